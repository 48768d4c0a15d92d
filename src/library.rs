//! Wrappers of `nltc_core`'s `TurboCode`, `Design` and `Decoder`, which add `load` and `save` to
//! the code.

use crate::{
    Bits, Channel, Decoded, Interleaver, LabelTable, Metric, Received, Result, Trellis, tasks,
};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

/// A turbo code whose constituents take their outputs from look-up tables. It wraps
/// [`nltc_core::TurboCode`], and adds loading and saving.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct TurboCode(nltc_core::TurboCode);

impl From<nltc_core::TurboCode> for TurboCode {
    fn from(inner: nltc_core::TurboCode) -> Self {
        Self(inner)
    }
}

impl From<TurboCode> for nltc_core::TurboCode {
    fn from(outer: TurboCode) -> Self {
        outer.0
    }
}

impl TurboCode {
    /// Reads a code file, or builds the one code of a manifest. It writes nothing.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        tasks::load_turbo(path.as_ref()).map(Self)
    }

    /// Writes a code file, which the `nltc` command and every later release can read.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        tasks::save(&self.0.clone().into(), path.as_ref())
    }

    /// Builds a tail-biting, unpunctured code with one table for each encoder. The interleaver's
    /// length sets the number of symbols in a frame.
    pub fn new(
        trellis: &Trellis,
        tables: [LabelTable; 2],
        interleaver: Interleaver,
        systematic: bool,
    ) -> Result<Self> {
        nltc_core::TurboCode::new(trellis, tables, interleaver, systematic).map(Self)
    }

    /// Returns this code with the label bits punctured wherever an encoder's mask has a one.
    pub fn punctured(&self, masks: [u64; 2]) -> Result<Self> {
        self.0.punctured(masks).map(Self)
    }

    /// Turns the scrambler on or off. With it, even constant data gives the code's usual density.
    pub fn scrambled(self, scramble: bool) -> Self {
        Self(self.0.scrambled(scramble))
    }

    /// The information bits in a frame.
    pub fn info_bits(&self) -> usize {
        self.0.info_bits()
    }

    /// The transmitted bits in a frame.
    pub fn codeword_bits(&self) -> usize {
        self.0.codeword_bits()
    }

    /// Information bits per transmitted bit.
    pub fn rate(&self) -> f64 {
        self.0.rate()
    }

    /// The expected share of ones among all transmitted bits, for uniformly random data.
    pub fn ones_density(&self) -> f64 {
        self.0.ones_density()
    }

    /// The share of the symbols that has each degree. A symbol's degree is the number of times that
    /// it enters the two encoders.
    pub fn degrees(&self) -> BTreeMap<usize, f64> {
        self.0.degrees()
    }

    /// Encodes one frame of [`Self::info_bits`] bits.
    pub fn encode(&self, data: &Bits) -> Result<Bits> {
        self.0.encode(data)
    }
}

/// A request for a turbo code of a given rate and ones density. [`nltc_core::Design`] says more of
/// each step.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Design(nltc_core::Design);

impl From<nltc_core::Design> for Design {
    fn from(inner: nltc_core::Design) -> Self {
        Self(inner)
    }
}

impl From<Design> for nltc_core::Design {
    fn from(outer: Design) -> Self {
        outer.0
    }
}

impl Design {
    /// Requests a tail-biting, scrambled code from the paper's six-step procedure, with no
    /// refinement. `density` is the share of ones among all transmitted bits.
    pub fn new(trellis: Trellis, info_bits: usize, rate: f64, density: f64) -> Self {
        Self(nltc_core::Design::new(trellis, info_bits, rate, density))
    }

    /// Whether the information bits are sent too. Unless this is called, the design chooses.
    pub fn systematic(self, systematic: bool) -> Self {
        Self(self.0.systematic(systematic))
    }

    /// Whether the code is irregular, so that some symbols enter the encoders more than twice. It
    /// needs [`Self::refine`].
    pub fn irregular(self, irregular: bool) -> Self {
        Self(self.0.irregular(irregular))
    }

    /// Adds an outer BCH code that corrects this many bits in a frame.
    pub fn outer(self, corrects: usize) -> Self {
        Self(self.0.outer(corrects))
    }

    /// Designs for this frame error rate on the channel of [`Self::refine`]. If no candidate
    /// reaches it, the design returns the one that comes nearest.
    pub fn target_fer(self, fer: f64) -> Self {
        Self(self.0.target_fer(fer))
    }

    /// Limits runs of equal bits to this length, for any data and across codeword boundaries.
    pub fn max_run(self, bits: usize) -> Self {
        Self(self.0.max_run(bits))
    }

    /// Sets the distance metric of the paper's six-step procedure.
    pub fn metric(self, metric: Metric) -> Self {
        Self(self.0.metric(metric))
    }

    /// Refines the tables for `channel`, within a budget of EXIT evaluations for each candidate.
    pub fn refine(self, channel: Channel, evaluations: u64) -> Self {
        Self(self.0.refine(channel, evaluations))
    }

    /// The seed of every random choice.
    pub fn seed(self, seed: u64) -> Self {
        Self(self.0.seed(seed))
    }

    /// Designs the code and its interleaver, on rayon's current thread pool.
    pub fn run(&self) -> Result<TurboCode> {
        self.0.run().map(TurboCode)
    }
}

/// A turbo decoder, with the working memory for one frame at a time.
pub struct Decoder(nltc_core::Decoder);

impl Decoder {
    /// A decoder on the fastest back end that this processor has.
    pub fn new(code: &TurboCode) -> Self {
        Self(nltc_core::Decoder::new(&code.0))
    }

    /// Decodes one frame. It stops early once it is sure of the frame.
    pub fn decode(&mut self, received: &Received, max_iterations: u32) -> Result<Decoded> {
        self.0.decode(received, max_iterations)
    }

    /// The posterior LLRs of the last frame's information bits, as ln P(0) − ln P(1).
    pub fn llrs(&self) -> Vec<f32> {
        self.0.llrs()
    }
}

#[cfg(test)]
mod tests {
    use crate::{Bits, Decoder, Received, TurboCode};

    #[test]
    fn a_code_survives_its_file_and_decodes_llrs() {
        let folder = tempfile::tempdir().unwrap();
        for fixture in ["code-v1", "code-v2", "code-v3", "code-v4"] {
            let code = TurboCode::load(format!(
                "{}/tests/fixtures/{fixture}.yaml",
                env!("CARGO_MANIFEST_DIR")
            ))
            .unwrap();
            code.save(folder.path().join("again.yaml")).unwrap();
            let again = TurboCode::load(folder.path().join("again.yaml")).unwrap();
            let data: Bits = (0..code.info_bits()).map(|at| at * at % 7 < 3).collect();
            let llrs: Vec<f32> = code
                .encode(&data)
                .unwrap()
                .iter()
                .map(|one| if one { -4.0 } else { 4.0 })
                .collect();
            assert_eq!(
                Decoder::new(&again)
                    .decode(&Received::from_llrs(&llrs), 50)
                    .unwrap()
                    .data,
                data,
                "{fixture}"
            );
        }
    }
}

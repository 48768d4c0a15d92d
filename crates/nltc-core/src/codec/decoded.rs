//! A decoder's options and its results.

use super::histogram::Histogram;
use super::{BlockCode, Codebook, Fit, FrameDecoder};
use crate::bits::Bits;
use crate::modem::Received;
use serde::{Deserialize, Serialize};

/// The surplus of evidence, in bits, at which a frame without a CRC is clearly not noise. Noise
/// reaches it in at most one frame in 65,536.
const CLEAR_SURPLUS: f64 = 16.0;

/// A decoder's options: its limits on iterations, its list size and its number format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Iterations {
    pub max_iterations: u32,
    /// Whether decoding stops once the decoder is sure of the frame or, in floating point, has
    /// reached a fixed point. Without it, every frame gets `max_iterations`.
    pub early_stop: bool,
    /// Whether decoding also stops as soon as it first seems sure, or stops making progress. That
    /// loses frames which would decode later, so no reported count may use it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub gives_up: bool,
    /// The number of paths that a list decoder keeps, or `None` for its default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub list: Option<usize>,
    /// The number format. Only turbo decoders use it.
    #[serde(default, skip_serializing_if = "Arithmetic::is_exact")]
    pub arithmetic: Arithmetic,
}

/// The number format and algorithm of a turbo decoder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Arithmetic {
    /// MAP decoding in floats.
    #[default]
    Exact,
    /// Log-MAP in 16-bit integers, bit for bit as the exported C decoder.
    Int16,
    /// Max-log-MAP in 16-bit integers: no correction term, and damped extrinsic values.
    Int16MaxLog,
}

impl Arithmetic {
    pub const ALL: [Self; 3] = [Self::Exact, Self::Int16, Self::Int16MaxLog];
    pub const NAMES: [&str; 3] = ["exact", "int16", "int16-max-log"];

    pub fn is_exact(&self) -> bool {
        *self == Self::Exact
    }
}

impl Iterations {
    /// The usual limits for a search that only ranks codes, and so may give up on frames.
    pub fn for_search() -> Self {
        Self {
            gives_up: true,
            ..Self::default()
        }
    }

    /// Describes the arithmetic and the list size in words, if either is not the default.
    pub fn special(&self) -> Option<String> {
        let arithmetic = (!self.arithmetic.is_exact())
            .then(|| Arithmetic::NAMES[self.arithmetic as usize].to_owned());
        let list = self.list.map(|paths| format!("list of {paths}"));
        arithmetic
            .into_iter()
            .chain(list)
            .reduce(|first, second| format!("{first}, {second}"))
    }
}

impl Default for Iterations {
    fn default() -> Self {
        Self {
            max_iterations: 100,
            early_stop: true,
            gives_up: false,
            list: None,
            arithmetic: Arithmetic::Exact,
        }
    }
}

/// A decoded frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// The information bits.
    pub data: Bits,
    /// The iterations spent, of two BCJR passes each.
    pub iterations: u32,
    /// Whether the decoder is sure of the data, and its codeword explains what was received. If
    /// not, the data is a best guess and probably wrong. It is no checksum: a frame that noise has
    /// moved to a neighbouring codeword converges on that one. A CRC, if the code has one, takes
    /// the place of the decoder's certainty. Without one, a very short code can converge on noise.
    pub converged: bool,
    pub(crate) passes_crc: Option<bool>,
    /// What the LLRs were multiplied by. It is 1 for true LLRs, and otherwise the decoder's
    /// estimate for this frame of the factor that makes them true.
    pub llr_scale: f32,
    #[doc(hidden)]
    pub fit: Fit,
    /// The histogram of the input LLRs against the decoded codeword. It is present only for LLRs
    /// from outside nltc, and only if the codeword explains them.
    pub(crate) histogram: Option<Histogram>,
}

/// The result of a checked decoding for one frame of a batch.
pub struct Checked {
    pub decoded: Decoded,
    /// The data bits' posterior LLRs, if they were asked for and the decoder can give them.
    pub posteriors: Option<Vec<f32>>,
}

impl Checked {
    /// Decodes one frame on its own with `decoder`.
    pub(crate) fn by(
        decoder: &mut (impl FrameDecoder + ?Sized),
        received: &Received,
        limits: Iterations,
        wants_posteriors: bool,
    ) -> Self {
        Self {
            decoded: decoder.decode_checked(received, limits),
            posteriors: wants_posteriors.then(|| decoder.posteriors()).flatten(),
        }
    }
}

/// A decoder's decisions, unchecked.
pub struct Guess {
    pub data: Bits,
    pub iterations: u32,
    /// Whether the data passes its CRC, or `None` if the code has no CRC.
    pub passes_crc: Option<bool>,
}

impl Guess {
    /// The guess of a decoder whose code has no CRC.
    pub(crate) fn new(data: Bits, iterations: u32) -> Self {
        Self {
            data,
            iterations,
            passes_crc: None,
        }
    }
}

impl Decoded {
    /// Gives the verdict on a guess. It has converged if its codeword explains what was received
    /// and its data passes the CRC. Without a CRC, the decoder must instead be sure, and the fit
    /// must be better than noise would give.
    pub(crate) fn judged(guess: Guess, is_sure: bool, fit: Fit) -> Self {
        let is_vouched_for = guess.passes_crc.unwrap_or(is_sure && fit.beats_chance);
        Self {
            converged: is_vouched_for && fit.is_convincing(guess.data.len()),
            passes_crc: guess.passes_crc,
            data: guess.data,
            iterations: guess.iterations,
            llr_scale: 1.0,
            fit,
            histogram: None,
        }
    }

    /// Gives the verdict for a decoder without posteriors, whose code has no framing. `codeword` is
    /// the encoding of `data`.
    pub(crate) fn hard(
        data: Bits,
        codeword: &Bits,
        code: &impl BlockCode,
        received: &Received,
    ) -> Self {
        let codebook = Codebook {
            info_bits: data.len(),
            density: code.ones_density(),
            is_scrambled: code.abilities().is_scrambled,
            framing: None,
        };
        let fit = Fit::of(codeword, codebook, received);
        Self::judged(Guess::new(data, 0), true, fit)
    }

    /// Whether it converged on so little evidence that noise sometimes gives as much.
    #[doc(hidden)]
    pub fn could_be_noise(&self) -> bool {
        self.converged && self.passes_crc.is_none() && self.fit.surplus < CLEAR_SURPLUS
    }
}

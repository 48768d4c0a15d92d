//! A codec that a user supplies, such as another library's.

use crate::bits::Bits;
use crate::channel::batch_frames;
use crate::codec::{
    BlockCode, Decision, Decoded, FamilyCode, FrameDecoder, Iterations, Properties, SoftOutput,
};
use crate::error::{Error, Result};
use crate::modem::Received;
use crate::simd::Backend;
use serde::{Deserialize, Deserializer, Serialize};
use std::fmt::Debug;
use std::sync::{Arc, OnceLock};

/// A user's encoder and decoder. Each returns one frame of the right size for each input frame, or
/// fails.
pub trait Codec: Debug + Send + Sync {
    fn encode(&self, frames: &[Bits]) -> Result<Vec<Bits>>;

    /// Decodes frames from their LLRs, ln P(y | 0) − ln P(y | 1).
    fn decode(&self, llrs: &[Vec<f32>]) -> Result<Vec<Bits>>;
}

/// A user's description of a codec. It identifies the codec in seeds and cache keys.
#[derive(Clone, Debug, Serialize)]
pub struct Label {
    pub name: String,
    /// Without a version, an edited codec looks like the old one, so its results must not be
    /// cached.
    pub version: Option<String>,
    pub info_bits: usize,
    pub codeword_bits: usize,
    pub ones_density: f64,
}

/// A user's codec as a block code. It keeps the codec's first error, to report it later.
#[derive(Debug, Serialize)]
pub struct CustomCode {
    pub label: Label,
    #[serde(skip)]
    codec: Box<dyn Codec>,
    #[serde(skip)]
    failure: OnceLock<Error>,
}

impl<'de> Deserialize<'de> for CustomCode {
    fn deserialize<D: Deserializer<'de>>(_: D) -> std::result::Result<Self, D::Error> {
        Err(serde::de::Error::custom(
            "a custom code exists only in the process that made it",
        ))
    }
}

impl CustomCode {
    pub fn new(label: Label, codec: Box<dyn Codec>) -> Self {
        Self {
            label,
            codec,
            failure: OnceLock::new(),
        }
    }

    /// Runs `call`, which returns `count` frames of `length` bits. Once a call has failed, this
    /// returns zeros instead, and [`BlockCode::check`] keeps them out of every result.
    fn frames_from(
        &self,
        count: usize,
        length: usize,
        call: impl FnOnce() -> Result<Vec<Bits>>,
    ) -> Vec<Bits> {
        if self.failure.get().is_none() {
            match call() {
                Ok(frames) => return frames,
                Err(error) => drop(self.failure.set(error)),
            }
        }
        vec![Bits::zeros(length); count]
    }
}

impl BlockCode for CustomCode {
    fn properties(&self) -> Properties {
        Properties {
            family: "custom",
            is_scrambled: false,
            corrects_errors: true,
            soft_output: SoftOutput::None,
        }
    }

    fn info_bits(&self) -> usize {
        self.label.info_bits
    }

    fn codeword_bits(&self) -> usize {
        self.label.codeword_bits
    }

    fn ones_density(&self) -> f64 {
        self.label.ones_density
    }

    fn encode(&self, data: &Bits) -> Bits {
        self.encode_all(std::slice::from_ref(data)).remove(0)
    }

    fn encode_all(&self, frames: &[Bits]) -> Vec<Bits> {
        let length = self.codeword_bits();
        let batches = frames.chunks(batch_frames(length));
        batches
            .flat_map(|batch| self.frames_from(batch.len(), length, || self.codec.encode(batch)))
            .collect()
    }

    fn check(&self) -> Result<()> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }
}

impl FamilyCode for CustomCode {
    type Options = ();

    fn decoder(self: Arc<Self>, _: Iterations, (): (), _: Backend) -> Box<dyn FrameDecoder> {
        Box::new(CustomDecoder(self))
    }
}

/// A wrapper of the user's decoder, which has its own limits and reports no iteration count.
struct CustomDecoder(Arc<CustomCode>);

impl FrameDecoder for CustomDecoder {
    fn decode_all(&mut self, frames: &mut dyn ExactSizeIterator<Item = Received>) -> Vec<Decision> {
        let code = &self.0;
        let mut decisions = Vec::new();
        while frames.len() > 0 {
            let llrs: Vec<Vec<f32>> = frames
                .take(self.batch())
                .map(|received| received.llrs())
                .collect();
            let decoded =
                code.frames_from(llrs.len(), code.info_bits(), || code.codec.decode(&llrs));
            decisions.extend(decoded.into_iter().map(|data| Decision::new(data, 0)));
        }
        decisions
    }

    fn batch(&self) -> usize {
        batch_frames(self.0.codeword_bits())
    }

    fn decode_checked(&mut self, received: &Received) -> Decoded {
        let mut frames = std::iter::once(received.clone());
        let data = self.decode_all(&mut frames).remove(0).data;
        let codeword = self.0.encode(&data);
        Decoded::hard(data, &codeword, &*self.0, received)
    }
}

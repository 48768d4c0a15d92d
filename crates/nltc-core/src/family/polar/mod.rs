//! Shaped polar codes of any length and density: their encoder, decoder and construction.

mod code;
mod construction;
mod decoder;
mod design;
mod evolution;
mod list;
mod positions;
#[cfg(test)]
mod tests;
mod transform;

pub use code::{MAX_LENGTH, PolarCode, PolarParts, list_check};
pub use construction::Construction;
pub use design::PolarDesigner;
pub use list::MAX_LIST;
pub use positions::Positions;

use crate::bits::Bits;
use crate::codec::{
    BlockCode, FamilyCode, FamilyOptions, FrameDecoder, Framing, Iterations, Properties, SoftOutput,
};
use crate::error::{Result, ensure};
use crate::simd::Backend;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The options of a polar decoder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PolarOptions {
    /// The number of paths that the decoder keeps, or `None` for [`PolarCode::usual_list`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub list: Option<usize>,
}

impl FamilyOptions for PolarOptions {
    fn describe(&self) -> Option<String> {
        self.list.map(|paths| format!("list of {paths}"))
    }
}

/// Checks that a list size is a power of two, and at most `MAX_LIST`.
pub fn checked_list(paths: u64) -> Result<usize> {
    ensure!(
        paths.is_power_of_two() && paths <= MAX_LIST as u64,
        "a list cannot have {paths} paths",
        "use a power of two, up to the limit of {MAX_LIST}"
    );
    Ok(paths as usize)
}

impl PolarCode {
    /// The decoder's default list size. Short codes gain most from a long list, and it costs them
    /// least.
    pub fn usual_list(&self) -> usize {
        match self.parts().length {
            ..=1024 => 128,
            2048 => 64,
            _ => 32,
        }
    }
}

impl BlockCode for PolarCode {
    fn properties(&self) -> Properties {
        Properties {
            family: "polar",
            is_scrambled: self.parts().scrambler.is_some(),
            corrects_errors: true,
            soft_output: SoftOutput::None,
        }
    }

    fn info_bits(&self) -> usize {
        self.message_bits() - self.parts().framing.crc_bits()
    }

    fn codeword_bits(&self) -> usize {
        self.sent.count() + self.parts().framing.added_bits()
    }

    fn ones_density(&self) -> f64 {
        let framing = &self.parts().framing;
        framing.density(self.body_density(), self.sent.count())
    }

    fn framing(&self) -> Option<&Framing> {
        Some(&self.parts().framing)
    }

    fn encode(&self, data: &Bits) -> Bits {
        self.encode_all(std::slice::from_ref(data)).remove(0)
    }

    fn encode_all(&self, frames: &[Bits]) -> Vec<Bits> {
        let framing = &self.parts().framing;
        let mut shaper = self.shaper();
        let encode = |data: &Bits| {
            let message = self.whitened(framing.with_crc(data));
            framing.wrap(self.word_of(&message, &mut shaper))
        };
        frames.iter().map(encode).collect()
    }

    fn decoder_bytes(&self) -> u64 {
        let paths = self.usual_list() + 2 * self.parts().encoder_list;
        ((3 * paths + 64) * self.parts().length) as u64
    }
}

impl FamilyCode for PolarCode {
    type Options = PolarOptions;

    fn decoder(
        self: Arc<Self>,
        limits: Iterations,
        options: PolarOptions,
        backend: Backend,
    ) -> Box<dyn FrameDecoder> {
        let list = options.list.unwrap_or(self.usual_list());
        Box::new(decoder::PolarDecoder::new(self, limits, list, backend))
    }
}

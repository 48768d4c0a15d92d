//! Turbo codes: their parts, their encoder and their decoder.

mod bch;
mod bit_order;
pub mod bounds;
mod code;
pub(crate) mod confusion;
pub mod decode;
mod degrees;
mod density;
pub mod design;
pub mod dvb_rcs2;
mod encoder;
pub mod floor;
mod frames;
pub mod int16;
mod interleaver;
mod layers;
pub mod lte;
mod metric;
mod pattern;
mod polynomials;
pub mod puncture;
mod rate_matching;
#[doc(hidden)]
pub mod retry;
mod spread;
mod table;
mod termination;
mod trellis;

pub use bch::{Bch, MAX_CORRECTS, MAX_PADDING};
pub use bit_order::BitOrder;
pub use code::TurboCode;
pub use code::{Constituent, Encoders};
pub(crate) use code::{Schedule, Section, symbol_shares};
pub use degrees::{Degrees, MAX_COPIES};
pub(crate) use encoder::Path;
pub use interleaver::Interleaver;
pub use metric::Metric;
pub use polynomials::Polynomials;
pub(crate) use rate_matching::RateMatching;
pub use spread::Spread;
pub use table::LabelTable;
pub use termination::{Tail, Termination};
pub use trellis::Trellis;
pub use trellis::frame_symbols;

use crate::bits::Bits;
use crate::codec::{Abilities, BlockCode, FrameDecoder, Framing, Posteriors};
use crate::simd::Backend;
use decode::Decoder;
use frames::TurboFrames;
use std::sync::Arc;

impl BlockCode for TurboCode {
    fn abilities(&self) -> Abilities {
        Abilities {
            family: "turbo",
            is_scrambled: self.scrambler.is_some(),
            corrects_errors: true,
            posteriors: if self.matcher.is_some() {
                Posteriors::Rough
            } else {
                Posteriors::Exact
            },
        }
    }

    fn info_bits(&self) -> usize {
        Self::info_bits(self)
    }

    fn codeword_bits(&self) -> usize {
        Self::codeword_bits(self)
    }

    fn ones_density(&self) -> f64 {
        Self::ones_density(self)
    }

    fn framing(&self) -> Option<&Framing> {
        Some(&self.framing)
    }

    fn encode(&self, data: &Bits) -> Bits {
        self.codeword(data)
    }

    fn decoder(self: Arc<Self>, backend: Backend) -> Box<dyn FrameDecoder> {
        Box::new(TurboFrames::new(self, backend))
    }

    fn decoder_bytes(&self) -> u64 {
        Decoder::bytes_for(self)
    }

    fn for_user(&self, user: usize, users: usize) -> Option<Self> {
        Some(Self {
            interleaver: self.interleaver.rotated(user * self.steps() / users),
            ..self.clone()
        })
    }
}

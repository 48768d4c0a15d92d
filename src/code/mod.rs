//! Codes and their encoders.

mod bch;
mod bit_order;
pub(crate) mod confusion;
mod degrees;
pub(crate) mod dvb_rcs2;
mod encoder;
mod interleaver;
pub(crate) mod lte;
mod metric;
mod pattern;
mod permutation;
mod polynomials;
pub(crate) mod puncture;
mod rate_matching;
mod scrambler;
mod spread;
mod table;
mod termination;
mod trellis;
mod turbo;

pub(crate) use bch::{Bch, MAX_CORRECTS, MAX_PADDING};
pub(crate) use bit_order::BitOrder;
pub(crate) use degrees::{Degrees, MAX_COPIES};
pub(crate) use encoder::Path;
pub use interleaver::Interleaver;
pub use metric::Metric;
pub(crate) use permutation::PermutationCode;
pub(crate) use polynomials::Polynomials;
pub(crate) use rate_matching::RateMatching;
pub(crate) use scrambler::Scrambler;
pub(crate) use spread::Spread;
pub use table::LabelTable;
pub(crate) use termination::{Tail, Termination};
pub use trellis::Trellis;
pub(crate) use trellis::frame_symbols;
pub use turbo::TurboCode;
pub(crate) use turbo::{Constituent, Encoders, Schedule, Section};

use crate::bits::Bits;
use crate::channel::Signal;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The most information bits in a frame.
pub(crate) const MAX_INFO_BITS: usize = 4_000_000;
/// The most transmitted bits in a frame.
pub(crate) const MAX_CODEWORD_BITS: usize = 64_000_000;

/// Any code that a link can carry.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Code {
    Turbo(Arc<TurboCode>),
    Permutation(PermutationCode),
}

impl Code {
    pub fn turbo(&self) -> Option<&Arc<TurboCode>> {
        match self {
            Self::Turbo(code) => Some(code),
            Self::Permutation(_) => None,
        }
    }

    pub fn info_bits(&self) -> usize {
        match self {
            Self::Turbo(code) => code.info_bits(),
            Self::Permutation(code) => code.info_bits,
        }
    }

    pub fn codeword_bits(&self) -> usize {
        match self {
            Self::Turbo(code) => code.codeword_bits(),
            Self::Permutation(code) => code.length,
        }
    }

    pub fn rate(&self) -> f64 {
        self.info_bits() as f64 / self.codeword_bits() as f64
    }

    pub fn ones_density(&self) -> f64 {
        match self {
            Self::Turbo(code) => code.ones_density(),
            Self::Permutation(code) => code.weight as f64 / code.length as f64,
        }
    }

    pub fn signal(&self) -> Signal {
        Signal { rate: self.rate(), density: self.ones_density() }
    }

    /// Encodes exactly [`Self::info_bits`] bits.
    pub fn encode(&self, data: &Bits) -> Bits {
        match self {
            Self::Turbo(code) => code.codeword(data),
            Self::Permutation(code) => code.encode(data),
        }
    }
}

//! What a manifest says of a turbo code.

use super::design::DesignSpec;
use super::parts::InterleaverSpec;
use super::puncture::Puncture;
use nltc_core::edition::Edition;
use nltc_core::family::turbo::{Bch, BitOrder, Encoders, Metric};

#[derive(Clone, Debug)]
pub(super) struct TurboSpec {
    pub metric: Metric,
    pub steps: usize,
    pub tables: Tables,
    pub interleaver: InterleaverSpec,
    pub puncture: Puncture,
    pub scramble: Scramble,
    pub outer: Option<Bch>,
    pub matched_bits: Option<usize>,
    pub bit_order: BitOrder,
    pub edition: Edition,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Scramble {
    Off,
    /// With the seed that suits the finished code.
    On,
    Seeded(u16),
}

#[derive(Clone, Debug)]
pub(super) enum Tables {
    /// `taps` spells out any polynomials.
    Given {
        encoders: Encoders,
        origin: &'static str,
        taps: Option<String>,
    },
    Standard {
        rate: f64,
        swaps_even_outputs: bool,
    },
    Designed(DesignSpec),
}

impl TurboSpec {
    pub fn design(&self) -> Option<&DesignSpec> {
        if let Tables::Designed(design) = &self.tables {
            Some(design)
        } else {
            None
        }
    }
}

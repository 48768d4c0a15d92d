//! What a manifest says of a turbo code.

use super::design::DesignSpec;
use super::frame::FrameSizes;
use super::parts::InterleaverSpec;
use super::puncture::Puncture;
use crate::family::scramble::Scramble;
use nltc_core::family::turbo::{BitOrder, Encoders, Metric, TurboCode};

#[derive(Clone, Debug)]
pub(super) struct TurboSpec {
    pub metric: Metric,
    pub steps: usize,
    pub tables: Tables,
    pub interleaver: InterleaverSpec,
    pub puncture: Puncture,
    pub scramble: Scramble,
    pub sizes: FrameSizes,
    pub matched_bits: Option<usize>,
    pub bit_order: BitOrder,
}

#[derive(Clone, Debug)]
pub(super) enum Tables {
    /// `taps` spells out any polynomials.
    Given {
        encoders: Box<Encoders>,
        origin: &'static str,
        taps: Option<String>,
    },
    Standard {
        rate: f64,
        swaps_even_outputs: bool,
    },
    Designed(Box<DesignSpec>),
}

impl TurboSpec {
    /// An inner code under the matcher and the outer code that the manifest gives.
    pub fn layered(&self, mut inner: TurboCode) -> TurboCode {
        inner.matcher = self.sizes.matcher;
        inner.outer.clone_from(&self.sizes.outer);
        inner.encoders.input_density = inner.matcher.map(|matcher| matcher.density());
        inner
    }

    pub fn design(&self) -> Option<&DesignSpec> {
        if let Tables::Designed(design) = &self.tables {
            Some(design)
        } else {
            None
        }
    }
}

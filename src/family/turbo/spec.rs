//! What a manifest says of a turbo code.

use super::design::DesignSpec;
use super::frame::FrameSizes;
use super::parts::InterleaverSpec;
use super::puncture::Puncture;
use crate::family::Basis;
use crate::family::scramble::Scramble;
use nltc_core::codec::Framing;
use nltc_core::error::Result;
use nltc_core::family::turbo::{BitOrder, Encoders, Metric, Trellis, TurboCode, dvb_rcs2};

#[derive(Clone, Debug)]
pub(super) struct TurboSpec {
    pub metric: Metric,
    pub steps: usize,
    pub tables: Tables,
    pub interleaver: InterleaverSpec,
    pub puncture: Puncture,
    /// Whether a design's density must hold after puncturing. If not, it applies before puncturing,
    /// which may then move it.
    pub holds_density: bool,
    pub scramble: Scramble,
    pub sizes: FrameSizes,
    pub matched_bits: Option<usize>,
    pub bit_order: BitOrder,
}

#[derive(Clone, Debug)]
pub(super) enum Tables {
    /// Encoders that the manifest fully specifies. `origin` says where they come from, and `taps`
    /// describes any polynomials.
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
    /// Adds the manifest's matcher and outer code to the turbo code `inner`.
    pub fn layered(&self, mut inner: TurboCode) -> TurboCode {
        inner.matcher = self.sizes.matcher;
        inner.outer.clone_from(&self.sizes.outer);
        inner.encoders.input_density = inner.matcher.map(|matcher| matcher.density());
        inner
    }

    /// Builds the framing of a finished code: its CRC, sync word and padding.
    pub fn framing(&self, code: &TurboCode) -> Result<Framing> {
        let framing = &self.sizes.framing;
        framing.around(code.body_bits(), code.body_density(), self.max_run())
    }

    pub fn max_run(&self) -> Option<usize> {
        self.design()?.designer.request.max_run
    }

    /// The number of trellis branches, in both encoders together, for each input bit.
    pub fn branches_per_bit(&self) -> usize {
        let per_bit = |trellis: &Trellis| 2 * trellis.branches() / trellis.input_bits() as usize;
        match &self.tables {
            Tables::Given { encoders, .. } => per_bit(&encoders.constituents[0].trellis),
            Tables::Standard { .. } => per_bit(&Trellis::duo_binary_16()),
            Tables::Designed(design) => per_bit(&design.designer.spec().trellises[0]),
        }
    }

    pub fn basis(&self) -> Basis {
        let has_searched_tables = match self.tables {
            Tables::Given { .. } => false,
            Tables::Standard { rate, .. } => !dvb_rcs2::has_pattern(rate),
            Tables::Designed(_) => true,
        };
        let has_searched_masks = !matches!(self.puncture, Puncture::None | Puncture::Masks(_));
        Basis {
            is_searched: has_searched_tables
                || has_searched_masks
                || self.sizes.framing.is_padding_searched(),
            is_constructed: self.interleaver.is_constructed()
                || self.scramble.is_constructed()
                || self.sizes.framing.is_constructed(),
            has_standard_puncturing: matches!(self.tables, Tables::Standard { rate, .. } if !is_unpatterned(rate)),
        }
    }

    pub fn design(&self) -> Option<&DesignSpec> {
        match &self.tables {
            Tables::Designed(design) => Some(design),
            _ => None,
        }
    }
}

/// Whether DVB-RCS2 at this rate sends the same parities at every step.
fn is_unpatterned(rate: f64) -> bool {
    rate == 1.0 / 3.0 || rate == 0.5
}

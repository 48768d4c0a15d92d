//! How figures draw and describe the converse and the achievable bound.

use super::Line;
use crate::results::{Point, Results};
use nltc_core::limits::BoundKind;

/// A bound's name in a legend, and its line.
pub(super) fn style(kind: BoundKind) -> (&'static str, Line) {
    match kind {
        BoundKind::Converse => ("Meta-converse", Line::Solid),
        BoundKind::Achievable => ("RCU bound", Line::Dashed),
    }
}

/// The normal approximation's name in a legend. Beside true bounds, it must not pass for one.
pub(super) fn approximation_name(results: &Results) -> &'static str {
    if results.figures.bounds().is_empty() {
        "Finite-length limit"
    } else {
        "Normal approximation"
    }
}

/// The bounds that one figure draws.
pub(super) struct DrawnBounds {
    pub kinds: Vec<BoundKind>,
    /// Whether any of them is for codewords of equal weight.
    pub has_fixed_weight: bool,
}

impl DrawnBounds {
    /// Whether the bounds of these points at the best density are for codewords of equal weight.
    pub fn need_weight<'a>(points: impl IntoIterator<Item = &'a Point>) -> bool {
        let mut bounds = points.into_iter().flat_map(|point| &point.bounds);
        bounds.any(|bound| bound.density.is_none() && bound.weight.is_some())
    }

    /// Whether the manifest asks for bounds, and the figure has none.
    pub fn are_missing(&self, results: &Results) -> bool {
        self.kinds.is_empty() && !results.figures.bounds().is_empty()
    }

    /// The sentences that a caption adds, each after a space.
    pub fn caption(&self, results: &Results) -> String {
        let mut caption = String::new();
        if self.are_missing(results) {
            caption += " The bounds that the manifest asks for are not drawn here.";
        }
        if self.kinds.contains(&BoundKind::Converse) {
            caption += if self.has_fixed_weight {
                " No code of the same rate and length whose codewords have equal weight does better than the meta-converse. \
                 That weight is the best one, unless the code is held to a density."
            } else {
                " No code of the same rate and length does better than the meta-converse."
            };
            caption += results.note_on_weights();
        }
        if self.kinds.contains(&BoundKind::Achievable) {
            caption += " Some code of the same rate and length does as well as the random-coding union (RCU) bound.";
        }
        caption
    }
}

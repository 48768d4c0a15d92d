//! What the designs of all families share: the keys of a `design:` block, the comparisons of a
//! finished design, and `family: any`.

pub(super) mod any;
mod block;
mod cache;
mod keys;
mod rivals;

pub(super) use block::{DesignBlock, evaluations, family_of};
pub(super) use cache::Cached;
pub(crate) use keys::DESIGN_KEYS;
pub(super) use keys::{DESIGN, DESIGN_RATES, LAYERED};
pub(super) use rivals::{Rivals, Subject, duel_verdict};

use super::{CodeFamily, FAMILIES};
use crate::results::CodeResult;
use crate::syntax::Key;
use nltc_core::error::Result;

/// What a family that designs its codes adds to a `design:` block and to its report.
pub(crate) struct DesignSupport {
    /// The keys of the block, and of its `refine`, that only this family takes.
    pub keys: &'static [Key],
    pub refine_keys: &'static [Key],
    /// The keys of a code or of its design that this family can honour, and others cannot. With one
    /// of them, `family: any` tries only the first family that lists it.
    pub exclusive_keys: &'static [&'static str],
    /// Compares a finished design of any family with this family's baseline code.
    pub compare: fn(&Rivals, &Subject, &mut CodeResult) -> Result<()>,
}

/// The families that design their codes. The first is the default.
pub(super) fn designing() -> impl Iterator<Item = (&'static CodeFamily, &'static DesignSupport)> {
    FAMILIES
        .iter()
        .filter_map(|&family| Some((family, family.design?)))
}

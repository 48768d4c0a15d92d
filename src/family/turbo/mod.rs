//! Turbo codes: given, standard or designed.

mod analysis;
mod baseline;
mod body;
mod build;
mod c;
mod design;
mod design_stages;
mod export;
mod facts;
mod file;
mod floor;
mod frame;
pub(crate) mod keys;
mod parts;
mod polynomials;
mod puncture;
mod read;
mod search;
mod spec;
mod stages;
mod table_export;

use super::CodeFamily;
use crate::syntax::Scope;
use nltc_core::error::Result;

pub(super) const FAMILY: CodeFamily = CodeFamily {
    name: "turbo",
    keys: keys::CODE,
    origins: &body::ORIGINS,
    tied_to_origin: &["rate", "matched_bits", "swapped_couples"],
    displaced_by: &[
        // `degrees` makes its own order of symbols, so it displaces an inherited one.
        ("symbols", &["degrees"]),
        ("interleaver", &["degrees"]),
        ("termination", &["tail_biting"]),
        ("tail_biting", &["termination"]),
        ("rate", &["matched_bits"]),
        ("matched_bits", &["rate"]),
    ],
    alternatives: &[
        ("design", &super::design::DESIGN_RATES),
        ("sync", &["bits", "word"]),
        ("pad", &["density", "zeros", "ones"]),
        ("table", &["rows", "file"]),
        ("puncture", &["masks", "rate"]),
        ("interleaver", &["kind", "file", "order"]),
    ],
    decoder_keys: &[keys::ARITHMETIC],
    design: Some(&design::SUPPORT),
    read: read::outline,
};

/// Checks a manifest's named trellises and interleavers, even those that no code uses.
pub(crate) fn check_declared(scope: &Scope) -> Result<()> {
    for (_, node) in &scope.trellises {
        node.entries()?;
        parts::trellis(node, scope)?;
    }
    for (_, node) in &scope.interleavers {
        node.fields(keys::INTERLEAVER)?;
    }
    Ok(())
}

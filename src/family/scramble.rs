//! The keys that say whether a code scrambles its data.

use crate::syntax::Shape::{Count, Flag};
use crate::syntax::keys::key;
use crate::syntax::{Fields, Key, Node, Variant};
use nltc_core::codec::Scrambler;
use nltc_core::error::{Error, Result};
use std::sync::Arc;

pub(super) const SCRAMBLE: Key = key(
    "scramble",
    Flag,
    "Whether the data is whitened before encoding. Default: true for a design, a matcher or `pad`, else false.",
);
pub(super) const SCRAMBLE_SEED: Key = key(
    "scramble_seed",
    Count,
    "The scrambler's seed, 0 to 65535. Default: one that suits constant data.",
);

#[derive(Clone, Copy, Debug)]
pub(super) enum Scramble {
    Off,
    /// Scrambles with a seed that is chosen to suit the finished code.
    On,
    Seeded(u16),
}

impl Scramble {
    /// Returns the scrambler, if any. If no seed was given, it calls `suited` to choose one for the
    /// finished code.
    pub fn chosen(self, suited: impl FnOnce() -> Option<Scrambler>) -> Option<Scrambler> {
        match self {
            Self::Off => None,
            Self::On => suited(),
            Self::Seeded(seed) => Some(Scrambler { seed }),
        }
    }

    /// Whether its seed is left to a search.
    pub fn is_constructed(self) -> bool {
        matches!(self, Self::On)
    }

    /// Reads `scramble` and `scramble_seed`. `usual` is the default for a code without padding.
    pub fn read(variant: &Variant, usual: bool) -> Result<Self> {
        let fields = &variant.fields;
        let usual = usual || pad_of_manifest(fields).is_some();
        let seed = fields.optional("scramble_seed", |node| node.count(0..=u16::MAX.into()))?;
        let is_on = fields
            .optional("scramble", Node::flag)?
            .unwrap_or(usual || seed.is_some());
        // If `scramble` is swept, the seed applies to the codes where it is on, and is no error in
        // the others.
        let is_swept = variant
            .swept
            .as_ref()
            .is_some_and(|swept| swept.values.contains_key("scramble"));
        if !is_on && !is_swept && variant.is_own("scramble_seed") {
            fields.forbid(&["scramble_seed"], "where `scramble` is false")?;
        }
        Ok(if is_on {
            seed.map_or(Self::On, |seed| Self::Seeded(seed as u16))
        } else {
            Self::Off
        })
    }
}

/// Returns a code's `pad` key, unless it came from a code file. In a code file, a missing
/// `scramble` means false even with `pad`.
fn pad_of_manifest(fields: &Fields) -> Option<&Node> {
    let pad = fields.get("pad")?;
    let is_in_code_file = fields
        .get("format")
        .is_some_and(|format| Arc::ptr_eq(&format.source, &pad.source));
    (!is_in_code_file).then_some(pad)
}

/// The error for using a stream with a code that has `pad` but does not state `scramble`. Both
/// scrambled and unscrambled streams of such codes exist, and the wrong choice decodes to wrong
/// data with no sign of an error.
pub(crate) fn unstated_for_padding(fields: &Fields) -> Option<Error> {
    let is_stated = fields.get("scramble").is_some()
        || fields.get("scramble_seed").is_some()
        || fields.get("matcher").is_some_and(Node::is_map);
    let pad = pad_of_manifest(fields).filter(|_| !is_stated)?;
    Some(pad.error(
        "a code with `pad` must state `scramble` before it can read or write a stream",
        "add `scramble: true`; for streams or devices from before version 0.2.0, add `scramble: false` (see the changelog)",
    ))
}

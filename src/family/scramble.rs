//! The keys that say whether a code whitens its data.

use crate::syntax::Shape::{Count, Flag};
use crate::syntax::keys::key;
use crate::syntax::{Key, Node, Variant};
use nltc_core::codec::Scrambler;
use nltc_core::error::Result;

pub(super) const SCRAMBLE: Key = key(
    "scramble",
    Flag,
    "Whether the data is whitened before encoding. Default: true for a design or a matcher, else false.",
);
pub(super) const SCRAMBLE_SEED: Key = key(
    "scramble_seed",
    Count,
    "The scrambler's seed, 0 to 65535. Default: one that suits constant data.",
);

#[derive(Clone, Copy, Debug)]
pub(super) enum Scramble {
    Off,
    /// With the seed that suits the finished code.
    On,
    Seeded(u16),
}

impl Scramble {
    /// `suited` gives the scrambler that suits the finished code.
    pub fn chosen(self, suited: impl FnOnce() -> Option<Scrambler>) -> Option<Scrambler> {
        match self {
            Self::Off => None,
            Self::On => suited(),
            Self::Seeded(seed) => Some(Scrambler { seed }),
        }
    }

    pub fn read(variant: &Variant, usual: bool) -> Result<Self> {
        let fields = &variant.fields;
        let seed = fields.optional("scramble_seed", |node| node.count(0..=u16::MAX.into()))?;
        let is_on = fields
            .optional("scramble", Node::flag)?
            .unwrap_or(usual || seed.is_some());
        // A sweep of `scramble` honours its seed wherever it is on.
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

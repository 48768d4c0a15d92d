//! The tools for reading a manifest: a YAML tree with source positions, key declarations, and
//! channels.

pub(crate) mod channel_settings;
pub(crate) mod channels;
mod fields;
pub(crate) mod keys;
pub(crate) mod named_channel;
mod scope;
mod spelling;
mod yaml;

pub(crate) use fields::Fields;
pub(crate) use keys::{Key, Shape};
pub(crate) use nltc_core::design::Effort;
pub use scope::CustomParts;
pub(crate) use scope::Scope;
pub(crate) use spelling::{choice, is_slip, unknown};
pub(crate) use yaml::{Node, Value};

use crate::results::Swept;

pub(crate) const MAX_POINTS: usize = 2000;

/// Each of `prefixes` followed by each of `items`, with the items varying fastest.
pub(crate) fn product<T: Clone>(prefixes: &[Vec<T>], items: &[T]) -> Vec<Vec<T>> {
    let mut all = Vec::new();
    for prefix in prefixes {
        all.extend(items.chunks(1).map(|item| [prefix, item].concat()));
    }
    all
}

/// The keys of one code that an entry of `codes` expands to, after inheritance and any sweep.
#[derive(Clone, Debug)]
pub(crate) struct Variant {
    pub fields: Fields,
    /// The keys that are not inherited.
    pub own: Vec<&'static str>,
    pub swept: Option<Swept>,
    /// The codes under its key `layers`, with `None` for a layer that has no code.
    pub layers: Vec<Option<Variant>>,
}

impl Variant {
    pub fn is_own(&self, key: &str) -> bool {
        self.own.contains(&key)
    }
}

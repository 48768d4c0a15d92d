//! The keys of a `design:` block: those that all families share, and then each family's own.

use super::{any, designing};
use crate::syntax::Shape::{Choice, Count, Derived, Effort, Either, Flag, List, Map, Number};
use crate::syntax::keys::{A_CHANNEL, A_PARAMETER, Key, key};
use std::sync::LazyLock;

pub(crate) const DESIGN: Key = key("design", Derived(|| Map(&DESIGN_KEYS)), "Designs the code.");
/// The `family` of a design whose layers are themselves designs of the other families.
pub(crate) const LAYERED: &str = "layered";
/// A design's keys that say what its rate is.
pub(crate) const DESIGN_RATES: [&str; 4] = ["rate", "bits", "rates", "efficiency"];

#[rustfmt::skip]
const SHARED: &[Key] = &[
    key("family", Derived(|| Choice(&FAMILY_NAMES)), "The default is the first. With any, a contest chooses."),
    key("target_fer", Number, "The frame error rate to design for, on the design's channel."),
    key("max_run", Count, "The most equal bits in a row, whatever the data."),
    key("density", Number, "The ones density of everything sent. Default: the best for the channel."),
    key("densities", List(&Number), "In a layered code, each layer's ones density. Default: the best for the channel."),
    key("rate", Number, "The code's rate, in data bits for each channel symbol."),
    key("efficiency", Number, "In place of a rate: its share of the channel's information at the density."),
    key("rates", List(&Number), "On a broadcast channel, both users' rates, from which the density follows."),
    key("user", Count, "With rates, whose code this is: 1 or 2. Default 1."),
    key("channel", A_CHANNEL, "The channel to design for. Without one of its values, the worst on which the code works."),
    key("along", A_PARAMETER, "The parameter that the channel leaves out. Default: the usual one."),
    key("refine", Either(&[Flag, Derived(|| Map(&REFINE_KEYS))]), "EXIT-guided refinement. Default true."),
    key("seed", Count, "Default: the manifest's."),
];

#[rustfmt::skip]
const SHARED_REFINE: &[Key] = &[
    key("evaluations", Effort(&Count), "The budget. Default 500, 4000 or 30000 by effort; more if irregular."),
];

pub(super) static FAMILY_NAMES: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let names = designing().map(|(family, _)| family.name);
    names.chain([any::NAME, LAYERED]).collect()
});

pub(crate) static DESIGN_KEYS: LazyLock<Vec<Key>> = LazyLock::new(|| {
    let own = designing().flat_map(|(_, support)| support.keys);
    SHARED.iter().chain(own).copied().collect()
});

pub(super) static REFINE_KEYS: LazyLock<Vec<Key>> = LazyLock::new(|| {
    let own = designing().flat_map(|(_, support)| support.refine_keys);
    SHARED_REFINE.iter().chain(own).copied().collect()
});

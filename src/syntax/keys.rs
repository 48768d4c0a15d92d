//! The types that declare a manifest's keys, and the keys of a channel. The reader checks against
//! these declarations, and the JSON Schema is generated from them.

use super::channel_settings::SETTINGS;
use Shape::{Choice, Derived, Either, List, Map, Number, Text};
use nltc_core::channel::ChannelKind;
use std::sync::LazyLock;

#[derive(Clone, Copy)]
pub(crate) struct Key {
    pub name: &'static str,
    pub shape: Shape,
    pub doc: &'static str,
}

#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Text,
    Count,
    Number,
    Label,
    Flag,
    Choice(&'static [&'static str]),
    Map(&'static [Key]),
    /// A mapping whose keys are names that the user chooses.
    Named(&'static Shape),
    List(&'static Shape),
    Either(&'static [Shape]),
    /// One value, or one for each effort.
    Effort(&'static Shape),
    /// A shape that is computed at run time, such as one that depends on the list of channels.
    Derived(fn() -> Shape),
    Any,
}

pub(crate) const fn key(name: &'static str, shape: Shape, doc: &'static str) -> Key {
    Key { name, shape, doc }
}

pub(crate) const INTERLEAVER_KINDS: &[&str] = &["extended-spread", "random", "dvb-rcs2", "qpp"];
pub(crate) static CHANNEL_KINDS: LazyLock<Vec<&str>> = LazyLock::new(ChannelKind::kinds);
pub(crate) static PARAMETERS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let parameters = ChannelKind::all_parameters().into_iter();
    parameters.map(|parameter| parameter.name).collect()
});
pub(crate) const VALUES: Shape =
    Either(&[Number, Map(RANGE), List(&Either(&[Number, Map(RANGE)]))]);
pub(crate) const CHANNEL_MAP: Shape = Derived(|| Map(&CHANNEL));
pub(crate) const A_CHANNEL: Shape = Either(&[Text, CHANNEL_MAP]);
pub(crate) const A_PARAMETER: Shape = Derived(|| Choice(&PARAMETERS));
pub(crate) static CHANNEL: LazyLock<Vec<Key>> = LazyLock::new(|| {
    let kind = key("kind", Choice(&CHANNEL_KINDS), "The kind of channel.");
    let mut keys = vec![kind];
    keys.extend(SETTINGS.iter().map(|setting| setting.key));
    for &name in PARAMETERS.iter() {
        let doc = ChannelKind::explain(name) + ".";
        keys.push(key(name, VALUES, doc.leak()));
    }
    keys
});

#[rustfmt::skip]
pub(crate) const RANGE: &[Key] = &[
    key("from", Number, "The first value."),
    key("to", Number, "The last value, if a step lands on it."),
    key("step", Number, "The size of a step."),
];

//! The values of a channel that are not single numbers, and so are never swept or searched.

use super::{Addition, Fading, Rows};
use crate::modem::{Shares, symbol_bits_of};
use serde::{Deserialize, Serialize};

/// A channel's settings. Each field has the name of its key in a manifest and in the results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<Rows>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub levels: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub addition: Option<Addition>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<Shares>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extra_noise: Option<Shares>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fading: Option<Fading>,
}

impl Settings {
    /// The names of the settings that have a value.
    pub fn names(self) -> Vec<&'static str> {
        let names = [
            self.rows.map(|_| "rows"),
            self.levels.map(|_| "levels"),
            self.addition.map(|_| "addition"),
            self.noise.map(|_| "noise"),
            self.extra_noise.map(|_| "extra_noise"),
            self.fading.map(|_| "fading"),
        ];
        names.into_iter().flatten().collect()
    }

    /// Each setting that is short enough to stand beside a channel's parameters, as `name = value`.
    pub fn summaries(self) -> Vec<String> {
        let all = [
            self.levels.map(|levels| format!("levels = {levels}")),
            self.addition
                .map(|own| format!("addition = {}", own.name())),
            self.noise.map(|noise| format!("noise = {noise}")),
            self.extra_noise.map(|own| format!("extra_noise = {own}")),
            self.fading.map(|fading| format!("fading = {fading}")),
        ];
        all.into_iter().flatten().collect()
    }

    /// The bits in one symbol of a channel with these settings.
    pub fn symbol_bits(self) -> usize {
        let of_levels = self.levels.and_then(|levels| symbol_bits_of(levels).ok());
        let of_noise = self.noise.map(|noise| noise.symbol_bits());
        of_levels.or(of_noise).unwrap_or(1)
    }
}

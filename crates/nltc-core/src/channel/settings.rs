//! The values of a channel that are not single numbers, and so are never swept or searched.

use super::{Fading, Rows};
use serde::{Deserialize, Serialize};

/// A channel's settings. Each field has the name of its key in a manifest and in the results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<Rows>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fading: Option<Fading>,
}

impl Settings {
    /// The names of the settings that have a value.
    pub fn names(self) -> Vec<&'static str> {
        let names = [self.rows.map(|_| "rows"), self.fading.map(|_| "fading")];
        names.into_iter().flatten().collect()
    }

    /// Each setting that is short enough to stand beside a channel's parameters, as `name = value`.
    pub fn summaries(self) -> Vec<String> {
        Vec::from_iter(self.fading.map(|fading| format!("fading = {fading}")))
    }
}

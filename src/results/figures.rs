//! How a manifest wants its figures written. Nothing here changes a result.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum FigureFormat {
    Svg,
    Pdf,
    Png,
    Tex,
}

impl FigureFormat {
    pub const ALL: [Self; 4] = [Self::Svg, Self::Pdf, Self::Png, Self::Tex];
    pub const NAMES: &[&str] = &["svg", "pdf", "png", "tex"];

    pub fn extension(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct FigureSettings {
    pub formats: Vec<FigureFormat>,
    /// For every figure, unless its own says otherwise.
    pub all: FigureStyle,
    /// By the name of a figure's files.
    pub each: BTreeMap<String, FigureStyle>,
}

impl Default for FigureSettings {
    fn default() -> Self {
        Self {
            formats: vec![FigureFormat::Svg],
            all: FigureStyle::default(),
            each: BTreeMap::new(),
        }
    }
}

impl FigureSettings {
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// What is absent is left to nltc.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct FigureStyle {
    /// In points, with the legend.
    pub width: Option<f64>,
    pub height: Option<f64>,
    pub x: AxisStyle,
    pub y: AxisStyle,
    /// A new name for each entry of the legend, by its usual one. An empty name leaves the entry
    /// out.
    pub legend: BTreeMap<String, String>,
    pub point_numbers: Option<bool>,
    pub caption: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct AxisStyle {
    pub label: Option<String>,
    pub range: Option<[f64; 2]>,
}

//! How a channel describes itself to the rest of nltc: its name, its parameters, and how to build
//! it.

use super::{CustomKind, Medium, Rows};
use crate::error::Result;

/// One way to give a channel. Kinds of one name differ in their parameters, and the first is the
/// usual one.
#[derive(Debug)]
pub(crate) struct Kind {
    pub name: &'static str,
    /// Its name in prose.
    pub title: &'static str,
    pub parameters: &'static [Parameter],
    pub sharing: Sharing,
    pub takes_rows: bool,
    /// Whether its ones are light, so that density is brightness.
    pub is_optical: bool,
    pub custom: Option<&'static CustomKind>,
    pub build: fn(Arguments) -> Result<Medium>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    Alone,
    Broadcast,
    Or,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub meaning: &'static str,
    /// On an axis.
    pub label: &'static str,
    pub unit: Unit,
    /// Where a threshold is sought, given all the kind's values. [`super::Family::range`] gives it.
    pub(super) range: fn(&[f64]) -> Range,
    /// The usual step of that search.
    pub resolution: f64,
    pub default: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Probability,
    Decibels,
    Photons,
    Users,
    /// Whatever a custom channel takes.
    Other,
}

/// The ends of a parameter's values.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub best: f64,
    pub worst: f64,
}

/// What is sent. Some ways to state an SNR depend on it.
#[derive(Clone, Copy, Debug)]
pub struct Signal {
    pub rate: f64,
    pub density: f64,
}

/// What a channel is built from.
#[derive(Clone, Copy)]
pub(crate) struct Arguments<'a> {
    /// One for each parameter.
    pub values: &'a [f64],
    pub rows: Option<Rows>,
    pub signal: Signal,
}

impl Signal {
    /// Stands in where no code is known, or none matters.
    pub const UNCODED: Self = Self {
        rate: 1.0,
        density: 0.5,
    };
}

impl Kind {
    pub const fn alone(
        name: &'static str,
        title: &'static str,
        parameters: &'static [Parameter],
        build: fn(Arguments) -> Result<Medium>,
    ) -> Self {
        Self {
            name,
            title,
            parameters,
            sharing: Sharing::Alone,
            takes_rows: false,
            is_optical: false,
            custom: None,
            build,
        }
    }

    pub const fn optical(self) -> Self {
        Self {
            is_optical: true,
            ..self
        }
    }
}

impl Parameter {
    /// A probability that is best at 0 and worst at 1.
    pub const fn probability(
        name: &'static str,
        meaning: &'static str,
        label: &'static str,
    ) -> Self {
        let range = |_: &[f64]| Range {
            best: 0.0,
            worst: 1.0,
        };
        Self {
            name,
            meaning,
            label,
            unit: Unit::Probability,
            range,
            resolution: 0.002,
            default: None,
        }
    }

    /// A signal-to-noise ratio.
    pub const fn decibels(name: &'static str, meaning: &'static str, label: &'static str) -> Self {
        let range = |_: &[f64]| Range {
            best: 40.0,
            worst: -40.0,
        };
        Self {
            name,
            meaning,
            label,
            unit: Unit::Decibels,
            range,
            resolution: 0.02,
            default: None,
        }
    }
}

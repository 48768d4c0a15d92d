//! How a channel describes itself to the rest of nltc: its name, its parameters, and how to build
//! it.

use super::{CustomKind, Medium, Rows};
use crate::error::Result;
use crate::modem::Signal;

/// One way to specify a channel. Kinds may share a name and differ in their parameters, such as
/// Eb/N0 or Es/N0, and the first of them is the default.
#[derive(Debug)]
pub(crate) struct Definition {
    pub name: &'static str,
    /// The channel's name in prose, such as "binary symmetric channel".
    pub title: &'static str,
    pub parameters: &'static [Parameter],
    pub sharing: Sharing,
    pub takes_rows: bool,
    /// Whether a 1 is sent as light, so that the ones density is the brightness.
    pub is_optical: bool,
    pub custom: Option<&'static CustomKind>,
    pub build: fn(Arguments) -> Result<Medium>,
}

/// How users share a channel: not at all, by broadcast, or by multiple access with an OR.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    Alone,
    Broadcast,
    Or,
}

/// A named parameter of a kind of channel, such as a crossover probability.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub meaning: &'static str,
    /// The text for the axis of a figure.
    pub label: &'static str,
    pub unit: Unit,
    /// The range of a threshold search, given the values of all the kind's parameters. Callers use
    /// [`super::ChannelKind::range`].
    pub(super) range: fn(&[f64]) -> Range,
    /// The default step of a threshold search.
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

/// The values of a parameter that give the best and the worst channel.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub best: f64,
    pub worst: f64,
}

/// What a channel is built from.
#[derive(Clone, Copy)]
pub(crate) struct Arguments<'a> {
    /// One value for each of the kind's parameters.
    pub values: &'a [f64],
    pub rows: Option<Rows>,
    pub signal: Signal,
}

impl Definition {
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

//! How a channel describes itself to the rest of nltc: its name, its parameters, and how to build
//! it.

use super::{CustomKind, Medium, Settings};
use crate::error::Result;
use crate::modem::Signal;

/// One way to specify a channel. Definitions may share a name and differ in their parameters or
/// settings, such as Eb/N0 or Es/N0, and the first of them is the default.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Definition {
    pub name: &'static str,
    /// The channel's name in prose, such as "binary symmetric channel".
    pub title: &'static str,
    pub parameters: &'static [Parameter],
    /// The names of the [`Settings`] that it needs, in the order of their fields.
    pub settings: &'static [&'static str],
    /// The names of the settings that it takes, but can do without.
    pub optional_settings: &'static [&'static str],
    pub sharing: Sharing,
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
    /// The best and the worst value of a threshold search, given the values of all the kind's
    /// parameters. Callers use [`super::ChannelKind::range`].
    pub(super) range: fn(&[f64]) -> [f64; 2],
    /// The default step of a threshold search.
    pub resolution: f64,
    pub default: Option<f64>,
    /// Whether its value is in proportion to the mean power, so that a ratio of two is a gain.
    pub(super) is_mean_power: bool,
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
    /// One value for each of the definition's parameters.
    pub values: &'a [f64],
    pub settings: Settings,
    pub signal: Signal,
}

impl Definition {
    /// A one-user channel that has no settings and is not optical.
    pub const fn new(
        name: &'static str,
        title: &'static str,
        parameters: &'static [Parameter],
        build: fn(Arguments) -> Result<Medium>,
    ) -> Self {
        Self {
            name,
            title,
            parameters,
            settings: &[],
            optional_settings: &[],
            sharing: Sharing::Alone,
            is_optical: false,
            custom: None,
            build,
        }
    }

    pub const fn optical(mut self) -> Self {
        self.is_optical = true;
        self
    }

    pub const fn optionally(mut self, settings: &'static [&'static str]) -> Self {
        self.optional_settings = settings;
        self
    }

    pub const fn shared(self, sharing: Sharing) -> Self {
        Self { sharing, ..self }
    }
}

impl Unit {
    /// A parameter in this unit, with the unit's usual range and resolution.
    pub(super) const fn parameter(
        self,
        name: &'static str,
        meaning: &'static str,
        label: &'static str,
    ) -> Parameter {
        Parameter {
            name,
            meaning,
            label,
            unit: self,
            range: match self {
                Self::Decibels => |_| [40.0, -40.0],
                _ => |_| [0.0, 1.0],
            },
            resolution: match self {
                Self::Probability => 0.002,
                Self::Decibels => 0.02,
                Self::Photons => 0.01,
                Self::Users | Self::Other => 1.0,
            },
            default: None,
            is_mean_power: false,
        }
    }
}

impl Parameter {
    pub(super) const fn ranging(self, range: fn(&[f64]) -> [f64; 2]) -> Self {
        Self { range, ..self }
    }

    pub(super) const fn in_steps_of(self, resolution: f64) -> Self {
        Self { resolution, ..self }
    }

    pub(super) const fn of_mean_power(mut self) -> Self {
        self.is_mean_power = true;
        self
    }

    /// A value of this parameter on a scale of decibels, if it has one: an SNR as it is, and a mean
    /// count of signal photons in dB above one photon.
    pub fn decibels(&self, value: f64) -> Option<f64> {
        if self.is_mean_power {
            (value > 0.0).then(|| 10.0 * libm::log10(value))
        } else {
            (self.unit == Unit::Decibels).then_some(value)
        }
    }

    /// The decibels by which `value` is above `other`, if this parameter has such a scale.
    pub fn decibels_above(&self, value: f64, other: f64) -> Option<f64> {
        Some(self.decibels(value)? - self.decibels(other)?)
    }
}

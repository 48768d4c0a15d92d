//! Theoretical limits along one parameter of a point's channel.

use super::{ChannelResult, NOTABLE_SHARE, Point, User, distinct};
use nltc_core::channel::{Channel, ChannelKind, Medium, Parameter, Sharing};
use nltc_core::limits::{Bound, BoundKind, Limit, NormalApproximation, Outage};
use nltc_core::modem::{Shares, Signal};
use nltc_core::numeric::significant;
use serde::{Deserialize, Serialize};

/// A kind of channel with all parameters but one held fixed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Slice {
    pub kind: ChannelKind,
    /// The value of each parameter, with 0 as a placeholder for the free one.
    values: Vec<f64>,
    free: usize,
}

impl Slice {
    pub fn through(point: &Point, parameter: &Parameter) -> Self {
        let kind = point.kind();
        let mut values = point.values();
        let free = kind
            .names()
            .iter()
            .position(|&name| name == parameter.name)
            .unwrap_or(0);
        values[free] = 0.0;
        Self { kind, values, free }
    }

    /// The same slice, along a parameter for each symbol if its own is for each information bit.
    pub fn per_symbol(&self) -> Self {
        let pair = self.kind.per_bit_parameter();
        let kind = pair
            .filter(|[per_bit, _]| *per_bit == self.parameter().name)
            .and_then(|[_, per_symbol]| ChannelKind::find(self.kind.name(), &[per_symbol]))
            .and_then(|kind| kind.with_settings(self.kind.settings));
        Self {
            kind: kind.unwrap_or(self.kind),
            ..self.clone()
        }
    }

    pub fn parameter(&self) -> &'static Parameter {
        &self.kind.parameters()[self.free]
    }

    /// The ends of the free parameter's usual range, the lower first.
    pub fn range(&self) -> [f64; 2] {
        let range = self.kind.range(&self.values, self.free);
        [range.best.min(range.worst), range.best.max(range.worst)]
    }

    /// The held parameters, such as ` with background = 0.5`.
    pub fn held(&self) -> String {
        let named = self
            .kind
            .names()
            .into_iter()
            .zip(&self.values)
            .filter(|(name, _)| *name != self.parameter().name);
        let mut held: Vec<String> = named
            .map(|(name, value)| format!("{name} = {value}"))
            .collect();
        held.extend(self.kind.settings.summaries());
        if held.is_empty() {
            String::new()
        } else {
            format!(" with {}", held.join(" and "))
        }
    }

    /// The value of each parameter, with `value` for the free one.
    pub fn values_at(&self, value: f64) -> Vec<f64> {
        let mut values = self.values.clone();
        values[self.free] = value;
        values
    }

    /// The channel at this value of the free parameter. `None` unless it is a one-user channel.
    pub fn channel(&self, value: f64, signal: Signal) -> Option<Channel> {
        self.kind
            .varied(&self.values, self.free, value, signal)
            .ok()?
            .single()
    }

    /// The worst value at which `carries` holds, unless it holds everywhere or nowhere.
    pub fn limit(&self, signal: Signal, carries: impl Fn(Medium) -> bool) -> Option<f64> {
        let limit = self.kind.limit(&self.values, self.free, signal, carries)?;
        (limit != self.kind.range(&self.values, self.free).worst).then(|| significant(limit, 6))
    }

    /// The parameter value at which a user's rate equals its capacity.
    pub fn capacity_limit(&self, point: &Point, user: usize) -> Option<f64> {
        let signal = point.users.get(user)?.signal();
        self.limit(signal, |medium| {
            medium.bound(user, &point.inputs()) >= signal.needed_information()
        })
    }

    /// The parameter value at which `rate` equals the user's mutual information for these inputs.
    pub fn density_limit(&self, user: usize, rate: f64, inputs: &[Shares]) -> Option<f64> {
        let signal = Signal {
            rate,
            density: inputs.get(user)?.density(),
        };
        self.limit(signal, |medium| {
            medium.information(user, inputs) >= signal.needed_information()
        })
    }

    /// The same for a point's user, if its mutual information there is notably short of capacity.
    pub fn notable_density_limit(&self, point: &Point, user: usize) -> Option<f64> {
        let signal = point.users.get(user)?.signal();
        let limit = self.density_limit(user, signal.rate, &point.inputs())?;
        let capacity = self.channel(limit, signal)?.capacity();
        (signal.rate < NOTABLE_SHARE * capacity).then_some(limit)
    }

    /// The density of a one-user point's code, if it is shaped to one that has a notable limit.
    pub fn held_density(&self, point: &Point) -> Option<f64> {
        let is_held = self.kind.sharing() == Sharing::Alone
            && point.is_shaped()
            && self.notable_density_limit(point, 0).is_some();
        is_held.then_some(point.users[0].ones_density)
    }

    /// The channel's kind and its held parameters.
    pub fn held_channel(&self) -> ChannelResult {
        let mut channel = ChannelResult::new(self.kind, &self.values);
        channel.parameters.remove(self.parameter().name);
        channel
    }

    /// The parameter value at which a bound allows this size at `fer`, unless it does so everywhere or
    /// nowhere.
    pub fn bound_limit(&self, kind: BoundKind, size: Size, fer: f64) -> Option<f64> {
        let bound = size.bound(kind);
        let limit = bound.limit(self.kind, &self.values, self.free, size.rate, fer)?;
        (limit != self.kind.range(&self.values, self.free).worst).then(|| significant(limit, 5))
    }

    /// The least frame error rate of any code of this size, by the normal approximation.
    pub fn least_fer(channel: Channel, size: Size) -> f64 {
        let (density, length) = (size.density, size.length);
        NormalApproximation { density, length }.fer(channel, size.rate)
    }

    /// The parameter value at which `least_fer` equals `fer`.
    pub fn finite_length_limit(&self, size: Size, fer: f64) -> Option<f64> {
        let allows = |channel: Channel| {
            if self.has_outage(size) {
                // This is the same test as the other, and far quicker.
                let density = size.density;
                Outage { density }.rate(channel, fer) > size.rate
            } else {
                Self::least_fer(channel, size) < fer
            }
        };
        self.limit(size.signal(), |medium| medium.single().is_some_and(allows))
    }

    /// Whether one fading gain lasts a whole codeword, so that `least_fer` is the outage probability.
    pub fn has_outage(&self, size: Size) -> bool {
        let fading = self.kind.settings.fading;
        fading.is_some_and(|fading| fading.outlasts(size.length))
    }
}

/// The rate, codeword length and density that a finite-length limit is computed for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Size {
    pub rate: f64,
    pub length: usize,
    /// The ones density, or `None` for the channel's best.
    pub density: Option<f64>,
}

impl Size {
    pub fn of(user: &User, density: Option<f64>) -> Self {
        Self {
            rate: user.rate,
            length: user.codeword_bits(),
            density,
        }
    }

    pub fn bound(self, kind: BoundKind) -> Bound {
        Bound {
            kind,
            density: self.density,
            length: self.length,
        }
    }

    pub fn signal(self) -> Signal {
        Signal {
            rate: self.rate,
            density: self.density.unwrap_or(0.5),
        }
    }
}

/// How many different values these points give a parameter.
pub(crate) fn count_values(points: &[&Point], parameter: &Parameter) -> usize {
    distinct(
        points
            .iter()
            .map(|point| point.channel.value(parameter.name)),
    )
    .len()
}

/// The parameters that take several values among these points, which share a kind of channel.
pub(crate) fn varied_parameters(points: &[&Point]) -> Vec<&'static Parameter> {
    let parameters = points[0].kind().parameters().iter();
    parameters
        .filter(|parameter| count_values(points, parameter) > 1)
        .collect()
}

/// The parameter that one simulation's curves run along: the last that it varies, or else the one
/// that it searched, or else the channel's first.
pub(crate) fn curve_parameter(points: &[&Point]) -> &'static Parameter {
    let first = points[0];
    let chosen = varied_parameters(points).pop().or(first.searched());
    chosen.unwrap_or(&first.kind().parameters()[0])
}

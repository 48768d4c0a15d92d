//! Theoretical limits along one parameter of a point's channel.

use super::distinct;
use crate::results::{Point, User};
use nltc_core::channel::{Channel, ChannelKind, Medium, Parameter};
use nltc_core::limits::{Limit, NormalApproximation};
use nltc_core::modem::Signal;
use nltc_core::numeric::significant;

/// A kind of channel with all parameters but one held fixed.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::report) struct Slice {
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

    /// The slice of a kind that has only one parameter.
    pub fn of(kind: ChannelKind) -> Self {
        Self {
            kind,
            values: vec![0.0],
            free: 0,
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
        named
            .map(|(name, value)| format!(" with {name} = {value}"))
            .collect()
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
            medium.bound(user, &point.densities()) >= signal.needed_information()
        })
    }

    /// The parameter value at which `rate` equals the user's mutual information at these densities.
    pub fn density_limit(&self, user: usize, rate: f64, densities: &[f64]) -> Option<f64> {
        let signal = Signal {
            rate,
            density: *densities.get(user)?,
        };
        self.limit(signal, |medium| {
            medium.information(user, densities) >= signal.needed_information()
        })
    }

    /// The least frame error rate of any code of this size, by the normal approximation.
    pub fn least_fer(channel: Channel, size: Size) -> f64 {
        let (density, length) = (size.density, size.length);
        NormalApproximation { density, length }.fer(channel, size.rate)
    }

    /// The parameter value at which `least_fer` equals `fer`.
    pub fn finite_length_limit(&self, size: Size, fer: f64) -> Option<f64> {
        self.limit(size.signal(), |medium| {
            medium
                .single()
                .is_some_and(|channel| Self::least_fer(channel, size) < fer)
        })
    }
}

/// The rate, codeword length and density that a finite-length limit is computed for.
#[derive(Clone, Copy, Debug)]
pub(in crate::report) struct Size {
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

    pub fn signal(self) -> Signal {
        Signal {
            rate: self.rate,
            density: self.density.unwrap_or(0.5),
        }
    }
}

/// The mutual information at `density`, or the capacity if that is `None`.
pub(super) fn information(channel: Channel, density: Option<f64>) -> f64 {
    match density {
        Some(density) => channel.information(density),
        None => channel.capacity(),
    }
}

/// How many different values these points give a parameter.
pub(in crate::report) fn count_values(points: &[&Point], parameter: &Parameter) -> usize {
    distinct(
        points
            .iter()
            .map(|point| point.channel.value(parameter.name)),
    )
    .len()
}

/// The parameters that take several values among these points, which share a kind of channel.
pub(in crate::report) fn varied_parameters(points: &[&Point]) -> Vec<&'static Parameter> {
    let parameters = points[0].kind().parameters().iter();
    parameters
        .filter(|parameter| count_values(points, parameter) > 1)
        .collect()
}

/// The parameter that takes the most values among these points. A tie goes to the first.
pub(in crate::report) fn most_varied(points: &[&Point]) -> Option<&'static Parameter> {
    let parameters = points[0].kind().parameters().iter().rev();
    parameters.max_by_key(|parameter| count_values(points, parameter))
}

/// The density that all these points' codes are held to, if they share one.
pub(super) fn shared_density(points: &[&Point]) -> Option<f64> {
    const TOLERANCE: f64 = 0.01;
    let density = points.first()?.held_density()?;
    let shares = |point: &&Point| (point.users[0].ones_density - density).abs() < TOLERANCE;
    points.iter().all(shares).then_some(density)
}

/// `count` + 1 values from one end to the other.
pub(super) fn spaced([from, to]: [f64; 2], count: u32) -> impl Iterator<Item = f64> + Clone {
    (0..=count).map(move |index| from + (to - from) * f64::from(index) / f64::from(count))
}

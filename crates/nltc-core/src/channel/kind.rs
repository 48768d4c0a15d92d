//! Kinds of channel with named parameters, as manifests and the command line give them.

use super::{
    Arguments, Broadcast, Channel, CustomKind, Definition, Parameter, Range, Rows, Sharing, Unit,
    models, or_interference, shared,
};
use crate::error::Result;
use crate::modem::Signal;
use crate::numeric::bisect;

/// The range in which a limit in dB is sought. It is wide because a low rate or density can put the
/// limit far outside the range of a simulation.
const ALL_DECIBELS: Range = Range {
    best: 150.0,
    worst: -100.0,
};

/// A kind of channel, with its matrix if it takes one. Only its parameters' values are left open.
#[derive(Clone, Copy, Debug)]
pub struct ChannelKind {
    definition: &'static Definition,
    pub rows: Option<Rows>,
}

/// A channel with all its parameters set.
#[derive(Clone, Copy, Debug)]
pub enum Medium {
    Single(Channel),
    Broadcast(Broadcast),
    OrMac { users: usize },
}

impl Medium {
    pub fn single(self) -> Option<Channel> {
        if let Self::Single(channel) = self {
            Some(channel)
        } else {
            None
        }
    }

    /// The channel that the decoder of `user` sees, assuming that any cancellation succeeds.
    /// `densities` has each user's ones density, and is repeated if there are more users.
    pub fn own_channel(self, user: usize, densities: &[f64]) -> Channel {
        let density = |user: usize| densities[user % densities.len()];
        match self {
            Self::Single(channel) => channel,
            Self::Broadcast(channel) => channel.own_channel(user, [density(0), density(1)]),
            Self::OrMac { users } => {
                or_interference((0..users).filter(|&other| other != user).map(density)).into()
            }
        }
    }

    /// The largest rate of `user`: the capacity of a one-user channel, or on a shared channel, the
    /// user's mutual information at these densities.
    pub fn bound(self, user: usize, densities: &[f64]) -> f64 {
        match self {
            Self::Single(channel) => channel.capacity(),
            _ => self.information(user, densities),
        }
    }

    /// A user's mutual information at the densities sent.
    pub fn information(self, user: usize, densities: &[f64]) -> f64 {
        self.own_channel(user, densities)
            .information(densities[user % densities.len()])
    }
}

impl PartialEq for ChannelKind {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name() && self.names() == other.names() && self.rows == other.rows
    }
}

impl ChannelKind {
    pub(super) fn of(definition: &'static Definition) -> Self {
        Self {
            definition,
            rows: None,
        }
    }

    /// The user's description of a custom channel, or `None` for a built-in one.
    pub fn custom(self) -> Option<&'static CustomKind> {
        self.definition.custom
    }

    pub fn all() -> impl Iterator<Item = Self> + Clone {
        models::KINDS
            .iter()
            .copied()
            .chain([shared::KINDS])
            .flatten()
            .map(Self::of)
    }

    /// The names of the kinds, each once.
    pub fn kinds() -> Vec<&'static str> {
        let mut names: Vec<&str> = Self::all().map(Self::name).collect();
        names.dedup();
        names
    }

    /// The parameters of all kinds, each name once.
    pub fn all_parameters() -> Vec<&'static Parameter> {
        let mut all: Vec<&Parameter> = Vec::new();
        for parameter in Self::all().flat_map(Self::parameters) {
            if all.iter().all(|known| known.name != parameter.name) {
                all.push(parameter);
            }
        }
        all
    }

    /// What a parameter means for each kind that takes it, such as `bac: the probability that…`.
    pub fn explain(parameter: &str) -> String {
        let takers =
            Self::all().filter_map(|kind| Some((kind.name(), kind.parameter(parameter)?.meaning)));
        let takers: Vec<(&str, &str)> = takers.collect();
        let clause = |alike: &[(&str, &str)]| {
            format!(
                "{}: {}",
                alike
                    .iter()
                    .map(|(name, _)| *name)
                    .collect::<Vec<_>>()
                    .join(", "),
                alike[0].1
            )
        };
        takers
            .chunk_by(|a, b| a.1 == b.1)
            .map(clause)
            .collect::<Vec<_>>()
            .join("; ")
    }

    /// The first kind of this name that takes all of these parameters.
    pub fn find(name: &str, parameters: &[&str]) -> Option<Self> {
        Self::all().find(|kind| {
            kind.name() == name && parameters.iter().all(|name| kind.parameter(name).is_some())
        })
    }

    /// Lists in words the sets of parameters that the kinds called `name` take. `spell` formats
    /// each parameter's name.
    pub fn usage(name: &str, spell: impl Fn(&str) -> String) -> String {
        let form = |kind: Self| {
            let names = kind
                .takes_rows()
                .then_some("rows")
                .into_iter()
                .chain(kind.names());
            names.map(&spell).collect::<Vec<_>>().join(" and ")
        };
        Self::all()
            .filter(|kind| kind.name() == name)
            .map(form)
            .collect::<Vec<_>>()
            .join(", or ")
    }

    pub fn with_rows(self, rows: Option<Rows>) -> Self {
        Self { rows, ..self }
    }

    pub fn name(self) -> &'static str {
        self.definition.name
    }

    pub fn title(self) -> &'static str {
        self.definition.title
    }

    pub fn parameters(self) -> &'static [Parameter] {
        self.definition.parameters
    }

    pub fn parameter(self, name: &str) -> Option<&'static Parameter> {
        self.parameters()
            .iter()
            .find(|parameter| parameter.name == name)
    }

    pub fn names(self) -> Vec<&'static str> {
        self.parameters()
            .iter()
            .map(|parameter| parameter.name)
            .collect()
    }

    pub fn is_optical(self) -> bool {
        self.definition.is_optical
    }

    pub fn takes_rows(self) -> bool {
        self.definition.takes_rows
    }

    /// The parameters' values in words, such as `alpha = 0.01, beta = 0.1`.
    pub fn describe(self, values: &[f64]) -> String {
        let pairs = self
            .names()
            .into_iter()
            .zip(values)
            .map(|(name, value)| format!("{name} = {value}"));
        pairs.collect::<Vec<_>>().join(", ")
    }

    pub fn sharing(self) -> Sharing {
        self.definition.sharing
    }

    pub fn is_broadcast(self) -> bool {
        self.sharing() == Sharing::Broadcast
    }

    pub fn is_or(self) -> bool {
        self.sharing() == Sharing::Or
    }

    /// The best and the worst value of the parameter at index `free`, with the others at `values`.
    pub fn range(self, values: &[f64], free: usize) -> Range {
        self.custom().map_or_else(
            || (self.parameters()[free].range)(values),
            CustomKind::range,
        )
    }

    /// 1 if a larger value of a parameter is a better channel, and −1 if it is a worse one.
    pub fn sense(self, values: &[f64], parameter: &Parameter) -> f64 {
        let free = self
            .parameters()
            .iter()
            .position(|own| own.name == parameter.name)
            .unwrap_or(0);
        let Range { best, worst } = self.range(values, free);
        (best - worst).signum()
    }

    /// The worst value of the parameter at index `free` for which `carries` holds, or `None` if it
    /// fails even at the best value.
    pub fn limit(
        self,
        values: &[f64],
        free: usize,
        signal: Signal,
        carries: impl Fn(Medium) -> bool,
    ) -> Option<f64> {
        let unit = self.parameters()[free].unit;
        let whole = |value: f64| {
            if unit == Unit::Users {
                value.floor()
            } else {
                value
            }
        };
        let carries = |value: f64| {
            self.varied(values, free, whole(value), signal)
                .is_ok_and(&carries)
        };
        let Range { best, worst } = if unit == Unit::Decibels {
            ALL_DECIBELS
        } else {
            self.range(values, free)
        };
        let below_edge = if unit == Unit::Users { 0.5 } else { 0.0 };
        let edge = || {
            if carries(worst) {
                worst
            } else {
                whole(bisect(best, worst, carries) - below_edge)
            }
        };
        carries(best).then(edge)
    }

    /// The gap to capacity in dB: the channel's SNR minus the least SNR that allows the signal's
    /// rate. It is `None` if the channel has no SNR, or if no SNR allows that rate.
    pub fn gap_db(self, values: &[f64], signal: Signal) -> Option<f64> {
        self.decibels_to(Medium::bound, values, signal)
    }

    /// The gap in dB to the least SNR that allows the signal's rate at the signal's own density.
    pub fn gap_db_at_density(self, values: &[f64], signal: Signal) -> Option<f64> {
        self.decibels_to(Medium::information, values, signal)
    }

    fn decibels_to(
        self,
        bound: fn(Medium, usize, &[f64]) -> f64,
        values: &[f64],
        signal: Signal,
    ) -> Option<f64> {
        let free = self
            .parameters()
            .iter()
            .position(|parameter| parameter.unit == Unit::Decibels)?;
        let allows =
            |medium: Medium| bound(medium, 0, &[signal.density]) >= signal.needed_information();
        Some(values[free] - self.limit(values, free, signal, allows)?)
    }

    /// Builds the channel from `values`, which has one value for each parameter.
    pub fn at(self, values: &[f64], signal: Signal) -> Result<Medium> {
        (self.definition.build)(Arguments {
            values,
            rows: self.rows,
            signal,
        })
    }

    /// Builds the channel from `values`, with the parameter at index `free` replaced by `value`.
    pub fn varied(self, values: &[f64], free: usize, value: f64, signal: Signal) -> Result<Medium> {
        let mut values = values.to_vec();
        values[free] = value;
        self.at(&values, signal)
    }
}

impl Signal {
    /// The mutual information that a channel needs for this rate. It is slightly above the rate,
    /// because rounding would otherwise let a finite SNR reach the input's entropy.
    pub fn needed_information(self) -> f64 {
        self.rate * (1.0 + 1e-9)
    }
}

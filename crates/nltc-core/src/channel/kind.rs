//! Kinds of channel with named parameters, as manifests and the command line give them.

use super::{Arguments, Broadcast, Channel, CustomKind, DEFINITIONS, Definition};
use super::{Parameter, Range, Settings, Sharing, or_interference};
use crate::error::Result;
use crate::modem::{Shares, Signal};

/// A kind of channel with its settings. Only its parameters' values are left open.
#[derive(Clone, Copy, Debug)]
pub struct ChannelKind {
    definition: &'static Definition,
    pub settings: Settings,
}

/// A channel of any number of users, with all its parameters set.
#[derive(Clone, Copy, Debug)]
pub enum Medium {
    Single(Channel),
    Broadcast(Broadcast),
    OrMac { users: usize },
}

impl Medium {
    pub fn single(self) -> Option<Channel> {
        match self {
            Self::Single(channel) => Some(channel),
            _ => None,
        }
    }

    /// The channel that the decoder of `user` sees, assuming that any cancellation succeeds.
    /// `inputs` has the shares that each user sends, and is repeated if there are more users.
    pub fn own_channel(self, user: usize, inputs: &[Shares]) -> Channel {
        let input = |user: usize| inputs[user % inputs.len()];
        match self {
            Self::Single(channel) => channel.with_shape(input(user)),
            Self::Broadcast(channel) => channel.own_channel(user, [input(0), input(1)]),
            Self::OrMac { users } => {
                or_interference(user, (0..users).map(|other| input(other).density())).into()
            }
        }
    }
}

impl PartialEq for ChannelKind {
    fn eq(&self, other: &Self) -> bool {
        let identity = |kind: &Self| (kind.name(), kind.names(), kind.settings);
        identity(self) == identity(other)
    }
}

/// The items in order, without those whose key has occurred before.
fn distinct<T, K: PartialEq>(items: impl Iterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if kept.iter().all(|known| key(known) != key(&item)) {
            kept.push(item);
        }
    }
    kept
}

impl ChannelKind {
    pub(super) fn of(definition: &'static Definition) -> Self {
        Self {
            definition,
            settings: Settings::default(),
        }
    }

    fn all() -> impl Iterator<Item = Self> {
        DEFINITIONS.iter().copied().flatten().map(Self::of)
    }

    /// The built-in kinds of this name, the default first.
    pub fn named(name: &str) -> impl Iterator<Item = Self> {
        Self::all().filter(move |kind| kind.name() == name)
    }

    /// The names of the built-in kinds, each once.
    pub fn kinds() -> Vec<&'static str> {
        distinct(Self::all().map(Self::name), |name| *name)
    }

    /// The parameters of all built-in kinds, each name once.
    pub fn all_parameters() -> Vec<&'static Parameter> {
        distinct(Self::all().flat_map(Self::parameters), |own| own.name)
    }

    /// What a parameter means for each kind that takes it, such as `bac: the probability that…`.
    pub fn explain(parameter: &str) -> String {
        let taker = |kind: Self| Some((kind.name(), kind.parameter(parameter)?.meaning));
        let takers = distinct(Self::all().filter_map(taker), |taker| *taker);
        let mut clauses = Vec::new();
        for alike in takers.chunk_by(|a, b| a.1 == b.1) {
            let names: Vec<&str> = alike.iter().map(|(name, _)| *name).collect();
            clauses.push(format!("{}: {}", names.join(", "), alike[0].1));
        }
        clauses.join("; ")
    }

    /// The first kind of this name that takes all of these parameters and settings.
    pub fn find(name: &str, keys: &[&str]) -> Option<Self> {
        Self::named(name).find(|kind| keys.iter().all(|key| kind.takes(key)))
    }

    /// Lists in words the sets of keys that the kinds called `name` take. `spell` formats each key.
    pub fn usage(name: &str, spell: impl Fn(&str) -> String) -> String {
        let mut forms = Vec::new();
        for kind in Self::named(name) {
            let keys: Vec<String> = kind.keys().into_iter().map(&spell).collect();
            forms.push(keys.join(" and "));
        }
        let mut usage = forms.join(", or ");
        for setting in Self::named(name).take(1).flat_map(Self::optional_settings) {
            usage += &format!("; {} is optional", spell(setting));
        }
        usage
    }

    /// The names of the settings that this kind needs.
    pub fn setting_names(self) -> &'static [&'static str] {
        self.definition.settings
    }

    /// The names of the settings that this kind takes, but can do without.
    pub fn optional_settings(self) -> &'static [&'static str] {
        self.definition.optional_settings
    }

    /// This kind with these settings, or `None` if it lacks one that it needs or has one too many.
    pub fn with_settings(self, settings: Settings) -> Option<Self> {
        let mut names = settings.names();
        names.retain(|name| !self.optional_settings().contains(name));
        (names == self.setting_names()).then_some(Self { settings, ..self })
    }

    fn takes(self, key: &str) -> bool {
        self.keys().contains(&key) || self.optional_settings().contains(&key)
    }

    fn keys(self) -> Vec<&'static str> {
        [self.setting_names(), &self.names()].concat()
    }

    /// The user's description of a custom channel, or `None` for a built-in one.
    pub fn custom(self) -> Option<&'static CustomKind> {
        self.definition.custom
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
        self.parameters().iter().find(|own| own.name == name)
    }

    /// The names of the parameters, in order.
    pub fn names(self) -> Vec<&'static str> {
        self.parameters().iter().map(|own| own.name).collect()
    }

    pub fn symbol_bits(self) -> usize {
        self.settings.symbol_bits()
    }

    /// Whether its symbols have several bits, whatever its settings are.
    pub fn has_larger_alphabet(self) -> bool {
        self.takes("levels") || self.takes("noise")
    }

    pub fn is_optical(self) -> bool {
        self.definition.is_optical
    }

    /// The parameters' values and any short settings in words, such as `alpha = 0.01, beta = 0.1`.
    pub fn describe(self, values: &[f64]) -> String {
        let summaries = self.settings.summaries();
        // A default value is left out where the settings describe the channel.
        let is_told = |&(own, &value): &(&Parameter, &f64)| {
            summaries.is_empty() || own.default != Some(value)
        };
        let pairs = self.parameters().iter().zip(values).filter(is_told);
        let pairs = pairs.map(|(own, value)| format!("{} = {value}", own.name));
        let all = pairs.chain(summaries.iter().cloned());
        all.collect::<Vec<_>>().join(", ")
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
        let [best, worst] = match self.custom() {
            Some(custom) => [custom.best, custom.worst],
            None => (self.parameters()[free].range)(values),
        };
        let range = Range { best, worst };
        match self.settings.fading {
            Some(_) => range.with_fade_margin(self.parameters()[free].unit),
            None => range,
        }
    }

    /// 1 if a larger value of a parameter is a better channel, and −1 if it is a worse one.
    pub fn sense(self, values: &[f64], parameter: &Parameter) -> f64 {
        let free = self.names().iter().position(|&name| name == parameter.name);
        let Range { best, worst } = self.range(values, free.unwrap_or(0));
        (best - worst).signum()
    }

    /// The value of the parameter `name`, such as `ebn0_db` or `photons_per_bit`, that follows from
    /// these values and the code, or `None` if that parameter does not apply.
    pub fn implied(self, values: &[f64], name: &str, signal: Signal) -> Option<f64> {
        let channel = self.at(values, signal).ok()?.single()?;
        let strength = channel.strength(name, signal)?;
        Some(if name.ends_with("_db") {
            10.0 * libm::log10(strength)
        } else {
            strength
        })
    }

    /// The parameter that is counted for each information bit, so that the channel depends on the
    /// code's rate, and the parameter that counts the same for each symbol.
    pub fn per_bit_parameter(self) -> Option<[&'static str; 2]> {
        let pairs = [["ebn0_db", "esn0_db"], ["photons_per_bit", "mean_signal"]];
        let is_own = |[name, _]: &[&str; 2]| self.parameter(name).is_some();
        pairs.into_iter().find(is_own)
    }

    /// Builds the channel from `values`, which has one value for each parameter.
    pub fn at(self, values: &[f64], signal: Signal) -> Result<Medium> {
        (self.definition.build)(Arguments {
            values,
            settings: self.settings,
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

//! `nltc capacity`.

use super::options::{count, number};
use super::parameters::{Parameters, wrong_parameters};
use crate::results::USUAL_LIMIT_FER;
use clap::builder::PossibleValuesParser;
use nltc_core::channel::{Channel, ChannelKind, Fading, Medium, Unit};
use nltc_core::error::{Error, Result, ensure};
use nltc_core::limits::{Bound, BoundKind, Capacity, LESS_THAN_A_BIT, Limit, NormalApproximation};
use nltc_core::limits::{Outage, or_mac_density, or_mac_sum_rate};
use nltc_core::modem::Signal;
use nltc_core::numeric::{ROUNDING_ERROR, decimals};
use serde_json::{Value, json};

/// Print a channel's capacity and best density, or a broadcast channel's region
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(
    after_help = "Examples:\n  nltc capacity z --p 0.793\n  nltc capacity z --rate 1/10          (the worst channel that carries this rate)\n  \
    nltc capacity awgn --ebn0-db 0.3 --rate 1/3\n  nltc capacity ook --rate 1/4 --length 4096 --fer 1e-3\n  \
    nltc capacity awgn --rate 1/2 --length 1000 --fer 1e-3 --bound converse\n  \
    nltc capacity matrix --rows '0.8,0.2,0;0,0.3,0.7'\n  nltc capacity ook --optical-snr-db 3 --fading log-normal:0.3 --rate 1/2\n  nltc capacity bbsc --alpha 0.01 --beta 0.108 --rates 1/3,1/5\n  nltc capacity pam --levels 4 --rate 1.5\n  \
    nltc capacity broadcast-group --addition xor --noise 0.9,0.1,0,0 --extra-noise 0.85,0.05,0.05,0.05 --rates 0.5,0.4\n  nltc capacity or-mac --users 6 --json"
)]
pub(super) struct Args {
    /// The kind of channel
    #[arg(value_parser = PossibleValuesParser::new(ChannelKind::kinds()))]
    kind: String,
    #[command(flatten)]
    parameters: Parameters,
    /// A code's rate: gives its efficiency, or with one of the channel's values left out, the limit
    /// for this rate
    #[arg(long, value_parser = number, conflicts_with = "rates")]
    rate: Option<f64>,
    /// Two users' rates: gives their efficiency and the densities to design for
    #[arg(long, value_parser = number, value_delimiter = ',', value_name = "R1,R2")]
    rates: Vec<f64>,
    /// A ones density: gives the mutual information at it, and a limit is then that for this
    /// density
    #[arg(long, value_parser = number, conflicts_with = "rates")]
    density: Option<f64>,
    /// The parameter whose limit to find, such as peak_snr_db [default: the usual one that is left
    /// out]
    #[arg(long, value_name = "PARAMETER", value_parser = |name: &str| Ok::<_, String>(name.replace('-', "_")))]
    along: Option<String>,
    /// A codeword's symbols: gives the best rate at that length, and a limit is then that for this
    /// length
    #[arg(long, value_name = "N", value_parser = count)]
    length: Option<u64>,
    /// The frame error rate of that best rate [default: 1e-4]
    #[arg(long, value_parser = number, requires = "length")]
    fer: Option<f64>,
    /// Which finite-length limit `--length` gives [default: normal]
    #[arg(long, value_enum, requires = "length")]
    bound: Option<FiniteLimit>,
    /// The symbols that one gain of `--fading` lasts [default: 1]
    #[arg(long, value_name = "N", value_parser = count, requires = "fading")]
    block: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FiniteLimit {
    /// The normal approximation, which is not a bound
    Normal,
    /// The meta-converse: no code does better
    Converse,
    /// A random-coding union bound: some code does this well
    Achievable,
}

/// Named values, in the order in which they are printed.
type Facts = Vec<(&'static str, Value)>;

impl Args {
    pub fn run(self) -> Result<()> {
        if self.json {
            return super::print(format!("{:#}\n", self.json()?));
        }
        let mut text = String::new();
        for (name, value) in self.facts()? {
            if let ("boundary", Value::Array(points)) = (name, &value) {
                text += "boundary (R1, R2):\n";
                text.extend(points.iter().map(|point| format!("  {}\n", as_text(point))));
            } else {
                text += &format!("{name}: {}\n", as_text(&value));
            }
        }
        super::print(text)
    }

    pub fn json(&self) -> Result<Value> {
        Ok(self.facts()?.into_iter().collect())
    }

    fn facts(&self) -> Result<Facts> {
        let (mut kind, given) = self.parameters.select(&self.kind, self.along.as_deref())?;
        if let (Some(fading), Some(block)) = (&mut kind.settings.fading, self.block) {
            *fading = Fading::new(fading.turbulence(), block)?;
        }
        self.check(kind)?;
        let mut facts = Vec::new();
        let mut values: Vec<f64> = given.iter().map(|value| value.unwrap_or(0.0)).collect();
        if let Some(free) = given.iter().position(Option::is_none) {
            if given[free + 1..].contains(&None) {
                return Err(wrong_parameters(&self.kind));
            }
            values[free] = self.worst_value(kind, &values, free)?;
            facts.push((kind.names()[free], json!(values[free])));
        }
        match kind.at(&values, self.signal())? {
            Medium::Single(channel) => {
                let capacity = channel.capacity();
                facts.push(("capacity", json!(capacity)));
                facts.push(("best_density", json!(channel.best_density())));
                if kind.has_larger_alphabet() {
                    facts.push(("best_shares", json!(channel.best_shares())));
                }
                let information = self.density.map(|density| channel.information(density));
                facts.extend(information.map(|bits| ("information", json!(bits))));
                self.add_efficiencies(1, capacity, information, &mut facts);
                if self.rate.is_some() && !given.contains(&None) {
                    let gap = kind.gap_db(&values, self.signal(), None);
                    facts.extend(gap.map(|gap| ("gap_db", json!(gap))));
                }
                if let Some(bound) = self.bound(None) {
                    self.add_bound(bound, channel, &mut facts);
                } else if self.length.is_some() {
                    self.add_finite_length(channel, &mut facts);
                }
                self.add_outage(channel, &mut facts);
            }
            Medium::OrMac { users } => {
                let best = or_mac_density(users);
                let capacity = or_mac_sum_rate(users, best);
                let note = "sum_capacity is the limit of single-user decoding; joint decoding reaches 1 bit";
                facts.push(("sum_capacity", json!(capacity)));
                facts.push(("best_density", json!(best)));
                facts.push(("note", json!(note)));
                let information = self.density.map(|density| or_mac_sum_rate(users, density));
                facts.extend(information.map(|bits| ("sum_information", json!(bits))));
                self.add_efficiencies(users, capacity, information, &mut facts);
            }
            Medium::Broadcast(channel) => {
                facts.push(("capacities", json!(channel.solo_capacities())));
                if let Ok(rates) = <[f64; 2]>::try_from(&self.rates[..]) {
                    facts.push(("efficiency", json!(channel.efficiency(rates))));
                    facts.push(("boundary_distance", json!(channel.distance(rates))));
                    let inputs = channel.balanced_inputs(rates);
                    facts.push(match kind.has_larger_alphabet() {
                        true => ("shares", json!(inputs[0])),
                        false => ("densities", json!(inputs.map(|own| own.density()))),
                    });
                } else {
                    facts.push(("boundary", json!(channel.boundary(20))));
                }
            }
        }
        Ok(facts)
    }

    /// Refuses options that are out of range, or that do not suit this kind of channel.
    fn check(&self, kind: ChannelKind) -> Result<()> {
        let most = kind.symbol_bits() as f64;
        let mut rates = self.rate.iter().chain(&self.rates);
        ensure!(
            rates.all(|&rate| rate > 0.0 && rate <= most)
                && self.density.is_none_or(|own| own > 0.0 && own <= 1.0),
            "a rate or density is out of range",
            "use values above 0, a density of at most 1, and a rate of at most {most}"
        );
        if let Some(names) = kind.per_bit_parameter() {
            let [per_bit, per_symbol] = names.map(|name| name.replace('_', "-"));
            ensure!(
                self.rate.is_some(),
                "a channel given by `--{per_bit}` depends on the code's rate",
                "give `--rate`, or `--{per_symbol}`"
            );
        }
        ensure!(
            self.length != Some(0) && self.fer.is_none_or(|fer| fer > 0.0 && fer < 1.0),
            "the length or the FER is out of range",
            "use a length of 1 or more, and a FER between 0 and 1"
        );
        ensure!(
            self.length.is_none() || !kind.is_broadcast() && !kind.is_or(),
            "the finite-length limit is for one user",
            "remove `--length`, or name the channel that one user sees"
        );
        if let Some(bound) = self.bound(None) {
            Bound::check(bound.length, self.fer())?;
            Bound::check_fading(bound.length, kind.settings.fading)?;
        }
        let fits = if kind.is_broadcast() {
            self.rate.or(self.density).is_none() && [0, 2].contains(&self.rates.len())
        } else {
            self.rates.is_empty()
        };
        ensure!(
            fits,
            "these options do not suit this channel",
            "give `--rates R1,R2` for a broadcast channel, and `--rate` or `--density` for any other"
        );
        Ok(())
    }

    /// Adds the sum rate of `users` as a share of each limit, or null if that limit is zero.
    fn add_efficiencies(
        &self,
        users: usize,
        capacity: f64,
        information: Option<f64>,
        facts: &mut Facts,
    ) {
        let Some(rate) = self.rate else { return };
        let share = |limit: f64| json!((limit > 1e-12).then(|| users as f64 * rate / limit));
        facts.push(("efficiency", share(capacity)));
        facts.extend(information.map(|limit| ("efficiency_at_density", share(limit))));
    }

    fn add_finite_length(&self, channel: Channel, facts: &mut Facts) {
        let rate = |density| json!(self.limit(density).rate(channel, self.fer()));
        facts.push(("finite_length_rate", rate(None)));
        if self.density.is_some() {
            facts.push(("finite_length_rate_at_density", rate(self.density)));
        }
        let caveat = |density| self.limit(density).caveat(channel, self.fer());
        let caveat = [None, self.density].into_iter().find_map(caveat);
        facts.extend(caveat.map(|caveat| ("finite_length_note", json!(caveat))));
    }

    /// Adds the rate's outage probability under fading, unless a codeword is known to have several gains.
    fn add_outage(&self, channel: Channel, facts: &mut Facts) {
        let Some(fading) = channel.fading() else {
            return;
        };
        let is_slow = self
            .length
            .is_none_or(|length| fading.outlasts(length as usize));
        let Some(rate) = self.rate.filter(|_| is_slow) else {
            facts.push(("note", json!("the capacity is ergodic")));
            return;
        };
        let outage = |density| json!(Outage { density }.fer(channel, rate));
        facts.push(("outage_probability", outage(None)));
        if self.density.is_some() {
            facts.push(("outage_probability_at_density", outage(self.density)));
        }
        let note = "the capacity is ergodic; the outage probability is for a gain that lasts a whole codeword";
        facts.push(("note", json!(note)));
    }

    /// Adds the bound at the best density and at any given one, each with the weight that it is for.
    fn add_bound(&self, bound: Bound, channel: Channel, facts: &mut Facts) {
        let mut values = vec![bound.value(channel, self.fer())];
        if let Some(held) = self.density.and_then(|own| self.bound(Some(own))) {
            values.push(held.value(channel, self.fer()));
        }
        let names = [
            ["finite_length_rate", "weight"],
            ["finite_length_rate_at_density", "weight_at_density"],
        ];
        for (value, [rate, weight]) in values.iter().zip(names) {
            facts.push((rate, json!(value.rate(bound.length))));
            facts.extend(value.weight.map(|ones| (weight, json!(ones))));
        }
        let mut notes = Vec::new();
        if values.iter().any(|value| value.rate(bound.length) == 0.0) {
            notes.push(LESS_THAN_A_BIT);
        }
        let is_weighted = values.iter().any(|value| value.weight.is_some());
        if bound.kind == BoundKind::Converse && is_weighted && channel.symbol_bits() > 1 {
            notes.push("the converse holds for codes whose codewords all have the same shares of the symbols, which are near those that reach capacity where the density is free");
        } else if bound.kind == BoundKind::Converse && values[0].weight.is_some() {
            notes.push("the converse holds for codes whose codewords have equal weight, and is taken at the best weight where the density is free");
        } else if bound.kind == BoundKind::Converse && self.density.is_some() {
            notes.push(
                "the converse at a density holds for codes whose codewords have equal weight",
            );
        }
        if !notes.is_empty() {
            facts.push(("finite_length_note", json!(notes.join("; "))));
        }
    }

    /// The bound that the options ask for, if they ask for one, at `density` or at the best density.
    fn bound(&self, density: Option<f64>) -> Option<Bound> {
        let kind = match self.bound? {
            FiniteLimit::Normal => return None,
            FiniteLimit::Converse => BoundKind::Converse,
            FiniteLimit::Achievable => BoundKind::Achievable,
        };
        let length = self.length? as usize;
        Some(Bound {
            kind,
            density,
            length,
        })
    }

    fn signal(&self) -> Signal {
        Signal {
            rate: self.rate.unwrap_or(1.0),
            density: self.density.unwrap_or(0.5),
        }
    }

    fn fer(&self) -> f64 {
        self.fer.unwrap_or(USUAL_LIMIT_FER)
    }

    /// The capacity or the normal approximation, whichever the options ask for, at `density` or at the best density.
    fn limit(&self, density: Option<f64>) -> Box<dyn Limit> {
        match self.length.map(|length| length as usize) {
            Some(length) => Box::new(NormalApproximation { density, length }),
            None => Box::new(Capacity { density }),
        }
    }

    /// The worst value of parameter `free` that carries the rates asked for, at the density if one
    /// is given.
    fn worst_value(&self, kind: ChannelKind, values: &[f64], free: usize) -> Result<f64> {
        let rate = self.rate.or(self.rates.first().copied());
        let rate = rate.ok_or_else(|| wrong_parameters(&self.kind))?;
        let parameter = &kind.parameters()[free];
        let signal = Signal {
            rate,
            ..self.signal()
        };
        let shortest = (1.0 / rate - 1e-9).ceil() as u64;
        let length = self.length.unwrap_or(shortest);
        ensure!(
            length >= shortest,
            "a word of {length} bits holds less than one bit of data at this rate, so it has no limit",
            "use `--length {shortest}` or more"
        );
        let needed = match parameter.unit {
            Unit::Probability => rate,
            _ => signal.needed_information(),
        };
        let carries = |medium| match medium {
            Medium::Single(channel) => self.limit(self.density).rate(channel, self.fer()) >= needed,
            Medium::OrMac { users } => {
                let density = self.density.unwrap_or_else(|| or_mac_density(users));
                or_mac_sum_rate(users, density) >= users as f64 * rate
            }
            Medium::Broadcast(channel) => channel.efficiency([rate, self.rates[1]]) <= 1.0,
        };
        let range = kind.range(values, free);
        kind.varied(values, free, range.best, signal)?;
        let worst = match self.bound(self.density) {
            Some(bound) => bound.limit(kind, values, free, rate, self.fer()),
            None => kind.limit(values, free, signal, carries),
        };
        ensure!(
            !kind.is_or() || worst != Some(range.worst),
            "the limit is at or beyond the most users that nltc handles",
            "give `--users`"
        );
        let cause = format!("no value of {} carries that much", parameter.name);
        worst.ok_or_else(|| Error::new(cause, "lower the rate, or move any density towards 0.5"))
    }
}

fn as_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(as_text).collect::<Vec<_>>().join("  "),
        Value::Number(whole) if whole.is_u64() => whole.to_string(),
        _ => value.as_f64().map_or("none".to_owned(), written),
    }
}

/// Formats a number with six decimals, or with four significant digits if it is below 1e-3.
fn written(number: f64) -> String {
    if number.abs() < 1e-3 && number.abs() > ROUNDING_ERROR {
        format!("{number:.3e}")
    } else {
        decimals(number, 6)
    }
}

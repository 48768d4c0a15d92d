//! `nltc capacity`.

use super::options::{count, number};
use super::parameters::{Parameters, wrong_parameters};
use crate::results::USUAL_LIMIT_FER;
use clap::builder::PossibleValuesParser;
use nltc_core::channel::{Channel, ChannelKind, Medium, Unit};
use nltc_core::error::{Error, Result, ensure};
use nltc_core::limits::{or_mac_density, or_mac_sum_rate};
use nltc_core::modem::Signal;
use nltc_core::numeric::{ROUNDING_ERROR, decimals};
use serde_json::{Value, json};

/// Print a channel's capacity and best density, or a broadcast channel's region
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(
    after_help = "Examples:\n  nltc capacity z --p 0.793\n  nltc capacity z --rate 1/10          (the worst channel that carries this rate)\n  \
    nltc capacity awgn --ebn0-db 0.3 --rate 1/3\n  nltc capacity ook --rate 1/4 --length 4096 --fer 1e-3\n  \
    nltc capacity matrix --rows '0.8,0.2,0;0,0.3,0.7'\n  nltc capacity bbsc --alpha 0.01 --beta 0.108 --rates 1/3,1/5\n  nltc capacity or-mac --users 6 --json"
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
    /// A codeword's bits: gives the best rate at that length, and a limit is then that for this
    /// length
    #[arg(long, value_name = "N", value_parser = count)]
    length: Option<u64>,
    /// The frame error rate of that best rate [default: 1e-4]
    #[arg(long, value_parser = number, requires = "length")]
    fer: Option<f64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<()> {
        if self.json {
            return super::print(format!("{:#}\n", self.json()?));
        }
        let numbers = |value: &Value| {
            let each = value
                .as_array()
                .map_or(std::slice::from_ref(value), Vec::as_slice)
                .iter();
            each.map(|number| number.as_f64().map_or("none".to_owned(), written))
                .collect::<Vec<_>>()
                .join("  ")
        };
        let line = |(name, value): &(&str, Value)| match value
            .as_array()
            .filter(|_| *name == "boundary")
        {
            Some(points) => format!(
                "boundary (R1, R2):\n{}",
                points
                    .iter()
                    .map(|point| format!("  {}\n", numbers(point)))
                    .collect::<String>()
            ),
            None => format!(
                "{name}: {}\n",
                value.as_str().map_or_else(|| numbers(value), str::to_owned)
            ),
        };
        super::print(self.facts()?.iter().map(line).collect::<String>())
    }

    pub fn json(&self) -> Result<Value> {
        Ok(self.facts()?.into_iter().collect())
    }

    fn facts(&self) -> Result<Vec<(&'static str, Value)>> {
        let kind = self.parameters.kind(&self.kind, self.along.as_deref())?;
        let given = self.parameters.values(kind, self.along.as_deref());
        let mut facts = Vec::new();
        let shares = self.rate.iter().chain(&self.rates).chain(&self.density);
        ensure!(
            shares.clone().all(|&share| share > 0.0 && share <= 1.0),
            "a rate or density is out of range",
            "use values above 0 and at most 1"
        );
        let needs_rate = kind.parameter("ebn0_db").is_some();
        ensure!(
            !needs_rate || self.rate.is_some(),
            "Eb/N0 depends on the code's rate",
            "give `--rate`, or `--esn0-db`"
        );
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
        let mut values: Vec<f64> = given
            .iter()
            .map(|value| value.unwrap_or_default())
            .collect();
        if let Some(free) = given.iter().position(Option::is_none) {
            if given[free + 1..].contains(&None) {
                return Err(wrong_parameters(&self.kind));
            }
            values[free] = self.limit(kind, &values, free)?;
            facts.push((kind.names()[free], json!(values[free])));
        }
        match kind.at(&values, self.signal())? {
            Medium::Single(channel) => {
                facts.extend([
                    ("capacity", json!(channel.capacity())),
                    ("best_density", json!(channel.best_density())),
                ]);
                facts.extend(
                    self.density
                        .map(|density| ("information", json!(channel.information(density)))),
                );
                facts.extend(
                    self.rate
                        .map(|rate| ("efficiency", ratio(rate, channel.capacity()))),
                );
                let at_density = |(rate, density)| {
                    (
                        "efficiency_at_density",
                        ratio(rate, channel.information(density)),
                    )
                };
                facts.extend(self.rate.zip(self.density).map(at_density));
                let is_given = self.rate.is_some() && !given.contains(&None);
                let gap_db = is_given
                    .then(|| kind.gap_db(&values, self.signal()))
                    .flatten();
                facts.extend(gap_db.map(|gap| ("gap_db", json!(gap))));
                if self.length.is_some() {
                    facts.push(("finite_length_rate", json!(self.best_rate(&channel, None))));
                    let at_density = |density| {
                        (
                            "finite_length_rate_at_density",
                            json!(self.best_rate(&channel, Some(density))),
                        )
                    };
                    facts.extend(self.density.map(at_density));
                    facts.extend(
                        self.caveat(&channel)
                            .map(|caveat| ("finite_length_note", json!(caveat))),
                    );
                }
            }
            Medium::OrMac { users } => {
                let sum_rate = |density: f64| or_mac_sum_rate(users, density);
                let best = or_mac_density(users);
                facts.extend([
                    ("sum_capacity", json!(sum_rate(best))),
                    ("best_density", json!(best)),
                ]);
                facts.push((
                    "note",
                    json!("sum_capacity is the limit of single-user decoding; joint decoding reaches 1 bit"),
                ));
                facts.extend(
                    self.density
                        .map(|density| ("sum_information", json!(sum_rate(density)))),
                );
                facts.extend(
                    self.rate
                        .map(|rate| ("efficiency", ratio(users as f64 * rate, sum_rate(best)))),
                );
                let at_density = |(rate, density)| {
                    (
                        "efficiency_at_density",
                        ratio(users as f64 * rate, sum_rate(density)),
                    )
                };
                facts.extend(self.rate.zip(self.density).map(at_density));
            }
            Medium::Broadcast(channel) => {
                facts.push(("capacities", json!(channel.solo_capacities())));
                match self.rates[..] {
                    [first, second] => facts.extend([
                        ("efficiency", json!(channel.efficiency([first, second]))),
                        (
                            "boundary_distance",
                            json!(channel.distance([first, second])),
                        ),
                        (
                            "densities",
                            json!(channel.balanced_densities([first, second])),
                        ),
                    ]),
                    _ => facts.push(("boundary", json!(channel.boundary(20)))),
                }
            }
        }
        Ok(facts)
    }

    fn signal(&self) -> Signal {
        Signal {
            rate: self.rate.unwrap_or(1.0),
            density: self.density.unwrap_or(0.5),
        }
    }

    /// The best achievable rate at `density`, or at the best density if none is given. With
    /// `--length`, it is the finite-length limit.
    fn best_rate(&self, channel: &Channel, density: Option<f64>) -> f64 {
        match self.length {
            Some(length) => channel
                .finite_length(density, length as usize)
                .rate(self.fer.unwrap_or(USUAL_LIMIT_FER)),
            None => channel.information(density.unwrap_or_else(|| channel.best_density())),
        }
    }

    /// A note that explains why the finite-length rate differs from the normal approximation, if it
    /// does.
    fn caveat(&self, channel: &Channel) -> Option<&'static str> {
        let length = self.length? as usize;
        let fer = self.fer.unwrap_or(USUAL_LIMIT_FER);
        [None, self.density].into_iter().find_map(|density| {
            let limit = channel.finite_length(density, length);
            if limit.rate(fer) == 0.0 {
                Some("a word of this length does not carry one whole bit here")
            } else if limit.is_capped(fer) {
                Some("the normal approximation gives more than is possible here, so it is capped by the mutual information and by the number of words")
            } else {
                None
            }
        })
    }

    /// The worst value of parameter `free` that carries the rates asked for, at the density if one
    /// is given.
    fn limit(&self, kind: ChannelKind, values: &[f64], free: usize) -> Result<f64> {
        let rate = self
            .rate
            .or(self.rates.first().copied())
            .ok_or_else(|| wrong_parameters(&self.kind))?;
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
        let needed = if parameter.unit == Unit::Probability {
            rate
        } else {
            signal.needed_information()
        };
        let carries = |medium| match medium {
            Medium::Single(channel) => self.best_rate(&channel, self.density) >= needed,
            Medium::OrMac { users } => {
                or_mac_sum_rate(users, self.density.unwrap_or_else(|| or_mac_density(users)))
                    >= users as f64 * rate
            }
            Medium::Broadcast(channel) => channel.efficiency([rate, self.rates[1]]) <= 1.0,
        };
        let range = kind.range(values, free);
        kind.varied(values, free, range.best, signal)?;
        let limit = kind.limit(values, free, signal, carries);
        let name = parameter.name;
        ensure!(
            !kind.is_or() || limit != Some(range.worst),
            "the limit is at or beyond the most users that nltc handles",
            "give `--users`"
        );
        limit.ok_or_else(|| {
            Error::new(
                format!("no value of {name} carries that much"),
                "lower the rate, or move any density towards 0.5",
            )
        })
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

/// `rate / bound`, or null if the channel carries no information.
fn ratio(rate: f64, bound: f64) -> Value {
    json!((bound > 1e-12).then(|| rate / bound))
}

//! A point's entry in the results. A point is one simulation at one set of channel values.

use super::PointBound;
use nltc_core::channel::{ChannelKind, CustomKind, Medium, Parameter, Settings};
use nltc_core::family::{Code, DecoderOptions};
use nltc_core::limits::{or_mac_density, or_mac_sum_rate};
use nltc_core::modem::{Shares, Signal};
use nltc_core::simulate::{Failures, Intervals, StopRule, Tally, Target, Trials};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A target counts as observed only if a link exactly at the target would be expected to make at
/// least this many errors in the frames that were run.
const TELLING_ERRORS: f64 = 3.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Point {
    pub simulation: String,
    /// The name that the simulations of one sweep share.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep: Option<String>,
    /// The name of the frontier that found the point, if one did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frontier: Option<String>,
    pub series: Option<String>,
    pub figure: Option<String>,
    pub channel: ChannelResult,
    pub decoder: DecoderOptions,
    pub stop: StopRule,
    /// The target that the point is judged by. Exactly one of this and `target_fer` is set.
    pub target_ber: Option<f64>,
    pub target_fer: Option<f64>,
    /// Whether the manifest lists this channel, rather than a search choosing it. `None` in results
    /// from older releases.
    pub is_listed: Option<bool>,
    /// The FER at which the waterfall ends, if nltc chose the waterfall's points.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lowest_fer: Option<f64>,
    #[serde(flatten)]
    pub limits: Limits,
    /// On a broadcast channel, r1/R1 + r2/R2, where R1 and R2 are the best rates that the report's
    /// codes reach alone. Above 1, no sharing of time between those codes reaches the point.
    pub simulated_time_sharing_ratio: Option<f64>,
    /// The converse and the achievable bound, if the manifest asks for them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bounds: Vec<PointBound>,
    pub threshold: Option<ThresholdResult>,
    pub users: Vec<User>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ChannelResult {
    pub kind: String,
    #[serde(flatten)]
    pub settings: Settings,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub custom: Option<CustomKind>,
    #[serde(flatten)]
    pub parameters: BTreeMap<String, serde_json::Number>,
}

/// A point's rates compared with the channel's theoretical limits.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Limits {
    /// The rate divided by the limit. `None` on a channel that carries no information.
    pub efficiency: Option<f64>,
    pub sum_rate: f64,
    pub best_density: Option<f64>,
    pub boundary_distance: Option<f64>,
    /// The rates relative to time sharing. Above 1, no time sharing can reach them.
    pub time_sharing_ratio: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ThresholdResult {
    /// The search's target. Exactly one of this and `target_fer` is set.
    pub target_ber: Option<f64>,
    pub target_fer: Option<f64>,
    /// The channel parameter that was searched. `None` in results from older releases, which could
    /// search only one.
    pub parameter: Option<String>,
    /// The threshold. It is `passes_at` if that is known, and otherwise the value at which fresh
    /// frames last observed the target.
    pub value: f64,
    /// The worst channel on which the search's own frames met the target.
    pub estimate: Option<f64>,
    /// The channel value that was shown to meet the target. It brackets the threshold together with
    /// `fails_at`, which was shown to miss it.
    pub passes_at: Option<f64>,
    pub fails_at: Option<f64>,
    /// The counts at `fails_at`.
    pub failing: Option<Counts>,
    pub confirmed: bool,
    pub frames_needed: Option<f64>,
    pub attempts: u32,
    pub search_frames: u64,
    /// For a code that sends labels from a table, the worst channel on which those labels could carry
    /// its rate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label_limit: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Counts {
    pub frames: u64,
    pub frame_errors: u64,
}

/// How strongly a point's error counts support its target, from weakest to strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Standing {
    Missed,
    /// The measured rate is below the target, but the frames are too few to test it.
    Untested,
    Observed,
    /// Both the measured rate and the upper end of its 95% interval are below the target.
    Shown,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct User {
    pub code: String,
    pub rate: f64,
    pub ones_density: f64,
    /// The shares of the symbols that were sent, unless they are bits.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shares: Option<Shares>,
    /// The capacity in bits. On a custom channel it is `None`, as are `gap` and all other limits.
    pub capacity: Option<f64>,
    pub gap: Option<f64>,
    /// The mutual information at the code's density. Results from older releases lack this,
    /// `gap_db` and `finite_length_rate`.
    pub information: Option<f64>,
    pub gap_db: Option<f64>,
    pub finite_length_rate: Option<f64>,
    /// The comparison with the limit at the code's own density. `None` in results from older
    /// releases.
    pub at_density: Option<AtDensity>,
    /// If a fading gain lasts a whole codeword, the probability that it is too low for the rate, at
    /// the best density and at the code's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outage_probability: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outage_probability_at_density: Option<f64>,
    pub info_bits: usize,
    pub frames: u64,
    pub frame_errors: u64,
    /// For a code with a CRC, the number of wrong frames that passed the CRC.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undetected_errors: Option<u64>,
    pub bit_errors: u64,
    /// The sum over frames of the square of each one's bit errors.
    pub squared_bit_errors: f64,
    pub fer: f64,
    pub fer_lower: f64,
    pub fer_upper: f64,
    pub ber: f64,
    pub ber_lower: f64,
    pub ber_upper: f64,
    pub mean_iterations: f64,
    /// The estimated FER of the error floor, if an estimate was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floor_fer: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floor_ber: Option<f64>,
    /// The counts by trial, where one independent trial spans several frames.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trials: Option<Trials>,
    pub failures: Option<Failures>,
}

/// A user's rate compared with the mutual information at the ones density that it sends.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct AtDensity {
    pub gap: f64,
    /// The rate divided by that mutual information. `None` if the information is zero.
    pub efficiency: Option<f64>,
    pub gap_db: Option<f64>,
    pub finite_length_rate: f64,
}

/// The users' rates as a share of what the channel allows, or `None` if it carries nothing. `bound`
/// is the limit that a lone user is compared with.
pub(crate) fn efficiency(medium: Medium, rates: &[f64], bound: f64) -> Option<f64> {
    let efficiency = match (medium, rates) {
        (Medium::Broadcast(channel), &[first, second]) => channel.efficiency([first, second]),
        (Medium::OrMac { users }, _) => {
            let sum_rate = rates.iter().sum::<f64>() * (users as f64 / rates.len() as f64);
            sum_rate / or_mac_sum_rate(users, or_mac_density(users))
        }
        _ => rates[0] / bound,
    };
    (efficiency < 1e9).then_some(efficiency)
}

impl Standing {
    /// The name that tables show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Shown => "shown",
            Self::Observed => "observed",
            Self::Untested => "too few frames",
            Self::Missed => "not met",
        }
    }
}

impl ChannelResult {
    pub fn new(kind: ChannelKind, values: &[f64]) -> Self {
        let number = |value: f64| {
            if kind.is_or() {
                Some((value as u64).into())
            } else {
                serde_json::Number::from_f64(value)
            }
        };
        let named = kind.names().into_iter().zip(values);
        let parameters = named
            .filter_map(|(name, &value)| Some((name.to_owned(), number(value)?)))
            .collect();
        Self {
            kind: kind.name().to_owned(),
            settings: kind.settings,
            custom: kind.custom().cloned(),
            parameters,
        }
    }

    pub fn kind(&self) -> Option<ChannelKind> {
        let is_given = |kind: &ChannelKind| {
            kind.names()
                .iter()
                .all(|&name| self.parameters.contains_key(name))
        };
        if let Some(custom) = &self.custom {
            return Some(custom.channel_kind()).filter(is_given);
        }
        let mut kinds =
            ChannelKind::named(&self.kind).filter_map(|kind| kind.with_settings(self.settings));
        kinds.find(is_given)
    }

    pub fn value(&self, parameter: &str) -> Option<f64> {
        self.parameters.get(parameter)?.as_f64()
    }
}

impl Point {
    pub fn kind(&self) -> ChannelKind {
        self.channel
            .kind()
            .expect("points are checked when they are read")
    }

    /// The channel's parameters, in its kind's order.
    pub fn values(&self) -> Vec<f64> {
        self.kind()
            .names()
            .iter()
            .filter_map(|name| self.channel.value(name))
            .collect()
    }

    /// The first user's code rate.
    pub fn rate(&self) -> f64 {
        self.users[0].rate
    }

    /// A sort key that is greater for a better channel, among the points of one code. It is the gap
    /// to capacity, or on a custom channel, the parameter with a suitable sign.
    pub fn ease(&self) -> f64 {
        let along_parameter = || self.values()[0] * self.sense(&self.kind().parameters()[0]);
        self.users[0].gap.unwrap_or_else(along_parameter)
    }

    /// 1 if a larger value of the parameter is a better channel, and −1 if it is a worse one.
    pub fn sense(&self, parameter: &Parameter) -> f64 {
        self.kind().sense(&self.values(), parameter)
    }

    /// A user's `number` for a table, unless the point has only one user.
    pub fn user_number(&self, number: usize) -> Option<usize> {
        (self.users.len() > 1).then_some(number)
    }

    /// The target of the threshold search that chose this point, if one did.
    pub fn search_target(&self) -> Option<Target> {
        self.threshold.as_ref().map(ThresholdResult::target)
    }

    /// The threshold that a search found, unless its fresh frames missed the target.
    pub fn reached_threshold(&self) -> Option<&ThresholdResult> {
        self.threshold.as_ref().filter(|_| self.reaches_target())
    }

    pub fn setting(&self) -> String {
        self.kind().describe(&self.values())
    }

    /// The name of the point's waterfall figure: the simulation's `figure`, or else the channel's
    /// kind.
    pub fn figure_name(&self) -> &str {
        self.figure.as_deref().unwrap_or(self.kind().name())
    }

    pub fn label(&self) -> String {
        format!("{} at {}", self.simulation, self.setting())
    }

    /// The weakest user's standing.
    pub fn standing(&self) -> Standing {
        let standings = self.users.iter().map(|user| self.standing_of(user));
        standings.min().unwrap_or(Standing::Missed)
    }

    /// One user's standing. A threshold is shown only if its search confirmed it, since the search
    /// allows for its several attempts.
    pub fn standing_of(&self, user: &User) -> Standing {
        let standing = user.standing(self.target());
        match &self.threshold {
            Some(found) if !found.confirmed => standing.min(Standing::Observed),
            _ => standing,
        }
    }

    /// Whether every user's measured rate is below the target, with enough frames to test it. Only
    /// a point whose standing is `Shown` may be said to meet the target.
    pub fn reaches_target(&self) -> bool {
        self.standing() >= Standing::Observed
    }

    pub fn target(&self) -> Target {
        self.target_fer.map_or(
            Target::Ber(self.target_ber.unwrap_or_default()),
            Target::Fer,
        )
    }

    pub(super) fn has_target(&self) -> bool {
        self.target_ber.or(self.target_fer).is_some()
    }

    pub fn set_target(&mut self, target: Target) {
        (self.target_ber, self.target_fer) = match target {
            Target::Ber(ber) => (Some(ber), None),
            Target::Fer(fer) => (None, Some(fer)),
        };
    }

    /// The highest BER or FER among the users, whichever the target is stated in.
    pub fn worst_rate(&self) -> f64 {
        let rates = self.users.iter().map(|user| user.error_rate(self.target()));
        rates.fold(0.0, f64::max)
    }

    /// The value of the channel parameter `name`, whether it was given or follows from the other
    /// parameters and the code, as one SNR follows from another.
    pub fn value_or_snr(&self, name: &str) -> Option<f64> {
        let implied = || {
            let signal = self.users[0].signal();
            let value = self.kind().implied(&self.values(), name, signal)?;
            // Rounding removes floating-point noise, so the value equals the one that a user would
            // type.
            Some((value * 1e9).round() / 1e9 + 0.0)
        };
        self.channel.value(name).or_else(implied)
    }

    /// The parameter that a threshold search moved.
    pub fn searched(&self) -> Option<&'static Parameter> {
        let name = self.threshold.as_ref()?.parameter.as_deref();
        let kind = self.kind();
        name.map_or(kind.parameters().first(), |name| kind.parameter(name))
    }

    /// The shares of the symbols that each user sent.
    pub fn inputs(&self) -> Vec<Shares> {
        let symbol_bits = self.kind().symbol_bits();
        let input = |user: &User| match user.shares {
            _ if symbol_bits == 1 => Shares::binary(user.ones_density),
            Some(shares) if shares.symbol_bits() == symbol_bits => shares,
            _ => Shares::uniform(symbol_bits).tilted(user.ones_density),
        };
        self.users.iter().map(input).collect()
    }
}

impl ThresholdResult {
    pub fn target(&self) -> Target {
        self.target_fer.map_or(
            Target::Ber(self.target_ber.unwrap_or_default()),
            Target::Fer,
        )
    }
}

impl User {
    pub fn new(name: &str, code: &Code, tally: &Tally, failures: Failures) -> Self {
        let Intervals { fer, ber } = Intervals::new(tally, code.info_bits());
        let frames = tally.frames as f64;
        Self {
            code: name.to_owned(),
            rate: code.rate(),
            ones_density: code.ones_density(),
            shares: (code.symbol_bits() > 1).then(|| code.shares()),
            capacity: None,
            gap: None,
            information: None,
            gap_db: None,
            finite_length_rate: None,
            at_density: None,
            outage_probability: None,
            outage_probability_at_density: None,
            info_bits: code.info_bits(),
            frames: tally.frames,
            frame_errors: tally.frame_errors,
            undetected_errors: code
                .framing()
                .and_then(|framing| framing.crc)
                .map(|_| tally.undetected_errors),
            bit_errors: tally.bit_errors,
            squared_bit_errors: tally.squared_errors,
            fer: tally.fer(),
            fer_lower: fer[0],
            fer_upper: fer[1],
            ber: tally.ber(code.info_bits()),
            ber_lower: ber[0],
            ber_upper: ber[1],
            mean_iterations: tally.iterations as f64 / frames,
            floor_fer: None,
            floor_ber: None,
            trials: (tally.trials.frames > 1).then_some(tally.trials),
            failures: Some(failures),
        }
    }

    pub fn signal(&self) -> Signal {
        Signal {
            rate: self.rate,
            density: self.ones_density,
        }
    }

    /// The channel uses of a codeword, which are its symbols on a larger alphabet.
    pub fn codeword_bits(&self) -> usize {
        (self.info_bits as f64 / self.rate).round() as usize
    }

    /// The FER at which a waterfall draws this user: the measured one, or its upper bound if no frame
    /// was wrong.
    pub fn plotted_fer(&self) -> f64 {
        if self.fer > 0.0 {
            self.fer
        } else {
            self.fer_upper
        }
    }

    /// The measured BER or FER, whichever `target` is stated in, and the ends of its interval.
    pub fn measured(&self, target: Target) -> [f64; 3] {
        match target {
            Target::Ber(_) => [self.ber, self.ber_lower, self.ber_upper],
            Target::Fer(_) => [self.fer, self.fer_lower, self.fer_upper],
        }
    }

    /// The measured BER or FER, whichever `target` is stated in.
    pub fn error_rate(&self, target: Target) -> f64 {
        self.measured(target)[0]
    }

    pub(super) fn standing(&self, target: Target) -> Standing {
        let [rate, _, upper] = self.measured(target);
        if upper < target.value() {
            Standing::Shown
        } else if rate >= target.value() {
            Standing::Missed
        } else if target.expected_errors(self.frames, self.info_bits) < TELLING_ERRORS {
            Standing::Untested
        } else {
            Standing::Observed
        }
    }
}

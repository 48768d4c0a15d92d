//! What the results say of one simulated channel.

use nltc_core::channel::{CustomKind, Family, Parameter, Rows, Signal};
use nltc_core::codec::Iterations;
use nltc_core::family::Code;
use nltc_core::simulate::{Failures, Intervals, StopRule, Tally, Target, Trials};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A run observes a target only if a channel on that target would make this many errors in it.
const TELLING_ERRORS: f64 = 3.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Point {
    pub simulation: String,
    /// The name that the simulations of one sweep share.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep: Option<String>,
    pub series: Option<String>,
    pub figure: Option<String>,
    pub channel: ChannelResult,
    pub decoder: Iterations,
    pub stop: StopRule,
    /// What it is judged by. One of the two is set.
    pub target_ber: Option<f64>,
    pub target_fer: Option<f64>,
    /// Whether the manifest lists this channel, rather than a search choosing it. Absent in earlier
    /// results.
    pub is_listed: Option<bool>,
    /// Present on a waterfall that chose its own points.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lowest_fer: Option<f64>,
    #[serde(flatten)]
    pub limits: Limits,
    pub threshold: Option<ThresholdResult>,
    pub users: Vec<User>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ChannelResult {
    pub kind: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<Rows>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub custom: Option<CustomKind>,
    #[serde(flatten)]
    pub parameters: BTreeMap<String, serde_json::Number>,
}

/// Where a point stands against what theory allows.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Limits {
    /// `None` on a channel that carries nothing.
    pub efficiency: Option<f64>,
    pub sum_rate: f64,
    pub best_density: Option<f64>,
    pub boundary_distance: Option<f64>,
    /// Above 1, the rates are beyond any time sharing.
    pub time_sharing_ratio: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ThresholdResult {
    /// One of the two is set.
    pub target_ber: Option<f64>,
    pub target_fer: Option<f64>,
    /// The one that was searched. Earlier results lack it, and had only one.
    pub parameter: Option<String>,
    /// `passes_at`, or failing that, where the target was last observed on fresh frames.
    pub value: f64,
    /// The worst channel on which the search's own frames met the target.
    pub estimate: Option<f64>,
    /// The channels that were shown to meet the target and to miss it, which bracket the threshold.
    pub passes_at: Option<f64>,
    pub fails_at: Option<f64>,
    /// The counts at `fails_at`.
    pub failing: Option<Counts>,
    pub confirmed: bool,
    pub frames_needed: Option<f64>,
    pub attempts: u32,
    pub search_frames: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Counts {
    pub frames: u64,
    pub frame_errors: u64,
}

/// How far a point's counts go towards its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Standing {
    Missed,
    /// Below the target, in frames too few to have met its errors.
    Untested,
    Observed,
    /// The 95% upper bound is below the target too.
    Shown,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct User {
    pub code: String,
    pub rate: f64,
    pub ones_density: f64,
    /// These two are `None` on a custom channel, as is every other limit.
    pub capacity: Option<f64>,
    pub gap: Option<f64>,
    /// These three are absent in earlier results.
    pub information: Option<f64>,
    pub gap_db: Option<f64>,
    pub finite_length_rate: Option<f64>,
    /// Absent in earlier results.
    pub at_density: Option<AtDensity>,
    pub info_bits: usize,
    pub frames: u64,
    pub frame_errors: u64,
    /// For a code with a CRC, those of the wrong frames that passed it.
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
    /// Estimates of the error floor, if they were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floor_fer: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floor_ber: Option<f64>,
    /// Present where frames share a trial.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trials: Option<Trials>,
    pub failures: Option<Failures>,
}

/// A user against the limit at the density that it sends.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct AtDensity {
    pub gap: f64,
    /// `None` where that density carries nothing.
    pub efficiency: Option<f64>,
    pub gap_db: Option<f64>,
    pub finite_length_rate: f64,
}

impl Standing {
    /// As a table has it.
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
    pub fn new(family: Family, values: &[f64]) -> Self {
        let number = |value: f64| {
            if family.is_or() {
                Some((value as u64).into())
            } else {
                serde_json::Number::from_f64(value)
            }
        };
        let named = family.names().into_iter().zip(values);
        let parameters = named
            .filter_map(|(name, &value)| Some((name.to_owned(), number(value)?)))
            .collect();
        Self {
            kind: family.name().to_owned(),
            rows: family.rows,
            custom: family.custom().cloned(),
            parameters,
        }
    }

    pub fn family(&self) -> Option<Family> {
        let is_given = |family: &Family| {
            family
                .names()
                .iter()
                .all(|&name| self.parameters.contains_key(name))
        };
        if let Some(custom) = &self.custom {
            return Some(custom.family()).filter(is_given);
        }
        let family = Family::all()
            .filter(|family| family.name() == self.kind)
            .find(is_given)?;
        (family.takes_rows() == self.rows.is_some()).then(|| family.with_rows(self.rows))
    }

    pub fn value(&self, parameter: &str) -> Option<f64> {
        self.parameters.get(parameter)?.as_f64()
    }
}

impl Point {
    pub fn family(&self) -> Family {
        self.channel
            .family()
            .expect("points are checked when they are read")
    }

    /// The channel's parameters, in its family's order.
    pub fn values(&self) -> Vec<f64> {
        self.family()
            .names()
            .iter()
            .filter_map(|name| self.channel.value(name))
            .collect()
    }

    /// The first user's.
    pub fn rate(&self) -> f64 {
        self.users[0].rate
    }

    /// Greater for a better channel, among points of one code: the gap, or on a custom channel, its
    /// parameter.
    pub fn ease(&self) -> f64 {
        let along_parameter = || {
            self.values()[0]
                * self
                    .family()
                    .sense(&self.values(), &self.family().parameters()[0])
        };
        self.users[0].gap.unwrap_or_else(along_parameter)
    }

    pub fn setting(&self) -> String {
        self.family().describe(&self.values())
    }

    /// What its waterfalls are named after.
    pub fn figure_name(&self) -> &str {
        self.figure.as_deref().unwrap_or(self.family().name())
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

    /// Whether every user's measured rate is below the target, in frames enough to test it. Only a
    /// point whose standing is `Shown` may be said to meet the target.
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

    /// The highest of its users' measured rates, of the kind that its target is about.
    pub fn worst_rate(&self) -> f64 {
        let rates = self.users.iter().map(|user| user.error_rate(self.target()));
        rates.fold(0.0, f64::max)
    }

    /// A parameter of its channel, or an SNR that follows from those and the code.
    pub fn value_or_snr(&self, name: &str) -> Option<f64> {
        let implied = || {
            let signal = self.users[0].signal();
            let family = Some(self.family()).filter(|family| family.custom().is_none())?;
            let channel = family.at(&self.values(), signal).ok()?.single()?;
            // Rounding gives the value that one would type.
            Some((channel.snr_db(name, signal)? * 1e9).round() / 1e9 + 0.0)
        };
        self.channel.value(name).or_else(implied)
    }

    /// The parameter that a threshold search moved.
    pub fn searched(&self) -> Option<&'static Parameter> {
        let name = self.threshold.as_ref()?.parameter.as_deref();
        let family = self.family();
        name.map_or(family.parameters().first(), |name| family.parameter(name))
    }

    /// Each user's ones density.
    pub fn densities(&self) -> Vec<f64> {
        self.users.iter().map(|user| user.ones_density).collect()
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
            capacity: None,
            gap: None,
            information: None,
            gap_db: None,
            finite_length_rate: None,
            at_density: None,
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

    pub fn codeword_bits(&self) -> usize {
        (self.info_bits as f64 / self.rate).round() as usize
    }

    /// The error rate that a target is about.
    pub fn error_rate(&self, target: Target) -> f64 {
        if let Target::Ber(_) = target {
            self.ber
        } else {
            self.fer
        }
    }

    fn standing(&self, target: Target) -> Standing {
        let upper = if let Target::Ber(_) = target {
            self.ber_upper
        } else {
            self.fer_upper
        };
        if upper < target.value() {
            Standing::Shown
        } else if self.error_rate(target) >= target.value() {
            Standing::Missed
        } else if target.expected_errors(self.frames, self.info_bits) < TELLING_ERRORS {
            Standing::Untested
        } else {
            Standing::Observed
        }
    }
}

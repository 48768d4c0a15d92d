//! The contents of `results.json`.

use super::escape::Slugs;
use crate::channel::Family;
use crate::code::Code;
use crate::decode::Iterations;
use crate::design::{ExitChart, Metric};
use crate::error::{Error, Result, ensure};
use crate::manifest::{Overlay, Published};
use crate::simulate::{Intervals, StopRule, Tally};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

pub(crate) const RESULTS_FORMAT: u64 = 1;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Results {
    pub format: u64,
    pub name: String,
    pub title: Option<String>,
    pub description: Option<String>,
    pub seed: u64,
    pub effort: String,
    pub target_ber: f64,
    pub codes: Vec<CodeResult>,
    pub points: Vec<Point>,
    pub comparisons: Vec<Comparison>,
    pub overlays: Vec<Overlay>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct CodeResult {
    pub name: String,
    pub file: String,
    #[serde(skip)]
    pub file_text: String,
    pub fingerprint: String,
    pub origin: String,
    pub rate: f64,
    pub ones_density: f64,
    pub target_density: Option<f64>,
    pub info_bits: usize,
    pub codeword_bits: usize,
    pub systematic: bool,
    pub tail_biting: bool,
    pub metric: Option<Metric>,
    pub distances: DistanceResult,
    pub interleaver: String,
    pub encoders: Vec<EncoderResult>,
    /// The design's resolved inputs, for `nltc diff` to compare.
    pub design: Option<serde_json::Value>,
    pub exit: Option<ExitResult>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct DistanceResult {
    pub branch: Option<u32>,
    pub merge: Option<u32>,
    pub effective_free: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct EncoderResult {
    /// The name of a built-in trellis.
    pub trellis: Option<String>,
    pub feedback: String,
    pub inputs: Vec<String>,
    pub bits: u32,
    /// Octal labels, by table, state and input.
    pub tables: Vec<Vec<Vec<String>>>,
    /// The first few of `mask_count`.
    pub masks: Vec<String>,
    pub mask_count: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ExitResult {
    pub channel: String,
    pub evaluations: u64,
    #[serde(flatten)]
    pub chart: ExitChart,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Point {
    pub simulation: String,
    pub series: Option<String>,
    pub figure: Option<String>,
    pub channel: ChannelResult,
    pub decoder: Iterations,
    pub stop: StopRule,
    #[serde(flatten)]
    pub limits: Limits,
    pub threshold: Option<ThresholdResult>,
    pub users: Vec<User>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ChannelResult {
    pub kind: String,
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

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct ThresholdResult {
    pub target_ber: f64,
    pub value: f64,
    pub fails_at: f64,
    pub confirmed: bool,
    pub attempts: u32,
    pub search_frames: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct User {
    pub code: String,
    pub rate: f64,
    pub ones_density: f64,
    pub capacity: f64,
    pub gap: f64,
    pub info_bits: usize,
    pub frames: u64,
    pub frame_errors: u64,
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
}

/// A published value beside nltc's.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Comparison {
    pub subject: String,
    /// The index of the point, if the subject is one.
    pub point: Option<usize>,
    pub quantity: String,
    pub published: f64,
    pub value: Option<f64>,
    pub source: String,
}

impl Results {
    /// Reads `results.json` in any format up to this one. `origin` names it in errors.
    pub fn parse(bytes: &[u8], origin: &str) -> Result<Self> {
        let unreadable = |error: serde_json::Error| {
            Error::new(format!("{origin} is not an nltc result: {error}"), "write it again with `nltc run`")
        };
        check_format(bytes, origin)?;
        let results: Self = serde_json::from_slice(bytes).map_err(unreadable)?;
        let sound = |point: &Point| {
            let counted = |user: &User| user.frames > 0 && user.frame_errors <= user.frames;
            point.channel.family().is_some() && !point.users.is_empty() && point.users.iter().all(counted)
        };
        ensure!(
            results.points.iter().all(sound),
            "{origin} has a point that nltc cannot have written",
            "write it again with `nltc run`"
        );
        Ok(results)
    }

    pub fn add_code(&mut self, mut code: CodeResult, file_text: String, published: &Published) {
        let mut slugs = Slugs::default();
        let slug = self
            .codes
            .iter()
            .map(|code| &code.name)
            .chain([&code.name])
            .map(|name| slugs.take(name))
            .last()
            .unwrap_or_default();
        (code.file, code.file_text) = (format!("codes/{slug}.yaml"), file_text);
        let distances = code.distances;
        self.compare(&code.name, None, published, 0, |quantity| match quantity {
            "rate" => Some(code.rate),
            "ones_density" => Some(code.ones_density),
            "branch" => distances.branch.map(f64::from),
            "merge" => distances.merge.map(f64::from),
            _ => distances.effective_free.map(f64::from),
        });
        self.codes.push(code);
    }

    /// `index` is the point's place within its simulation. Published values are user 1's.
    pub fn add_point(&mut self, point: Point, published: &Published, index: usize) {
        let user = &point.users[0];
        self.compare(&point.label(), Some(self.points.len()), published, index, |quantity| match quantity {
            "gap" => Some(user.gap),
            "capacity" => Some(user.capacity),
            "efficiency" => point.limits.efficiency,
            "best_density" => point.limits.best_density,
            "sum_rate" => Some(point.limits.sum_rate),
            "threshold" => point.threshold.map(|threshold| threshold.value),
            "fer" => Some(user.fer),
            _ => Some(user.ber),
        });
        self.points.push(point);
    }

    fn compare(
        &mut self,
        subject: &str,
        point: Option<usize>,
        published: &Published,
        index: usize,
        ours: impl Fn(&str) -> Option<f64>,
    ) {
        self.comparisons.extend(published.values.iter().map(|(quantity, values)| Comparison {
            subject: subject.to_owned(),
            point,
            quantity: (*quantity).to_owned(),
            published: values[index],
            value: ours(quantity),
            source: published.source.clone(),
        }));
    }
}

/// Refuses results that a later nltc wrote.
pub(super) fn check_format(bytes: &[u8], origin: &str) -> Result<()> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u64,
    }
    let format = serde_json::from_slice::<Versioned>(bytes).map_or(0, |results| results.format);
    ensure!(
        format <= RESULTS_FORMAT,
        "{origin} is in results format {format}, and this nltc knows format {RESULTS_FORMAT}",
        "upgrade nltc"
    );
    Ok(())
}

impl ChannelResult {
    pub fn new(family: Family, values: &[f64]) -> Self {
        let number = |value: f64| {
            if family == Family::OrMac { Some((value as u64).into()) } else { serde_json::Number::from_f64(value) }
        };
        let parameters = family
            .parameters()
            .iter()
            .zip(values)
            .filter_map(|(&name, &value)| Some((name.to_owned(), number(value)?)));
        Self { kind: family.name().to_owned(), parameters: parameters.collect() }
    }

    pub fn family(&self) -> Option<Family> {
        Family::named(&self.kind)
            .filter(|family| family.parameters().iter().all(|&name| self.parameters.contains_key(name)))
    }

    pub fn value(&self, parameter: &str) -> Option<f64> {
        self.parameters.get(parameter)?.as_f64()
    }
}

impl Point {
    pub fn family(&self) -> Family {
        self.channel.family().expect("points are checked when they are read")
    }

    /// The channel's parameters, in its family's order.
    pub fn values(&self) -> Vec<f64> {
        self.family().parameters().iter().filter_map(|name| self.channel.value(name)).collect()
    }

    pub fn setting(&self) -> String {
        self.family().describe(&self.values())
    }

    pub fn label(&self) -> String {
        format!("{} at {}", self.simulation, self.setting())
    }

    /// Whether every user's observed BER is below the target: a threshold search's own, or else `usual`.
    pub fn meets(&self, usual: f64) -> bool {
        self.users.iter().all(|user| user.ber < self.target(usual))
    }

    pub fn target(&self, usual: f64) -> f64 {
        self.threshold.map_or(usual, |threshold| threshold.target_ber)
    }
}

impl User {
    pub fn new(name: &str, code: &Code, capacity: f64, tally: &Tally) -> Self {
        let (Intervals { fer, ber }, frames) = (Intervals::new(tally, code.info_bits()), tally.frames as f64);
        Self {
            code: name.to_owned(),
            rate: code.rate(),
            ones_density: code.ones_density(),
            capacity,
            gap: capacity - code.rate(),
            info_bits: code.info_bits(),
            frames: tally.frames,
            frame_errors: tally.frame_errors,
            bit_errors: tally.bit_errors,
            squared_bit_errors: tally.squared_errors,
            fer: tally.frame_errors as f64 / frames,
            fer_lower: fer[0],
            fer_upper: fer[1],
            ber: tally.ber(code.info_bits()),
            ber_lower: ber[0],
            ber_upper: ber[1],
            mean_iterations: tally.iterations as f64 / frames,
        }
    }
}

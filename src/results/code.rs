//! What the results say of a code.

use nltc_core::channel::Channel;
use nltc_core::design::{Duel, ExitChart};
use nltc_core::family::turbo::{BitOrder, Metric};
use nltc_core::simulate::Flicker;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct CodeResult {
    pub name: String,
    pub file: String,
    /// Absent if the report does not hold the file.
    #[serde(skip)]
    pub file_text: Option<String>,
    /// What its family says of it in the report.
    #[serde(skip)]
    pub facts: Vec<String>,
    pub fingerprint: String,
    pub origin: String,
    pub rate: f64,
    pub ones_density: f64,
    pub target_density: Option<f64>,
    /// Whether the user chose the density, so that the code is judged against the limit there.
    #[serde(default)]
    pub density_is_given: bool,
    /// Whether its labels are parities of the state and the input. False in earlier results.
    #[serde(default)]
    pub linear: bool,
    pub info_bits: usize,
    pub codeword_bits: usize,
    pub systematic: bool,
    pub tail_biting: bool,
    /// Absent for other than turbo codes, and in earlier results.
    pub termination: Option<String>,
    #[serde(default)]
    pub tail_bits: usize,
    pub matched_bits: Option<usize>,
    /// Absent for the usual one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bit_order: Option<BitOrder>,
    /// The taps of a code that was given by its polynomials.
    pub polynomials: Option<String>,
    #[serde(default)]
    pub scramble: bool,
    /// Each degree's share of the symbols. Empty for other than turbo codes, and in earlier
    /// results.
    #[serde(default)]
    pub degrees: BTreeMap<String, f64>,
    pub outer_corrects: Option<usize>,
    pub metric: Option<Metric>,
    pub distances: DistanceResult,
    pub interleaver: String,
    pub encoders: Vec<EncoderResult>,
    /// The design's resolved inputs, for `nltc diff` to compare.
    pub design: Option<serde_json::Value>,
    pub exit: Option<ExitResult>,
    pub rival: Option<RivalResult>,
    pub flicker: Option<Flicker>,
    pub sweep: Option<Swept>,
}

/// Where a code stands in a sweep.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Swept {
    /// The name in the manifest, and what follows it in this code's own.
    pub code: String,
    pub setting: String,
    /// Each swept key's value: a number if it is one, or else text.
    pub values: BTreeMap<String, serde_json::Value>,
}

/// A design beside the linear code of its rate and length, on the channel that it was designed for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct RivalResult {
    pub channel: String,
    pub frames: u64,
    pub frame_errors: u64,
    pub linear_info_bits: usize,
    pub linear_frames: u64,
    pub linear_frame_errors: u64,
    /// False if the design's density rules the linear code out.
    pub linear_is_allowed: bool,
    pub verdict: DuelVerdict,
}

/// How a design stands beside the linear code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum DuelVerdict {
    Better,
    Level,
    Worse,
}

impl DuelVerdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Better => "better",
            Self::Level => "level",
            Self::Worse => "worse",
        }
    }
}

impl RivalResult {
    pub fn new(duel: &Duel, channel: &Channel, linear_is_allowed: bool) -> Self {
        let verdict = if duel.is_won() {
            DuelVerdict::Better
        } else if duel.is_lost() {
            DuelVerdict::Worse
        } else {
            DuelVerdict::Level
        };
        Self {
            channel: channel.to_string(),
            frames: duel.design.frames,
            frame_errors: duel.design.frame_errors,
            linear_info_bits: duel.linear_info_bits,
            linear_frames: duel.linear.frames,
            linear_frame_errors: duel.linear.frame_errors,
            linear_is_allowed,
            verdict,
        }
    }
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

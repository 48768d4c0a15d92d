//! What the results say of a code.

use super::{PolarRival, RivalResult, TargetResult};
use nltc_core::design::ExitChart;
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
    /// `turbo`, `polar`, `permutation` or `custom`. Empty in earlier results.
    #[serde(default)]
    pub family: String,
    pub origin: String,
    pub rate: f64,
    pub ones_density: f64,
    pub target_density: Option<f64>,
    /// Whether the user chose the density.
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
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub outer_retry: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub matcher: Option<MatcherResult>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub polar: Option<PolarResult>,
    /// The bits of its CRC, its sync word and its padding.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub crc: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sync_bits: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pad_bits: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_run: Option<usize>,
    pub metric: Option<Metric>,
    pub distances: DistanceResult,
    pub interleaver: String,
    pub encoders: Vec<EncoderResult>,
    /// The design's resolved inputs, for `nltc diff` to compare.
    pub design: Option<serde_json::Value>,
    pub exit: Option<ExitResult>,
    pub rival: Option<RivalResult>,
    /// The linear code, padded with constant bits to a density that the user gave.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub padded_rival: Option<RivalResult>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub polar_rival: Option<PolarRival>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub target: Option<TargetResult>,
    pub flicker: Option<Flicker>,
    pub sweep: Option<Swept>,
}

impl CodeResult {
    /// Its duel with the linear code, if that could take its place.
    pub fn linear_rival(&self) -> Option<&RivalResult> {
        self.rival.as_ref().filter(|rival| rival.linear_is_allowed)
    }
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

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct MatcherResult {
    pub length: usize,
    pub weight: usize,
}

/// A polar code's transform, and how many of its inputs and outputs have each use.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct PolarResult {
    pub length: usize,
    pub check_bits: u32,
    pub shaping_bits: usize,
    pub shortened_bits: usize,
    pub punctured_bits: usize,
    pub encoder_list: usize,
    /// The decoder's, unless a simulation gives another.
    pub list: usize,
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

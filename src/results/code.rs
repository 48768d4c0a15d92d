//! A code's entry in the results.

use super::{PolarRival, RivalResult, TargetResult};
use nltc_core::family::turbo::design::ExitChart;
use nltc_core::family::turbo::{BitOrder, Metric};
use nltc_core::simulate::Flicker;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct CodeResult {
    pub name: String,
    pub file: String,
    /// The text of the code file. `None` if the report does not hold the file.
    #[serde(skip)]
    pub file_text: Option<String>,
    /// Sentences about the code that its family supplies for the report.
    #[serde(skip)]
    pub facts: Vec<String>,
    pub fingerprint: String,
    /// `turbo`, `polar`, `permutation` or `custom`. Empty in results from older releases.
    #[serde(default)]
    pub family: String,
    pub origin: String,
    pub rate: f64,
    pub ones_density: f64,
    pub target_density: Option<f64>,
    /// Whether the user chose the density.
    #[serde(default)]
    pub density_is_given: bool,
    /// Whether the labels are linear functions of the state and the input. False in results from
    /// older releases.
    #[serde(default)]
    pub linear: bool,
    pub info_bits: usize,
    pub codeword_bits: usize,
    pub systematic: bool,
    pub tail_biting: bool,
    /// How the trellis is terminated. `None` for other than turbo codes, and in results from older
    /// releases.
    pub termination: Option<String>,
    #[serde(default)]
    pub tail_bits: usize,
    pub matched_bits: Option<usize>,
    /// The order of the transmitted bits. `None` for the default order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bit_order: Option<BitOrder>,
    /// The taps of a code that was given by its polynomials.
    pub polynomials: Option<String>,
    #[serde(default)]
    pub scramble: bool,
    /// The share of the symbols that has each degree. Empty for other than turbo codes, and in
    /// results from older releases.
    #[serde(default)]
    pub degrees: BTreeMap<String, f64>,
    pub outer_corrects: Option<usize>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub outer_retry: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub matcher: Option<MatcherResult>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub polar: Option<PolarResult>,
    /// The length of the CRC in bits.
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
    /// The comparison with the linear code after padding it with constant bits to the density that
    /// the user gave.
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
    /// The encoders to describe, each with the subject of its sentence. If both are equal in `aspect`,
    /// there is one entry for both.
    pub fn distinct_encoders<'a, T: PartialEq>(
        &'a self,
        aspect: impl Fn(&'a EncoderResult) -> T,
    ) -> Vec<(&'static str, &'a EncoderResult)> {
        match &self.encoders[..] {
            [first, second] if aspect(first) != aspect(second) => {
                vec![("Encoder 1", first), ("Encoder 2", second)]
            }
            encoders => encoders
                .iter()
                .take(1)
                .map(|encoder| ("Both encoders", encoder))
                .collect(),
        }
    }

    /// The comparison with the linear code, unless the design's density rules that code out.
    pub fn linear_rival(&self) -> Option<&RivalResult> {
        self.rival.as_ref().filter(|rival| rival.linear_is_allowed)
    }
}

/// A code's position in a sweep.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Swept {
    /// The sweep's name in the manifest. This code's full name is `code:setting`.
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

/// A polar code's transform length, and the number of bits that serve each purpose.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct PolarResult {
    pub length: usize,
    pub check_bits: u32,
    pub shaping_bits: usize,
    pub shortened_bits: usize,
    pub punctured_bits: usize,
    pub encoder_list: usize,
    /// The decoder's list size, unless a simulation gives another.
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
    /// The first few puncturing masks. There are `mask_count` in all.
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

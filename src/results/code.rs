//! A code's entry in the results.

use super::{RivalResult, TargetResult};
use nltc_core::design::ExitChart;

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
    /// Whether it is one of nltc's own codes, and cannot be exported as C.
    #[serde(skip)]
    pub lacks_c: bool,
    pub fingerprint: String,
    /// The name of its family. Empty in results from older releases.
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
    /// The symbols in a codeword, if they have several bits each.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub symbols: Option<usize>,
    pub systematic: bool,
    pub tail_biting: bool,
    /// How the trellis is terminated. `None` for a code without one, and in results from older
    /// releases.
    pub termination: Option<String>,
    #[serde(default)]
    pub tail_bits: usize,
    pub matched_bits: Option<usize>,
    /// The order of the transmitted bits. `None` for the default order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bit_order: Option<String>,
    /// The taps of a code that was given by its polynomials.
    pub polynomials: Option<String>,
    #[serde(default)]
    pub scramble: bool,
    /// The share of the symbols that has each degree. Empty for a code without a graph, and in
    /// results from older releases.
    #[serde(default)]
    pub degrees: BTreeMap<String, f64>,
    pub outer_corrects: Option<usize>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub outer_retry: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub matcher: Option<MatcherResult>,
    /// The family's own record of the code, under the family's name.
    #[serde(flatten)]
    pub details: Records,
    /// The length of the CRC in bits.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub crc: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sync_bits: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pad_bits: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_run: Option<usize>,
    pub metric: Option<String>,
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
    /// Other families' comparisons of the design with their own codes. `rival_rows` shows them in the
    /// report.
    #[serde(flatten, skip_deserializing)]
    pub other_rivals: Records,
    #[serde(skip)]
    pub rival_rows: Vec<RivalRow>,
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

/// Records whose types belong to a family, each under its own key. They are held as YAML values,
/// because those keep the order of their fields.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Records(BTreeMap<String, serde_yaml::Value>);

impl Records {
    pub fn add(&mut self, key: &str, record: impl Serialize) {
        let record = serde_yaml::to_value(record).expect("plain data serialises");
        self.0.insert(key.to_owned(), record);
    }

    pub fn get(&self, key: &str) -> Option<&serde_yaml::Value> {
        self.0.get(key)
    }
}

/// A design's row in the report's table of this title, with each cell under its heading.
#[derive(Clone, Debug)]
pub(crate) struct RivalRow {
    pub title: &'static str,
    pub note: &'static str,
    pub cells: Vec<(&'static str, String)>,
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

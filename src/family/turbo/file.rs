//! A turbo code's file.

use crate::family::framing::FramingKeys;
use crate::formats::code_file::{self, lines};
use nltc_core::family::turbo::{BitOrder, Constituent, LabelTable, Metric, Termination, TurboCode};
use serde::Serialize;

/// The keys of a turbo code's file. Binary and octal values are strings, so that no YAML reader
/// takes them for decimal or drops their leading zeros.
#[derive(Serialize)]
struct TurboFile {
    format: u64,
    info_bits: usize,
    systematic: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    tail_biting: Option<bool>,
    /// In place of `tail_biting`, for a code with tail bits.
    #[serde(skip_serializing_if = "Option::is_none")]
    termination: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    matched_bits: Option<usize>,
    #[serde(skip_serializing_if = "BitOrder::is_usual")]
    bit_order: BitOrder,
    #[serde(skip_serializing_if = "Option::is_none")]
    scramble: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scramble_seed: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    outer: Option<Outer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    matcher: Option<Matcher>,
    #[serde(flatten)]
    framing: FramingKeys,
    metric: Metric,
    trellis: [Patterns; 2],
    tables: [Vec<TableKeys>; 2],
    puncture: Masks,
    interleaver: Order,
    #[serde(skip_serializing_if = "String::is_empty")]
    symbols: String,
}

#[derive(Serialize)]
struct Matcher {
    length: usize,
    weight: usize,
}

#[derive(Serialize)]
struct Outer {
    corrects: usize,
    padding: usize,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    retry: bool,
}

#[derive(Serialize)]
struct Patterns {
    feedback: String,
    inputs: Vec<String>,
}

#[derive(Serialize)]
struct TableKeys {
    bits: u32,
    rows: Vec<String>,
}

#[derive(Serialize)]
struct Masks {
    masks: [String; 2],
}

#[derive(Serialize)]
struct Order {
    swap: bool,
    order: String,
}

fn patterns(side: &Constituent) -> Patterns {
    let (feedback, inputs) = side.trellis.patterns();
    Patterns { feedback, inputs }
}

fn tables(side: &Constituent) -> Vec<TableKeys> {
    let keys = |table: &LabelTable| {
        let rows = table.octal_rows(side.trellis.symbols());
        TableKeys {
            bits: table.bits,
            rows: rows.iter().map(|row| row.join(" ")).collect(),
        }
    };
    side.tables.iter().map(keys).collect()
}

fn masks(side: &Constituent) -> String {
    lines(
        side.masks
            .iter()
            .map(|&mask| side.tables[0].octal(mask))
            .collect(),
    )
}

fn numbers(values: &[u32]) -> String {
    lines(values.iter().map(u32::to_string).collect())
}

pub(super) fn keys(code: &TurboCode) -> serde_yaml::Value {
    let sides = code.encoders.constituents.each_ref();
    let termination = code.encoders.termination;
    let has_tails = termination == Termination::Zero;
    let outer = code.outer.as_ref();
    let is_usually_scrambled = code.matcher.is_some() || code.framing.padding.bits > 0;
    code_file::keys(TurboFile {
        format: code_file::FORMAT,
        info_bits: code.info_bits(),
        systematic: code.encoders.systematic,
        tail_biting: (!has_tails).then_some(termination.is_tail_biting()),
        termination: has_tails.then_some(termination.name()),
        matched_bits: code.matched_bits(),
        bit_order: code.bit_order(),
        scramble: (code.scrambler.is_some() || is_usually_scrambled)
            .then_some(code.scrambler.is_some()),
        scramble_seed: code.scrambler.map(|scrambler| scrambler.seed),
        outer: outer.map(|outer| Outer {
            corrects: outer.corrects,
            padding: code.inner_bits() - outer.length(),
            retry: outer.retries,
        }),
        matcher: code.matcher.map(|word| Matcher {
            length: word.length,
            weight: word.weight,
        }),
        framing: FramingKeys::of(&code.framing),
        metric: code.metric,
        trellis: sides.map(patterns),
        tables: sides.map(tables),
        puncture: Masks {
            masks: sides.map(masks),
        },
        interleaver: Order {
            swap: code.interleaver.swap,
            order: numbers(&code.interleaver.order),
        },
        symbols: numbers(&code.interleaver.symbols),
    })
}

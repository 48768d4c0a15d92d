//! Code files: one code, whole, in the keys that a manifest gives a code.

use crate::code::{BitOrder, Code, Constituent, Metric, Termination};
use crate::error::{Result, ensure};
use serde::Serialize;

/// A file takes the earliest format that holds its code, so that older releases read what they can.
const PLAIN_FORMAT: u64 = 1;
const SCRAMBLED_FORMAT: u64 = 2;
/// With repeats or an outer code.
const IRREGULAR_FORMAT: u64 = 3;
/// With tail bits or rate matching.
const TERMINATED_FORMAT: u64 = 4;
/// With another order of bits.
const FORMAT: u64 = 5;

/// Refuses a format that a later nltc wrote.
pub(crate) fn check_format(format: u64) -> Result<()> {
    ensure!(
        format <= FORMAT,
        "this is code format {format}, and this nltc reads up to format {FORMAT}",
        "upgrade nltc"
    );
    Ok(())
}

#[derive(Serialize)]
#[serde(untagged)]
enum File {
    Permutation(PermutationFile),
    Turbo(Box<TurboFile>),
}

#[derive(Serialize)]
struct PermutationFile {
    format: u64,
    permutation: Permutation,
}

#[derive(Serialize)]
struct Permutation {
    length: usize,
    weight: usize,
}

/// Digits are written as text, so that no YAML reader takes them for decimal or drops their zeros.
#[derive(Serialize)]
struct TurboFile {
    format: u64,
    info_bits: usize,
    systematic: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    tail_biting: Option<bool>,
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
    metric: Metric,
    trellis: [Patterns; 2],
    tables: [Vec<Table>; 2],
    puncture: Masks,
    interleaver: Order,
    #[serde(skip_serializing_if = "String::is_empty")]
    symbols: String,
}

#[derive(Serialize)]
struct Outer {
    corrects: usize,
    padding: usize,
}

#[derive(Serialize)]
struct Patterns {
    feedback: String,
    inputs: Vec<String>,
}

#[derive(Serialize)]
struct Table {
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

fn lines(words: Vec<String>) -> String {
    words.chunks(16).map(|line| line.join(" ")).collect::<Vec<_>>().join("\n")
}

pub(crate) fn write(code: &Code) -> String {
    let yaml = serde_yaml::to_string(&keys(code)).expect("plain data serialises");
    format!("# An nltc code. Labels and masks are octal; the interleaver counts from 0.\n{yaml}")
}

/// A code file's keys and values.
pub(crate) fn keys(code: &Code) -> impl Serialize {
    match code {
        Code::Permutation(code) => File::Permutation(PermutationFile {
            format: PLAIN_FORMAT,
            permutation: Permutation { length: code.length, weight: code.weight },
        }),
        Code::Turbo(code) => {
            let sides = code.encoders.constituents.each_ref();
            let termination = code.encoders.termination;
            let has_tails = termination == Termination::Zero;
            let tables = |side: &Constituent| {
                let rows = |table: &crate::code::LabelTable| {
                    table.octal_rows(side.trellis.symbols()).iter().map(|row| row.join(" ")).collect()
                };
                side.tables.iter().map(|table| Table { bits: table.bits, rows: rows(table) }).collect()
            };
            File::Turbo(Box::new(TurboFile {
                bit_order: code.bit_order(),
                format: if !code.bit_order().is_usual() {
                    FORMAT
                } else if has_tails {
                    TERMINATED_FORMAT
                } else if code.outer.is_some() || !code.interleaver.is_regular() {
                    IRREGULAR_FORMAT
                } else if code.scrambler.is_some() {
                    SCRAMBLED_FORMAT
                } else {
                    PLAIN_FORMAT
                },
                outer: code
                    .outer
                    .as_ref()
                    .map(|outer| Outer { corrects: outer.corrects, padding: code.inner_bits() - outer.length() }),
                symbols: lines(code.interleaver.symbols.iter().map(u32::to_string).collect()),
                scramble: code.scrambler.map(|_| true),
                scramble_seed: code.scrambler.map(|scrambler| scrambler.seed),
                info_bits: code.info_bits(),
                systematic: code.encoders.systematic,
                tail_biting: (!has_tails).then_some(termination.is_tail_biting()),
                termination: has_tails.then_some(termination.name()),
                matched_bits: code.matched_bits(),
                metric: code.metric,
                trellis: sides
                    .map(|side| side.trellis.patterns())
                    .map(|(feedback, inputs)| Patterns { feedback, inputs }),
                tables: sides.map(tables),
                puncture: Masks {
                    masks: sides.map(|side| lines(side.masks.iter().map(|&mask| side.tables[0].octal(mask)).collect())),
                },
                interleaver: Order {
                    swap: code.interleaver.swap,
                    order: lines(code.interleaver.order.iter().map(u32::to_string).collect()),
                },
            }))
        }
    }
}

//! Code files: one code, whole, in the keys that a manifest gives a code.

use super::yaml::Node;
use crate::code::{Code, Constituent};
use crate::design::Metric;
use crate::error::Result;
use serde::Serialize;

const FORMAT: u64 = 1;

/// Refuses a newer file before its unknown keys can confuse the reader.
pub(super) fn check_format(node: &Node) -> Result<()> {
    let Some((_, format)) = node.entries()?.iter().find(|(key, _)| key.text().is_ok_and(|key| key == "format")) else {
        return Ok(());
    };
    match format.count(1..=u64::MAX)? {
        FORMAT => Ok(()),
        newer => {
            Err(format
                .error(format!("this is code format {newer}, and this nltc reads format {FORMAT}"), "upgrade nltc"))
        }
    }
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
    tail_biting: bool,
    metric: Metric,
    trellis: [Patterns; 2],
    tables: [Vec<Table>; 2],
    puncture: Masks,
    interleaver: Order,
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

pub(crate) fn code_file(code: &Code, metric: Metric) -> String {
    let yaml = match code {
        Code::Permutation(code) => serde_yaml::to_string(&PermutationFile {
            format: FORMAT,
            permutation: Permutation { length: code.length, weight: code.weight },
        }),
        Code::Turbo(code) => {
            let sides = code.encoders.constituents.each_ref();
            let tables = |side: &Constituent| {
                let rows = |table: &crate::code::LabelTable| {
                    table.octal_rows(side.trellis.symbols()).iter().map(|row| row.join(" ")).collect()
                };
                side.tables.iter().map(|table| Table { bits: table.bits, rows: rows(table) }).collect()
            };
            serde_yaml::to_string(&TurboFile {
                format: FORMAT,
                info_bits: code.info_bits(),
                systematic: code.encoders.systematic,
                tail_biting: code.encoders.tail_biting,
                metric,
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
            })
        }
    };
    format!(
        "# An nltc code. Labels and masks are octal; the interleaver counts from 0.\n{}",
        yaml.expect("plain data serialises")
    )
}

//! Reads a code's polynomials, which are in octal. Digits that look more like another notation are
//! refused as ambiguous.

use super::keys;
use crate::formats::table;
use crate::syntax::Node;
use itertools::Itertools;
use nltc_core::error::Result;
use nltc_core::family::turbo::Polynomials;

/// A notation other than octal in which the user may have meant the digits.
struct OtherReading {
    notation: &'static str,
    /// The keys that ask unambiguously for the code that this notation gives.
    spelling: String,
}

pub(super) fn read(node: &Node) -> Result<Polynomials> {
    let fields = node.fields(keys::POLYNOMIALS)?;
    let feedback = fields.need("feedback")?;
    let mut texts = Vec::new();
    let mut octal = Vec::new();
    for node in std::iter::once(feedback).chain(fields.need("parity")?.some()?) {
        let fix = "write it in octal with D⁰ as the top bit, such as 13 for 1 + D² + D³, or in binary as 0b1011";
        let text = node.text()?;
        octal.push(node.blame(table::label(text, 8, 64).map_err(|error| error.with_fix(fix)))?);
        texts.push(text.trim().to_ascii_lowercase().replace('_', ""));
    }
    let as_octal = Polynomials {
        feedback: octal[0],
        parity: octal[1..].to_vec(),
    };
    let Some(OtherReading {
        notation,
        spelling: meant,
    }) = other_reading(&texts, &octal)
    else {
        return Ok(as_octal);
    };
    let written = texts.join(", ");
    let as_meant = format!("for the {notation} code write {meant}");
    let Some(states) = as_octal.states() else {
        let cause =
            format!("the polynomials {written} look {notation}, and in octal they make no encoder");
        return Err(feedback.error(cause, as_meant));
    };
    let octal = spelling(&octal, in_octal);
    Err(feedback.error(
        format!(
            "the polynomials {written} could be octal or {notation}, and those are different codes"
        ),
        format!("{as_meant}; for the octal code of {states} states write {octal}"),
    ))
}

/// Looks for another notation that suits the digits: binary, left-justified octal or decimal. In
/// both `texts` and their `octal` values, the feedback comes first.
fn other_reading(texts: &[String], octal: &[u64]) -> Option<OtherReading> {
    let is_bare = |text: &String| !text.contains(['b', 'o', 'x']);
    if !is_bare(&texts[0]) || texts.iter().any(|text| text.starts_with("0o")) {
        return None;
    }
    let in_base = |base: u32| -> Option<Vec<u64>> {
        let value = |text: &String| table::label(text, base, 64).ok();
        texts.iter().map(value).collect()
    };
    if let Some(binary) = in_base(2).filter(|binary| binary[0].count_ones() > 1) {
        return Some(OtherReading {
            notation: "binary",
            spelling: spelling(&binary, |taps| format!("0b{taps:b}")),
        });
    }
    if !texts.iter().all(is_bare) {
        return None;
    }
    // Some textbooks fill the last octal digit with zeros, and so write 1011 as 54.
    let padding = octal.iter().map(|taps| taps.trailing_zeros()).min()?;
    let fills_digits = octal[0].checked_ilog2()? % 3 == 2;
    if fills_digits && (1..3).contains(&padding) && octal[0].count_ones() > 1 {
        let unpadded: Vec<u64> = octal.iter().map(|taps| taps >> padding).collect();
        return Some(OtherReading {
            notation: "left-justified octal",
            spelling: spelling(&unpadded, in_octal),
        });
    }
    let decimal = in_base(10)?;
    (is_usual(&decimal) && !is_usual(octal)).then(|| OtherReading {
        notation: "decimal",
        spelling: spelling(&decimal, in_octal),
    })
}

/// Whether these could be a published turbo code's: the feedback is irreducible, and each parity
/// differs from it and has its first and last taps.
fn is_usual(polynomials: &[u64]) -> bool {
    const MOST_MEMORY: u32 = 8;
    let feedback = polynomials[0];
    let memory = feedback.checked_ilog2().unwrap_or(0);
    let is_full = |&taps: &u64| taps & 1 == 1 && taps >> memory == 1;
    let divides = |divisor: u64| {
        let mut rest = feedback;
        while rest != 0 && rest.ilog2() >= divisor.ilog2() {
            rest ^= divisor << (rest.ilog2() - divisor.ilog2());
        }
        rest == 0
    };
    memory <= MOST_MEMORY
        && polynomials.iter().all(is_full)
        && !polynomials[1..].contains(&feedback)
        && !(2..1 << memory).any(divides)
}

fn in_octal(taps: u64) -> String {
    format!("0o{taps:o}")
}

/// Writes polynomials as manifest keys. The values are quoted, so that they mean the same in YAML
/// and in a Python dictionary.
fn spelling(polynomials: &[u64], written: impl Fn(u64) -> String) -> String {
    let feedback = written(polynomials[0]);
    let mut parity = polynomials[1..].iter().map(|&taps| written(taps));
    let parity = parity.join("', '");
    format!("`{{feedback: '{feedback}', parity: ['{parity}']}}`")
}

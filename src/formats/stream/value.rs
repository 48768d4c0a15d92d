//! One value of a text stream.

use super::Format;
use crate::formats::rows::with_point;
use crate::formats::scalar::quote;
use crate::formats::source::not_text;
use nltc_core::error::{Error, Result};

/// Whether a word is bits with nothing between them.
pub(super) fn is_run(word: &str) -> bool {
    word.bytes().all(|byte| byte == b'0' || byte == b'1')
}

/// Appends a word's value, or each bit of a run, to `values`.
pub(super) fn read(word: &str, format: Format, values: &mut impl Extend<f32>) -> Result<()> {
    if format == Format::Bits && is_run(word) {
        values.extend(word.bytes().map(|digit| f32::from(digit - b'0')));
        return Ok(());
    }
    let number = word.parse().or_else(|_| with_point(word).parse()).ok();
    let truth = || {
        word.to_lowercase()
            .parse::<bool>()
            .ok()
            .filter(|_| format == Format::Bits)
    };
    let value = number.or_else(|| truth().map(f32::from));
    let valid = value.filter(|&value| is_valid(value, format));
    values.extend([valid.ok_or_else(|| refusal(word, format))?]);
    Ok(())
}

pub(super) fn is_valid(value: f32, format: Format) -> bool {
    value == 0.0 || value == 1.0 || format != Format::Bits && !value.is_nan()
}

/// The error for a word that is not a value of this format.
pub(super) fn refusal(word: &str, format: Format) -> Error {
    if word.contains('\0') {
        return not_text(
            "standard input",
            "save it as text in UTF-8, or give its `--format`",
        );
    }
    let (kind, fix) = match format {
        Format::Bits => (
            "0 or 1",
            "correct it, or choose the input's form with `--format`",
        ),
        Format::Samples => ("a sample", "give finite numbers, and check `--format`"),
        _ => (
            "an LLR",
            "give numbers, positive for a likely 0; 0 is an erasure",
        ),
    };
    // In a long run of bits, the fault would lie beyond the part that is quoted.
    let is_long_run = format == Format::Bits && word.len() > 30;
    let shown = if is_long_run {
        word.trim_start_matches(['0', '1'])
    } else {
        word
    };
    Error::new(format!("{} is not {kind}", quote(shown)), fix)
}

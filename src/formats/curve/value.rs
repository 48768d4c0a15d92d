//! The numbers in a curve's cells.

use super::heading::Heading;
use crate::formats::rows::with_point;
use crate::formats::scalar;
use nltc_core::error::{Result, ensure};

/// A number, perhaps with a decimal comma or a typeset power of ten.
pub(super) fn number(cell: &str) -> Result<f64> {
    const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";
    let mut text = with_point(cell).replace([' ', '{', '}', '$', '^'], "");
    if cell.contains('^') || cell.contains(|c| RAISED.contains(c)) {
        let lowered = |c: char| {
            RAISED
                .chars()
                .position(|raised| raised == c)
                .map_or(c, |at| char::from(b"0123456789-"[at]))
        };
        text = text.chars().map(lowered).collect();
        let power = ["\\times10", "\\cdot10", "×10", "x10", "*10", "·10"]
            .into_iter()
            .find(|power| text.contains(power));
        text = match (power, text.strip_prefix("10")) {
            (Some(power), _) => text.replace(power, "e"),
            (None, Some(exponent)) => format!("1e{exponent}"),
            (None, None) => cell.to_owned(),
        };
    }
    scalar::number(&text)
}

/// The number in a cell, without any unit of dB or percent.
pub(super) fn measurement(cell: &str) -> Result<f64> {
    number(cell.trim_end_matches("dB").trim_end_matches('%'))
}

pub(super) fn rate_under(cell: &str, heading: &Heading) -> Result<f64> {
    ensure!(
        !cell.is_empty(),
        "an error rate is missing",
        "fill it in, or take one rate at a time with `columns`"
    );
    if heading.is_logarithm() {
        return checked(libm::pow(10.0, number(cell)?));
    }
    if heading.is_percent() {
        error_rate(&format!("{}%", cell.trim_end_matches('%')))
    } else {
        error_rate(cell)
    }
}

/// A probability, or a percentage.
pub(crate) fn error_rate(text: &str) -> Result<f64> {
    match text.strip_suffix('%') {
        Some(percent) => checked(nltc_core::numeric::significant(
            number(percent)? / 100.0,
            12,
        )),
        None => checked(number(text)?),
    }
}

fn checked(rate: f64) -> Result<f64> {
    ensure!(
        (0.0..=1.0).contains(&rate),
        "{rate} is not an error rate",
        "use a value from 0 to 1"
    );
    Ok(rate)
}

//! The number in one cell of an instrument's table.

use crate::formats::rows::{time_of_day, with_point};

/// A cell that holds a number.
pub(super) struct Cell<'a> {
    /// The name before the number, as in `light:512`, or else empty.
    pub label: &'a str,
    /// The number as it is written.
    pub text: &'a str,
    /// It is infinite where an oscilloscope marks a sample as beyond its range.
    pub value: f64,
    /// Whether the number is a time of day, in seconds.
    pub is_clock: bool,
}

impl<'a> Cell<'a> {
    pub fn read(cell: &'a str) -> Option<Self> {
        let plain = |text: &'a str, value: f64| Self {
            label: "",
            text,
            value,
            is_clock: false,
        };
        if let Ok(value) = cell.parse::<f64>() {
            return (!value.is_nan()).then(|| plain(cell, value));
        }
        if let Some(seconds) = time_of_day(cell) {
            return Some(Self {
                is_clock: true,
                ..plain(cell, seconds)
            });
        }
        let labelled = cell
            .split_once([':', '='])
            .filter(|(label, _)| label.starts_with(char::is_alphabetic));
        let (label, text) = labelled.unwrap_or(("", cell));
        let value: f64 = with_point(text.trim()).replace('∞', "inf").parse().ok()?;
        (!value.is_nan()).then(|| Self {
            label,
            ..plain(text.trim(), value)
        })
    }
}

/// The precision with which a column is written. A writer may keep a fixed number of decimals or of
/// significant digits, and may drop final zeros, so this goes by the most of each so far.
#[derive(Default)]
pub(super) struct Precision {
    decimals: i32,
    digits: i32,
}

impl Precision {
    /// Takes account of `cell`, and returns the step to which it may have been rounded.
    pub fn rounding(&mut self, cell: &Cell) -> f64 {
        let (mantissa, exponent) = cell.text.split_once(['e', 'E']).unwrap_or((cell.text, "0"));
        let exponent = i32::from(exponent.parse::<i16>().unwrap_or(0));
        let fraction = mantissa
            .split_once(['.', ','])
            .map_or("", |(_, fraction)| fraction);
        let decimals = fraction.bytes().take_while(u8::is_ascii_digit).count() as i32 - exponent;
        self.decimals = self.decimals.max(decimals);
        if cell.is_clock || cell.value == 0.0 {
            return libm::exp10(-f64::from(self.decimals));
        }
        let digits = mantissa.bytes().filter(u8::is_ascii_digit);
        let digits = digits.skip_while(|&digit| digit == b'0').count() as i32;
        self.digits = self.digits.max(digits);
        let kept_decimals = self.decimals.min(decimals + self.digits - digits);
        libm::exp10(-f64::from(kept_decimals))
    }
}

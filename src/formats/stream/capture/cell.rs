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
    /// If the cell has a unit, as in `20 us`, the power of ten that `value` was multiplied by to
    /// remove the unit's prefix.
    pub prefix: Option<i32>,
}

/// Splits a text such as `12.5 mV` into its number and the power of ten of its unit's prefix.
fn without_unit(text: &str) -> (&str, Option<i32>) {
    let Some(rest) = text.strip_suffix(['s', 'V', 'A']) else {
        return (text, None);
    };
    let prefixes = [
        ('m', -3),
        ('u', -6),
        ('µ', -6),
        ('μ', -6),
        ('n', -9),
        ('p', -12),
    ];
    let split = |(prefix, power): (char, i32)| Some((rest.strip_suffix(prefix)?, power));
    let (number, power) = prefixes.into_iter().find_map(split).unwrap_or((rest, 0));
    (number.trim_end(), Some(power))
}

impl<'a> Cell<'a> {
    pub fn read(cell: &'a str) -> Option<Self> {
        let plain = |text: &'a str, value: f64| Self {
            label: "",
            text,
            value,
            is_clock: false,
            prefix: None,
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
        let (text, prefix) = without_unit(text.trim());
        let number: f64 = with_point(text).replace('∞', "inf").parse().ok()?;
        let value = number * libm::exp10(prefix.unwrap_or(0).into());
        (!value.is_nan()).then(|| Self {
            label,
            prefix,
            ..plain(text, value)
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
        let exponent = i32::from(exponent.parse::<i16>().unwrap_or(0)) + cell.prefix.unwrap_or(0);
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

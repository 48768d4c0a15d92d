//! Numbers as people write them.

use nltc_core::error::{Error, Result, ensure};

/// Quotes a user's text for a message, cut to 40 characters.
pub(crate) fn quote(text: &str) -> String {
    let shown: String = text.chars().take(40).collect();
    format!(
        "`{shown}{}`",
        if shown.len() < text.len() { "…" } else { "" }
    )
}

/// A finite decimal, such as `0.25`, `1e-5` or `1_000`, or a fraction such as `1/3`.
pub(crate) fn number(text: &str) -> Result<f64> {
    let decimal = |part: &str| {
        let plain = part.trim().replace('_', "").replace('\u{2212}', "-");
        plain.parse().ok().filter(|value: &f64| value.is_finite())
    };
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    match (decimal(above), decimal(below)) {
        // Adding zero turns −0 into 0, so that both name one point.
        (Some(above), Some(below)) if (above / below).is_finite() => Ok(above / below + 0.0),
        _ => Err(Error::new(
            format!("{} is not a finite number", quote(text)),
            "write a decimal such as 0.25 or 1e-5, or a fraction such as 1/3",
        )),
    }
}

/// A whole number that is not negative, such as `500`, `1e6` or `1_000_000`.
pub(crate) fn count(text: &str) -> Result<u64> {
    const EXACT: f64 = (1u64 << 53) as f64;
    if let Ok(count) = text.trim().replace('_', "").parse() {
        return Ok(count);
    }
    match number(text) {
        Ok(value) if value.fract() == 0.0 && (0.0..=EXACT).contains(&value) => Ok(value as u64),
        _ => Err(Error::new(
            format!("{} is not a count", quote(text)),
            "write a whole number from 0 up, such as 500, 1e6 or 1_000_000",
        )),
    }
}

/// Parses a label or mask in `base`, with any leading zeros. A prefix such as `0o` overrides the
/// base.
pub(crate) fn label(text: &str, base: u32) -> Result<u64> {
    let lower = text.trim().to_ascii_lowercase().replace('_', "");
    let (digits, base) = match lower.split_at_checked(2) {
        Some(("0o", digits)) => (digits.to_owned(), 8),
        Some(("0x", digits)) => (digits.to_owned(), 16),
        Some(("0b", digits)) if base != 16 => (digits.to_owned(), 2),
        _ if base != 16 && lower.contains(['.', 'e']) => (digits_of_decimal(&lower)?, base),
        _ => (lower, base),
    };
    let shown = quote(text);
    let name = match base {
        2 => "binary",
        8 => "octal",
        10 => "decimal",
        _ => "hexadecimal",
    };
    ensure!(
        !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(base)),
        "{shown} is not {name}",
        "labels and masks are octal, with digits 0 to 7; a table in another base needs `base: 2`, `10` or `16`"
    );
    u64::from_str_radix(&digits, base).map_err(|_| {
        Error::new(
            format!("{shown} is wider than the limit of 64 bits"),
            "use a narrower label",
        )
    })
}

/// The digits of a whole number that NumPy, MATLAB or a spreadsheet wrote as `5.34e+02` or `534.0`.
/// Anything else comes back as it is, to be refused by the caller.
fn digits_of_decimal(text: &str) -> Result<String> {
    let digits = match text.parse::<f64>() {
        Ok(value) if value.fract() == 0.0 && value >= 0.0 => format!("{value:.0}"),
        _ => return Ok(text.to_owned()),
    };
    let mantissa = text.chars().take_while(|&c| c != 'e');
    let written = mantissa.filter(char::is_ascii_digit).count();
    let shown = quote(text);
    ensure!(
        digits.len() <= written.min(15),
        "{shown} has lost digits to floating point",
        "save the labels as text, so that every digit is kept"
    );
    Ok(digits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_label_has_many_spellings() {
        for text in [
            "073",
            "73",
            "0o73",
            "0O73",
            "73.0",
            "7.300000000000000000e+01",
            "0x3b",
            "0b111011",
        ] {
            assert_eq!(label(text, 8).unwrap(), 0o73, "{text}");
        }
        assert_eq!(label("1777777777777777777777", 8).unwrap(), u64::MAX);
        assert!(
            label("289", 8)
                .unwrap_err()
                .to_string()
                .contains("not octal")
        );
        assert!(
            label("1.23457E+11", 8)
                .unwrap_err()
                .to_string()
                .contains("lost digits")
        );
        assert!(
            ["", "-1", "+7", "7.5", "2000000000000000000000"]
                .iter()
                .all(|text| label(text, 8).is_err())
        );
    }

    #[test]
    fn counts_and_rates() {
        assert_eq!(
            [count("1e6").unwrap(), count("1_000_000").unwrap()],
            [1_000_000; 2]
        );
        assert_eq!(count("18446744073709551615").unwrap(), u64::MAX);
        assert_eq!(number("1/3").unwrap(), 1.0 / 3.0);
        assert!(
            [".nan", "nan", ".inf", "inf", "1/0", "0/0", "1e999", "0,5"]
                .iter()
                .all(|text| number(text).is_err())
        );
        assert!(
            ["-1", "2.5", "1e30"]
                .iter()
                .all(|text| count(text).is_err())
        );
    }
}

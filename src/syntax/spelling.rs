//! Spelling hints for an unknown name.
//!
//! Different things often have names one letter apart, such as Es/N0 and Eb/N0, or RCS1 and RCS2. A
//! user would follow a hint that confused them, so only a likely typing mistake gets one.

use crate::formats::scalar::quote;
use itertools::Itertools;
use nltc_core::error::Error;
use std::iter::zip;

/// An error for a name that is not among `known`.
pub(crate) fn unknown<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Error {
    let known: Vec<&str> = known.into_iter().collect();
    let slips: Vec<_> = known.iter().filter(|meant| is_slip(name, meant)).collect();
    let fix = match slips[..] {
        [meant] => format!("did you mean `{meant}`?"),
        _ if known.is_empty() => "declare it first".to_owned(),
        _ => format!("use one of: {}", known.join(", ")),
    };
    Error::new(format!("unknown {what} {}", quote(name)), fix)
}

/// Whether `typed` is `meant` but for case, separators, and one mistyped word.
pub(crate) fn is_slip(typed: &str, meant: &str) -> bool {
    let words = |name: &str| -> Vec<String> {
        name.to_lowercase()
            .split(['_', '-', ' '])
            .filter(|word| !word.is_empty())
            .take(20)
            .map(str::to_owned)
            .collect()
    };
    let typed = words(typed);
    let meant = words(meant);
    let differing = zip(&typed, &meant).filter(|(typed, meant)| typed != meant);
    let is_one_slip = differing
        .exactly_one()
        .is_ok_and(|(wrong, right)| is_mistyped(wrong, right));
    typed.concat() == meant.concat() || typed.len() == meant.len() && is_one_slip
}

fn is_mistyped(typed: &str, meant: &str) -> bool {
    if meant.contains(|c: char| c.is_ascii_digit()) || typed.contains(|c: char| c.is_ascii_digit())
    {
        return typed.replace('o', "0") == meant.replace('o', "0");
    }
    let length = meant.chars().count();
    let typed_length = typed.chars().count();
    if typed_length.abs_diff(length) > 2 {
        return false;
    }
    let edits = strsim::osa_distance(typed, meant);
    let is_swap = edits == 1 && strsim::levenshtein(typed, meant) == 2;
    // Short words are judged strictly, because one changed letter often gives another abbreviation.
    is_swap
        || edits == 1 && length >= if typed_length == length { 5 } else { 4 }
        || edits == 2 && length >= 8 && typed.starts_with(&meant[..meant.floor_char_boundary(1)])
}

/// The index of `text` among `options`, in any case. `what` names the value in an error.
pub(crate) fn choice(what: &str, text: &str, options: &[&str]) -> Result<usize, Error> {
    let index = options
        .iter()
        .position(|option| option.eq_ignore_ascii_case(text));
    index.ok_or_else(|| unknown(what, text, options.iter().copied()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_get_a_hint_and_other_things_do_not() {
        let slips = [
            ("info_bist", "info_bits"),
            ("EbNo_dB", "ebn0_db"),
            ("bce", "bec"),
            ("duobinary-16", "duo-binary-16"),
            ("trelis", "trellis"),
            ("max_frame", "max_frames"),
            ("dvb_rcs2", "dvb-rcs2"),
        ];
        let others = [
            ("esn0_db", "ebn0_db"),
            ("snr_db", "ebn0_db"),
            ("ebn0", "ebn0_db"),
            ("dvb-rcs1", "dvb-rcs2"),
            ("dvb-rcs", "dvb-rcs2"),
            ("dvb-s2", "dvb-rcs2"),
            ("duo-binary-32", "duo-binary-16"),
            ("min_frames", "max_frames"),
            ("target_ser", "target_ber"),
            ("bbec", "bbsc"),
            ("bbec", "bec"),
            ("p11", "p10"),
            ("nonsystematic", "systematic"),
            ("deinterleaver", "interleaver"),
            ("z-1/3", "z-1/4"),
            ("s-random", "random"),
        ];
        for (typed, meant) in slips.iter() {
            assert!(is_slip(typed, meant), "{typed}");
        }
        for (typed, meant) in others.iter() {
            assert!(!is_slip(typed, meant), "{typed}");
        }
    }
}

//! Whether two codes are of one length and rate, and so can be compared.

use super::words::listed;
use crate::results::{Overlay, Point, Results};
use nltc_core::numeric::decimals;

/// Lengths or rates that differ by less than this share count as equal.
const EQUAL: f64 = 0.02;
/// A relative difference above this is mentioned, even if the sizes count as equal. In rate it
/// amounts to 0.04 dB.
const WORTH_STATING: f64 = 0.01;

/// What is known of a code's data bits and rate. An overlay's code may have neither.
#[derive(Clone, Copy, Debug)]
pub(super) struct CodeSize {
    pub info_bits: Option<usize>,
    pub rate: Option<f64>,
    /// The rate without tail bits, which is how a standard code's rate is quoted.
    nominal_rate: Option<f64>,
}

/// The relative difference of two values, or 0 if either is unknown.
fn apart(a: Option<f64>, b: Option<f64>) -> f64 {
    a.zip(b).map_or(0.0, |(a, b)| a.max(b) / a.min(b) - 1.0)
}

impl CodeSize {
    /// The size of a point's first user's code.
    pub fn of(results: &Results, point: &Point) -> Self {
        let user = &point.users[0];
        let tail_bits = results.code(&user.code).map_or(0, |code| code.tail_bits);
        let body_bits = user.codeword_bits().saturating_sub(tail_bits).max(1);
        Self {
            info_bits: Some(user.info_bits),
            rate: Some(user.rate),
            nominal_rate: Some(user.info_bits as f64 / body_bits as f64),
        }
    }

    pub fn of_overlay(overlay: &Overlay) -> Self {
        Self {
            info_bits: overlay.info_bits,
            rate: overlay.rate,
            nominal_rate: overlay.rate,
        }
    }

    pub fn has_rate_of(self, other: Self) -> bool {
        apart(self.rate, other.rate).min(apart(self.nominal_rate, other.nominal_rate)) < EQUAL
    }

    /// The relative difference of the two lengths.
    pub fn length_apart(self, other: Self) -> f64 {
        let bits = |size: Self| size.info_bits.map(|bits| bits as f64);
        apart(bits(self), bits(other))
    }

    pub fn has_length_of(self, other: Self) -> bool {
        self.length_apart(other) < EQUAL
    }

    pub fn is_equal_to(self, other: Self) -> bool {
        self.has_rate_of(other) && self.has_length_of(other)
    }

    /// Says how two sizes differ, as in "192 data bits against 96". `None` if nothing differs
    /// notably.
    pub fn difference(self, other: Self) -> Option<String> {
        let mut parts = Vec::new();
        if let Some((own, theirs)) = self.info_bits.zip(other.info_bits)
            && self.length_apart(other) > WORTH_STATING
        {
            parts.push(format!("{own} data bits against {theirs}"));
        }
        if let Some((own, theirs)) = self.rate.zip(other.rate)
            && apart(self.rate, other.rate) > WORTH_STATING
        {
            parts.push(format!(
                "rate {} against {}",
                decimals(own, 3),
                decimals(theirs, 3)
            ));
        }
        (!parts.is_empty()).then(|| listed(&parts))
    }

    /// "length", "rate" or "length and rate", if these sizes are not all equal.
    pub fn what_differs(sizes: &[Self]) -> Option<&'static str> {
        let any_lacks =
            |has: fn(Self, Self) -> bool| sizes.iter().any(|&size| !has(size, sizes[0]));
        match (any_lacks(Self::has_length_of), any_lacks(Self::has_rate_of)) {
            (true, true) => Some("length and rate"),
            (true, false) => Some("length"),
            (false, true) => Some("rate"),
            (false, false) => None,
        }
    }
}

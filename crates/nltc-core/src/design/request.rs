//! What a user asks of a design, whatever the family.

use crate::numeric::significant;

/// How far a designed code's density may be from its target.
pub const DENSITY_TOLERANCE: f64 = 0.005;

/// A refusal looks for a rate that works by multiplying the rate by `BACK_OFF`, up to `BACK_OFFS`
/// times.
const BACK_OFF: f64 = 0.88;
const BACK_OFFS: i32 = 8;

/// The highest practical rate of a short code, as a share of the entropy of its density.
pub(crate) const PRACTICAL_SHARE: f64 = 0.85;

/// The rates below `rate` that a refusal tries, in falling order and rounded to two digits.
pub fn lower_rates(rate: f64) -> impl Iterator<Item = f64> {
    (1..=BACK_OFFS).map(move |step| significant(rate * libm::pow(BACK_OFF, step.into()), 2))
}

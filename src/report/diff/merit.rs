//! Recomputes a point's gap and efficiency for a comparison.
//!
//! Two reports' stored gaps may have been measured from different limits, so their difference may
//! say nothing about the codes. A comparison therefore picks one limit, and measures both reports
//! from it.

use crate::results::{Point, Yardstick, efficiency};

#[derive(Clone, Debug, Default)]
pub(super) struct Merit {
    /// Each user's gap, in bits per channel use. Empty on a custom channel.
    pub gaps: Vec<f64>,
    pub efficiency: Option<f64>,
}

impl Merit {
    /// The gaps and the efficiency of a point's codes, on the channel with these parameter
    /// `values`.
    pub fn new(yardstick: Yardstick, point: &Point, values: &[f64]) -> Self {
        if point.channel.custom.is_some() {
            return Self::default();
        }
        let Ok(medium) = point.kind().at(values, point.users[0].signal()) else {
            return Self::default();
        };
        let inputs = point.inputs();
        let rates: Vec<f64> = point.users.iter().map(|user| user.rate).collect();
        let bound = |user: usize| match yardstick {
            Yardstick::Capacity => medium.bound(user, &inputs),
            Yardstick::Density => medium.information(user, &inputs),
        };
        let bounds: Vec<f64> = (0..rates.len()).map(bound).collect();

        let gaps = bounds.iter().zip(&rates).map(|(bound, rate)| bound - rate);
        Self {
            gaps: gaps.collect(),
            efficiency: efficiency(medium, &rates, bounds[0]),
        }
    }
}

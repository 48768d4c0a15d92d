//! The worst value of a channel's parameter that allows a rate, and the gap to it in dB.

use super::{Capacity, Limit};
use crate::channel::{ChannelKind, Medium, Range, Unit};
use crate::modem::Signal;
use crate::numeric::bisect;

/// The range in which a limit in dB is sought. It is wide because a low rate or density can put the
/// limit far outside the range of a simulation.
const ALL_DECIBELS: Range = Range {
    best: 150.0,
    worst: -100.0,
};

impl ChannelKind {
    /// The worst value of the parameter at index `free` for which `carries` holds, or `None` if it
    /// fails even at the best value.
    pub fn limit(
        self,
        values: &[f64],
        free: usize,
        signal: Signal,
        carries: impl Fn(Medium) -> bool,
    ) -> Option<f64> {
        let carries = |value: f64| self.varied(values, free, value, signal).is_ok_and(&carries);
        let unit = self.parameters()[free].unit;
        let Range { best, worst } = match unit {
            Unit::Decibels => ALL_DECIBELS,
            _ => self.range(values, free),
        };
        if !carries(best) {
            None
        } else if carries(worst) {
            Some(worst)
        } else if unit == Unit::Users {
            // The bisection ends at the first whole number that fails.
            Some((bisect(best, worst, |users| carries(users.floor())) - 0.5).floor())
        } else {
            Some(bisect(best, worst, carries))
        }
    }

    /// The gap to capacity in dB: the channel's SNR minus the least SNR that allows the signal's
    /// rate. With `density`, it is the gap to the mutual information at that ones density. It is
    /// `None` if the channel has no SNR, or if no SNR allows that rate.
    pub fn gap_db(self, values: &[f64], signal: Signal, density: Option<f64>) -> Option<f64> {
        let mut parameters = self.parameters().iter();
        let free = parameters.position(|parameter| parameter.unit == Unit::Decibels)?;
        let allows =
            |channel| Capacity { density }.fer(channel, signal.needed_information()) == 0.0;
        let least = self.limit(values, free, signal, |medium| {
            medium.single().is_some_and(allows)
        })?;
        Some(values[free] - least)
    }
}

//! The worst value of a channel's parameter that allows a rate, and the gap to it in dB.

use crate::channel::{Channel, ChannelKind, Medium, Range, Unit};
use crate::modem::{Shares, Signal};
use crate::numeric::{bisect, crossing};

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
        let Range { best, worst } = self.whole_range(values, free);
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

    /// The worst value of the parameter at index `free` at which `margin` is not negative, or `None`
    /// if there is none. Unlike [`Self::limit`], it suits a margin that is costly: it steps out from
    /// `start`, and interpolates to about five digits.
    pub(crate) fn limit_near(
        self,
        values: &[f64],
        free: usize,
        signal: Signal,
        start: Option<f64>,
        margin: impl Fn(Medium) -> f64,
    ) -> Option<f64> {
        let margin = |value: f64| {
            self.varied(values, free, value, signal)
                .map_or(-1.0, &margin)
        };
        let parameter = &self.parameters()[free];
        let Range { best, worst } = self.whole_range(values, free);
        let start = start.unwrap_or(self.range(values, free).best);
        let mut near = [start, margin(start)];
        let carries = near[1] >= 0.0;
        let end = if carries { worst } else { best };
        let mut step = 25.0 * parameter.resolution;
        while near[0] != end {
            let is_last = step >= (end - near[0]).abs();
            let value = if is_last {
                end
            } else {
                near[0] + step.copysign(end - near[0])
            };
            let far = [value, margin(value)];
            if (far[1] >= 0.0) != carries {
                let tolerance = |value: f64| match parameter.unit {
                    Unit::Decibels => 1e-4,
                    _ => 1e-5 * value.abs(),
                };
                let [inside, outside] = if carries { [near, far] } else { [far, near] };
                return Some(crossing(inside, outside, tolerance, margin));
            }
            near = far;
            step *= 2.0;
        }
        carries.then_some(worst)
    }

    /// The range in which a limit of the parameter at index `free` is sought.
    fn whole_range(self, values: &[f64], free: usize) -> Range {
        match self.parameters()[free].unit {
            Unit::Decibels => ALL_DECIBELS,
            _ => self.range(values, free),
        }
    }

    /// The gap to capacity in dB: the channel's SNR minus the least SNR that allows the signal's
    /// rate. With an `input`, it is the gap to the mutual information at those shares. It is
    /// `None` if the channel has no SNR or mean count of photons, or if no value allows that rate.
    pub fn gap_db(self, values: &[f64], signal: Signal, input: Option<Shares>) -> Option<f64> {
        let mut parameters = self.parameters().iter();
        let free = parameters.position(|parameter| parameter.decibels(1.0).is_some())?;
        let allows = |channel: Channel| {
            let at_shares = |own: Shares| channel.with_shape(own).information(own.density());
            input.map_or_else(|| channel.capacity(), at_shares) >= signal.needed_information()
        };
        let least = self.limit(values, free, signal, |medium| {
            medium.single().is_some_and(allows)
        })?;
        self.parameters()[free].decibels_above(values[free], least)
    }
}

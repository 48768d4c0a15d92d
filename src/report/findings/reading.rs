//! Reads from error-rate curves the channel value at which each reaches a given error rate.

use crate::results::{Overlay, Point};
use nltc_core::channel::Parameter;
use nltc_core::numeric::significant;
use nltc_core::simulate::Target;

/// The highest error rate at which curves are read. They are flat near 1, where a crossing would
/// say nothing.
const HIGHEST_LEVEL: f64 = 0.5;

/// A value of the channel, and half the width of its 95% interval.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub value: f64,
    pub uncertainty: f64,
}

/// One measured error rate.
#[derive(Clone, Copy, Debug)]
struct Sample {
    x: f64,
    rate: f64,
    /// Half the width of the 95% interval of the rate's logarithm, or 0 if that is unknown.
    spread: f64,
}

/// The error rates of one code along one parameter of a channel.
pub(super) struct ErrorRates {
    fer: Vec<Sample>,
    ber: Vec<Sample>,
    /// What a threshold search found, unless its fresh frames missed the target.
    threshold: Option<(Target, Reading)>,
    /// 1 if a larger value is a better channel, and −1 if it is a worse one.
    pub sense: f64,
}

impl ErrorRates {
    pub fn simulated(points: &[&Point], parameter: &Parameter) -> Self {
        let first = points[0];
        let sample = |point: &Point, [rate, lower, upper]: [f64; 3]| {
            Some(Sample {
                x: point.channel.value(parameter.name)?,
                rate,
                spread: if lower > 0.0 {
                    libm::log(upper / lower) / 2.0
                } else {
                    0.0
                },
            })
        };
        let mut fer = Vec::new();
        let mut ber = Vec::new();
        for point in points {
            let user = &point.users[0];
            fer.extend(sample(point, [user.fer, user.fer_lower, user.fer_upper]));
            ber.extend(sample(point, [user.ber, user.ber_lower, user.ber_upper]));
        }
        let threshold = first.reached_threshold().map(|found| {
            let width = found
                .fails_at
                .map_or(0.0, |fails_at| (fails_at - found.value).abs());
            let reading = Reading {
                value: found.value,
                uncertainty: width / 2.0,
            };
            (found.target(), reading)
        });
        Self {
            fer,
            ber,
            threshold,
            sense: first.sense(parameter),
        }
    }

    pub fn published(overlay: &Overlay, sense: f64) -> Self {
        let samples = |rates: &[f64]| {
            let sample = |(&x, &rate)| Sample {
                x,
                rate,
                spread: 0.0,
            };
            overlay.x.iter().zip(rates).map(sample).collect()
        };
        Self {
            fer: samples(&overlay.fer),
            ber: samples(&overlay.ber),
            threshold: None,
            sense,
        }
    }

    fn samples(&self, kind: Target) -> &[Sample] {
        match kind {
            Target::Fer(_) => &self.fer,
            Target::Ber(_) => &self.ber,
        }
    }

    /// The channel value at which the code reaches this error rate.
    pub fn needs(&self, level: Target) -> Option<Reading> {
        match self.threshold {
            Some((target, reading)) => (target == level).then_some(reading),
            None => crossing(self.samples(level), level.value(), self.sense),
        }
    }
}

/// The error rate at which the most curves can be read, which must be at least two. Ties go to the
/// rate that was `asked` for, then the lowest FER, then the lowest BER, each rounded up if
/// possible.
pub(super) fn common_level(curves: &[&ErrorRates], asked: Option<Target>) -> Option<Target> {
    let mut levels: Vec<Target> = asked.into_iter().collect();
    for kind in [Target::Fer, Target::Ber] {
        let lowest = |curve: &&ErrorRates| {
            let rates = curve.samples(kind(0.0)).iter().map(|sample| sample.rate);
            rates.filter(|&rate| rate > 0.0).min_by(f64::total_cmp)
        };
        let mut ends: Vec<f64> = curves.iter().filter_map(lowest).collect();
        ends.sort_by(f64::total_cmp);
        for end in ends {
            let unit = libm::pow(10.0, libm::log10(end).floor());
            let digit = (end / unit).ceil();
            let round_digit = if digit > 3.0 { 10.0 } else { digit };
            let [round, near] = [round_digit, digit].map(|digit| significant(digit * unit, 1));
            let usable = [round, near, end]
                .into_iter()
                .filter(|&level| level <= HIGHEST_LEVEL);
            levels.extend(usable.map(kind));
        }
    }
    let readable = |level: &Target| {
        curves
            .iter()
            .filter_map(|curve| curve.needs(*level))
            .count()
    };
    // `max_by_key` returns the last of equal items, so the list is reversed.
    let best = levels.into_iter().rev().max_by_key(readable)?;
    (readable(&best) >= 2).then_some(best)
}

/// The value at which a curve last falls through `level`, on a logarithmic scale between its
/// points.
fn crossing(curve: &[Sample], level: f64, sense: f64) -> Option<Reading> {
    let mut curve = curve.to_vec();
    curve.sort_by(|a, b| (sense * a.x).total_cmp(&(sense * b.x)));
    curve.windows(2).rev().find_map(|pair| {
        let [high, low] = [pair[0], pair[1]];
        let falls_through =
            high.rate >= level && level >= low.rate && low.rate > 0.0 && high.rate > low.rate;
        falls_through.then(|| {
            let fall = libm::log(high.rate / low.rate);
            let share = libm::log(high.rate / level) / fall;
            let spread = libm::hypot((1.0 - share) * high.spread, share * low.spread);
            Reading {
                value: high.x + (low.x - high.x) * share,
                uncertainty: (low.x - high.x).abs() * spread / fall,
            }
        })
    })
}

#[cfg(test)]
mod tests {
    use super::{Sample, crossing};

    #[test]
    fn a_crossing_is_interpolated_in_decades_and_never_beyond_the_points() {
        let at = |level: f64, sense: f64| {
            let curve = [[1.0, 1e-1], [2.0, 1e-3], [3.0, 0.0]].map(|[x, rate]| Sample {
                x: sense * x,
                rate,
                spread: 0.0,
            });
            crossing(&curve, level, sense).map(|reading| reading.value)
        };
        assert!((at(1e-2, 1.0).unwrap() - 1.5).abs() < 1e-12);
        assert!((at(1e-2, -1.0).unwrap() + 1.5).abs() < 1e-12);
        assert_eq!(at(1e-4, 1.0), None);
        assert_eq!(at(0.5, 1.0), None);
    }
}

//! Choosing a waterfall's points: finding its knee, and stepping down from there.
//!
//! Channels are numbered from the worst to the best, as in a threshold search.

use super::StopRule;
use crate::error::Result;

pub const MOST_POINTS: usize = 40;
/// The most frames in a probe, which tells whether a channel's FER is above or below a given one.
const PROBE_FRAMES: u64 = 60;
/// The FER at which the waterfall begins.
const KNEE: f64 = 0.8;
/// The FER down to which the waterfall's width is measured, starting from `KNEE`.
const SHOULDER: f64 = 0.1;
/// The number of steps between points that span the waterfall's width.
const STEPS_TO_SHOULDER: f64 = 2.0;
/// If two steps lower the FER by less than this factor, the curve is on a floor and the step
/// doubles.
const FLOOR_GAIN: f64 = 4.0;

/// Where a waterfall begins, and how far apart its points should be.
pub struct Knee {
    pub channel: usize,
    pub step: f64,
}

/// Finds where the waterfall begins, and the step between its points. `probe` simulates a channel
/// under a stop rule and returns its FER. `start` is the channel at capacity, and `last` is the
/// best.
pub fn knee(
    start: usize,
    last: usize,
    mut probe: impl FnMut(usize, StopRule) -> Result<f64>,
) -> Result<Knee> {
    let mut first_below = |from: usize, fer: f64| -> Result<usize> {
        let errors = (fer * PROBE_FRAMES as f64) as u64 + 1;
        let stop = StopRule::at_frame_errors(PROBE_FRAMES, errors);
        first_holding(from, last, |channel| Ok(probe(channel, stop)? <= fer))
    };
    let mut channel = first_below(start, KNEE)?;
    let mut shoulder = first_below(channel, SHOULDER)?;
    if shoulder == start {
        // The waterfall lies before `start`, as for a rate that no noisy channel can carry.
        channel = first_below(0, KNEE)?;
        shoulder = first_below(channel, SHOULDER)?;
    }
    let width = shoulder - channel;
    Ok(Knee {
        channel,
        step: (width as f64 / STEPS_TO_SHOULDER).max(1.0),
    })
}

/// The first channel from `from` to `last` at which `holds` is true, by exponential search and then
/// bisection.
fn first_holding(
    from: usize,
    last: usize,
    mut holds: impl FnMut(usize) -> Result<bool>,
) -> Result<usize> {
    let mut low = from;
    let mut high = from;
    let mut step = 1;
    while high < last && !holds(high)? {
        low = high + 1;
        high = (high + step).min(last);
        step *= 2;
    }
    while low < high {
        let middle = low.midpoint(high);
        if holds(middle)? {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    Ok(high)
}

/// Runs channels from `first` on, until the FER that `run` gives is down to `lowest`.
pub fn descend(
    first: usize,
    last: usize,
    lowest: f64,
    mut run: impl FnMut(usize) -> Result<f64>,
) -> Result<()> {
    let mut channel = first;
    let mut step = 1;
    let mut since_change = Vec::new();
    for _ in 0..MOST_POINTS {
        let fer = run(channel)?;
        if fer <= lowest || channel >= last {
            break;
        }
        since_change.push(fer);
        if let [.., before, _, _] = since_change[..]
            && before < SHOULDER
            && before < FLOOR_GAIN * fer
        {
            step *= 2;
            since_change = vec![fer];
        }
        // Go at most half way to the best channel, which would have no errors to count.
        channel += step.min((last - channel).div_ceil(2));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::gaussian_tail;

    #[test]
    fn the_knee_and_the_width_of_a_known_curve_are_found() {
        // Q is 0.8 at −0.84 deviations, and 0.1 at 1.28.
        let found = knee(100, 5000, |channel, _| {
            Ok(gaussian_tail((channel as f64 - 900.0) / 100.0))
        })
        .unwrap();
        assert_eq!(found.channel, 816);
        assert_eq!(found.step, (1029.0 - 816.0) / 2.0);
    }

    #[test]
    fn a_knee_before_the_start_is_found() {
        let probe = |channel, _| Ok(gaussian_tail((channel as f64 - 900.0) / 100.0));
        assert_eq!(knee(5000, 5000, probe).unwrap().channel, 816);
    }

    #[test]
    fn steps_lengthen_on_a_floor() {
        let mut run = Vec::new();
        let floored = |channel: usize| {
            run.push(channel);
            Ok(gaussian_tail(channel as f64 - 1.0) + 1e-3 * libm::exp(-0.1 * channel as f64))
        };
        descend(0, 1000, 1e-6, floored).unwrap();
        assert_eq!(run[..6], [0, 1, 2, 3, 4, 5]);
        assert!(run.len() < 20, "{run:?}");
        assert!(run[run.len() - 1] >= 70, "{run:?}");
    }
}

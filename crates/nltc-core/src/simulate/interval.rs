//! Two-sided 95% confidence intervals. docs/methods.md has the formulas.
//!
//! The frame error rate gets the Clopper–Pearson interval. Bit errors come in bursts, so their
//! total is a sum of rare events of unequal size, and gets the gamma interval of Fay and Feuer
//! (1997). If a trial has several frames, the gamma interval is also applied to its wrong frames.

use super::Tally;
use crate::numeric::{bisect, significant};
use statrs::function::{beta::beta_reg, gamma::gamma_lr};

const TAIL: f64 = 0.025;
/// The shape parameter above which the normal approximation is used. It is then exact to the digits
/// that are kept, and the series for the exact quantile are slow.
const LARGE_SHAPE: f64 = 2e4;
const NORMAL_QUANTILE: f64 = 1.959_963_985;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Intervals {
    pub fer: [f64; 2],
    pub ber: [f64; 2],
}

impl Intervals {
    /// The Clopper–Pearson interval for the FER of independent frames.
    pub fn of_frames(errors: u64, frames: u64) -> [f64; 2] {
        binomial(errors as f64, frames as f64).map(|bound| significant(bound, 4))
    }

    pub fn new(tally: &Tally, info_bits: usize) -> Self {
        let trials = &tally.trials;
        let size = tally.trials.frames as f64;
        // Everything is in units of whole trials.
        let count = tally.frames as f64 / size;
        let wrong = tally.frame_errors as f64 / size;
        let failing = binomial(trials.failed as f64, trials.count as f64)[0];
        let bursts = |total: f64, squares: f64, burst: f64| {
            // The number of failed trials is binomial, not Poisson, and hardly varies when most
            // trials fail. So subtract that part of the variance.
            let variance = squares - total * total / trials.count as f64 * failing;
            let lower = if total > 0.0 {
                gamma_quantile(TAIL, total, variance)
            } else {
                0.0
            };
            [
                lower / count,
                gamma_quantile(1.0 - TAIL, total + burst, variance + burst * burst) / count,
            ]
        };
        let mut fer = binomial(wrong, count);
        if size > 1.0 {
            // Clopper–Pearson assumes the worst case, in which all frames of a trial fail together.
            // Narrow it with the gamma interval.
            let [lower, upper] = bursts(wrong, trials.squared_frame_errors / (size * size), 1.0);
            fer = [fer[0].max(lower), fer[1].min(upper)];
        }
        // The upper end allows for one more failed trial, with half of its bits wrong or as many as
        // in the worst trial seen.
        let bits = size * info_bits as f64;
        let burst = (trials.worst as f64 / bits).max(0.5);
        let [lower, upper] = bursts(
            tally.bit_errors as f64 / bits,
            trials.squared_bit_errors / (bits * bits),
            burst,
        );
        // Four digits are more than the counts support, and hide platforms' last-place differences.
        let round = |bounds: [f64; 2]| bounds.map(|bound| significant(bound, 4));
        Self {
            fer: round(fer),
            ber: round([lower, upper.min(fer[1])]),
        }
    }
}

/// Clopper and Pearson's interval.
fn binomial(failed: f64, trials: f64) -> [f64; 2] {
    [
        if failed > 0.0 {
            beta_quantile(TAIL, failed, trials - failed + 1.0)
        } else {
            0.0
        },
        if failed < trials {
            beta_quantile(1.0 - TAIL, failed + 1.0, trials - failed)
        } else {
            1.0
        },
    ]
}

/// The quantile of a distribution on the positive numbers, found on a logarithmic scale.
fn quantile(probability: f64, most: f64, cdf: impl Fn(f64) -> f64) -> f64 {
    libm::exp(bisect(libm::log(most) - 60.0, libm::log(most), |log| {
        cdf(libm::exp(log).min(most)) < probability
    }))
}

fn beta_quantile(probability: f64, a: f64, b: f64) -> f64 {
    let mean = a / (a + b);
    let total = a + b;
    if a.min(b) > LARGE_SHAPE {
        return mean
            + (mean * (1.0 - mean) / total).sqrt() * NORMAL_QUANTILE.copysign(probability - 0.5);
    }
    if b > 1e3 * LARGE_SHAPE {
        return gamma_quantile(probability, a, a) / total;
    }
    quantile(probability, 1.0, |x| beta_reg(a, b, x))
}

fn gamma_quantile(probability: f64, mean: f64, variance: f64) -> f64 {
    let shape = mean * mean / variance;
    let scale = variance / mean;
    if shape > LARGE_SHAPE {
        return mean + variance.sqrt() * NORMAL_QUANTILE.copysign(probability - 0.5);
    }
    scale * quantile(probability, 2.0 * shape + 20.0, |x| gamma_lr(shape, x))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;
    use crate::simulate::{Outcome, StopRule};
    use rand::RngExt;

    #[test]
    fn frame_intervals_match_published_values() {
        let interval = |frame_errors: u64, frames: u64| {
            let mut tally = Tally::clean(frames - frame_errors, 1);
            for _ in 0..frame_errors {
                tally.add(Outcome {
                    bit_errors: 1,
                    iterations: 1,
                    is_undetected: false,
                });
            }
            Intervals::new(&tally, 100).fer
        };
        // 1 − 0.025^(1/n) for no errors, and the textbook Clopper–Pearson interval for 5 of 20.
        assert_eq!(interval(0, 100), [0.0, 0.03622]);
        assert_eq!(interval(5, 20), [0.08657, 0.491]);
        assert_eq!(interval(0, 1_000_000_000_000), [0.0, 3.689e-12]);
    }

    #[test]
    fn intervals_cover_a_bursty_source_under_the_stop_rule() {
        // A frame has a burst of up to `largest` errors, or else a floor event of 4, or none.
        let sources = [
            (0.002, 0.0, 6000),
            (0.03, 0.0, 6000),
            (0.001, 0.05, 10_000),
            (0.02, 0.3, 10_000),
            (0.6, 0.0, 8000),
            (0.97, 0.0, 3000),
        ];
        for (burst, floor, largest) in sources {
            let stop = StopRule {
                max_frames: 1000,
                frame_errors: Some(20),
                bit_errors: None,
            };
            let fer = burst + (1.0 - burst) * floor;
            let ber = (burst * f64::from(largest + 1) / 2.0 + (1.0 - burst) * floor * 4.0) / 2e4;
            let mut covered = [0; 2];
            for trial in 0..1000 {
                let mut rng = Seed::new(trial).rng();
                let mut tally = Tally::default();
                while !stop.is_met(&tally) {
                    let bit_errors = if rng.random_bool(burst) {
                        rng.random_range(1..=largest)
                    } else {
                        4 * u32::from(rng.random_bool(floor))
                    };
                    tally.add(Outcome {
                        bit_errors,
                        iterations: 1,
                        is_undetected: false,
                    });
                }
                let intervals = Intervals::new(&tally, 20_000);
                covered[0] += u32::from((intervals.fer[0]..=intervals.fer[1]).contains(&fer));
                covered[1] += u32::from((intervals.ber[0]..=intervals.ber[1]).contains(&ber));
            }
            println!("burst {burst}, floor {floor}: FER and BER covered in {covered:?} of 1000");
            assert!(
                covered.iter().all(|&count| count >= 940),
                "{burst}, {floor}: {covered:?}"
            );
        }
    }

    #[test]
    fn intervals_cover_frames_that_fail_together() {
        // Each source has the probability that a trial is spoilt, a frame's probability of failing
        // in a spoilt trial and in any other, and the number of frames to run.
        let sources = [
            (0.1, 1.0, 0.0, 400),
            (0.3, 0.7, 0.05, 400),
            (0.0, 0.0, 0.4, 400),
            (0.9, 0.9, 0.1, 100),
            (0.01, 1.0, 0.002, 4000),
        ];
        for (spoilt, then, otherwise, frames) in sources {
            let fer = spoilt * then + (1.0 - spoilt) * otherwise;
            let mut covered = [0; 2];
            for seed in 0..500 {
                let mut rng = Seed::new(seed).rng();
                let mut tally = Tally::default();
                while tally.frames < frames && tally.frame_errors < 100 {
                    let chance = if rng.random_bool(spoilt) {
                        then
                    } else {
                        otherwise
                    };
                    let frame = |_| Outcome {
                        bit_errors: 30 * u32::from(rng.random_bool(chance)),
                        iterations: 1,
                        is_undetected: false,
                    };
                    tally.add_trial(&(0..20).map(frame).collect::<Vec<_>>());
                }
                let Intervals {
                    fer: [low, high],
                    ber,
                } = Intervals::new(&tally, 100);
                covered[0] += u32::from((low..=high).contains(&fer));
                covered[1] += u32::from((ber[0]..=ber[1]).contains(&(0.3 * fer)));
            }
            assert!(
                covered.iter().all(|&count| count >= 470),
                "{spoilt}: {covered:?}"
            );
        }
    }
}

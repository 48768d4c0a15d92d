//! Two-sided 95% confidence intervals, with frames as the trials.
//!
//! The frame error rate gets the Clopper–Pearson interval. Bit errors come in bursts, so their
//! total is a sum of rare events of unequal size, and gets the gamma interval of Fay and Feuer
//! (1997). Its upper end allows for one more burst of the largest size: here half a frame, which
//! is what guessing gets wrong, or the worst frame seen if that is larger.

use super::Tally;
use crate::numeric::{bisect, significant};
use statrs::function::{beta::beta_reg, gamma::gamma_lr};

const TAIL: f64 = 0.025;
/// Above this shape the normal approximation is exact to the digits kept, and the series are slow.
const LARGE_SHAPE: f64 = 2e4;
const NORMAL_QUANTILE: f64 = 1.959_963_985;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Intervals {
    pub fer: [f64; 2],
    pub ber: [f64; 2],
}

impl Intervals {
    pub fn new(tally: &Tally, info_bits: usize) -> Self {
        let (frames, failed, bits) = (tally.frames as f64, tally.frame_errors as f64, info_bits as f64);
        let fer = [
            if failed > 0.0 { beta_quantile(TAIL, failed, frames - failed + 1.0) } else { 0.0 },
            if failed < frames { beta_quantile(1.0 - TAIL, failed + 1.0, frames - failed) } else { 1.0 },
        ];
        // In units of whole frames. Failures are binomial, not Poisson: when most frames fail,
        // their number hardly varies, so the mean's share of the variance is taken out.
        let total = tally.bit_errors as f64 / bits;
        let variance = tally.squared_errors / (bits * bits) - total * total / frames * fer[0];
        let burst = (f64::from(tally.worst_frame) / bits).max(0.5);
        let lower = if failed > 0.0 { gamma_quantile(TAIL, total, variance) } else { 0.0 };
        let upper = gamma_quantile(1.0 - TAIL, total + burst, variance + burst * burst);
        // Four digits are more than the counts support, and hide platforms' last-place differences.
        let round = |bounds: [f64; 2]| bounds.map(|bound| significant(bound, 4));
        Self { fer: round(fer), ber: round([lower / frames, (upper / frames).min(fer[1])]) }
    }
}

/// The quantile of a distribution on the positive numbers, found on a logarithmic scale.
fn quantile(probability: f64, most: f64, cdf: impl Fn(f64) -> f64) -> f64 {
    libm::exp(bisect(libm::log(most) - 60.0, libm::log(most), |log| cdf(libm::exp(log).min(most)) < probability))
}

fn beta_quantile(probability: f64, a: f64, b: f64) -> f64 {
    let (mean, total) = (a / (a + b), a + b);
    if a.min(b) > LARGE_SHAPE {
        return mean + (mean * (1.0 - mean) / total).sqrt() * NORMAL_QUANTILE.copysign(probability - 0.5);
    }
    if b > 1e3 * LARGE_SHAPE {
        return gamma_quantile(probability, a, a) / total;
    }
    quantile(probability, 1.0, |x| beta_reg(a, b, x))
}

fn gamma_quantile(probability: f64, mean: f64, variance: f64) -> f64 {
    let (shape, scale) = (mean * mean / variance, variance / mean);
    if shape > LARGE_SHAPE {
        return mean + variance.sqrt() * NORMAL_QUANTILE.copysign(probability - 0.5);
    }
    scale * quantile(probability, 2.0 * shape + 20.0, |x| gamma_lr(shape, x))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;
    use crate::simulate::{Frame, StopRule};
    use rand::RngExt;

    #[test]
    fn frame_intervals_match_published_values() {
        let interval = |frame_errors, frames| {
            let tally = Tally {
                frames,
                frame_errors,
                bit_errors: frame_errors,
                squared_errors: frame_errors as f64,
                worst_frame: 1,
                iterations: 0,
            };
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
            let stop = StopRule { max_frames: 1000, frame_errors: Some(20), bit_errors: None };
            let fer = burst + (1.0 - burst) * floor;
            let ber = (burst * f64::from(largest + 1) / 2.0 + (1.0 - burst) * floor * 4.0) / 2e4;
            let mut covered = [0; 2];
            for trial in 0..1000 {
                let (mut rng, mut tally) = (Seed::new(trial).rng(), Tally::default());
                while !stop.is_met(&tally) {
                    let bit_errors = if rng.random_bool(burst) {
                        rng.random_range(1..=largest)
                    } else {
                        4 * u32::from(rng.random_bool(floor))
                    };
                    tally.add(Frame { bit_errors, iterations: 1 });
                }
                let intervals = Intervals::new(&tally, 20_000);
                covered[0] += u32::from((intervals.fer[0]..=intervals.fer[1]).contains(&fer));
                covered[1] += u32::from((intervals.ber[0]..=intervals.ber[1]).contains(&ber));
            }
            println!("burst {burst}, floor {floor}: FER and BER covered in {covered:?} of 1000");
            assert!(covered.iter().all(|&count| count >= 940), "{burst}, {floor}: {covered:?}");
        }
    }
}

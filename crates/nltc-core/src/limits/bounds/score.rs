//! The distribution of a codeword's score: a sum of one independent term for each position, such as
//! the information density. All logarithms are natural.
//!
//! Its lower tail is found by inverting the Laplace transform E[exp(−a·score)] along the line where
//! the real part of a is the *tilt*. The tilt moves the distribution's mean into that tail, so the
//! result keeps its relative accuracy at any error rate.

use super::fourier::{Complex, Phasors, Series, significant_frequencies};
use crate::numeric::bisect_in;
use std::f64::consts::TAU;

/// The transforms have a pole at 1, and a tilt near it would need very many frequencies.
pub(super) const MOST_TILT: f64 = 0.75;
const LEAST_TILT: f64 = 1e-5;
/// A characteristic function is left out where its logarithm is below this.
const LOG_NEGLIGIBLE: f64 = -30.0;
/// The logarithm of the error from sampling the frequencies, relative to the error rate.
const LOG_ALIASING: f64 = -14.0;
/// The logarithm of the largest factor by which Chernoff's bound may exceed the tail that is sought.
/// Beyond it, the tail would be lost in rounding errors.
const LOG_MOST_EXCESS: f64 = 26.0;

/// The positions of a codeword that send the same bit.
#[derive(Clone)]
pub(super) struct Positions {
    pub count: usize,
    /// The probability of each output, and its term of the score.
    pub probabilities: Vec<f64>,
    pub terms: Vec<f64>,
}

/// A score under the distribution that is proportional to exp(−tilt·score) times its own.
pub(super) struct Tilted {
    pub tilt: f64,
    /// The positions with their tilted probabilities, and with terms of mean 0.
    pub positions: Vec<Positions>,
    /// ln E[exp(−tilt·score)].
    pub cumulant: f64,
    pub mean: f64,
}

impl Positions {
    fn mean_of(&self, function: impl Fn(f64) -> f64) -> f64 {
        let pairs = self.probabilities.iter().zip(&self.terms);
        pairs.map(|(p, &term)| p * function(term)).sum()
    }
}

impl Tilted {
    pub fn new(score: &[Positions], tilt: f64) -> Self {
        let mut positions = score.to_vec();
        let mut cumulant = 0.0;
        let mut mean = 0.0;
        for own in &mut positions {
            for (probability, term) in own.probabilities.iter_mut().zip(&own.terms) {
                *probability *= libm::exp(-tilt * term);
            }
            let total: f64 = own.probabilities.iter().sum();
            own.probabilities.iter_mut().for_each(|p| *p /= total);
            let own_mean = own.mean_of(|term| term);
            own.terms.iter_mut().for_each(|term| *term -= own_mean);
            cumulant += own.count as f64 * libm::log(total);
            mean += own.count as f64 * own_mean;
        }
        Self {
            tilt,
            positions,
            cumulant,
            mean,
        }
    }

    /// The logarithm of Chernoff's bound on the probability that the score is below `threshold`.
    pub fn log_chernoff(&self, threshold: f64) -> f64 {
        self.cumulant + self.tilt * threshold
    }

    /// The threshold at which the logarithm of Chernoff's bound is `level`.
    pub fn chernoff_threshold(&self, level: f64) -> f64 {
        (level - self.cumulant) / self.tilt
    }
}

/// Roughly the logarithm of Chernoff's bound on a tail whose true probability is `fer`.
pub(super) fn chernoff_level(fer: f64) -> f64 {
    (libm::log(fer) + 2.0).min(-1.0)
}

/// The tilt, up to `most`, that moves a score's mean to where its lower tail is about `fer`.
pub(super) fn tilt_for(fer: f64, most: f64, mut tilted: impl FnMut(f64) -> Tilted) -> f64 {
    let is_too_small = |log_tilt: f64| {
        let own = tilted(libm::exp(log_tilt));
        own.log_chernoff(own.mean) > chernoff_level(fer)
    };
    let [least, most] = [LEAST_TILT, most].map(libm::log);
    libm::exp(bisect_in(10, least, most, is_too_small))
}

/// The lower tail of a score to which a little Gaussian noise is added. The noise limits the
/// frequencies that matter, and each bound says why it stays a bound.
pub(super) struct Tail {
    pub tilted: Tilted,
    /// The noise's standard deviation. Its mean is half its variance, so that E[exp(−noise)] = 1.
    smoothing: f64,
    /// The inversion gives a periodic function, and this is its period.
    period: f64,
    fer: f64,
    /// The characteristic function of the tilted score about its mean, by its frequency's index.
    characteristic: Vec<(usize, Complex)>,
    below: Series,
}

impl Tail {
    /// The tail of `score` around the threshold at which its probability is `fer`.
    pub fn new(score: &[Positions], tilt: f64, smoothing: f64, fer: f64) -> Self {
        let tilted = Tilted::new(score, tilt);
        let period = period(score, &tilted, fer);
        let terms = Vec::new();
        let mut tail = Self {
            tilted,
            smoothing,
            period,
            fer,
            characteristic: Vec::new(),
            below: Series { period, terms },
        };
        let positions = &tail.tilted.positions;
        let weights: Vec<&[f64]> = positions.iter().map(|own| &*own.probabilities).collect();
        let mut characteristic = Vec::new();
        for (index, factors) in tail.partial_transforms(&weights, LOG_NEGLIGIBLE) {
            let powers = factors.iter().zip(positions);
            let product = powers.fold(Complex::ONE, |product, (factor, own)| {
                product * factor.power(own.count)
            });
            characteristic.push((index, product));
        }
        tail.below = tail.series(&characteristic, |a| tail.noise_transform(a) * a.inverse());
        tail.characteristic = characteristic;
        tail
    }

    pub fn characteristic(&self) -> &[(usize, Complex)] {
        &self.characteristic
    }

    fn step(&self) -> f64 {
        TAU / self.period
    }

    /// For each output of these positions, exp(−i·frequency·term) by the frequency's index.
    pub fn phasors(&self, positions: &Positions) -> Phasors {
        Phasors::new(positions.terms.iter().map(|term| -self.step() * term))
    }

    /// For each kind of position, the part of its characteristic function that has these `weights`,
    /// which are at most its probabilities. A frequency is left out if, whatever the other parts are,
    /// the logarithm of the score's characteristic function there is below `log_negligible`.
    pub fn partial_transforms(
        &self,
        weights: &[&[f64]],
        log_negligible: f64,
    ) -> Vec<(usize, Vec<Complex>)> {
        let positions = &self.tilted.positions;
        let mut phasors: Vec<Phasors> = positions.iter().map(|own| self.phasors(own)).collect();
        let evaluate = |index: usize| -> Vec<Complex> {
            let parts = phasors.iter_mut().zip(weights);
            parts
                .map(|(phasors, weights)| phasors.weighted_sum(index, weights))
                .collect()
        };
        let rest = |weights: &&[f64]| 1.0 - weights.iter().sum::<f64>();
        let rests: Vec<f64> = weights.iter().map(rest).collect();
        // A characteristic function's slope is at most the mean size of its terms.
        let slope = |own: &Positions| self.step() * own.mean_of(f64::abs);
        let slopes: Vec<f64> = positions.iter().map(slope).collect();
        let is_negligible = |parts: &Vec<Complex>, index: usize, ahead: usize| {
            let mut log_bound = -(self.smoothing * self.step() * index as f64).powi(2) / 2.0;
            for (kind, own) in positions.iter().enumerate() {
                let most = parts[kind].modulus() + rests[kind] + slopes[kind] * ahead as f64;
                log_bound += own.count as f64 * libm::log(most.clamp(f64::MIN_POSITIVE, 1.0));
            }
            log_bound < log_negligible
        };
        let highest = (-2.0 * log_negligible).sqrt() / self.smoothing;
        let count = (highest / self.step()) as usize + 1;
        significant_frequencies(count, evaluate, is_negligible)
    }

    /// E[exp(−a·noise)].
    pub fn noise_transform(&self, a: Complex) -> Complex {
        (a * (a + Complex::new(-1.0, 0.0)) * (self.smoothing * self.smoothing / 2.0)).exp()
    }

    /// The series that inverts `kernel` times a characteristic function of the tilted score.
    pub fn series(
        &self,
        characteristic: &[(usize, Complex)],
        kernel: impl Fn(Complex) -> Complex,
    ) -> Series {
        let term = |&(index, value): &(usize, Complex)| {
            let a = Complex::new(self.tilted.tilt, self.step() * index as f64);
            (index, value * kernel(a))
        };
        Series {
            period: self.period,
            terms: characteristic.iter().map(term).collect(),
        }
    }

    /// The expectation that a series of this tail stands for, at `threshold`.
    pub fn invert(&self, series: &Series, threshold: f64) -> f64 {
        libm::exp(self.tilted.log_chernoff(threshold)) * series.at(threshold - self.tilted.mean)
    }

    /// The probability that the score is below `threshold`.
    pub fn below(&self, threshold: f64) -> f64 {
        self.invert(&self.below, threshold)
    }

    /// E[exp(threshold − score)], with the scores below `threshold` counted as 0.
    pub fn discounted_above(&self, threshold: f64) -> f64 {
        let kernel = |a| self.noise_transform(a) * above_kernel(a);
        self.invert(&self.series(&self.characteristic, kernel), threshold)
    }

    /// The threshold below which the score falls with the tail's error rate.
    pub fn threshold(&self) -> f64 {
        let level = libm::log(self.fer);
        let least = self.tilted.chernoff_threshold(level);
        let most = self.tilted.chernoff_threshold(level + LOG_MOST_EXCESS);
        // The threshold is needed only to a small part of the noise, since the bounds are flat there.
        let steps = libm::log2(50.0 * (most - least) / self.smoothing.min(0.05)) as usize;
        bisect_in(steps, least, most, |threshold| {
            self.below(threshold) < self.fer
        })
    }
}

/// The Laplace transform of exp(threshold − score) over the scores above the threshold.
pub(super) fn above_kernel(a: Complex) -> Complex {
    (Complex::ONE + a * -1.0).inverse()
}

/// A period long enough that the tail's copies, one period to either side, add a negligible error.
fn period(score: &[Positions], tilted: &Tilted, fer: f64) -> f64 {
    let log_error = libm::log(fer) + LOG_ALIASING;
    let threshold = tilted.chernoff_threshold(libm::log(fer) + LOG_MOST_EXCESS / 2.0);
    // Chernoff's bound at any larger tilt limits the copy from below.
    let from_below = [1.25, 2.0].map(|factor| {
        let larger = Tilted::new(score, (factor * tilted.tilt).min(1.0));
        (larger.log_chernoff(threshold) - log_error) / (larger.tilt - tilted.tilt)
    });
    let from_above = -log_error / tilted.tilt;
    from_below[0].min(from_below[1]).max(from_above)
}

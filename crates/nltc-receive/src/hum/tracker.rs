//! Finds periodic interference in a stretch of samples, and then follows its phase and its size.

use super::LEAST_DROPOUT;
use super::template::Template;
use crate::baseline::FASTEST_TONE;
use crate::statistics::{
    Spectrum, clamped_and_centred, group_means, mean, median_and_spread, white_variance,
};

/// The fewest periods from which hum is recognised.
const LEAST_PERIODS: f64 = 2.8;
/// The number of Gauss-Newton steps that fit the frequency and the template.
const FIT_ROUNDS: usize = 7;
/// A line at a fraction of the frequency counts if it has this many times the power of the noise.
const SIGNIFICANT_LINE: f64 = 30.0;
/// The fewest bits between two corrections of the phase and the gain.
const LEAST_INTERVAL_BITS: f64 = 96.0;
/// The shares of a measured error that correct a quantity and its rate of change.
const LOOP_GAINS: [f64; 2] = [0.5, 0.1];
/// The number of bits between two updates of the template, and the number that it averages.
const UPDATE_BITS: usize = 512;
const MEMORY_BITS: f64 = 16_000.0;
/// Hum explains samples if subtracting it shrinks their spread to this share.
pub(super) const EXPLAINED: f64 = 0.75;

/// A phase-locked loop that predicts the hum.
pub(super) struct HumTracker {
    template: Template,
    /// The samples in a bit, rounded.
    bit: usize,
    /// The phase of the next sample, in cycles.
    phase: f64,
    /// The frequency, in cycles per sample.
    pub frequency: f64,
    /// What the template is multiplied by, and how much that grows with each sample.
    gain: f64,
    gain_slope: f64,
    /// The number of bits that the template has averaged.
    averaged_bits: f64,
}

impl HumTracker {
    /// Looks for hum that lasts throughout `samples`, and whose strongest line has `least_ratio`
    /// times the variance of the signal and the noise. The tracker starts at the first sample.
    pub fn acquire(samples: &[f64], bit: usize, least_ratio: f64) -> Option<Self> {
        let bits = clamped_and_centred(&group_means(samples, bit));
        let group = bits.len().div_ceil(Spectrum::MOST_VALUES / 2).max(1);
        let slowest = LEAST_PERIODS * group as f64 / bits.len().max(1) as f64;
        let spectrum = Spectrum::windowed(&group_means(&bits, group));
        let (frequency, power) = spectrum.peak(slowest, FASTEST_TONE)?;
        let own_part = power * (1.0 - libm::cos(std::f64::consts::TAU * frequency / group as f64));
        if power <= least_ratio * (white_variance(&bits) - own_part) {
            return None;
        }
        let period = (group * bit) as f64 / frequency;
        let samples = &without_dropouts(samples, period.round() as usize);
        let mut tracker = Self::fitted(samples, bit, 1.0 / period);

        // The strongest line may be a harmonic, as 100 Hz is for a lamp with unequal half cycles.
        let rest = clamped_and_centred(&group_means(&tracker.residuals(samples, 0), bit));
        let noise = 3.0 * white_variance(&rest) / rest.len() as f64;
        let spectrum = Spectrum::windowed(&group_means(&rest, group));
        let has_lines_at_fraction = |&divisor: &f64| {
            let powers = [1.0, divisor - 1.0, divisor + 1.0]
                .map(|harmonic| spectrum.powers[spectrum.bin(harmonic * frequency / divisor)]);
            frequency / divisor > slowest
                && powers.iter().any(|&power| power > SIGNIFICANT_LINE * noise)
        };
        if let Some(divisor) = [2.0, 3.0].into_iter().find(has_lines_at_fraction) {
            tracker = Self::fitted(samples, bit, tracker.frequency / divisor);
        }

        let residuals = tracker.residuals(samples, 0);
        let third = samples.len() / 3;
        let mut thirds = samples.chunks_exact(third).zip(residuals.chunks(third));
        let is_steady = thirds.all(|(raw, rest)| is_shrunk(raw, rest, bit, EXPLAINED));
        is_steady.then_some(tracker)
    }

    /// Fits the template and the frequency by least squares, starting from `frequency`.
    fn fitted(samples: &[f64], bit: usize, frequency: f64) -> Self {
        // The harmonics are orthogonal over a whole number of periods.
        let periods = (samples.len() as f64 * frequency).floor();
        let samples = &samples[..samples.len().min((periods / frequency).round() as usize)];
        let middle = samples.len() as f64 / 2.0;
        let mut tracker = Self {
            template: Template::new(1.0 / frequency),
            bit,
            phase: 0.0,
            frequency,
            gain: 1.0,
            gain_slope: 0.0,
            averaged_bits: 0.0,
        };
        for round in 0..=FIT_ROUNDS {
            tracker.averaged_bits = 0.0;
            let residuals = clamped_and_centred(&tracker.residuals(samples, 0));
            tracker.add_residuals(&residuals);
            tracker.update_template(&residuals);
            if round == FIT_ROUNDS {
                break;
            }
            let residuals = clamped_and_centred(&tracker.residuals(samples, 0));
            let by_frequency = |at: usize| (at as f64 - middle) * tracker.shape(at).1;
            let most = 0.1 / middle;
            let error = regression(&residuals, by_frequency).clamp(-most, most);
            tracker.frequency += error;
            tracker.phase = (tracker.phase - error * middle).rem_euclid(1.0);
        }
        tracker
    }

    /// The number of samples between two corrections, which is a whole number of periods.
    pub fn interval(&self) -> usize {
        let periods = (LEAST_INTERVAL_BITS * self.bit as f64 * self.frequency).ceil();
        (periods / self.frequency).round() as usize
    }

    /// The root mean square of the hum.
    pub fn size(&self) -> f64 {
        self.gain * self.template.mean_square().sqrt()
    }

    /// The template and its slope, this many samples after the next one.
    fn shape(&self, at: usize) -> (f64, f64) {
        self.template.at(self.phase + at as f64 * self.frequency)
    }

    /// Subtracts the predicted hum from `samples`, which begin `skipped` samples after the next one.
    pub fn residuals(&self, samples: &[f64], skipped: usize) -> Vec<f64> {
        let hum = |at: usize| (self.gain + at as f64 * self.gain_slope) * self.shape(at).0;
        let places = samples.iter().zip(skipped..);
        places.map(|(sample, at)| sample - hum(at)).collect()
    }

    /// Moves on by this many samples, or back if the number is negative.
    pub fn advance(&mut self, samples: f64) {
        self.phase = (self.phase + samples * self.frequency).rem_euclid(1.0);
        self.gain += samples * self.gain_slope;
    }

    /// Corrects the prediction from the `residuals` of the next interval, and moves past it.
    pub fn correct(&mut self, residuals: &[f64]) {
        let residuals = clamped_and_centred(residuals);
        let length = residuals.len() as f64;
        let gain_error = regression(&residuals, |at| self.shape(at).0);
        let phase_error = regression(&residuals, |at| self.gain * self.shape(at).1);
        let phase_error = phase_error.clamp(-0.1, 0.1);
        self.add_residuals(&residuals);
        if self.template.residual_count >= UPDATE_BITS * self.bit {
            self.update_template(&residuals);
        }
        self.phase += LOOP_GAINS[0] * phase_error;
        self.frequency += LOOP_GAINS[1] * phase_error / length;
        self.gain += LOOP_GAINS[0] * gain_error;
        self.gain_slope += LOOP_GAINS[1] * gain_error / length;
        self.advance(length);
    }

    fn add_residuals(&mut self, residuals: &[f64]) {
        for (at, residual) in residuals.iter().enumerate() {
            let phase = self.phase + at as f64 * self.frequency;
            self.template.add_residual(phase, residual / self.gain);
        }
    }

    /// Averages the stored residuals into the template. The `latest` of them show the noise.
    fn update_template(&mut self, latest: &[f64]) {
        let bits = self.template.residual_count as f64 / self.bit as f64;
        self.averaged_bits = (self.averaged_bits + bits).min(MEMORY_BITS.max(4.0 * bits));
        let noise = white_variance(&group_means(latest, self.bit)) / self.gain.powi(2);
        self.template
            .update(bits / self.averaged_bits, noise / self.averaged_bits);
    }
}

/// `samples` with each run of equal values replaced by the samples one `period` away.
fn without_dropouts(samples: &[f64], period: usize) -> Vec<f64> {
    let mut filled = Vec::with_capacity(samples.len());
    for run in samples.chunk_by(|a, b| a == b) {
        if run.len() < LEAST_DROPOUT {
            filled.extend(run);
            continue;
        }
        for at in filled.len()..filled.len() + run.len() {
            let earlier = at.checked_sub(period).map(|at| filled[at]);
            filled.push(earlier.unwrap_or_else(|| samples[at + period]));
        }
    }
    filled
}

/// Whether the bits of `residuals` have at most this `share` of the spread of those of `samples`.
pub(super) fn is_shrunk(samples: &[f64], residuals: &[f64], bit: usize, share: f64) -> bool {
    let spread = |values: &[f64]| median_and_spread(&group_means(values, bit)).1;
    spread(residuals) < share * spread(samples)
}

/// The multiple of `shape` that is closest to `values`, by least squares.
fn regression(values: &[f64], shape: impl Fn(usize) -> f64) -> f64 {
    let centre = mean(values);
    let (mut product, mut energy) = (0.0, 1e-200);
    for (at, value) in values.iter().enumerate() {
        let own = shape(at);
        product += (value - centre) * own;
        energy += own * own;
    }
    product / energy
}

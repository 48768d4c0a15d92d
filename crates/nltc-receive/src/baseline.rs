//! Fits a frame's baseline: the ambient light, hum and droop of an AC-coupled input under its bits.
//!
//! A filter wide enough to remove hum would remove much of the signal too. So the baseline is a
//! least-squares fit of a few shapes, each of which is used only if it stands out of the noise.

use super::buffer::phasor;
use super::statistics::{Spectrum, dot, mean, white_variance};
use num_complex::Complex64;
use std::f64::consts::TAU;
use std::ops::Range;

/// The most bits in one fit. Longer frames are fitted in parts, because hum wanders.
const MOST_BITS: usize = 3000;
/// A shape is used only if it explains at least this many times the noise variance.
const SIGNIFICANT: f32 = 6.0;
/// The threshold for a tone, in noise variances. It is high because many frequencies are tried.
const SIGNIFICANT_TONE: f64 = 20.0;
/// The same for a pulse, which may begin and end anywhere.
const SIGNIFICANT_PULSE: f64 = 32.0;
const MOST_PULSES: usize = 16;
/// The highest frequency of hum that is fitted, in cycles per bit.
pub(super) const FASTEST_TONE: f64 = 0.15;
/// The most tones that are fitted before the curves and decays, and the most after them.
const TONES: [usize; 2] = [2, 6];
/// The time constants of an AC-coupled input that are tried, in bits.
const DROOP_BITS: [f32; 4] = [12.0, 36.0, 110.0, 330.0];

fn subtract(values: &mut [f32], shape: &[f32], times: f32) {
    for (value, shape) in values.iter_mut().zip(shape) {
        *value -= times * shape;
    }
}

/// A least-squares fit to which shapes are added one at a time, by Gram-Schmidt orthogonalisation.
struct LeastSquares {
    /// The residual, in standard deviations of the noise.
    rest: Vec<f32>,
    /// The shapes so far, made orthonormal.
    shapes: Vec<Vec<f32>>,
    /// The number of pulses that may still be added.
    pulses_left: usize,
}

impl LeastSquares {
    /// Adds `shape` to the fit if it explains at least `significant` times the noise variance.
    fn add_shape(&mut self, mut shape: Vec<f32>, significant: f32) {
        let whole = dot(&shape, &shape);
        for known in &self.shapes {
            let overlap = dot(&shape, known);
            subtract(&mut shape, known, overlap);
        }
        let energy = dot(&shape, &shape);
        let explained = dot(&shape, &self.rest);
        if energy <= 1e-4 * whole || explained * explained < significant * energy {
            return;
        }
        subtract(&mut self.rest, &shape, explained / energy);
        self.shapes
            .push(shape.iter().map(|value| value / energy.sqrt()).collect());
    }

    /// The time of each value, scaled to run from −1 at the start to 1 at the end.
    fn times(&self) -> impl Iterator<Item = f32> + use<> {
        let count = self.rest.len();
        (0..count).map(move |at| (2 * at + 1) as f32 / count as f32 - 1.0)
    }

    /// The frequency of the residual's strongest tone, in cycles per bit, and the energy that it
    /// explains.
    fn strongest_tone(&self) -> (f64, f64) {
        let peak = Spectrum::of(&self.rest).peak(0.0, FASTEST_TONE);
        let (frequency, power) = peak.unwrap_or_default();
        (frequency, 2.0 * power / self.rest.len() as f64)
    }

    /// The stretch of the residual whose own mean explains the most energy, and that energy.
    fn strongest_pulse(&self) -> (Range<usize>, f64) {
        let count = self.rest.len();
        let mut totals = vec![0.0];
        for &value in &self.rest {
            totals.push(totals[totals.len() - 1] + f64::from(value));
        }
        let explained = |start: usize, end: usize| {
            let length = (end - start) as f64;
            (totals[end] - totals[start]).powi(2) / (length * (1.0 - length / (count + 1) as f64))
        };
        let lengths = std::iter::successors(Some(1usize), |length| Some((3 * length).div_ceil(2)));
        let mut best = (0..1, 0.0);
        let consider = |best: &mut (Range<usize>, f64), start: usize, end: usize| {
            if explained(start, end) > best.1 {
                *best = (start..end, explained(start, end));
            }
        };
        for length in lengths.take_while(|&length| length < count) {
            for start in (0..=count - length).step_by(length.div_ceil(8)) {
                consider(&mut best, start, start + length);
            }
        }
        // Move each end in turn to its best place.
        for _ in 0..2 {
            let end = best.0.end;
            (0..end).for_each(|start| consider(&mut best, start, end));
            let start = best.0.start;
            (start + 1..=count).for_each(|end| consider(&mut best, start, end));
        }
        best
    }

    /// Adds the strongest pulse, if it explains more than chance and more than `rival`.
    fn add_pulse(&mut self, rival: f64) -> bool {
        if self.pulses_left == 0 {
            return false;
        }
        let (pulse, explained) = self.strongest_pulse();
        if explained < rival.max(SIGNIFICANT_PULSE) {
            return false;
        }
        self.pulses_left -= 1;
        let shape = (0..self.rest.len()).map(|at| f32::from(u8::from(pulse.contains(&at))));
        self.add_shape(shape.collect(), 0.0);
        true
    }

    /// Adds up to `most` tones, and any pulses that are stronger than them.
    fn add_tones(&mut self, most: usize) {
        for _ in 0..most {
            let (mut frequency, mut explained) = self.strongest_tone();
            while self.add_pulse(explained) {
                (frequency, explained) = self.strongest_tone();
            }
            if explained <= SIGNIFICANT_TONE {
                return;
            }
            let (mut turn, stride) = (Complex64::ONE, phasor(TAU * frequency));
            let mut waves = [Vec::new(), Vec::new()];
            for _ in 0..self.rest.len() {
                waves[0].push(turn.re as f32);
                waves[1].push(turn.im as f32);
                turn *= stride;
            }
            for wave in &waves {
                self.add_shape(wave.clone(), 0.0);
            }
            // The waves multiplied by time correct for a small error in the frequency, and for an
            // amplitude that changes.
            for wave in waves {
                let ramped = self.times().zip(wave).map(|(time, value)| time * value);
                self.add_shape(ramped.collect(), SIGNIFICANT);
            }
        }
    }
}

/// Fits the baseline of `values`. If `expected` gives each bit's expected value minus the ones
/// density, the fit also follows the droop that the bits themselves cause. With `has_pulses`,
/// the baseline may also jump, as it does at the edge of a shadow or when a light is switched.
pub(super) fn fitted(values: &[f64], expected: Option<&[f32]>, has_pulses: bool) -> Vec<f64> {
    let length = values.len().div_ceil(values.len().div_ceil(MOST_BITS));
    let mut baseline = Vec::with_capacity(values.len());
    for (index, part) in values.chunks(length).enumerate() {
        let mean = mean(part);
        let deviation = white_variance(part).sqrt().max(1e-30);
        let mut fit = LeastSquares {
            rest: part
                .iter()
                .map(|value| ((value - mean) / deviation) as f32)
                .collect(),
            shapes: vec![vec![1.0 / (part.len() as f32).sqrt(); part.len()]],
            pulses_left: if has_pulses { MOST_PULSES } else { 0 },
        };
        fit.add_shape(fit.times().collect(), SIGNIFICANT);
        fit.add_tones(TONES[0]);
        let square = fit.times().map(|time| time * time);
        fit.add_shape(square.collect(), SIGNIFICANT);
        let cube = fit.times().map(|time| time * time * time);
        fit.add_shape(cube.collect(), SIGNIFICANT);
        for droop in DROOP_BITS {
            let kept = 1.0 - 1.0 / droop;
            // The step from a gap to a frame decays exponentially. Its tail is cut to zero, because
            // subnormal floats are slow.
            let decay = std::iter::successors(Some(1.0f32), |&value| {
                Some(if value > 1e-6 { value * kept } else { 0.0 })
            });
            if index == 0 {
                fit.add_shape(decay.take(part.len()).collect(), SIGNIFICANT);
            }
            if let Some(expected) = expected {
                let mut level = 0.0;
                let drooped = |bit: &f32| {
                    let before = level;
                    level = level * kept + bit;
                    before
                };
                let own = &expected[index * length..][..part.len()];
                fit.add_shape(own.iter().map(drooped).collect(), SIGNIFICANT);
            }
        }
        fit.add_tones(TONES[1]);
        for (value, &rest) in part.iter().zip(&fit.rest) {
            baseline.push(value - f64::from(rest) * deviation);
        }
    }
    baseline
}

#[cfg(test)]
mod tests {
    use super::*;
    use nltc_core::seed::Seed;
    use rand::RngExt;

    #[test]
    fn strong_hum_drift_and_a_droop_cost_little_of_the_signal() {
        let mut rng = Seed::new(1).rng();
        for (count, period) in [(2100, 117.3), (600, 41.0), (9000, 14.1)] {
            let truth = |at: usize| {
                let at = at as f64;
                500.0
                    + 8.0 * (TAU * at / period).sin()
                    + (2.0 * TAU * at / period).cos()
                    + at / 300.0
                    + 2.0 * (-at / 70.0).exp()
            };
            let values: Vec<f64> = (0..count)
                .map(|at| truth(at) + rng.random_range(-1.732..1.732))
                .collect();
            let errors = fitted(&values, None, false)
                .into_iter()
                .enumerate()
                .map(|(at, value)| (value - truth(at)).powi(2));
            let error = errors.sum::<f64>() / count as f64;
            assert!(error < 0.012 + 20.0 / count as f64, "{count}: {error}");
        }
    }
}

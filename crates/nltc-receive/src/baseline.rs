//! Fits a frame's baseline: the ambient light, hum and droop of an AC-coupled input under its bits.
//!
//! A filter wide enough to remove hum would remove much of the signal too. So the baseline is a
//! least-squares fit of a few shapes, each of which is used only if it stands out of the noise.

use super::buffer::phasor;
use num_complex::{Complex32, Complex64};
use std::f64::consts::TAU;

/// The most bits in one fit. Longer frames are fitted in parts, because hum wanders.
const MOST_BITS: usize = 3000;
/// A shape is used only if it explains at least this many times the noise variance.
const SIGNIFICANT: f32 = 6.0;
/// The threshold for a tone, in noise variances. It is high because many frequencies are tried.
const SIGNIFICANT_TONE: f32 = 20.0;
/// The highest frequency of hum that is fitted, in cycles per bit.
const FASTEST_TONE: f64 = 0.15;
/// The most tones that are fitted before the curves and decays, and the most after them.
const TONES: [usize; 2] = [2, 6];
/// The time constants of an AC-coupled input that are tried, in bits.
const DROOP_BITS: [f32; 4] = [12.0, 36.0, 110.0, 330.0];

fn dot(a: &[f32], b: &[f32]) -> f32 {
    let (whole, rest) = a.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in whole.iter().zip(b.as_chunks::<8>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    let others = &b[a.len() - rest.len()..];
    sums.iter().sum::<f32>() + rest.iter().zip(others).map(|(a, b)| a * b).sum::<f32>()
}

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

    /// The frequency of the residual's strongest tone, in cycles per bit, if it exceeds the noise.
    fn strongest_tone(&self) -> Option<f64> {
        let count = self.rest.len();
        let powers = spectrum(&self.rest);
        let fastest = (FASTEST_TONE * 2.0 * powers.len() as f64) as usize;
        let peak = (2..fastest).max_by(|&a, &b| powers[a].total_cmp(&powers[b]))?;
        if 2.0 * powers[peak] <= SIGNIFICANT_TONE * count as f32 {
            return None;
        }
        // Interpolate the peak by a parabola through the log powers of three bins.
        let [before, own, after] =
            [peak - 1, peak, peak + 1].map(|bin| libm::log(f64::from(powers[bin]).max(1e-30)));
        let offset = (before - after) / (2.0 * (before - 2.0 * own + after).min(-1e-9));
        Some((peak as f64 + offset.clamp(-0.5, 0.5)) / (2 * powers.len()) as f64)
    }

    fn add_tones(&mut self, most: usize) {
        for _ in 0..most {
            let Some(frequency) = self.strongest_tone() else {
                return;
            };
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

/// The power spectrum up to the Nyquist frequency. Zero padding gives it a finer grid.
fn spectrum(values: &[f32]) -> Vec<f32> {
    let powers = |bins: &[Complex32]| bins.iter().map(Complex32::norm_sqr).collect();
    if values.len() <= 700 {
        powers(microfft::real::rfft_1024(&mut padded(values)))
    } else {
        powers(microfft::real::rfft_4096(&mut padded(values)))
    }
}

fn padded<const N: usize>(values: &[f32]) -> [f32; N] {
    let mut padded = [0.0; N];
    padded[..values.len()].copy_from_slice(values);
    padded
}

/// Fits the baseline of `values`. If `expected` gives each bit's expected value minus the ones
/// density, the fit also follows the droop that the bits themselves cause.
pub(super) fn fitted(values: &[f64], expected: Option<&[f32]>) -> Vec<f64> {
    let length = values.len().div_ceil(values.len().div_ceil(MOST_BITS));
    let mut baseline = Vec::with_capacity(values.len());
    for (index, part) in values.chunks(length).enumerate() {
        let mean = part.iter().sum::<f64>() / part.len() as f64;
        // Estimate the noise from differences between neighbours, which cancel a slow baseline.
        let steps = part
            .windows(2)
            .map(|pair| (pair[1] - pair[0]) * (pair[1] - pair[0]));
        let deviation = (steps.sum::<f64>() / (2 * part.len()) as f64)
            .sqrt()
            .max(1e-30);
        let mut fit = LeastSquares {
            rest: part
                .iter()
                .map(|value| ((value - mean) / deviation) as f32)
                .collect(),
            shapes: vec![vec![1.0 / (part.len() as f32).sqrt(); part.len()]],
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
            let errors = fitted(&values, None)
                .into_iter()
                .enumerate()
                .map(|(at, value)| (value - truth(at)).powi(2));
            let error = errors.sum::<f64>() / count as f64;
            assert!(error < 0.012 + 20.0 / count as f64, "{count}: {error}");
        }
    }
}

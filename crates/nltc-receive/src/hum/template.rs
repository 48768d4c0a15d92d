//! The shape of one period of the hum, learned by averaging over many periods.

use crate::statistics::mean;
use num_complex::{Complex32, Complex64};

/// The number of points at which a period is tabulated.
const POINTS: usize = 2048;
const MOST_HARMONICS: usize = 400;
/// A harmonic is left out unless it and its neighbours have this many times the power of the noise.
const LEAST_POWER: f64 = 1.5;
/// The number of harmonics to each side that count as neighbours.
const NEIGHBOURS: usize = 2;

/// A periodic waveform with no mean, as a sum of harmonics. Phases are in cycles.
pub(super) struct Template {
    /// The estimate of each harmonic's complex amplitude, starting with the fundamental.
    measured: Vec<Complex64>,
    /// The same, with the weak ones shrunk towards zero, because they are mostly noise.
    applied: Vec<Complex64>,
    /// The sum of the applied harmonics at each point, and again at the first.
    table: Vec<f64>,
    /// The sum of the residuals at each point since the last update, and their number.
    residuals: Vec<f64>,
    pub residual_count: usize,
}

fn position(phase: f64) -> (usize, f64) {
    let scaled = phase * POINTS as f64;
    let whole = scaled as usize;
    (whole % POINTS, scaled - whole as f64)
}

impl Template {
    /// An empty template for a period of this many samples.
    pub fn new(period: f64) -> Self {
        let harmonics = (((period - 1.0) / 2.0) as usize).min(MOST_HARMONICS);
        Self {
            measured: vec![Complex64::ZERO; harmonics],
            applied: vec![Complex64::ZERO; harmonics],
            table: vec![0.0; POINTS + 1],
            residuals: vec![0.0; POINTS],
            residual_count: 0,
        }
    }

    /// The waveform and its slope per cycle, at a phase that is not negative.
    pub fn at(&self, phase: f64) -> (f64, f64) {
        let (point, part) = position(phase);
        let rise = self.table[point + 1] - self.table[point];
        (self.table[point] + part * rise, rise * POINTS as f64)
    }

    pub fn mean_square(&self) -> f64 {
        2.0 * self.applied.iter().map(Complex64::norm_sqr).sum::<f64>()
    }

    /// Stores what the template left of one sample.
    pub fn add_residual(&mut self, phase: f64, residual: f64) {
        let (point, part) = position(phase);
        self.residuals[point] += (1.0 - part) * residual;
        self.residuals[(point + 1) % POINTS] += part * residual;
        self.residual_count += 1;
    }

    /// Averages in the stored residuals, with this `weight`. `noise` is the variance of the error
    /// that each harmonic's estimate then has.
    pub fn update(&mut self, weight: f64, noise: f64) {
        // Scaling keeps single precision from overflowing.
        let scale = self
            .residuals
            .iter()
            .map(|sum| sum.abs())
            .fold(1e-100, f64::max);
        let mut sums: [f32; POINTS] = std::array::from_fn(|at| (self.residuals[at] / scale) as f32);
        let errors = &microfft::real::rfft_2048(&mut sums)[1..];
        let per_sample = scale / self.residual_count.max(1) as f64;
        for ((measured, applied), error) in self.measured.iter_mut().zip(&self.applied).zip(errors)
        {
            let latest = applied + Complex64::new(error.re.into(), error.im.into()) * per_sample;
            *measured += (latest - *measured) * weight;
        }
        self.residuals.fill(0.0);
        self.residual_count = 0;

        let powers: Vec<f64> = self.measured.iter().map(Complex64::norm_sqr).collect();
        for (index, applied) in self.applied.iter_mut().enumerate() {
            let near = index.saturating_sub(NEIGHBOURS)..powers.len().min(index + NEIGHBOURS + 1);
            let power = mean(&powers[near]).max(powers[index] / 3.0);
            *applied = self.measured[index] * (1.0 - LEAST_POWER * noise / power).max(0.0);
        }
        self.tabulate();
    }

    fn tabulate(&mut self) {
        let scale = self.mean_square().sqrt().max(1e-100);
        let mut bins = [Complex32::ZERO; POINTS];
        // The forward transform of the conjugates has the real part of the inverse transform.
        for (bin, harmonic) in bins[1..].iter_mut().zip(&self.applied) {
            *bin = Complex32::new((harmonic.re / scale) as f32, (-harmonic.im / scale) as f32);
        }
        let points = microfft::complex::cfft_2048(&mut bins);
        for (value, point) in self.table.iter_mut().zip(points.iter().cycle()) {
            *value = 2.0 * scale * f64::from(point.re);
        }
    }
}

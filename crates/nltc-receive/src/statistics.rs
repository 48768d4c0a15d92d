//! Spectra and robust statistics that several stages of the receiver use.

use num_complex::Complex32;
use std::f64::consts::TAU;

pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    let (whole, rest) = a.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in whole.iter().zip(b.as_chunks::<8>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    let others = &b[a.len() - rest.len()..];
    sums.iter().sum::<f32>() + rest.iter().zip(others).map(|(a, b)| a * b).sum::<f32>()
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// The mean of each whole group of `count` values.
pub(super) fn group_means(values: &[f64], count: usize) -> Vec<f64> {
    values.chunks_exact(count).map(mean).collect()
}

pub(super) fn mean_square_about(values: &[f64], centre: f64) -> f64 {
    let squares = values.iter().map(|value| (value - centre).powi(2));
    squares.sum::<f64>() / values.len().max(1) as f64
}

/// The variance of the white part of `values`. It is estimated from the differences between
/// neighbours, which cancel anything slow.
pub(super) fn white_variance(values: &[f64]) -> f64 {
    let squares = values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2));
    squares.sum::<f64>() / (2 * values.len().max(1)) as f64
}

/// The value that has the given `share` of `values` below it, or 0 if there are none.
pub(super) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let Some(last) = values.len().checked_sub(1) else {
        return 0.0;
    };
    let rank = last.min((share * values.len() as f64) as usize);
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The median of `values`, and the distance from it within which three quarters of them lie. That
/// distance is 1.15 standard deviations of Gaussian noise.
pub(super) fn median_and_spread(values: &[f64]) -> (f64, f64) {
    let median = quantile(values.iter().copied(), 0.5);
    let distances = values.iter().map(|value| (value - median).abs());
    (median, quantile(distances, 0.75))
}

/// `values` less their mean, after outliers have been clamped to five spreads from the median.
pub(super) fn clamped_and_centred(values: &[f64]) -> Vec<f64> {
    let (median, spread) = median_and_spread(values);
    let clamp = |value: &f64| (value - median).clamp(-5.0 * spread, 5.0 * spread);
    let clamped: Vec<f64> = values.iter().map(clamp).collect();
    let centre = mean(&clamped);
    clamped.iter().map(|value| value - centre).collect()
}

/// The index of the largest value.
pub(super) fn largest(values: impl Iterator<Item = f64>) -> usize {
    values
        .enumerate()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(0, |(index, _)| index)
}

/// A power spectrum up to the Nyquist frequency. Zero padding gives it a fine grid.
pub(super) struct Spectrum {
    pub powers: Vec<f64>,
}

impl Spectrum {
    /// The most values that can be transformed.
    pub const MOST_VALUES: usize = 4096;

    /// The squared magnitudes of the Fourier transform of `values`.
    pub fn of(values: &[f32]) -> Self {
        let powers = |bins: &[Complex32]| bins.iter().map(|bin| bin.norm_sqr().into()).collect();
        let powers = if values.len() <= 700 {
            powers(microfft::real::rfft_1024(&mut padded(values)))
        } else {
            powers(microfft::real::rfft_4096(&mut padded(values)))
        };
        Self { powers }
    }

    /// The spectrum under a Hann window, scaled so that a tone's peak is the tone's mean square.
    /// White noise then has three times its variance, divided by the number of values, in each bin.
    pub fn windowed(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let centre = mean(values);
        let scale = mean_square_about(values, centre).sqrt().max(1e-100);
        let stride = super::buffer::phasor(TAU / count);
        let mut turn = super::buffer::phasor(TAU / count / 2.0);
        let mut tapered = Vec::with_capacity(values.len());
        for value in values {
            tapered.push(((value - centre) / scale * (1.0 - turn.re)) as f32);
            turn *= stride;
        }
        let mut spectrum = Self::of(&tapered);
        for power in &mut spectrum.powers {
            *power *= 2.0 * (scale / count).powi(2);
        }
        spectrum
    }

    /// The bin that is nearest to a frequency in cycles per value.
    pub fn bin(&self, frequency: f64) -> usize {
        ((frequency * 2.0 * self.powers.len() as f64).round() as usize).min(self.powers.len() - 1)
    }

    /// The frequency and the power of the highest peak between two frequencies.
    pub fn peak(&self, lowest: f64, highest: f64) -> Option<(f64, f64)> {
        let powers = &self.powers;
        let bins = self.bin(lowest).max(2)..self.bin(highest);
        let peak = bins
            .filter(|&bin| powers[bin] >= powers[bin - 1].max(powers[bin + 1]))
            .max_by(|&a, &b| powers[a].total_cmp(&powers[b]))?;
        // Interpolate the peak by a parabola through the log powers of three bins.
        let [before, own, after] =
            [peak - 1, peak, peak + 1].map(|bin| libm::log(powers[bin].max(1e-200)));
        let offset = (before - after) / (2.0 * (before - 2.0 * own + after).min(-1e-9));
        let frequency = (peak as f64 + offset) / (2 * powers.len()) as f64;
        Some((frequency, powers[peak]))
    }
}

/// `values` followed by as many zeros as make `N`.
pub(super) fn padded<T: Copy + Default, const N: usize>(values: &[T]) -> [T; N] {
    let mut padded = [T::default(); N];
    padded[..values.len()].copy_from_slice(values);
    padded
}

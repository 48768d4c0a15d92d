//! Measurements of a recording that need no frame. They explain why none was found.

use super::pattern::{PatternTest, SURE_PATTERN};
use super::statistics::{Spectrum, group_means, mean, quantile, white_variance};

/// The number of samples in a window of the survey.
const WINDOW: usize = Spectrum::MOST_VALUES;
/// A recording of whole numbers with a smaller range than this cannot be told from a clipped one.
const LEAST_CLIPPED_RANGE: f32 = 32.0;
/// A spectral line is real if it has this many times the median power of its surroundings.
const SURE_LINE: f64 = 40.0;
/// The widths, in samples, of the edges that are sought. Each suits bits a few times as long.
const EDGE_WIDTHS: [usize; 6] = [1, 2, 4, 8, 16, 32];

/// The least and the greatest sample, and how often each has come.
#[derive(Default)]
pub(super) struct Extremes {
    range: Option<[f32; 2]>,
    counts: [u64; 2],
    has_fractions: bool,
}

impl Extremes {
    pub fn add(&mut self, samples: &[f32]) {
        for &sample in samples {
            let range = self.range.get_or_insert([sample; 2]);
            for (side, is_beyond) in [sample < range[0], sample > range[1]]
                .into_iter()
                .enumerate()
            {
                if is_beyond {
                    (range[side], self.counts[side]) = (sample, 0);
                }
                self.counts[side] += u64::from(sample == range[side]);
            }
            self.has_fractions |= sample != sample as i64 as f32;
        }
    }

    pub fn range(&self) -> Option<[f64; 2]> {
        self.range.map(|range| range.map(f64::from))
    }

    pub fn may_be_counts(&self) -> bool {
        !self.has_fractions && self.range.is_some_and(|[least, _]| least >= 0.0)
    }

    pub fn clipped(&self) -> u64 {
        let [least, most] = self.range.unwrap_or_default();
        let is_coarse = !self.has_fractions && most - least < LEAST_CLIPPED_RANGE;
        let repeated = self.counts.iter().filter(|&&count| count > 1);
        if is_coarse || least == most {
            0
        } else {
            repeated.sum()
        }
    }
}

/// Keeps the window of the recording that has the most signal, apart from repeating patterns.
#[derive(Default)]
pub(super) struct Survey {
    /// The samples in a bit, rounded.
    bit: usize,
    patterns: PatternTest,
    latest: Vec<f64>,
    busiest: Vec<f64>,
    /// The variance of the differences between the bits of `busiest`.
    activity: f64,
    /// Whether some window held a repeating pattern.
    pub has_pattern: bool,
}

impl Survey {
    pub fn new(samples_per_bit: f64, patterns: PatternTest) -> Self {
        Self {
            bit: samples_per_bit.round() as usize,
            patterns,
            ..Self::default()
        }
    }

    pub fn add(&mut self, samples: &[f64], is_last: bool) {
        self.latest.extend(samples);
        while self.latest.len() >= WINDOW {
            self.examine(WINDOW);
            self.latest.drain(..WINDOW / 2);
        }
        if is_last && self.busiest.is_empty() {
            self.examine(self.latest.len());
        }
    }

    fn examine(&mut self, length: usize) {
        let window = &self.latest[..length];
        let bits = group_means(window, self.bit);
        let activity = white_variance(&bits);
        if activity <= self.activity {
            return;
        }
        let steps: Vec<f32> = bits
            .windows(2)
            .map(|own| (own[1] - own[0]) as f32)
            .collect();
        if self.patterns.score(&steps) > 3.0 * SURE_PATTERN {
            self.has_pattern = true;
        } else {
            (self.busiest, self.activity) = (window.to_vec(), activity);
        }
    }

    /// The samples in a bit of the busiest window, if its edges keep to a clock.
    pub fn samples_per_bit(&self) -> Option<f64> {
        let lines: Vec<(f64, f64)> = EDGE_WIDTHS
            .iter()
            .filter_map(|&width| self.line(width))
            .collect();
        let strongest = lines.iter().map(|line| line.1).fold(0.0, f64::max);
        // The other lines are harmonics of the one at the bit rate.
        let notable = lines.iter().filter(|line| line.1 > 0.2 * strongest);
        notable.map(|line| 1.0 / line.0).max_by(f64::total_cmp)
    }

    /// The frequency and the strength of the line that edges of this `width` make, if there is one.
    fn line(&self, width: usize) -> Option<(f64, f64)> {
        let edge = |samples: &[f64]| (mean(&samples[width..]) - mean(&samples[..width])).powi(2);
        let edges: Vec<f64> = self.busiest.windows(2 * width).map(edge).collect();
        if edges.len() < 64 * width {
            return None;
        }
        let spectrum = Spectrum::windowed(&edges);
        let (lowest, highest) = (0.25 / width as f64, 0.55 / width as f64);
        let (frequency, power) = spectrum.peak(lowest, highest)?;
        let around = spectrum.bin(0.7 * frequency)..spectrum.bin(1.3 * frequency);
        let strength = power / quantile(spectrum.powers[around].iter().copied(), 0.5);
        (strength > SURE_LINE).then_some((frequency, strength))
    }
}

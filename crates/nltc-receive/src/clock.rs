//! Clock recovery: finds where a frame's bits begin and end.
//!
//! The squared differences between neighbouring bits give a first estimate, as in Oerder and Meyr's
//! method. If that is not good enough, a search finds the clock of greatest likelihood.

use super::buffer::{SampleBuffer, phasor};
use super::levels::Levels;
use nltc_core::modem::likelihoods;
use nltc_core::numeric::log2;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The largest relative difference between the sender's clock and the nominal one that is searched.
pub(super) const MOST_DRIFT: f64 = 1e-3;
/// The standard deviation of the Gaussian prior on the clock's drift.
const USUAL_DRIFT: f64 = 3e-4;
/// The fewest samples per bit at which the bits' edges leave a spectral line at the bit rate.
pub(super) const LEAST_TIMED_SAMPLES: f64 = 2.5;
/// The length of a segment in bits. It is short enough that the clock's phase hardly moves in it.
const SEGMENT_BITS: usize = 128;
/// In noise, `Sums::line` has a variance of about this factor times `steps² / bits`.
const NOISE_FACTOR: f64 = 0.6;
/// The step of the searches for the clock, in bits.
const STEP: f64 = 0.04;
/// The number of steps that the maximum-likelihood search takes to each side.
const REACH: usize = 6;
const MOST_SEGMENTS: usize = 32;
/// The forgetting factor: each new packet multiplies the earlier evidence on the drift by this.
const MEMORY: f64 = 0.9;

/// The timing of a frame's bits, in samples.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    pub start: f64,
    /// The samples in a bit.
    pub period: f64,
    /// Whether edges are rounded to whole samples, which suits samples that are taken at an
    /// instant. Otherwise a sample on an edge is shared between two bits.
    pub is_snapped: bool,
}

impl Clock {
    #[inline]
    pub fn edge(&self, bit: usize) -> f64 {
        let place = self.start + bit as f64 * self.period;
        if self.is_snapped {
            (place + 0.5) as u64 as f64
        } else {
            place
        }
    }

    pub fn shifted(self, bits: f64) -> Self {
        Self {
            start: self.start + bits * self.period,
            ..self
        }
    }

    /// The mean of each bit's samples.
    pub fn read(&self, bits: usize, buffer: &SampleBuffer) -> Vec<f64> {
        let mut edge = self.edge(0);
        let mut total = buffer.total(edge);
        let mut mean = |bit: usize| {
            let (from, before) = (edge, total);
            edge = self.edge(bit + 1);
            total = buffer.total(edge);
            (total - before) / (edge - from).max(0.5)
        };
        (0..bits).map(&mut mean).collect()
    }
}

/// What is known of the sender's clock: the log-likelihood of each drift on a grid.
pub(super) struct DriftEstimator {
    step: f64,
    likelihoods: Vec<f64>,
}

/// A first estimate of a frame's clock.
pub(super) struct Timing {
    pub clock: Clock,
    /// The strength of the spectral line at the bit rate, in standard deviations of noise. It is
    /// `None` if a bit has too few samples to give a line.
    pub line_strength: Option<f64>,
    evidence: Vec<f64>,
}

impl DriftEstimator {
    pub fn new(frame_bits: usize) -> Self {
        let side = (MOST_DRIFT * frame_bits as f64 / STEP)
            .ceil()
            .clamp(10.0, 2000.0);
        let step = MOST_DRIFT / side;
        let prior = |index: usize| -((index as f64 - side) * step / USUAL_DRIFT).powi(2) / 2.0;
        Self {
            step,
            likelihoods: (0..=2 * side as usize).map(prior).collect(),
        }
    }

    fn drift(&self, index: usize) -> f64 {
        index as f64 * self.step - MOST_DRIFT
    }

    fn likelihood(&self, drift: f64) -> f64 {
        let index = ((drift + MOST_DRIFT) / self.step).round().max(0.0) as usize;
        self.likelihoods[index.min(self.likelihoods.len() - 1)]
    }

    pub fn likeliest(&self) -> f64 {
        self.drift(best(self.likelihoods.iter().copied()))
    }

    /// Adds the evidence of a decoded frame to what is known of the drift.
    pub fn learn(&mut self, timing: &Timing) {
        for (likelihood, evidence) in self.likelihoods.iter_mut().zip(&timing.evidence) {
            *likelihood = MEMORY * *likelihood + evidence;
        }
    }

    /// Estimates the clock of a frame that starts within half a bit of `near`.
    pub fn estimate(&self, near: f64, bits: usize, buffer: &SampleBuffer) -> Timing {
        let nominal = buffer.samples_per_bit;
        if nominal < LEAST_TIMED_SAMPLES {
            let clock = Clock {
                start: near,
                period: nominal,
                is_snapped: true,
            };
            return Timing {
                clock,
                line_strength: None,
                evidence: Vec::new(),
            };
        }
        let count = bits.div_ceil(SEGMENT_BITS);
        let length = bits as f64 / count as f64;
        let edge = |segment: usize| (near + segment as f64 * length * nominal) as usize;
        let segments: Vec<_> = (0..count)
            .map(|at| buffer.sums(edge(at), edge(at + 1)))
            .collect();
        let noise: f64 = segments
            .iter()
            .map(|sums| NOISE_FACTOR * sums.steps * sums.steps / length)
            .sum();
        // Add up the segments' spectral lines, corrected for one drift. The angle of the sum is the
        // clock's phase at the start of the frame.
        let sum = |index: usize| {
            let turn = |bits: f64| phasor(-TAU * self.drift(index) * bits);
            let (mut phasor, stride) = (turn(length / 2.0), turn(length));
            let mut sum = Complex64::ZERO;
            for segment in &segments {
                sum += segment.line * phasor;
                phasor *= stride;
            }
            sum
        };
        let strength = |line: Complex64| line.norm_sqr() / noise.max(1e-200);
        let evidence: Vec<f64> = (0..self.likelihoods.len()).map(sum).map(strength).collect();
        let index = best((0..evidence.len()).map(|at| evidence[at] + self.likelihoods[at]));
        let line = sum(index);
        let away = libm::atan2(line.im, line.re) / TAU - near / nominal;
        Timing {
            clock: Clock {
                start: near + (away - away.round()) * nominal,
                period: nominal * (1.0 + self.drift(index)),
                is_snapped: false,
            },
            line_strength: Some(evidence[index].sqrt()),
            evidence,
        }
    }

    /// Finds the likeliest clock near `clock` with the same `is_snapped`, and its log-likelihood.
    ///
    /// For each bit, `zeros` has the level of a 0, and `ones` has the probability that it is a 1.
    pub fn refined(
        &self,
        clock: Clock,
        zeros: &[f64],
        ones: &[f32],
        levels: &Levels,
        buffer: &SampleBuffer,
    ) -> (Clock, f64) {
        let bits = zeros.len();
        let length = bits.div_ceil(MOST_SEGMENTS).max(SEGMENT_BITS / 2);
        let step = if buffer.samples_per_bit < LEAST_TIMED_SAMPLES {
            2.0 * STEP
        } else {
            STEP
        };
        let shift = |index: usize| (index as f64 - REACH as f64) * step;
        let table: Vec<Vec<f64>> = (0..=2 * REACH)
            .map(|index| {
                let each =
                    bit_likelihoods(clock.shifted(shift(index)), zeros, ones, levels, buffer);
                each.chunks(length)
                    .map(|bits| bits.iter().sum::<f32>().into())
                    .collect()
            })
            .collect();
        let segments = table[0].len();
        let line = |first: usize, last: usize| {
            let period = clock.period * (1.0 + (shift(last) - shift(first)) / bits as f64);
            let at = |segment: usize| {
                let part = (segment as f64 + 0.5) / segments as f64;
                table[(first as f64 + part * (last as f64 - first as f64)).round() as usize]
                    [segment]
            };
            let likelihood = (0..segments).map(at).sum::<f64>()
                + self.likelihood(period / buffer.samples_per_bit - 1.0);
            let mut clock = clock.shifted(shift(first));
            clock.period = period;
            (clock, likelihood)
        };
        let lines: Vec<(Clock, f64)> = (0..table.len() * table.len())
            .map(|pair| line(pair / table.len(), pair % table.len()))
            .collect();
        lines[best(lines.iter().map(|line| line.1))]
    }
}

/// Each bit's log-likelihood under `clock`, relative to the likelihood that the bit is a 0.
fn bit_likelihoods(
    clock: Clock,
    zeros: &[f64],
    ones: &[f32],
    levels: &Levels,
    buffer: &SampleBuffer,
) -> Vec<f32> {
    let gain = levels.gain;
    let per_sample = gain / (levels.variance() * buffer.samples_per_bit);
    let density = levels.density as f32;
    let means = clock.read(zeros.len(), buffer);
    let likelihood = |bit: usize| {
        let (from, to) = (clock.edge(bit), clock.edge(bit + 1));
        let odds = (per_sample * (to - from) * (means[bit] - zeros[bit] - gain / 2.0)) as f32;
        let [zero, one] = likelihoods(-odds);
        let mixture =
            odds.max(0.0) + log2((1.0 - density) * zero + density * one) * std::f32::consts::LN_2;
        // Correct for a sample that a 0 and a 1 share, which has less energy than its two parts.
        let [before, own] = [ones[bit.saturating_sub(1)], ones[bit]];
        let part = from - from as u64 as f64;
        mixture
            + (before + own - 2.0 * before * own)
                * (per_sample * gain / 2.0 * part * (1.0 - part)) as f32
    };
    (0..zeros.len()).map(likelihood).collect()
}

/// The index of the largest value.
fn best(values: impl Iterator<Item = f64>) -> usize {
    values
        .enumerate()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(0, |(index, _)| index)
}

//! Where a frame's bits begin and end.
//!
//! The steps between bits give a first estimate, as in Oerder and Meyr's method. A frame that needs
//! better gets the clock that makes its samples likeliest.

use super::levels::Levels;
use super::tape::{Tape, rotated};
use crate::channel::likelihoods;
use crate::numeric::log2;
use std::f64::consts::TAU;

/// The sender's clock is sought this far from the nominal one, and expected within the second.
pub(super) const MOST_DRIFT: f64 = 1e-3;
const USUAL_DRIFT: f64 = 3e-4;
/// With fewer samples a bit, its edges leave no mark.
pub(super) const LEAST_TIMED_SAMPLES: f64 = 2.5;
/// The bits over which the clock's phase hardly moves.
const SEGMENT_BITS: usize = 128;
/// The variance of the turned steps' sum in noise, over the square of their mean, for each bit.
const NOISE_FACTOR: f64 = 0.6;
/// The step of the searches, in bits, and the steps to each side that the finer one takes.
const STEP: f64 = 0.04;
const REACH: usize = 6;
const MOST_SEGMENTS: usize = 32;
/// What each packet leaves of the evidence of those before.
const MEMORY: f64 = 0.9;

#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    pub start: f64,
    /// The samples in a bit.
    pub period: f64,
    /// Whether each sample belongs to one bit, as when it is taken at an instant. Otherwise one on
    /// an edge is shared.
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
    pub fn read(&self, bits: usize, tape: &Tape) -> Vec<f64> {
        let mut edge = self.edge(0);
        let mut total = tape.total(edge);
        let mut mean = |bit: usize| {
            let (from, before) = (edge, total);
            edge = self.edge(bit + 1);
            total = tape.total(edge);
            (total - before) / (edge - from).max(0.5)
        };
        (0..bits).map(&mut mean).collect()
    }
}

/// What is known of the sender's clock: the log of the likelihood of each drift on a grid.
pub(super) struct Drifts {
    step: f64,
    likelihoods: Vec<f64>,
}

/// A first estimate of a frame's clock.
pub(super) struct Timing {
    pub clock: Clock,
    /// How far the bits' edges stand out of noise, in standard deviations. Absent if they cannot.
    pub presence: Option<f64>,
    evidence: Vec<f64>,
}

impl Drifts {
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

    /// Takes in a frame that was decoded.
    pub fn learn(&mut self, timing: &Timing) {
        for (likelihood, evidence) in self.likelihoods.iter_mut().zip(&timing.evidence) {
            *likelihood = MEMORY * *likelihood + evidence;
        }
    }

    /// The clock of a frame that starts within half a bit of `near`.
    pub fn estimate(&self, near: f64, bits: usize, tape: &Tape) -> Timing {
        let nominal = tape.samples_per_bit;
        if nominal < LEAST_TIMED_SAMPLES {
            let clock = Clock {
                start: near,
                period: nominal,
                is_snapped: true,
            };
            return Timing {
                clock,
                presence: None,
                evidence: Vec::new(),
            };
        }
        let count = bits.div_ceil(SEGMENT_BITS);
        let length = bits as f64 / count as f64;
        let edge = |segment: usize| (near + segment as f64 * length * nominal) as usize;
        let segments: Vec<_> = (0..count)
            .map(|at| tape.sums(edge(at), edge(at + 1)))
            .collect();
        let noise: f64 = segments
            .iter()
            .map(|sums| NOISE_FACTOR * sums.steps * sums.steps / length)
            .sum();
        // The phase at the frame's start, for one drift.
        let sum = |index: usize| {
            let turn = |bits: f64| {
                let (sin, cos) = libm::sincos(-TAU * self.drift(index) * bits);
                [cos, sin]
            };
            let (mut phasor, stride) = (turn(length / 2.0), turn(length));
            let mut sum = [0.0; 2];
            for segment in &segments {
                let part = rotated(segment.turned, phasor);
                sum = [sum[0] + part[0], sum[1] + part[1]];
                phasor = rotated(phasor, stride);
            }
            sum
        };
        let strength =
            |[real, imaginary]: [f64; 2]| (real * real + imaginary * imaginary) / noise.max(1e-200);
        let evidence: Vec<f64> = (0..self.likelihoods.len()).map(sum).map(strength).collect();
        let index = best(
            evidence
                .iter()
                .zip(&self.likelihoods)
                .map(|(own, known)| own + known),
        );
        let [real, imaginary] = sum(index);
        let away = libm::atan2(imaginary, real) / TAU - near / nominal;
        Timing {
            clock: Clock {
                start: near + (away - away.round()) * nominal,
                period: nominal * (1.0 + self.drift(index)),
                is_snapped: false,
            },
            presence: Some(evidence[index].sqrt()),
            evidence,
        }
    }

    /// The likeliest clock near `clock` and of its kind, with the log of its likelihood. `zeros`
    /// has each bit's level for a 0, and `ones` the chance that it is a 1.
    pub fn refined(
        &self,
        clock: Clock,
        zeros: &[f64],
        ones: &[f32],
        levels: &Levels,
        tape: &Tape,
    ) -> (Clock, f64) {
        let bits = zeros.len();
        let length = bits.div_ceil(MOST_SEGMENTS).max(SEGMENT_BITS / 2);
        let step = if tape.samples_per_bit < LEAST_TIMED_SAMPLES {
            2.0 * STEP
        } else {
            STEP
        };
        let shift = |index: usize| (index as f64 - REACH as f64) * step;
        let table: Vec<Vec<f64>> = (0..=2 * REACH)
            .map(|index| {
                let each = bit_likelihoods(clock.shifted(shift(index)), zeros, ones, levels, tape);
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
                + self.likelihood(period / tape.samples_per_bit - 1.0);
            (
                Clock {
                    period,
                    ..clock.shifted(shift(first))
                },
                likelihood,
            )
        };
        let lines: Vec<(Clock, f64)> = (0..table.len() * table.len())
            .map(|pair| line(pair / table.len(), pair % table.len()))
            .collect();
        lines[best(lines.iter().map(|line| line.1))]
    }
}

/// For each bit, the log of the likelihood of its samples, over that if they were all a 0's.
fn bit_likelihoods(
    clock: Clock,
    zeros: &[f64],
    ones: &[f32],
    levels: &Levels,
    tape: &Tape,
) -> Vec<f32> {
    let gain = levels.gain;
    let per_sample = gain / (levels.variance() * tape.samples_per_bit);
    let density = levels.density as f32;
    let means = clock.read(zeros.len(), tape);
    let likelihood = |bit: usize| {
        let (from, to) = (clock.edge(bit), clock.edge(bit + 1));
        let odds = (per_sample * (to - from) * (means[bit] - zeros[bit] - gain / 2.0)) as f32;
        let [zero, one] = likelihoods(-odds);
        let mixture =
            odds.max(0.0) + log2((1.0 - density) * zero + density * one) * std::f32::consts::LN_2;
        // A sample that a 0 and a 1 share has less energy than its parts.
        let [before, own] = [ones[bit.saturating_sub(1)], ones[bit]];
        let part = from - from as u64 as f64;
        mixture
            + (before + own - 2.0 * before * own)
                * (per_sample * gain / 2.0 * part * (1.0 - part)) as f32
    };
    (0..zeros.len()).map(likelihood).collect()
}

fn best(values: impl Iterator<Item = f64>) -> usize {
    values
        .enumerate()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(0, |(index, _)| index)
}

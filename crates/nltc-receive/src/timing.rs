//! First estimates of a frame's clock, from the spectral line that the bits' edges make.
//!
//! The squared differences between neighbouring bits peak at the edges, as in Oerder and Meyr's
//! method. A weak frame's line may be no higher than some peaks of the noise, so several clocks are
//! proposed.

use super::buffer::{SampleBuffer, phasor};
use super::clock::{Clock, KNOT_BITS, LEAST_TIMED_SAMPLES};
use super::drift::{DriftPrior, MOST_DRIFT};
use super::statistics::padded;
use num_complex::{Complex32, Complex64};
use std::f64::consts::TAU;

/// The fewest samples per bit at which a drifting clock can be followed.
pub(super) const LEAST_DRIFTING_SAMPLES: f64 = 1.5;
/// The length of a segment in bits. The line's phase moves little in it, at any drift.
const SEGMENT_BITS: usize = 8;
/// The number of segments between two knots of a clock.
const KNOT_SEGMENTS: usize = KNOT_BITS / SEGMENT_BITS;
/// The most segments that are searched over all drifts, and the size of their transform.
const MOST_SEARCHED: usize = 512;
const BINS: usize = 2048;
/// In noise, `Sums::line` has a variance of about this factor times `steps² / bits`.
const NOISE_FACTOR: f64 = 0.6;
/// One step of the search for the drift moves the end of the frame by this many bits.
const STEP: f64 = 0.04;
/// The most peaks of the spectrum that are proposed.
const MOST_PEAKS: usize = 6;
/// A clock is not proposed if another is more likely by this many nats.
pub(super) const HOPELESS: f64 = 8.0;
/// The least evidence for a line whose phase is followed through the frame.
const LEAST_FOLLOWED: f64 = 6.0;
/// The speeds of wander that are tried, as the variance that the drift gains in a bit.
const WANDERS: [f64; 2] = [4e-11, 2e-9];

/// A possible clock of a frame.
#[derive(Clone)]
pub(super) struct Timing {
    pub clock: Clock,
    /// The log-likelihood, in nats, that the line gives this clock against noise. It is the square
    /// of the line's strength in standard deviations.
    pub evidence: f64,
    /// The penalty, in nats, for the freedom of a clock that wanders within the frame.
    pub penalty: f64,
}

/// The line in each segment of a frame. Its frequency is in cycles per nominal bit, relative to the
/// nominal bit rate.
struct Line<'a> {
    segments: Vec<Complex64>,
    /// The variance that noise gives the segments between each two knots.
    noises: Vec<f64>,
    start: f64,
    bits: usize,
    prior: &'a DriftPrior,
    nominal: f64,
}

fn drift_of(frequency: f64) -> f64 {
    frequency / (1.0 - frequency)
}

/// The possible clocks of a frame of `bits` bits. Each starts within half a bit of `near`.
pub(super) fn proposals(
    near: f64,
    bits: usize,
    prior: &DriftPrior,
    buffer: &SampleBuffer,
) -> Vec<Timing> {
    let nominal = buffer.samples_per_bit;
    let mut timings = Vec::new();
    if nominal >= LEAST_DRIFTING_SAMPLES {
        timings = Line::new(near, bits, prior, buffer).timings();
    }
    if nominal < LEAST_TIMED_SAMPLES {
        // With so few samples, a line means something only if the clock slips through whole bits.
        timings.retain(|timing| (timing.clock.drift(nominal) * bits as f64).abs() > 1.0);
        let mut clock = Clock::straight(near, nominal * (1.0 + prior.mean));
        clock.is_snapped = true;
        timings.push(Timing {
            clock,
            evidence: LEAST_FOLLOWED,
            penalty: 0.0,
        });
    }
    timings
}

impl<'a> Line<'a> {
    fn new(start: f64, bits: usize, prior: &'a DriftPrior, buffer: &SampleBuffer) -> Self {
        let nominal = buffer.samples_per_bit;
        let count = ((bits as f64 * (1.0 + prior.mean)) as usize / SEGMENT_BITS).max(1);
        let edge = |segment: usize| (start + (segment * SEGMENT_BITS) as f64 * nominal) as usize;
        let sums = |from: usize, to: usize| buffer.sums(edge(from), edge(to));
        let noise = |from: usize| {
            let to = count.min(from + KNOT_SEGMENTS);
            NOISE_FACTOR * sums(from, to).steps.powi(2) / ((to - from) * SEGMENT_BITS) as f64
        };
        Self {
            segments: (0..count).map(|at| sums(at, at + 1).line).collect(),
            noises: (0..count).step_by(KNOT_SEGMENTS).map(noise).collect(),
            start,
            bits,
            prior,
            nominal,
        }
    }

    fn noise(&self, segments: usize) -> f64 {
        let noises = &self.noises[..segments.div_ceil(KNOT_SEGMENTS)];
        noises.iter().sum::<f64>().max(1e-200)
    }

    /// The segments, each turned back by what `frequency` adds to its phase since the start.
    fn turned(&self, frequency: f64) -> impl Iterator<Item = Complex64> {
        let angle = -TAU * frequency * SEGMENT_BITS as f64;
        let (mut turn, stride) = (phasor(angle / 2.0), phasor(angle));
        self.segments.iter().map(move |segment| {
            let turned = segment * turn;
            turn *= stride;
            turned
        })
    }

    fn sum(&self, frequency: f64, segments: usize) -> Complex64 {
        self.turned(frequency).take(segments).sum()
    }

    fn evidence(&self, frequency: f64, segments: usize) -> f64 {
        self.sum(frequency, segments).norm_sqr() / self.noise(segments)
    }

    fn score(&self, frequency: f64, segments: usize) -> f64 {
        self.evidence(frequency, segments) + self.prior.log_density(drift_of(frequency))
    }

    /// The nearest frequency at which the score of the first `segments` has a peak.
    fn climb(&self, mut frequency: f64, segments: usize) -> f64 {
        let step = STEP / (segments * SEGMENT_BITS) as f64;
        let mut best = self.score(frequency, segments);
        for step in [step, -step] {
            loop {
                let next = self.score(frequency + step, segments);
                if next <= best || drift_of(frequency + step).abs() > MOST_DRIFT {
                    break;
                }
                (frequency, best) = (frequency + step, next);
            }
        }
        frequency
    }

    /// The frequencies of the highest peaks in the spectrum of the first `segments`.
    fn peaks(&self, segments: usize) -> Vec<f64> {
        let scale = 1.0 / self.noise(segments).sqrt();
        let narrowed: Vec<Complex32> = self.segments[..segments]
            .iter()
            .map(|line| Complex32::new((line.re * scale) as f32, (line.im * scale) as f32))
            .collect();
        let mut values: [Complex32; BINS] = padded(&narrowed);
        let bins = microfft::complex::cfft_2048(&mut values);
        let power = |bin: i32| f64::from(bins[bin.rem_euclid(BINS as i32) as usize].norm_sqr());
        let width = 1.0 / (BINS * SEGMENT_BITS) as f64;
        let reach = (MOST_DRIFT / width) as i32;
        let mut peaks: Vec<(f64, f64)> = (-reach..=reach)
            .filter(|&bin| power(bin) > power(bin - 1).max(power(bin + 1)).max(2.0))
            .map(|bin| (f64::from(bin) * width, power(bin)))
            .filter(|&(frequency, _)| drift_of(frequency).abs() <= MOST_DRIFT)
            .map(|(frequency, power)| {
                (
                    frequency,
                    power + self.prior.log_density(drift_of(frequency)),
                )
            })
            .collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        let least = peaks.first().map_or(0.0, |peak| peak.1 - HOPELESS);
        let hopeful = peaks.iter().take_while(|peak| peak.1 > least);
        hopeful.take(MOST_PEAKS).map(|peak| peak.0).collect()
    }

    fn timings(&self) -> Vec<Timing> {
        let count = self.segments.len();
        let searched = count.min(MOST_SEARCHED);
        let expected = self.prior.mean / (1.0 + self.prior.mean);
        let mut frequencies: Vec<f64> = Vec::new();
        for seed in [expected].into_iter().chain(self.peaks(searched)) {
            let frequency = self.climb(seed, searched);
            let slip = |other: &f64| (other - frequency).abs() * (searched * SEGMENT_BITS) as f64;
            if frequencies.iter().all(|other| slip(other) > 0.1) {
                frequencies.push(frequency);
            }
        }
        frequencies.sort_by(|&a, &b| self.score(b, searched).total_cmp(&self.score(a, searched)));
        let mut timings: Vec<Timing> = frequencies
            .iter()
            .map(|&frequency| self.straight(frequency, searched))
            .collect();
        if count > 2 * KNOT_SEGMENTS && self.evidence(frequencies[0], searched) > LEAST_FOLLOWED {
            timings.extend(WANDERS.map(|wander| self.wandering(frequencies[0], searched, wander)));
        }
        timings
    }

    /// The steady clock whose line has this `frequency`, and the phase of `sum` at the start.
    fn clock(&self, frequency: f64, sum: Complex64) -> Clock {
        let period = self.nominal * (1.0 + drift_of(frequency));
        let away = libm::atan2(sum.im, sum.re) / TAU - self.start / self.nominal;
        Clock::straight(self.start + (away - away.round()) * period, period)
    }

    /// Extends a peak of the first `segments` to a steady clock for the whole frame.
    fn straight(&self, mut frequency: f64, mut segments: usize) -> Timing {
        while segments < self.segments.len() {
            segments = self.segments.len().min(2 * segments);
            frequency = self.climb(frequency, segments);
        }
        Timing {
            clock: self.clock(frequency, self.sum(frequency, segments)),
            evidence: self.evidence(frequency, segments),
            penalty: 0.0,
        }
    }

    /// Follows the phase of a peak of the first `segments` through the whole frame.
    fn wandering(&self, frequency: f64, segments: usize, wander: f64) -> Timing {
        let turned: Vec<Complex64> = self.turned(frequency).collect();
        let first: Complex64 = turned.iter().take(segments.min(4 * KNOT_SEGMENTS)).sum();
        let upright = first.conj() / first.norm_sqr().sqrt().max(1e-200);
        let groups: Vec<Complex64> = turned
            .chunks(KNOT_SEGMENTS)
            .map(|group| group.iter().sum::<Complex64>() * upright)
            .collect();
        let count = groups.len() as f64;
        let noise = self.noise(turned.len());
        let energy = groups.iter().map(Complex64::norm_sqr).sum::<f64>();
        let steady = self.sum(frequency, segments).norm_sqr()
            * (KNOT_SEGMENTS as f64 / segments as f64).powi(2);
        let power = steady.max((energy - noise) / count);
        let error = noise / count / (2.0 * TAU * TAU * power);
        let change = wander * (KNOT_BITS as f64).powi(3);
        let path = smoothed_phases(&groups, power.sqrt(), error, change);

        let mut clock = self.clock(frequency, first);
        let bend = |knot: usize| {
            let time = knot as f64 * clock.period / self.nominal - 0.5;
            let group = (time.round().max(0.0) as usize).min(path.len() - 1);
            let [phase, slope] = path[group];
            (phase + slope * (time - group as f64)) * clock.period
        };
        clock.bends = (0..self.bits / KNOT_BITS + 2).map(bend).collect();
        let aligned = groups.iter().zip(&path);
        let sum: Complex64 = aligned
            .map(|(group, [phase, _])| group * phasor(-TAU * phase))
            .sum();
        // A smoother fits about this many parameters, and each gains half a nat from noise alone.
        let parameters = 0.35 * count * (change / error).sqrt().sqrt();
        Timing {
            clock,
            evidence: sum.norm_sqr() / noise,
            penalty: 1.5 + parameters.min(count),
        }
    }
}

/// The phase and its slope at each of `lines`, in cycles, by a Rauch-Tung-Striebel smoother.
///
/// The lines have this `amplitude`, and each measures the phase with the variance `error`. From one
/// to the next, the slope changes with the variance `change`.
fn smoothed_phases(lines: &[Complex64], amplitude: f64, error: f64, change: f64) -> Vec<[f64; 2]> {
    // A covariance is the variance of the phase, the covariance, and the variance of the slope.
    let predicted =
        |[phase, both, slope]: [f64; 3]| [phase + 2.0 * both + slope, both + slope, slope + change];
    let (mut state, mut covariance) = ([0.0, 0.0], [0.02, 0.0, 16.0 * change]);
    let mut filtered = Vec::new();
    for line in lines {
        let surprise = (line * phasor(-TAU * state[0])).im / (TAU * amplitude);
        let [phase, both, slope] = covariance;
        let gains = [phase, both].map(|own| own / (phase + error));
        state = [0, 1].map(|at| state[at] + gains[at] * surprise);
        covariance = [gains[0] * error, gains[1] * error, slope - gains[1] * both];
        filtered.push((state, covariance));
        state[0] += state[1];
        covariance = predicted(covariance);
    }
    let mut path: Vec<[f64; 2]> = filtered.iter().map(|(state, _)| *state).collect();
    for (at, &(state, [phase, both, slope])) in filtered.iter().enumerate().rev().skip(1) {
        let miss = [
            path[at + 1][0] - state[0] - state[1],
            path[at + 1][1] - state[1],
        ];
        let [a, b, c] = predicted([phase, both, slope]);
        let scaled = [c * miss[0] - b * miss[1], a * miss[1] - b * miss[0]]
            .map(|value| value / (a * c - b * b));
        path[at] = [
            state[0] + (phase + both) * scaled[0] + both * scaled[1],
            state[1] + (both + slope) * scaled[0] + slope * scaled[1],
        ];
    }
    path
}

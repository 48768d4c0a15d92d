//! Finds candidate frame starts: positions where the sync word matches and a burst begins.
//!
//! A strong code still decodes where its sync word is hardly above the noise. So this module only
//! scores positions, and the decoder decides whether a frame is there.

use super::buffer::{NEIGHBOURHOOD, SampleBuffer};
use super::clock::Clock;
use super::drift::{DriftTracker, MOST_DRIFT};
use super::partial_frames::SyncMatch;
use super::pattern::{LIKELY_PATTERN, PatternTest};
use super::statistics::largest;
use super::timing::LEAST_DRIFTING_SAMPLES;
use nltc_core::numeric::entropy;

/// The sync correlation, in standard deviations, that neither noise nor a pattern reaches.
pub(super) const SURE_DEVIATIONS: f64 = 5.0;
/// The number of positions that are scored at a time.
const BLOCK: usize = 64;
/// The number of correlations that are summed side by side, so that the loop is vectorised.
const LANES: usize = 40;
/// The least sync correlation, in standard deviations, for a candidate frame start.
const LEAST_DEVIATIONS: f64 = 1.4;
/// The least sync correlation, in standard deviations, that could show a frame without decoding it.
const LEAST_MATCH: f64 = 2.8;
/// A correlation is judged against at least this share of the energy under the word itself.
const LEAST_WORD_SHARE: f64 = 0.7;
/// The most bits after a start over which the signal's energy is measured.
const BODY_BITS: usize = 1024;
/// The number of bits after a start that are tested for a signal.
const BUSY_BITS: usize = 96;
/// The lengths, in bits, of the stretches before a start that are tested for an idle gap.
const IDLE_BITS: [usize; 2] = [40, 160];
/// The least energy that a signal is assumed to add, relative to the energy of the noise alone.
const BUSY_EXCESS: f64 = 0.55;
/// The largest penalty, in nats, for a start that is followed by little energy.
const MOST_PENALTY: f64 = 8.0;
/// The largest bonus, in nats, for a start that comes after an idle gap.
const MOST_BONUS: f64 = 5.5;
/// The length, in bits, of the stretches before and after a start that are tested for a pattern.
pub(super) const PATTERN_BITS: usize = 192;
/// The least sync correlation, in standard deviations, at which those tests are worth their time.
const LEAST_TESTED: f64 = 2.8;
/// The word is sought at several drifts. From one to the next, its length changes by this many bits.
const STRETCH_BITS: f64 = 0.64;
/// The most drifts that are tried to each side of none.
const MOST_STRETCHES: f64 = 12.0;
/// The penalty, in nats, for an unexpected drift: before the first packet, and after it.
const DRIFT_PENALTIES: [f64; 2] = [1.0, 3.5];

/// A candidate for the start of a frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub place: f64,
    /// The sync correlation, in standard deviations. It is negative if the signal is inverted.
    pub deviations: f64,
    /// Roughly the log-odds that a frame starts here.
    pub score: f64,
    /// The samples in a bit at which the word matched best.
    pub period: f64,
    pub is_tried: bool,
}

/// The sync word at one drift.
struct Stretch {
    /// The samples from a place that is scored to each bit of the word.
    offsets: Vec<usize>,
    period: f64,
    penalty: f64,
}

/// A correlator that slides the sync word along the buffer and scores its peaks.
pub(super) struct SyncCorrelator {
    /// The sync word minus its mean. It is scaled so that, in noise, its correlation with the
    /// detrended values has the variance of one detrended value.
    taps: Vec<f32>,
    /// The drifts at which the word is sought.
    drifts: Vec<f64>,
    /// The word at each of those drifts, as it was made for `expected_drift`.
    stretches: Vec<Stretch>,
    expected_drift: f64,
    /// The samples by which the middle of the word comes after a place that is scored.
    middle: f64,
    patterns: PatternTest,
    /// −ln of the probability that random bits of the sync word's density equal the sync word.
    rarity: f64,
    body: usize,
    busy: usize,
    /// The first place that has not been scored.
    pub next: usize,
}

impl SyncCorrelator {
    pub fn new(
        word: &[bool],
        frame_bits: usize,
        patterns: PatternTest,
        buffer: &SampleBuffer,
    ) -> Self {
        let mean = word.iter().filter(|&&bit| bit).count() as f64 / word.len() as f64;
        let taps: Vec<f64> = word
            .iter()
            .map(|&bit| f64::from(u8::from(bit)) - mean)
            .collect();
        let side = NEIGHBOURHOOD / 2;
        let padded = [vec![0.0; 2 * side], taps.clone(), vec![0.0; 2 * side]].concat();
        let value =
            |around: &[f64]| around[side] - around.iter().sum::<f64>() / NEIGHBOURHOOD as f64;
        let energy: f64 = padded
            .windows(NEIGHBOURHOOD)
            .map(value)
            .map(|tap| tap * tap)
            .sum();
        let scale = ((1.0 - 1.0 / NEIGHBOURHOOD as f64) / energy).sqrt();
        let body_bits = (frame_bits / 2).min(BODY_BITS).max(word.len());
        let length = word.len() as f64;
        let step = (STRETCH_BITS / length).max(MOST_DRIFT / MOST_STRETCHES);
        let mut side = (MOST_DRIFT / step - 0.51).ceil() as i32;
        if buffer.samples_per_bit < LEAST_DRIFTING_SAMPLES {
            side = 0;
        }
        let margin = (length / 2.0 * buffer.samples_per_bit * 2.0 * MOST_DRIFT).ceil();
        Self {
            drifts: (-side..=side).map(|at| f64::from(at) * step).collect(),
            middle: length / 2.0 * buffer.samples_per_bit + margin,
            stretches: Vec::new(),
            expected_drift: 0.0,
            patterns,
            taps: taps.iter().map(|tap| (tap * scale) as f32).collect(),
            rarity: word.len() as f64 * entropy(mean) * std::f64::consts::LN_2,
            body: buffer.span(body_bits),
            busy: BUSY_BITS.min(body_bits / 2),
            next: buffer.span(1),
        }
    }

    /// The number of samples after a position that must have arrived before it can be scored.
    pub fn lag(&self, buffer: &SampleBuffer) -> usize {
        self.body.max(2 * self.middle as usize) + 2 * BLOCK + LANES + buffer.span(2)
    }

    /// The number of bits in the sync word.
    pub fn bits(&self) -> usize {
        self.taps.len()
    }

    /// The word's correlation under `clock`, and the energy of the values that went into it.
    fn correlation(&self, clock: &Clock, buffer: &SampleBuffer) -> (f64, f64) {
        let (mut correlation, mut energy) = (0.0, 0.0);
        for (bit, &tap) in self.taps.iter().enumerate() {
            let value = f64::from(buffer.detrended_at((clock.time(bit) + 0.5) as usize));
            correlation += value * f64::from(tap);
            energy += value * value;
        }
        (correlation, energy)
    }

    /// The sync word's correlation under `clock`, in standard deviations.
    pub fn deviations(&self, clock: &Clock, buffer: &SampleBuffer) -> f64 {
        let place = clock.time(0) as usize;
        let energy = self
            .energy(place, buffer)
            .max(self.least_energy(place, buffer));
        self.correlation(clock, buffer).0 / energy.sqrt()
    }

    /// [`PatternTest::score`] for the beginning of a frame that would start at `place`.
    pub fn pattern_after(&self, place: f64, buffer: &SampleBuffer) -> f64 {
        let bits = PATTERN_BITS.min((self.body as f64 / buffer.samples_per_bit) as usize);
        self.patterns.score_at(place as usize, bits, buffer)
    }

    /// Measures how well the sync word matches at `start`, without regard to what follows it.
    pub fn sync_match(&self, start: &Candidate, buffer: &SampleBuffer) -> Option<SyncMatch> {
        if start.deviations.abs() < LEAST_MATCH {
            return None;
        }
        let clock = Clock::straight(start.place, start.period);
        let (correlation, energy) = self.correlation(&clock, buffer);
        // A detrended value keeps only this share of a bit's variance, which limits the best match.
        let kept = 1.0 - 1.0 / NEIGHBOURHOOD as f64;
        let coefficient = (correlation.abs() / (kept * energy).sqrt()).min(1.0);
        Some(SyncMatch {
            place: start.place,
            evidence: self.rarity * (1.0 - entropy((1.0 + coefficient) / 2.0)),
            energy: energy / self.taps.len() as f64,
        })
    }

    /// The least energy against which a word at `place` is judged. A lone edge or spike before a
    /// quiet stretch would otherwise seem a perfect match.
    fn least_energy(&self, place: usize, buffer: &SampleBuffer) -> f64 {
        let word = buffer.span(self.bits());
        LEAST_WORD_SHARE * buffer.sums(place, place + word).energy / word as f64
    }

    fn energy(&self, place: usize, buffer: &SampleBuffer) -> f64 {
        (buffer.sums(place, place + self.body).energy / self.body as f64).max(1e-60)
    }

    /// The stretched words that are sought. The expected drift replaces the nearest of `drifts`.
    fn stretched(&self, tracker: &DriftTracker, buffer: &SampleBuffer) -> Vec<Stretch> {
        let nearest = largest(
            self.drifts
                .iter()
                .map(|drift| -(drift - tracker.drift).abs()),
        );
        let stretch = |(index, &drift): (usize, &f64)| {
            let (drift, penalty) = if index == nearest {
                (tracker.drift, 0.0)
            } else {
                (drift, DRIFT_PENALTIES[usize::from(tracker.is_known())])
            };
            let period = buffer.samples_per_bit * (1.0 + drift);
            let first = (self.middle - self.bits() as f64 / 2.0 * period).round();
            let offset = |bit: usize| (first + bit as f64 * period + 0.5) as usize;
            Stretch {
                offsets: (0..self.bits()).map(offset).collect(),
                period,
                penalty,
            }
        };
        self.drifts.iter().enumerate().map(stretch).collect()
    }

    /// Scores as many places as the buffer allows.
    pub fn advance(
        &mut self,
        tracker: &DriftTracker,
        buffer: &SampleBuffer,
        starts: &mut Vec<Candidate>,
    ) {
        let reach = (buffer.span(1) * 5 / 8).max(usize::from(buffer.samples_per_bit > 1.0));
        if self.stretches.is_empty() || self.expected_drift != tracker.drift {
            self.stretches = self.stretched(tracker, buffer);
            self.expected_drift = tracker.drift;
        }
        let stretches = &self.stretches;
        let mut correlations = vec![0.0f32; (BLOCK + 2 * reach).next_multiple_of(LANES)];
        while self.next + self.lag(buffer) <= buffer.analysed() + BLOCK {
            let energy = self.energy(self.next, buffer);
            let scale = (1.0 / energy.sqrt()) as f32;
            // For each place, the best stretch, and its log-likelihood with the correlation's sign.
            let mut best = vec![(0, 0.0f32); BLOCK + 2 * reach];
            for (index, stretch) in stretches.iter().enumerate() {
                self.correlate(self.next - reach, stretch, buffer, &mut correlations);
                for (best, correlation) in best.iter_mut().zip(&correlations) {
                    let nats = (correlation * scale).powi(2) / 2.0 - stretch.penalty as f32;
                    if nats > best.1.abs() {
                        *best = (index, nats.copysign(*correlation));
                    }
                }
            }
            let least = (LEAST_DEVIATIONS * LEAST_DEVIATIONS / 2.0) as f32;
            for (place, around) in (self.next..).zip(best.windows(2 * reach + 1)) {
                let (index, own) = around[reach];
                let is_above = |(_, other): &(usize, f32)| own.abs() >= other * own.signum();
                if own.abs() > least && around.iter().all(is_above) {
                    let stretch = &stretches[index];
                    starts.push(self.scored(place, own.into(), stretch, energy, buffer));
                }
            }
            self.next += BLOCK;
        }
    }

    /// Fills `correlations` with those of the stretched word at the places from `from` on.
    fn correlate(
        &self,
        from: usize,
        stretch: &Stretch,
        buffer: &SampleBuffer,
        correlations: &mut [f32],
    ) {
        let length = correlations.len();
        let offsets = &stretch.offsets;
        let values = buffer.detrended(from, offsets[offsets.len() - 1] + length);
        for (first, sums) in (0..)
            .step_by(LANES)
            .zip(correlations.as_chunks_mut::<LANES>().0)
        {
            let mut own = [0.0; LANES];
            for (offset, tap) in offsets.iter().zip(&self.taps) {
                let values = &values[first + offset..][..LANES];
                for lane in 0..LANES {
                    own[lane] += tap * values[lane];
                }
            }
            *sums = own;
        }
    }

    /// The candidate at a peak of `nats`, which has the sign of the correlation.
    fn scored(
        &self,
        place: usize,
        nats: f64,
        stretch: &Stretch,
        energy: f64,
        buffer: &SampleBuffer,
    ) -> Candidate {
        let place = place + stretch.offsets[0];
        let discount = (energy / self.least_energy(place, buffer)).min(1.0);
        let deviations = (2.0 * (nats.abs() + stretch.penalty) * discount)
            .sqrt()
            .copysign(nats);
        let nats = deviations * deviations / 2.0 - stretch.penalty;
        // The log-odds that a stretch has the energy of the frame's body rather than of a gap.
        let busy = |start: usize, bits: usize| {
            let samples = buffer.span(bits);
            let share = buffer.sums(start, start + samples).energy / samples as f64 / energy;
            0.6 * bits as f64 * (share * BUSY_EXCESS - libm::log1p(BUSY_EXCESS))
        };
        let idle = |bits: usize| {
            -busy(
                place.saturating_sub(buffer.span(bits + NEIGHBOURHOOD / 2)),
                bits,
            )
        };
        let penalty = busy(place, self.busy).clamp(-MOST_PENALTY, 0.0);
        let mut bonus = IDLE_BITS
            .map(idle)
            .into_iter()
            .fold(0.0, f64::max)
            .min(MOST_BONUS);
        // A lamp may also idle in a pattern, which ends where a frame begins.
        if nats > LEAST_TESTED * LEAST_TESTED / 2.0 && bonus < MOST_BONUS {
            let from = place.saturating_sub(buffer.span(PATTERN_BITS));
            let before = self.patterns.score_at(from, PATTERN_BITS, buffer);
            if before > LIKELY_PATTERN && before > 2.0 * self.pattern_after(place as f64, buffer) {
                bonus = bonus.max(before.min(MOST_BONUS));
            }
        }
        Candidate {
            place: place as f64,
            deviations,
            score: nats + 0.7 * penalty + bonus,
            period: stretch.period,
            is_tried: false,
        }
    }
}

//! Finds candidate frame starts: positions where the sync word matches and a burst begins.
//!
//! A strong code still decodes where its sync word is hardly above the noise. So this module only
//! scores positions, and the decoder decides whether a frame is there.

use super::buffer::{NEIGHBOURHOOD, SampleBuffer};
use super::partial_frames::SyncMatch;
use nltc_core::numeric::entropy;

/// The number of positions that are scored at a time.
const BLOCK: usize = 64;
/// The least sync correlation, in standard deviations, for a candidate frame start.
const LEAST_DEVIATIONS: f64 = 1.4;
/// The least sync correlation, in standard deviations, that could show a frame without decoding it.
const LEAST_MATCH: f64 = 2.8;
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

/// A candidate for the start of a frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub place: f64,
    /// The sync correlation, in standard deviations. It is negative if the signal is inverted.
    pub deviations: f64,
    /// Roughly the log-odds that a frame starts here.
    pub score: f64,
    pub is_tried: bool,
}

/// A correlator that slides the sync word along the buffer and scores its peaks.
pub(super) struct SyncCorrelator {
    /// The sync word minus its mean. It is scaled so that, in noise, its correlation with the
    /// detrended values has the variance of one detrended value.
    taps: Vec<f32>,
    offsets: Vec<usize>,
    /// −ln of the probability that random bits of the sync word's density equal the sync word.
    rarity: f64,
    body: usize,
    busy: usize,
    /// The first place that has not been scored.
    pub next: usize,
}

impl SyncCorrelator {
    pub fn new(word: &[bool], frame_bits: usize, buffer: &SampleBuffer) -> Self {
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
        Self {
            taps: taps.iter().map(|tap| (tap * scale) as f32).collect(),
            offsets: (0..word.len()).map(|bit| buffer.span(bit)).collect(),
            rarity: word.len() as f64 * entropy(mean) * std::f64::consts::LN_2,
            body: buffer.span(body_bits),
            busy: BUSY_BITS.min(body_bits / 2),
            next: buffer.span(1),
        }
    }

    /// The number of samples after a position that must have arrived before it can be scored.
    pub fn lag(&self, buffer: &SampleBuffer) -> usize {
        self.body + 2 * BLOCK + buffer.span(2)
    }

    /// The sync word's correlation at one place, in standard deviations.
    pub fn deviations_at(&self, place: usize, buffer: &SampleBuffer) -> f64 {
        let detrended = self
            .offsets
            .iter()
            .map(|offset| buffer.detrended(place + offset, 1)[0]);
        let correlation: f32 = detrended
            .zip(&self.taps)
            .map(|(value, tap)| value * tap)
            .sum();
        f64::from(correlation) / self.energy(place, buffer).sqrt()
    }

    /// Measures how well the sync word matches at `start`, without regard to what follows it.
    pub fn sync_match(&self, start: &Candidate, buffer: &SampleBuffer) -> Option<SyncMatch> {
        if start.deviations.abs() < LEAST_MATCH {
            return None;
        }
        let (mut correlation, mut energy) = (0.0, 0.0);
        for (offset, &tap) in self.offsets.iter().zip(&self.taps) {
            let value = f64::from(buffer.detrended(start.place as usize + offset, 1)[0]);
            correlation += value * f64::from(tap);
            energy += value * value;
        }
        // A detrended value keeps only this share of a bit's variance, which limits the best match.
        let kept = 1.0 - 1.0 / NEIGHBOURHOOD as f64;
        let coefficient = (correlation.abs() / (kept * energy).sqrt()).min(1.0);
        Some(SyncMatch {
            place: start.place,
            evidence: self.rarity * (1.0 - entropy((1.0 + coefficient) / 2.0)),
            energy: energy / self.taps.len() as f64,
        })
    }

    fn energy(&self, place: usize, buffer: &SampleBuffer) -> f64 {
        (buffer.sums(place, place + self.body).energy / self.body as f64).max(1e-60)
    }

    /// Scores as many places as the buffer allows.
    pub fn advance(&mut self, buffer: &SampleBuffer, starts: &mut Vec<Candidate>) {
        let reach = (buffer.span(1) * 5 / 8).max(usize::from(buffer.samples_per_bit > 1.0));
        let mut correlations = Vec::new();
        while self.next + self.lag(buffer) <= buffer.analysed() + BLOCK {
            correlations.clear();
            correlations.resize(BLOCK + 2 * reach, 0.0f32);
            for (&offset, &tap) in self.offsets.iter().zip(&self.taps) {
                let detrended = buffer.detrended(self.next - reach + offset, correlations.len());
                for (sum, value) in correlations.iter_mut().zip(detrended) {
                    *sum += tap * value;
                }
            }
            let energy = self.energy(self.next, buffer);
            let least = (LEAST_DEVIATIONS * energy.sqrt()) as f32;
            for (place, around) in (self.next..).zip(correlations.windows(2 * reach + 1)) {
                let own = around[reach];
                let is_above = |other: &f32| own.abs() >= other * own.signum();
                if own.abs() > least && around.iter().all(is_above) {
                    starts.push(self.scored(place, f64::from(own) / energy.sqrt(), energy, buffer));
                }
            }
            self.next += BLOCK;
        }
    }

    fn scored(
        &self,
        place: usize,
        deviations: f64,
        energy: f64,
        buffer: &SampleBuffer,
    ) -> Candidate {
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
        let bonus = IDLE_BITS
            .map(idle)
            .into_iter()
            .fold(0.0, f64::max)
            .min(MOST_BONUS);
        Candidate {
            place: place as f64,
            deviations,
            score: deviations * deviations / 2.0 + 0.7 * penalty + bonus,
            is_tried: false,
        }
    }
}

//! Finds candidate frame starts: positions where the sync word matches and a burst begins.
//!
//! A strong code still decodes where its sync word is hardly above the noise. So this module only
//! scores positions, and the decoder decides whether a frame is there.

use super::remnants::Sighting;
use super::tape::{NEIGHBOURHOOD, Tape};
use nltc_core::numeric::entropy;

/// The number of positions that are scored at a time.
const BLOCK: usize = 64;
/// The least sync correlation, in standard deviations, for a candidate frame start.
const LEAST_DEVIATIONS: f64 = 1.4;
/// The least sync correlation, in standard deviations, that could show a frame without decoding it.
const LEAST_SIGHTED: f64 = 2.8;
/// The most bits after a start over which the signal's energy is measured.
const BODY_BITS: usize = 1024;
/// The number of bits after a start that are tested for the presence of a signal.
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
pub(super) struct Start {
    pub place: f64,
    /// The sync correlation, in standard deviations. It is negative if the signal is inverted.
    pub deviations: f64,
    /// Roughly the log-odds that a frame starts here.
    pub score: f64,
    pub is_tried: bool,
}

/// A correlator that slides the sync word along the tape and scores its peaks.
pub(super) struct Scout {
    /// The sync word minus its mean. It is scaled so that, in noise, its correlation with the
    /// contrasts has the variance of one contrast.
    taps: Vec<f32>,
    offsets: Vec<usize>,
    /// −ln of the probability that random bits of the sync word's density equal the sync word.
    rarity: f64,
    body: usize,
    busy: usize,
    /// The first place that has not been scored.
    pub next: usize,
}

impl Scout {
    pub fn new(word: &[bool], frame_bits: usize, tape: &Tape) -> Self {
        let mean = word.iter().filter(|&&bit| bit).count() as f64 / word.len() as f64;
        let taps: Vec<f64> = word
            .iter()
            .map(|&bit| f64::from(u8::from(bit)) - mean)
            .collect();
        let side = NEIGHBOURHOOD / 2;
        let padded = [vec![0.0; 2 * side], taps.clone(), vec![0.0; 2 * side]].concat();
        let contrast =
            |around: &[f64]| around[side] - around.iter().sum::<f64>() / NEIGHBOURHOOD as f64;
        let energy: f64 = padded
            .windows(NEIGHBOURHOOD)
            .map(contrast)
            .map(|tap| tap * tap)
            .sum();
        let scale = ((1.0 - 1.0 / NEIGHBOURHOOD as f64) / energy).sqrt();
        let body_bits = (frame_bits / 2).min(BODY_BITS).max(word.len());
        Self {
            taps: taps.iter().map(|tap| (tap * scale) as f32).collect(),
            offsets: (0..word.len()).map(|bit| tape.span(bit)).collect(),
            rarity: word.len() as f64 * entropy(mean) * std::f64::consts::LN_2,
            body: tape.span(body_bits),
            busy: BUSY_BITS.min(body_bits / 2),
            next: tape.span(1),
        }
    }

    /// The number of samples after a position that must have arrived before it can be scored.
    pub fn lag(&self, tape: &Tape) -> usize {
        self.body + 2 * BLOCK + tape.span(2)
    }

    /// The sync word's correlation at one place, in standard deviations.
    pub fn deviations_at(&self, place: usize, tape: &Tape) -> f64 {
        let contrasts = self
            .offsets
            .iter()
            .map(|offset| tape.contrasts(place + offset, 1)[0]);
        let correlation: f32 = contrasts
            .zip(&self.taps)
            .map(|(contrast, tap)| contrast * tap)
            .sum();
        f64::from(correlation) / self.energy(place, tape).sqrt()
    }

    /// Measures how well the sync word matches at `start`, without regard to what follows it.
    pub fn sighting(&self, start: &Start, tape: &Tape) -> Option<Sighting> {
        if start.deviations.abs() < LEAST_SIGHTED {
            return None;
        }
        let (mut correlation, mut energy) = (0.0, 0.0);
        for (offset, &tap) in self.offsets.iter().zip(&self.taps) {
            let contrast = f64::from(tape.contrasts(start.place as usize + offset, 1)[0]);
            correlation += contrast * f64::from(tap);
            energy += contrast * contrast;
        }
        // A contrast keeps only this share of a bit's variance, which limits the best match.
        let kept = 1.0 - 1.0 / NEIGHBOURHOOD as f64;
        let coefficient = (correlation.abs() / (kept * energy).sqrt()).min(1.0);
        Some(Sighting {
            place: start.place,
            evidence: self.rarity * (1.0 - entropy((1.0 + coefficient) / 2.0)),
            energy: energy / self.taps.len() as f64,
        })
    }

    fn energy(&self, place: usize, tape: &Tape) -> f64 {
        (tape.sums(place, place + self.body).energy / self.body as f64).max(1e-60)
    }

    /// Scores as many places as the tape allows.
    pub fn advance(&mut self, tape: &Tape, starts: &mut Vec<Start>) {
        let reach = (tape.span(1) * 5 / 8).max(usize::from(tape.samples_per_bit > 1.0));
        let mut correlations = Vec::new();
        while self.next + self.lag(tape) <= tape.analysed() + BLOCK {
            correlations.clear();
            correlations.resize(BLOCK + 2 * reach, 0.0f32);
            for (&offset, &tap) in self.offsets.iter().zip(&self.taps) {
                let contrasts = tape.contrasts(self.next - reach + offset, correlations.len());
                for (sum, contrast) in correlations.iter_mut().zip(contrasts) {
                    *sum += tap * contrast;
                }
            }
            let energy = self.energy(self.next, tape);
            let least = (LEAST_DEVIATIONS * energy.sqrt()) as f32;
            for (place, around) in (self.next..).zip(correlations.windows(2 * reach + 1)) {
                let own = around[reach];
                let is_above = |other: &f32| own.abs() >= other * own.signum();
                if own.abs() > least && around.iter().all(is_above) {
                    starts.push(self.scored(place, f64::from(own) / energy.sqrt(), energy, tape));
                }
            }
            self.next += BLOCK;
        }
    }

    fn scored(&self, place: usize, deviations: f64, energy: f64, tape: &Tape) -> Start {
        // The log-odds that a stretch has the energy of the frame's body rather than of a gap.
        let busy = |start: usize, bits: usize| {
            let samples = tape.span(bits);
            let share = tape.sums(start, start + samples).energy / samples as f64 / energy;
            0.6 * bits as f64 * (share * BUSY_EXCESS - libm::log1p(BUSY_EXCESS))
        };
        let idle = |bits: usize| {
            -busy(
                place.saturating_sub(tape.span(bits + NEIGHBOURHOOD / 2)),
                bits,
            )
        };
        let penalty = busy(place, self.busy).clamp(-MOST_PENALTY, 0.0);
        let bonus = IDLE_BITS
            .map(idle)
            .into_iter()
            .fold(0.0, f64::max)
            .min(MOST_BONUS);
        Start {
            place: place as f64,
            deviations,
            score: deviations * deviations / 2.0 + 0.7 * penalty + bonus,
            is_tried: false,
        }
    }
}

//! Tries to decode a frame at one place, and records what came of it.

use super::clock::{Clock, LEAST_TIMED_SAMPLES};
use super::correlator::{Candidate, SURE_DEVIATIONS};
use super::demodulator::{Attempt, Request};
use super::drift::{DriftPrior, MOST_DRIFT};
use super::partial_frames::Edge;
use super::pattern::LIKELY_PATTERN;
use super::timing::{self, HOPELESS};
use super::{Estimates, Frame, MARGIN_BITS, Packet, PacketFinder, Status};

/// The score from which a start that fails to decode is retried with other clocks and levels.
const PROMISING: f64 = 6.5;
/// The strength of the clock's spectral line, in standard deviations, that proves a signal.
const SURE_LINE_STRENGTH: f64 = 4.5;
/// A frame whose signal has less than this share of the variance cannot be seen with certainty.
const LEAST_SEEN_SHARE: f64 = 0.1;
/// The most clocks that are tried for one frame.
const MOST_CLOCKS: usize = 4;
/// The most bits at the start of a failed frame that are tested for a repeating pattern.
const TESTED_BITS: usize = 512;
/// A frame is tested for edges in parts that hold this many of the rarer bit, on average.
const BUSY_PART_BITS: f64 = 6.0;

/// Why a frame is expected.
#[derive(Clone, Copy)]
pub(super) enum Lead {
    Correlated(Candidate),
    /// The last packet has just ended.
    Following,
    /// The sender's schedule puts a frame at this place, so its sync word may be missing.
    Scheduled(f64),
}

pub(super) enum Outcome {
    Packet(Packet),
    Nothing,
    /// The frame may reach to this place, which has not arrived yet.
    WaitUntil(f64),
}

/// A frame that failed to decode. It is counted as failed only once no frame that overlaps it can
/// still be decoded.
#[derive(Clone, Copy)]
pub(super) struct FailedFrame {
    pub place: f64,
    deviations: f64,
    estimates: Estimates,
    erased_bits: usize,
    is_shadowed: bool,
}

/// A possible clock, with the evidence for it.
struct Hypothesis {
    clock: Clock,
    /// The sync correlation under this clock, in standard deviations.
    deviations: f64,
    /// The strength of the spectral line, in standard deviations, after allowing for the prior. It
    /// is `None` if a bit has too few samples to be sure of a line.
    line_strength: Option<f64>,
    /// Whether the clock has an edge where the frame was expected to start.
    is_in_step: bool,
    score: f64,
}

impl PacketFinder {
    pub(super) fn attempt(&mut self, lead: Lead) -> Outcome {
        let (near, sign) = match lead {
            Lead::Correlated(start) => (start.place, start.deviations.signum()),
            Lead::Following => (self.cursor, self.sign.unwrap_or(1.0)),
            Lead::Scheduled(place) => (place, self.sign.unwrap_or(1.0)),
        };
        let prior = self.drifts.prior(near / self.buffer.samples_per_bit);
        let hypotheses = self.hypotheses(lead, near, sign, &prior);
        let best = &hypotheses[0];
        self.summary.has_bits |= best.line_strength > Some(SURE_LINE_STRENGTH);
        let Some(is_promising) = self.promise(lead, best) else {
            return Outcome::Nothing;
        };
        let bits = self.demodulator.code.codeword_bits();
        let end = |own: &Hypothesis| own.clock.time(bits) + own.clock.period;
        let has_arrived =
            |own: &&Hypothesis| self.end.is_some() || end(own) <= self.buffer.end() as f64;
        let clocks: Vec<Clock> = hypotheses
            .iter()
            .take_while(has_arrived)
            .map(|own| own.clock.clone())
            .collect();
        let wait = Outcome::WaitUntil(hypotheses.iter().map(end).fold(0.0, f64::max));
        if clocks.is_empty() {
            return Outcome::WaitUntil(end(best));
        }
        let is_final = clocks.len() == hypotheses.len();
        let request = Request {
            clocks: &clocks,
            prior,
            sign,
            is_promising: is_promising && is_final,
            counts_above: self.extremes.may_be_counts().then(|| self.subtracted()),
        };
        let mut attempt = self.demodulator.attempt(&request, &self.buffer);
        if let Some(data) = attempt.data.take() {
            let start = self.accept(&attempt, sign);
            return Outcome::Packet(Packet { data, start });
        }
        if is_promising && !is_final {
            return wait;
        }
        if best.deviations > SURE_DEVIATIONS {
            self.sure_start = Some((best.clock.time(0), best.deviations));
        }
        let is_best = self
            .failed
            .is_none_or(|failed| best.deviations > failed.deviations);
        if is_promising && is_best && self.is_surely_a_frame(best, &attempt) {
            self.failed = Some(FailedFrame {
                place: best.clock.time(0),
                deviations: best.deviations,
                estimates: self.estimates(&attempt),
                erased_bits: attempt.erased_bits,
                is_shadowed: attempt.is_shadowed,
            });
        }
        Outcome::Nothing
    }

    /// The likeliest clocks of a frame that starts near `near`, the best first.
    fn hypotheses(&self, lead: Lead, near: f64, sign: f64, prior: &DriftPrior) -> Vec<Hypothesis> {
        let nominal = self.buffer.samples_per_bit;
        let bits = self.demodulator.code.codeword_bits();
        let deviations_of = |clock: &Clock| sign * self.correlator.deviations(clock, &self.buffer);
        // The correlator finds the middle of the sync word, whatever the drift.
        let (pivot, due) = match lead {
            Lead::Correlated(start) => {
                let middle = self.correlator.bits() / 2;
                (middle, near + middle as f64 * start.period)
            }
            _ => (0, near),
        };
        let mut hypotheses = Vec::new();
        for timing in timing::proposals(near, bits, prior, &self.buffer) {
            let early = (due - timing.clock.time(pivot)) / timing.clock.period;
            let mut clock = timing.clock.shifted(early.round());
            let miss = early - early.round();
            let is_in_step = miss.abs() < 0.2;
            // Noise can move the sync word's peak by half a bit, and the clock then takes the wrong
            // edge.
            let neighbour = clock.shifted(miss.signum());
            if pivot > 0 && !is_in_step && deviations_of(&neighbour) > deviations_of(&clock) {
                clock = neighbour;
            }
            let deviations = deviations_of(&clock);
            let evidence =
                timing.evidence - timing.penalty + prior.log_density(clock.drift(nominal));
            hypotheses.push(Hypothesis {
                clock,
                deviations,
                line_strength: (nominal >= LEAST_TIMED_SAMPLES).then(|| evidence.max(0.0).sqrt()),
                is_in_step,
                score: evidence + deviations.max(0.0).powi(2) / 2.0,
            });
        }
        hypotheses.sort_by(|a, b| b.score.total_cmp(&a.score));
        let least = hypotheses[0].score - HOPELESS;
        let hopeless = hypotheses.iter().position(|own| own.score < least);
        hypotheses.truncate(hopeless.unwrap_or(MOST_CLOCKS).min(MOST_CLOCKS));
        hypotheses
    }

    /// Whether a frame with this clock is promising, or `None` if it is not worth one decoding.
    fn promise(&self, lead: Lead, best: &Hypothesis) -> Option<bool> {
        let Hypothesis { deviations, .. } = *best;
        let is_weak = |least: f64| best.line_strength.is_some_and(|own| own < least);
        if is_weak(self.least_line_strength()) && deviations < SURE_DEVIATIONS {
            return None;
        }
        match lead {
            Lead::Correlated(start) => {
                (deviations >= 1.0).then(|| self.score(&start) >= PROMISING && deviations > 1.8)
            }
            Lead::Following => {
                (deviations >= if best.is_in_step { 0.5 } else { 2.0 }).then_some(deviations > 1.5)
            }
            Lead::Scheduled(place) => {
                let is_tried = self
                    .failed
                    .is_some_and(|failed| (failed.place - place).abs() < best.clock.period);
                let has_bits = !is_weak(SURE_LINE_STRENGTH - 1.5);
                (has_bits && !is_tried).then_some(true)
            }
        }
    }

    /// The least `Hypothesis::line_strength` of a frame that is strong enough to decode.
    fn least_line_strength(&self) -> f64 {
        let share = self.demodulator.least_share;
        let bits = self.demodulator.code.codeword_bits() as f64;
        let expected = 0.39 * share / (2.0 - share) * bits.sqrt();
        let least = (0.75 * expected - 1.6).min(2.6);
        // Before the first packet, a drift far from none must be no obstacle.
        if self.drifts.is_known() {
            least
        } else {
            least - 1.0
        }
    }

    /// Learns from a decoded frame and records it. Returns its start in the recording.
    fn accept(&mut self, attempt: &Attempt, sign: f64) -> f64 {
        let bit = self.buffer.samples_per_bit;
        let start = attempt.clock.time(0);
        self.count_failed_before(start, 0.95 * self.frame());
        self.failed = None;
        self.cursor = attempt.clock.time(self.demodulator.code.codeword_bits());
        if let Some(variance) = attempt.drift_variance {
            self.drifts
                .learn(start / bit, attempt.clock.drift(bit), variance);
        }
        if attempt.is_nearly_constant {
            // Such a frame shows its clock only in its sync word, so it may have ended earlier.
            self.cursor -= 2.0 * MOST_DRIFT * (self.cursor - start);
        } else {
            let share = attempt.levels.quality().share;
            self.partial_frames
                .learn(&(start..self.cursor), share, &self.buffer);
        }
        let lost = self.partial_frames.close(start..self.cursor, Edge::Packet);
        self.record_lost(lost, Status::Partial);
        let missing = self.schedule.add_packet(start);
        self.record_lost(missing, Status::Missing);
        self.scheduled = self.schedule.period().map(|period| (start + period, 1));
        self.last_end = self.cursor;
        self.is_next_frame_due = true;
        self.awaited = 0.0;
        self.sign = Some(sign);
        let passed = self
            .starts
            .partition_point(|start| start.place < self.cursor - 2.0 * bit);
        self.starts.drain(..passed);
        let mut estimates = self.estimates(attempt);
        // The tracker also has the evidence of earlier packets.
        estimates.clock_ppm = 1e6 * self.drifts.drift;
        self.summary.estimates = Some(estimates);
        self.record(start, Status::Ok, Some(estimates), attempt.erased_bits)
    }

    /// Whether a failed attempt was certainly a frame. The sync word alone does not show that,
    /// because data can mimic a short one, and noise or PWM occasionally mimics a long one.
    fn is_surely_a_frame(&self, best: &Hypothesis, attempt: &Attempt) -> bool {
        let share = attempt.levels.quality().share;
        let expected = (0.85 * self.correlator.bits() as f64 * share).sqrt();
        let start = best.clock.time(0);
        let is_present = best.line_strength > Some(SURE_LINE_STRENGTH - 1.0);
        let is_following = (start - self.last_end).abs() < self.buffer.samples_per_bit;
        let needed = match (is_present, is_following) {
            (true, true) => 2.0,
            (true, false) | (false, true) => 3.0,
            (false, false) => 6.0,
        };
        let is_pattern = || {
            let bits = TESTED_BITS.min(self.demodulator.code.codeword_bits());
            self.patterns.score_at(start as usize, bits, &self.buffer) > LIKELY_PATTERN
        };
        share > LEAST_SEEN_SHARE
            && self.is_evenly_busy(start)
            && best.deviations > needed
            && best.deviations > expected - 1.6 * (1.0 - share).sqrt() - 0.1 * expected
            && (best.deviations > SURE_DEVIATIONS + 1.0 || !is_pattern())
    }

    /// Whether a frame at `start` has edges throughout, unlike a shadowed frame or slow flicker.
    fn is_evenly_busy(&self, start: f64) -> bool {
        let energies = |parts: usize| {
            let edge =
                move |part: usize| (start + self.frame() * part as f64 / parts as f64) as usize;
            (0..parts)
                .map(move |part| self.buffer.sums(edge(part), edge(part + 1)).energy * parts as f64)
        };
        let whole = energies(1).sum::<f64>();
        let code = &self.demodulator.code;
        let density = code.ones_density();
        let rarer_bits = code.codeword_bits() as f64 * density.min(1.0 - density);
        let parts = (rarer_bits / BUSY_PART_BITS) as usize;
        let quiet = energies(parts)
            .filter(|&energy| energy < 0.25 * whole)
            .count();
        energies(4).all(|energy| energy > 0.6 * whole) && 5 * quiet <= parts
    }

    /// Counts the failed frame if it starts more than `distance` samples before `place`.
    pub(super) fn count_failed_before(&mut self, place: f64, distance: f64) {
        if self
            .failed
            .is_some_and(|failed| place > failed.place + distance)
        {
            self.count_failed();
        }
    }

    pub(super) fn count_failed(&mut self) {
        let Some(failed) = self.failed.take() else {
            return;
        };
        self.last_end = failed.place + self.frame();
        let lost = self
            .partial_frames
            .close(failed.place..failed.place, Edge::FailedFrame);
        self.record_lost(lost, Status::Partial);
        // The edge of a shadow can look like the start of another frame.
        if !self.partial_frames.has_counted(failed.place) {
            self.partial_frames
                .close(failed.place..self.last_end, Edge::FailedFrame);
            let (status, estimates) = if failed.is_shadowed {
                (Status::Partial, None)
            } else {
                (Status::Failed, Some(failed.estimates))
            };
            self.record(failed.place, status, estimates, failed.erased_bits);
        }
        if self.summary.packets == 0 {
            self.summary.estimates = Some(failed.estimates);
        }
    }

    pub(super) fn record_lost(&mut self, places: Vec<f64>, status: Status) {
        for place in places {
            self.record(place, status, None, 0);
        }
    }

    /// Counts and records the frame at `place` on the buffer. Returns its start in the recording.
    fn record(
        &mut self,
        place: f64,
        status: Status,
        estimates: Option<Estimates>,
        erased_bits: usize,
    ) -> f64 {
        if matches!(status, Status::Failed | Status::Partial) {
            self.schedule.add_failed(place);
        }
        let start = (place - self.buffer.span(MARGIN_BITS) as f64) * self.group as f64;
        self.summary.count(status);
        self.frames.push(Frame {
            start,
            status,
            snr_db: estimates.map(|own| own.peak_snr_db),
            clock_ppm: estimates.map(|own| own.clock_ppm),
            erased_bits,
        });
        start
    }

    fn estimates(&self, attempt: &Attempt) -> Estimates {
        let group = self.group as f64;
        let levels = &attempt.levels;
        Estimates {
            gain: levels.gain / group,
            offset: (attempt.zero + self.subtracted()) / group,
            noise: (levels.variance() * self.buffer.samples_per_bit / group).sqrt(),
            peak_snr_db: levels.peak_snr_db(),
            clock_ppm: 1e6 * attempt.clock.drift(self.buffer.samples_per_bit),
        }
    }
}

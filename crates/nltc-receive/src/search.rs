//! Chooses which candidate starts to decode and in which order, and counts the results.

use super::clock::{Clock, MOST_DRIFT, Timing};
use super::correlator::Candidate;
use super::demodulator::Attempt;
use super::idle::begins_idle;
use super::levels::Levels;
use super::partial_frames::Edge;
use super::{Estimates, MARGIN_BITS, Packet, PacketFinder};

/// A start is dropped if this many others in the next half frame score at least as high.
const MOST_BETTER_STARTS: usize = 4;
/// The most starts that are tried within half a frame.
const MOST_TRIED: usize = 12;
/// The bonus, in nats, for a start within `FOLLOWING_BITS` bits of the end of a frame.
const FOLLOWING_BONUS: f64 = 3.5;
const FOLLOWING_BITS: f64 = 100.0;
/// The penalty, in nats, for a start whose polarity differs from the last packet's.
const POLARITY_PENALTY: f64 = 6.0;
/// The score from which a start that fails to decode is retried with other clocks and levels.
const PROMISING: f64 = 6.5;
/// The strength of the clock's spectral line, in standard deviations, that proves a signal.
const SURE_LINE_STRENGTH: f64 = 4.5;

/// A frame that failed to decode. It is counted as failed only once no frame that overlaps it can
/// still be decoded.
#[derive(Clone, Copy)]
pub(super) struct FailedFrame {
    place: f64,
    deviations: f64,
    estimates: Estimates,
}

impl PacketFinder {
    /// The samples in a frame, at the nominal rate.
    pub(super) fn frame(&self) -> f64 {
        self.demodulator.code.codeword_bits() as f64 * self.buffer.samples_per_bit
    }

    /// The number of samples by which a frame may reach beyond its nominal end.
    pub(super) fn slack(&self) -> f64 {
        self.frame() * MOST_DRIFT + self.buffer.samples_per_bit
    }

    fn is_whole(&self, place: f64) -> bool {
        match self.end {
            Some(end) => place + self.frame() <= end + self.slack(),
            None => place + self.frame() + self.slack() <= self.buffer.analysed() as f64,
        }
    }

    fn is_idle(&self, place: f64) -> bool {
        let share = self.demodulator.least_share;
        let bits = self.demodulator.code.codeword_bits();
        begins_idle(place as usize, bits, share / (1.0 - share), &self.buffer)
    }

    fn score(&self, start: &Candidate) -> f64 {
        let follows = |end: f64| {
            (-2.0..FOLLOWING_BITS).contains(&((start.place - end) / self.buffer.samples_per_bit))
        };
        let is_following = follows(self.last_end)
            || self
                .failed
                .is_some_and(|failed| follows(failed.place + self.frame()));
        let is_opposed = self.sign.is_some_and(|sign| sign * start.deviations < 0.0);
        start.score + f64::from(u8::from(is_following)) * FOLLOWING_BONUS
            - f64::from(u8::from(is_opposed)) * POLARITY_PENALTY
    }

    /// Tries, in order, the candidate starts whose frames have arrived in full.
    pub(super) fn search(&mut self, packets: &mut Vec<Packet>) {
        let known = self.starts.len();
        self.correlator.advance(&self.buffer, &mut self.starts);
        let sync_match = |start| self.correlator.sync_match(start, &self.buffer);
        let matches = self.starts[known..].iter().filter_map(sync_match);
        self.partial_frames.record(matches, &self.buffer);
        let half = self.frame() / 2.0;
        loop {
            if self.is_next_frame_due {
                if !self.is_whole(self.cursor) {
                    break;
                }
                self.is_next_frame_due = false;
                packets.extend(self.attempt(self.cursor, None));
                continue;
            }
            let Some(index) = self.starts.iter().position(|start| !start.is_tried) else {
                break;
            };
            let first = self.starts[index];
            if !self.is_whole(first.place) {
                break;
            }
            self.count_failed_before(first.place, 1.9 * half);
            let score = self.score(&first);
            let within = |reach: f64| {
                self.starts[index..]
                    .iter()
                    .take_while(move |start| start.place <= first.place + reach)
            };
            let better = within(half)
                .skip(1)
                .filter(|start| self.score(start) >= score)
                .take(MOST_BETTER_STARTS)
                .count();
            let tried = self.starts[..index]
                .iter()
                .filter(|start| start.place > first.place - half)
                .count();
            if better == MOST_BETTER_STARTS
                || self.is_idle(first.place)
                || tried >= MOST_TRIED
                || first.place < self.cursor - 2.0 * self.buffer.samples_per_bit
            {
                self.starts.remove(index);
                continue;
            }
            // Try the best of the nearby starts first. If it decodes, the others need no attempt.
            let close = (index..)
                .zip(within(half / 4.0))
                .filter(|(_, start)| !start.is_tried);
            let best = close
                .max_by(|a, b| self.score(a.1).total_cmp(&self.score(b.1)))
                .map_or(index, |(at, _)| at);
            let start = self.starts[best];
            if !self.is_whole(start.place) && self.end.is_none() {
                break;
            }
            self.starts[best].is_tried = true;
            if self.is_whole(start.place) {
                let found = (start.deviations.signum(), self.score(&start) >= PROMISING);
                packets.extend(self.attempt(start.place, Some(found)));
            }
        }
        self.discard_settled();
    }

    /// Counts and then drops what lies before every frame that may still be tried.
    fn discard_settled(&mut self) {
        let half = self.frame() / 2.0;
        let mut needed = self.correlator.next as f64;
        if let Some(start) = self.starts.iter().find(|start| !start.is_tried) {
            needed = needed.min(start.place);
        }
        if self.is_next_frame_due {
            needed = needed.min(self.cursor);
        }
        self.count_failed_before(needed, 4.0 * half);
        let lost = self.partial_frames.shorten(needed);
        self.summary.add_partial(lost);
        let stale = self
            .starts
            .partition_point(|start| start.place < needed - half);
        self.starts.drain(..stale);
        self.buffer
            .forget_before((needed - 200.0 * self.buffer.samples_per_bit).max(0.0) as usize);
    }

    /// Tries to decode a frame that starts near `near`.
    ///
    /// For a start that the correlator found, `correlated` has its polarity and whether it is
    /// promising. It is `None` for a frame that would directly follow the last packet.
    fn attempt(&mut self, near: f64, correlated: Option<(f64, bool)>) -> Option<Packet> {
        if self.is_idle(near) {
            return None;
        }
        let bits = self.demodulator.code.codeword_bits();
        let mut timing = self.demodulator.drifts.estimate(near, bits, &self.buffer);
        if let Some(line_strength) = timing.line_strength {
            self.summary.has_bits |= line_strength > SURE_LINE_STRENGTH;
            if line_strength < self.least_line_strength() {
                return None;
            }
        }
        let sign = correlated.map_or(self.sign.unwrap_or(1.0), |(sign, _)| sign);
        let deviations_of = |clock: Clock| {
            sign * self
                .correlator
                .deviations_at(clock.start.round() as usize, &self.buffer)
        };
        let is_in_step = (timing.clock.start - near).abs() < 0.2 * self.buffer.samples_per_bit;
        // Noise can move the sync word's peak by half a bit, and the clock then takes the wrong
        // edge.
        let neighbour = timing.clock.shifted((near - timing.clock.start).signum());
        if correlated.is_some()
            && !is_in_step
            && deviations_of(neighbour) > deviations_of(timing.clock)
        {
            timing.clock = neighbour;
        }
        let place = timing.clock.start;
        let deviations = deviations_of(timing.clock);
        let is_promising = match correlated {
            Some(_) if deviations < 1.0 => return None,
            Some((_, is_promising)) => is_promising && deviations > 1.8,
            None if deviations < if is_in_step { 0.5 } else { 2.0 } => return None,
            None => deviations > 1.5,
        };
        let counts_above = self.offset.filter(|_| self.may_be_counts);
        let attempt =
            self.demodulator
                .attempt(&timing, sign, is_promising, counts_above, &self.buffer);
        let mut estimates = self.estimates(&attempt);
        let Some(data) = attempt.data else {
            let is_best = self
                .failed
                .is_none_or(|failed| deviations > failed.deviations);
            if is_promising
                && is_best
                && self.is_surely_a_frame(&timing, deviations, &attempt.levels)
            {
                self.failed = Some(FailedFrame {
                    place,
                    deviations,
                    estimates,
                });
            }
            return None;
        };
        self.count_failed_before(place, 0.95 * self.frame());
        self.failed = None;
        self.cursor = attempt.clock.start + bits as f64 * attempt.clock.period;
        let packet = attempt.clock.start..self.cursor;
        let share = attempt.levels.quality().share;
        self.partial_frames.learn(&packet, share, &self.buffer);
        let lost = self.partial_frames.close(packet, Edge::Packet);
        self.summary.add_partial(lost);
        self.last_end = self.cursor;
        self.is_next_frame_due = true;
        self.sign = Some(sign);
        let passed = self
            .starts
            .partition_point(|start| start.place < self.cursor - 2.0 * self.buffer.samples_per_bit);
        self.starts.drain(..passed);
        self.summary.packets += 1;
        // All packets so far give a better estimate of the drift than this one alone.
        estimates.clock_ppm = 1e6 * self.demodulator.drifts.likeliest();
        self.summary.estimates = Some(estimates);
        let margin = self.buffer.span(MARGIN_BITS) as f64;
        Some(Packet {
            data,
            start: (attempt.clock.start - margin) * self.group as f64,
        })
    }

    /// The least `Timing::line_strength` of a frame that is strong enough to decode.
    fn least_line_strength(&self) -> f64 {
        let share = self.demodulator.least_share;
        let bits = self.demodulator.code.codeword_bits() as f64;
        let expected = 0.39 * share / (2.0 - share) * bits.sqrt();
        (0.75 * expected - 1.6).min(2.6)
    }

    /// Whether a failed attempt was certainly a frame. The sync word alone does not show that,
    /// because data can mimic a short one, and noise occasionally mimics a long one.
    fn is_surely_a_frame(&self, timing: &Timing, deviations: f64, levels: &Levels) -> bool {
        let code = &self.demodulator.code;
        let word = code.framing().map_or(0, |framing| framing.sync.len()) as f64;
        let expected = (0.85 * word * levels.quality().share).sqrt();
        let start = timing.clock.start;
        let quarters = [0.0, 0.25, 0.5, 0.75].map(|part| {
            let from = start + part * self.frame();
            self.buffer
                .sums(from as usize, (from + self.frame() / 4.0) as usize)
                .energy
        });
        let is_even = quarters
            .iter()
            .all(|&energy| energy > 0.15 * quarters.iter().sum::<f64>());
        let is_present = timing
            .line_strength
            .is_some_and(|line_strength| line_strength > SURE_LINE_STRENGTH - 1.0);
        let is_following = (start - self.last_end).abs() < self.buffer.samples_per_bit;
        let needed = match (is_present, is_following) {
            (true, true) => 2.0,
            (true, false) | (false, true) => 3.0,
            (false, false) => 6.0,
        };
        is_even
            && deviations > needed
            && deviations > expected - 1.6 * (1.0 - levels.quality().share).sqrt() - 0.1 * expected
    }

    /// Counts the failed frame if it starts more than `distance` samples before `place`.
    fn count_failed_before(&mut self, place: f64, distance: f64) {
        if self
            .failed
            .is_some_and(|failed| place > failed.place + distance)
        {
            self.count_failed();
        }
    }

    pub(super) fn count_failed(&mut self) {
        if let Some(failed) = self.failed.take() {
            self.last_end = failed.place + self.frame();
            let frame = failed.place..self.last_end;
            let lost = self.partial_frames.close(frame, Edge::FailedFrame);
            self.summary.add_partial(lost);
            // The edge of a shadow can look like the start of another frame.
            if !self.partial_frames.has_counted(failed.place) {
                self.summary.failed += 1;
            }
            if self.summary.packets == 0 {
                self.summary.estimates = Some(failed.estimates);
            }
        }
    }

    fn estimates(&self, attempt: &Attempt) -> Estimates {
        let group = self.group as f64;
        let levels = &attempt.levels;
        Estimates {
            gain: levels.gain / group,
            offset: (attempt.mean + self.offset.unwrap_or(0.0) - levels.density * levels.gain)
                / group,
            noise: (levels.variance() * self.buffer.samples_per_bit / group).sqrt(),
            peak_snr_db: 10.0 * libm::log10(levels.gain * levels.gain / levels.variance()),
            clock_ppm: 1e6 * (attempt.clock.period / self.buffer.samples_per_bit - 1.0),
        }
    }
}

//! Chooses which candidate starts to decode, and in which order.

use super::attempt::{Lead, Outcome};
use super::correlator::{Candidate, PATTERN_BITS, SURE_DEVIATIONS};
use super::drift::MOST_DRIFT;
use super::idle::begins_idle;
use super::pattern::SURE_PATTERN;
use super::{Packet, PacketFinder, Status};

/// A start is dropped if this many others in the next half frame score at least as high.
const MOST_BETTER_STARTS: usize = 5;
/// A start is dropped if this many that were tried in the last half frame scored about as high.
const MOST_TRIED: usize = 12;
/// Scores are about as high if they are lower by less than this many nats.
const SCORE_MARGIN: f64 = 2.0;
/// The bonus, in nats, for a start within `FOLLOWING_BITS` bits of the end of a frame.
const FOLLOWING_BONUS: f64 = 3.5;
const FOLLOWING_BITS: f64 = 100.0;
/// The penalty, in nats, for a start whose polarity differs from the last packet's.
const POLARITY_PENALTY: f64 = 6.0;
/// A match is poor if its correlation is less than this share of another's.
const POORER_MATCH: f64 = 0.7;
/// The number of slots of the sender's schedule that are tried after a packet.
const SCHEDULED_SLOTS: usize = 4;

impl PacketFinder {
    /// The samples in a frame, at the expected drift.
    pub(super) fn frame(&self) -> f64 {
        let period = self.buffer.samples_per_bit * (1.0 + self.drifts.drift);
        self.demodulator.code.codeword_bits() as f64 * period
    }

    fn is_whole(&self, place: f64) -> bool {
        let bit = self.buffer.samples_per_bit;
        match self.end {
            Some(end) => place + self.frame() * (1.0 - 2.0 * MOST_DRIFT) <= end + bit,
            None => (place + self.frame() + bit).max(self.awaited) <= self.buffer.analysed() as f64,
        }
    }

    /// Whether this is a poor match within a failed frame whose own sync word was plain.
    fn is_in_failed_frame(&self, start: &Candidate) -> bool {
        self.sure_start.is_some_and(|(place, deviations)| {
            let body = place..place + (1.0 - MOST_DRIFT) * self.frame();
            body.contains(&start.place) && start.deviations.abs() < POORER_MATCH * deviations
        })
    }

    /// Whether the frame that would start here begins with noise or with a repeating pattern.
    fn is_in_gap(&self, start: &Candidate) -> bool {
        let deviations = start.deviations.abs();
        // A short sync word cannot reach `SURE_DEVIATIONS`, but a pattern matches it less well too.
        let is_clear = deviations > 0.8 * (0.85 * self.correlator.bits() as f64).sqrt();
        let is_pattern =
            || !is_clear && self.correlator.pattern_after(start.place, &self.buffer) > SURE_PATTERN;
        deviations < SURE_DEVIATIONS && (self.is_idle(start.place) || is_pattern())
    }

    fn is_idle(&self, place: f64) -> bool {
        let share = self.demodulator.least_share;
        let bits = self.demodulator.code.codeword_bits();
        begins_idle(place as usize, bits, share / (1.0 - share), &self.buffer)
    }

    pub(super) fn score(&self, start: &Candidate) -> f64 {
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
        let mut found = Vec::new();
        self.correlator
            .advance(&self.drifts, &self.buffer, &mut found);
        let sync_match = |start| self.correlator.sync_match(start, &self.buffer);
        self.partial_frames
            .record(found.iter().filter_map(sync_match), &self.buffer);
        // Words of different stretch can come slightly out of order. Those that were tried stay first.
        for start in found {
            let is_before = |other: &Candidate| other.is_tried || other.place <= start.place;
            let rank = self.starts.iter().rposition(is_before);
            self.starts.insert(rank.map_or(0, |rank| rank + 1), start);
        }
        loop {
            let half = self.frame() / 2.0;
            if self.is_next_frame_due {
                if !self.is_whole(self.cursor) {
                    break;
                }
                self.is_next_frame_due = false;
                if !self.is_idle(self.cursor) && self.must_wait(Lead::Following, packets) {
                    self.is_next_frame_due = true;
                }
                continue;
            }
            if let Some((place, slot)) = self.scheduled
                && place + 2.0 * self.buffer.samples_per_bit < self.first_untried()
                && self.is_whole(place)
            {
                let period = self.schedule.period().filter(|_| slot < SCHEDULED_SLOTS);
                self.scheduled = period.map(|period| (place + period, slot + 1));
                if self.must_wait(Lead::Scheduled(place), packets) {
                    self.scheduled = Some((place, slot));
                }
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
                self.starts
                    .range(index..)
                    .take_while(move |start| start.place <= first.place + reach)
            };
            let better = within(half)
                .skip(1)
                .filter(|start| self.score(start) >= score)
                .take(MOST_BETTER_STARTS)
                .count();
            let tried = self
                .starts
                .range(..index)
                .filter(|start| start.place > first.place - half)
                .filter(|start| self.score(start) > score - SCORE_MARGIN)
                .count();
            if better == MOST_BETTER_STARTS
                || tried >= MOST_TRIED
                || first.place < self.cursor - 2.0 * self.buffer.samples_per_bit
                || self.is_in_failed_frame(&first)
                || self.is_in_gap(&first)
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
            let is_possible =
                self.is_whole(start.place) && (best == index || !self.is_in_gap(&start));
            if is_possible && self.must_wait(Lead::Correlated(start), packets) {
                self.starts[best].is_tried = false;
            }
        }
        self.discard_settled();
    }

    /// Makes an attempt, and returns whether it must be repeated once more samples have arrived.
    fn must_wait(&mut self, lead: Lead, packets: &mut Vec<Packet>) -> bool {
        match self.attempt(lead) {
            Outcome::Packet(packet) => packets.push(packet),
            Outcome::Nothing => {}
            Outcome::WaitUntil(place) => {
                self.awaited = place;
                return true;
            }
        }
        false
    }

    /// The position before which every candidate start has been tried or dropped.
    fn first_untried(&self) -> f64 {
        let untried = self.starts.iter().find(|start| !start.is_tried);
        let scored = self.correlator.next as f64;
        untried.map_or(scored, |start| start.place.min(scored))
    }

    /// Counts and then drops what lies before every frame that may still be tried.
    fn discard_settled(&mut self) {
        let half = self.frame() / 2.0;
        let mut needed = self.first_untried();
        if self.is_next_frame_due {
            needed = needed.min(self.cursor);
        }
        if let Some((place, _)) = self.scheduled {
            needed = needed.min(place);
        }
        self.count_failed_before(needed, 4.0 * half);
        let lost = self.partial_frames.shorten(needed);
        self.record_lost(lost, Status::Partial);
        let stale = self
            .starts
            .partition_point(|start| start.place < needed - half);
        self.starts.drain(..stale);
        let kept = self.buffer.span(2 * PATTERN_BITS);
        self.buffer
            .forget_before((needed as usize).saturating_sub(kept));
    }
}

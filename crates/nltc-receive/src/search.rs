//! Chooses which candidate starts to decode and in which order, and counts the results.

use super::clock::{Clock, MOST_DRIFT, Timing};
use super::demodulator::Heard;
use super::idle::begins_idle;
use super::levels::Levels;
use super::remnants::Edge;
use super::scout::Start;
use super::{Estimates, MARGIN_BITS, Packet, PacketFinder};

/// A start is dropped if this many others in the next half frame score at least as high.
const RIVALS: usize = 4;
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
const SURE_PRESENCE: f64 = 4.5;

/// A frame that failed to decode. It is counted as failed only once no frame that overlaps it can
/// still be decoded.
#[derive(Clone, Copy)]
pub(super) struct Suspect {
    place: f64,
    deviations: f64,
    estimates: Estimates,
}

impl PacketFinder {
    /// The samples in a frame, at the nominal rate.
    pub(super) fn frame(&self) -> f64 {
        self.demodulator.code.codeword_bits() as f64 * self.tape.samples_per_bit
    }

    /// The number of samples by which a frame may reach beyond its nominal end.
    pub(super) fn slack(&self) -> f64 {
        self.frame() * MOST_DRIFT + self.tape.samples_per_bit
    }

    fn is_whole(&self, place: f64) -> bool {
        match self.end {
            Some(end) => place + self.frame() <= end + self.slack(),
            None => place + self.frame() + self.slack() <= self.tape.analysed() as f64,
        }
    }

    fn is_idle(&self, place: f64) -> bool {
        let share = self.demodulator.least_share;
        let bits = self.demodulator.code.codeword_bits();
        begins_idle(place as usize, bits, share / (1.0 - share), &self.tape)
    }

    fn score(&self, start: &Start) -> f64 {
        let follows = |end: f64| {
            (-2.0..FOLLOWING_BITS).contains(&((start.place - end) / self.tape.samples_per_bit))
        };
        let is_following = follows(self.last_end)
            || self
                .suspect
                .is_some_and(|suspect| follows(suspect.place + self.frame()));
        let is_opposed = self.sign.is_some_and(|sign| sign * start.deviations < 0.0);
        start.score + f64::from(u8::from(is_following)) * FOLLOWING_BONUS
            - f64::from(u8::from(is_opposed)) * POLARITY_PENALTY
    }

    /// Tries, in order, the candidate starts whose frames have arrived in full.
    pub(super) fn search(&mut self, packets: &mut Vec<Packet>) {
        let known = self.starts.len();
        self.scout.advance(&self.tape, &mut self.starts);
        let sighting = |start| self.scout.sighting(start, &self.tape);
        let sightings = self.starts[known..].iter().filter_map(sighting);
        self.remnants.record(sightings, &self.tape);
        let half = self.frame() / 2.0;
        loop {
            if self.is_follower_due {
                if !self.is_whole(self.cursor) {
                    break;
                }
                self.is_follower_due = false;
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
            if self
                .suspect
                .is_some_and(|suspect| first.place > suspect.place + 1.9 * half)
            {
                self.count_suspect();
            }
            let score = self.score(&first);
            let within = |reach: f64| {
                self.starts[index..]
                    .iter()
                    .take_while(move |start| start.place <= first.place + reach)
            };
            let rivals = within(half)
                .skip(1)
                .filter(|start| self.score(start) >= score)
                .take(RIVALS)
                .count();
            let tried = self.starts[..index]
                .iter()
                .filter(|start| start.place > first.place - half)
                .count();
            if rivals == RIVALS
                || self.is_idle(first.place)
                || tried >= MOST_TRIED
                || first.place < self.cursor - 2.0 * self.tape.samples_per_bit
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
                let score = self.score(&start);
                packets.extend(self.attempt(
                    start.place,
                    Some((start.deviations.signum(), score >= PROMISING)),
                ));
            }
        }
        let untried = self
            .starts
            .iter()
            .find(|start| !start.is_tried)
            .map(|start| start.place);
        let due = self.is_follower_due.then_some(self.cursor);
        let needed = [untried, due]
            .into_iter()
            .flatten()
            .fold(self.scout.next as f64, f64::min);
        if self
            .suspect
            .is_some_and(|suspect| needed > suspect.place + 4.0 * half)
        {
            self.count_suspect();
        }
        let lost = self.remnants.shorten(needed);
        self.summary.add_partial(lost);
        let stale = self
            .starts
            .partition_point(|start| start.place < needed - half);
        self.starts.drain(..stale);
        self.tape
            .forget_before((needed - 200.0 * self.tape.samples_per_bit).max(0.0) as usize);
    }

    /// Tries to decode a frame that starts near `near`.
    ///
    /// For a start that the scout found, `scouted` has its polarity and whether it is promising. It
    /// is `None` for a frame that would directly follow the last packet.
    fn attempt(&mut self, near: f64, scouted: Option<(f64, bool)>) -> Option<Packet> {
        if self.is_idle(near) {
            return None;
        }
        let bits = self.demodulator.code.codeword_bits();
        let mut timing = self.demodulator.drifts.estimate(near, bits, &self.tape);
        self.summary.has_bits |= timing
            .presence
            .is_some_and(|presence| presence > SURE_PRESENCE);
        if timing
            .presence
            .is_some_and(|presence| presence < self.least_presence())
        {
            return None;
        }
        let sign = scouted.map_or(self.sign.unwrap_or(1.0), |(sign, _)| sign);
        let deviations_of = |clock: Clock| {
            sign * self
                .scout
                .deviations_at(clock.start.round() as usize, &self.tape)
        };
        let is_in_step = (timing.clock.start - near).abs() < 0.2 * self.tape.samples_per_bit;
        // Noise can move the sync word's peak by half a bit, and the clock then takes the wrong
        // edge.
        let neighbour = timing.clock.shifted((near - timing.clock.start).signum());
        if scouted.is_some()
            && !is_in_step
            && deviations_of(neighbour) > deviations_of(timing.clock)
        {
            timing.clock = neighbour;
        }
        let place = timing.clock.start;
        let deviations = deviations_of(timing.clock);
        let is_promising = match scouted {
            Some(_) if deviations < 1.0 => return None,
            Some((_, is_promising)) => is_promising && deviations > 1.8,
            None if deviations < if is_in_step { 0.5 } else { 2.0 } => return None,
            None => deviations > 1.5,
        };
        let counts_above = self.offset.filter(|_| self.may_be_counts);
        let heard = self
            .demodulator
            .attempt(&timing, sign, is_promising, counts_above, &self.tape);
        let estimates = self.estimates(&heard);
        let Some(data) = heard.data else {
            let is_best = self
                .suspect
                .is_none_or(|suspect| deviations > suspect.deviations);
            if is_promising && is_best && self.is_surely_a_frame(&timing, deviations, &heard.levels)
            {
                self.suspect = Some(Suspect {
                    place,
                    deviations,
                    estimates,
                });
            }
            return None;
        };
        if self
            .suspect
            .is_some_and(|suspect| place > suspect.place + 0.95 * self.frame())
        {
            self.count_suspect();
        }
        self.suspect = None;
        self.cursor = heard.clock.start + bits as f64 * heard.clock.period;
        let packet = heard.clock.start..self.cursor;
        let share = heard.levels.contrast().share;
        self.remnants.learn(&packet, share, &self.tape);
        let lost = self.remnants.close(packet, Edge::Packet);
        self.summary.add_partial(lost);
        self.last_end = self.cursor;
        self.is_follower_due = true;
        self.sign = Some(sign);
        let passed = self
            .starts
            .partition_point(|start| start.place < self.cursor - 2.0 * self.tape.samples_per_bit);
        self.starts.drain(..passed);
        self.summary.packets += 1;
        self.summary.estimates = Some(self.estimates_after_learning(estimates));
        let margin = self.tape.span(MARGIN_BITS) as f64;
        Some(Packet {
            data,
            start: (heard.clock.start - margin) * self.group as f64,
        })
    }

    /// The least `Timing::presence` of a frame that is strong enough to decode.
    fn least_presence(&self) -> f64 {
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
        let expected = (0.85 * word * levels.contrast().share).sqrt();
        let start = timing.clock.start;
        let quarters = [0.0, 0.25, 0.5, 0.75].map(|part| {
            let from = start + part * self.frame();
            self.tape
                .sums(from as usize, (from + self.frame() / 4.0) as usize)
                .energy
        });
        let is_even = quarters
            .iter()
            .all(|&energy| energy > 0.15 * quarters.iter().sum::<f64>());
        let is_present = timing
            .presence
            .is_some_and(|presence| presence > SURE_PRESENCE - 1.0);
        let is_following = (start - self.last_end).abs() < self.tape.samples_per_bit;
        let needed = match (is_present, is_following) {
            (true, true) => 2.0,
            (true, false) | (false, true) => 3.0,
            (false, false) => 6.0,
        };
        is_even
            && deviations > needed
            && deviations > expected - 1.6 * (1.0 - levels.contrast().share).sqrt() - 0.1 * expected
    }

    pub(super) fn count_suspect(&mut self) {
        if let Some(suspect) = self.suspect.take() {
            self.last_end = suspect.place + self.frame();
            let frame = suspect.place..self.last_end;
            let lost = self.remnants.close(frame, Edge::FailedFrame);
            self.summary.add_partial(lost);
            // The edge of a shadow can look like the start of another frame.
            if !self.remnants.has_counted(suspect.place) {
                self.summary.failed += 1;
            }
            if self.summary.packets == 0 {
                self.summary.estimates = Some(suspect.estimates);
            }
        }
    }

    fn estimates(&self, heard: &Heard) -> Estimates {
        let group = self.group as f64;
        let levels = &heard.levels;
        Estimates {
            gain: levels.gain / group,
            offset: (heard.mean + self.offset.unwrap_or(0.0) - levels.density * levels.gain)
                / group,
            noise: (levels.variance() * self.tape.samples_per_bit / group).sqrt(),
            peak_snr_db: 10.0 * libm::log10(levels.gain * levels.gain / levels.variance()),
            clock_ppm: 1e6 * (heard.clock.period / self.tape.samples_per_bit - 1.0),
        }
    }

    /// Replaces the last packet's estimate of the drift with the better one from all packets so
    /// far.
    fn estimates_after_learning(&self, estimates: Estimates) -> Estimates {
        Estimates {
            clock_ppm: 1e6 * self.demodulator.drifts.likeliest(),
            ..estimates
        }
    }
}

//! Learns whether the sender starts its frames at regular times, and finds the times that it missed.
//!
//! A frame that is wholly dark leaves nothing in the samples. Only an empty slot can show it.

/// The number of intervals between packets that are remembered.
const REMEMBERED: usize = 3;
/// Two intervals are equal if they differ by less than this many bits, plus this share for wander.
const TOLERANCE: [f64; 2] = [1.0, 5e-4];
/// Slots are counted only while their times are known to this share of the period, so that a pause
/// of the sender is rarely taken for lost frames.
const MOST_UNCERTAINTY: f64 = 0.005;

/// The time from one packet's start to the next one's.
struct Interval {
    start: f64,
    length: f64,
    /// The starts of the failed frames that were found in it.
    failed: Vec<f64>,
    is_counted: bool,
}

#[derive(Default)]
pub(super) struct Schedule {
    /// The samples in a bit.
    bit: f64,
    last_packet: Option<f64>,
    /// The starts of the failed frames since the last packet.
    failed: Vec<f64>,
    intervals: Vec<Interval>,
    /// The time between frames, and by how much two measurements of it differed.
    period: Option<(f64, f64)>,
}

impl Schedule {
    pub fn new(bit: f64) -> Self {
        Self {
            bit,
            ..Self::default()
        }
    }

    /// The time between frames, if the sender keeps to one.
    pub fn period(&self) -> Option<f64> {
        self.period.map(|(period, _)| period)
    }

    pub fn add_failed(&mut self, start: f64) {
        // No longer run of slots can be counted, and the limit bounds the memory.
        if self.failed.len() < 10_000 {
            self.failed.push(start);
        }
    }

    /// Records a packet, and returns the starts of the slots that it shows to have been empty.
    pub fn add_packet(&mut self, start: f64) -> Vec<f64> {
        let failed = std::mem::take(&mut self.failed);
        let Some(last) = self.last_packet.replace(start) else {
            return Vec::new();
        };
        let length = start - last;
        let tolerance = TOLERANCE[0] * self.bit + TOLERANCE[1] * length;
        let mut differences = self
            .intervals
            .iter()
            .rev()
            .map(|own| (own.length - length).abs());
        let difference = differences.find(|&difference| difference < tolerance);
        let measured = difference.map(|difference| (length, difference));
        match self.slots(length) {
            None => self.period = measured,
            Some(1) => self.period = measured.or(self.period),
            Some(_) => {}
        }
        if self.intervals.len() == REMEMBERED {
            self.intervals.remove(0);
        }
        self.intervals.push(Interval {
            start: last,
            length,
            failed,
            is_counted: false,
        });
        let mut empty = Vec::new();
        for index in 0..self.intervals.len() {
            let slots = self.slots(self.intervals[index].length);
            let interval = &mut self.intervals[index];
            if let Some(slots) = slots.filter(|&slots| slots > 1 && !interval.is_counted) {
                interval.is_counted = true;
                empty.extend(interval.empty_slots(slots));
            }
        }
        empty
    }

    /// The number of periods in `length`, if it is a whole number.
    fn slots(&self, length: f64) -> Option<usize> {
        let (period, difference) = self.period?;
        let slots = (length / period).round();
        let uncertainty = self.bit + slots * (0.05 * self.bit + 2.0 * difference);
        let is_whole = (length - slots * period).abs() < uncertainty;
        let is_sure = uncertainty < (MOST_UNCERTAINTY * period).max(2.0 * self.bit);
        (slots >= 1.0 && is_whole && is_sure).then_some(slots as usize)
    }
}

impl Interval {
    /// The starts of the slots within this interval, less the nearest one for each failed frame.
    fn empty_slots(&self, slots: usize) -> Vec<f64> {
        let start = |slot: usize| self.start + self.length * slot as f64 / slots as f64;
        let mut empty: Vec<f64> = (1..slots).map(start).collect();
        for failed in &self.failed {
            let distance = |slot: &usize| (empty[*slot] - failed).abs();
            let nearest = (0..empty.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            if let Some(nearest) = nearest {
                empty.remove(nearest);
            }
        }
        empty
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn empty_slots(packets: &[f64]) -> Vec<f64> {
        let mut schedule = Schedule::new(4.0);
        let empty = packets.iter().flat_map(|&start| schedule.add_packet(start));
        empty.collect()
    }

    #[test]
    fn only_a_regular_sender_has_empty_slots() {
        assert_eq!(empty_slots(&[0.0, 5e3, 1e4, 2.5e4]), [1.5e4, 2e4]);
        assert_eq!(empty_slots(&[0.0, 1e4, 1.5e4, 2e4, 2.5e4]), [5e3]);
        assert!(empty_slots(&[0.0, 5e3, 1e4, 2.1e4, 2.6e4]).is_empty());
        assert!(empty_slots(&[0.0, 5e3, 1.5e4, 2.2e4]).is_empty());
    }
}

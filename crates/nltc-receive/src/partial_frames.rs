//! Counts the frames of which only a part arrived, because they were shadowed or cut short.
//!
//! The search tries whole frames only. What lies between those is examined here, for a sync word
//! that is plainly there, or for a burst of random bits as bright as the packets.

use super::buffer::SampleBuffer;
use super::clock::LEAST_TIMED_SAMPLES;
use super::pattern::{LIKELY_PATTERN, PatternTest};
use std::ops::Range;

/// The bits in a block, the unit in which a gap is stored. A block keeps two detrended values per
/// bit.
const BLOCK_BITS: usize = 64;
/// A gap is examined in pieces of at most this many frames, so that it never fills the memory.
const MOST_FRAMES: f64 = 8.0;
/// The evidence, in nats, at which a sync word counts as a lost frame wherever it is.
const SURE_SYNC: f64 = 20.0;
/// The evidence, in nats, that is enough for a sync word directly after a packet.
const FOLLOWING_SYNC: f64 = 9.0;
/// A block may belong to a frame if its signal energy, relative to a packet's, is in this range.
const LIKE_A_PACKET: Range<f64> = 0.4..2.5;
/// The fewest blocks in a burst.
const LEAST_BLOCKS: usize = 2;
/// The most blocks beside a burst on which the background is measured.
const BACKGROUND_BLOCKS: usize = 16;
/// The standard deviations by which a burst's energy must exceed the background's.
const SURE_BURST: f64 = 6.0;

/// A place where the sync word may be.
#[derive(Clone, Copy)]
pub(super) struct SyncMatch {
    pub place: f64,
    /// The evidence that the match is not chance, in nats.
    pub evidence: f64,
    /// The mean square of the word's detrended values.
    pub energy: f64,
}

/// What lies at one end of a gap between frames.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Edge {
    Packet,
    FailedFrame,
    /// An end of the recording, or of a piece of a long gap.
    #[default]
    Open,
}

/// A stretch of `BLOCK_BITS` bits of a gap, kept after the buffer has dropped its samples.
struct Block {
    place: f64,
    /// The mean square of the block's detrended values.
    energy: f64,
    /// The block's energy beyond that of white noise, as [`SampleBuffer::excess`] measures it.
    excess: f64,
    detrended: [f32; 2 * BLOCK_BITS],
}

/// What the last packet looked like: the mean square of its detrended values, split into signal and
/// noise, and its `SampleBuffer::excess`.
#[derive(Clone, Copy)]
struct PacketEnergy {
    signal: f64,
    noise: f64,
    excess: f64,
}

impl PacketEnergy {
    fn is_like(&self, energy: f64) -> bool {
        LIKE_A_PACKET.contains(&((energy - self.noise) / self.signal))
    }
}

/// Records the gap since the last whole frame, and counts the partial frames in it.
#[derive(Default)]
pub(super) struct PartialFrames {
    /// The samples in a bit, a sync word and a frame.
    bit: f64,
    word: f64,
    frame: f64,
    patterns: PatternTest,
    /// The position at which the current gap began.
    gap_start: f64,
    gap_edge: Edge,
    blocks: Vec<Block>,
    next_block: usize,
    matches: Vec<SyncMatch>,
    reference: Option<PacketEnergy>,
    /// The extents of partial frames that have been counted, so that none is counted twice.
    counted: Vec<Range<f64>>,
}

impl PartialFrames {
    pub fn new(
        word_bits: usize,
        frame_bits: usize,
        patterns: PatternTest,
        buffer: &SampleBuffer,
    ) -> Self {
        let bit = buffer.samples_per_bit;
        Self {
            bit,
            word: word_bits as f64 * bit,
            frame: frame_bits as f64 * bit,
            patterns,
            ..Self::default()
        }
    }

    /// Stores new matches with the sync word, and the blocks that the buffer has completed.
    pub fn record(&mut self, matches: impl Iterator<Item = SyncMatch>, buffer: &SampleBuffer) {
        let is_possible = |sync_match: &SyncMatch| sync_match.evidence > FOLLOWING_SYNC;
        self.matches.extend(matches.filter(is_possible));
        let length = buffer.span(BLOCK_BITS);
        while self.next_block + length <= buffer.analysed() {
            let start = self.next_block;
            let detrended = buffer.detrended(start, length);
            self.blocks.push(Block {
                place: start as f64,
                energy: buffer.sums(start, start + length).energy / length as f64,
                excess: buffer.excess(start, start + length),
                detrended: std::array::from_fn(|at| detrended[at * length / (2 * BLOCK_BITS)]),
            });
            self.next_block += length;
        }
    }

    /// Learns the energies of signal and noise from a packet, whose signal has this `share` of the
    /// variance.
    pub fn learn(&mut self, packet: &Range<f64>, share: f64, buffer: &SampleBuffer) {
        self.frame = packet.end - packet.start;
        let (start, end) = (packet.start as usize, packet.end as usize);
        let energy = buffer.sums(start, end).energy / (end - start) as f64;
        self.reference = Some(PacketEnergy {
            signal: share * energy,
            noise: (1.0 - share) * energy,
            excess: buffer.excess(start, end),
        });
    }

    /// Ends the gap at a frame that the search found, or at the recording's end. Returns the starts
    /// of the frames that were lost in the gap.
    pub fn close(&mut self, found: Range<f64>, edge: Edge) -> Vec<f64> {
        let mut lost = self.count_sync_words(found.start);
        lost.extend(self.count_bursts(found.start, edge));
        lost.sort_by(f64::total_cmp);
        (self.gap_start, self.gap_edge) = (found.end.max(self.gap_start), edge);
        let (start, early) = (self.gap_start, 2.0 * self.bit);
        self.blocks.retain(|block| block.place >= start);
        self.matches.retain(|word| word.place >= start - early);
        self.counted.retain(|frame| frame.end > found.start);
        lost
    }

    /// Whether a sync word at this place would lie within a frame that has been counted.
    pub fn has_counted(&self, place: f64) -> bool {
        let end = place + self.word;
        self.counted.iter().any(|frame| frame.contains(&end))
    }

    /// Closes the older part of a long gap, to bound the memory, and returns the starts of the frames
    /// lost in it. The search will find no more frames before `settled`.
    pub fn shorten(&mut self, settled: f64) -> Vec<f64> {
        let length = settled - self.gap_start;
        let most = MOST_FRAMES * self.frame.max(self.block() * BACKGROUND_BLOCKS as f64);
        if length < most {
            return Vec::new();
        }
        // Keep the length of two frames, because a packet may yet arrive to compare it with.
        let cut = settled - 2.0 * self.frame;
        let near = self.blocks.iter().filter(|block| {
            (cut - 2.0 * self.block()..cut + 4.0 * self.block()).contains(&block.place)
        });
        let mut energies = near.map(|block| block.energy);
        let is_in_burst = energies.any(|energy| {
            self.reference
                .is_some_and(|reference| reference.is_like(energy))
        });
        if is_in_burst && length < 2.0 * most {
            return Vec::new();
        }
        self.close(cut..cut, Edge::Open)
    }

    fn block(&self) -> f64 {
        BLOCK_BITS as f64 * self.bit
    }

    fn count_sync_words(&mut self, gap_end: f64) -> Vec<f64> {
        let mut lost = Vec::new();
        let mut last = f64::NEG_INFINITY;
        for word in &self.matches {
            let is_following = self.gap_edge == Edge::Packet
                && (word.place - self.gap_start).abs() < 1.5 * self.bit
                && self
                    .reference
                    .is_some_and(|reference| reference.is_like(word.energy));
            let is_apart = word.place > last + self.word && word.place < gap_end - 2.0 * self.bit;
            let is_in_gap = word.place >= self.gap_start - 2.0 * self.bit;
            if is_in_gap && is_apart && (is_following || word.evidence > SURE_SYNC) {
                self.counted.push(word.place..word.place + self.frame);
                last = word.place;
                lost.push(word.place);
            }
        }
        lost
    }

    fn count_bursts(&mut self, gap_end: f64, edge: Edge) -> Vec<f64> {
        let Some(reference) = self.reference else {
            return Vec::new();
        };
        let block = self.block();
        let has_room = gap_end - self.gap_start > self.frame - 4.0 * self.bit;
        if !has_room && edge != Edge::Open {
            return Vec::new();
        }
        let first = self
            .blocks
            .partition_point(|own| own.place < self.gap_start);
        let end = self
            .blocks
            .partition_point(|own| own.place + block <= gap_end);
        let gap = &self.blocks[first..end.max(first)];
        let is_busy = |own: &Block| {
            let middle = own.place + block / 2.0;
            reference.is_like(own.energy)
                && !self.counted.iter().any(|frame| frame.contains(&middle))
        };
        let busy: Vec<bool> = gap.iter().map(is_busy).collect();
        let (mut lost, mut end) = (Vec::new(), 0);
        let mut free_from = f64::NEG_INFINITY;
        for run in busy.chunk_by(|a, b| a == b) {
            let start = end;
            end += run.len();
            let burst = &gap[start..end];
            let is_sized =
                run.len() >= LEAST_BLOCKS && (run.len() - 1) as f64 * block <= self.frame;
            if !run[0] || !is_sized || burst[0].place < free_from {
                continue;
            }
            // The blocks that touch a burst may hold some of it.
            let before = &gap[start.saturating_sub(BACKGROUND_BLOCKS + 1)..start.saturating_sub(1)];
            let after =
                &gap[(end + 1).min(gap.len())..(end + 1 + BACKGROUND_BLOCKS).min(gap.len())];
            let stands_out = match (before, after) {
                // A frame that was under way when the recording began does not count as lost.
                ([], _) if self.gap_edge == Edge::Open => false,
                ([], []) => edge != Edge::Open && exceeds(burst, reference.noise, usize::MAX),
                ([], beside) | (beside, _) => exceeds(
                    burst,
                    median_energy(beside).max(reference.noise),
                    beside.len(),
                ),
            };
            if stands_out && self.is_data(burst, reference) {
                free_from = burst[0].place + self.frame - 2.0 * block;
                lost.push(burst[0].place);
            }
        }
        lost
    }

    /// Whether a burst is neither white noise nor a pattern that repeats.
    fn is_data(&self, burst: &[Block], reference: PacketEnergy) -> bool {
        let is_like_bits = |block: &&Block| block.excess > LIKE_A_PACKET.start * reference.excess;
        let is_white = 2 * burst.iter().filter(is_like_bits).count() < burst.len();
        if self.bit >= LEAST_TIMED_SAMPLES && is_white {
            return false;
        }
        let halves: Vec<f32> = burst.iter().flat_map(|block| block.detrended).collect();
        self.patterns.score_halves(&halves) < LIKELY_PATTERN
    }
}

fn median_energy(blocks: &[Block]) -> f64 {
    let mut energies: Vec<f64> = blocks.iter().map(|block| block.energy).collect();
    energies.sort_by(f64::total_cmp);
    energies[(energies.len() - 1) / 2]
}

/// Whether a burst has significantly more energy than `background`, which was measured on
/// `measured` blocks.
fn exceeds(burst: &[Block], background: f64, measured: usize) -> bool {
    let energy = burst.iter().map(|block| block.energy).sum::<f64>() / burst.len() as f64;
    let variance = 2.0 / BLOCK_BITS as f64 * (1.0 / burst.len() as f64 + 1.0 / measured as f64);
    libm::log(energy / background) > SURE_BURST * variance.sqrt()
}

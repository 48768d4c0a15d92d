//! Branch weights: for each step, a row with the likelihood of every branch's label.
//!
//! The strategies below differ in when they build a row, never in its value.

use super::label_pairs::{LabelPairs, Quad, Source};
use super::layout::StateLayout;
use crate::family::turbo::{Schedule, Section};
use crate::modem::{Evidence, Received};
use crate::simd::{Lanes, Octet};

/// Rows are memoised only if the sections have at most this many possible hard words in all.
const MAX_WORDS: usize = 1 << 15;
/// The most vectors of rows that are kept: 32 MiB.
pub(super) const MAX_KEPT_OCTETS: usize = 1 << 20;
/// The number of vectors that an L2 cache of 512 KiB holds.
const CACHED_OCTETS: usize = 1 << 14;
/// The strategy in which rows are built in advance and kept in memory.
pub(super) const KEPT: u8 = 0;
/// The strategy for labels of up to two bits: a row is one shuffle, made in registers at each use.
pub(super) const NARROW: u8 = 1;
/// The strategy in which a row of wider labels is built again at each use.
const WIDE: u8 = 2;
/// Marks a kernel that looks up the strategy at each step, and is not compiled for one.
pub(super) const EITHER: u8 = 3;
const UNBUILT: u32 = u32::MAX;
/// Rows of fewer vectors than this are not shared, because building one is as fast as looking it
/// up. The hash table of shared rows has 2^`SLOT_BITS` slots.
const LEAST_SHARED_OCTETS: usize = 32;
const SLOT_BITS: u32 = 13;

/// An entry in the hash table of shared rows: a hard word, its section, and its row's offset.
#[derive(Clone, Copy)]
struct SharedRow {
    word: u64,
    section: u32,
    at: u32,
}

/// The rows of one constituent for one frame.
#[derive(Default)]
pub(crate) struct BranchWeights {
    labels: Vec<LabelPairs>,
    row_octets: usize,
    words: usize,
    /// If set, rows are built on every use from `quads`. Otherwise they are in `rows`.
    on_demand: bool,
    /// Each step's offset in `rows`, or its section when rows are built on demand.
    at: Vec<u32>,
    rows: Vec<Octet>,
    /// The offset of each hard word's row, valid for `memo_pairs`.
    memo: Vec<u32>,
    memo_pairs: Option<[[f32; 2]; 2]>,
    /// Whether a frame has had too many distinct words to keep a row for each.
    has_overflowed: bool,
    quads: Vec<Quad>,
    quads_per_step: usize,
}

impl BranchWeights {
    pub fn new(layout: &StateLayout, schedule: &Schedule) -> Self {
        let mut words = 0;
        let labels = |Section { table, .. }: &Section| {
            let labels = LabelPairs::new(layout, table, words);
            words += 1 << table.bits.min(20);
            labels
        };
        let labels: Vec<LabelPairs> = schedule.sections.iter().map(labels).collect();
        let quads = |labels: &LabelPairs| labels.bits.div_ceil(2) as usize;
        Self {
            row_octets: layout.row_octets(),
            quads_per_step: labels.iter().map(quads).fold(1, usize::max),
            labels,
            words,
            ..Self::default()
        }
    }

    /// Takes in a frame. Step t's bits begin at `starts[t]`.
    #[inline(always)]
    pub fn load<L: Lanes>(
        &mut self,
        lanes: L,
        received: &Received,
        schedule: &Schedule,
        starts: &[u32],
    ) {
        let octets = self.row_octets;
        let width = self.quads_per_step;
        let steps = schedule
            .section_at
            .iter()
            .zip(starts)
            .map(|(&section, &start)| (section as usize, start as usize));
        self.at.resize(starts.len(), 0);
        self.on_demand = false;
        let source = &Source::of(received);
        let mut quads = [[0.0; 4]; 32];
        if let Evidence::Hard { bits, pairs } = &received.evidence
            && self.words <= MAX_WORDS
            && self.words * octets <= MAX_KEPT_OCTETS
        {
            if self.memo_pairs.replace(*pairs) != Some(*pairs) {
                self.memo = vec![UNBUILT; self.words];
                self.rows.clear();
            }
            for (at, (section, start)) in self.at.iter_mut().zip(steps) {
                let labels = &self.labels[section];
                let known =
                    &mut self.memo[labels.first_word + bits.field(start, labels.bits) as usize];
                if *known == UNBUILT {
                    *known = self.rows.len() as u32;
                    self.rows.resize(self.rows.len() + octets, Octet::default());
                    labels.read(source, start, &mut quads);
                    labels.build(lanes, &quads, &mut self.rows[*known as usize..]);
                }
                *at = *known;
            }
        } else if width > 1 && self.share_rows(lanes, source, steps.clone()) {
            self.memo_pairs = None;
        } else if width == 1 || starts.len() * octets > MAX_KEPT_OCTETS {
            // Rows are built on demand if each is one shuffle, which is cheaper than a load from
            // memory, or if the frame is too long to keep them.
            self.on_demand = true;
            self.at.copy_from_slice(&schedule.section_at);
            self.quads.resize(starts.len() * width, [0.0; 4]);
            for (quads, (section, start)) in self.quads.chunks_exact_mut(width).zip(steps) {
                self.labels[section].read(source, start, quads);
            }
        } else {
            self.memo_pairs = None;
            self.rows.resize(starts.len() * octets, Octet::default());
            for (step, (section, start)) in steps.enumerate() {
                self.at[step] = (step * octets) as u32;
                self.labels[section].read(source, start, &mut quads);
                self.labels[section].build(
                    lanes,
                    &quads,
                    &mut self.rows[step * octets..][..octets],
                );
            }
        }
    }

    /// Builds one row for each distinct hard word of this frame. That saves work with wide, sparse
    /// labels, where many steps receive the same word. Returns false if sharing does not apply, or
    /// if the rows do not fit.
    #[inline(always)]
    fn share_rows<L: Lanes>(
        &mut self,
        lanes: L,
        source: &Source,
        steps: impl Iterator<Item = (usize, usize)>,
    ) -> bool {
        let octets = self.row_octets;
        let Source::Hard { bits, .. } = source else {
            return false;
        };
        if octets < LEAST_SHARED_OCTETS || self.has_overflowed {
            return false;
        }
        // A hash collision only causes a row to be built again.
        let mut slots = vec![None::<SharedRow>; 1 << SLOT_BITS];
        let mut quads = [[0.0; 4]; 32];
        let mut used = 0;
        for (at, (section, start)) in self.at.iter_mut().zip(steps) {
            let labels = &self.labels[section];
            let word = bits.field(start, labels.bits);
            let hash = (word ^ (section as u64) << 40).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let slot = &mut slots[(hash >> (64 - SLOT_BITS)) as usize];
            if let Some(row) = slot.filter(|row| (row.word, row.section) == (word, section as u32))
            {
                *at = row.at;
                continue;
            }
            if used + octets > MAX_KEPT_OCTETS {
                (self.has_overflowed, self.memo_pairs) = (true, None);
                return false;
            }
            self.rows
                .resize(self.rows.len().max(used + octets), Octet::default());
            labels.read(source, start, &mut quads);
            labels.build(lanes, &quads, &mut self.rows[used..][..octets]);
            *at = used as u32;
            *slot = Some(SharedRow {
                word,
                section: section as u32,
                at: *at,
            });
            used += octets;
        }
        true
    }

    /// The strategy by which this frame's rows are supplied.
    pub fn supply(&self) -> u8 {
        match (self.on_demand, self.quads_per_step) {
            (false, _) => KEPT,
            (true, 1) => NARROW,
            (true, _) => WIDE,
        }
    }

    #[inline(always)]
    pub fn rows(&self, steps: usize) -> Rows<'_> {
        Rows {
            owner: self,
            supply: self.supply(),
            at: &self.at[..steps],
            kept: &self.rows,
            labels: &self.labels,
            quads: &self.quads,
        }
    }

    /// Builds step t's row. It is not inlined, so that the kernel's loop stays small.
    #[inline(never)]
    fn build_row<L: Lanes>(&self, lanes: L, t: usize, row: &mut [Octet]) {
        lanes.enter(
            #[inline(always)]
            || {
                self.labels[self.at[t] as usize].build(
                    lanes,
                    &self.quads[t * self.quads_per_step..],
                    row,
                )
            },
        );
    }
}

/// A frame's rows, unpacked so that the kernel can hold the slices in registers.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    owner: &'a BranchWeights,
    supply: u8,
    at: &'a [u32],
    kept: &'a [Octet],
    labels: &'a [LabelPairs],
    quads: &'a [Quad],
}

/// One step's weights, whose bounds have already been checked.
#[derive(Clone, Copy)]
pub(super) enum Row<'a> {
    Built(&'a [Octet]),
    Narrow {
        quad: &'a Quad,
        pairs: &'a [Octet<u32>],
    },
}

impl Row<'_> {
    #[inline(always)]
    pub fn weights<L: Lanes>(self, l: L, index: usize) -> L::V {
        match self {
            Self::Built(octets) => l.load(&octets[index].0),
            Self::Narrow { quad, pairs } => {
                l.permute_halves(l.load_halves(quad, quad), &pairs[index])
            }
        }
    }
}

impl<'a> Rows<'a> {
    /// Step t's row, for a kernel compiled for `SUPPLY`. It may be built in `room`, which has its
    /// length.
    #[inline(always)]
    pub(super) fn row<L: Lanes, const SUPPLY: u8>(
        self,
        lanes: L,
        t: usize,
        room: &'a mut [Octet],
    ) -> Row<'a> {
        match SUPPLY {
            KEPT => Row::Built(self.kept(t, room.len())),
            NARROW => Row::Narrow {
                quad: &self.quads[t],
                pairs: &self.labels[self.at[t] as usize].pairs[..room.len()],
            },
            _ => Row::Built(self.built(lanes, t, room)),
        }
    }

    /// Step t's row in memory, by any strategy.
    #[inline(always)]
    pub fn built<L: Lanes>(self, lanes: L, t: usize, room: &'a mut [Octet]) -> &'a [Octet] {
        match self.supply {
            KEPT => return self.kept(t, room.len()),
            NARROW => self.labels[self.at[t] as usize].build_narrow(lanes, &self.quads[t], room),
            _ => self.owner.build_row(lanes, t, room),
        }
        room
    }

    /// Step t's row, for prefetching. `None` if there is no such step, or if the row is unlikely to
    /// be outside the L2 cache.
    #[inline(always)]
    pub(super) fn distant(self, t: usize, octets: usize) -> Option<&'a [Octet]> {
        let is_distant = self.supply == KEPT && self.kept.len() > CACHED_OCTETS;
        (is_distant && t < self.at.len()).then(|| self.kept(t, octets))
    }

    #[inline(always)]
    fn kept(self, t: usize, octets: usize) -> &'a [Octet] {
        let at = self.at[t] as usize;
        &self.kept[at..at + octets]
    }
}

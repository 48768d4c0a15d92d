//! Branch weights: for each step, a row with the likelihood of every branch's label.
//!
//! A row is a product over pairs of label bits, and each pair's factor is one shuffle of four
//! likelihoods. The strategies below differ in when they build a row, never in its value.

use super::layout::StateLayout;
use crate::channel::{Evidence, Received};
use crate::codec::lanes::{Lanes, Octet, power_of_two};
use crate::family::turbo::{Schedule, Section};

/// The least branch weight, where the largest is about 1.
pub(super) const WEIGHT_FLOOR: f32 = power_of_two(-36);
/// The most received words, over all sections, that are worth remembering rows for.
const MAX_WORDS: usize = 1 << 15;
/// The most vectors of rows that are kept: 32 MiB.
pub(super) const MAX_KEPT_OCTETS: usize = 1 << 20;
/// A product starts here and is floored at the inverse, which leaves 120 bits of range.
pub(super) const PRODUCT_EXPONENT: i32 = 60;
/// Rows wait in memory.
pub(super) const KEPT: u8 = 0;
/// A row is one shuffle, made in registers at each use.
pub(super) const NARROW: u8 = 1;
/// A row is built at each use.
const WIDE: u8 = 2;
/// For a kernel that asks at each step which of these it is.
pub(super) const EITHER: u8 = 3;
const PAIRS_PER_WORD: usize = 16;
const UNBUILT: u32 = u32::MAX;
/// Rows of fewer vectors are built as fast as they are looked up, among 2 to this many slots.
const LEAST_SHARED_OCTETS: usize = 32;
const SLOT_BITS: u32 = 13;

/// Where the row of a received word is.
#[derive(Clone, Copy)]
struct SharedRow {
    word: u64,
    section: u32,
    at: u32,
}

/// The likelihoods of 00, 01, 10 and 11.
type Quad = [f32; 4];

/// One section's labels, cut into pairs of bits from the left.
struct Cut {
    bits: u32,
    /// Every branch's pairs, in the layout's order and the first lowest. Those that do not fit
    /// follow in a second row.
    pairs: Vec<Octet<u32>>,
    /// Where this section's received words start in the memo.
    first_word: usize,
}

/// The rows of one constituent for one frame.
#[derive(Default)]
pub(crate) struct BranchWeights {
    cuts: Vec<Cut>,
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
        let mut weights = Self {
            row_octets: layout.row_octets(),
            ..Self::default()
        };
        weights.relabel(layout, schedule);
        weights
    }

    /// Takes other labels on the same trellis.
    pub fn relabel(&mut self, layout: &StateLayout, schedule: &Schedule) {
        let mut words = 0;
        let cut = |Section { table, .. }: &Section| {
            let count = table.bits.div_ceil(2).max(1) as usize;
            let octets = layout.row_octets();
            let mut pairs = vec![Octet::default(); count.div_ceil(PAIRS_PER_WORD) * octets];
            for (symbol, slots) in layout.slots.chunks(layout.states).enumerate() {
                for (position, slot) in slots.iter().enumerate() {
                    let label = table.labels[usize::from(slot.from) * layout.symbols + symbol];
                    let packed = pairs_reversed(label, table.bits);
                    let at = layout.in_row(symbol, position / 8);
                    pairs[at].0[position % 8] = packed as u32;
                    if let Some(second) = pairs.get_mut(octets + at) {
                        second.0[position % 8] = (packed >> 32) as u32;
                    }
                }
            }
            let first_word = words;
            words += 1 << table.bits.min(20);
            Cut {
                bits: table.bits,
                pairs,
                first_word,
            }
        };
        self.cuts = schedule.sections.iter().map(cut).collect();
        self.quads_per_step = self
            .cuts
            .iter()
            .map(|cut| cut.bits.div_ceil(2) as usize)
            .fold(1, usize::max);
        (self.words, self.memo_pairs) = (words, None);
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
                let cut = &self.cuts[section];
                let known = &mut self.memo[cut.first_word + bits.field(start, cut.bits) as usize];
                if *known == UNBUILT {
                    *known = self.rows.len() as u32;
                    self.rows.resize(self.rows.len() + octets, Octet::default());
                    cut.read(received, start, &mut quads);
                    cut.build(lanes, &quads, &mut self.rows[*known as usize..]);
                }
                *at = *known;
            }
        } else if width > 1 && self.share_rows(lanes, received, steps.clone()) {
            self.memo_pairs = None;
        } else if width == 1 || starts.len() * octets > MAX_KEPT_OCTETS {
            // One shuffle is cheaper than a trip to memory, and long frames have no room for rows.
            self.on_demand = true;
            self.at.copy_from_slice(&schedule.section_at);
            self.quads.resize(starts.len() * width, [0.0; 4]);
            for (quads, (section, start)) in self.quads.chunks_exact_mut(width).zip(steps) {
                self.cuts[section].read(received, start, quads);
            }
        } else {
            self.memo_pairs = None;
            self.rows.resize(starts.len() * octets, Octet::default());
            for (step, (section, start)) in steps.enumerate() {
                self.at[step] = (step * octets) as u32;
                self.cuts[section].read(received, start, &mut quads);
                self.cuts[section].build(lanes, &quads, &mut self.rows[step * octets..][..octets]);
            }
        }
    }

    /// Builds one row for the steps of this frame that received the same hard word, as many do
    /// where wide labels are sparse. Says whether it has, and the rows fitted.
    #[inline(always)]
    fn share_rows<L: Lanes>(
        &mut self,
        lanes: L,
        received: &Received,
        steps: impl Iterator<Item = (usize, usize)>,
    ) -> bool {
        let octets = self.row_octets;
        let Evidence::Hard { bits, .. } = &received.evidence else {
            return false;
        };
        if octets < LEAST_SHARED_OCTETS || self.has_overflowed {
            return false;
        }
        // A word that loses its slot is only built again.
        let mut slots = vec![None::<SharedRow>; 1 << SLOT_BITS];
        let mut quads = [[0.0; 4]; 32];
        let mut used = 0;
        for (at, (section, start)) in self.at.iter_mut().zip(steps) {
            let cut = &self.cuts[section];
            let word = bits.field(start, cut.bits);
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
            cut.read(received, start, &mut quads);
            cut.build(lanes, &quads, &mut self.rows[used..][..octets]);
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

    /// How this frame's rows are best had.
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
            cuts: &self.cuts,
            quads: &self.quads,
        }
    }

    /// Out of line, so that the kernel's loop stays small.
    #[inline(never)]
    fn build_row<L: Lanes>(&self, lanes: L, t: usize, row: &mut [Octet]) {
        lanes.enter(
            #[inline(always)]
            || {
                self.cuts[self.at[t] as usize].build(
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
    cuts: &'a [Cut],
    quads: &'a [Quad],
}

/// One step's weights, of which every index has been checked.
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
                pairs: &self.cuts[self.at[t] as usize].pairs[..room.len()],
            },
            _ => Row::Built(self.built(lanes, t, room)),
        }
    }

    /// Step t's row in memory, by any strategy.
    #[inline(always)]
    pub fn built<L: Lanes>(self, lanes: L, t: usize, room: &'a mut [Octet]) -> &'a [Octet] {
        match self.supply {
            KEPT => return self.kept(t, room.len()),
            NARROW => self.cuts[self.at[t] as usize].build_narrow(lanes, &self.quads[t], room),
            _ => self.owner.build_row(lanes, t, room),
        }
        room
    }

    #[inline(always)]
    fn kept(self, t: usize, octets: usize) -> &'a [Octet] {
        let at = self.at[t] as usize;
        &self.kept[at..at + octets]
    }
}

/// A label of `bits`, with its pairs from the left put from the right.
fn pairs_reversed(label: u64, bits: u32) -> u64 {
    const LOW_BITS: u64 = 0x5555_5555_5555_5555;
    let reversed = label.checked_shl(64 - bits).unwrap_or(0).reverse_bits();
    (reversed & LOW_BITS) << 1 | reversed >> 1 & LOW_BITS
}

impl Cut {
    /// The likelihoods of each pair of bits of the label that begins at `start`.
    #[inline(always)]
    fn read(&self, received: &Received, start: usize, quads: &mut [Quad]) {
        let bits = self.bits as usize;
        let bit = |index: usize| {
            if index < bits {
                received.pair(start + index)
            } else {
                [1.0; 2]
            }
        };
        for (pair, quad) in quads[..bits.div_ceil(2).max(1)].iter_mut().enumerate() {
            let left = bit(2 * pair);
            let right = bit(2 * pair + 1);
            let floored = |value: f32| {
                if value > WEIGHT_FLOOR {
                    value
                } else {
                    WEIGHT_FLOOR
                }
            };
            let left = [left[0], left[0], left[1], left[1]];
            let right = [right[0], right[1], right[0], right[1]];
            *quad =
                std::array::from_fn(|value| floored(floored(left[value]) * floored(right[value])));
        }
    }

    #[inline(always)]
    fn build_narrow<L: Lanes>(&self, l: L, quad: &Quad, row: &mut [Octet]) {
        let quad = l.load_halves(quad, quad);
        let pairs = &self.pairs[..row.len()];
        for (weights, values) in row.iter_mut().zip(pairs) {
            weights.0 = l.store(l.permute_halves(quad, values));
        }
    }

    /// Each branch's product over its pairs, `W` vectors at a time. Gives each lane's largest.
    #[inline(always)]
    fn multiply<L: Lanes, const W: usize>(&self, l: L, quads: &[Quad], row: &mut [Octet]) -> L::V {
        let floor = l.splat(power_of_two(-PRODUCT_EXPONENT));
        let mut largest = floor;
        let blocks = row.len() / W;
        let pairs = self.pairs.as_chunks::<W>().0;
        for (block, weights) in row.as_chunks_mut::<W>().0.iter_mut().enumerate() {
            let mut products = [l.splat(power_of_two(PRODUCT_EXPONENT)); W];
            for (word, quads) in quads.chunks(PAIRS_PER_WORD).enumerate() {
                let mut values = [floor; W];
                for (value, packed) in values.iter_mut().zip(&pairs[word * blocks + block]) {
                    *value = l.load_words(packed);
                }
                for quad in quads {
                    let quad = l.load_halves(quad, quad);
                    for (product, value) in products.iter_mut().zip(&mut values) {
                        *product = l.max(l.mul(*product, l.take_pair(quad, value)), floor);
                    }
                }
            }
            for (weights, product) in weights.iter_mut().zip(products) {
                largest = l.max(largest, product);
                weights.0 = l.store(product);
            }
        }
        largest
    }

    #[inline(always)]
    fn build<L: Lanes>(&self, l: L, quads: &[Quad], row: &mut [Octet]) {
        if self.bits <= 2 {
            return self.build_narrow(l, &quads[0], row);
        }
        let quads = &quads[..self.bits.div_ceil(2) as usize];
        // A row has an even number of vectors, and several products at a time hide the multiplier's
        // latency.
        let largest = if row.len().is_multiple_of(4) {
            self.multiply::<L, 4>(l, quads, row)
        } else {
            self.multiply::<L, 2>(l, quads, row)
        };
        let largest = l.max_of_lanes(largest);
        for weights in row {
            weights.0 = l.store(l.max(
                l.rescale(l.load(&weights.0), largest, 0),
                l.splat(WEIGHT_FLOOR),
            ));
        }
    }
}

//! The weights of a table's labels, with few multiplications.
//!
//! A label's weight is the product of its bits' likelihoods. It is computed as the product of the
//! weights of the label's two halves, and so on down to pairs of bits. Labels share many of those
//! parts, and each distinct part is computed once.

use super::LEVELS;
use crate::bits::low_mask;
use crate::family::turbo::LabelTable;
use crate::simd::{Lanes, Vectors, power_of_two};
use std::ops::Range;

/// The least weight of a label or of a part of one. The square of it is still a normal float.
const WEIGHT_FLOOR: f32 = power_of_two(-60);
/// Parts of more bits than this are seldom equal, so each label has its own.
const MOST_SHARED_BITS: u32 = 16;

/// The room for weights, in floats. The largest table has 4,096 labels of 64 bits, and needs 31,104
/// vectors.
const ROOM: usize = 32_768 * LEVELS;

/// The place of one weight among the [`Weights`], in floats.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Slot(u32);

impl Slot {
    /// The last slot, which nothing is written to.
    pub const ZERO: Self = Self::new(ROOM / LEVELS - 1);

    const fn new(index: usize) -> Self {
        Self((index * LEVELS) as u32)
    }

    /// The mask changes nothing, but is cheaper than a bounds check.
    #[inline(always)]
    fn floats(self) -> Range<usize> {
        let first = self.0 as usize & (ROOM - LEVELS);
        first..first + LEVELS
    }
}

/// One step's weights, with a value for each lane.
pub(super) struct Weights(Vectors<LEVELS>);

/// The [`Weights`], borrowed with their length known.
pub(super) struct StepWeights<'a>(&'a mut [f32; ROOM]);

impl Default for Weights {
    fn default() -> Self {
        Self(Vectors::filled(ROOM / LEVELS, 0.0))
    }
}

impl Weights {
    #[inline(always)]
    pub fn borrow(&mut self) -> StepWeights<'_> {
        StepWeights(
            self.0
                .as_flattened_mut()
                .first_chunk_mut()
                .expect("it was made so"),
        )
    }
}

impl StepWeights<'_> {
    #[inline(always)]
    pub fn at(&self, slot: Slot) -> &[f32; LEVELS] {
        &self.0[slot.floats()].as_chunks().0[0]
    }

    /// The likelihoods of the four values of each pair of columns.
    #[inline(always)]
    pub fn pairs(&mut self) -> &mut [[[f32; LEVELS]; 4]] {
        self.0.as_chunks_mut().0.as_chunks_mut().0
    }
}

/// A list of multiplications. The weights that it works on start with four for each pair of the
/// table's columns, the likelihoods of that pair's values. Each multiplication appends one more.
pub(super) struct LabelProducts {
    pairs: u32,
    factors: Vec<[Slot; 2]>,
    /// Each branch's weight.
    pub of_branch: Vec<Slot>,
}

impl LabelProducts {
    pub fn new(table: &LabelTable) -> Self {
        let mut products = Self {
            pairs: table.bits.div_ceil(2),
            factors: Vec::new(),
            of_branch: Vec::new(),
        };
        products.of_branch = products.add_part(&table.labels, 0..products.pairs);
        products
    }

    /// Adds the multiplications for these pairs of columns of every label. Returns each label's
    /// result.
    fn add_part(&mut self, labels: &[u64], pairs: Range<u32>) -> Vec<Slot> {
        let bits = 2 * (pairs.end - pairs.start);
        let part = |label: &u64| label >> (2 * pairs.start) & low_mask(bits);
        if bits == 2 {
            let likelihood = |label| Slot::new(4 * pairs.start as usize + part(label) as usize);
            return labels.iter().map(likelihood).collect();
        }
        let middle = pairs.start.midpoint(pairs.end);
        let low = self.add_part(labels, pairs.start..middle);
        let high = self.add_part(labels, middle..pairs.end);
        let is_shared = bits <= MOST_SHARED_BITS;
        let mut known = vec![Slot::ZERO; if is_shared { 1 << bits } else { 0 }];
        let slot = |(label, factors): (&u64, (Slot, Slot))| {
            let mut own = Slot::ZERO;
            let slot = known.get_mut(part(label) as usize).unwrap_or(&mut own);
            if *slot == Slot::ZERO {
                *slot = Slot::new(4 * self.pairs as usize + self.factors.len());
                self.factors.push(factors.into());
            }
            *slot
        };
        let halves = std::iter::zip(low, high);
        labels.iter().zip(halves).map(slot).collect()
    }

    /// Completes `weights`, which starts with the pairs' likelihoods.
    #[inline(always)]
    pub fn multiply<L: Lanes>(&self, l: L, weights: &mut StepWeights) {
        let floor = l.splat(WEIGHT_FLOOR);
        for (index, &[left, right]) in (4 * self.pairs as usize..).zip(&self.factors) {
            let product = l.mul(l.load(weights.at(left)), l.load(weights.at(right)));
            weights.0[Slot::new(index).floats()].copy_from_slice(&l.store(l.max(product, floor)));
        }
    }
}

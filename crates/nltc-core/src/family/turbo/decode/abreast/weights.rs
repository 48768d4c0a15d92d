//! Branch weights for `N` frames. Branches that share a label share a vector, so LTE's step needs
//! two.

use super::vectors::Vectors;
use super::wiring::Wiring;
use crate::codec::lanes::{Lanes, Octet};
use crate::family::turbo::decode::layout::StateLayout;
use crate::family::turbo::decode::weights::BranchWeights;
use crate::family::turbo::{Schedule, Section};
use std::collections::BTreeSet;

/// The vectors from a step's first on, with room for one at any one-byte offset. So none is
/// checked.
const WINDOW: usize = 256 / 8 + 1;

/// One section's distinct labels.
#[derive(Default)]
struct Labels {
    /// For each branch of the wiring, the offset of its label's vector, in eighths of a vector.
    of_branch: [u8; 16],
    /// For each label, a slot of the layout that has it.
    slots: Vec<Place>,
}

#[derive(Clone, Copy)]
struct Place {
    symbol: usize,
    position: usize,
}

pub(super) struct LaneWeights<const N: usize> {
    sections: Vec<Labels>,
    section_at: Vec<u32>,
    /// The vectors of a step.
    stride: usize,
    symbols: usize,
    vectors: Vectors<N>,
}

/// The most distinct labels of any section.
pub(super) fn vectors_per_step(schedule: &Schedule) -> usize {
    let distinct = |section: &Section| section.table.labels.iter().collect::<BTreeSet<_>>().len();
    schedule.sections.iter().map(distinct).fold(1, usize::max)
}

impl<const N: usize> LaneWeights<N> {
    pub fn new(wiring: &Wiring, layout: &StateLayout, schedule: &Schedule) -> Self {
        let distinct = |Section { table, .. }: &Section| {
            let mut labels = Labels::default();
            let mut seen = Vec::new();
            for (branch, &slot) in wiring.slots.iter().enumerate() {
                let symbol = slot / layout.states;
                let position = slot % layout.states;
                let label =
                    table.labels[usize::from(layout.slots[slot].from) * layout.symbols + symbol];
                let index = seen
                    .iter()
                    .position(|&known| known == label)
                    .unwrap_or(seen.len());
                if index == seen.len() {
                    seen.push(label);
                    labels.slots.push(Place { symbol, position });
                }
                labels.of_branch[branch] = 8 * index as u8;
            }
            labels
        };
        let sections: Vec<Labels> = schedule.sections.iter().map(distinct).collect();
        let stride = vectors_per_step(schedule);
        let vectors = Vectors::ones(schedule.section_at.len() * stride + WINDOW);
        Self {
            sections,
            section_at: schedule.section_at.clone(),
            stride,
            symbols: layout.symbols,
            vectors,
        }
    }

    /// Copies a lone decoder's weights into `lane`.
    #[inline(always)]
    pub fn load<L: Lanes>(&mut self, lanes: L, lane: usize, weights: &BranchWeights) {
        let rows = weights.rows(self.section_at.len());
        let mut room = [Octet::default(); 4];
        let symbols = self.symbols;
        let steps = self.vectors.chunks_exact_mut(self.stride);
        for (t, (&section, vectors)) in self.section_at.iter().zip(steps).enumerate() {
            let row = rows.built(lanes, t, &mut room[..symbols]);
            for (vector, place) in vectors
                .iter_mut()
                .zip(&self.sections[section as usize].slots)
            {
                vector[lane] = row[place.symbol].0[place.position];
            }
        }
    }

    /// Whether every step gives its branches these labels.
    pub fn always_has(&self, labels: [u8; 16]) -> bool {
        self.sections
            .iter()
            .all(|section| section.of_branch == labels)
    }

    #[inline(always)]
    pub fn rows(&self, steps: usize) -> LaneRows<'_, N> {
        LaneRows {
            sections: &self.sections,
            section_at: &self.section_at[..steps],
            stride: self.stride,
            vectors: &self.vectors,
        }
    }
}

/// The weights, unpacked so that the kernel can hold the slices in registers.
#[derive(Clone, Copy)]
pub(super) struct LaneRows<'a, const N: usize> {
    sections: &'a [Labels],
    section_at: &'a [u32],
    stride: usize,
    vectors: &'a [[f32; N]],
}

impl<'a, const N: usize> LaneRows<'a, N> {
    #[inline(always)]
    pub fn row(self, t: usize) -> LaneRow<'a, N> {
        self.row_of(t, &self.sections[self.section_at[t] as usize].of_branch)
    }

    /// For a kernel that knows each branch's label.
    #[inline(always)]
    pub fn row_of(self, t: usize, labels: &'a [u8; 16]) -> LaneRow<'a, N> {
        LaneRow {
            labels,
            values: self.vectors[t * self.stride..][..WINDOW].as_flattened(),
        }
    }
}

/// One step's weights.
pub(super) struct LaneRow<'a, const N: usize> {
    labels: &'a [u8; 16],
    values: &'a [f32],
}

impl<const N: usize> LaneRow<'_, N> {
    #[inline(always)]
    pub fn of(&self, branch: usize) -> &[f32; N] {
        self.values[usize::from(self.labels[branch]) * (N / 8)..]
            .first_chunk()
            .expect("a window has room at every offset")
    }
}

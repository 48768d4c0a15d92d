//! Branch weights for eight frames. Branches that share a label share a vector, so LTE's step needs two.

use crate::code::{Schedule, Section};
use crate::decode::kernel::across::Wiring;
use crate::decode::lanes::{Lanes, Octet};
use crate::decode::layout::Layout;
use crate::decode::weights::{BranchWeights, KEPT, NARROW};

/// The values from a step's first on, with room for a vector at any one-byte offset. So none is checked.
const WINDOW: usize = 256 + 8;

/// One section's distinct labels.
#[derive(Default)]
struct Labels {
    /// For each branch of the wiring, the offset of its label's vector.
    of_branch: [u8; 16],
    /// For each label, a slot of the layout that has it.
    slots: Vec<Place>,
}

#[derive(Clone, Copy)]
struct Place {
    symbol: usize,
    position: usize,
}

pub(in crate::decode) struct LaneWeights {
    sections: Vec<Labels>,
    section_at: Vec<u32>,
    /// The vectors of a step.
    stride: usize,
    symbols: usize,
    values: Vec<f32>,
    /// The first of them that is aligned.
    start: usize,
}

impl LaneWeights {
    pub fn new(wiring: &Wiring, layout: &Layout, schedule: &Schedule) -> Self {
        let distinct = |Section { table, .. }: &Section| {
            let (mut labels, mut seen) = (Labels::default(), Vec::new());
            for (branch, &slot) in wiring.slots.iter().enumerate() {
                let (symbol, position) = (slot / layout.states, slot % layout.states);
                let label = table.labels[usize::from(layout.slots[slot].from) * layout.symbols + symbol];
                let index = seen.iter().position(|&known| known == label).unwrap_or(seen.len());
                if index == seen.len() {
                    seen.push(label);
                    labels.slots.push(Place { symbol, position });
                }
                labels.of_branch[branch] = 8 * index as u8;
            }
            labels
        };
        let sections: Vec<Labels> = schedule.sections.iter().map(distinct).collect();
        let stride = sections.iter().map(|labels| labels.slots.len()).fold(1, usize::max);
        let values = vec![1.0_f32; 8 * schedule.section_at.len() * stride + WINDOW + 16];
        let start = values.as_ptr().align_offset(64).min(16);
        Self { sections, section_at: schedule.section_at.clone(), stride, symbols: layout.symbols, values, start }
    }

    /// Copies a lone decoder's weights into `lane`.
    #[inline(always)]
    pub fn load<L: Lanes>(&mut self, lanes: L, lane: usize, weights: &BranchWeights) {
        let (rows, supply) = (weights.rows(self.section_at.len()), weights.supply());
        let (mut room, symbols) = ([Octet::default(); 4], self.symbols);
        let steps = self.values[self.start..].as_chunks_mut::<8>().0.chunks_exact_mut(self.stride);
        for (t, (&section, vectors)) in self.section_at.iter().zip(steps).enumerate() {
            let row = match supply {
                KEPT => rows.kept(t, symbols),
                NARROW => rows.narrow(lanes, t, &mut room[..symbols]),
                _ => rows.wide(lanes, t, &mut room[..symbols]),
            };
            for (vector, place) in vectors.iter_mut().zip(&self.sections[section as usize].slots) {
                vector[lane] = row[place.symbol].0[place.position];
            }
        }
    }

    /// Whether every step gives its branches these labels.
    pub fn always_has(&self, labels: [u8; 16]) -> bool {
        self.sections.iter().all(|section| section.of_branch == labels)
    }

    #[inline(always)]
    pub fn rows(&self, steps: usize) -> LaneRows<'_> {
        LaneRows {
            sections: &self.sections,
            section_at: &self.section_at[..steps],
            stride: self.stride,
            values: &self.values[self.start..],
        }
    }
}

/// The weights, unpacked so that the kernel can hold the slices in registers.
#[derive(Clone, Copy)]
pub(in crate::decode) struct LaneRows<'a> {
    sections: &'a [Labels],
    section_at: &'a [u32],
    stride: usize,
    values: &'a [f32],
}

impl<'a> LaneRows<'a> {
    #[inline(always)]
    pub fn row(self, t: usize) -> LaneRow<'a> {
        self.row_of(t, &self.sections[self.section_at[t] as usize].of_branch)
    }

    /// For a kernel that knows each branch's label.
    #[inline(always)]
    pub fn row_of(self, t: usize, labels: &'a [u8; 16]) -> LaneRow<'a> {
        LaneRow { labels, values: &self.values[8 * t * self.stride..][..WINDOW] }
    }
}

/// One step's weights.
pub(in crate::decode) struct LaneRow<'a> {
    labels: &'a [u8; 16],
    values: &'a [f32],
}

impl LaneRow<'_> {
    #[inline(always)]
    pub fn of(&self, branch: usize) -> &[f32; 8] {
        self.values[usize::from(self.labels[branch])..].first_chunk().expect("a window has room at every offset")
    }
}

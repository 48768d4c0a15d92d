//! A turbo code as the search for error events sees it: two trellises of offsets, joined by the
//! interleaver. An offset is the XOR of two paths' states, and is 0 where they are merged.

use super::Event;
use crate::family::turbo::TurboCode;
use crate::family::turbo::confusion::confusion;

/// The most steps for which one encoder's two paths may stay apart in an event.
pub(super) const MAX_SPAN: usize = 300;
/// The most events that are kept, in all and for one starting symbol.
pub(super) const MAX_EVENTS: usize = 20_000;
pub(super) const MAX_EVENTS_PER_ROOT: usize = 2000;
/// In judging whether one event could span the gap between two symbols, the gap is assumed to cost
/// at least this share of its mean cost.
pub(super) const NEARNESS: f32 = 0.5;
pub(super) const ROOTS_PER_TASK: usize = 32;

/// The symbols from which a search starts.
#[derive(Clone, Copy)]
pub(super) enum Roots {
    /// Every symbol. Each event is then found once, from its earliest symbol.
    All,
    /// The symbols at two steps of encoder 1. An event is found from each of them that it contains.
    Only([u32; 2]),
}

impl Roots {
    /// The number of roots in a frame of `steps` steps.
    pub fn count(self, steps: usize) -> usize {
        match self {
            Self::All => steps,
            Self::Only(roots) => roots.len(),
        }
    }

    pub fn step(self, index: usize) -> usize {
        match self {
            Self::All => index,
            Self::Only(roots) => roots[index] as usize,
        }
    }

    /// Whether a root must be the earliest symbol of its events.
    pub fn is_earliest(self) -> bool {
        matches!(self, Self::All)
    }
}

/// An error event and its approximate cost, which is −ln of its Bhattacharyya weight.
pub(super) struct Found {
    pub cost: f32,
    pub event: Event,
}

/// The events that a search found under one limit on their cost, and the work that it took.
#[derive(Default)]
pub(super) struct Findings {
    pub found: Vec<Found>,
    pub work: i64,
}

impl Findings {
    pub fn join(mut self, other: Self) -> Self {
        self.found.extend(other.found);
        if self.found.len() > 2 * MAX_EVENTS {
            self.found = trimmed(self.found);
        }
        self.work += other.work;
        self
    }
}

/// Keeps the `MAX_EVENTS` events of least cost, sorted. The order is total, so the result does not
/// depend on how the search was shared among threads.
pub(super) fn trimmed(mut found: Vec<Found>) -> Vec<Found> {
    found.sort_by(|a, b| {
        a.cost
            .total_cmp(&b.cost)
            .then_with(|| a.event.cmp(&b.event))
    });
    found.truncate(MAX_EVENTS);
    found
}

/// One encoder's trellis of offsets. Costs are in nats: −ln of a Bhattacharyya weight.
pub(super) struct Side<'a> {
    pub symbols: usize,
    pub ends: Vec<u8>,
    /// For each offset, the branches that end there.
    pub into: Vec<Vec<u16>>,
    /// For each offset, the first input difference that merges the paths in one step, if any does.
    merging: Vec<Option<u8>>,
    /// The cost of each branch of the trellis of offsets, for each section of the encoder's
    /// schedule.
    pub costs: Vec<Vec<f32>>,
    pub section_at: &'a [u32],
    /// For each step, the step of the other encoder that reads the same symbol.
    pub partner: Vec<u32>,
    /// For each step and input difference, the least cost of an event that has it and one more
    /// symbol.
    pub alone: Vec<f32>,
    /// The least cost of a pair of symbols that split the paths and merge them. It counts half of the
    /// cost of their systematic bits, since each symbol is in a pair of both encoders.
    pub least_pair: f32,
    /// The mean cost of a step while the paths are apart.
    pub slope: f32,
    /// For each offset, the cost of ending the frame there. It comes from the tail bits in which
    /// the two paths differ.
    pub endings: Vec<f32>,
    tail_biting: bool,
    /// The cost past which no event is of interest.
    pub ceiling: f32,
}

pub(super) struct Graph<'a> {
    pub sides: [Side<'a>; 2],
    pub steps: usize,
    pub tail_biting: bool,
    /// The map from an input difference in one encoder to that in the other, for even symbols and
    /// for odd ones.
    pub maps: [[u8; 16]; 2],
    /// For each step of encoder 1, whether its symbol is repeated. An event would have to cover
    /// every copy of such a symbol, so the search skips them.
    pub repeated: Vec<bool>,
    /// The cost of a difference's systematic bits.
    pub systematic: [f32; 16],
    /// Events with fewer wrong bits than this are not kept.
    pub least_bits: usize,
    pub roots: Roots,
}

impl<'a> Side<'a> {
    fn new(code: &'a TurboCode, side: usize, z: f64, systematic: &[f32; 16], ceiling: f32) -> Self {
        let trellis = &code.encoders.constituents[side].trellis;
        let schedule = &code.schedules[side];
        let symbols = trellis.symbols();
        let ends = trellis.ends();
        let tail = &code.tails[side];
        let cost_of = |weights: Vec<f64>| {
            weights
                .into_iter()
                .map(|weight| -libm::log(weight) as f32)
                .collect()
        };
        let costs: Vec<Vec<f32>> = schedule
            .sections
            .iter()
            .map(|section| cost_of(confusion(&section.table, z)))
            .collect();
        let drift = |costs: &[f32]| {
            costs.iter().step_by(symbols).sum::<f32>() / (trellis.states() - 1) as f32
        };
        let total: f32 = schedule
            .sections
            .iter()
            .zip(&costs)
            .map(|(section, costs)| section.uses as f32 * drift(costs))
            .sum();
        let partner = if side == 0 {
            code.interleaver.inverse()
        } else {
            code.interleaver.order.clone()
        };
        let slope = total / code.steps() as f32;
        let ending = |offset: usize| {
            let weight = |state: usize| libm::pow(z, tail.distance(state, state ^ offset).into());
            let weight = (0..trellis.states()).map(weight).sum::<f64>() / trellis.states() as f64;
            -libm::log(weight) as f32
        };
        let merging = |ends: &[u8]| {
            ends.iter()
                .position(|&end| end == 0)
                .map(|input| input as u8)
        };
        let mut side = Self {
            merging: ends.chunks(symbols).map(merging).collect(),
            endings: (0..trellis.states()).map(ending).collect(),
            symbols,
            ends,
            into: trellis.arrivals(),
            costs,
            section_at: &schedule.section_at,
            partner,
            alone: Vec::new(),
            least_pair: 0.0,
            slope,
            ceiling,
            tail_biting: code.encoders.termination.is_tail_biting(),
        };
        (side.alone, side.least_pair) = side.cheapest_pairs(trellis.states(), systematic);
        side
    }

    /// The cost of each branch at `step`.
    #[inline]
    pub fn costs_at(&self, step: usize) -> &[f32] {
        &self.costs[self.section_at[step] as usize]
    }

    #[inline]
    pub fn cost(&self, step: usize, branch: usize) -> f32 {
        self.costs_at(step)[branch]
    }

    /// Follows the two paths that split at step `start` on the input difference `split`, for up to
    /// `span` steps. Wherever one more symbol could merge them, calls `merge` with that step, that
    /// symbol's difference and the total cost. Returns the cost of staying apart to the end, or as
    /// soon as it passes the ceiling.
    pub fn follow(
        &self,
        start: usize,
        split: usize,
        span: usize,
        mut merge: impl FnMut(usize, usize, f32),
    ) -> f32 {
        let steps = self.section_at.len();
        let mut offset = usize::from(self.ends[split]);
        let mut so_far = self.cost(start, split);
        for step in (start + 1..start + span.min(steps))
            .take_while(|&step| self.tail_biting || step < steps)
        {
            let step = if step < steps { step } else { step - steps };
            if let Some(input) = self.merging[offset].map(usize::from) {
                merge(
                    step,
                    input,
                    so_far + self.cost(step, offset * self.symbols + input),
                );
            }
            so_far += self.cost(step, offset * self.symbols);
            if so_far > self.ceiling {
                break;
            }
            offset = self.ends[offset * self.symbols].into();
        }
        so_far
    }

    /// Computes `alone` and `least_pair`.
    fn cheapest_pairs(&self, states: usize, systematic: &[f32; 16]) -> (Vec<f32>, f32) {
        let mut least = self.ceiling;
        let mut alone = vec![f32::INFINITY; self.section_at.len() * self.symbols];
        for start in 0..self.section_at.len() {
            for split in 1..self.symbols {
                let first = start * self.symbols + split;
                let apart = self.follow(start, split, states, |step, merge, cost| {
                    let last = step * self.symbols + merge;
                    alone[first] = alone[first].min(cost + systematic[merge]);
                    alone[last] = alone[last].min(cost + systematic[split]);
                    least = least.min(cost + systematic[split].midpoint(systematic[merge]));
                });
                // Near an open end the paths need not merge at all.
                alone[first] = alone[first].min(apart);
            }
        }
        (alone, least)
    }
}

impl<'a> Graph<'a> {
    /// A graph that serves searches for events whose cost is at most `ceiling`.
    pub fn new(code: &'a TurboCode, nats_per_bit: f64, ceiling: f32) -> Self {
        let per_bit = if code.encoders.systematic {
            nats_per_bit as f32
        } else {
            0.0
        };
        let systematic = std::array::from_fn(|difference| per_bit * difference.count_ones() as f32);
        Self {
            sides: [0, 1]
                .map(|side| Side::new(code, side, libm::exp(-nats_per_bit), &systematic, ceiling)),
            steps: code.steps(),
            repeated: code.interleaver.repeated_steps(),
            tail_biting: code.encoders.termination.is_tail_biting(),
            maps: code.interleaver.symbol_maps(code.encoders.input_bits()),
            systematic,
            least_bits: 1,
            roots: Roots::All,
        }
    }

    /// The number of steps between two steps of one encoder.
    pub fn apart(&self, first: usize, second: usize) -> usize {
        let apart = first.abs_diff(second);
        apart.min(self.steps - apart)
    }

    /// Exchanges the places in encoder 2 of the symbols at two steps of encoder 1.
    pub fn swap(&mut self, steps: [u32; 2]) {
        let [first, second] = steps.map(|step| step as usize);
        let [natural, interleaved] = self.sides.each_mut().map(|side| &mut side.partner);
        interleaved.swap(natural[first] as usize, natural[second] as usize);
        natural.swap(first, second);
    }
}

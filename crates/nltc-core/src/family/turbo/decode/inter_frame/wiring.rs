//! A numbering of a trellis's states, once as the starts of branches and once as their ends, in
//! which symbol u joins start p to end p XOR [`flip`]`(u)`.

use crate::family::turbo::decode::layout::StateLayout;

pub(super) const MAX_STATES: usize = 16;

/// The bits of a state's number that a symbol flips. They match the [`StateLayout`], so that sums
/// can keep the single-frame decoder's order.
#[inline(always)]
pub(super) const fn flip(states: usize, symbol: usize) -> usize {
    if states == 16 {
        (symbol % 2 * 8) | (symbol / 2)
    } else {
        symbol
    }
}

#[derive(Clone)]
pub(super) struct Wiring {
    pub states: usize,
    pub symbols: usize,
    /// For each symbol and end, its branch's number in a table of labels.
    pub branches: Vec<usize>,
    /// Each state's number as a start, and as an end.
    pub starts: Vec<usize>,
    pub ends: Vec<usize>,
    /// `forward` maps a state's start number to its end number, and `backward` is the inverse.
    pub forward: [usize; MAX_STATES],
    pub backward: [usize; MAX_STATES],
    /// In a trellis of 4 states, the single-frame kernels first add the branches whose end numbers
    /// have this XOR.
    pub partner: usize,
}

impl Wiring {
    /// `None` unless the trellis has 4 to 16 states, and its feedback has the last tap.
    pub fn new(layout: &StateLayout) -> Option<Self> {
        let states = layout.states;
        let symbols = layout.symbols;
        let slot_from = |symbol: usize, from: usize| {
            (symbol * states..(symbol + 1) * states)
                .find(|&slot| usize::from(layout.slots[slot].from) == from)
        };
        let next = |from: usize, symbol: usize| {
            slot_from(symbol, from).map(|slot| usize::from(layout.slots[slot].to))
        };
        let ends = match states {
            8 | 16 if layout.is_shuffled() => layout.positions.clone(),
            4 => {
                let first = next(0, 1)?;
                let second = if symbols == 4 {
                    next(0, 2)?
                } else {
                    first % 3 + 1
                };
                let order = [0, first, second, first ^ second];
                (0..4)
                    .map(|state| order.iter().position(|&other| other == state))
                    .collect::<Option<_>>()?
            }
            _ => return None,
        };
        let starts: Vec<usize> = (0..states)
            .map(|state| Some(ends[next(state, 0)?]))
            .collect::<Option<_>>()?;
        let branch = |index: usize| {
            let symbol = index / states;
            let end = index % states;
            let start = end ^ flip(states, symbol);
            Some(starts.iter().position(|&other| other == start)? * symbols + symbol)
        };
        let branches = (0..symbols * states).map(branch).collect::<Option<_>>()?;
        let mut forward = [0; MAX_STATES];
        let mut backward = [0; MAX_STATES];
        for (&start, &end) in starts.iter().zip(&ends) {
            (forward[start], backward[end]) = (end, start);
        }
        Some(Self {
            states,
            symbols,
            branches,
            partner: starts[2],
            starts,
            ends,
            forward,
            backward,
        })
    }
}

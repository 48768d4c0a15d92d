//! A numbering of the states of a trellis in which symbol u joins start p to end p XOR u.

use crate::family::turbo::decode::layout::StateLayout;

#[derive(Clone)]
pub(super) struct Wiring {
    pub states: usize,
    pub symbols: usize,
    /// For each symbol and end, its branch's slot in the layout.
    pub slots: Vec<usize>,
    /// Each state's number as a start, and as an end.
    pub starts: Vec<usize>,
    pub ends: Vec<usize>,
    /// The end that each start is, and the start that each end is.
    pub forward: [usize; 8],
    pub backward: [usize; 8],
    /// The other kernels first add the branches whose ends differ by this, in a trellis of 4
    /// states.
    pub partner: usize,
}

impl Wiring {
    /// For a trellis of 4 or 8 states whose feedback has its last tap.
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
            8 if layout.is_shuffled() => layout.positions.clone(),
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
            slot_from(
                symbol,
                starts.iter().position(|&start| start == end ^ symbol)?,
            )
        };
        let slots = (0..symbols * states).map(branch).collect::<Option<_>>()?;
        let mut forward = [0; 8];
        let mut backward = [0; 8];
        for (&start, &end) in starts.iter().zip(&ends) {
            (forward[start], backward[end]) = (end, start);
        }
        Some(Self {
            states,
            symbols,
            slots,
            partner: starts[2],
            starts,
            ends,
            forward,
            backward,
        })
    }
}

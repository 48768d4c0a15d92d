//! Where each vector of branches leads, for a trellis whose states keep their natural order.
//!
//! A symbol's branch from state s ends where a zero input leads from s XOR a constant. So a step
//! has two parts. The *drift* is the permutation of all states on a zero input. Each symbol then
//! XORs a constant into the vector numbers, and another into the lane numbers.
//!
//! If the feedback lacks its last tap, states that differ only in their last bit *merge*. The drift
//! is then that of the feedback with the tap added, and a branch first clears that bit.

use crate::family::turbo::Trellis;
use crate::simd::Octet;

/// What one symbol does to the drifted states.
#[derive(Clone, Copy, Default)]
pub(super) struct Route {
    /// The XOR of the numbers of the vectors in which a branch starts and ends.
    pub vector: usize,
    /// The lane where each lane's branch ends. Unless states merge, it is its own inverse.
    pub ends: Octet<u32>,
    /// Used if states merge: the two lanes from which each lane is entered. `is_entered` is a mask
    /// of the lanes that this symbol enters at all.
    pub starts: [Octet<u32>; 2],
    pub is_entered: Octet<u32>,
}

/// The drift of one vector of states. A shift sends eight consecutive states to two groups of four,
/// one in each half of the range of states. Once those groups are side by side in one vector, the
/// drift is a permutation of its lanes.
#[derive(Clone, Copy, Default)]
pub(super) struct Drift {
    /// Where each lane goes, and where each comes from.
    pub to: Octet<u32>,
    pub from: Octet<u32>,
}

pub(super) struct Routes {
    pub of_symbol: [Route; 16],
    /// One for each vector of states.
    pub drifts: Vec<Drift>,
    pub merges: bool,
    /// All ones in the lanes that hold a state.
    pub live: Octet<u32>,
}

fn each_lane(value: impl Fn(usize) -> usize) -> Octet<u32> {
    Octet(std::array::from_fn(|lane| value(lane) as u32))
}

fn mask(is_set: impl Fn(usize) -> bool) -> Octet<u32> {
    each_lane(|lane| if is_set(lane) { usize::MAX } else { 0 })
}

impl Routes {
    pub fn new(trellis: &Trellis) -> Self {
        let states = trellis.states();
        let merges = trellis.next(1, 0) == 0;
        let octets = states.div_ceil(8);
        let last_bit = usize::from(merges);
        let drifted = |state: usize| trellis.next(state, 0) ^ ((state & last_bit) * (states / 2));

        let same = each_lane(|lane| lane);
        let mut drifts = vec![
            Drift {
                to: same,
                from: same
            };
            octets
        ];
        let mut undrifted = vec![0; states];
        for state in 0..states {
            let drift = &mut drifts[state / 8];
            let end = drifted(state);
            let lane = end / 4 / octets * 4 + end % 4;
            (drift.to.0[state % 8], drift.from.0[lane]) = (lane as u32, state as u32 % 8);
            undrifted[end] = state;
        }

        let mut of_symbol = [Route::default(); 16];
        for (symbol, route) in of_symbol.iter_mut().enumerate().take(trellis.symbols()) {
            let change = undrifted[trellis.next(0, symbol)];
            let flip = change % 8;
            *route = Route {
                vector: change / 8,
                ends: each_lane(|lane| (lane & !last_bit) ^ flip),
                starts: [0, 1].map(|bit| each_lane(|lane| (lane ^ flip) & !1 | bit)),
                is_entered: mask(|lane| (lane ^ flip).is_multiple_of(2)),
            };
        }
        Self {
            of_symbol,
            drifts,
            merges,
            live: mask(|lane| lane < states),
        }
    }
}

//! Where each vector of branches leads, for a trellis whose states keep their own order.
//!
//! A shift takes eight neighbouring states to four in each half of the register's range. Seen with
//! those two fours side by side, in a *paired* vector, a vector of branches is one permutation.

use super::lanes::Octet;
use super::layout::Slot;

#[derive(Clone, Copy)]
pub(super) struct Route {
    /// The paired vector that holds the branches' ends.
    pub pair: u8,
    /// An index into [`Routes::turns`].
    pub turn: u8,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Turn {
    /// Each branch's lane in the paired vector, and each of those lanes' branch.
    pub gather: Octet<u32>,
    pub scatter: Octet<u32>,
}

pub(super) struct Routes {
    /// For each symbol and vector of starting states.
    pub routes: Vec<Route>,
    pub turns: Vec<Turn>,
    /// All ones in the lanes that hold a state.
    pub live: Octet<u32>,
}

impl Routes {
    /// `None` if two branches of one symbol end alike, as they do when the feedback lacks its last tap.
    pub fn new(slots: &[Slot], states: usize) -> Option<Self> {
        let (octets, mut routes, mut turns) = (states.div_ceil(8), Vec::new(), Vec::new());
        for branches in slots.chunks(states.min(8)) {
            let same = Octet(std::array::from_fn(|lane| lane as u32));
            let (mut turn, mut is_taken) = (Turn { gather: same, scatter: same }, [false; 8]);
            for (lane, end) in branches.iter().map(|slot| usize::from(slot.to)).enumerate() {
                let paired_lane = end / 4 / octets * 4 + end % 4;
                if std::mem::replace(&mut is_taken[paired_lane], true) {
                    return None;
                }
                (turn.gather.0[lane], turn.scatter.0[paired_lane]) = (paired_lane as u32, lane as u32);
            }
            let index = turns.iter().position(|known| *known == turn).unwrap_or(turns.len());
            turns.extend((index == turns.len()).then_some(turn));
            routes.push(Route { pair: (usize::from(branches[0].to) / 4 % octets) as u8, turn: index as u8 });
        }
        let live = Octet(std::array::from_fn(|lane| if lane < states { u32::MAX } else { 0 }));
        Some(Self { routes, turns, live })
    }
}

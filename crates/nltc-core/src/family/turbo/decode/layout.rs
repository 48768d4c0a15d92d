//! Where a trellis's states and branches sit in vectors.
//!
//! The state update is linear: next = A·state + B·symbol. States are renumbered in a basis that
//! begins with B's columns, so adding a symbol only permutes whole vectors, or XORs the lane
//! numbers with a constant. Applying A is then one fixed shuffle in each step.

use super::routes::Routes;
use crate::family::turbo::Trellis;
use crate::seed::Seed;
use crate::simd::Octet;
use rand::RngExt;

/// One branch, at its place in a row of weights.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub from: u8,
    pub to: u8,
}

/// The arrangement of one trellis in vectors. The scalar kernel follows it too, so that its sums
/// have the same order and round alike.
pub(crate) struct StateLayout {
    pub states: usize,
    pub symbols: usize,
    /// The number of 8-lane vectors that one set of state metrics fills.
    pub octets: usize,
    /// For each symbol, its branch at each of the `states` positions.
    pub slots: Vec<Slot>,
    /// Each state's position. `drifted` has the position of the state that follows it on a zero
    /// input.
    pub positions: Vec<usize>,
    pub drifted: Vec<usize>,
    pub(super) order: Order,
}

/// How states are numbered in the vectors, and what then moves them along branches.
pub(super) enum Order {
    Shuffled(Box<Shuffle>),
    /// The states' own order, for a trellis that has no shuffle.
    Natural(Box<Routes>),
}

/// The permutation that applies A. Lanes are first exchanged between vectors, then the lanes of
/// each vector are permuted, and then the vectors are renumbered.
#[derive(Clone, Copy)]
pub(super) struct Shuffle {
    /// For each bit of a vector's number, a mask of the lanes to exchange between two vectors that
    /// differ in that bit.
    pub trades: [Octet<u32>; 3],
    pub rename: [u8; 8],
    pub permute: [Octet<u32>; 8],
    pub unpermute: [Octet<u32>; 8],
}

impl StateLayout {
    pub fn new(trellis: &Trellis) -> Self {
        let states = trellis.states();
        let symbols = trellis.symbols();
        let arrangement = arrange(trellis);
        let mut slots = vec![Slot { from: 0, to: 0 }; trellis.branches()];
        for (branch, to) in trellis.ends().into_iter().enumerate() {
            let from = (branch / symbols) as u8;
            let position = arrangement
                .as_ref()
                .map_or(from.into(), |(position_of, _)| position_of[usize::from(to)]);
            slots[branch % symbols * states + position] = Slot { from, to };
        }
        let (positions, shuffle) = arrangement.unzip();
        let positions = positions.unwrap_or_else(|| (0..states).collect());
        let drifted = (0..states)
            .map(|state| positions[trellis.next(state, 0)])
            .collect();
        let order = match shuffle {
            Some(shuffle) => Order::Shuffled(Box::new(shuffle)),
            None => Order::Natural(Box::new(Routes::new(trellis))),
        };
        Self {
            states,
            symbols,
            octets: states.div_ceil(8),
            slots,
            positions,
            drifted,
            order,
        }
    }

    pub fn is_shuffled(&self) -> bool {
        matches!(self.order, Order::Shuffled(_))
    }

    /// The index in a row of weights of a symbol's branches for vector `r`. It is chosen so that
    /// each kernel reads its rows sequentially.
    #[inline(always)]
    pub fn in_row(&self, symbol: usize, r: usize) -> usize {
        if self.is_shuffled() {
            symbol * self.octets + r
        } else {
            r * self.symbols + symbol
        }
    }

    /// The vectors in one row of branch weights.
    pub fn row_octets(&self) -> usize {
        self.symbols * self.octets
    }
}

/// Searches a fixed pseudo-random sequence of bases for one in which A is a `Shuffle`. Returns each
/// state's position in that basis, and the shuffle.
fn arrange(trellis: &Trellis) -> Option<(Vec<usize>, Shuffle)> {
    let memory = trellis.memory() as usize;
    let inputs = trellis.input_bits() as usize;
    let states = trellis.states();
    let vector_bits = memory.checked_sub(3).filter(|&bits| bits <= 3)?;
    let mut rng = Seed::new(0).rng();
    (0..400).find_map(|_| {
        // A position is a vector's number and then three lane bits.
        let mut basis: Vec<usize> = (0..memory).map(|_| rng.random_range(0..states)).collect();
        for bit in 0..inputs {
            basis[if bit < vector_bits {
                3 + bit
            } else {
                bit - vector_bits
            }] = trellis.next(0, 1 << bit);
        }
        let state_at = |position: usize| {
            (0..memory).fold(0, |state, bit| state ^ (basis[bit] * (position >> bit & 1)))
        };
        let position_of = invert((0..states).map(state_at).collect())?;
        let moved: Vec<usize> = (0..states)
            .map(|position| position_of[trellis.next(state_at(position), 0)])
            .collect();
        invert(moved.clone())?;
        Some((position_of, shuffle(&moved)?))
    })
}

fn shuffle(moved: &[usize]) -> Option<Shuffle> {
    let rename: Vec<usize> = moved
        .iter()
        .step_by(8)
        .map(|position| position / 8)
        .collect();
    let renamed_from = invert(rename.clone())?;
    let mut shuffle = Shuffle {
        trades: Default::default(),
        rename: [0; 8],
        permute: Default::default(),
        unpermute: Default::default(),
    };
    for lane in 0..8 {
        let trade = renamed_from[moved[lane] / 8];
        for (bit, mask) in shuffle.trades.iter_mut().enumerate() {
            mask.0[lane] = if trade >> bit & 1 == 1 { u32::MAX } else { 0 };
        }
        for (vector, &name) in rename.iter().enumerate() {
            let target = moved[(vector ^ trade) * 8 + lane] % 8;
            shuffle.rename[vector] = name as u8;
            shuffle.permute[vector].0[target] = lane as u32;
            shuffle.unpermute[vector].0[lane] = target as u32;
        }
    }
    Some(shuffle)
}

/// The inverse of a map of 0..n to itself, if it is a permutation.
fn invert(map: Vec<usize>) -> Option<Vec<usize>> {
    let mut inverse = vec![None; map.len()];
    map.into_iter()
        .enumerate()
        .for_each(|(from, to)| inverse[to] = Some(from));
    inverse.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_built_in_trellises_and_table_ones_have_vector_layouts() {
        let table_one = Trellis::new(4, 0b0011, &[0b1110, 0b0100]).unwrap();
        for trellis in [
            Trellis::duo_binary_8(),
            Trellis::duo_binary_16(),
            Trellis::quad_binary_16(),
            Trellis::quad_binary_64(),
            table_one,
        ] {
            assert!(StateLayout::new(&trellis).is_shuffled());
        }
    }
}

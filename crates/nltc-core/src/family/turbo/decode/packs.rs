//! Packs: the values of `U` symbols for as many steps as fill a vector. A vector holds 4 steps of 2
//! symbols, 2 steps of 4, or 1 step of 8. A step of 16 symbols takes two vectors.
// Counted loops over const bounds unroll, where iterator closures might not inline.
#![allow(clippy::needless_range_loop)]

use crate::simd::{Arithmetic, Lanes, Octet};

/// The steps in a pack.
pub(super) const fn pack_steps(symbols: usize) -> usize {
    8usize.div_ceil(symbols)
}

/// One pack's vectors. The second is used only with 16 symbols.
pub(super) type Pack<L> = [<L as Arithmetic<8>>::V; 2];

/// A permutation of a pack. For each output vector, it has each value's source lane, and a mask of
/// the values that come from the second vector.
#[derive(Clone, Copy, Default)]
struct Turn {
    lanes: [Octet<u32>; 2],
    is_second: [Octet<u32>; 2],
}

/// The operations on packs.
pub(super) struct Packs<L, const U: usize> {
    l: L,
    /// The permutation that swaps symbols, for each choice of which of two steps are odd.
    turns: [Turn; 4],
}

impl<L: Lanes, const U: usize> Packs<L, U> {
    pub const STEPS: usize = pack_steps(U);
    /// The values in a pack.
    pub const VALUES: usize = Self::STEPS * U;
    const VECTORS: usize = U.div_ceil(8);

    /// `swap` is what a symbol becomes at an even step.
    pub fn new(l: L, swap: &[u8; 16]) -> Self {
        let mut turns = [Turn::default(); 4];
        for (odd, turn) in turns.iter_mut().enumerate() {
            for at in 0..Self::VALUES {
                let step = at / U;
                let symbol = at % U;
                let from = if odd >> step & 1 == 1 {
                    at
                } else {
                    step * U + usize::from(swap[symbol])
                };
                turn.lanes[at / 8].0[at % 8] = from as u32 % 8;
                turn.is_second[at / 8].0[at % 8] = if from < 8 { 0 } else { u32::MAX };
            }
        }
        Self { l, turns }
    }

    /// Loads a pack of consecutive steps.
    #[inline(always)]
    pub fn load(&self, values: &[f32]) -> Pack<L> {
        let octets = values[..Self::VALUES].as_chunks().0;
        [
            self.l.load(&octets[0]),
            self.l.load(&octets[Self::VECTORS - 1]),
        ]
    }

    #[inline(always)]
    pub fn store(&self, pack: Pack<L>, values: &mut [f32]) {
        let octets = values[..Self::VALUES].as_chunks_mut().0;
        for index in 0..Self::VECTORS {
            octets[index] = self.l.store(pack[index]);
        }
    }

    /// Reads the first [`STEPS`](Self::STEPS) of `steps`.
    #[inline(always)]
    pub fn gather(&self, values: &[[f32; U]], steps: [u32; 4]) -> Pack<L> {
        let step = |index: usize| &values[steps[index] as usize][..];
        let half = |first: usize| match U {
            2 => [
                step(2 * first)[0],
                step(2 * first)[1],
                step(2 * first + 1)[0],
                step(2 * first + 1)[1],
            ],
            _ => step(first).as_chunks().0[0],
        };
        if U < 8 {
            [self.l.load_halves(&half(0), &half(1)); 2]
        } else {
            self.load(step(0))
        }
    }

    #[inline(always)]
    pub fn scatter(&self, pack: Pack<L>, values: &mut [[f32; U]], steps: [u32; 4]) {
        let stored = [self.l.store(pack[0]), self.l.store(pack[1])];
        for index in 0..Self::STEPS {
            values[steps[index] as usize] = stored.as_flattened().as_chunks().0[index];
        }
    }

    /// Applies the interleaver's bit reversal to the symbols of the even `steps`. One-bit symbols
    /// do not change.
    #[inline(always)]
    pub fn swapped(&self, pack: Pack<L>, steps: [u32; 4]) -> Pack<L> {
        let l = self.l;
        let turn = &self.turns[(steps[0] % 2 + steps[Self::STEPS - 1] % 2 * 2) as usize];
        let mut turned = pack;
        for index in 0..Self::VECTORS {
            let lanes = &turn.lanes[index];
            turned[index] = match U {
                2 => pack[0],
                4 => l.permute_halves(pack[0], lanes),
                8 => l.permute(pack[0], lanes),
                _ => l.select(
                    &turn.is_second[index],
                    l.permute(pack[0], lanes),
                    l.permute(pack[1], lanes),
                ),
            };
        }
        turned
    }

    #[inline(always)]
    pub fn mul(&self, a: Pack<L>, b: Pack<L>) -> Pack<L> {
        [self.l.mul(a[0], b[0]), self.l.mul(a[1], b[1])]
    }

    #[inline(always)]
    pub fn div(&self, a: Pack<L>, b: Pack<L>) -> Pack<L> {
        [self.l.div(a[0], b[0]), self.l.div(a[1], b[1])]
    }

    /// Scales each step so that its largest value is about 1, and floors the others.
    #[inline(always)]
    pub fn scaled(&self, pack: Pack<L>, floor: f32) -> Pack<L> {
        let l = self.l;
        let floor = self.l.splat(floor);
        let largest = match U {
            2 => l.max(pack[0], l.flip(pack[0], 1)),
            4 => l.max_of_halves(pack[0]),
            _ => l.max_of_lanes(l.max(pack[0], pack[Self::VECTORS - 1])),
        };
        [
            l.max(l.rescale(pack[0], largest, 0), floor),
            l.max(l.rescale(pack[1], largest, 0), floor),
        ]
    }

    /// Applies `map` to the first entries of `list`, one for each step of a pack.
    #[inline(always)]
    pub fn steps(list: &[u32], map: impl Fn(u32) -> u32) -> [u32; 4] {
        let mut steps = [0; 4];
        for index in 0..Self::STEPS {
            steps[index] = map(list[index]);
        }
        steps
    }
}

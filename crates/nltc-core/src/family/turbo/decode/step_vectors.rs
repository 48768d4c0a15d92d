//! The values of `U` symbols for as many steps as fill a vector: 4 steps of 2 symbols, 2 steps of
//! 4, or 1 step of 8. A step of 16 symbols takes two vectors.
// Counted loops over const bounds unroll, where iterator closures might not inline.
#![allow(clippy::needless_range_loop)]

use crate::simd::{Arithmetic, Lanes, Octet};

/// The steps in a vector.
pub(super) const fn steps_per_vector(symbols: usize) -> usize {
    8usize.div_ceil(symbols)
}

/// The values of some steps. The second vector is used only with 16 symbols.
pub(super) type StepVector<L> = [<L as Arithmetic<8>>::V; 2];

/// A permutation of a [`StepVector`]. For each output vector, it has each value's source lane, and
/// a mask of the values that come from the second vector.
#[derive(Clone, Copy, Default)]
struct Swap {
    lanes: [Octet<u32>; 2],
    is_second: [Octet<u32>; 2],
}

/// The operations on [`StepVector`]s.
pub(super) struct StepVectors<L, const U: usize> {
    l: L,
    /// The permutation that swaps symbols, for each choice of which of two steps are odd.
    swaps: [Swap; 4],
}

impl<L: Lanes, const U: usize> StepVectors<L, U> {
    pub const STEPS: usize = steps_per_vector(U);
    /// The values in a vector.
    pub const VALUES: usize = Self::STEPS * U;
    const VECTORS: usize = U.div_ceil(8);

    /// `swap` is what a symbol becomes at an even step.
    pub fn new(l: L, swap: &[u8; 16]) -> Self {
        let mut swaps = [Swap::default(); 4];
        for (odd, permutation) in swaps.iter_mut().enumerate() {
            for at in 0..Self::VALUES {
                let step = at / U;
                let symbol = at % U;
                let from = if odd >> step & 1 == 1 {
                    at
                } else {
                    step * U + usize::from(swap[symbol])
                };
                permutation.lanes[at / 8].0[at % 8] = from as u32 % 8;
                permutation.is_second[at / 8].0[at % 8] = if from < 8 { 0 } else { u32::MAX };
            }
        }
        Self { l, swaps }
    }

    /// Loads a vector of consecutive steps.
    #[inline(always)]
    pub fn load(&self, values: &[f32]) -> StepVector<L> {
        let octets = values[..Self::VALUES].as_chunks().0;
        [
            self.l.load(&octets[0]),
            self.l.load(&octets[Self::VECTORS - 1]),
        ]
    }

    #[inline(always)]
    pub fn store(&self, vector: StepVector<L>, values: &mut [f32]) {
        let octets = values[..Self::VALUES].as_chunks_mut().0;
        for index in 0..Self::VECTORS {
            octets[index] = self.l.store(vector[index]);
        }
    }

    /// Reads the first [`STEPS`](Self::STEPS) of `steps`.
    #[inline(always)]
    pub fn gather(&self, values: &[[f32; U]], steps: [u32; 4]) -> StepVector<L> {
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
    pub fn scatter(&self, vector: StepVector<L>, values: &mut [[f32; U]], steps: [u32; 4]) {
        let stored = [self.l.store(vector[0]), self.l.store(vector[1])];
        for index in 0..Self::STEPS {
            values[steps[index] as usize] = stored.as_flattened().as_chunks().0[index];
        }
    }

    /// Applies the interleaver's bit reversal to the symbols of the even `steps`. One-bit symbols
    /// do not change.
    #[inline(always)]
    pub fn swapped(&self, vector: StepVector<L>, steps: [u32; 4]) -> StepVector<L> {
        let l = self.l;
        let permutation = &self.swaps[(steps[0] % 2 + steps[Self::STEPS - 1] % 2 * 2) as usize];
        let mut swapped = vector;
        for index in 0..Self::VECTORS {
            let lanes = &permutation.lanes[index];
            swapped[index] = match U {
                2 => vector[0],
                4 => l.permute_halves(vector[0], lanes),
                8 => l.permute(vector[0], lanes),
                _ => l.select(
                    &permutation.is_second[index],
                    l.permute(vector[0], lanes),
                    l.permute(vector[1], lanes),
                ),
            };
        }
        swapped
    }

    #[inline(always)]
    pub fn mul(&self, a: StepVector<L>, b: StepVector<L>) -> StepVector<L> {
        [self.l.mul(a[0], b[0]), self.l.mul(a[1], b[1])]
    }

    #[inline(always)]
    pub fn div(&self, a: StepVector<L>, b: StepVector<L>) -> StepVector<L> {
        [self.l.div(a[0], b[0]), self.l.div(a[1], b[1])]
    }

    /// Scales each step so that its largest value is about 1, and floors the others.
    #[inline(always)]
    pub fn scaled(&self, vector: StepVector<L>, floor: f32) -> StepVector<L> {
        let l = self.l;
        let floor = self.l.splat(floor);
        let largest = match U {
            2 => l.max(vector[0], l.flip(vector[0], 1)),
            4 => l.max_of_halves(vector[0]),
            _ => l.max_of_lanes(l.max(vector[0], vector[Self::VECTORS - 1])),
        };
        [
            l.max(l.rescale(vector[0], largest, 0), floor),
            l.max(l.rescale(vector[1], largest, 0), floor),
        ]
    }

    /// Applies `map` to the first entries of `list`, one for each step of a vector.
    #[inline(always)]
    pub fn steps(list: &[u32], map: impl Fn(u32) -> u32) -> [u32; 4] {
        let mut steps = [0; 4];
        for index in 0..Self::STEPS {
            steps[index] = map(list[index]);
        }
        steps
    }
}

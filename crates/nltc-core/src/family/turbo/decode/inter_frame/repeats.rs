//! The work of [`Repeats`] for `N` frames at once. Products keep the same order, so they round
//! alike.
// Counted loops over const bounds unroll, where iterator closures might not inline.
#![allow(clippy::needless_range_loop)]

use super::exchange::{AHEAD, scaled};
use super::load::LaneMask;
use crate::family::turbo::batch::copy_lane;
use crate::family::turbo::decode::Decoder;
use crate::family::turbo::decode::kernel::PRIOR_FLOOR;
use crate::family::turbo::decode::repeats::{PRODUCT_FLOOR, Repeats};
use crate::family::turbo::decode::step_vectors::steps_per_vector;
use crate::simd::{Arithmetic, Vectors};

/// A vector for each value of [`Repeats::heard`].
pub(super) struct LaneRepeats<const N: usize> {
    heard: [Vectors<N>; 2],
}

impl<const N: usize> LaneRepeats<N> {
    pub fn new(repeats: &Repeats) -> Self {
        Self {
            heard: repeats
                .heard
                .each_ref()
                .map(|heard| Vectors::ones(heard.len())),
        }
    }

    /// Clears the lanes that are being refilled. Only decoder 2's values need it: that decoder runs
    /// first, and decoder 1's values are written before they are read.
    #[inline(always)]
    pub fn forget(&mut self, refilled: LaneMask<N>) {
        refilled.reset(&mut self.heard[1]);
    }

    pub fn unload(&self, lane: usize, repeats: &mut Repeats) {
        copy_lane(&self.heard[1], lane, &mut repeats.heard[1]);
    }

    /// Completes decoder `to`'s priors. `single` says which steps are copies of each other.
    #[inline(always)]
    pub fn combine<L: Arithmetic<N>>(
        &mut self,
        lanes: L,
        single: &Decoder,
        to: usize,
        prior: &mut [[f32; N]],
    ) {
        match single.exchange.symbols {
            2 => self.combine_symbols::<L, 2>(lanes, single, to, prior.as_chunks_mut().0),
            _ => self.combine_symbols::<L, 4>(lanes, single, to, prior.as_chunks_mut().0),
        }
    }

    #[inline(always)]
    fn combine_symbols<L: Arithmetic<N>, const U: usize>(
        &mut self,
        l: L,
        single: &Decoder,
        to: usize,
        prior: &mut [[[f32; N]; U]],
    ) {
        let Decoder {
            exchange, repeats, ..
        } = single;
        let width = steps_per_vector(U);
        let [first, second] = self
            .heard
            .each_mut()
            .map(|heard| heard.as_chunks_mut::<U>().0);
        let (own, other) = if to == 0 {
            (first, second)
        } else {
            (second, first)
        };
        let place = |step: u32| if to == 0 { step } else { exchange.place[step as usize] } as usize;
        let swapped = |step: u32, symbol: usize| {
            if U > 2 && to == 1 && step.is_multiple_of(2) {
                usize::from(exchange.swap[symbol]) % U
            } else {
                symbol
            }
        };
        let mut start = 0;
        for &count in &repeats.counts {
            let copies = start..start + count * width;
            let mut products = [[l.splat(1.0); U]; 4];
            for copy in copies.clone() {
                if let Some(&later) = repeats.steps.get(copy + AHEAD) {
                    l.prefetch(&prior[place(later)]);
                }
                let step = repeats.steps[copy];
                let mut product = products[copy % width];
                for symbol in 0..U {
                    let heard = l.load(&prior[place(step)][swapped(step, symbol)]);
                    other[copy][symbol] = l.store(heard);
                    product[symbol] =
                        l.mul(product[symbol], l.mul(heard, l.load(&own[copy][symbol])));
                }
                products[copy % width] = scaled(l, product, PRODUCT_FLOOR);
            }
            for copy in copies {
                let step = repeats.steps[copy];
                let mut rest = products[copy % width];
                for symbol in 0..U {
                    rest[symbol] = l.div(rest[symbol], l.load(&own[copy][symbol]));
                }
                let rest = scaled(l, rest, PRIOR_FLOOR);
                for symbol in 0..U {
                    prior[place(step)][swapped(step, symbol)] = l.store(rest[symbol]);
                }
            }
            start += count * width;
        }
    }
}

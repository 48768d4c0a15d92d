//! The exchange among the copies of an irregular code's repeated symbols.
//!
//! A copy's prior is the product of all other copies' extrinsic values, from both decoders.

use super::exchange::Exchange;
use super::kernel::PRIOR_FLOOR;
use super::step_vectors::{StepVectors, steps_per_vector};
use crate::family::turbo::Interleaver;
use crate::simd::Lanes;

/// The floor of a product of copies, relative to its largest value. A smaller product would give a
/// floored prior, whichever copy was divided out.
pub(super) const PRODUCT_FLOOR: f32 = PRIOR_FLOOR * PRIOR_FLOOR / 4.0;

/// The repeated symbols and their latest extrinsic values. Symbols of the same degree form groups
/// that fill a vector, and a short group is padded with its last symbol.
pub(super) struct Repeats {
    /// The steps at which encoder 1 reads the repeated symbols, ordered by group, then by copy, and
    /// then by symbol.
    pub steps: Vec<u32>,
    /// The number of copies of each symbol, for each group.
    pub counts: Vec<usize>,
    /// Each decoder's latest extrinsic values for each of `steps`. They are without the
    /// interleaver's bit reversal, and scaled so that the largest is about 1.
    pub heard: [Vec<f32>; 2],
}

impl Repeats {
    pub fn new(interleaver: &Interleaver, symbols: usize) -> Self {
        let mut copies = interleaver.repeated_symbols();
        copies.sort_by_key(Vec::len);
        let mut steps = Vec::new();
        let mut counts = Vec::new();
        let width = steps_per_vector(symbols);
        for group in copies
            .chunk_by(|a, b| a.len() == b.len())
            .flat_map(|alike| alike.chunks(width))
        {
            let members = || (0..width).map(|member| &group[member.min(group.len() - 1)]);
            steps.extend(
                (0..group[0].len()).flat_map(|copy| members().map(move |steps| steps[copy])),
            );
            counts.push(group[0].len());
        }
        let nothing = vec![1.0; steps.len() * symbols];
        Self {
            steps,
            counts,
            heard: [nothing.clone(), nothing],
        }
    }

    pub fn forget(&mut self) {
        self.heard.iter_mut().for_each(|heard| heard.fill(1.0));
    }

    /// Multiplies the other copies' extrinsic values into decoder `to`'s priors. On entry, those
    /// hold only the other decoder's values for the same copy.
    #[inline(always)]
    pub fn combine<L: Lanes>(
        &mut self,
        lanes: L,
        exchange: &Exchange,
        to: usize,
        prior: &mut [f32],
    ) {
        match (exchange.symbols, to) {
            (2, 0) => self.combine_vectors::<L, 2, 0>(lanes, exchange, prior),
            (2, _) => self.combine_vectors::<L, 2, 1>(lanes, exchange, prior),
            (4, 0) => self.combine_vectors::<L, 4, 0>(lanes, exchange, prior),
            (4, _) => self.combine_vectors::<L, 4, 1>(lanes, exchange, prior),
            (8, 0) => self.combine_vectors::<L, 8, 0>(lanes, exchange, prior),
            (8, _) => self.combine_vectors::<L, 8, 1>(lanes, exchange, prior),
            (_, 0) => self.combine_vectors::<L, 16, 0>(lanes, exchange, prior),
            (_, _) => self.combine_vectors::<L, 16, 1>(lanes, exchange, prior),
        }
    }

    #[inline(always)]
    fn combine_vectors<L: Lanes, const U: usize, const TO: usize>(
        &mut self,
        l: L,
        exchange: &Exchange,
        prior: &mut [f32],
    ) {
        let (vectors, width) = (
            StepVectors::<L, U>::new(l, &exchange.swap),
            StepVectors::<L, U>::STEPS,
        );
        let prior = prior.as_chunks_mut::<U>().0;
        let [first, second] = &mut self.heard;
        let (own, other) = if TO == 0 {
            (first, second)
        } else {
            (second, first)
        };
        let natural = |steps: &[u32]| StepVectors::<L, U>::steps(steps, |step| step);
        let places = |steps: &[u32]| {
            StepVectors::<L, U>::steps(steps, |step| {
                if TO == 0 {
                    step
                } else {
                    exchange.place[step as usize]
                }
            })
        };
        let mut start = 0;
        for &count in &self.counts {
            let steps = &self.steps[start..][..count * width];
            let own = &own[start * U..][..count * width * U];
            let copies = steps.chunks_exact(width).zip(own.chunks_exact(width * U));
            let mut product = [l.splat(1.0); 2];
            for ((steps, own), other) in copies
                .clone()
                .zip(other[start * U..].chunks_exact_mut(width * U))
            {
                let heard = vectors.gather(prior, places(steps));
                let heard = if TO == 0 {
                    heard
                } else {
                    vectors.swapped(heard, natural(steps))
                };
                vectors.store(heard, other);
                product = vectors.scaled(
                    vectors.mul(product, vectors.mul(heard, vectors.load(own))),
                    PRODUCT_FLOOR,
                );
            }
            for (steps, own) in copies {
                let rest = vectors.scaled(vectors.div(product, vectors.load(own)), PRIOR_FLOOR);
                vectors.scatter(
                    if TO == 0 {
                        rest
                    } else {
                        vectors.swapped(rest, natural(steps))
                    },
                    prior,
                    places(steps),
                );
            }
            start += count * width;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::family::turbo::Degrees;
    use crate::seed::Seed;
    use crate::simd::Arrays;
    use rand::RngExt;

    #[test]
    fn a_prior_is_the_product_of_every_other_copy() {
        let interleaver = Degrees::filling(40, 71, &[(5, 0.5), (3, 0.5)])
            .unwrap()
            .spread(1)
            .unwrap()
            .1;
        let mut rng = Seed::new(1).rng();
        for width in 1..=4 {
            let symbols = 1 << width;
            let maps = interleaver.symbol_maps(width);
            let place = interleaver.inverse();
            let exchange = Exchange {
                place: place.clone(),
                swap: maps[0],
                systematic: Vec::new(),
                symbols,
            };
            // `said` is each decoder's extrinsic values in encoder 1's order, and `at` is the index
            // of such a value in decoder `to`'s order.
            let said = [(); 2].map(|()| {
                (0..71 * symbols)
                    .map(|_| rng.random_range(0.5..1.0))
                    .collect::<Vec<f32>>()
            });
            let at = |to: usize, step: usize, value: usize| match to {
                0 => step * symbols + value,
                _ => place[step] as usize * symbols + usize::from(maps[step % 2][value]),
            };
            let mut repeats = Repeats::new(&interleaver, symbols);
            for (round, to) in [0, 1, 0].into_iter().enumerate() {
                let mut prior = vec![0.0; 71 * symbols];
                (0..prior.len()).for_each(|index| {
                    prior[at(to, index / symbols, index % symbols)] = said[1 - to][index]
                });
                repeats.combine(Arrays, &exchange, to, &mut prior);
                for step in (0..71).filter(|_| round > 0) {
                    let copies = || {
                        (0..71).filter(|&other| {
                            interleaver.symbol_at(other) == interleaver.symbol_at(step)
                        })
                    };
                    let all = |value: usize| {
                        copies()
                            .map(|copy| {
                                said[0][copy * symbols + value] * said[1][copy * symbols + value]
                            })
                            .product::<f32>()
                    };
                    let ratio = |value: usize| {
                        prior[at(to, step, value)] * said[to][step * symbols + value] / all(value)
                    };
                    assert!((1..symbols).all(|value| (ratio(value) / ratio(0) - 1.0).abs() < 1e-4));
                }
            }
        }
    }
}

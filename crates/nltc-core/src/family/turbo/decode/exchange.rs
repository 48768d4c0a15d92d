//! Passing extrinsic values through the interleaver, and measuring how sure the decoder is.
//!
//! Every array holds a value for each step and symbol, and is padded to whole vectors.

use super::kernel::PRIOR_FLOOR;
use super::step_vectors::StepVectors;
use crate::simd::{Lanes, larger};

/// The error probabilities of this many pairs of two-bit symbols are summed in `f32`, before the
/// sum is added to the total in `f64`.
pub(super) const ERROR_BLOCK: usize = 128;

/// The interleaver and one frame's systematic likelihoods, which stay fixed during its iterations.
pub(super) struct Exchange {
    /// Where each symbol stands in encoder 2's input. The padding stays in place.
    pub place: Vec<u32>,
    /// The map that the interleaver applies to a symbol's value at an even position. It is its own
    /// inverse.
    pub swap: [u8; 16],
    /// The systematic bits' likelihoods, or nothing if none are sent.
    pub systematic: Vec<f32>,
    pub symbols: usize,
}

impl Exchange {
    /// Makes decoder `to`'s priors from the other decoder's extrinsic values.
    #[inline(always)]
    pub fn pass<L: Lanes>(&self, lanes: L, to: usize, extrinsic: &[f32], prior: &mut [f32]) {
        match (self.symbols, to) {
            (2, 0) => self.pass_vectors::<L, 2, false>(lanes, extrinsic, prior),
            (2, _) => self.pass_vectors::<L, 2, true>(lanes, extrinsic, prior),
            (4, 0) => self.pass_vectors::<L, 4, false>(lanes, extrinsic, prior),
            (4, _) => self.pass_vectors::<L, 4, true>(lanes, extrinsic, prior),
            (8, 0) => self.pass_vectors::<L, 8, false>(lanes, extrinsic, prior),
            (8, _) => self.pass_vectors::<L, 8, true>(lanes, extrinsic, prior),
            (_, 0) => self.pass_vectors::<L, 16, false>(lanes, extrinsic, prior),
            (_, _) => self.pass_vectors::<L, 16, true>(lanes, extrinsic, prior),
        }
    }

    #[inline(always)]
    fn pass_vectors<L: Lanes, const U: usize, const INTERLEAVE: bool>(
        &self,
        l: L,
        extrinsic: &[f32],
        prior: &mut [f32],
    ) {
        let (vectors, width) = (
            StepVectors::<L, U>::new(l, &self.swap),
            StepVectors::<L, U>::STEPS,
        );
        let extrinsic = extrinsic.as_chunks::<U>().0;
        let prior = prior.as_chunks_mut::<U>().0;
        let mut systematic = self.systematic.chunks_exact(width * U);
        for (index, places) in self.place.chunks_exact(width).enumerate() {
            let (first, places) = (
                index * width,
                StepVectors::<L, U>::steps(places, |place| place),
            );
            let natural = [first as u32, first as u32 + 1, 0, 0];
            let mut vector = if INTERLEAVE {
                vectors.load(extrinsic[first..first + width].as_flattened())
            } else {
                vectors.swapped(vectors.gather(extrinsic, places), natural)
            };
            if let Some(likelihoods) = systematic.next() {
                vector = vectors.mul(vector, vectors.load(likelihoods));
            }
            vector = vectors.scaled(vector, PRIOR_FLOOR);
            if INTERLEAVE {
                vectors.scatter(vectors.swapped(vector, natural), prior, places);
            } else {
                vectors.store(vector, prior[first..first + width].as_flattened_mut());
            }
        }
    }

    /// The number of wrong symbols that decoder 1 expects, by its own posteriors.
    #[inline(always)]
    pub fn expected_errors<L: Lanes>(
        &self,
        l: L,
        steps: usize,
        extrinsic: &[f32],
        prior: &[f32],
    ) -> f64 {
        let mut expected_errors = 0.0;
        let mut done = 0;
        if self.symbols == 4 {
            done = steps / 2 * 8;
            let blocks = extrinsic[..done]
                .as_chunks::<8>()
                .0
                .chunks(ERROR_BLOCK)
                .zip(prior.as_chunks::<8>().0.chunks(ERROR_BLOCK));
            for (extrinsic, prior) in blocks {
                let mut block = l.splat(0.0);
                for (extrinsic, prior) in extrinsic.iter().zip(prior) {
                    let posterior = l.mul(l.load(extrinsic), l.load(prior));
                    let pairs = l.add(posterior, l.flip(posterior, 1));
                    let total = l.add(pairs, l.flip(pairs, 2));
                    block = l.add(
                        block,
                        l.div(l.sub(total, l.max_of_halves(posterior)), total),
                    );
                }
                let block = l.store(block);
                expected_errors += f64::from(block[0] + block[4]);
            }
        }
        let extrinsic = &extrinsic[done..steps * self.symbols];
        let prior = &prior[done..];
        match self.symbols {
            2 => add_error_chances::<2>(expected_errors, extrinsic, prior),
            4 => add_error_chances::<4>(expected_errors, extrinsic, prior),
            8 => add_error_chances::<8>(expected_errors, extrinsic, prior),
            _ => add_error_chances::<16>(expected_errors, extrinsic, prior),
        }
    }
}

/// Adds to `expected_errors`, step by step, the chance that the likeliest symbol is wrong.
#[inline(always)]
fn add_error_chances<const U: usize>(
    mut expected_errors: f64,
    extrinsic: &[f32],
    prior: &[f32],
) -> f64 {
    for (extrinsic, prior) in extrinsic
        .as_chunks::<U>()
        .0
        .iter()
        .zip(prior.as_chunks::<U>().0)
    {
        let posteriors = extrinsic
            .iter()
            .zip(prior)
            .map(|(extrinsic, prior)| extrinsic * prior);
        let (total, best) =
            posteriors.fold((0.0, 0.0), |(total, best), p| (total + p, larger(best, p)));
        expected_errors += f64::from((total - best) / total);
    }
    expected_errors
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::family::turbo::Interleaver;
    use crate::seed::Seed;
    use crate::simd::{Backend, with_lanes};
    use rand::RngExt;

    #[test]
    fn a_prior_is_the_other_decoders_value_times_the_systematic_one() {
        let interleaver = Interleaver::random(36, 1);
        let mut rng = Seed::new(1).rng();
        for (width, to) in (1..=4).flat_map(|width| [(width, 0), (width, 1)]) {
            let symbols = 1 << width;
            let maps = interleaver.symbol_maps(width);
            let place = interleaver.inverse();
            let [systematic, extrinsic] = [(); 2].map(|()| {
                (0..36 * symbols)
                    .map(|_| rng.random_range(0.1..90.0))
                    .collect::<Vec<f32>>()
            });
            let exchange = Exchange {
                place,
                swap: maps[0],
                systematic,
                symbols,
            };
            let at = |side: usize, step: usize, symbol: usize| match side {
                0 => step * symbols + symbol,
                _ => exchange.place[step] as usize * symbols + usize::from(maps[step % 2][symbol]),
            };
            for backend in Backend::testable() {
                let mut prior = vec![0.0; extrinsic.len()];
                with_lanes!(backend, |lanes| exchange
                    .pass(lanes, to, &extrinsic, &mut prior));
                for step in 0..36 {
                    let product = |symbol| {
                        extrinsic[at(1 - to, step, symbol)]
                            * exchange.systematic[at(0, step, symbol)]
                    };
                    let scale = (0..symbols)
                        .map(product)
                        .fold(0.0, f32::max)
                        .log2()
                        .floor()
                        .exp2();
                    assert!(
                        (0..symbols)
                            .all(|symbol| prior[at(to, step, symbol)] == product(symbol) / scale)
                    );
                }
            }
        }
    }
}

//! The vector kernel: states across lanes, in `R` vectors, for a trellis with `U` input symbols.
//!
//! The two recursions are independent, so the loops interleave them to hide each other's latency.
//! The forward metrics are kept already shuffled by A, so that both meet a branch at its end state.
// Counted loops over const bounds unroll, where iterator closures might not inline.
#![allow(clippy::needless_range_loop)]

use super::{Lanes, METRIC_EXPONENT, METRIC_FLOOR, Octet, Pass};
use crate::decode::layout::Shuffle;
use crate::decode::weights::{EITHER, KEPT, NARROW, Rows};

/// `SUPPLY` is the weights' strategy. As a constant, it keeps calls, and the spills around them,
/// out of the loops that need none.
struct Kernel<'a, L: Lanes, const R: usize, const U: usize, const SUPPLY: u8> {
    lanes: L,
    shuffle: Shuffle,
    weights: Rows<'a>,
    is_kept: bool,
    prior: &'a [[f32; U]],
    extrinsic: &'a mut [[f32; U]],
    stored: &'a mut [[Octet; R]],
    row: &'a mut [[Octet; R]; U],
    /// The last step's extrinsic values, with their lanes still to be summed.
    unsummed: [L::V; U],
    unsummed_at: usize,
}

#[inline(never)]
pub(super) fn run<L: Lanes, const R: usize, const U: usize, const SUPPLY: u8>(
    lanes: L,
    shuffle: &Shuffle,
    pass: Pass<'_>,
) {
    lanes.enter_kernel(
        #[inline(always)]
        move || {
            let (steps, middle) = (pass.steps, pass.middle());
            let mut kernel = Kernel::<L, R, U, SUPPLY> {
                lanes,
                shuffle: *shuffle,
                weights: pass.weights.rows(steps),
                is_kept: pass.weights.supply() == KEPT,
                prior: &pass.prior.as_chunks().0[..steps],
                extrinsic: &mut pass.extrinsic.as_chunks_mut().0[..steps],
                stored: &mut pass.metrics.as_chunks_mut().0[..steps],
                row: &mut [[Octet::default(); R]; U],
                unsummed: [lanes.splat(0.0); U],
                unsummed_at: 0,
            };
            let (drifted, places) = (&pass.layout.drifted, &pass.layout.positions);
            let mut forward = kernel.load(&placed::<R>(&pass.ends.forward, drifted));
            let mut backward = kernel.load(&placed::<R>(&pass.ends.backward, places));
            // Steps go in pairs, of which the second is rescaled; up to three are left over.
            for t in (2 * middle..steps).rev() {
                let before = backward;
                backward = kernel.step::<false, false, false>(t, backward);
                if t % 2 == 0 {
                    backward = kernel.rescale(backward, before);
                }
            }
            for pair in 0..middle / 2 {
                let (ahead, behind) = (2 * pair, 2 * (middle - 1 - pair));
                forward = kernel.step::<true, false, false>(ahead, forward);
                backward = kernel.step::<false, false, false>(behind + 1, backward);
                forward = kernel.step::<true, false, true>(ahead + 1, forward);
                backward = kernel.step::<false, false, true>(behind, backward);
            }
            for pair in 0..middle / 2 {
                let (ahead, behind) = (middle + 2 * pair, middle - 2 - 2 * pair);
                forward = kernel.step::<true, true, false>(ahead, forward);
                backward = kernel.step::<false, true, false>(behind + 1, backward);
                forward = kernel.step::<true, true, true>(ahead + 1, forward);
                backward = kernel.step::<false, true, true>(behind, backward);
            }
            for t in 2 * middle..steps {
                let before = forward;
                forward = kernel.step::<true, true, false>(t, forward);
                if t % 2 == 1 {
                    forward = kernel.rescale(forward, before);
                }
            }
            Kernel::<L, R, U, SUPPLY>::sum_lanes(lanes, kernel.unsummed, &mut kernel.extrinsic[kernel.unsummed_at]);
            let (forward, backward) = (kernel.rescale(forward, forward), kernel.rescale(backward, backward));
            for (vectors, places, end) in
                [(forward, drifted, &mut pass.ends.forward), (backward, places, &mut pass.ends.backward)]
            {
                let mut values = [[0.0; 8]; R];
                for r in 0..R {
                    values[r] = lanes.store(vectors[r]);
                }
                end.iter_mut().zip(places).for_each(|(metric, &place)| *metric = values[place / 8][place % 8]);
            }
        },
    );
}

/// Each state's metric at its place in the vectors.
fn placed<const R: usize>(metrics: &[f32], places: &[usize]) -> [Octet; R] {
    let mut octets = [Octet::default(); R];
    metrics.iter().zip(places).for_each(|(&metric, &place)| octets[place / 8].0[place % 8] = metric);
    octets
}

impl<L: Lanes, const R: usize, const U: usize, const SUPPLY: u8> Kernel<'_, L, R, U, SUPPLY> {
    /// Symbols in a group differ by a renaming of vectors; groups differ by a flip of lanes.
    const GROUP: usize = if R < U { R } else { U };

    #[inline(always)]
    fn load(&self, octets: &[Octet]) -> [L::V; R] {
        let mut vectors = [self.lanes.splat(0.0); R];
        for r in 0..R {
            vectors[r] = self.lanes.load(&octets[r].0);
        }
        vectors
    }

    #[inline(always)]
    fn step<const FORWARD: bool, const EMIT: bool, const RESCALE: bool>(
        &mut self,
        t: usize,
        metrics: [L::V; R],
    ) -> [L::V; R] {
        let l = self.lanes;
        let other = if EMIT { self.load(&self.stored[t]) } else { metrics };
        if !EMIT {
            for r in 0..R {
                self.stored[t][r].0 = l.store(metrics[r]);
            }
        }
        let mut narrow = [[Octet::default(); R]; U];
        let row = match SUPPLY {
            KEPT => self.weights.kept(t, U * R),
            EITHER if self.is_kept => self.weights.kept(t, U * R),
            NARROW => self.weights.narrow(l, t, narrow.as_flattened_mut()),
            _ => self.weights.wide(l, t, self.row.as_flattened_mut()),
        };
        let (starts, ends) = if FORWARD { (metrics, other) } else { (other, metrics) };
        let (mut next, mut extrinsic) = (metrics, [l.splat(0.0); U]);
        for group in 0..U / Self::GROUP {
            let (mut flipped, mut partial) = (starts, metrics);
            for r in 0..R {
                flipped[r] = l.flip(starts[r], group);
            }
            for member in 0..Self::GROUP {
                let symbol = group * Self::GROUP + member;
                let prior = l.splat(self.prior[t][symbol]);
                for r in 0..R {
                    let (start, end, weight) = (flipped[r ^ member], ends[r], l.load(&row[symbol * R + r].0));
                    let (near, far, target) = if FORWARD { (start, end, r) } else { (end, start, r ^ member) };
                    let (a, b) = if EMIT {
                        let through = l.mul(near, weight);
                        extrinsic[symbol] =
                            if r == 0 { l.mul(through, far) } else { l.mul_add(through, far, extrinsic[symbol]) };
                        (through, prior)
                    } else {
                        (near, l.mul(weight, prior))
                    };
                    partial[target] = if member == 0 { l.mul(a, b) } else { l.mul_add(a, b, partial[target]) };
                }
            }
            if EMIT && group == 0 {
                Self::sum_lanes(l, self.unsummed, &mut self.extrinsic[self.unsummed_at]);
            }
            for r in 0..R {
                let part = if FORWARD { partial[r] } else { l.flip(partial[r], group) };
                next[r] = if group == 0 { part } else { l.add(next[r], part) };
            }
        }
        if EMIT {
            (self.unsummed, self.unsummed_at) = (extrinsic, t);
        }
        let shuffled = if FORWARD { self.advance(next) } else { self.retreat(next) };
        if RESCALE { self.rescale(shuffled, metrics) } else { shuffled }
    }

    /// Done a step late, when its inputs are ready: a wait here would stall all that follows.
    #[inline(always)]
    fn sum_lanes(l: L, all: [L::V; U], extrinsic: &mut [f32; U]) {
        for first in (0..U).step_by(4) {
            let sums = l.sums([all[first], all[first + 1], all[(first + 2) % U], all[(first + 3) % U]]);
            extrinsic[first..][..U.min(4)].copy_from_slice(&sums[..U.min(4)]);
        }
    }

    /// Scales `metrics` by what would have normalised `before`, and floors them.
    #[inline(always)]
    fn rescale(&self, mut metrics: [L::V; R], before: [L::V; R]) -> [L::V; R] {
        let (l, mut largest) = (self.lanes, before[0]);
        for r in 1..R {
            largest = l.max(largest, before[r]);
        }
        let largest = l.max_of_lanes(largest);
        for r in 0..R {
            metrics[r] = l.max(l.rescale(metrics[r], largest, METRIC_EXPONENT), l.splat(METRIC_FLOOR));
        }
        metrics
    }

    #[inline(always)]
    fn trade(&self, mut metrics: [L::V; R]) -> [L::V; R] {
        for bit in 0..R.ilog2() as usize {
            let before = metrics;
            for r in 0..R {
                metrics[r] = self.lanes.select(&self.shuffle.trades[bit], before[r], before[r ^ 1 << bit]);
            }
        }
        metrics
    }

    /// With two vectors or fewer, the only linear renaming is the identity.
    #[inline(always)]
    fn renamed(&self, r: usize) -> usize {
        if R <= 2 { r } else { usize::from(self.shuffle.rename[r]) % R }
    }

    #[inline(always)]
    fn advance(&self, metrics: [L::V; R]) -> [L::V; R] {
        let (traded, mut shuffled) = (self.trade(metrics), metrics);
        for r in 0..R {
            shuffled[self.renamed(r)] = self.lanes.permute(traded[r], &self.shuffle.permute[r]);
        }
        shuffled
    }

    #[inline(always)]
    fn retreat(&self, metrics: [L::V; R]) -> [L::V; R] {
        let mut traded = metrics;
        for r in 0..R {
            traded[r] = self.lanes.permute(metrics[self.renamed(r)], &self.shuffle.unpermute[r]);
        }
        self.trade(traded)
    }
}

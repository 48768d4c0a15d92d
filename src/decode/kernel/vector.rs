//! The vector kernel: states across lanes, in `R` vectors, for a trellis with `U` input symbols.
//!
//! The two recursions are independent, so the loops interleave them to hide each other's latency.
//! The forward metrics are kept already shuffled by A, so that both meet a branch at its end state.
// Counted loops over const bounds unroll, where iterator closures might not inline.
#![allow(clippy::needless_range_loop)]

use super::layout::Shuffle;
use super::{Lanes, METRIC_EXPONENT, METRIC_FLOOR, Octet, Pass};
use crate::decode::weights::Rows;

/// `NARROW` rows are one shuffle each, and are made in registers.
struct Kernel<'a, L, const R: usize, const U: usize, const NARROW: bool> {
    lanes: L,
    shuffle: Shuffle,
    weights: Rows<'a>,
    prior: &'a [[f32; U]],
    extrinsic: &'a mut [[f32; U]],
    stored: &'a mut [[Octet; R]],
    row: &'a mut [[Octet; R]; U],
}

#[inline(never)]
pub(super) fn run<L: Lanes, const R: usize, const U: usize, const NARROW: bool>(
    lanes: L,
    shuffle: &Shuffle,
    pass: Pass<'_>,
) {
    lanes.enter(
        #[inline(always)]
        move || {
            let (steps, middle) = (pass.steps, pass.middle());
            let mut kernel = Kernel::<L, R, U, NARROW> {
                lanes,
                shuffle: *shuffle,
                weights: pass.weights.rows(steps),
                prior: &pass.prior.as_chunks().0[..steps],
                extrinsic: &mut pass.extrinsic.as_chunks_mut().0[..steps],
                stored: &mut pass.metrics.as_chunks_mut().0[..steps],
                row: &mut [[Octet::default(); R]; U],
            };
            let (mut forward, mut backward) = (kernel.load(&pass.ends.forward), kernel.load(&pass.ends.backward));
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
            let (forward, backward) = (kernel.rescale(forward, forward), kernel.rescale(backward, backward));
            for r in 0..R {
                pass.ends.forward[r].0 = lanes.store(forward[r]);
                pass.ends.backward[r].0 = lanes.store(backward[r]);
            }
        },
    );
}

impl<L: Lanes, const R: usize, const U: usize, const NARROW: bool> Kernel<'_, L, R, U, NARROW> {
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
        let row = if NARROW {
            self.weights.narrow_row(l, t, narrow.as_flattened_mut());
            narrow.as_flattened()
        } else {
            &self.weights.row(l, t, self.row.as_flattened_mut())[..U * R]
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
                    let term = if EMIT {
                        let through = l.mul(near, weight);
                        let joint = l.mul(through, far);
                        extrinsic[symbol] = if r == 0 { joint } else { l.add(extrinsic[symbol], joint) };
                        l.mul(through, prior)
                    } else {
                        l.mul(near, l.mul(weight, prior))
                    };
                    partial[target] = if member == 0 { term } else { l.add(partial[target], term) };
                }
            }
            for r in 0..R {
                let part = if FORWARD { partial[r] } else { l.flip(partial[r], group) };
                next[r] = if group == 0 { part } else { l.add(next[r], part) };
            }
        }
        if EMIT {
            for first in (0..U).step_by(4) {
                let four =
                    [extrinsic[first], extrinsic[first + 1], extrinsic[(first + 2) % U], extrinsic[(first + 3) % U]];
                self.extrinsic[t][first..][..U.min(4)].copy_from_slice(&l.sums(four)[..U.min(4)]);
            }
        }
        let shuffled = if FORWARD { self.advance(next) } else { self.retreat(next) };
        if RESCALE { self.rescale(shuffled, metrics) } else { shuffled }
    }

    /// Scales `metrics` by what would have normalised `before`, and floors them.
    #[inline(always)]
    fn rescale(&self, mut metrics: [L::V; R], before: [L::V; R]) -> [L::V; R] {
        let (l, mut largest) = (self.lanes, before[0]);
        for r in 1..R {
            largest = l.max(largest, before[r]);
        }
        let scale = l.inverse_power(l.max_of_lanes(largest), METRIC_EXPONENT);
        for r in 0..R {
            metrics[r] = l.max(l.mul(metrics[r], scale), l.splat(METRIC_FLOOR));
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

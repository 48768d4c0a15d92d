//! The vector kernel with a state in each lane, for `R` vectors of states and `U` input symbols.
//!
//! The two recursions are independent, so the loops interleave them to hide each other's latency.
//! The state update is next = A·state + B·symbol. The forward metrics are kept with A already
//! applied, so that both recursions index a branch by its end state.
// Counted loops over const bounds unroll, where iterator closures might not inline.
#![allow(clippy::needless_range_loop)]

use super::{Lanes, METRIC_EXPONENT, METRIC_FLOOR, Octet, Pass, sum_lanes};
use crate::family::turbo::decode::layout::Shuffle;
use crate::family::turbo::decode::weights::{Row, Rows};

/// The kernel's working state. `SUPPLY` says how the weights are supplied. It is a constant so that
/// loops which need no calls have none, and no register spills around them.
struct Kernel<'a, L: Lanes, const R: usize, const U: usize, const SUPPLY: u8> {
    branches: Branches<L, R, U>,
    weights: Rows<'a>,
    prior: &'a [[f32; U]],
    extrinsic: &'a mut [[f32; U]],
    stored: &'a mut [[Octet; R]],
    /// Room for the rows of a pair of steps in each direction.
    rows: &'a mut [[[Octet; R]; U]; 4],
    forward: [L::V; R],
    backward: [L::V; R],
}

/// What one step reads and writes.
struct ShuffledStep<'a, const R: usize, const U: usize> {
    row: Row<'a>,
    prior: &'a [f32; U],
    stored: &'a mut [Octet; R],
    /// Each symbol's extrinsic value, as partial sums in the lanes of a vector.
    shares: &'a mut [Octet; U],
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
            let steps = pass.steps;
            let middle = pass.middle();
            let drifted = &pass.layout.drifted;
            let places = &pass.layout.positions;
            let branches = Branches {
                lanes,
                shuffle: *shuffle,
            };
            let mut kernel = Kernel::<L, R, U, SUPPLY> {
                forward: branches.load(&placed::<R>(&pass.ends.forward, drifted)),
                backward: branches.load(&placed::<R>(&pass.ends.backward, places)),
                branches,
                weights: pass.weights.rows(steps),
                prior: &pass.prior.as_chunks().0[..steps],
                extrinsic: &mut pass.extrinsic.as_chunks_mut().0[..steps],
                stored: &mut pass.metrics.as_chunks_mut().0[..steps],
                rows: &mut [[[Octet::default(); R]; U]; 4],
            };
            // Steps go in pairs, and the second of a pair is rescaled. Up to three steps are left
            // over, and are taken singly.
            for t in (2 * middle..steps).rev() {
                kernel.backward = kernel.lone_step::<false, false>(t, kernel.backward);
            }
            kernel.sweep::<false>(middle);
            kernel.sweep::<true>(middle);
            for t in 2 * middle..steps {
                kernel.forward = kernel.lone_step::<true, true>(t, kernel.forward);
            }
            for (last, places, end) in [
                (kernel.forward, drifted, &mut pass.ends.forward),
                (kernel.backward, places, &mut pass.ends.backward),
            ] {
                let mut octets = [Octet::default(); R];
                kernel
                    .branches
                    .store(kernel.branches.rescale(last, last), &mut octets);
                end.iter_mut()
                    .zip(places)
                    .for_each(|(metric, &place)| *metric = octets[place / 8].0[place % 8]);
            }
        },
    );
}

/// Completes the extrinsic values of the pair of steps `ahead`, and of the pair that is as far from
/// the other end.
#[inline(always)]
fn sum_round<L: Lanes, const U: usize>(
    l: L,
    shares: &[[[Octet; U]; 2]; 2],
    ahead: usize,
    sums: &mut [[[f32; U]; 2]],
) {
    let behind = sums.len() - 1 - ahead;
    sum_lanes(l, shares[0].as_flattened(), sums[ahead].as_flattened_mut());
    sum_lanes(l, shares[1].as_flattened(), sums[behind].as_flattened_mut());
}

/// Each state's metric at its place in the vectors.
pub(super) fn placed<const R: usize>(metrics: &[f32], places: &[usize]) -> [Octet; R] {
    let mut octets = [Octet::default(); R];
    metrics
        .iter()
        .zip(places)
        .for_each(|(&metric, &place)| octets[place / 8].0[place % 8] = metric);
    octets
}

impl<L: Lanes, const R: usize, const U: usize, const SUPPLY: u8> Kernel<'_, L, R, U, SUPPLY> {
    /// Runs both recursions for `middle` steps: towards the middle, or away from it if they emit.
    #[inline(always)]
    fn sweep<const EMIT: bool>(&mut self, middle: usize) {
        let branches = &self.branches;
        let l = self.branches.lanes;
        let pairs = middle / 2;
        let prior = &self.prior.as_chunks::<2>().0[..middle];
        let weights = self.weights;
        let stored = &mut self.stored.as_chunks_mut::<2>().0[..middle];
        let extrinsic = &mut self.extrinsic.as_chunks_mut::<2>().0[..middle];
        // The partial sums are added up one round late, when they are ready. Waiting for them would
        // stall the work that follows.
        let mut shares = [[[Octet::default(); U]; 2]; 2];
        let mut unsummed = pairs;
        for ahead in if EMIT { pairs..middle } else { 0..pairs } {
            // All bounds are checked before the steps. A branch between the steps would let the
            // compiler defer their work, and then spill it to the stack.
            let behind = middle - 1 - ahead;
            let [room_0, room_1, room_2, room_3] = &mut *self.rows;
            let row_0 = weights.row::<L, SUPPLY>(l, 2 * ahead, room_0.as_flattened_mut());
            let row_1 = weights.row::<L, SUPPLY>(l, 2 * ahead + 1, room_1.as_flattened_mut());
            let row_2 = weights.row::<L, SUPPLY>(l, 2 * behind, room_2.as_flattened_mut());
            let row_3 = weights.row::<L, SUPPLY>(l, 2 * behind + 1, room_3.as_flattened_mut());
            let [prior_0, prior_1] = &prior[ahead];
            let [prior_2, prior_3] = &prior[behind];
            let [[stored_0, stored_1], [stored_2, stored_3]] = stored
                .get_disjoint_mut([ahead, behind])
                .expect("the recursions are in different halves");
            if EMIT {
                sum_round(
                    l,
                    &shares,
                    std::mem::replace(&mut unsummed, ahead),
                    extrinsic,
                );
            }
            let [[shares_0, shares_1], [shares_2, shares_3]] = &mut shares;

            let step = ShuffledStep {
                row: row_0,
                prior: prior_0,
                stored: stored_0,
                shares: shares_0,
            };
            let forward = branches.step::<true, EMIT>(step, self.forward);
            let step = ShuffledStep {
                row: row_3,
                prior: prior_3,
                stored: stored_3,
                shares: shares_3,
            };
            let backward = branches.step::<false, EMIT>(step, self.backward);
            let step = ShuffledStep {
                row: row_1,
                prior: prior_1,
                stored: stored_1,
                shares: shares_1,
            };
            self.forward = branches.rescale(branches.step::<true, EMIT>(step, forward), forward);
            let step = ShuffledStep {
                row: row_2,
                prior: prior_2,
                stored: stored_2,
                shares: shares_2,
            };
            self.backward =
                branches.rescale(branches.step::<false, EMIT>(step, backward), backward);
        }
        if EMIT && pairs > 0 {
            sum_round(l, &shares, unsummed, extrinsic);
        }
    }

    #[inline(always)]
    fn lone_step<const FORWARD: bool, const EMIT: bool>(
        &mut self,
        t: usize,
        metrics: [L::V; R],
    ) -> [L::V; R] {
        let branches = &self.branches;
        let shares = &mut [Octet::default(); U];
        let row = self
            .weights
            .row::<L, SUPPLY>(branches.lanes, t, self.rows[0].as_flattened_mut());
        let step = ShuffledStep {
            row,
            prior: &self.prior[t],
            stored: &mut self.stored[t],
            shares,
        };
        let next = branches.step::<FORWARD, EMIT>(step, metrics);
        if EMIT {
            sum_lanes(branches.lanes, shares, &mut self.extrinsic[t]);
        }
        if (t % 2 == 1) == FORWARD {
            branches.rescale(next, metrics)
        } else {
            next
        }
    }
}

/// Moves vectors of metrics along a trellis's branches.
pub(super) struct Branches<L, const R: usize, const U: usize> {
    pub lanes: L,
    pub shuffle: Shuffle,
}

impl<L: Lanes, const R: usize, const U: usize> Branches<L, R, U> {
    /// The number of symbols in a group. Symbols of one group differ by a permutation of whole
    /// vectors, and groups differ by an XOR of the lane numbers.
    const GROUP: usize = if R < U { R } else { U };

    #[inline(always)]
    pub fn load(&self, octets: &[Octet; R]) -> [L::V; R] {
        let mut vectors = [self.lanes.splat(0.0); R];
        for r in 0..R {
            vectors[r] = self.lanes.load(&octets[r].0);
        }
        vectors
    }

    #[inline(always)]
    pub fn store(&self, vectors: [L::V; R], octets: &mut [Octet; R]) {
        for r in 0..R {
            octets[r].0 = self.lanes.store(vectors[r]);
        }
    }

    #[inline(always)]
    fn step<const FORWARD: bool, const EMIT: bool>(
        &self,
        step: ShuffledStep<'_, R, U>,
        metrics: [L::V; R],
    ) -> [L::V; R] {
        let l = self.lanes;
        let other = if EMIT {
            self.load(step.stored)
        } else {
            metrics
        };
        if !EMIT {
            self.store(metrics, step.stored);
        }
        let (starts, ends) = if FORWARD {
            (metrics, other)
        } else {
            (other, metrics)
        };
        let mut next = metrics;
        for group in 0..U / Self::GROUP {
            let mut flipped = starts;
            for r in 0..R {
                flipped[r] = l.flip(starts[r], group);
            }
            let mut partial = metrics;
            for member in 0..Self::GROUP {
                let symbol = group * Self::GROUP + member;
                let prior = l.splat(step.prior[symbol]);
                let mut share = l.splat(0.0);
                for r in 0..R {
                    let start = flipped[r ^ member];
                    let end = ends[r];
                    let weight = step.row.weights(l, symbol * R + r);
                    let (near, far, target) = if FORWARD {
                        (start, end, r)
                    } else {
                        (end, start, r ^ member)
                    };
                    let (a, b) = if EMIT {
                        let through = l.mul(near, weight);
                        share = if r == 0 {
                            l.mul(through, far)
                        } else {
                            l.mul_add(through, far, share)
                        };
                        (through, prior)
                    } else {
                        (near, l.mul(weight, prior))
                    };
                    partial[target] = if member == 0 {
                        l.mul(a, b)
                    } else {
                        l.mul_add(a, b, partial[target])
                    };
                }
                if EMIT {
                    step.shares[symbol].0 = l.store(share);
                }
            }
            for r in 0..R {
                let part = if FORWARD {
                    partial[r]
                } else {
                    l.flip(partial[r], group)
                };
                next[r] = if group == 0 {
                    part
                } else {
                    l.add(next[r], part)
                };
            }
        }
        if FORWARD {
            self.advance(next)
        } else {
            self.retreat(next)
        }
    }

    /// Scales `metrics` by what would have normalised `before`, and floors them.
    #[inline(always)]
    pub fn rescale(&self, mut metrics: [L::V; R], before: [L::V; R]) -> [L::V; R] {
        let l = self.lanes;
        let mut largest = before[0];
        for r in 1..R {
            largest = l.max(largest, before[r]);
        }
        let largest = l.max_of_lanes(largest);
        for r in 0..R {
            metrics[r] = l.max(
                l.rescale(metrics[r], largest, METRIC_EXPONENT),
                l.splat(METRIC_FLOOR),
            );
        }
        metrics
    }

    #[inline(always)]
    pub fn trade(&self, mut metrics: [L::V; R]) -> [L::V; R] {
        for bit in 0..R.ilog2() as usize {
            let before = metrics;
            for r in 0..R {
                metrics[r] =
                    self.lanes
                        .select(&self.shuffle.trades[bit], before[r], before[r ^ 1 << bit]);
            }
        }
        metrics
    }

    /// The number that the shuffle gives vector `r`. With two vectors or fewer, the only linear
    /// permutation is the identity.
    #[inline(always)]
    pub fn renamed(&self, r: usize) -> usize {
        if R <= 2 {
            r
        } else {
            usize::from(self.shuffle.rename[r]) % R
        }
    }

    #[inline(always)]
    fn advance(&self, metrics: [L::V; R]) -> [L::V; R] {
        let traded = self.trade(metrics);
        let mut shuffled = metrics;
        for r in 0..R {
            shuffled[self.renamed(r)] = self.lanes.permute(traded[r], &self.shuffle.permute[r]);
        }
        shuffled
    }

    #[inline(always)]
    fn retreat(&self, metrics: [L::V; R]) -> [L::V; R] {
        let mut traded = metrics;
        for r in 0..R {
            traded[r] = self
                .lanes
                .permute(metrics[self.renamed(r)], &self.shuffle.unpermute[r]);
        }
        self.trade(traded)
    }
}

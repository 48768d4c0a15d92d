//! The vector kernel for 64 states. The metrics would fill the registers, so they stay in memory.
//! One step is enough to keep the processor busy, so the two recursions are not interleaved.
// Counted loops over const bounds unroll, where iterator closures might not inline.
#![allow(clippy::needless_range_loop)]

use super::vector::{Branches, placed};
use super::{Lanes, Octet, Pass, sum_lanes};
use crate::family::turbo::decode::layout::Shuffle;
use crate::family::turbo::decode::weights::Rows;
use std::hint::black_box;
use std::ops::Range;

const R: usize = 8;

type Metrics = [Octet; R];

struct Kernel<'a, L: Lanes, const U: usize> {
    branches: Branches<L, R, U>,
    weights: Rows<'a>,
    prior: &'a [[f32; U]],
    extrinsic: &'a mut [[f32; U]],
    stored: &'a mut [Metrics],
    room: &'a mut Room<U>,
}

struct Room<const U: usize> {
    row: [Metrics; U],
    shares: [Octet; U],
    /// Used only with 16 symbols, which form two groups. `flipped` holds the second group's start
    /// metrics, and `earlier` the first group's sums.
    flipped: Metrics,
    earlier: Metrics,
}

#[inline(never)]
pub(super) fn run<L: Lanes, const U: usize>(lanes: L, shuffle: &Shuffle, pass: Pass<'_>) {
    lanes.enter_kernel(
        #[inline(always)]
        move || {
            let (steps, middle) = (pass.steps, pass.middle());
            let (drifted, places) = (&pass.layout.drifted, &pass.layout.positions);
            let mut room = Room {
                row: [Metrics::default(); U],
                shares: [Octet::default(); U],
                flipped: Metrics::default(),
                earlier: Metrics::default(),
            };
            let mut metrics = [
                placed::<R>(&pass.ends.forward, drifted),
                placed::<R>(&pass.ends.backward, places),
            ];
            // `black_box` keeps the compiler from copying the metrics in and out of registers.
            let [forward, backward] = black_box(&mut metrics);
            let mut kernel = Kernel::<L, U> {
                branches: Branches {
                    lanes,
                    shuffle: *shuffle,
                },
                weights: pass.weights.rows(steps),
                prior: &pass.prior.as_chunks().0[..steps],
                extrinsic: &mut pass.extrinsic.as_chunks_mut().0[..steps],
                stored: &mut pass.metrics.as_chunks_mut().0[..steps],
                room: black_box(&mut room),
            };
            kernel.sweep::<false, false>(middle..steps, backward);
            kernel.sweep::<true, false>(0..middle, forward);
            kernel.sweep::<false, true>(0..middle, backward);
            kernel.sweep::<true, true>(middle..steps, forward);
            for (octets, places, end) in [
                (forward, drifted, &mut pass.ends.forward),
                (backward, places, &mut pass.ends.backward),
            ] {
                let last = kernel.branches.load(octets);
                kernel
                    .branches
                    .store(kernel.branches.rescale(last, last), octets);
                for (metric, &place) in end.iter_mut().zip(places) {
                    *metric = octets[place / 8].0[place % 8];
                }
            }
        },
    );
}

impl<L: Lanes, const U: usize> Kernel<'_, L, U> {
    #[inline(always)]
    fn sweep<const FORWARD: bool, const EMIT: bool>(
        &mut self,
        steps: Range<usize>,
        metrics: &mut Metrics,
    ) {
        let l = self.branches.lanes;
        for done in 0..steps.len() {
            let t = if FORWARD {
                steps.start + done
            } else {
                steps.end - 1 - done
            };
            let mut next = self.sums::<FORWARD, EMIT>(t, metrics);
            let branches = &self.branches;
            if (t % 2 == 1) == FORWARD {
                next = branches.rescale(next, branches.load(metrics));
            }
            if FORWARD {
                let traded = branches.trade(next);
                for r in 0..R {
                    metrics[branches.renamed(r)].0 =
                        l.store(l.permute(traded[r], &branches.shuffle.permute[r]));
                }
            } else {
                branches.store(next, metrics);
                for r in 0..R {
                    next[r] = l.permute(
                        l.load(&metrics[branches.renamed(r)].0),
                        &branches.shuffle.unpermute[r],
                    );
                }
                branches.store(branches.trade(next), metrics);
            }
            if EMIT {
                sum_lanes(l, &self.room.shares, &mut self.extrinsic[t]);
            }
        }
    }

    /// The sums over one step's branches, which are the recursion's next metrics before the
    /// shuffle.
    #[inline(always)]
    fn sums<const FORWARD: bool, const EMIT: bool>(
        &mut self,
        t: usize,
        metrics: &Metrics,
    ) -> [L::V; R] {
        let l = self.branches.lanes;
        let Room {
            row,
            shares,
            flipped,
            earlier,
        } = &mut *self.room;
        let row: &[Metrics] = self
            .weights
            .built(l, t, row.as_flattened_mut())
            .as_chunks()
            .0;
        let next = self
            .weights
            .distant(if FORWARD { t + 1 } else { t.wrapping_sub(1) }, R * U);
        let next = next.map(|next| next.as_chunks::<R>().0);
        if !EMIT {
            self.stored[t] = *metrics;
        }
        let (starts, ends) = if FORWARD {
            (metrics, &self.stored[t])
        } else if EMIT {
            (&self.stored[t], metrics)
        } else {
            (metrics, metrics)
        };
        let members = U.min(R);
        let group = Group {
            starts,
            ends,
            weights: &row[..members],
            next_weights: next.map(|next| &next[..members]),
            priors: &self.prior[t][..members],
            shares: &mut shares[..members],
        };
        let mut sums = group.sum::<L, FORWARD, EMIT>(l);
        if const { U <= R } {
            return sums;
        }
        self.branches.store(sums, earlier);
        for r in 0..if FORWARD || EMIT { R } else { 0 } {
            flipped[r].0 = l.store(l.flip(l.load(&starts[r].0), 1));
        }
        let group = Group {
            starts: flipped,
            ends,
            weights: &row[members..U],
            next_weights: next.map(|next| &next[members..U]),
            priors: &self.prior[t][members..],
            shares: &mut shares[members..],
        };
        sums = group.sum::<L, FORWARD, EMIT>(l);
        for r in 0..R {
            let part = if FORWARD { sums[r] } else { l.flip(sums[r], 1) };
            sums[r] = l.add(l.load(&earlier[r].0), part);
        }
        sums
    }
}

/// A group of symbols whose branches differ only by a permutation of whole vectors.
struct Group<'a> {
    starts: &'a Metrics,
    ends: &'a Metrics,
    /// `weights`, `priors` and `shares` have an entry for each symbol of the group.
    weights: &'a [Metrics],
    /// The next step's weights, if they should be prefetched.
    next_weights: Option<&'a [Metrics]>,
    priors: &'a [f32],
    shares: &'a mut [Octet],
}

impl Group<'_> {
    /// Sums the group's branches into the states that they lead the recursion to.
    ///
    /// If this loop is unrolled, the compiler mixes the symbols' work and spills most of it. If it
    /// is not, the sums stay in memory. So each symbol has its own code, behind a branch that the
    /// compiler cannot see through.
    #[inline(always)]
    fn sum<L: Lanes, const FORWARD: bool, const EMIT: bool>(mut self, l: L) -> [L::V; R] {
        let mut sums = [l.splat(0.0); R];
        let members = self.priors.len();
        for member in 0..black_box(members) {
            if let Some(next) = self.next_weights {
                for line in next[member % members].iter().step_by(2) {
                    l.prefetch(std::slice::from_ref(&line.0));
                }
            }
            sums = match member % members {
                0 => self.add::<L, FORWARD, EMIT>(l, 0, sums),
                1 => self.add::<L, FORWARD, EMIT>(l, 1, sums),
                2 => self.add::<L, FORWARD, EMIT>(l, 2, sums),
                3 => self.add::<L, FORWARD, EMIT>(l, 3, sums),
                4 => self.add::<L, FORWARD, EMIT>(l, 4, sums),
                5 => self.add::<L, FORWARD, EMIT>(l, 5, sums),
                6 => self.add::<L, FORWARD, EMIT>(l, 6, sums),
                _ => self.add::<L, FORWARD, EMIT>(l, 7, sums),
            };
        }
        sums
    }

    #[inline(always)]
    fn add<L: Lanes, const FORWARD: bool, const EMIT: bool>(
        &mut self,
        l: L,
        member: usize,
        mut sums: [L::V; R],
    ) -> [L::V; R] {
        let prior = l.splat(self.priors[member]);
        let mut share = l.splat(0.0);
        for r in 0..R {
            let other = (r ^ member) % R;
            let start = l.load(&self.starts[other].0);
            let end = l.load(&self.ends[r].0);
            let weight = l.load(&self.weights[member][r].0);
            let (near, far, target) = if FORWARD {
                (start, end, r)
            } else {
                (end, start, other)
            };
            sums[target] = if EMIT {
                let through = l.mul(near, weight);
                share = l.mul_add(through, far, share);
                l.mul_add(through, prior, sums[target])
            } else {
                l.mul_add(near, l.mul(weight, prior), sums[target])
            };
        }
        if EMIT {
            self.shares[member].0 = l.store(share);
        }
        sums
    }
}

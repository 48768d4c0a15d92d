//! The vector kernel for trellises of under 8 states or over 64, and any other that has no shuffle.
//!
//! States keep their natural order, and [`Routes`] says where each branch ends. There are `U`
//! symbols, summed in groups of `GROUP`. The backward metrics are stored after the *drift*, which
//! is the permutation of the states on a zero input.
// Counted loops over const bounds unroll, where iterator closures might not inline.
#![allow(clippy::needless_range_loop)]

use super::{Lanes, METRIC_EXPONENT, METRIC_FLOOR, Octet, Pass, sum_lanes};
use crate::family::turbo::decode::routes::Routes;
use crate::family::turbo::decode::weights::Rows;

const MAX_OCTETS: usize = 32;

type Metrics = [Octet; MAX_OCTETS];

struct Kernel<'a, L: Lanes, const U: usize, const GROUP: usize> {
    branches: Branches<'a, L, U, GROUP>,
    weights: Rows<'a>,
    prior: &'a [[f32; U]],
    extrinsic: &'a mut [[f32; U]],
    stored: &'a mut [Octet],
    row: &'a mut [Octet],
    /// Scratch space for one step. `drifted` holds its metrics after the drift, and `through` holds
    /// metric × weight for each branch, at its end state.
    drifted: &'a mut Metrics,
    through: &'a mut [[Octet; U]; MAX_OCTETS],
}

#[inline(never)]
pub(super) fn run<L: Lanes, const U: usize, const GROUP: usize>(
    lanes: L,
    routes: &Routes,
    pass: Pass<'_>,
) {
    lanes.enter_kernel(
        #[inline(always)]
        move || {
            let steps = pass.steps;
            let middle = pass.middle();
            let blank = [Octet::default(); MAX_OCTETS];
            let mut kernel = Kernel::<L, U, GROUP> {
                branches: Branches {
                    l: lanes,
                    routes,
                    octets: pass.layout.octets,
                    fills_half: pass.layout.states < 8,
                },
                weights: pass.weights.rows(steps),
                prior: pass.prior.as_chunks().0,
                extrinsic: pass.extrinsic.as_chunks_mut().0,
                stored: pass.metrics,
                row: &mut vec![Octet::default(); pass.layout.row_octets()],
                drifted: &mut { blank },
                through: &mut [[Octet::default(); U]; MAX_OCTETS],
            };
            let mut forward = blank;
            let mut backward = blank;
            super::write(&pass.ends.forward, &mut forward);
            super::write(&pass.ends.backward, &mut backward);
            // The two recursions take turns, to hide each other's latency.
            for done in 0..steps - middle {
                kernel.step::<false, false>(steps - 1 - done, &mut backward);
                if done < middle {
                    kernel.step::<true, false>(done, &mut forward);
                }
            }
            for done in 0..steps - middle {
                kernel.step::<true, true>(middle + done, &mut forward);
                if done < middle {
                    kernel.step::<false, true>(middle - 1 - done, &mut backward);
                }
            }
            for (mut metrics, end) in [
                (forward, &mut pass.ends.forward),
                (backward, &mut pass.ends.backward),
            ] {
                kernel
                    .branches
                    .rescale(kernel.branches.largest(&metrics), &mut metrics);
                super::read(&metrics, end);
            }
        },
    );
}

impl<L: Lanes, const U: usize, const GROUP: usize> Kernel<'_, L, U, GROUP> {
    #[inline(always)]
    fn step<const FORWARD: bool, const EMIT: bool>(&mut self, t: usize, metrics: &mut Metrics) {
        let branches = self.branches;
        let l = self.branches.l;
        let octets = self.branches.octets();
        let row = self.weights.built(l, t, &mut self.row[..U * octets]);
        let row = &row.as_chunks::<U>().0[..octets];
        let stored = &mut self.stored[t * octets..][..octets];
        let mut prior = [l.splat(0.0); U];
        for symbol in 0..U {
            prior[symbol] = l.splat(self.prior[t][symbol]);
        }
        let before = if (t % 2 == 1) == FORWARD {
            Some(branches.largest(metrics))
        } else {
            None
        };
        if !FORWARD {
            branches.drift(metrics, self.drifted);
        }
        for r in 0..if EMIT { 0 } else { octets } {
            stored[r].0 = l.store(l.load(if FORWARD {
                &metrics[r].0
            } else {
                &self.drifted[r].0
            }));
        }
        let (near, next) = if FORWARD {
            (&*metrics, &mut *self.drifted)
        } else {
            (&*self.drifted, &mut *metrics)
        };
        let step = RoutedStep {
            branches,
            row,
            prior,
            near,
            far: stored,
        };
        let extrinsic = match (FORWARD, branches.routes.merges) {
            (false, false) => step.backward::<EMIT, false>(next),
            (false, true) => step.backward::<EMIT, true>(next),
            (true, false) if EMIT => step.forward_emitting(self.through, next),
            (true, false) => step.forward(next),
            (true, true) => step.forward_merging::<EMIT>(next),
        };
        if EMIT {
            let mut shares = [Octet::default(); U];
            for symbol in 0..U {
                shares[symbol].0 = l.store(extrinsic[symbol]);
            }
            sum_lanes(l, &shares, &mut self.extrinsic[t]);
        }
        if FORWARD {
            branches.undrift(self.drifted, metrics);
        }
        if let Some(before) = before {
            branches.rescale(before, metrics);
        }
    }
}

/// One step of one recursion. Each of its methods fills `next`, and a step that emits also returns
/// each symbol's extrinsic value as partial sums in the lanes.
struct RoutedStep<'a, L: Lanes, const U: usize, const GROUP: usize> {
    branches: Branches<'a, L, U, GROUP>,
    row: &'a [[Octet; U]],
    prior: [L::V; U],
    /// `near` holds this recursion's metrics. `far` holds the other's, if the step emits.
    near: &'a Metrics,
    far: &'a [Octet],
}

impl<L: Lanes, const U: usize, const GROUP: usize> RoutedStep<'_, L, U, GROUP> {
    #[inline(always)]
    fn backward<const EMIT: bool, const MERGES: bool>(self, next: &mut Metrics) -> [L::V; U] {
        let Self {
            branches,
            row,
            prior,
            near,
            far,
        } = &self;
        let l = self.branches.l;
        let mut extrinsic = [l.splat(0.0); U];
        for r in 0..branches.octets() {
            let mut sum = Sum::<L, GROUP>::new(l);
            for symbol in 0..U {
                let end =
                    branches.turn::<MERGES>(symbol, l.load(&near[branches.across(symbol, r)].0));
                let weight = l.load(&row[r][symbol].0);
                if EMIT {
                    let through = l.mul(end, weight);
                    extrinsic[symbol] = l.mul_add(through, l.load(&far[r].0), extrinsic[symbol]);
                    sum.add(symbol, through, prior[symbol]);
                } else {
                    sum.add(symbol, end, l.mul(weight, prior[symbol]));
                }
            }
            next[r].0 = l.store(sum.total);
        }
        extrinsic
    }

    #[inline(always)]
    fn forward(self, next: &mut Metrics) -> [L::V; U] {
        let Self {
            branches,
            row,
            prior,
            near,
            ..
        } = &self;
        let l = self.branches.l;
        for r in 0..branches.octets() {
            let mut sum = Sum::<L, GROUP>::new(l);
            for symbol in 0..U {
                let from = branches.across(symbol, r);
                let start = branches.turn::<false>(symbol, l.load(&near[from].0));
                let weight = branches.turn::<false>(symbol, l.load(&row[from][symbol].0));
                sum.add(symbol, start, l.mul(weight, prior[symbol]));
            }
            next[r].0 = l.store(sum.total);
        }
        *prior
    }

    /// A forward step that emits. Extrinsic values must be summed in the order of the branches'
    /// start states, so the next metrics are summed in a second loop. The partial sums are left
    /// with their lane numbers XORed by a constant, which does not change [`Octet::sum`].
    #[inline(always)]
    fn forward_emitting(
        self,
        through: &mut [[Octet; U]; MAX_OCTETS],
        next: &mut Metrics,
    ) -> [L::V; U] {
        let Self {
            branches,
            row,
            prior,
            near,
            far,
        } = &self;
        let l = self.branches.l;
        let mut extrinsic = [l.splat(0.0); U];
        for r in 0..branches.octets() {
            for symbol in 0..U {
                let to = branches.across(symbol, r);
                let arriving = branches
                    .turn::<false>(symbol, l.mul(l.load(&near[r].0), l.load(&row[r][symbol].0)));
                extrinsic[symbol] = l.mul_add(arriving, l.load(&far[to].0), extrinsic[symbol]);
                through[to][symbol].0 = l.store(arriving);
            }
        }
        for r in 0..branches.octets() {
            let mut sum = Sum::<L, GROUP>::new(l);
            for symbol in 0..U {
                sum.add(symbol, l.load(&through[r][symbol].0), prior[symbol]);
            }
            next[r].0 = l.store(sum.total);
        }
        extrinsic
    }

    /// A forward step on a trellis whose states merge. On each symbol, half of the states are
    /// entered by two branches. The rest are entered by none, so their prior is set to zero.
    #[inline(always)]
    fn forward_merging<const EMIT: bool>(self, next: &mut Metrics) -> [L::V; U] {
        let Self {
            branches,
            row,
            prior,
            near,
            far,
        } = &self;
        let l = self.branches.l;
        let mut extrinsic = [l.splat(0.0); U];
        for r in 0..branches.octets() {
            let mut sum = Sum::<L, GROUP>::new(l);
            for symbol in 0..U {
                let route = &branches.routes.of_symbol[symbol];
                let other = branches.across(symbol, r);
                if EMIT {
                    let through = l.mul(l.load(&near[r].0), l.load(&row[r][symbol].0));
                    let end = branches.turn::<true>(symbol, l.load(&far[other].0));
                    extrinsic[symbol] = l.mul_add(through, end, extrinsic[symbol]);
                }
                let prior = l.select(&route.is_entered, l.splat(0.0), prior[symbol]);
                let start = l.load(&near[other].0);
                let weight = l.load(&row[other][symbol].0);
                for (index, lanes) in route.starts.iter().enumerate() {
                    let (a, b) = if EMIT {
                        (l.permute(l.mul(start, weight), lanes), prior)
                    } else {
                        (
                            l.permute(start, lanes),
                            l.mul(l.permute(weight, lanes), prior),
                        )
                    };
                    sum.add_term(a, b, index == 0 && symbol % GROUP == 0);
                }
                sum.close(symbol);
            }
            next[r].0 = l.store(sum.total);
        }
        extrinsic
    }
}

/// A sum of products over the symbols, group by group.
struct Sum<L: Lanes, const GROUP: usize> {
    l: L,
    partial: L::V,
    total: L::V,
}

impl<L: Lanes, const GROUP: usize> Sum<L, GROUP> {
    #[inline(always)]
    fn new(l: L) -> Self {
        Self {
            l,
            partial: l.splat(0.0),
            total: l.splat(0.0),
        }
    }

    /// Adds a symbol's only term.
    #[inline(always)]
    fn add(&mut self, symbol: usize, a: L::V, b: L::V) {
        self.add_term(a, b, symbol.is_multiple_of(GROUP));
        self.close(symbol);
    }

    #[inline(always)]
    fn add_term(&mut self, a: L::V, b: L::V, opens_group: bool) {
        self.partial = if opens_group {
            self.l.mul(a, b)
        } else {
            self.l.mul_add(a, b, self.partial)
        };
    }

    #[inline(always)]
    fn close(&mut self, symbol: usize) {
        if (symbol + 1).is_multiple_of(GROUP) {
            self.total = if symbol < GROUP {
                self.partial
            } else {
                self.l.add(self.total, self.partial)
            };
        }
    }
}

/// Moves vectors of metrics along a trellis's branches.
#[derive(Clone, Copy)]
struct Branches<'a, L, const U: usize, const GROUP: usize> {
    l: L,
    routes: &'a Routes,
    octets: usize,
    fills_half: bool,
}

impl<L: Lanes, const U: usize, const GROUP: usize> Branches<'_, L, U, GROUP> {
    #[inline(always)]
    fn octets(&self) -> usize {
        // `GROUP` is the lesser of the numbers of vectors and symbols, so if it is below `U`, it is
        // the number of vectors.
        if GROUP < U {
            GROUP
        } else {
            self.octets.min(MAX_OCTETS)
        }
    }

    /// The vector at the other end of a symbol's branches from vector `r`.
    #[inline(always)]
    fn across(&self, symbol: usize, r: usize) -> usize {
        if GROUP == 1 || symbol == 0 {
            r
        } else {
            r ^ (self.routes.of_symbol[symbol].vector % MAX_OCTETS)
        }
    }

    /// Gives each lane the value at the other end of its branch.
    #[inline(always)]
    fn turn<const MERGES: bool>(&self, symbol: usize, v: L::V) -> L::V {
        if symbol == 0 && !MERGES {
            v
        } else {
            self.permute(v, &self.routes.of_symbol[symbol].ends)
        }
    }

    #[inline(always)]
    fn permute(&self, v: L::V, from: &Octet<u32>) -> L::V {
        if GROUP == 1 && self.fills_half {
            self.l.permute_halves(v, from)
        } else {
            self.l.permute(v, from)
        }
    }

    /// Gives each state the metric of the state that a zero input leads to.
    #[inline(always)]
    fn drift(&self, metrics: &Metrics, drifted: &mut Metrics) {
        let l = self.l;
        let half = self.octets() / 2;
        let drifts = &self.routes.drifts[..self.octets()];
        if GROUP == 1 {
            drifted[0].0 = l.store(self.permute(l.load(&metrics[0].0), &drifts[0].to));
        }
        for (r, drifts) in drifts.as_chunks::<2>().0.iter().enumerate() {
            let paired = l.trade_halves(l.load(&metrics[r].0), l.load(&metrics[r + half].0));
            for index in 0..2 {
                drifted[2 * r + index].0 = l.store(l.permute(paired[index], &drifts[index].to));
            }
        }
    }

    #[inline(always)]
    fn undrift(&self, drifted: &Metrics, metrics: &mut Metrics) {
        let l = self.l;
        let half = self.octets() / 2;
        let drifts = &self.routes.drifts[..self.octets()];
        if GROUP == 1 {
            metrics[0].0 = l.store(self.permute(l.load(&drifted[0].0), &drifts[0].from));
        }
        for (r, [even, odd]) in drifts.as_chunks::<2>().0.iter().enumerate() {
            let even = l.permute(l.load(&drifted[2 * r].0), &even.from);
            let [low, high] =
                l.trade_halves(even, l.permute(l.load(&drifted[2 * r + 1].0), &odd.from));
            (metrics[r].0, metrics[r + half].0) = (l.store(low), l.store(high));
        }
    }

    #[inline(always)]
    fn largest(&self, metrics: &Metrics) -> L::V {
        let l = self.l;
        let mut largest = self.l.load(&metrics[0].0);
        for r in 1..self.octets() {
            largest = l.max(largest, l.load(&metrics[r].0));
        }
        l.max_of_lanes(largest)
    }

    /// Normalises and floors the metrics. A state that no branch enters has a metric of zero. That
    /// is first raised to the least normal number, because scaling adds to the exponent.
    #[inline(always)]
    fn rescale(&self, by: L::V, metrics: &mut Metrics) {
        let l = self.l;
        for r in 0..self.octets() {
            let positive = l.max(l.load(&metrics[r].0), l.splat(f32::MIN_POSITIVE));
            let scaled = l.max(
                l.rescale(positive, by, METRIC_EXPONENT),
                l.splat(METRIC_FLOOR),
            );
            metrics[r].0 = l.store(if GROUP == 1 {
                l.select(&self.routes.live, l.splat(0.0), scaled)
            } else {
                scaled
            });
        }
    }
}

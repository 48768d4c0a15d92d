//! The vector kernel for trellises of under 8 states or over 64, and any other that has no shuffle.
//!
//! States keep their own order, in up to `N` vectors, and branches find their ends by [`Routes`].
// Counted loops inline, where iterator closures might not.
#![allow(clippy::needless_range_loop)]

use super::{Lanes, METRIC_EXPONENT, METRIC_FLOOR, Octet, Pass};
use crate::decode::routes::Routes;
use crate::decode::weights::{KEPT, Rows};

struct Kernel<'a, L: Lanes, const N: usize> {
    lanes: L,
    routes: &'a Routes,
    octets: usize,
    symbols: usize,
    weights: Rows<'a>,
    is_kept: bool,
    prior: &'a [f32],
    extrinsic: &'a mut [f32],
    stored: &'a mut [Octet],
    row: &'a mut [Octet],
}

/// The vectors of one step, which a long trellis would be slow to clear each time.
struct Scratch<const N: usize> {
    paired: [Octet; N],
    partial: [Octet; N],
    next: [Octet; N],
}

#[inline(never)]
pub(super) fn run<L: Lanes, const N: usize>(lanes: L, routes: &Routes, pass: Pass<'_>) {
    lanes.enter_kernel(
        #[inline(always)]
        move || {
            let (steps, middle, blank) = (pass.steps, pass.middle(), [Octet::default(); N]);
            let mut kernel = Kernel::<L, N> {
                lanes,
                routes,
                octets: pass.layout.octets,
                symbols: pass.layout.symbols,
                weights: pass.weights.rows(steps),
                is_kept: pass.weights.supply() == KEPT,
                prior: pass.prior,
                extrinsic: pass.extrinsic,
                stored: pass.metrics,
                row: &mut vec![Octet::default(); pass.layout.row_octets()],
            };
            let (mut forward, mut backward) = (blank, blank);
            super::write(&pass.ends.forward, &mut forward);
            super::write(&pass.ends.backward, &mut backward);
            let scratch = &mut Scratch { paired: blank, partial: blank, next: blank };
            // The two recursions take turns, to hide each other's latency.
            for done in 0..steps - middle {
                kernel.step::<false, false>(steps - 1 - done, &mut backward, scratch);
                if done < middle {
                    kernel.step::<true, false>(done, &mut forward, scratch);
                }
            }
            for done in 0..steps - middle {
                kernel.step::<true, true>(middle + done, &mut forward, scratch);
                if done < middle {
                    kernel.step::<false, true>(middle - 1 - done, &mut backward, scratch);
                }
            }
            for (mut metrics, end) in [(forward, &mut pass.ends.forward), (backward, &mut pass.ends.backward)] {
                kernel.rescale(kernel.largest(&metrics), &mut metrics);
                super::read(&metrics, end);
            }
        },
    );
}

#[inline(always)]
fn quad(octets: &[Octet], index: usize) -> &[f32; 4] {
    &octets[index / 2].0.as_chunks().0[index % 2]
}

impl<L: Lanes, const N: usize> Kernel<'_, L, N> {
    #[inline(always)]
    fn octets(&self) -> usize {
        if N == 1 { 1 } else { self.octets.min(N) }
    }

    #[inline(always)]
    fn step<const FORWARD: bool, const EMIT: bool>(
        &mut self,
        t: usize,
        metrics: &mut [Octet; N],
        scratch: &mut Scratch<N>,
    ) {
        let (l, octets, symbols) = (self.lanes, self.octets(), self.symbols);
        let Scratch { paired, partial, next } = scratch;
        let stored = &mut self.stored[t * octets..][..octets];
        if !EMIT {
            stored.copy_from_slice(&metrics[..octets]);
        }
        // The backward metrics belong to the branches' ends.
        if EMIT || !FORWARD {
            let ends = if FORWARD { &*stored } else { &metrics[..] };
            for r in 0..octets {
                paired[r].0 = l.store(if N == 1 {
                    l.load(&ends[0].0)
                } else {
                    l.load_halves(quad(ends, r), quad(ends, r + octets))
                });
            }
        }
        let row = if self.is_kept { self.weights.kept(t, symbols * octets) } else { self.weights.wide(l, t, self.row) };
        let group = octets.min(symbols);
        for symbol in 0..symbols {
            let (prior, mut extrinsic) = (l.splat(self.prior[t * symbols + symbol]), l.splat(0.0));
            let (weights, routes) =
                (&row[symbol * octets..][..octets], &self.routes.routes[symbol * octets..][..octets]);
            let opens_group = symbol & (group - 1) == 0;
            for r in 0..octets {
                let (turn, pair) = (&self.routes.turns[usize::from(routes[r].turn)], usize::from(routes[r].pair) % N);
                let (weight, end) = (l.load(&weights[r].0), l.permute(l.load(&paired[pair].0), &turn.gather));
                let near = if FORWARD { l.load(&metrics[r].0) } else { end };
                let (mut a, mut b) = if EMIT { (l.mul(near, weight), prior) } else { (near, l.mul(weight, prior)) };
                if EMIT {
                    extrinsic = l.mul_add(a, if FORWARD { end } else { l.load(&stored[r].0) }, extrinsic);
                }
                if FORWARD {
                    (a, b) = (l.permute(a, &turn.scatter), if EMIT { b } else { l.permute(b, &turn.scatter) });
                }
                let sum = &mut partial[if FORWARD { pair } else { r }].0;
                *sum = l.store(if opens_group { l.mul(a, b) } else { l.mul_add(a, b, l.load(sum)) });
            }
            if EMIT {
                self.extrinsic[t * symbols + symbol] = Octet(l.store(extrinsic)).sum();
            }
            for r in 0..if (symbol + 1) & (group - 1) == 0 { octets } else { 0 } {
                let sum = l.load(&partial[r].0);
                next[r].0 = l.store(if symbol < group { sum } else { l.add(l.load(&next[r].0), sum) });
            }
        }
        let before = self.largest(metrics);
        for r in 0..octets {
            let unpaired = |index: usize| quad(&next[..], 2 * (index & (octets - 1)) + usize::from(index >= octets));
            metrics[r].0 = l.store(if FORWARD && N > 1 {
                l.load_halves(unpaired(2 * r), unpaired(2 * r + 1))
            } else {
                l.load(&next[r].0)
            });
        }
        if (t % 2 == 1) == FORWARD {
            self.rescale(before, metrics);
        }
    }

    #[inline(always)]
    fn largest(&self, metrics: &[Octet; N]) -> L::V {
        let (l, mut largest) = (self.lanes, self.lanes.load(&metrics[0].0));
        for r in 1..self.octets() {
            largest = l.max(largest, l.load(&metrics[r].0));
        }
        l.max_of_lanes(largest)
    }

    #[inline(always)]
    fn rescale(&self, by: L::V, metrics: &mut [Octet; N]) {
        let l = self.lanes;
        for r in 0..self.octets() {
            let scaled = l.max(l.rescale(l.load(&metrics[r].0), by, METRIC_EXPONENT), l.splat(METRIC_FLOOR));
            metrics[r].0 = l.store(if N == 1 { l.select(&self.routes.live, l.splat(0.0), scaled) } else { scaled });
        }
    }
}

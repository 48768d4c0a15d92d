//! One pass of the BCJR algorithm, in the probability domain.
//!
//! The forward and backward recursions start together from the two ends. Each stores its metrics
//! until they meet. From there on each *emits*: it computes extrinsic values from its own metrics
//! and the other's stored ones. No windows are used, so the pass is exact. Every back end does the
//! same operations in the same order, fusing the same multiply-adds, and so gives the same bits.
//!
//! Floors keep every product a normal `f32`. On every second step the metrics are scaled by the
//! power of two that brings the previous step's largest to 2⁴⁶. Using the previous step keeps the
//! maximum off the critical path. With the floors on metrics, priors and weights, no product leaves
//! the range 2⁻¹¹⁵ to 2¹²⁶.

mod routed;
mod scalar;
mod vector;
mod wide;

use super::layout::{Order, Shuffle, StateLayout};
use super::routes::Routes;
use super::weights::{BranchWeights, EITHER, KEPT, NARROW};
use crate::simd::{Arithmetic, Arrays, Lanes, Octet, larger, power_of_two, rescale};

pub(super) const METRIC_EXPONENT: i32 = 46;
pub(super) const METRIC_FLOOR: f32 = power_of_two(METRIC_EXPONENT - 52);
/// The least a-priori value, where the largest is about 1.
pub(super) const PRIOR_FLOOR: f32 = power_of_two(-30);

/// Each state's metric at the two ends of a frame.
#[derive(Clone)]
pub(super) struct Ends {
    pub(crate) forward: Vec<f32>,
    pub(crate) backward: Vec<f32>,
}

impl Ends {
    /// Uniform metrics at both ends, as for a tail-biting frame.
    pub fn unknown(states: usize) -> Self {
        let uniform = vec![power_of_two(METRIC_EXPONENT); states];
        Self {
            forward: uniform.clone(),
            backward: uniform,
        }
    }

    /// The ends of a frame that starts in state zero. `last` has each final state's likelihood,
    /// scaled so that the largest is 1.
    pub fn from_zero(last: &[f64]) -> Self {
        let metric =
            |likelihood: f64| (likelihood as f32 * power_of_two(METRIC_EXPONENT)).max(METRIC_FLOOR);
        let forward = (0..last.len())
            .map(|state| metric(f64::from(u8::from(state == 0))))
            .collect();
        Self {
            forward,
            backward: last.iter().copied().map(metric).collect(),
        }
    }
}

fn read(octets: &[Octet], metrics: &mut [f32]) {
    metrics
        .iter_mut()
        .enumerate()
        .for_each(|(at, metric)| *metric = octets[at / 8].0[at % 8]);
}

fn write(metrics: &[f32], octets: &mut [Octet]) {
    metrics
        .iter()
        .enumerate()
        .for_each(|(at, &metric)| octets[at / 8].0[at % 8] = metric);
}

/// Sums the lanes of each vector of `shares` into one extrinsic value. The number of vectors is
/// two, or a multiple of four.
#[inline(always)]
fn sum_lanes<L: Lanes>(l: L, shares: &[Octet], extrinsic: &mut [f32]) {
    for (shares, sums) in shares.chunks(4).zip(extrinsic.chunks_mut(4)) {
        let a = l.load(&shares[0].0);
        let b = l.load(&shares[1].0);
        let c = l.load(&shares[shares.len() - 2].0);
        let d = l.load(&shares[shares.len() - 1].0);
        sums.copy_from_slice(&l.sums([a, b, c, d])[..sums.len()]);
    }
}

/// What one pass reads and writes. `prior` and `extrinsic` hold a value for each step and symbol.
pub(super) struct Pass<'a> {
    pub layout: &'a StateLayout,
    pub weights: &'a BranchWeights,
    pub steps: usize,
    pub prior: &'a [f32],
    pub extrinsic: &'a mut [f32],
    /// Room for every step's state metrics.
    pub metrics: &'a mut [Octet],
    /// The metrics from which the two recursions start, which they replace with their last ones. On
    /// a tail-biting frame, the next pass starts from those.
    pub ends: &'a mut Ends,
}

impl Pass<'_> {
    /// Where the recursions meet: an even step.
    fn middle(&self) -> usize {
        self.steps / 4 * 2
    }

    pub fn run_scalar(self) {
        Arrays.enter(
            #[inline(always)]
            || scalar::run(self),
        );
    }

    /// Uses the vector kernel that fits the trellis.
    pub fn run<L: Lanes>(self, lanes: L) {
        match &self.layout.order {
            Order::Shuffled(shuffle) => self.run_shuffled(lanes, shuffle),
            Order::Natural(routes) => self.run_routed(lanes, routes),
        }
    }

    fn run_routed<L: Lanes>(self, lanes: L, routes: &Routes) {
        let kernel = match (self.layout.symbols, self.layout.octets) {
            (2, 1) => routed::run::<L, 2, 1>,
            (2, _) => routed::run::<L, 2, 2>,
            (4, 1) => routed::run::<L, 4, 1>,
            (4, 2) => routed::run::<L, 4, 2>,
            (4, _) => routed::run::<L, 4, 4>,
            (8, 1) => routed::run::<L, 8, 1>,
            (8, 2) => routed::run::<L, 8, 2>,
            (8, 4) => routed::run::<L, 8, 4>,
            (8, _) => routed::run::<L, 8, 8>,
            (_, 2) => routed::run::<L, 16, 2>,
            (_, 4) => routed::run::<L, 16, 4>,
            (_, 8) => routed::run::<L, 16, 8>,
            (_, _) => routed::run::<L, 16, 16>,
        };
        kernel(lanes, routes, self);
    }

    /// Picks the kernel for a trellis that has a shuffle. The commonest shapes have a separate
    /// kernel for each way of supplying the weights.
    fn run_shuffled<L: Lanes>(self, lanes: L, shuffle: &Shuffle) {
        let layout = self.layout;
        let kernel = match (layout.octets, layout.symbols, self.weights.supply()) {
            (1, 2, NARROW) => vector::run::<L, 1, 2, NARROW>,
            (1, 2, _) => vector::run::<L, 1, 2, EITHER>,
            (1, 4, KEPT) => vector::run::<L, 1, 4, KEPT>,
            (1, 4, NARROW) => vector::run::<L, 1, 4, NARROW>,
            (1, 4, _) => vector::run::<L, 1, 4, EITHER>,
            (1, _, _) => vector::run::<L, 1, 8, EITHER>,
            (2, 2, KEPT) => vector::run::<L, 2, 2, KEPT>,
            (2, 2, NARROW) => vector::run::<L, 2, 2, NARROW>,
            (2, 2, _) => vector::run::<L, 2, 2, EITHER>,
            (2, 4, KEPT) => vector::run::<L, 2, 4, KEPT>,
            (2, 4, NARROW) => vector::run::<L, 2, 4, NARROW>,
            (2, 4, _) => vector::run::<L, 2, 4, EITHER>,
            (2, 8, _) => vector::run::<L, 2, 8, EITHER>,
            (2, _, _) => vector::run::<L, 2, 16, EITHER>,
            (4, 2, _) => vector::run::<L, 4, 2, EITHER>,
            (4, 4, _) => vector::run::<L, 4, 4, EITHER>,
            (4, 8, _) => vector::run::<L, 4, 8, EITHER>,
            (4, _, _) => vector::run::<L, 4, 16, EITHER>,
            (_, 2, _) => wide::run::<L, 2>,
            (_, 4, _) => wide::run::<L, 4>,
            (_, 8, _) => wide::run::<L, 8>,
            (_, _, _) => wide::run::<L, 16>,
        };
        kernel(lanes, shuffle, self);
    }
}

//! Eight frames at a time, one in each lane, for trellises too small to keep a vector's lanes busy.
//!
//! A lane does a lone [`Decoder`]'s operations in the same order, so a frame's bits do not depend on
//! its company. That decoder still takes each frame in and gives its decisions, and lanes are
//! refilled between iterations.

mod exchange;
mod plan;
mod weights;

use super::kernel::across::{LaneEnds, LanePass, Wiring};
use super::lanes::{self, Octet};
use super::stopping::Watch;
use super::{Backend, Decoder, Guess, Iterations, with_lanes};
use crate::channel::Received;
use exchange::LaneExchange;
use std::time::Instant;
pub(super) use weights::{LaneRow, LaneRows, LaneWeights};

const LANES: usize = 8;
/// So few frames are quicker one by one.
const STRAGGLERS: usize = 2;

/// The working memory of eight frames of one code.
pub(crate) struct Abreast {
    sides: [Side; 2],
    /// These hold a vector for each step and symbol. The first is empty if no data is sent.
    systematic: Vec<Octet>,
    prior: Vec<Octet>,
    extrinsic: Vec<Octet>,
    metrics: Vec<Octet>,
}

struct Side {
    wiring: Wiring,
    weights: LaneWeights,
    given_ends: LaneEnds,
    ends: LaneEnds,
}

/// A frame in a lane.
struct Seat<T> {
    tag: T,
    received: Received,
    watch: Watch,
    iterations: u32,
}

impl Abreast {
    /// How many frames make it worth calling [`run`](Self::run).
    pub const BATCH: u64 = 3 * LANES as u64;

    /// For the code of `single`, if lanes of frames suit it.
    pub fn new(single: &Decoder) -> Option<Self> {
        let wirings = plan::wirings(single)?;
        let (steps, states) = (single.code.steps(), wirings[0].states);
        let ones = vec![Octet([1.0; LANES]); steps * single.exchange.symbols];
        let side = |index: usize| Side {
            weights: LaneWeights::new(&wirings[index], &single.sides[index].layout, &single.code.schedules[index]),
            wiring: wirings[index].clone(),
            given_ends: LaneEnds::unknown(),
            ends: LaneEnds::unknown(),
        };
        Some(Self {
            sides: [side(0), side(1)],
            systematic: if single.code.encoders.systematic { ones.clone() } else { Vec::new() },
            prior: ones.clone(),
            extrinsic: ones,
            metrics: vec![Octet::default(); steps * states],
        })
    }

    /// Decodes `frames`, and gives each guess to `done` with its frame's tag, in the order that they finish.
    pub fn run<T>(
        &mut self,
        single: &mut Decoder,
        mut frames: impl ExactSizeIterator<Item = (T, Received)>,
        limits: Iterations,
        mut done: impl FnMut(T, Guess),
    ) {
        let mut seats: [Option<Seat<T>>; LANES] = Default::default();
        while seats.iter().flatten().count() + frames.len() > STRAGGLERS {
            for (lane, seat) in seats.iter_mut().enumerate().filter(|(_, seat)| seat.is_none()) {
                let Some((tag, received)) = frames.next() else { break };
                self.load(single, lane, &received);
                *seat = Some(Seat { tag, received, watch: Watch::new(true), iterations: 0 });
            }
            self.pass(single, 1);
            self.pass(single, 0);
            let doubts = if limits.early_stop { self.doubts(single) } else { [0.0; LANES] };
            for (lane, seat) in seats.iter_mut().enumerate() {
                let is_over = |seat: &mut Seat<T>| {
                    seat.iterations += 1;
                    seat.watch.is_over(seat.iterations, limits, || doubts[lane])
                };
                if let Some(seat) = seat.take_if(is_over) {
                    self.unload(single, lane);
                    done(seat.tag, single.guess(seat.iterations));
                }
            }
        }
        for (lane, seat) in seats.into_iter().enumerate() {
            let Some(seat) = seat else { continue };
            single.load(&seat.received);
            self.unload(single, lane);
            done(seat.tag, single.iterate(seat.watch, seat.iterations, limits));
        }
        frames.for_each(|(tag, received)| done(tag, single.run(&received, limits)));
    }

    #[cfg(test)]
    pub(super) fn is_lte(&self) -> bool {
        self.sides.iter().all(|side| side.wiring.is_lte(&side.weights))
    }

    fn load(&mut self, single: &mut Decoder, lane: usize, received: &Received) {
        single.load(received);
        for (side, own) in self.sides.iter_mut().zip(&single.sides) {
            with_lanes!(single.backend, |lanes| side.weights.load(lanes, lane, &own.weights));
            side.given_ends.set(lane, &side.wiring, &own.given_ends);
            side.ends.set(lane, &side.wiring, &own.given_ends);
        }
        for (vector, &likelihood) in self.systematic.iter_mut().zip(&single.exchange.systematic) {
            vector.0[lane] = likelihood;
        }
        self.extrinsic.iter_mut().for_each(|vector| vector.0[lane] = 1.0);
    }

    /// Leaves `single` where it would be had it run this lane's iterations itself.
    fn unload(&self, single: &mut Decoder, lane: usize) {
        for (values, vectors) in [(&mut single.prior, &self.prior), (&mut single.extrinsic, &self.extrinsic)] {
            values.iter_mut().zip(vectors).for_each(|(value, vector)| *value = vector.0[lane]);
        }
        for (side, own) in self.sides.iter().zip(&mut single.sides) {
            side.ends.get(lane, &side.wiring, &mut own.ends);
        }
    }

    fn pass(&mut self, single: &mut Decoder, side: usize) {
        let exchange = LaneExchange { exchange: &single.exchange, systematic: &self.systematic };
        with_lanes!(single.backend, |lanes| exchange.pass(lanes, side, &self.extrinsic, &mut self.prior));
        let Side { wiring, weights, given_ends, ends } = &mut self.sides[side];
        if !single.code.encoders.termination.is_tail_biting() {
            ends.clone_from(given_ends);
        }
        let (prior, extrinsic, metrics) = (&self.prior[..], &mut self.extrinsic[..], &mut self.metrics[..]);
        let pass = LanePass { wiring, weights, prior, extrinsic, metrics, ends };
        let started = Instant::now();
        with_lanes!(single.backend, |lanes| pass.run(lanes));
        single.kernel_time += started.elapsed();
    }

    fn doubts(&self, single: &Decoder) -> [f64; LANES] {
        let exchange = LaneExchange { exchange: &single.exchange, systematic: &self.systematic };
        with_lanes!(single.backend, |lanes| exchange.doubts(lanes, &self.extrinsic, &self.prior))
    }
}

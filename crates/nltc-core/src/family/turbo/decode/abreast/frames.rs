//! The turbo loop for `N` frames.

use super::exchange::LaneExchange;
use super::kernel::{LaneEnds, LanePass};
use super::repeats::LaneRepeats;
use super::vectors::Vectors;
use super::weights::LaneWeights;
use super::wiring::Wiring;
use crate::channel::Received;
use crate::codec::lanes::Arithmetic;
use crate::codec::{Backend, Guess, Iterations, lanes, with_lanes};
use crate::family::turbo::decode::Decoder;
use crate::family::turbo::decode::stopping::Watch;
use std::time::Instant;

/// The working memory of `N` frames of one code.
pub(super) struct Frames<L, const N: usize> {
    lanes: L,
    sides: [Side<N>; 2],
    /// These hold a vector for each step and symbol. The first is empty if no data is sent.
    systematic: Vectors<N>,
    prior: Vectors<N>,
    extrinsic: Vectors<N>,
    metrics: Vectors<N>,
    repeats: LaneRepeats<N>,
}

struct Side<const N: usize> {
    wiring: Wiring,
    weights: LaneWeights<N>,
    given_ends: LaneEnds<N>,
    ends: LaneEnds<N>,
}

/// A frame in a lane.
struct Seat<T> {
    tag: T,
    received: Received,
    watch: Watch,
    iterations: u32,
}

impl<L: Arithmetic<N>, const N: usize> Frames<L, N> {
    pub fn new(lanes: L, wirings: &[Wiring; 2], single: &Decoder) -> Self {
        let steps = single.code.steps();
        let symbols = single.exchange.symbols;
        let side = |index: usize| Side {
            weights: LaneWeights::new(
                &wirings[index],
                &single.sides[index].layout,
                &single.code.schedules[index],
            ),
            wiring: wirings[index].clone(),
            given_ends: LaneEnds::unknown(),
            ends: LaneEnds::unknown(),
        };
        Self {
            lanes,
            sides: [side(0), side(1)],
            systematic: Vectors::ones(if single.code.encoders.systematic {
                steps * symbols
            } else {
                0
            }),
            prior: Vectors::ones(steps * symbols),
            extrinsic: Vectors::ones(steps * symbols),
            metrics: Vectors::ones(steps * wirings[0].states),
            repeats: LaneRepeats::new(&single.repeats),
        }
    }

    /// Decodes until only stragglers are left, which `single` finishes.
    pub fn run<T>(
        &mut self,
        single: &mut Decoder,
        mut frames: impl ExactSizeIterator<Item = (T, Received)>,
        limits: Iterations,
        mut done: impl FnMut(T, Guess),
    ) {
        let mut seats: [Option<Seat<T>>; N] = std::array::from_fn(|_| None);
        while seats.iter().flatten().count() + frames.len() > super::stragglers(N) {
            for (lane, seat) in seats
                .iter_mut()
                .enumerate()
                .filter(|(_, seat)| seat.is_none())
            {
                let Some((tag, received)) = frames.next() else {
                    break;
                };
                self.load(single, lane, &received);
                let watch = Watch::new(single.code.interleaver.is_regular());
                *seat = Some(Seat {
                    tag,
                    received,
                    watch,
                    iterations: 0,
                });
            }
            self.pass(single, 1);
            self.pass(single, 0);
            let doubts = if limits.early_stop {
                self.doubts(single)
            } else {
                [0.0; N]
            };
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
            self.repeats.unload(lane, &mut single.repeats);
            done(
                seat.tag,
                single.iterate(seat.watch, seat.iterations, limits),
            );
        }
        frames.for_each(|(tag, received)| done(tag, single.run(&received, limits)));
    }

    #[cfg(test)]
    pub fn is_lte(&self) -> bool {
        self.sides
            .iter()
            .all(|side| side.wiring.is_lte(&side.weights))
    }

    fn load(&mut self, single: &mut Decoder, lane: usize, received: &Received) {
        single.load(received);
        for (side, own) in self.sides.iter_mut().zip(&single.sides) {
            with_lanes!(single.backend, |lanes| side.weights.load(
                lanes,
                lane,
                &own.weights
            ));
            side.given_ends.set(lane, &side.wiring, &own.given_ends);
            side.ends.set(lane, &side.wiring, &own.given_ends);
        }
        for (vector, &likelihood) in self.systematic.iter_mut().zip(&single.exchange.systematic) {
            vector[lane] = likelihood;
        }
        self.extrinsic
            .iter_mut()
            .for_each(|vector| vector[lane] = 1.0);
        self.repeats.forget(lane);
    }

    /// Leaves `single` with the posteriors and ends that it would have, had it run this lane's
    /// iterations itself.
    fn unload(&self, single: &mut Decoder, lane: usize) {
        for (values, vectors) in [
            (&mut single.prior, &self.prior),
            (&mut single.extrinsic, &self.extrinsic),
        ] {
            values
                .iter_mut()
                .zip(vectors.iter())
                .for_each(|(value, vector)| *value = vector[lane]);
        }
        for (side, own) in self.sides.iter().zip(&mut single.sides) {
            side.ends.get(lane, &side.wiring, &mut own.ends);
        }
    }

    fn pass(&mut self, single: &mut Decoder, side: usize) {
        let exchange = LaneExchange {
            exchange: &single.exchange,
            systematic: &self.systematic,
        };
        let lanes = self.lanes;
        lanes.enter(
            #[inline(always)]
            || {
                exchange.pass(lanes, side, &self.extrinsic, &mut self.prior);
                self.repeats.combine(lanes, single, side, &mut self.prior);
            },
        );
        let Side {
            wiring,
            weights,
            given_ends,
            ends,
        } = &mut self.sides[side];
        if !single.code.encoders.termination.is_tail_biting() {
            ends.clone_from(given_ends);
        }
        let prior = &self.prior[..];
        let extrinsic = &mut self.extrinsic[..];
        let metrics = &mut self.metrics[..];
        let pass = LanePass {
            wiring,
            weights,
            prior,
            extrinsic,
            metrics,
            ends,
        };
        let started = Instant::now();
        pass.run(lanes);
        single.kernel_time += started.elapsed();
    }

    fn doubts(&self, single: &Decoder) -> [f64; N] {
        let exchange = LaneExchange {
            exchange: &single.exchange,
            systematic: &self.systematic,
        };
        self.lanes.enter(
            #[inline(always)]
            || exchange.doubts(self.lanes, &self.extrinsic, &self.prior),
        )
    }
}

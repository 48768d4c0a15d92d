//! The turbo iterations on `N` frames at once, one in each lane.

use super::Batch;
use super::exchange::{LaneExchange, decide};
use super::intake::{Heard, Newcomer, TURNED_BITS, Vacancies};
use super::kernel::{LaneEnds, LanePass};
use super::plan::Plan;
use super::repeats::LaneRepeats;
use super::weights::LaneWeights;
use super::wiring::Wiring;
use crate::bits::Bits;
use crate::family::turbo::decode::Decoder;
use crate::family::turbo::decode::kernel::Ends;
use crate::family::turbo::decode::stopping::Watch;
use crate::modem::Received;
use crate::simd::{Arithmetic, Vectors};
use std::borrow::Cow;
use std::time::Instant;

/// The working memory of `N` frames of one code.
pub(super) struct Frames<L, const N: usize> {
    lanes: L,
    sides: [Side<N>; 2],
    /// `systematic`, `prior` and `extrinsic` hold a vector for each step and symbol. `systematic`
    /// is empty if the code is not systematic.
    systematic: Vectors<N>,
    prior: Vectors<N>,
    extrinsic: Vectors<N>,
    metrics: Vectors<N>,
    repeats: LaneRepeats<N>,
    /// A buffer for transposing new frames into lanes. `decisions` holds encoder 1's likeliest
    /// inputs.
    turned: Vectors<N>,
    decisions: Vec<[u32; N]>,
    stragglers: usize,
}

struct Side<const N: usize> {
    wiring: Wiring,
    weights: LaneWeights<N>,
    given_ends: LaneEnds<N>,
    ends: LaneEnds<N>,
}

/// The frame that occupies a lane, and its progress.
struct Seat<'a> {
    index: usize,
    received: Cow<'a, Received>,
    watch: Watch,
    iterations: u32,
}

impl<L: Arithmetic<N>, const N: usize> Frames<L, N> {
    pub fn new(lanes: L, plan: &Plan, single: &Decoder) -> Self {
        let wirings = &plan.wirings;
        let steps = single.code.steps();
        let symbols = single.exchange.symbols;
        let side = |index: usize| Side {
            weights: LaneWeights::new(&wirings[index], &single.code.schedules[index]),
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
            turned: Vectors::ones(2 * TURNED_BITS),
            decisions: vec![[0; N]; (steps * symbols.ilog2() as usize).div_ceil(32)],
            stragglers: plan.stragglers,
        }
    }

    /// Decodes the batch until too few frames are left to be worth the lanes. `single` then
    /// finishes those that were started.
    pub fn run(&mut self, single: &mut Decoder, batch: &mut Batch) {
        let limits = batch.limits;
        let needs_posteriors = batch.keeps_posteriors || single.code.retries();
        let mut seats: [Option<Seat>; N] = std::array::from_fn(|_| None);
        while seats.iter().flatten().count() + batch.frames.len() > self.stragglers {
            self.seat(single, &mut seats, batch);
            self.pass(single, 1);
            self.pass(single, 0);
            let doubts = if limits.early_stop {
                self.doubts(single)
            } else {
                [0.0; N]
            };
            let mut has_decided = false;
            for (lane, seat) in seats.iter_mut().enumerate() {
                let is_over = |seat: &mut Seat| {
                    seat.iterations += 1;
                    seat.watch.is_over(seat.iterations, limits, || doubts[lane])
                };
                let Some(seat) = seat.take_if(is_over) else {
                    continue;
                };
                let guess = if needs_posteriors {
                    self.unload(single, lane);
                    single.finish(&seat.received, seat.iterations)
                } else {
                    if !std::mem::replace(&mut has_decided, true) {
                        self.decide(single);
                    }
                    single.code.guess(
                        &single.once_each(self.decided(single, lane)),
                        seat.iterations,
                    )
                };
                (batch.done)(single, seat.index, &seat.received, guess);
            }
        }
        for (lane, seat) in seats.into_iter().enumerate() {
            let Some(seat) = seat else { continue };
            single.load(&seat.received);
            self.unload(single, lane);
            self.repeats.unload(lane, &mut single.repeats);
            let iterations = single.iterate(seat.watch, seat.iterations, limits);
            let guess = single.finish(&seat.received, iterations);
            (batch.done)(single, seat.index, &seat.received, guess);
        }
    }

    #[cfg(test)]
    pub fn is_lte(&self) -> bool {
        self.sides
            .iter()
            .all(|side| side.wiring.is_lte(&side.weights))
    }

    /// Loads the batch's next frames into the vacant lanes.
    fn seat<'a>(
        &mut self,
        single: &Decoder,
        seats: &mut [Option<Seat<'a>>; N],
        batch: &mut Batch<'_, 'a>,
    ) {
        let code = &single.code;
        let mut newcomers = Vec::new();
        for (lane, seat) in seats
            .iter_mut()
            .enumerate()
            .filter(|(_, seat)| seat.is_none())
        {
            let Some((index, received)) = batch.frames.next() else {
                break;
            };
            let watch = Watch::new(code.interleaver.is_regular());
            let seat = seat.insert(Seat {
                index,
                received,
                watch,
                iterations: 0,
            });
            let received = code.restored(&seat.received);
            for (index, side) in self.sides.iter_mut().enumerate() {
                let ends = Ends::given(code, index, &received);
                side.given_ends.set(lane, &side.wiring, &ends);
                side.ends.set(lane, &side.wiring, &ends);
            }
            newcomers.push(Newcomer { lane, received });
        }
        match single.exchange.symbols {
            _ if newcomers.is_empty() => {}
            2 => self.load::<2>(single, &newcomers),
            _ => self.load::<4>(single, &newcomers),
        }
    }

    #[inline(never)]
    fn load<const U: usize>(&mut self, single: &Decoder, newcomers: &[Newcomer]) {
        let l = self.lanes;
        let code = &single.code;
        let vacancies = Vacancies::of(newcomers);
        let starts = single.sides.each_ref().map(|side| &side.starts[..]);
        let systematic = code.systematic_bits() as usize;
        let [first, second] = code
            .encoders
            .constituents
            .each_ref()
            .map(|side| side.label_bits() as usize);
        let turned_steps = TURNED_BITS / (systematic + first + second).max(1);
        let start_of = |step: usize| {
            starts[0]
                .get(step)
                .map_or(code.tail_start(0), |&start| start as usize - systematic)
        };
        let (biased, prior) = single.input_prior();
        l.enter(
            #[inline(always)]
            || {
                vacancies.reset(&mut self.extrinsic);
                self.repeats.forget(vacancies);
                for first in (0..code.steps()).step_by(turned_steps) {
                    let steps = first..code.steps().min(first + turned_steps);
                    let heard = Heard::turned(
                        newcomers,
                        start_of(first)..start_of(steps.end),
                        &mut self.turned,
                    );
                    for (side, starts) in self.sides.iter_mut().zip(starts) {
                        side.weights
                            .load(l, first, &starts[steps.clone()], heard, vacancies);
                    }
                    let symbols = self
                        .systematic
                        .as_chunks_mut::<U>()
                        .0
                        .get_mut(steps.clone());
                    for (step, vectors) in steps.zip(symbols.unwrap_or_default()) {
                        let prior = (step < biased).then_some(&prior);
                        let values = heard.symbol::<L, U>(l, starts[0][step] as usize, prior);
                        for (vector, value) in vectors.iter_mut().zip(values) {
                            vacancies.fill(vector, l.store(value));
                        }
                    }
                }
            },
        );
    }

    fn decide(&mut self, single: &Decoder) {
        let l = self.lanes;
        l.enter(
            #[inline(always)]
            || match single.exchange.symbols {
                2 => decide::<L, N, 2>(l, &self.extrinsic, &self.prior, &mut self.decisions),
                _ => decide::<L, N, 4>(l, &self.extrinsic, &self.prior, &mut self.decisions),
            },
        );
    }

    /// One lane's estimate of encoder 1's inputs. `decide` must have run first.
    fn decided(&self, single: &Decoder, lane: usize) -> Bits {
        let half = |index: usize| {
            self.decisions
                .get(index)
                .map_or(0, |words| u64::from(words[lane]))
        };
        let bits = single.code.steps() * single.code.encoders.input_bits() as usize;
        Bits::from_words(bits, |index| half(2 * index) << 32 | half(2 * index + 1))
    }

    /// Copies a lane's priors, extrinsic values and end metrics to `single`, as if that decoder had
    /// run the frame's iterations itself.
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

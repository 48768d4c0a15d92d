//! Decoding a batch of frames in integers. A lane is refilled as soon as its frame is finished.

use super::frames::{Frames, Leads};
use super::{CERTAIN_LEAD, SETTLED_ITERATIONS, SETTLED_LEAD, quantise};
use crate::codec::{Guess, Iterations};
use crate::family::turbo::retry;
use crate::modem::Received;
use crate::simd::vectorised;
use std::borrow::Borrow;

/// The frame that occupies a lane, and the state of its stop rule.
#[derive(Clone, Copy)]
struct Seat {
    frame: usize,
    iterations: u32,
    last_least: i16,
    settled: u32,
    fewest_weak: u32,
    stalled: u32,
}

impl Seat {
    fn is_over(&mut self, leads: Leads, patience: u32, limits: Iterations) -> bool {
        self.iterations += 1;
        self.settled = if leads.least >= SETTLED_LEAD {
            self.settled + 1
        } else {
            0
        };
        let is_sure = leads.least.min(self.last_least) >= CERTAIN_LEAD
            || self.settled >= SETTLED_ITERATIONS && leads.least >= self.last_least;
        self.last_least = leads.least;
        self.stalled = if leads.weak < self.fewest_weak {
            0
        } else {
            self.stalled + 1
        };
        self.fewest_weak = self.fewest_weak.min(leads.weak);
        let is_given_up = limits.gives_up && self.stalled >= patience;
        self.iterations >= limits.max_iterations || limits.early_stop && (is_sure || is_given_up)
    }
}

/// A frame whose metrics are still in its lane.
pub(crate) struct Finished {
    /// The frame's index in the batch.
    pub frame: usize,
    pub lane: usize,
    pub guess: Guess,
}

impl<const N: usize> Frames<N> {
    /// Decodes the frames, and gives their results in order.
    pub fn run(
        &mut self,
        frames: impl ExactSizeIterator<Item = impl Borrow<Received>>,
        limits: Iterations,
    ) -> Vec<Guess> {
        let mut guesses: Vec<Option<Guess>> = (0..frames.len()).map(|_| None).collect();
        self.run_each(frames, limits, |_, finished| {
            guesses[finished.frame] = Some(finished.guess)
        });
        guesses.into_iter().flatten().collect()
    }

    /// Decodes the frames, and calls `done` for each in the order in which they finish.
    pub fn run_each(
        &mut self,
        frames: impl Iterator<Item = impl Borrow<Received>>,
        limits: Iterations,
        mut done: impl FnMut(&Self, Finished),
    ) {
        let mut frames = frames.enumerate();
        let mut seats = [None::<Seat>; N];
        let mut input = Vec::new();
        loop {
            for (lane, seat) in seats
                .iter_mut()
                .enumerate()
                .filter(|(_, seat)| seat.is_none())
            {
                let Some((frame, received)) = frames.next() else {
                    break;
                };
                self.quantise(received.borrow(), &mut input);
                self.load(lane, &input);
                *seat = Some(Seat {
                    frame,
                    iterations: 0,
                    last_least: 0,
                    settled: 0,
                    fewest_weak: u32::MAX,
                    stalled: 0,
                });
            }
            let Some(most) = seats.iter().flatten().map(|seat| seat.iterations).max() else {
                return;
            };
            self.iterate(
                limits.arithmetic,
                limits.early_stop || most + 1 >= limits.max_iterations,
            );
            for (lane, place) in seats.iter_mut().enumerate() {
                let is_over =
                    |seat: &mut Seat| seat.is_over(self.leads[lane], self.plan.patience, limits);
                if let Some(Seat {
                    frame, iterations, ..
                }) = place.take_if(is_over)
                {
                    let guess = self.finish(lane, iterations);
                    done(self, Finished { frame, lane, guess });
                }
            }
        }
    }

    /// The result of a lane whose iterations are over, after any retries.
    fn finish(&mut self, lane: usize, iterations: u32) -> Guess {
        let mut decided = self.decided(lane);
        let code = &self.plan.code;
        if self.leads[lane].weak < retry::near_weak_symbols(code)
            && self.retry.is_due(&decided)
            && let Some(found) = self.retry.run(&decided, &self.input(lane))
        {
            self.settle_on(lane, &found);
            decided = found;
        }
        self.plan.code.guess(&decided, iterations)
    }

    fn quantise(&self, received: &Received, input: &mut Vec<i16>) {
        vectorised!(self.backend, quantise(&self.plan.code, received, input));
    }
}

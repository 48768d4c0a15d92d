//! The turbo loop on `N` frames at once. A lane is refilled as soon as its frame is finished.

use super::kernel::{Lanes, Pass, add, costs, max, min, sub};
use super::{
    CERTAIN_LEAD, LABEL_FLOOR, MOST_INPUT, Plan, SETTLED_LEAD, STATE_FLOOR, WEAK_LEAD, input_prior,
    quantise,
};
use crate::bits::Bits;
use crate::channel::Received;
use crate::codec::{Arithmetic, Backend, Guess, Iterations, vectorised};
use crate::family::turbo::Termination;
use std::array::from_fn;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How sure a frame's symbols are.
#[derive(Clone, Copy, Default)]
pub(super) struct Leads {
    pub least: i16,
    pub weak: u32,
}

/// One lane's frame.
#[derive(Clone, Copy)]
struct Seat {
    frame: usize,
    iterations: u32,
    last_least: i16,
    fewest_weak: u32,
    stalled: u32,
}

impl Seat {
    fn is_over(&mut self, leads: Leads, patience: u32, limits: Iterations) -> bool {
        self.iterations += 1;
        let is_settled =
            leads.least >= CERTAIN_LEAD || leads.least.min(self.last_least) >= SETTLED_LEAD;
        self.last_least = leads.least;
        self.stalled = if leads.weak < self.fewest_weak {
            0
        } else {
            self.stalled + 1
        };
        self.fewest_weak = self.fewest_weak.min(leads.weak);
        self.iterations >= limits.max_iterations
            || limits.early_stop && (is_settled || self.stalled >= patience)
    }
}

/// One constituent decoder's memory.
struct Memory<const N: usize> {
    extrinsic: Vec<Lanes<N>>,
    /// The states' metrics at the frame's start and at its end.
    first: Vec<Lanes<N>>,
    last: Vec<Lanes<N>>,
}

pub(crate) struct Frames<const N: usize> {
    pub(super) plan: Arc<Plan>,
    backend: Backend,
    /// Those of the bits that the encoders sent, in eighths of a nat.
    llrs: Vec<Lanes<N>>,
    pub(super) totals: Vec<Lanes<N>>,
    sides: [Memory<N>; 2],
    forward: Vec<Lanes<N>>,
    labels: Vec<Lanes<N>>,
    pub(super) leads: [Leads; N],
    input: Vec<i8>,
    pub kernel_time: Duration,
}

impl<const N: usize> Frames<N> {
    /// About the memory that they take.
    pub fn bytes_for(plan: &Plan) -> usize {
        let code = &plan.code;
        let per_step =
            plan.sides[0].states.max(plan.sides[1].states) + (3 << code.encoders.input_bits());
        (code.steps() * per_step + code.unmatched_bits()) * size_of::<Lanes<N>>()
    }

    pub fn new(plan: Arc<Plan>, backend: Backend) -> Self {
        let code = &plan.code;
        let width = code.encoders.input_bits();
        let states = plan.sides.each_ref().map(|side| side.states);
        let most = states[0].max(states[1]);
        let zeros = |count: usize| vec![[0; N]; count];
        Self {
            backend,
            llrs: zeros(code.unmatched_bits()),
            totals: zeros(code.symbols << width),
            sides: states.map(|states| Memory {
                extrinsic: zeros(code.steps() << width),
                first: zeros(states),
                last: zeros(states),
            }),
            forward: zeros((code.steps() + 1) * most),
            labels: zeros((most << width).max(16)),
            leads: [Leads::default(); N],
            input: Vec::new(),
            kernel_time: Duration::ZERO,
            plan,
        }
    }

    /// Decodes the frames, and gives their results in order.
    pub fn run<R: std::borrow::Borrow<Received>>(
        &mut self,
        frames: impl ExactSizeIterator<Item = R>,
        limits: Iterations,
    ) -> Vec<Guess> {
        let mut guesses: Vec<Option<Guess>> = (0..frames.len()).map(|_| None).collect();
        let mut frames = frames.enumerate();
        let mut seats = [None::<Seat>; N];
        loop {
            let mut kept = [-1; N];
            for (lane, seat) in seats
                .iter_mut()
                .enumerate()
                .filter(|(_, seat)| seat.is_none())
            {
                let Some((frame, received)) = frames.next() else {
                    break;
                };
                vectorised!(self.backend, quantise(received.borrow(), &mut self.input));
                self.load(lane);
                kept[lane] = 0;
                *seat = Some(Seat {
                    frame,
                    iterations: 0,
                    last_least: 0,
                    fewest_weak: u32::MAX,
                    stalled: 0,
                });
            }
            if seats.iter().all(Option::is_none) {
                return guesses.into_iter().flatten().collect();
            }
            match self.plan.code.encoders.input_bits() {
                1 => self.iterate::<2>(kept, limits.arithmetic),
                2 => self.iterate::<4>(kept, limits.arithmetic),
                3 => self.iterate::<8>(kept, limits.arithmetic),
                _ => self.iterate::<16>(kept, limits.arithmetic),
            }
            for (lane, place) in seats.iter_mut().enumerate() {
                if let Some(seat) =
                    place.take_if(|seat| seat.is_over(self.leads[lane], self.plan.patience, limits))
                {
                    guesses[seat.frame] =
                        Some(self.plan.code.guess(&self.decided(lane), seat.iterations));
                }
            }
        }
    }

    /// Puts the frame in `input` into a lane.
    fn load(&mut self, lane: usize) {
        let code = &self.plan.code;
        let framing = &code.framing;
        if framing.added_bits() > 0 {
            self.input = framing
                .places(code.body_bits())
                .map(|place| self.input[place])
                .collect();
        }
        if let Some(matching) = &code.matching {
            let mut sums = vec![0i16; self.llrs.len()];
            for (&source, &llr) in matching.buffer.iter().cycle().zip(&self.input) {
                sums[source as usize] += i16::from(llr);
            }
            self.input = sums
                .into_iter()
                .map(|sum| sum.clamp(-MOST_INPUT, MOST_INPUT) as i8)
                .collect();
        }
        for (vector, &llr) in self.llrs.iter_mut().zip(&self.input) {
            vector[lane] = 2 * i16::from(llr);
        }
        let is_tail_biting = code.encoders.termination == Termination::TailBiting;
        for (side, (memory, tail)) in self.sides.iter_mut().zip(&code.tails).enumerate() {
            let heard = &self.llrs[code.tail_start(side)..][..tail.bits()];
            for (state, (first, last)) in memory.first.iter_mut().zip(&mut memory.last).enumerate()
            {
                first[lane] = if state == 0 || is_tail_biting {
                    0
                } else {
                    STATE_FLOOR
                };
                let bits = tail.words.get(state).into_iter().flat_map(Bits::iter);
                let cost = |(bit, llr): (bool, &Lanes<N>)| {
                    i32::from(costs([llr[lane]])[usize::from(bit)][0])
                };
                last[lane] = bits
                    .zip(heard)
                    .map(cost)
                    .sum::<i32>()
                    .max(LABEL_FLOOR.into()) as i16;
            }
        }
    }

    /// One iteration. Lanes whose `kept` is zero have new frames.
    #[inline(never)]
    fn iterate<const U: usize>(&mut self, kept: Lanes<N>, arithmetic: Arithmetic) {
        if kept != [-1; N] {
            vectorised!(self.backend, {
                for vector in self.sides.iter_mut().flat_map(|side| &mut side.extrinsic) {
                    *vector = from_fn(|lane| vector[lane] & kept[lane]);
                }
                self.gather::<U>();
            });
        }
        for side in [1, 0] {
            let started = Instant::now();
            let states = self.plan.sides[side].states;
            // Only the common shapes are worth their own copies of the kernel.
            match (arithmetic == Arithmetic::Int16MaxLog, states) {
                (true, 8) if N > 1 && U <= 4 => self.pass::<U, 8, true>(side),
                (false, 8) if N > 1 && U <= 4 => self.pass::<U, 8, false>(side),
                (true, _) => self.pass::<U, 0, true>(side),
                (false, _) => self.pass::<U, 0, false>(side),
            }
            self.kernel_time += started.elapsed();
            vectorised!(self.backend, self.gather::<U>());
        }
        vectorised!(self.backend, self.measure_leads::<U>());
    }

    #[inline(never)]
    fn pass<const U: usize, const S: usize, const MAX_LOG: bool>(&mut self, side: usize) {
        let plan = &self.plan;
        let Memory {
            extrinsic,
            first,
            last,
        } = &mut self.sides[side];
        let states = first.len();
        self.forward[..states].copy_from_slice(first);
        let mut backward = last.clone();
        let pass = Pass {
            side: &plan.sides[side],
            reversed: &plan.reversed,
            llrs: &self.llrs,
            totals: self.totals.as_chunks::<U>().0,
            extrinsic: extrinsic.as_chunks_mut::<U>().0,
            forward: &mut self.forward,
            backward: &mut backward,
            labels: &mut self.labels,
        };
        if N == 1 {
            pass.run::<S, MAX_LOG>();
        } else {
            vectorised!(self.backend, pass.run::<S, MAX_LOG>());
        }
        // On a circle, each pass starts from where the last one ended.
        if plan.code.encoders.termination == Termination::TailBiting {
            first.copy_from_slice(&self.forward[plan.code.steps() * states..][..states]);
            *last = backward;
        }
    }

    /// Sums all that is said of each symbol: by its systematic bits, a matcher and both decoders.
    #[inline(always)]
    fn gather<const U: usize>(&mut self) {
        let plan = &self.plan;
        let totals = self.totals.as_chunks_mut::<U>().0;
        let width = U.ilog2() as usize;
        if plan.code.encoders.systematic {
            let (prior, biased) = plan
                .code
                .matcher
                .map_or((0, 0), |word| (input_prior(word.density()), word.length));
            for (symbol, (total, step)) in totals.iter_mut().zip(&plan.sides[0].steps).enumerate() {
                *total = [[0; N]; U];
                for (bit, &llr) in self.llrs[step.start as usize - width..][..width]
                    .iter()
                    .enumerate()
                {
                    let prior = if symbol * width + bit < biased {
                        prior
                    } else {
                        0
                    };
                    let costs = costs(add(llr, [prior; N]));
                    *total =
                        from_fn(|value| add(total[value], costs[value >> (width - 1 - bit) & 1]));
                }
            }
        } else {
            totals.fill([[0; N]; U]);
        }
        for (side, memory) in plan.sides.iter().zip(&self.sides) {
            for (step, said) in side.steps.iter().zip(memory.extrinsic.as_chunks::<U>().0) {
                let total = &mut totals[step.symbol as usize];
                *total = from_fn(|value| add(total[value], said[value]));
            }
        }
    }

    #[inline(always)]
    fn measure_leads<const U: usize>(&mut self) {
        let mut least = [i16::MAX; N];
        let mut weak = [0u32; N];
        for total in self.totals.as_chunks::<U>().0 {
            let mut best = max(total[0], total[1]);
            let mut second = min(total[0], total[1]);
            for &value in &total[2..] {
                second = max(second, min(best, value));
                best = max(best, value);
            }
            let lead = sub(best, second);
            least = min(least, lead);
            weak = from_fn(|lane| weak[lane] + u32::from(lead[lane] < WEAK_LEAD));
        }
        self.leads = from_fn(|lane| Leads {
            least: least[lane],
            weak: weak[lane],
        });
    }

    /// What the encoders most likely took. Of equal values, the first is chosen.
    pub(super) fn decided(&self, lane: usize) -> Bits {
        let width = self.plan.code.encoders.input_bits();
        let mut bits = Bits::with_capacity(self.plan.code.inner_bits());
        for symbols in self.totals.chunks(16 << width) {
            let mut word = 0;
            for total in symbols.chunks_exact(1 << width) {
                let ranked =
                    |(value, total): (i32, &Lanes<N>)| i32::from(total[lane]) << 4 | (15 - value);
                let best = (0..).zip(total).map(ranked).fold(i32::MIN, i32::max);
                word = word << width | (15 - (best & 15)) as u64;
            }
            bits.push(word, (symbols.len() >> width) as u32 * width);
        }
        bits
    }
}

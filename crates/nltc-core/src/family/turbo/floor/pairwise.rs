//! The probability that a decoder prefers an event's codeword to the one sent, averaged over the
//! data.
//!
//! For two words at Hamming distance d, the probability is `½·z^d·E[exp(−|L|/2)]`. Here z is the
//! channel's Bhattacharyya parameter, and L is the words' log-likelihood ratio under noise that is
//! tilted half way from one word to the other. The mean of z^d over the data is computed exactly,
//! by a pass along the trellis. The last factor is between 0 and 1, and is sampled.

use super::{Event, Floor, wrong_bits};
use crate::channel::{Channel, TiltedLlrs};
use crate::family::turbo::Trellis;
use crate::family::turbo::confusion::powers;
use crate::family::turbo::{Tail, TurboCode, symbol_shares};
use crate::parallel;
use crate::seed::{Seed, Stream, pick};
use crate::simd::{Backend, vectorised};
use std::ops::Range;

/// One step at which an encoder's two paths differ.
struct Divergence<'a> {
    labels: &'a [u64],
    offset_branch: usize,
}

/// A stretch over which an encoder's two paths stay apart.
struct Stretch<'a> {
    steps: Vec<Divergence<'a>>,
    ends: &'a [u8],
    symbols: usize,
    /// A mask of the bits of a branch's number that are sent as systematic bits.
    sent_inputs: usize,
    /// The XOR of the two paths' states at the end of the stretch, which is 0 unless the frame ends
    /// before they merge. `tail` gives the bits that are then sent.
    last_offset: usize,
    tail: &'a Tail,
    /// Each input symbol's probability, or `None` if all are equally likely.
    shares: Option<&'a [f64]>,
}

impl Stretch<'_> {
    /// Counts the sent bits in which the two paths differ at `step`, if the first path takes
    /// `branch`. The first count is where the other path has a 1 for a 0, and the second where it
    /// has a 0 for a 1.
    #[inline(always)]
    fn flips(&self, step: &Divergence, branch: usize) -> [u32; 2] {
        let other = branch ^ step.offset_branch;
        let count = |from: usize, to: usize| {
            (!step.labels[from] & step.labels[to]).count_ones()
                + (!from & to & self.sent_inputs).count_ones()
        };
        [count(branch, other), count(other, branch)]
    }

    #[inline(always)]
    fn weight(&self, step: &Divergence, branch: usize, powers: &[f64], after: &[f64]) -> f64 {
        let [rises, falls] = self.flips(step, branch);
        let weight =
            powers[(rises + falls).min(64) as usize] * after[usize::from(self.ends[branch])];
        let Some(shares) = self.shares else {
            return weight / self.symbols as f64;
        };
        let own = shares[branch % self.symbols];
        let other = shares[(branch ^ step.offset_branch) % self.symbols];
        // The input's prior must count only once, so it goes with the encoder that sends the
        // systematic bits.
        weight
            * if self.sent_inputs > 0 {
                (own * other).sqrt()
            } else {
                own
            }
    }

    /// A backward pass. For each state, before each step and after the last, it gives the mean of
    /// z^d, where d is the distance in the rest of the stretch.
    fn to_go(&self, powers: &[f64]) -> Vec<Vec<f64>> {
        let states = self.ends.len() / self.symbols;
        let mut to_go = vec![vec![1.0; states]; self.steps.len() + 1];
        for (state, weight) in to_go[self.steps.len()].iter_mut().enumerate() {
            let distance = self.tail.distance(state, state ^ self.last_offset);
            *weight = powers[distance.min(64) as usize];
        }
        // The vector back ends also count a word's ones in one instruction.
        vectorised!(Backend::fastest(), {
            for (index, step) in self.steps.iter().enumerate().rev() {
                for state in 0..states {
                    let mut sum = 0.0;
                    for branch in state * self.symbols..(state + 1) * self.symbols {
                        sum += self.weight(step, branch, powers, &to_go[index + 1]);
                    }
                    to_go[index][state] = sum;
                }
            }
        });
        to_go
    }

    /// Draws a path in proportion to its weight, and returns the totals of `flips` along it. Adds
    /// the log of its prior odds against the other path to `odds`.
    fn draw(
        &self,
        to_go: &[Vec<f64>],
        powers: &[f64],
        odds: &mut f64,
        rng: &mut Stream,
    ) -> [u32; 2] {
        let mut state = pick(to_go[0].iter().copied(), rng);
        let mut total = [0; 2];
        for (step, after) in self.steps.iter().zip(&to_go[1..]) {
            let branches = state * self.symbols..(state + 1) * self.symbols;
            let branch = branches.start
                + pick(
                    branches.map(|branch| self.weight(step, branch, powers, after)),
                    rng,
                );
            if let Some(shares) = self.shares.filter(|_| self.sent_inputs > 0) {
                let other = branch ^ step.offset_branch;
                *odds += libm::log(shares[branch % self.symbols] / shares[other % self.symbols]);
            }
            let flips = self.flips(step, branch);
            (state, total) = (
                self.ends[branch].into(),
                [total[0] + flips[0], total[1] + flips[1]],
            );
        }
        let flips = self.tail.flips(state, state ^ self.last_offset);
        [total[0] + flips[0], total[1] + flips[1]]
    }
}

/// What is needed to turn a code's error events into pairs of trellis paths.
struct Paths<'a> {
    code: &'a TurboCode,
    ends: [Vec<u8>; 2],
    place: Vec<u32>,
    powers: Vec<f64>,
    shares: Option<Vec<f64>>,
}

impl Paths<'_> {
    /// The stretches over which `event` keeps the paths apart, in both encoders. They are far
    /// enough apart, in one encoder or the other, to count as independent.
    fn stretches(&self, event: &Event) -> Vec<Stretch<'_>> {
        let maps = self
            .code
            .interleaver
            .symbol_maps(self.code.encoders.input_bits());
        let natural = event
            .iter()
            .map(|difference| (difference.step as usize, difference.value));
        let interleaved = natural.clone().map(|(step, value)| {
            (
                self.place[step] as usize,
                maps[step % 2][usize::from(value)],
            )
        });
        let mut all = self.split(0, natural.collect());
        all.extend(self.split(1, interleaved.collect()));
        all
    }

    /// Cuts one encoder's differences, each a step and a value, into stretches.
    fn split(&self, side: usize, mut differences: Vec<(usize, u8)>) -> Vec<Stretch<'_>> {
        differences.sort_unstable();
        // A tail-biting frame is a circle, so any difference could start the first stretch. Try
        // them in order of the gap before them, the widest first.
        let steps = self.code.steps();
        let count = differences.len();
        let gap = |index: &usize| {
            (differences[*index].0 + steps - 1 - differences[(index + count - 1) % count].0) % steps
        };
        let mut firsts: Vec<usize> = (0..if self.code.encoders.termination.is_tail_biting() {
            count
        } else {
            1
        })
            .collect();
        firsts.sort_by_key(|index| std::cmp::Reverse(gap(index)));
        let from = |first: usize| {
            let mut rotated = differences.clone();
            rotated.rotate_left(first);
            self.follow(side, &rotated)
        };
        firsts
            .into_iter()
            .find_map(from)
            .expect("the search only finds events that merge")
    }

    /// The stretches if the paths split at the first difference, or `None` if they then fail to
    /// merge.
    fn follow(&self, side: usize, differences: &[(usize, u8)]) -> Option<Vec<Stretch<'_>>> {
        let code = self.code;
        let ends = &self.ends[side];
        let symbols = 1 << code.encoders.input_bits();
        let sent_inputs = if side == 0 && code.encoders.systematic {
            symbols - 1
        } else {
            0
        };
        let mut rest = differences.iter().peekable();
        let mut stretches = Vec::new();
        let mut steps_left = code.steps();
        while let Some(&&(start, _)) = rest.peek() {
            let mut steps = Vec::new();
            let mut offset = 0;
            for step in (start..).take_while(|&step| {
                code.encoders.termination.is_tail_biting() || step < code.steps()
            }) {
                let step = step % code.steps();
                steps_left = steps_left.checked_sub(1)?;
                let value = rest
                    .next_if(|difference| difference.0 == step)
                    .map_or(0, |difference| difference.1);
                let offset_branch = offset * symbols + usize::from(value);
                steps.push(Divergence {
                    labels: &code.schedules[side].table_at(step).labels,
                    offset_branch,
                });
                offset = ends[offset_branch].into();
                if offset == 0 {
                    break;
                }
            }
            stretches.push(Stretch {
                steps,
                ends,
                symbols,
                sent_inputs,
                last_offset: offset,
                tail: &code.tails[side],
                shares: self.shares.as_deref(),
            });
        }
        Some(stretches)
    }

    /// The event's Bhattacharyya weight: the mean of z^d over the data, where d is its distance.
    fn weight(&self, event: &Event) -> f64 {
        let mean = |states: &[f64]| states.iter().sum::<f64>() / states.len() as f64;
        self.stretches(event)
            .iter()
            .map(|stretch| mean(&stretch.to_go(&self.powers)[0]))
            .product()
    }

    /// The sum of `count` draws of exp(−|L|/2).
    fn sample(
        &self,
        event: &Event,
        count: usize,
        tilted_llr: &TiltedLlrs,
        rng: &mut Stream,
    ) -> f64 {
        let stretches = self.stretches(event);
        let to_go: Vec<_> = stretches
            .iter()
            .map(|stretch| stretch.to_go(&self.powers))
            .collect();
        let draw = |_| {
            let mut ratio = 0.0;
            for (stretch, to_go) in stretches.iter().zip(&to_go) {
                let [rises, falls] = stretch.draw(to_go, &self.powers, &mut ratio, rng);
                ratio += (0..rises).map(|_| tilted_llr(rng)).sum::<f64>();
                ratio -= (0..falls).map(|_| tilted_llr(rng)).sum::<f64>();
            }
            libm::exp(-ratio.abs() / 2.0)
        };
        (0..count).map(draw).sum()
    }
}

/// The union bound on the FER and the BER, summed over `events`. They share `samples` draws of data
/// and noise, in proportion to their Bhattacharyya weights.
pub(super) fn union_bound(
    code: &TurboCode,
    events: &[Event],
    channel: &Channel,
    samples: f64,
) -> Floor {
    let paths = Paths {
        code,
        ends: code.encoders.trellises().map(Trellis::ends),
        place: code.interleaver.inverse(),
        powers: powers(channel.bhattacharyya()),
        shares: code
            .encoders
            .input_density
            .map(|share| symbol_shares(share, code.encoders.input_bits())),
    };
    let weigh = |piece: Range<usize>| {
        events[piece]
            .iter()
            .map(|event| paths.weight(event))
            .collect::<Vec<f64>>()
    };
    let weights = parallel::map(parallel::pieces(events.len(), 1), weigh).concat();
    let share = weights.iter().sum::<f64>() / samples;
    if !share.is_normal() {
        return Floor::default();
    }
    let (mut floor, mut rng, mut owed) = (Floor::default(), Seed::new(0).child("floor").rng(), 0.5);
    let tilted_llr = channel.tilted_llrs();
    for (event, weight) in events.iter().zip(weights) {
        owed += weight / share;
        let count = owed as usize;
        owed -= count as f64;
        if count > 0 {
            let probability = share / 2.0 * paths.sample(event, count, &tilted_llr, &mut rng);
            floor.fer += probability;
            floor.ber += probability * wrong_bits(event) as f64 / code.info_bits() as f64;
        }
    }
    floor
}

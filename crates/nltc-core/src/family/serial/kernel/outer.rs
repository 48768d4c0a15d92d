//! The outer code's pass, one section at a time.
//!
//! A branch is numbered by the shift register's content, whose top bit is the input and whose other
//! bits are the state. The next state is the branch's number without its lowest bit.
// Counted loops over const bounds unroll, where iterator closures might not inline.
#![allow(clippy::needless_range_loop)]

use super::{LANES, LEAST_ODDS, Lanes, normalise, odds, weights, zero_state};
use crate::family::serial::section::{MAX_GENERATORS, Section};
use crate::simd::{Arithmetic, Backend, Vectors, power_of_two, with_lanes};

const LEAST_BRANCH: f32 = power_of_two(-72);
/// The least odds of a data bit, which are 42 nats.
const LEAST_POSTERIOR: f32 = power_of_two(-60);

/// The memory of the outer code's pass, and its results for the data.
pub struct OuterPass {
    /// The forward weights of the states, before each step of a section.
    forward: Vectors<LANES>,
    /// A section's messages, in its own order.
    priors: Vectors<LANES>,
    posteriors: Vectors<LANES>,
}

/// A generator's output on each branch, and the branches on which it is 0 and 1.
struct Outputs<const STATES: usize> {
    bits: [[u8; STATES]; 2],
    branches: [[u8; STATES]; 2],
}

impl<const STATES: usize> Outputs<STATES> {
    fn of(generator: u32) -> Self {
        let mut outputs = Self {
            bits: [[0; STATES]; 2],
            branches: [[0; STATES]; 2],
        };
        let mut counts = [0; 2];
        for branch in 0..2 * STATES {
            let bit = (branch as u32 & generator).count_ones() as usize % 2;
            outputs.bits[branch / STATES][branch % STATES] = bit as u8;
            outputs.branches[bit][counts[bit]] = branch as u8;
            counts[bit] += 1;
        }
        outputs
    }
}

impl OuterPass {
    pub fn new(sections: &[Section]) -> Self {
        let most = |size: fn(&Section) -> usize| sections.iter().map(size).max().unwrap_or(0);
        Self {
            forward: Vectors::ones(most(|section| section.steps() << section.memory())),
            priors: Vectors::ones(most(|section| section.code_bits)),
            posteriors: Vectors::ones(sections.iter().map(|section| section.data_bits).sum()),
        }
    }

    /// The posterior odds of each bit of the message, after the last pass.
    pub fn posteriors(&self) -> &[Lanes] {
        &self.posteriors
    }

    /// Replaces the prior odds in `messages` with extrinsic odds. `places` has the place there of
    /// each of the outer code's bits. Returns the expected number of wrong bits in each message.
    pub fn run(
        &mut self,
        sections: &[Section],
        places: &[u32],
        messages: &mut [Lanes],
        backend: Backend,
    ) -> Lanes {
        let mut doubts = [0.0; LANES];
        let (mut first_data, mut first_code) = (0, 0);
        for section in sections {
            let own = &places[first_code..][..section.code_bits];
            let at = first_data;
            doubts = with_lanes!(backend, |simd| match section.memory() {
                0 => self.pass::<_, 1>(simd, section, at, own, messages, doubts),
                1 => self.pass::<_, 2>(simd, section, at, own, messages, doubts),
                2 => self.pass::<_, 4>(simd, section, at, own, messages, doubts),
                3 => self.pass::<_, 8>(simd, section, at, own, messages, doubts),
                _ => self.pass::<_, 16>(simd, section, at, own, messages, doubts),
            });
            first_data += section.data_bits;
            first_code += section.code_bits;
        }
        doubts
    }

    #[inline(always)]
    fn pass<A: Arithmetic<LANES>, const STATES: usize>(
        &mut self,
        simd: A,
        section: &Section,
        first_data: usize,
        places: &[u32],
        messages: &mut [Lanes],
        doubts: Lanes,
    ) -> Lanes {
        let generators = section.generators.iter();
        let all_outputs: Vec<Outputs<STATES>> = generators.map(|&own| Outputs::of(own)).collect();
        let forward = self.forward.as_chunks_mut::<STATES>().0;
        let posteriors = &mut self.posteriors[first_data..][..section.data_bits];
        let priors = &mut self.priors[..places.len()];
        // A loop of nothing but loads keeps many cache misses in flight.
        for (prior, &place) in priors.iter_mut().zip(places) {
            *prior = messages[place as usize];
        }
        let (zero, one) = (simd.splat(0.0), simd.splat(1.0));
        let mut bit_weights = [[zero; 2]; MAX_GENERATORS];

        let mut states = zero_state::<A, STATES>(simd);
        let mut start = 0;
        let mut puncturing = section.puncturing();
        for stored in &mut forward[..section.steps()] {
            let outputs = &all_outputs[puncturing.advance()..];
            let own = &priors[start..][..outputs.len()];
            start += outputs.len();
            let mut branches = branch_weights(simd, outputs, own, &mut bit_weights);
            for state in 0..STATES {
                stored[state] = simd.store(states[state]);
                for input in 0..2 {
                    branches[input][state] = simd.mul(branches[input][state], states[state]);
                }
            }
            let branches = branches.as_flattened();
            for next in 0..STATES {
                states[next] = simd.add(branches[2 * next], branches[2 * next + 1]);
            }
            normalise(simd, &mut states);
        }

        let mut doubts = simd.load(&doubts);
        let mut later = zero_state::<A, STATES>(simd);
        for step in (0..section.steps()).rev() {
            let outputs = &all_outputs[puncturing.retreat()..];
            start -= outputs.len();
            let own = &mut priors[start..][..outputs.len()];
            let mut paths = branch_weights(simd, outputs, own, &mut bit_weights);
            for state in 0..STATES {
                for input in 0..2 {
                    let next = later[(input * STATES + state) / 2];
                    paths[input][state] = simd.mul(paths[input][state], next);
                }
            }
            let mut by_input = [zero; 2];
            for state in 0..STATES {
                later[state] = simd.add(paths[0][state], paths[1][state]);
                let earlier = simd.load(&forward[step][state]);
                for input in 0..2 {
                    paths[input][state] = simd.mul(paths[input][state], earlier);
                    by_input[input] = simd.add(by_input[input], paths[input][state]);
                }
            }
            normalise(simd, &mut later);

            let paths = paths.as_flattened();
            for ((message, outputs), prior) in own.iter_mut().zip(outputs).zip(&bit_weights) {
                let mut sums = [zero; 2];
                for bit in 0..2 {
                    for branch in outputs.branches[bit] {
                        sums[bit] = simd.add(sums[bit], paths[usize::from(branch) % (2 * STATES)]);
                    }
                    // Up to a common factor, this divides by the bit's own prior.
                    sums[bit] = simd.mul(sums[bit], prior[1 - bit]);
                }
                *message = simd.store(odds(simd, sums, LEAST_ODDS));
            }
            if let Some(posterior) = posteriors.get_mut(step) {
                let odds = odds(simd, by_input, LEAST_POSTERIOR);
                *posterior = simd.store(odds);
                // The probability of the less likely value is min(1, odds) / (1 + odds).
                let whole = simd.mul(simd.max(one, odds), simd.add(one, odds));
                doubts = simd.add(doubts, simd.div(odds, whole));
            }
        }
        for (extrinsic, &place) in priors.iter().zip(places) {
            messages[place as usize] = *extrinsic;
        }
        simd.store(doubts)
    }
}

/// The weight of each branch of a step, by its input and its state. It also leaves the weights of
/// each of the step's bits in `bit_weights`.
#[inline(always)]
fn branch_weights<A: Arithmetic<LANES>, const STATES: usize>(
    simd: A,
    outputs: &[Outputs<STATES>],
    priors: &[Lanes],
    bit_weights: &mut [[A::V; 2]; MAX_GENERATORS],
) -> [[A::V; STATES]; 2] {
    let least = simd.splat(LEAST_BRANCH);
    let mut branches = [[simd.splat(1.0); STATES]; 2];
    for ((outputs, prior), pair) in outputs.iter().zip(priors).zip(bit_weights) {
        *pair = weights(simd, prior);
        for input in 0..2 {
            for state in 0..STATES {
                let weight = pair[usize::from(outputs.bits[input][state] & 1)];
                let branch = &mut branches[input][state];
                *branch = simd.max(simd.mul(*branch, weight), least);
            }
        }
    }
    branches
}

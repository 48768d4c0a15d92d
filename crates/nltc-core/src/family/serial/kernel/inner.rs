//! The inner code's pass.
//!
//! A step's label depends only on the bits that the recursive filter puts out in that step. So a
//! step is decoded one bit at a time, on a tree whose nodes are the filter's outputs so far. Until
//! there are as many of those as the filter remembers, a node is the filter's state. The work is
//! then in proportion to the labels, whatever the number of states.
// Counted loops over const bounds unroll, where iterator closures might not inline.
#![allow(clippy::needless_range_loop)]

use super::{CERTAIN_STATE, LANES, LEAST_ODDS, Lanes, normalise, odds, weights, zero_state};
use crate::simd::{Arithmetic, Backend, Vectors, power_of_two, with_lanes};

const MAX_BITS: usize = 8;
/// The most labels in a table, so that a byte numbers them.
pub const MAX_LABELS: usize = 1 << MAX_BITS;
const LEAST_NODE: f32 = power_of_two(-40);

/// The inner code's trellis, and the memory of its pass.
pub struct InnerPass {
    bits: usize,
    /// For each state, the bit that the filter adds to its input.
    feedback: Vec<usize>,
    /// The forward weights of the states, before each step.
    forward: Vectors<LANES>,
}

/// The weights of the nodes of one step's tree. A level of n nodes is at n to 2n, and the levels
/// whose nodes are states are in `early`.
struct Tree<V, const STATES: usize> {
    early: [[V; STATES]; MAX_BITS],
    nodes: [V; MAX_LABELS],
    inputs: [[V; 2]; MAX_BITS],
}

impl InnerPass {
    /// The pass over `steps` steps of `bits` bits. `feedback` has the filter's feedback in each of
    /// its 2, 4 or 8 states, and the filter must remember fewer than `bits` bits.
    pub fn new(steps: usize, bits: usize, feedback: Vec<usize>) -> Self {
        Self {
            bits,
            forward: Vectors::ones(steps * feedback.len()),
            feedback,
        }
    }

    /// Replaces the prior odds in `messages` with extrinsic odds.
    ///
    /// `likelihoods` has those of the distinct labels for each step in turn, and then `MAX_LABELS`
    /// spare entries. `WIDTH` is the number of lanes, or 1 if all lanes received the same.
    /// `label_numbers` says which distinct label each output of the filter sends.
    pub fn run<const WIDTH: usize>(
        &mut self,
        likelihoods: &[[f32; WIDTH]],
        label_numbers: &[u8],
        messages: &mut [Lanes],
        backend: Backend,
    ) {
        let (given, numbers) = (likelihoods, label_numbers);
        with_lanes!(backend, |simd| match self.feedback.len() {
            2 => self.pass::<_, 2, WIDTH>(simd, given, numbers, messages),
            4 => self.pass::<_, 4, WIDTH>(simd, given, numbers, messages),
            _ => self.pass::<_, 8, WIDTH>(simd, given, numbers, messages),
        });
    }

    #[inline(always)]
    fn pass<A: Arithmetic<LANES>, const STATES: usize, const WIDTH: usize>(
        &mut self,
        simd: A,
        likelihoods: &[[f32; WIDTH]],
        label_numbers: &[u8],
        messages: &mut [Lanes],
    ) {
        let bits = self.bits.min(MAX_BITS);
        let memory = STATES.ilog2() as usize;
        let leaves = 1 << bits;
        let feedback: [usize; STATES] = std::array::from_fn(|state| self.feedback[state] & 1);
        let forward = self.forward.as_chunks_mut::<STATES>().0;
        let distinct = (likelihoods.len() - MAX_LABELS) / forward.len();
        let labels_of = |step: usize| -> &[[f32; WIDTH]; MAX_LABELS] {
            let rest = likelihoods[step * distinct..].first_chunk();
            rest.expect("there are spare entries")
        };
        // For each node of the last level, the labels that an input 0 and an input 1 send.
        let mut sent = [[0; 2]; MAX_LABELS / 2];
        for (node, pair) in sent[..leaves / 2].iter_mut().enumerate() {
            let child = 2 * node + feedback[node % STATES];
            *pair = [label_numbers[child], label_numbers[child ^ 1]];
        }
        let sent = sent[..leaves / 2].as_chunks::<STATES>().0;

        let zero = simd.splat(0.0);
        let mut tree = Tree {
            early: [[zero; STATES]; MAX_BITS],
            nodes: [zero; MAX_LABELS],
            inputs: [[zero; 2]; MAX_BITS],
        };
        let mut states = zero_state::<A, STATES>(simd);
        for (step, priors) in messages.chunks_exact(bits).enumerate() {
            for state in 0..STATES {
                forward[step][state] = simd.store(states[state]);
            }
            tree.grow(simd, states, priors, &feedback);
            let labels = labels_of(step);
            let last = tree.nodes[leaves / 2..leaves].as_chunks::<STATES>().0;
            let mut sums = [[zero; 2]; STATES];
            for (nodes, sent) in last.iter().zip(sent) {
                for state in 0..STATES {
                    for input in 0..2 {
                        let label = likelihood(simd, &labels[usize::from(sent[state][input])]);
                        let sum = &mut sums[state][input];
                        *sum = simd.add(*sum, simd.mul(nodes[state], label));
                    }
                }
            }
            states = [zero; STATES];
            for state in 0..STATES {
                for output in 0..2 {
                    let input = output ^ feedback[state];
                    let sum = if input == 0 {
                        sums[state][0]
                    } else {
                        sums[state][1]
                    };
                    let next = &mut states[(2 * state + output) % STATES];
                    *next = simd.add(*next, simd.mul(sum, tree.inputs[bits - 1][input]));
                }
            }
            normalise(simd, &mut states);
        }

        // The inner code is not terminated, so it may end in any state.
        let mut later = [simd.splat(CERTAIN_STATE); STATES];
        for (step, messages) in messages.chunks_exact_mut(bits).enumerate().rev() {
            for state in 0..STATES {
                states[state] = simd.load(&forward[step][state]);
            }
            tree.grow(simd, states, messages, &feedback);

            // From the leaves to the root, each node's backward weight replaces its forward one.
            let labels = labels_of(step);
            let mut ends = [[zero; 2]; STATES];
            for state in 0..STATES {
                let child = (2 * state + feedback[state]) % STATES;
                ends[state] = [later[child], later[child ^ 1]];
            }
            let mut sums = [zero; 2];
            let last = tree.nodes[leaves / 2..leaves].as_chunks_mut::<STATES>().0;
            let inputs = tree.inputs[bits - 1];
            for (nodes, sent) in last.iter_mut().zip(sent) {
                for state in 0..STATES {
                    let mut children = ends[state];
                    for input in 0..2 {
                        let label = likelihood(simd, &labels[usize::from(sent[state][input])]);
                        children[input] = simd.mul(children[input], label);
                    }
                    retreat(simd, &mut nodes[state], children, inputs, &mut sums);
                }
            }
            messages[bits - 1] = simd.store(odds(simd, sums, LEAST_ODDS));

            for bit in (memory..bits - 1).rev() {
                let (nodes, children) = tree.nodes[1 << bit..4 << bit].split_at_mut(1 << bit);
                let children = children.as_chunks::<2>().0.as_chunks::<STATES>().0;
                let mut sums = [zero; 2];
                let inputs = tree.inputs[bit];
                for (nodes, children) in nodes.as_chunks_mut::<STATES>().0.iter_mut().zip(children)
                {
                    for state in 0..STATES {
                        let (pair, first) = (&children[state], feedback[state]);
                        let children = [pair[first], pair[first ^ 1]];
                        retreat(simd, &mut nodes[state], children, inputs, &mut sums);
                    }
                }
                messages[bit] = simd.store(odds(simd, sums, LEAST_ODDS));
            }

            later.copy_from_slice(&tree.nodes[STATES..2 * STATES]);
            for bit in (0..memory).rev() {
                let mut nodes = tree.early[bit];
                let mut sums = [zero; 2];
                for state in 0..STATES {
                    let child = (2 * state + feedback[state]) % STATES;
                    let children = [later[child], later[child ^ 1]];
                    retreat(
                        simd,
                        &mut nodes[state],
                        children,
                        tree.inputs[bit],
                        &mut sums,
                    );
                }
                messages[bit] = simd.store(odds(simd, sums, LEAST_ODDS));
                later = nodes;
            }
            normalise(simd, &mut later);
        }
    }
}

impl<V: Copy, const STATES: usize> Tree<V, STATES> {
    /// Computes the forward weight of every node but the leaves, from those of the `states`.
    #[inline(always)]
    fn grow<A: Arithmetic<LANES, V = V>>(
        &mut self,
        simd: A,
        mut states: [V; STATES],
        priors: &[Lanes],
        feedback: &[usize; STATES],
    ) {
        let memory = STATES.ilog2() as usize;
        let least = simd.splat(LEAST_NODE);
        for (inputs, prior) in self.inputs.iter_mut().zip(priors) {
            *inputs = weights(simd, prior);
        }
        for bit in 0..memory {
            self.early[bit] = states;
            states = [least; STATES];
            for state in 0..STATES {
                for output in 0..2 {
                    let input = self.inputs[bit][output ^ feedback[state]];
                    let next = &mut states[(2 * state + output) % STATES];
                    *next = simd.add(*next, simd.mul(self.early[bit][state], input));
                }
            }
        }
        self.nodes[STATES..2 * STATES].copy_from_slice(&states);
        for bit in memory..priors.len().min(MAX_BITS) - 1 {
            let mut by_output = [self.inputs[bit]; STATES];
            for state in 0..STATES {
                for output in 0..2 {
                    by_output[state][output] = self.inputs[bit][output ^ feedback[state]];
                }
            }
            let (nodes, children) = self.nodes[1 << bit..4 << bit].split_at_mut(1 << bit);
            let children = children.as_chunks_mut::<2>().0.as_chunks_mut::<STATES>().0;
            for (nodes, children) in nodes.as_chunks::<STATES>().0.iter().zip(children) {
                for state in 0..STATES {
                    for output in 0..2 {
                        let weight = simd.mul(nodes[state], by_output[state][output]);
                        children[state][output] = simd.max(weight, least);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn likelihood<A: Arithmetic<LANES>, const WIDTH: usize>(simd: A, label: &[f32; WIDTH]) -> A::V {
    match label.first_chunk() {
        Some(lanes) => simd.load(lanes),
        None => simd.splat(label[0]),
    }
}

/// Adds the paths through `node` to the extrinsic `sums` of its input, and replaces its forward
/// weight with its backward one. `children` has the backward weights after an input 0 and a 1.
#[inline(always)]
fn retreat<A: Arithmetic<LANES>>(
    simd: A,
    node: &mut A::V,
    children: [A::V; 2],
    inputs: [A::V; 2],
    sums: &mut [A::V; 2],
) {
    for input in 0..2 {
        sums[input] = simd.add(sums[input], simd.mul(*node, children[input]));
    }
    *node = simd.add(
        simd.mul(children[0], inputs[0]),
        simd.mul(children[1], inputs[1]),
    );
}

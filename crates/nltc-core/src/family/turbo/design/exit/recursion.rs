//! One step of either recursion of a BCJR pass, for any trellis and table.
//!
//! The symbols are taken a block at a time, and a block's branches a butterfly at a time. A butterfly is
//! as many start states as the block has symbols, and the end states that they all reach. Its metrics and
//! the block's priors fit in registers.
// Counted loops over const bounds unroll, where iterator closures might not inline.
#![allow(clippy::needless_range_loop)]

use super::labels::{LabelProducts, Slot, StepWeights};
use crate::family::turbo::Trellis;
use crate::simd::{Lanes, Octet};

/// The most states of any trellis. A byte that indexes so many needs no bounds check.
const MOST_STATES: usize = 256;
/// The most symbols in a block.
const BLOCK: usize = 4;

/// A metric for each state.
pub(super) type Metrics = [Octet; MOST_STATES];

pub(super) fn no_metrics() -> Metrics {
    [Octet::default(); MOST_STATES]
}

/// Symbol u of a block joins start p to end p XOR u.
#[derive(Clone, Copy)]
struct Butterfly {
    starts: [u8; BLOCK],
    ends: [u8; BLOCK],
    /// The weight of each start's branch on each symbol. If the feedback lacks its last tap, some
    /// butterflies lack starts, and those have the weight 0.
    weights: [[Slot; BLOCK]; BLOCK],
}

/// The butterflies of each block of symbols.
pub(super) struct Butterflies(Vec<Vec<Butterfly>>);

/// What a step reads.
pub(super) struct Inputs<'a, L: Lanes, const U: usize> {
    pub weights: &'a StepWeights<'a>,
    pub priors: [L::V; U],
    /// The recursion's own metrics, and the forward metrics at the step's start.
    pub metrics: &'a Metrics,
    pub forward: &'a Metrics,
}

impl Butterflies {
    pub fn new(trellis: &Trellis, products: &LabelProducts) -> Self {
        let symbols = trellis.symbols();
        let members = symbols.min(BLOCK);
        let ends = trellis.ends();
        let block = |first: usize| {
            let mut butterflies = Vec::<Butterfly>::new();
            for start in 0..trellis.states() {
                let branches = start * symbols + first..start * symbols + first + members;
                let reached = &ends[branches.clone()];
                // The state update is linear, so the lowest end names the butterfly, and the symbol
                // that leads there is the start's place in it.
                let place = (0..members)
                    .min_by_key(|&symbol| reached[symbol])
                    .unwrap_or(0);
                let has_room = |known: &Butterfly| {
                    known.ends[0] == reached[place] && known.weights[place][0] == Slot::ZERO
                };
                let index = butterflies.iter().position(has_room).unwrap_or_else(|| {
                    butterflies.push(Butterfly {
                        starts: [0; BLOCK],
                        ends: std::array::from_fn(|end| reached[(end ^ place) % members]),
                        weights: [[Slot::ZERO; BLOCK]; BLOCK],
                    });
                    butterflies.len() - 1
                });
                let butterfly = &mut butterflies[index];
                butterfly.starts[place] = start as u8;
                butterfly.weights[place][..members].copy_from_slice(&products.of_branch[branches]);
            }
            butterflies
        };
        Self((0..symbols).step_by(members).map(block).collect())
    }

    /// Adds each state's next metric to `sums`, and returns their total. The backward recursion also
    /// returns the extrinsic message.
    #[inline(always)]
    pub fn step<L: Lanes, const U: usize, const FORWARD: bool>(
        &self,
        l: L,
        inputs: &Inputs<L, U>,
        sums: &mut Metrics,
    ) -> (L::V, [L::V; U]) {
        let members = U.min(BLOCK);
        let zero = l.splat(0.0);
        let mut total = zero;
        let mut message = [zero; U];
        for (block, butterflies) in self.0[..U / members].iter().enumerate() {
            let mut priors = [zero; BLOCK];
            priors[..members].copy_from_slice(&inputs.priors[block * members..][..members]);
            let mut shares = [zero; BLOCK];
            for Butterfly {
                starts,
                ends,
                weights,
            } in butterflies
            {
                let (sources, targets) = if FORWARD {
                    (starts, ends)
                } else {
                    (ends, starts)
                };
                let mut near = [zero; BLOCK];
                for source in 0..members {
                    near[source] = l.load(&inputs.metrics[usize::from(sources[source])].0);
                }
                for target in 0..members {
                    let state = usize::from(targets[target]);
                    let far = l.load(&inputs.forward[state].0);
                    let mut sum = zero;
                    for symbol in 0..members {
                        let start = if FORWARD { target ^ symbol } else { target };
                        let weight = l.load(inputs.weights.at(weights[start][symbol]));
                        let through = l.mul(weight, near[target ^ symbol]);
                        sum = match symbol {
                            0 => l.mul(through, priors[0]),
                            _ => l.mul_add(through, priors[symbol], sum),
                        };
                        if !FORWARD {
                            shares[symbol] = l.mul_add(through, far, shares[symbol]);
                        }
                    }
                    total = l.add(total, sum);
                    sums[state].0 = l.store(l.add(sum, l.load(&sums[state].0)));
                }
            }
            message[block * members..][..members].copy_from_slice(&shares[..members]);
        }
        (total, message)
    }
}

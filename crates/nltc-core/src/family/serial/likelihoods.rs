//! The likelihood of every label at every step, which a decoder computes once for a frame.

use super::LabelTrellis;
use super::kernel::LEAST_LIKELIHOOD;
use crate::modem::{Odds, Received};
use crate::numeric::{at_least, log2};
use crate::simd::{Backend, vectorised};
use std::f32::consts::LN_2;

/// The steps whose labels are weighed together, one in each lane of a vector.
const STEPS: usize = 8;
/// The least odds of a slot, which are 80 nats.
const LEAST_ODDS: f32 = 1.8e-35;

/// A table's distinct labels, and the memory in which to weigh them.
pub(super) struct LabelLikelihoods {
    /// The slots in which each distinct label has a 1.
    pulses: Vec<Vec<usize>>,
    /// For each label of the table, its number among the distinct ones.
    pub numbers: Vec<u8>,
    slot_odds: Vec<Odds>,
    slot_llrs: Vec<f32>,
    llrs_by_slot: Vec<[f32; STEPS]>,
    /// Minus the log likelihood of each label, up to a constant.
    costs: Vec<[f32; STEPS]>,
    label_odds: Vec<Odds>,
}

impl LabelLikelihoods {
    pub fn new(trellis: &LabelTrellis) -> Self {
        let (distinct, numbers) = trellis.distinct();
        let slots = trellis.slots();
        let mut pulses = vec![Vec::new(); distinct.len()];
        for (pulses, label) in pulses.iter_mut().zip(&distinct) {
            label.for_each_one(|slot| pulses.push(slot));
        }
        Self {
            numbers,
            slot_odds: vec![Odds::default(); STEPS * slots],
            slot_llrs: vec![0.0; STEPS * slots],
            llrs_by_slot: vec![[0.0; STEPS]; slots],
            costs: vec![[0.0; STEPS]; pulses.len()],
            label_odds: vec![Odds::default(); STEPS * pulses.len()],
            pulses,
        }
    }

    /// The number of distinct labels.
    pub fn count(&self) -> usize {
        self.pulses.len()
    }

    /// Writes into one `lane` of `likelihoods` those of the distinct labels, for each step in turn.
    /// The likeliest label of a step has 1.
    pub fn fill<const WIDTH: usize>(
        &mut self,
        received: &Received,
        likelihoods: &mut [[f32; WIDTH]],
        lane: usize,
        backend: Backend,
    ) {
        let (count, slots) = (self.count(), self.llrs_by_slot.len());
        let steps = received.len().div_ceil(slots);
        let blocks = likelihoods[..steps * count].chunks_mut(STEPS * count);
        for (number, block) in blocks.enumerate() {
            self.weigh(received, number * STEPS * slots, backend);
            let by_label = self.label_odds.as_chunks::<STEPS>().0;
            for (step, labels) in block.chunks_exact_mut(count).enumerate() {
                for (label, odds) in labels.iter_mut().zip(by_label) {
                    label[lane] = at_least(odds[step % STEPS].smaller(), LEAST_LIKELIHOOD);
                }
            }
        }
    }

    /// Sets `label_odds` for the steps that begin at the slot `start`.
    fn weigh(&mut self, received: &Received, start: usize, backend: Backend) {
        vectorised!(backend, {
            let sent = self.slot_odds.len().min(received.len() - start);
            received.fill_odds(start, &mut self.slot_odds[..sent]);
            self.slot_odds[sent..].fill(Odds::of_pair([1.0; 2]));
            for (llr, odds) in self.slot_llrs.iter_mut().zip(&self.slot_odds) {
                let log = LN_2 * log2(at_least(odds.smaller(), LEAST_ODDS));
                *llr = if odds.favours_one() { log } else { -log };
            }
            let by_step = self.slot_llrs.chunks_exact(self.llrs_by_slot.len());
            for (step, llrs) in by_step.enumerate() {
                for (by_slot, &llr) in self.llrs_by_slot.iter_mut().zip(llrs) {
                    by_slot[step % STEPS] = llr;
                }
            }

            let mut least = [f32::MAX; STEPS];
            for (stored, pulses) in self.costs.iter_mut().zip(&self.pulses) {
                let mut costs = [0.0; STEPS];
                for &slot in pulses {
                    for (cost, llr) in costs.iter_mut().zip(self.llrs_by_slot[slot]) {
                        *cost += llr;
                    }
                }
                for (least, cost) in least.iter_mut().zip(costs) {
                    *least = if cost < *least { cost } else { *least };
                }
                *stored = costs;
            }
            for costs in &mut self.costs {
                for (cost, least) in costs.iter_mut().zip(least) {
                    *cost -= least;
                }
            }
            Odds::fill(&mut self.label_odds, self.costs.as_flattened());
        });
    }
}

//! The inner code's EXIT curve, by Monte Carlo, with a level of a-priori information in each lane.

use crate::family::serial::LabelTrellis;
use crate::family::serial::kernel::{InnerPass, LANES, Lanes};
use crate::family::serial::sample::Sample;
use crate::numeric::log2;
use crate::seed::Seed;
use crate::simd::{Backend, vectorised};
use rand::RngExt;

/// The levels of a-priori information.
pub const LEVELS: usize = 2 * LANES;
/// The standard deviation of the a-priori LLRs at each level. Their information runs from 0 to 0.995.
const DEVIATIONS: [Lanes; 2] = [
    [0.0, 0.41, 0.64, 0.89, 1.13, 1.45, 1.75, 2.04],
    [2.36, 2.72, 3.06, 3.46, 3.95, 4.45, 5.15, 6.1],
];
/// The a-priori messages that are drawn. Longer samples repeat them.
const PRIORS: usize = 65_521;
/// The largest a-priori LLR, which is about the largest that the decoder passes.
const MOST_LLR: f32 = 16.0;
/// The steps of a block. Blocks are nearly independent, so their spread gives that of a frame.
const BLOCK_STEPS: usize = 16;

/// A value for each level.
pub type Curve = [f64; LEVELS];

/// Messages about bits that are all 0, at each level.
pub type Messages = [Vec<Lanes>; 2];

/// The odds of `count` Gaussian LLRs about a 0, with these standard deviations. The lanes share their
/// noise.
pub fn gaussian_odds(deviations: Lanes, count: usize) -> Vec<Lanes> {
    let mut rng = Seed::new(0).child("a-priori LLRs").rng();
    let draw = |_| {
        let radius = (-2.0 * libm::logf(1.0 - rng.random::<f32>())).sqrt();
        let normal = radius * libm::cosf(std::f32::consts::TAU * rng.random::<f32>());
        let odds = |own: f32| libm::expf(-(own * (own / 2.0 + normal)).clamp(-MOST_LLR, MOST_LLR));
        deviations.map(odds)
    };
    (0..count).map(draw).collect()
}

/// The information that true odds carry about their bits, in each lane. It is one less their mean
/// entropy, which varies less than a measure that looks at the bits.
pub fn information(messages: &[Lanes], backend: Backend) -> [f64; LANES] {
    const BLOCK: usize = 32;
    let mut totals = [0.0; LANES];
    let mut entropies = [[0.0; LANES]; BLOCK];
    vectorised!(backend, {
        for block in messages.chunks(BLOCK) {
            let flat = entropies.as_flattened_mut().iter_mut();
            for (entropy, &odds) in flat.zip(block.as_flattened()) {
                let smaller = if odds > 1.0 { 1.0 / odds } else { odds };
                *entropy = log2(1.0 + smaller) - smaller / (1.0 + smaller) * log2(smaller);
            }
            for entropies in &entropies[..block.len()] {
                for (total, &entropy) in totals.iter_mut().zip(entropies) {
                    *total += f64::from(entropy);
                }
            }
        }
    });
    totals.map(|total| 1.0 - total / messages.len() as f64)
}

/// Joins the values of the lower and the upper levels.
pub fn joined(halves: [[f64; LANES]; 2]) -> Curve {
    std::array::from_fn(|level| halves[level / LANES][level % LANES])
}

/// The a-priori messages that all measurements share.
pub struct Priors {
    odds: Messages,
    pub information: Curve,
}

impl Priors {
    pub fn new(backend: Backend) -> Self {
        let odds = DEVIATIONS.map(|deviations| gaussian_odds(deviations, PRIORS));
        Self {
            information: joined(odds.each_ref().map(|half| information(half, backend))),
            odds,
        }
    }
}

/// What the inner code puts out at each level.
pub struct Transfer {
    pub information: Curve,
    /// The variance of a frame's information, times its steps.
    pub variance: Curve,
    pub messages: Messages,
}

impl Sample {
    /// Measures `trellis`, in whose table label i of the first table is at `places[i]`.
    pub fn transfer(
        &self,
        trellis: &LabelTrellis,
        places: &[usize],
        priors: &Priors,
        backend: Backend,
    ) -> Transfer {
        let (bits, feedback) = (trellis.bits(), trellis.feedback_bits());
        let mut numbers = self.numbers.clone();
        for (&place, &number) in places.iter().zip(&self.numbers) {
            numbers[place] = number;
        }
        let mut inputs = Vec::with_capacity(self.sent.len() * bits);
        let mut state = 0;
        for &label in &self.sent {
            for bit in (0..bits).rev() {
                let output = places[usize::from(label)] >> bit & 1;
                inputs.push(output != feedback[state]);
                state = (2 * state + output) & (feedback.len() - 1);
            }
        }

        let mut pass = InnerPass::new(self.sent.len(), bits, feedback);
        let messages = priors.odds.each_ref().map(|priors| {
            let repeated = priors.iter().copied().cycle();
            let mut messages: Vec<Lanes> = repeated.take(inputs.len()).collect();
            invert_ones(&mut messages, &inputs, backend);
            pass.run(&self.likelihoods, &numbers, &mut messages, backend);
            invert_ones(&mut messages, &inputs, backend);
            messages
        });
        let halves = messages.each_ref().map(|own| moments(own, bits, backend));
        Transfer {
            information: joined(halves.map(|[mean, _]| mean)),
            variance: joined(halves.map(|[_, variance]| variance)),
            messages,
        }
    }
}

/// Turns messages about zeros into messages about `bits`, or back.
fn invert_ones(messages: &mut [Lanes], bits: &[bool], backend: Backend) {
    vectorised!(backend, {
        for (message, &is_one) in messages.iter_mut().zip(bits) {
            // Indexing avoids a branch that could not be predicted.
            let mut both = [*message; 2];
            for odds in &mut both[1] {
                *odds = 1.0 / *odds;
            }
            *message = both[usize::from(is_one)];
        }
    });
}

/// The mean of the messages' information, and its variance over a frame times the frame's steps.
fn moments(messages: &[Lanes], bits: usize, backend: Backend) -> [[f64; LANES]; 2] {
    let blocks = messages.chunks_exact(BLOCK_STEPS * bits);
    let count = blocks.len() as f64;
    let [mut means, mut variances] = [[0.0; LANES]; 2];
    for block in blocks {
        for (lane, own) in information(block, backend).into_iter().enumerate() {
            means[lane] += own / count;
            variances[lane] += own * own / count;
        }
    }
    for (variance, mean) in variances.iter_mut().zip(means) {
        *variance = (*variance - mean * mean).max(0.0) * BLOCK_STEPS as f64;
    }
    [means, variances]
}

//! The arithmetic of a channel with finitely many outputs.

use super::models::Moments;
use super::{Discrete, TiltedLlrs};
use crate::bits::Bits;
use crate::modem::{Evidence, Received};
use crate::seed::Stream;
use rand::{Rng, RngExt};

/// The number of entries in a sampler's guide table, which says where each search starts.
const GUIDES: usize = 1024;

/// Each output's probability given a 0 and given a 1.
pub(super) struct Outputs(pub Vec<[f64; 2]>);

/// The LLR of an output with these probabilities. It is 0 for an output that never occurs.
pub(super) fn llr([zero, one]: [f64; 2]) -> f64 {
    if zero == one {
        0.0
    } else {
        libm::log(zero / one)
    }
}

impl Outputs {
    /// The mean of `term` over the information density, when `input` is sent.
    fn mean_given(&self, input: usize, density: f64, term: impl Fn(f64) -> f64) -> f64 {
        let mut sum = 0.0;
        for given in &self.0 {
            let output = (1.0 - density) * given[0] + density * given[1];
            if given[input] > 0.0 && output > 0.0 {
                sum += given[input] * term(libm::log2(given[input] / output));
            }
        }
        sum
    }

    pub fn information(&self, density: f64) -> f64 {
        let inputs = [1.0 - density, density];
        let mut sum = 0.0;
        for given in &self.0 {
            let output = inputs[0] * given[0] + inputs[1] * given[1];
            for (input, given) in inputs
                .iter()
                .zip(given)
                .filter(|(input, given)| *input * *given > 0.0)
            {
                sum += input * given * libm::log2(given / output);
            }
        }
        sum
    }

    pub fn moments(&self, input: bool, density: f64) -> Moments {
        let mean = self.mean_given(input.into(), density, |bits| bits);
        Moments {
            mean,
            variance: self.mean_given(input.into(), density, |bits| (bits - mean).powi(2)),
        }
    }

    pub fn bhattacharyya(&self) -> f64 {
        self.0.iter().map(|[zero, one]| (zero * one).sqrt()).sum()
    }

    pub fn tilted_llrs(&self) -> TiltedLlrs {
        let mut ends = Vec::new();
        let mut total = 0.0;
        for [zero, one] in &self.0 {
            total += (zero * one).sqrt();
            ends.push(total);
        }
        let llrs: Vec<f64> = self.0.iter().copied().map(llr).collect();
        Box::new(move |rng| {
            let draw = rng.random::<f64>() * total;
            let output = ends.partition_point(|&end| end <= draw);
            llrs.get(output).copied().unwrap_or(0.0)
        })
    }

    /// The channel that results from deciding each output for its likelier input.
    pub fn sliced(&self) -> Discrete {
        let p01 = self
            .0
            .iter()
            .filter(|[zero, one]| one > zero)
            .map(|given| given[0])
            .sum();
        let p10 = self
            .0
            .iter()
            .filter(|[zero, one]| one <= zero)
            .map(|given| given[1])
            .sum();
        Discrete {
            p01,
            p10,
            erasure: 0.0,
        }
    }

    /// Sends `sent` through the channel by inverse transform sampling, with one draw for each bit.
    pub fn send(&self, sent: &Bits, rng: &mut Stream) -> Received {
        let scaled = |&[zero, one]: &[f64; 2]| {
            [zero, one].map(|given| (given / zero.max(one).max(1e-300)) as f32)
        };
        let pairs: Vec<[f32; 2]> = self.0.iter().map(scaled).collect();
        let samplers = [0, 1].map(|input| Sampler::new(self.0.iter().map(|given| given[input])));
        let hear = |bit: bool| pairs[samplers[usize::from(bit)].output(rng.next_u64())];
        Evidence::Soft(sent.iter().map(hear).collect()).into()
    }
}

/// Draws from a discrete distribution by inverting its cumulative sums, with a guide table.
struct Sampler {
    /// The cumulative probability up to and including each output, scaled by 2⁶³.
    ends: Vec<u64>,
    guides: Vec<u32>,
}

impl Sampler {
    const WHOLE: u64 = 1 << 63;

    fn new(probabilities: impl Iterator<Item = f64> + Clone) -> Self {
        // The last sum is the total itself, so no draw falls to an output that cannot occur.
        let total = probabilities
            .clone()
            .fold(0.0, |sum, probability| sum + probability);
        let mut sum = 0.0;
        let end = |probability: f64| {
            sum += probability;
            (sum / total * Self::WHOLE as f64) as u64
        };
        let ends: Vec<u64> = probabilities.map(end).collect();
        let guide = |index: u64| {
            ends.partition_point(|&end| end <= index * (Self::WHOLE / GUIDES as u64)) as u32
        };
        Self {
            guides: (0..GUIDES as u64).map(guide).collect(),
            ends,
        }
    }

    #[inline]
    fn output(&self, word: u64) -> usize {
        let draw = word >> 1;
        let mut output = self.guides[(draw / (Self::WHOLE / GUIDES as u64)) as usize] as usize;
        while self.ends[output] <= draw {
            output += 1;
        }
        output
    }
}

//! The codewords that a bound is about, and the channel that they cross.

use crate::channel::Channel;
use std::f64::consts::LN_2;

/// A channel with at most this many outputs has scores that fall on few values, which need fine
/// resolution. It is also cheap to give them that.
pub(super) const FEW_OUTPUTS: usize = 8;
/// Outputs less likely than this are left out. A word of the longest length has one with a
/// probability far below the least error rate.
pub(super) const LEAST_PROBABILITY: f64 = 1e-24;

/// The words of one length that have one weight, or all of them if the channel is symmetric.
pub(super) struct Ensemble {
    pub length: usize,
    pub weight: Option<usize>,
    /// Each output's probability given a 0 and given a 1.
    pub outputs: Vec<[f64; 2]>,
}

impl Ensemble {
    pub fn new(channel: Channel, length: usize, weight: Option<usize>) -> Self {
        let mut ensemble = Self {
            length,
            weight,
            outputs: Vec::new(),
        };
        let mut outputs = channel.for_density(ensemble.shares()[1]).outputs();
        outputs.retain(|given| given[0] + given[1] > 0.0);
        // A codeword would multiply any rounding error in these totals by its length.
        let totals = [0, 1].map(|bit| outputs.iter().map(|given| given[bit]).sum::<f64>());
        let normalised = |given: &[f64; 2]| [0, 1].map(|bit| given[bit] / totals[bit]);
        ensemble.outputs = outputs.iter().map(normalised).collect();
        ensemble
    }

    /// The share of zeros and the share of ones in a word.
    pub fn shares(&self) -> [f64; 2] {
        let density = |weight: usize| weight as f64 / self.length as f64;
        let density = self.weight.map_or(0.5, density);
        [1.0 - density, density]
    }

    /// Each bit of the sent word, with its number of positions. On a symmetric channel every word
    /// fares like the word of zeros.
    pub fn sent(&self) -> impl Iterator<Item = (usize, usize)> {
        let ones = self.weight.unwrap_or(0);
        let counts = [self.length - ones, ones].into_iter().enumerate();
        counts.filter(|&(_, count)| count > 0)
    }

    /// The base-2 logarithm of the number of words.
    pub fn word_bits(&self) -> f64 {
        let log_factorial = |count: usize| libm::lgamma(count as f64 + 1.0);
        match self.weight {
            Some(ones) => {
                let orders = log_factorial(ones) + log_factorial(self.length - ones);
                (log_factorial(self.length) - orders) / LN_2
            }
            None => self.length as f64,
        }
    }

    pub fn has_few_outputs(&self) -> bool {
        self.outputs.len() <= FEW_OUTPUTS
    }

    /// Whether swapping the two inputs only reorders the outputs.
    pub fn is_symmetric(&self) -> bool {
        let sorted = |bit: usize| {
            let pairs = self.outputs.iter().map(|own| [own[bit], own[1 - bit]]);
            let mut pairs: Vec<[f64; 2]> = pairs.collect();
            // Sorting in single precision keeps rounding errors from deciding the order.
            pairs.sort_by_key(|pair| pair.map(|p| (p as f32).to_bits()));
            pairs.concat()
        };
        let mut pairs = sorted(0).into_iter().zip(sorted(1));
        pairs.all(|(a, b)| (a - b).abs() <= 1e-12 * a.max(b) + 1e-30)
    }
}

//! Importance sampling: noise that is unluckier than a channel's own, and the weight that makes up
//! for that.
//!
//! A frame fails mostly when its outputs carry unusually little information about it. So an output
//! whose information density is i is drawn e^(−s·i) times as often, for a slope s.

use super::Categorical;
use crate::bits::Bits;
use crate::channel::{Channel, Fading};
use crate::modem::{Evidence, Received};
use crate::seed::Stream;
use rand::Rng;
use std::sync::Arc;

/// At this slope the outputs that confuse a 0 and a 1 are already the likeliest.
const STEEPEST: f64 = 0.5;
const MOST_LLR: f64 = 80.0;

/// A sampler of a binary channel's outputs that favours the unlucky ones.
pub(crate) struct TiltedNoise {
    /// For each bit that is sent, its outputs from the least informative to the most. One random word
    /// is thus equally lucky for either bit, and for any code.
    draws: [Categorical; 2],
    /// The LLR of each of those outputs, and the log of its weight.
    outputs: [Vec<[f32; 2]>; 2],
}

/// One output, given the bit that was sent.
struct Output {
    probability: f64,
    information: f64,
    llr: f64,
}

impl Channel {
    /// Whether the input is binary and the outputs are independent, as [`TiltedNoise`] needs.
    pub(crate) fn can_be_tilted(&self) -> bool {
        self.symbol_bits() == 1 && self.fading().map_or(1, Fading::block) == 1
    }
}

impl TiltedNoise {
    /// The noise that lowers the information of a frame of `bits` bits by about `deviations` standard
    /// deviations. The frame has this ones `density`.
    pub fn new(channel: &Channel, density: f64, bits: usize, deviations: f64) -> Self {
        let table = channel.outputs();
        let shares = [1.0 - density, density];
        let given = [0, 1].map(|bit| {
            let total: f64 = table.iter().map(|given| given[bit]).sum();
            let output = |given: &[f64; 2]| Output {
                probability: given[bit] / total,
                information: libm::log(given[bit] / (shares[0] * given[0] + shares[1] * given[1])),
                llr: (libm::log(given[0]) - libm::log(given[1])).clamp(-MOST_LLR, MOST_LLR),
            };
            let possible = table.iter().filter(|given| given[bit] > 1e-30);
            let mut outputs: Vec<Output> = possible.map(output).collect();
            outputs.sort_by(|a, b| a.information.total_cmp(&b.information));
            outputs
        });
        let variance = |bit: usize| {
            let centre = mean(&given[bit], |information| information);
            shares[bit]
                * mean(&given[bit], |information| {
                    (information - centre) * (information - centre)
                })
        };
        let deviation = (bits as f64 * (variance(0) + variance(1))).sqrt();
        let slope = (deviations / deviation).min(STEEPEST);
        let favour = |information: f64| libm::exp(-slope * information);
        let draws = given.each_ref().map(|outputs| {
            Categorical::new(
                outputs
                    .iter()
                    .map(|own| own.probability * favour(own.information)),
            )
        });
        let outputs = given.map(|outputs| {
            let scale = libm::log(mean(&outputs, favour));
            let values = |own: Output| [own.llr as f32, (scale + slope * own.information) as f32];
            outputs.into_iter().map(values).collect()
        });
        Self { draws, outputs }
    }

    /// Sends a codeword. The weight is the probability of this noise on the channel, divided by that
    /// with which it was drawn.
    pub fn send(&self, codeword: &Bits, rng: &mut Stream) -> (Received, f64) {
        let mut llrs = vec![0.0; codeword.len()];
        let mut log_weight = 0.0;
        for (llrs, &bits) in llrs.chunks_mut(64).zip(codeword.words()) {
            let mut bits = bits;
            let mut sum = 0.0;
            for llrs in llrs.chunks_mut(2) {
                // Each half of a random word serves one bit.
                let word = rng.next_u64();
                for (llr, word) in llrs.iter_mut().zip([word, word << 32]) {
                    let bit = (bits >> 63) as usize;
                    let [own, weight] = self.outputs[bit][self.draws[bit].output(word)];
                    *llr = own;
                    sum += weight;
                    bits <<= 1;
                }
            }
            log_weight += f64::from(sum);
        }
        (Evidence::Llrs(Arc::new(llrs)).into(), libm::exp(log_weight))
    }
}

/// The mean of a function of the information density.
fn mean(outputs: &[Output], value: impl Fn(f64) -> f64) -> f64 {
    let term = |own: &Output| own.probability * value(own.information);
    outputs.iter().map(term).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::gaussian_tail;
    use crate::seed::Seed;

    /// The estimate of the chance of `is_rare`, and the share of the drawn frames that are.
    fn estimate(channel: Channel, word: &Bits, is_rare: impl Fn(&[f32]) -> bool) -> [f64; 2] {
        let noise = TiltedNoise::new(
            &channel,
            word.ones() as f64 / word.len() as f64,
            word.len(),
            3.0,
        );
        let mut rng = Seed::new(1).rng();
        let mut sums = [0.0; 2];
        for _ in 0..4000 {
            let (received, weight) = noise.send(word, &mut rng);
            if is_rare(&received.llrs()) {
                sums = [sums[0] + weight, sums[1] + 1.0];
            }
        }
        sums.map(|sum| sum / 4000.0)
    }

    fn binomial_tail(count: i32, p: f64, least: i32) -> f64 {
        let mut chance = (1.0 - p).powi(count);
        let mut tail = 0.0;
        for hits in 1..=count {
            chance *= f64::from(count - hits + 1) / f64::from(hits) * p / (1.0 - p);
            tail += if hits >= least { chance } else { 0.0 };
        }
        tail
    }

    #[test]
    fn rare_noise_is_common_and_its_weights_give_its_true_probability() {
        let word: Bits = (0..301).map(|at| at % 3 == 0).collect();
        let wrong = |llrs: &[f32]| {
            word.iter()
                .zip(llrs)
                .filter(|(bit, llr)| *bit != (**llr < 0.0))
                .count()
        };
        let agreement = |llrs: &[f32]| {
            word.iter()
                .zip(llrs)
                .map(|(bit, llr)| if bit { -llr } else { *llr })
                .sum::<f32>()
        };
        // At an Es/N0 of 1/4, an LLR has the mean 1 and the variance 2.
        let gaussian = Channel::awgn_esn0(10.0 * 0.25f64.log10()).unwrap();
        let least = 301.0 - 3.3 * 602f32.sqrt();
        for ([found, share], exact) in [
            (
                estimate(Channel::bsc(0.1).unwrap(), &word, |llrs| wrong(llrs) >= 50),
                binomial_tail(301, 0.1, 50),
            ),
            (
                estimate(Channel::z(0.5).unwrap(), &word, |llrs| wrong(llrs) >= 125),
                binomial_tail(200, 0.5, 125),
            ),
            (
                estimate(gaussian, &word, |llrs| agreement(llrs) < least),
                gaussian_tail(3.3),
            ),
        ] {
            assert!(exact < 1e-3 && share > 0.1, "{exact} {share}");
            assert!((found / exact - 1.0).abs() < 0.15, "{found} {exact}");
        }
    }
}

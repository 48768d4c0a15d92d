//! Photon counting at a known gain. The gain scales the signal, and not the background.

use super::Fades;
use crate::bits::Bits;
use crate::channel::fading::{Gain, GainSampler};
use crate::channel::model::Model;
use crate::channel::poisson::{Poisson, draw_count, errorless_signal, likely_counts, probability};
use crate::error::Result;
use crate::modem::{Modem, Received, exact_llrs};
use crate::seed::Stream;
use rand::RngExt;

/// A count that is rarer than this without a signal leaves no doubt that a 1 was sent.
const RARE: f64 = 1e-18;
/// The size of the LLR that stands for certainty, which a count gives if there is no background.
const CERTAIN: f64 = 80.0;

/// The modem of a channel whose observation of each bit is already its LLR. A block is one bit.
pub(in crate::channel) struct Demodulated;

impl Modem for Demodulated {
    type Symbols = bool;
    type Observations = f32;

    fn transmit(&self, bits: &Bits, mut channel: impl FnMut(&bool) -> f32) -> Received {
        let llrs: Vec<f32> = bits.iter().map(|bit| channel(&bit)).collect();
        exact_llrs(&llrs)
    }
}

impl Fades for Poisson {
    type Modem = Demodulated;
    const MODEM: Demodulated = Demodulated;

    fn at_gain(&self, gain: f64) -> Self {
        let mut faded = *self;
        faded.signal *= gain;
        faded
    }

    fn llr_at_gain(&self, output: f64, gain: f64) -> Result<f64> {
        self.at_gain(gain).llr(output)
    }

    fn faded_noise(&self, mut gains: GainSampler, rng: &mut Stream) -> impl FnMut(&bool) -> f32 {
        let most_signal = errorless_signal(self.background);
        move |&bit| {
            let mut faded = self.at_gain(gains.next_gain());
            faded.signal = faded.signal.min(most_signal);
            let mean = faded.background + if bit { faded.signal } else { 0.0 };
            let llr = faded.llr_of_count(draw_count(mean, rng.random()));
            llr.clamp(-CERTAIN, CERTAIN) as f32
        }
    }

    /// Only the counts that the background alone can give are in doubt. Over a bright background they
    /// vary so smoothly that a few of them stand for all.
    fn doubtful_outputs(&self, gains: &[Gain], fineness: f64) -> Vec<[f64; 2]> {
        let stride = ((self.background.sqrt() / (6.0 * fineness)) as usize).max(1);
        let counts = likely_counts(self.background).step_by(stride);
        let dark = counts.map(|count| (count as f64, probability(count, self.background)));
        let dark: Vec<(f64, f64)> = dark.filter(|&(_, chance)| chance > RARE).collect();
        let total: f64 = dark.iter().map(|(_, chance)| chance).sum();
        let mut outputs = Vec::with_capacity(dark.len() * gains.len() + 2);
        for node in gains {
            let faded = self.at_gain(node.gain);
            for &(count, chance) in &dark {
                let given_zero = node.weight * chance / total;
                let given_one = given_zero * libm::exp(-faded.llr_of_count(count));
                outputs.push([given_zero, given_one]);
            }
        }
        outputs
    }
}

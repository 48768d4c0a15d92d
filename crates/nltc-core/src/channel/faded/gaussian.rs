//! On-off keying in Gaussian noise, at a known gain.

use super::Fades;
use crate::channel::fading::{Gain, GainSampler};
use crate::channel::noise::Normals;
use crate::channel::ook::Ook;
use crate::error::Result;
use crate::modem::{Bpsk, Samples};
use crate::seed::Stream;

/// An LLR of this size leaves no doubt: its bit is wrong with a probability of 2e-16.
const SURE_LLR: f64 = 36.0;
/// Above this Es/N0, every LLR that occurs leaves no doubt.
const SURE_SNR: f64 = 60.0;

impl Fades for Ook {
    type Modem = Bpsk;
    const MODEM: Bpsk = Bpsk;

    fn at_gain(&self, gain: f64) -> Self {
        let mut faded = *self;
        faded.peak *= gain * gain;
        faded
    }

    fn llr_at_gain(&self, output: f64, gain: f64) -> Result<f64> {
        Ok(4.0 * self.centred().snr * gain * (gain - 2.0 * output))
    }

    fn faded_noise(
        &self,
        mut sampler: GainSampler,
        rng: &mut Stream,
    ) -> impl FnMut(&[f32; 64]) -> Samples {
        let snr = self.centred().snr;
        let (mean, deviation) = ((4.0 * snr) as f32, (8.0 * snr).sqrt() as f32);
        let mut normals = Normals::new(rng);
        #[inline(always)]
        move |symbols| {
            let gains: [f32; 64] = std::array::from_fn(|_| sampler.next_gain() as f32);
            let noise = normals.block();
            let mut values = *symbols;
            for ((value, gain), noise) in values.iter_mut().zip(&gains).zip(&noise) {
                // The noise is symmetric, so it may take the symbol's sign.
                *value *= mean * gain + deviation * noise;
            }
            Samples { values, gains }
        }
    }

    /// Each gain has a grid of equally spaced LLRs, on which the trapezoid rule gives nine digits.
    fn doubtful_outputs(&self, gains: &[Gain], fineness: f64) -> Vec<[f64; 2]> {
        let mut outputs = Vec::with_capacity(40 * gains.len());
        for node in gains {
            let snr = self.at_gain(node.gain).centred().snr.max(1e-300);
            if snr > SURE_SNR {
                continue;
            }
            let (mean, deviation) = (4.0 * snr, (8.0 * snr).sqrt());
            let step = (0.7 * deviation).min(0.9) / fineness;
            let scale = node.weight * step / (deviation * std::f64::consts::TAU.sqrt());
            let probability =
                |llr: f64| scale * libm::exp(-((llr - mean) / deviation).powi(2) / 2.0);
            outputs.push([probability(0.0); 2]);
            for index in 1..=((mean + 8.0 * deviation).min(SURE_LLR) / step) as i32 {
                let llr = f64::from(index) * step;
                let [right, wrong] = [llr, -llr].map(probability);
                outputs.extend([[right, wrong], [wrong, right]]);
            }
        }
        outputs
    }
}

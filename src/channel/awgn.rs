//! BPSK on additive white Gaussian noise. A 0 is sent as +1 and a 1 as −1.

use super::{Evidence, Received};
use crate::bits::Bits;
use crate::seed::Stream;
use rand::RngExt;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Awgn {
    /// Es/N0 as a ratio. Given a 0, the LLR is normal with mean 4 and variance 8 times this.
    snr: f64,
}

/// The likelihoods of 0 and 1 that an LLR stands for.
#[inline]
pub(super) fn likelihoods(llr: f32) -> [f32; 2] {
    let smaller = libm::expf(-llr.abs().min(80.0));
    let mut pair = [1.0; 2];
    pair[usize::from(llr >= 0.0)] = smaller;
    pair
}

impl Awgn {
    pub fn new(ebn0_db: f64, rate: f64) -> Self {
        Self { snr: rate * libm::pow(10.0, ebn0_db / 10.0) }
    }

    pub fn information(&self, density: f64) -> f64 {
        // The trapezoid rule converges geometrically on a smooth integrand under a Gaussian.
        const STEP: f64 = 0.04;
        let given = |own: f64| -> f64 {
            let term = |index: i32| {
                let z = f64::from(index) * STEP;
                let llr = 4.0 * self.snr + (8.0 * self.snr).sqrt() * z;
                -libm::log2(own + (1.0 - own) * libm::exp(-llr)) * libm::exp(-z * z / 2.0)
            };
            if own > 0.0 { own * (-200..=200).map(term).sum::<f64>() } else { 0.0 }
        };
        (given(density) + given(1.0 - density)) * STEP / std::f64::consts::TAU.sqrt()
    }

    pub fn bhattacharyya(&self) -> f64 {
        libm::exp(-self.snr)
    }

    pub fn send(&self, sent: &Bits, rng: &mut Stream) -> Received {
        let (means, deviation) = ([4.0 * self.snr, -4.0 * self.snr], (8.0 * self.snr).sqrt());
        let observe = |bit: bool| {
            let noise: f64 = rng.sample(StandardNormal);
            // Noise is symmetric, so it may take the symbol's sign: rival codes then share their errors.
            likelihoods((means[usize::from(bit)] + [deviation, -deviation][usize::from(bit)] * noise) as f32)
        };
        Received(Evidence::Soft(sent.iter().map(observe).collect()))
    }
}

impl std::fmt::Display for Awgn {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "AWGN at Es/N0 = {:.2} dB", 10.0 * libm::log10(self.snr))
    }
}

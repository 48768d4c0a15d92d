//! BPSK on additive white Gaussian noise. A 0 is sent as +1 and a 1 as −1.

use super::{Model, Moments, TiltedLlrs};
use crate::bits::Bits;
use crate::channel::normal::NORMAL;
use crate::channel::{Channel, Definition, Discrete, Medium, Parameter, Range};
use crate::error::{Result, ensure};
use crate::modem::{Evidence, Received, Signal, fill_likelihoods};
use crate::numeric::gaussian_tail;
use crate::seed::Stream;
use crate::simd::{Backend, vectorised};
use serde::{Deserialize, Serialize};

const TITLE: &str = "BPSK AWGN channel";
const EBN0: Parameter = Parameter {
    range: |_| Range {
        best: 20.0,
        worst: -20.0,
    },
    ..Parameter::decibels("ebn0_db", "Eb/N0 in dB", "Eb/N0 (dB)")
};
const ESN0: Parameter =
    Parameter::decibels("esn0_db", "Es/N0 in dB, in place of Eb/N0", "Es/N0 (dB)");

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::channel) struct Awgn {
    /// Es/N0 as a ratio. Given a 0, the LLR is normal with mean 4·`snr` and variance 8·`snr`.
    pub snr: f64,
}

/// Converts decibels to a ratio. `name` is for the error message.
pub(super) fn ratio(name: &str, decibels: f64) -> Result<f64> {
    ensure!(
        decibels.abs() <= 200.0,
        "{name} of {decibels} dB is out of range",
        "use -200 to 200 dB"
    );
    Ok(libm::pow(10.0, decibels / 10.0))
}

impl Channel {
    /// BPSK on additive white Gaussian noise, at `ebn0_db` per information bit of a code of this
    /// rate. Its outputs are +1 for a 0 and −1 for a 1, with the noise added.
    pub fn awgn(ebn0_db: f64, rate: f64) -> Result<Self> {
        let ebn0 = ratio("Eb/N0", ebn0_db)?;
        ensure!(
            rate > 0.0 && rate.is_finite(),
            "{rate} is not a code rate",
            "use a rate above 0"
        );
        Ok(Awgn { snr: rate * ebn0 }.into())
    }

    /// BPSK on additive white Gaussian noise, at `esn0_db` per transmitted bit. Its outputs are +1
    /// for a 0 and −1 for a 1, with the noise added.
    pub fn awgn_esn0(esn0_db: f64) -> Result<Self> {
        Ok(Awgn {
            snr: ratio("Es/N0", esn0_db)?,
        }
        .into())
    }
}

impl Model for Awgn {
    const KINDS: &[Definition] = &[
        Definition::alone("awgn", TITLE, &[EBN0], |given| {
            Channel::awgn(given.values[0], given.signal.rate).map(Medium::Single)
        }),
        Definition::alone("awgn", TITLE, &[ESN0], |given| {
            Channel::awgn_esn0(given.values[0]).map(Medium::Single)
        }),
    ];

    fn information(&self, density: f64) -> f64 {
        // The trapezoid rule converges geometrically on a smooth integrand under a Gaussian.
        const STEP: f64 = 0.04;
        let given = |own: f64| -> f64 {
            let term = |index: i32| {
                let z = f64::from(index) * STEP;
                let llr = 4.0 * self.snr + (8.0 * self.snr).sqrt() * z;
                -libm::log2(own + (1.0 - own) * libm::exp(-llr)) * libm::exp(-z * z / 2.0)
            };
            if own > 0.0 {
                own * (-200..=200).map(term).sum::<f64>()
            } else {
                0.0
            }
        };
        (given(density) + given(1.0 - density)) * STEP / std::f64::consts::TAU.sqrt()
    }

    fn decibels(&self) -> Option<f64> {
        Some(10.0 * libm::log10(self.snr))
    }

    fn snr_db(&self, name: &str, signal: Signal) -> Option<f64> {
        let ratio = match name {
            "esn0_db" => self.snr,
            "ebn0_db" => self.snr / signal.rate,
            _ => return None,
        };
        Some(10.0 * libm::log10(ratio))
    }

    fn bhattacharyya(&self) -> f64 {
        libm::exp(-self.snr)
    }

    fn moments(&self, input: bool, density: f64) -> Moments {
        const STEP: f64 = 0.1;
        let own = if input { density } else { 1.0 - density };
        let mut mean_loss = 0.0;
        let mut squared_loss = 0.0;
        for z in (-80..=80).map(|index| f64::from(index) * STEP) {
            let llr = 4.0 * self.snr + (8.0 * self.snr).sqrt() * z;
            let weight = libm::exp(-z * z / 2.0) * STEP / std::f64::consts::TAU.sqrt();
            // The information density is −log₂(own) without noise, and noise lowers it by this.
            let loss = libm::log2(1.0 + (1.0 - own) / own * libm::exp(-llr));
            mean_loss += weight * loss;
            squared_loss += weight * loss * loss;
        }
        Moments {
            mean: -libm::log2(own) - mean_loss,
            variance: squared_loss - mean_loss * mean_loss,
        }
    }

    fn best_density(&self) -> f64 {
        0.5
    }

    fn with_noise(&self, noise: f64) -> Self {
        Self {
            snr: libm::pow(10.0, (20.0 - 60.0 * noise) / 10.0),
        }
    }

    fn llr(&self, output: f64) -> Result<f64> {
        Ok(4.0 * self.snr * output)
    }

    fn sliced(&self) -> Discrete {
        Discrete::bsc(gaussian_tail((2.0 * self.snr).sqrt()))
    }

    fn tilted_llrs(self) -> TiltedLlrs {
        Box::new(move |rng| (8.0 * self.snr).sqrt() * NORMAL.draw(rng))
    }

    fn send(&self, sent: &Bits, rng: &mut Stream) -> Received {
        let mean = 4.0 * self.snr;
        let deviation = (8.0 * self.snr).sqrt();
        let normal = &*NORMAL;
        let mut pairs = Vec::with_capacity(64 * sent.words().len());
        let mut noise = [0.0; 64];
        let mut block = [[0.0; 2]; 64];
        vectorised!(Backend::fastest(), {
            for &word in sent.words() {
                normal.fill(rng, &mut noise);
                let mut llrs = [0.0f32; 64];
                for half in 0..2 {
                    let bits = (word >> (32 - 32 * half)) as u32;
                    for bit in 0..32 {
                        // The noise is symmetric, so it may take the symbol's sign. Different codes
                        // then get their errors in the same places.
                        let given_zero = (mean + deviation * noise[32 * half + bit]) as f32;
                        llrs[32 * half + bit] =
                            f32::from_bits(given_zero.to_bits() ^ (bits << bit & 1 << 31));
                    }
                }
                fill_likelihoods(&llrs, 1.0, &mut block);
                pairs.extend_from_slice(&block);
            }
        });
        pairs.truncate(sent.len());
        Evidence::Soft(pairs).into()
    }
}

impl std::fmt::Display for Awgn {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "AWGN at Es/N0 = {:.2} dB", 10.0 * libm::log10(self.snr))
    }
}

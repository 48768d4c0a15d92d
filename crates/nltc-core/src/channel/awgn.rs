//! BPSK on additive white Gaussian noise.

use super::noise::{Normals, normal};
use super::{
    Channel, Definition, Discrete, Law, Medium, Model, Moments, Parameter, TiltedLlrs, Unit,
};
use crate::error::{Result, ensure};
use crate::modem::{Bpsk, Input, Samples, Signal};
use crate::numeric::gaussian_tail;
use crate::seed::Stream;
use serde::{Deserialize, Serialize};

const TITLE: &str = "BPSK AWGN channel";
const EBN0: Parameter = Unit::Decibels
    .parameter("ebn0_db", "Eb/N0 in dB", "Eb/N0 (dB)")
    .ranging(|_| [20.0, -20.0]);
const ESN0: Parameter =
    Unit::Decibels.parameter("esn0_db", "Es/N0 in dB, in place of Eb/N0", "Es/N0 (dB)");

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Awgn {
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
        let snr = ratio("Es/N0", esn0_db)?;
        Ok(Awgn { snr }.into())
    }
}

impl Model for Awgn {
    const DEFINITIONS: &[Definition] = &[
        Definition::new("awgn", TITLE, &[EBN0], |given| {
            Channel::awgn(given.values[0], given.signal.rate).map(Medium::Single)
        }),
        Definition::new("awgn", TITLE, &[ESN0], |given| {
            Channel::awgn_esn0(given.values[0]).map(Medium::Single)
        }),
    ];

    fn law(&self) -> impl Law {
        *self
    }

    fn with_noise(&self, noise: f64) -> Self {
        let snr = libm::pow(10.0, (20.0 - 60.0 * noise) / 10.0);
        Self { snr }
    }

    fn llr(&self, output: f64) -> Result<f64> {
        Ok(4.0 * self.snr * output)
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn decibels(&self) -> Option<f64> {
        Some(10.0 * libm::log10(self.snr))
    }

    fn strength(&self, name: &str, signal: Signal) -> Option<f64> {
        match name {
            "esn0_db" => Some(self.snr),
            "ebn0_db" => Some(self.snr / signal.rate),
            _ => None,
        }
    }
}

impl Law for Awgn {
    type Modem = Bpsk;

    fn modem(&self) -> Bpsk {
        Bpsk
    }

    fn noise(&self, rng: &mut Stream) -> impl FnMut(&[f32; 64]) -> Samples {
        let mean = (4.0 * self.snr) as f32;
        let deviation = (8.0 * self.snr).sqrt() as f32;
        let mut normals = Normals::new(rng);
        #[inline(always)]
        move |symbols| {
            let noise = normals.block();
            let mut values = *symbols;
            for (value, noise) in values.iter_mut().zip(&noise) {
                // The noise is symmetric, so it may take the symbol's sign. Different codes then
                // get their errors in the same places.
                *value *= mean + deviation * noise;
            }
            let gains = [1.0; 64];
            Samples { values, gains }
        }
    }

    fn information(&self, input: &Input) -> f64 {
        // The trapezoid rule converges geometrically on a smooth integrand under a Gaussian.
        const STEP: f64 = 0.04;
        let mut sum = 0.0;
        for &own in input.iter().filter(|&&own| own > 0.0) {
            let term = |index: i32| {
                let z = f64::from(index) * STEP;
                let llr = 4.0 * self.snr + (8.0 * self.snr).sqrt() * z;
                -libm::log2(own + (1.0 - own) * libm::exp(-llr)) * libm::exp(-z * z / 2.0)
            };
            sum += own * (-200..=200).map(term).sum::<f64>();
        }
        sum * STEP / std::f64::consts::TAU.sqrt()
    }

    fn moments(&self, symbol: usize, input: &Input) -> Moments {
        const STEP: f64 = 0.1;
        let own = input[symbol];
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

    /// The grid is of equally spaced LLRs, out to 9.5 standard deviations.
    fn outputs(&self) -> Vec<[f64; 2]> {
        // At this SNR a bit is wrong with probability 3e-28, and a higher one would underflow.
        let snr = self.snr.min(60.0);
        let (mean, deviation) = (4.0 * snr, (8.0 * snr).sqrt());
        let step = 0.2f64.clamp(deviation / 24.0, deviation / 4.0);
        let probability = |llr: f64| {
            let z = (llr - mean) / deviation;
            libm::exp(-z * z / 2.0) * step / (deviation * std::f64::consts::TAU.sqrt())
        };
        let last = ((mean + 9.5 * deviation) / step) as i32;
        let llrs = (-last..=last).map(|index| f64::from(index) * step);
        llrs.map(|llr| [llr, -llr].map(probability)).collect()
    }

    fn bhattacharyya(&self) -> f64 {
        libm::exp(-self.snr)
    }

    fn tilted_llrs(self) -> TiltedLlrs {
        Box::new(move |rng| (8.0 * self.snr).sqrt() * normal(rng))
    }

    fn sliced(&self) -> Discrete {
        Discrete::bsc(gaussian_tail((2.0 * self.snr).sqrt()))
    }
}

impl std::fmt::Display for Awgn {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "AWGN at Es/N0 = {:.2} dB", 10.0 * libm::log10(self.snr))
    }
}

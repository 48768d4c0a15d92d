//! Memoryless binary-input channels, their capacities, and the rate regions of shared ones.

mod custom;
mod definition;
mod kind;
mod models;
mod noise;
mod normal;
mod outputs;
mod region;
mod rows;
mod shared;

pub use custom::{CustomChannel, CustomKind, Transmit};
pub use definition::{Parameter, Range, Sharing, Unit};
pub use kind::{ChannelKind, Medium};
pub use models::discrete::Discrete;
pub(crate) use models::{Model, Moments, TiltedLlrs};
pub(crate) use region::{Broadcast, Superposition};
pub use rows::Rows;
pub(crate) use shared::or_interference;
pub use shared::or_mac_channel;

use crate::bits::Bits;
use crate::error::{Result, ensure};
use crate::modem::{Received, Signal};
use crate::numeric::{bisect, significant};
use crate::seed::{Seed, Stream};
use definition::{Arguments, Definition};
use models::with_model;
use serde::{Deserialize, Serialize};

/// A memoryless channel with a binary input.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Channel(models::Any);

impl Channel {
    /// The mutual information, in bits per use, of an input with this ones density.
    pub fn information(&self, density: f64) -> f64 {
        with_model!(self, |model| model.information(density)).max(0.0)
    }

    /// The ones density that reaches capacity.
    pub fn best_density(&self) -> f64 {
        with_model!(self, |model| model.best_density())
    }

    /// The capacity in bits per use.
    pub fn capacity(&self) -> f64 {
        self.information(self.best_density())
    }

    /// Sends a codeword through noise drawn from `seed`.
    pub fn transmit(&self, codeword: &Bits, seed: u64) -> Received {
        self.send(codeword, &mut Seed::new(seed).rng())
    }

    /// Converts outputs of this channel that come from outside nltc into a decoder's input. Each
    /// channel's constructor says what its outputs are.
    pub fn receive(&self, outputs: &[f32]) -> Result<Received> {
        let llr = |&output: &f32| {
            ensure!(
                output.is_finite(),
                "{output} is no output of a channel",
                "give finite numbers"
            );
            Ok(with_model!(self, |model| model.llr(output.into()))? as f32)
        };
        Ok(Received::from_llrs(
            &outputs.iter().map(llr).collect::<Result<Vec<f32>>>()?,
        ))
    }

    /// Sends a codeword through noise drawn from `rng`. The draws do not depend on the codeword, so
    /// different codes can be compared on the same noise.
    #[doc(hidden)]
    pub fn send(&self, codeword: &Bits, rng: &mut Stream) -> Received {
        with_model!(self, |model| model.send(codeword, rng))
    }

    /// Averages `term` over both inputs. `term` takes the moments of the information density given
    /// one input.
    pub(crate) fn mean_over_inputs(&self, density: f64, term: impl Fn(Moments) -> f64) -> f64 {
        let mut mean = 0.0;
        for (input, share) in [(false, 1.0 - density), (true, density)] {
            if share > 0.0 {
                mean += share * term(with_model!(self, |model| model.moments(input, density)));
            }
        }
        mean
    }

    pub(crate) fn bhattacharyya(&self) -> f64 {
        with_model!(self, |model| model.bhattacharyya())
    }

    /// A sampler of LLRs from the tilted distribution, which is proportional to √(P(y | 0)·P(y |
    /// 1)).
    pub(crate) fn tilted_llrs(&self) -> TiltedLlrs {
        with_model!(self, |model| model.tilted_llrs())
    }

    #[doc(hidden)]
    pub fn sliced(&self) -> Discrete {
        with_model!(self, |model| model.sliced())
    }

    #[doc(hidden)]
    pub fn for_density(&self, density: f64) -> Self {
        with_model!(self, |model| model.for_density(density).into())
    }

    /// Whether the channel fixes the average power, so that a sparser code sends stronger ones.
    #[doc(hidden)]
    pub fn limits_average_power(&self) -> bool {
        self.for_density(0.25) != self.for_density(0.5)
    }

    /// The channel's SNR in dB, if it has one.
    #[doc(hidden)]
    pub fn decibels(&self) -> Option<f64> {
        with_model!(self, |model| model.decibels())
    }

    /// The channel's SNR in dB as the parameter `name` defines it, such as `ebn0_db`, or `None` if
    /// that definition does not apply.
    #[doc(hidden)]
    pub fn snr_db(&self, name: &str, signal: Signal) -> Option<f64> {
        with_model!(self, |model| model.snr_db(name, signal))
    }

    /// The best ones density for a code of this rate: the one that reaches capacity at the noise
    /// level where a good code starts to work.
    pub(crate) fn density_for(&self, rate: f64) -> f64 {
        let mut density = self.best_density().clamp(0.01, 0.99);
        for _ in 0..3 {
            let information = (1.07 * rate).min(rate + 0.3 * (1.0 - rate));
            density = self
                .carrying(information, density)
                .best_density()
                .clamp(0.01, 0.99);
        }
        significant(density, 3)
    }

    /// This channel with its noise scaled so that it carries `information` bits at this density. If
    /// that is out of reach, the result has the least noise.
    pub(crate) fn carrying(&self, information: f64, density: f64) -> Self {
        let at = |noise: f64| {
            with_model!(self, |model| Self::from(
                model.for_density(density).with_noise(noise)
            ))
        };
        at(bisect(0.0, 1.0, |noise| {
            at(noise).information(density) > information
        }))
    }
}

impl std::fmt::Display for Channel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        with_model!(self, |model| model.fmt(f))
    }
}

fn probability(p: f64) -> Result<f64> {
    ensure!(
        (0.0..=1.0).contains(&p),
        "{p} is not a probability",
        "use a value from 0 to 1"
    );
    Ok(p)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::entropy;

    #[test]
    fn z_capacity_matches_golombs_closed_form() {
        for p in [0.05f64, 0.4257, 0.793] {
            let power = p.powf(p / (1.0 - p));
            let zeros = power / (1.0 + (1.0 - p) * power);
            let channel = Channel::z(p).unwrap();
            assert!((channel.best_density() - (1.0 - zeros)).abs() < 1e-6);
            assert!(
                (channel.capacity() - (entropy(zeros * (1.0 - p)) - zeros * entropy(p))).abs()
                    < 1e-12
            );
        }
    }

    #[test]
    fn textbook_capacities() {
        assert!((Channel::bsc(0.11).unwrap().capacity() - 0.500_084).abs() < 1e-6);
        assert!((Channel::bec(0.3).unwrap().capacity() - 0.7).abs() < 1e-12);
        // BPSK's limits are 0.187 dB at rate 1/2 and -0.495 dB at rate 1/3.
        assert!((Channel::awgn(0.187, 0.5).unwrap().capacity() - 0.5).abs() < 1e-4);
        assert!((Channel::awgn(-0.495, 1.0 / 3.0).unwrap().capacity() - 1.0 / 3.0).abs() < 1e-4);
        assert!((Channel::awgn(60.0, 0.5).unwrap().capacity() - 1.0).abs() < 1e-9);
    }

    #[test]
    fn finite_length_rates_match_closed_forms() {
        // Q(3) = 0.0013499. The dispersion is p(1 − p) with erasures, that times log²((1 − p)/p) on
        // the BSC, and 0.6597 for BPSK where its capacity is ½.
        let loss = |channel: Channel| {
            channel.capacity() + 10.0 / 2048.0 - channel.finite_length_rate(1024, 0.001_349_9)
        };
        for (channel, dispersion) in [
            (Channel::bec(0.3), 0.21f64),
            (Channel::bsc(0.2), 0.64),
            (Channel::awgn(0.187, 0.5), 0.6597),
        ] {
            assert!((loss(channel.unwrap()) - 3.0 * dispersion.sqrt() / 32.0).abs() < 1e-4);
        }
    }

    fn every_kind() -> [Channel; 8] {
        let soft = Channel::matrix(&[0.6, 0.25, 0.1, 0.05, 0.0], &[0.02, 0.08, 0.3, 0.4, 0.2]);
        let counters = [
            Channel::poisson(3.0, 0.4),
            Channel::poisson(70.0, 900.0),
            Channel::poisson(0.8, 0.0),
        ];
        let [dim, bright, dark] = counters;
        [
            Channel::bac(0.1, 0.3),
            Channel::awgn_esn0(-2.0),
            Channel::ook(-1.0, 0.2),
            Channel::ook_peak(4.0),
            dim,
            bright,
            dark,
            soft,
        ]
        .map(Result::unwrap)
    }

    #[test]
    fn every_channels_noise_has_its_information_dispersion_and_bhattacharyya_parameter() {
        let count = 400_000;
        let density = 0.2;
        let mut rng = Seed::new(1).rng();
        let sent: Bits = (0..count).map(|at| at % 5 == 0).collect();
        for channel in every_kind() {
            let received = channel.transmit(&sent, 2);
            let mut sums = [0.0; 2];
            let mut square = 0.0;
            let mut confusion = 0.0;
            let mut wrong = [0.0; 2];
            for (at, bit) in sent.iter().enumerate() {
                let pair = received.pair(at).map(f64::from);
                let bits = (pair[usize::from(bit)]
                    / ((1.0 - density) * pair[0] + density * pair[1]))
                    .log2();
                sums[usize::from(bit)] += bits;
                square += bits * bits;
                confusion += (pair[usize::from(!bit)] / pair[usize::from(bit)]).sqrt();
                wrong[usize::from(bit)] += f64::from(u8::from((pair[1] > pair[0]) != bit));
            }
            let [mean, square, confusion] =
                [sums[0] + sums[1], square, confusion].map(|total| total / count as f64);
            let squared_means =
                (1.0 - density) * (sums[0] / 320e3).powi(2) + density * (sums[1] / 80e3).powi(2);
            assert!(
                (mean - channel.information(density)).abs() < 0.006,
                "{channel}"
            );
            let dispersion = channel.mean_over_inputs(density, |given| given.variance);
            assert!(
                ((square - squared_means) / dispersion - 1.0).abs() < 0.02,
                "{channel}"
            );
            assert!(
                (confusion - channel.bhattacharyya()).abs() < 0.015,
                "{channel}"
            );
            let sliced = channel.sliced();
            assert!(
                (wrong[0] / 320e3 - sliced.p01).abs() < 0.004
                    && (wrong[1] / 80e3 - sliced.p10).abs() < 0.007
            );
            // Tilted outputs give the overlap of the two output distributions:
            // `Σ min(P0, P1) = z·E[exp(−|L|/2)]`, where z is the Bhattacharyya parameter.
            let draw = channel.tilted_llrs();
            let tilted: f64 = (0..40_000)
                .map(|_| (-draw(&mut rng).abs() / 2.0).exp())
                .sum();
            assert!(
                (channel.bhattacharyya() * tilted / 4e4 - sliced.p01 - sliced.p10).abs() < 0.005,
                "{channel}"
            );
        }
    }

    #[test]
    fn every_channel_can_be_made_better_and_worse() {
        for channel in every_kind() {
            for wanted in [0.02, 0.3, 0.7] {
                assert!(
                    (channel.carrying(wanted, 0.2).information(0.2) - wanted).abs() < 1e-6,
                    "{channel}"
                );
            }
        }
    }

    #[test]
    fn awgn_makes_hard_errors_at_the_q_function() {
        // Q(sqrt(2)) at Es/N0 = 0 dB.
        let received = Channel::awgn(0.0, 1.0)
            .unwrap()
            .transmit(&Bits::zeros(400_000), 1);
        let wrong = (0..received.len())
            .filter(|&at| received.pair(at)[0] < 1.0)
            .count();
        assert!((wrong as f64 / 4e5 - 0.078_65).abs() < 0.002);
    }
}

//! Channels: a file for each kind, and the names and parameters by which users choose one.

mod awgn;
mod broadcast;
mod custom;
mod definition;
mod discrete;
mod faded;
mod fading;
mod group;
mod kind;
mod matrix;
mod model;
mod noise;
mod ook;
mod or_mac;
mod pam;
mod pam_shares;
mod poisson;
mod rows;
mod settings;
mod symbols;
mod transitions;

pub use broadcast::Broadcast;
pub(crate) use custom::batch_frames;
pub use custom::{CustomChannel, CustomKind, Transmit};
pub use definition::{Parameter, Range, Sharing, Unit};
pub use discrete::Discrete;
pub use fading::{Fading, Gain, Turbulence};
pub use group::{Addition, Group};
pub use kind::{ChannelKind, Medium};
pub(crate) use model::{Model, Moments, TiltedLlrs};
pub(crate) use noise::TiltedNoise;
pub(crate) use or_mac::or_interference;
pub use or_mac::or_mac_channel;
pub use rows::Rows;
pub use settings::Settings;
pub(crate) use symbols::SymbolOutputs;

use crate::bits::Bits;
use crate::error::{Result, ensure};
use crate::modem::{Received, Shares, Signal};
use crate::numeric::{falling_root, significant};
use crate::seed::{Seed, Stream};
use definition::{Arguments, Definition};
use model::Law;
use serde::{Deserialize, Serialize};

macro_rules! models {
    ($dollar:tt $($file:ident :: $model:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
        enum Any {
            $($model($file::$model),)*
        }

        const DEFINITIONS: &[&[Definition]] =
            &[$($file::$model::DEFINITIONS,)* broadcast::DEFINITIONS, or_mac::DEFINITIONS];

        $(impl From<$file::$model> for Channel {
            fn from(model: $file::$model) -> Self {
                Self(Any::$model(model))
            }
        })*

        /// Evaluates the body with the name bound to a channel's own model.
        macro_rules! with_model {
            ($dollar channel:expr, |$dollar name:ident| $dollar body:expr) => {
                match &$dollar channel.0 {
                    $(Any::$model($dollar name) => $dollar body,)*
                }
            };
        }
    };
}

// The one-user channels.
models! { $
    discrete::Discrete,
    awgn::Awgn,
    ook::Ook,
    poisson::Poisson,
    matrix::Matrix,
    faded::FadedOok,
    faded::FadedPoisson,
    pam::Pam,
    group::Group,
}

/// A memoryless channel. Every channel that has a constructor here has a binary input.
// A manifest can also name channels of 4 or 8 symbols. On those, a density is the mean symbol as a
// share of the highest, and stands for geometric shares unless `with_shape` gave others.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Channel(Any);

impl Channel {
    /// The mutual information, in bits per use, of an input with this ones density.
    pub fn information(&self, density: f64) -> f64 {
        with_model!(self, |model| model.information_at(density)).max(0.0)
    }

    /// The ones density that reaches capacity.
    pub fn best_density(&self) -> f64 {
        with_model!(self, |model| model.best_density())
    }

    /// The capacity in bits per use.
    pub fn capacity(&self) -> f64 {
        let shares = self.best_shares();
        self.with_shape(shares).information(shares.density())
    }

    /// The bits in one symbol of the input.
    #[doc(hidden)]
    pub fn symbol_bits(&self) -> usize {
        with_model!(self, |model| model.symbol_bits())
    }

    /// The shares of the symbols that reach capacity.
    #[doc(hidden)]
    pub fn best_shares(&self) -> Shares {
        with_model!(self, |model| model.best_shares())
    }

    /// The shares of the symbols that this density stands for.
    #[doc(hidden)]
    pub fn shares_at(&self, density: f64) -> Shares {
        with_model!(self, |model| model.shares_at(density))
    }

    /// This channel, with each density standing for the shares `shape` tilted to that density.
    #[doc(hidden)]
    pub fn with_shape(&self, shape: Shares) -> Self {
        if shape.symbol_bits() != self.symbol_bits() {
            return *self;
        }
        with_model!(self, |model| model.with_shape(shape).into())
    }

    /// The same, for the shape that reaches capacity.
    pub(crate) fn with_best_shape(&self) -> Self {
        match self.symbol_bits() {
            1 => *self,
            _ => self.with_shape(self.best_shares()),
        }
    }

    /// Sends a codeword through noise drawn from `seed`.
    pub fn transmit(&self, codeword: &Bits, seed: u64) -> Received {
        self.send(codeword, &mut Seed::new(seed).rng())
    }

    /// Converts outputs of this channel that come from outside nltc into a decoder's input. Each
    /// channel's constructor says what its outputs are.
    pub fn receive(&self, outputs: &[f32]) -> Result<Received> {
        let symbols = 1 << self.symbol_bits();
        let mut llrs = Vec::with_capacity(outputs.len() * (symbols - 1));
        for &output in outputs {
            ensure!(
                output.is_finite(),
                "{output} is no output of a channel",
                "give finite numbers"
            );
            for symbol in 1..symbols {
                let llr = with_model!(self, |model| model.symbol_llr(output.into(), symbol))?;
                llrs.push(llr as f32);
            }
        }
        Ok(Received::from_llr_vec(llrs))
    }

    /// Sends a codeword through noise drawn from `rng`. The draws do not depend on the codeword, so
    /// different codes can be compared on the same noise.
    #[doc(hidden)]
    pub fn send(&self, codeword: &Bits, rng: &mut Stream) -> Received {
        with_model!(self, |model| model.law().send(codeword, rng))
    }

    /// The channel that a code of this ones density sees. It differs from this one only if the
    /// channel [limits the average power](Self::limits_average_power).
    pub fn for_density(&self, density: f64) -> Self {
        with_model!(self, |model| model.for_density(density).into())
    }

    /// Whether the channel fixes the average power, so that a sparser code sends stronger ones.
    pub fn limits_average_power(&self) -> bool {
        with_model!(self, |model| model.limits_average_power())
    }

    /// The channel's SNR in dB, if it has one: Es/N0 for BPSK, and for on-off keying the average, the
    /// optical or the peak SNR, whichever it was given. For a photon counter at a fixed mean, it is
    /// the mean signal in dB above one photon.
    pub fn decibels(&self) -> Option<f64> {
        with_model!(self, |model| model.decibels())
    }

    fn strength(&self, name: &str, signal: Signal) -> Option<f64> {
        with_model!(self, |model| model.strength(name, signal))
    }

    /// Averages `term` over the input symbols. `term` takes the moments of the information density
    /// given one symbol.
    pub(crate) fn mean_over_inputs(&self, density: f64, term: impl Fn(Moments) -> f64) -> f64 {
        let input = self.shares_at(density);
        let channel = self.for_density(density);
        let sent = input.iter().enumerate().filter(|&(_, &share)| share > 0.0);
        with_model!(channel, |model| {
            let law = model.law();
            sent.map(|(symbol, share)| share * term(law.moments(symbol, &input)))
                .sum()
        })
    }

    /// Each output's probability given each symbol, on a grid if the output is continuous.
    pub(crate) fn symbol_outputs(&self) -> SymbolOutputs {
        with_model!(self, |model| model.law().symbol_outputs())
    }

    /// Each output's probability given a 0 and given a 1, on a grid if the output is continuous.
    pub(crate) fn outputs(&self) -> Vec<[f64; 2]> {
        with_model!(self, |model| model.law().outputs())
    }

    pub(crate) fn bhattacharyya(&self) -> f64 {
        with_model!(self, |model| Model::bhattacharyya(model))
    }

    pub(crate) fn tilted_llrs(&self) -> TiltedLlrs {
        with_model!(self, |model| Model::tilted_llrs(model))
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

    /// A channel of the same kind at another noise level, from 0 (nearly noiseless) to 1 (useless).
    pub(crate) fn with_noise(&self, noise: f64) -> Self {
        with_model!(self, |model| model.with_noise(noise).into())
    }

    /// This channel with its noise scaled so that it carries `information` bits at this density. If
    /// that is out of reach, the result has the least noise.
    pub(crate) fn carrying(&self, information: f64, density: f64) -> Self {
        let at = |noise: f64| self.for_density(density).with_noise(noise);
        at(falling_root(|noise| {
            at(noise).information(density) - information
        }))
    }
}

impl Discrete {
    /// The channel that results from a hard decision on each output of `channel`.
    pub fn sliced_from(channel: Channel) -> Self {
        with_model!(channel, |model| Model::sliced(model))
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

    fn every_kind() -> [Channel; 14] {
        let soft = Channel::matrix(&[0.6, 0.25, 0.1, 0.05, 0.0], &[0.02, 0.08, 0.3, 0.4, 0.2]);
        let counters = [
            Channel::poisson(3.0, 0.4),
            Channel::poisson(70.0, 900.0),
            Channel::poisson(0.8, 0.0),
        ];
        let [dim, bright, dark] = counters;
        let weak = Fading::new(Turbulence::LogNormal { scintillation: 0.3 }, 1).unwrap();
        let (alpha, beta) = (4.0, 1.4);
        let strong = Fading::new(Turbulence::GammaGamma { alpha, beta }, 1).unwrap();
        [
            Channel::bac(0.1, 0.3),
            Channel::awgn_esn0(-2.0),
            Channel::ook(-1.0, 0.2),
            Channel::ook_peak(4.0),
            Channel::ook_optical(-3.0, 0.2),
            Channel::poisson_mean(0.5, 0.3, 0.2),
            Channel::ook_optical(-3.0, 0.2).and_then(|steady| steady.faded(weak)),
            Channel::ook_peak(6.0).and_then(|steady| steady.faded(strong)),
            Channel::poisson_mean(0.5, 0.0, 0.2).and_then(|steady| steady.faded(strong)),
            Channel::poisson(30.0, 200.0).and_then(|steady| steady.faded(weak)),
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
            let sliced = Discrete::sliced_from(channel);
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

//! An optical channel whose signal fades by a gain that the receiver knows.
//!
//! The gain is then a part of the channel's output, so the channel is a mixture of steady ones. Its
//! law is that of one symbol, whatever the block, and so its mutual information is the ergodic one.

mod counts;
mod gaussian;
#[cfg(test)]
mod tests;

use super::fading::{Fading, Gain, GainSampler};
use super::ook::Ook;
use super::poisson::{MAX_PHOTONS, Poisson};
use super::transitions::Transitions;
use super::{
    Any, Arguments, Channel, Definition, Discrete, Law, Medium, Model, Moments, Range, TiltedLlrs,
    Unit,
};
use crate::error::{Error, Result, ensure};
use crate::modem::{Input, Modem, Received, Signal};
use crate::seed::{Seed, Stream, pick};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A probability that is left over from a sum of 1 is a rounding error if it is below this.
const ROUNDING: f64 = 1e-13;
/// The table of outputs is made from a grid that is this many times finer than an integral needs.
const TABLE_FINENESS: f64 = 3.0;
/// The width of the table's bins, as a share of the typical LLR or of their own, whichever is larger.
const BIN_WIDTH: f64 = 0.04;

type Symbols<M> = <<M as Fades>::Modem as Modem>::Symbols;
type Observations<M> = <<M as Fades>::Modem as Modem>::Observations;

/// What a steady channel supplies so that it can fade.
pub(super) trait Fades: Model {
    /// A modem whose observations carry the gain.
    type Modem: Modem;
    const MODEM: Self::Modem;

    /// This channel with its signal multiplied by `gain`.
    fn at_gain(&self, gain: f64) -> Self;

    /// The LLR of an output that was received at `gain`.
    fn llr_at_gain(&self, output: f64, gain: f64) -> Result<f64>;

    /// The channel as a function from symbols to observations, at the gains that `gains` draws.
    fn faded_noise(
        &self,
        gains: GainSampler,
        rng: &mut Stream,
    ) -> impl FnMut(&Symbols<Self>) -> Observations<Self>;

    /// The probabilities, given a 0 and given a 1, of each pair of a gain and an output. Outputs that
    /// leave no doubt about the bit may be left out. The others are on a grid that is `fineness`
    /// times finer than an integral needs.
    fn doubtful_outputs(&self, gains: &[Gain], fineness: f64) -> Vec<[f64; 2]>;
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Faded<M> {
    /// The channel at a gain of 1.
    steady: M,
    fading: Fading,
}

pub(super) type FadedOok = Faded<Ook>;
pub(super) type FadedPoisson = Faded<Poisson>;

impl Arguments<'_> {
    /// The medium of `channel` under any fading that these arguments have.
    pub(super) fn faded(&self, channel: Channel) -> Result<Medium> {
        let fading = self.settings.fading;
        fading
            .map_or(Ok(channel), |fading| channel.faded(fading))
            .map(Medium::Single)
    }
}

impl Range {
    /// This range of a signal's strength, with a best value that is enough even in a deep fade.
    pub(super) fn with_fade_margin(self, unit: Unit) -> Self {
        let best = match unit {
            Unit::Decibels => self.best + 60.0,
            Unit::Photons if self.best > self.worst => MAX_PHOTONS,
            _ => self.best,
        };
        Self { best, ..self }
    }
}

impl Channel {
    /// This on-off keying or photon-counting channel under `fading`, in place of any that it has. Its
    /// SNR or its count of photons is that at a gain of 1.
    pub fn faded(self, fading: Fading) -> Result<Self> {
        match self.at_gain(1.0).0 {
            Any::Pam(mut channel) => {
                channel.fading = Some(fading);
                Ok(channel.into())
            }
            Any::Ook(steady) => Ok(Faded { steady, fading }.into()),
            Any::Poisson(steady) => Ok(Faded { steady, fading }.into()),
            _ => Err(Error::new(
                format!("{self} is no optical channel, so it cannot fade"),
                "use on-off keying or photon counting",
            )),
        }
    }

    pub fn fading(&self) -> Option<Fading> {
        match self.0 {
            Any::FadedOok(Faded { fading, .. }) | Any::FadedPoisson(Faded { fading, .. }) => {
                Some(fading)
            }
            Any::Pam(channel) => channel.fading,
            _ => None,
        }
    }

    /// The steady channel that a fading one is while it has this gain. Any other is unchanged.
    pub fn at_gain(&self, gain: f64) -> Self {
        match self.0 {
            Any::FadedOok(faded) => faded.steady.at_gain(gain).into(),
            Any::FadedPoisson(faded) => faded.steady.at_gain(gain).into(),
            Any::Pam(channel) if channel.fading.is_some() => channel.at_gain(gain).into(),
            _ => *self,
        }
    }

    /// This channel with a gain that lasts `block` symbols, if it fades.
    pub fn with_block(&self, block: u64) -> Self {
        let faded = |fading: Fading| self.faded(fading.with_block(block)).ok();
        self.fading().and_then(faded).unwrap_or(*self)
    }

    /// The channel that frame number `frame` crosses, in a run of frames of `length` bits from `seed`.
    /// It is a steady one if several frames share a gain, and otherwise this one.
    pub fn for_frame(&self, length: usize, seed: Seed, frame: u64) -> Self {
        let gain = self
            .fading()
            .and_then(|fading| fading.shared_gain(length / self.symbol_bits(), seed, frame));
        gain.map_or(*self, |gain| self.at_gain(gain))
    }

    /// Converts a fading channel's outputs, and the gain at which each was received, into a decoder's
    /// input. [`Self::receive`] is for a receiver that does not know the gains.
    pub fn receive_at_gains(&self, outputs: &[f32], gains: &[f32]) -> Result<Received> {
        let (wanted, given) = (outputs.len(), gains.len());
        ensure!(
            wanted == given,
            "there are {given} gains for {wanted} outputs",
            "give one gain for each output"
        );
        let llr = |((&output, &gain), symbol): ((&f32, &f32), usize)| {
            ensure!(
                output.is_finite() && gain.is_finite() && gain >= 0.0,
                "{output} at a gain of {gain} is no output of a channel",
                "give finite numbers, and gains of 0 or more"
            );
            let llr = match self.0 {
                Any::FadedOok(faded) => faded.steady.llr_at_gain(output.into(), gain.into()),
                Any::FadedPoisson(faded) => faded.steady.llr_at_gain(output.into(), gain.into()),
                Any::Pam(channel) if channel.fading.is_some() => {
                    Ok(channel.llr_at_gain(output.into(), gain.into(), symbol))
                }
                _ => Err(Error::new(
                    format!("{self} does not fade, so it has no gains"),
                    "give the channel its `fading`",
                )),
            };
            Ok(llr? as f32)
        };
        let each_symbol = |received| (1..1 << self.symbol_bits()).map(move |own| (received, own));
        let all = outputs.iter().zip(gains).flat_map(each_symbol);
        let llrs: Vec<f32> = all.map(llr).collect::<Result<_>>()?;
        Ok(Received::from_llr_vec(llrs))
    }

    /// The variance, over the gain, of the mutual information at that gain and this ones density.
    pub(crate) fn variance_over_gains(&self, density: f64) -> f64 {
        let input = [1.0 - density, density];
        match self.for_density(density).0 {
            Any::FadedOok(faded) => faded.variance_over_gains(&input),
            Any::FadedPoisson(faded) => faded.variance_over_gains(&input),
            Any::Pam(channel) => channel.variance_over_gains(density),
            _ => 0.0,
        }
    }
}

impl<M: Fades> Faded<M> {
    /// The law as a table over these gains, with one more output for each bit that is certain.
    fn table(&self, gains: &[Gain], fineness: f64) -> Transitions {
        let mut outputs = self.steady.doubtful_outputs(gains, fineness);
        let rest = |bit: usize| {
            let rest = 1.0 - outputs.iter().map(|given| given[bit]).sum::<f64>();
            if rest > ROUNDING { rest } else { 0.0 }
        };
        let [zero, one] = [0, 1].map(rest);
        // Rounding must not make a symmetric channel look asymmetric.
        let one = if (zero - one).abs() < ROUNDING {
            zero
        } else {
            one
        };
        outputs.extend([[zero, 0.0], [0.0, one]]);
        Transitions(outputs)
    }

    /// The steady channel at each node of the quadrature, with the node's weight.
    fn mixture(&self) -> Vec<(M, f64)> {
        let steady = |node: &Gain| (self.steady.at_gain(node.gain), node.weight);
        self.fading.gains().iter().map(steady).collect()
    }

    fn variance_over_gains(&self, input: &Input) -> f64 {
        let mut mean = 0.0;
        let mut square = 0.0;
        for &node in self.fading.gains().iter() {
            let alone = Gain {
                weight: 1.0,
                ..node
            };
            let information = self.table(&[alone], 1.0).information(input);
            mean += node.weight * information;
            square += node.weight * information * information;
        }
        (square - mean * mean).max(0.0)
    }
}

impl<M: Fades> Model for Faded<M> {
    /// Users give it as a setting of the steady channel.
    const DEFINITIONS: &'static [Definition] = &[];

    fn law(&self) -> impl Law {
        *self
    }

    fn with_noise(&self, noise: f64) -> Self {
        // Deep fades make errors at any SNR, so the best channel has a hundred times the signal.
        let margin = libm::pow(100.0, 1.0 - noise);
        let steady = self.steady.with_noise(noise).at_gain(margin);
        Self { steady, ..*self }
    }

    /// An output alone does not say what its gain was, so its likelihood is averaged over the gains.
    fn llr(&self, output: f64) -> Result<f64> {
        let gains = self.fading.gains();
        let llr = |node: &Gain| self.steady.llr_at_gain(output, node.gain);
        let llrs: Vec<f64> = gains.iter().map(llr).collect::<Result<_>>()?;
        let least = llrs.iter().copied().fold(f64::INFINITY, f64::min);
        if least.is_infinite() {
            return Ok(least);
        }
        let term = |(node, llr): (&Gain, f64)| node.weight * libm::exp(least - llr);
        Ok(least - libm::log(gains.iter().zip(llrs).map(term).sum()))
    }

    fn is_symmetric(&self) -> bool {
        self.steady.is_symmetric()
    }

    fn decibels(&self) -> Option<f64> {
        self.steady.decibels()
    }

    fn strength(&self, name: &str, signal: Signal) -> Option<f64> {
        self.steady.strength(name, signal)
    }

    fn for_density(&self, density: f64) -> Self {
        let steady = self.steady.for_density(density);
        Self { steady, ..*self }
    }
}

impl<M: Fades> Law for Faded<M> {
    type Modem = M::Modem;

    fn modem(&self) -> M::Modem {
        M::MODEM
    }

    fn noise(&self, rng: &mut Stream) -> impl FnMut(&Symbols<M>) -> Observations<M> {
        let gains = self.fading.sampler(rng);
        self.steady.faded_noise(gains, rng)
    }

    fn information(&self, input: &Input) -> f64 {
        self.table(&self.fading.gains(), 1.0).information(input)
    }

    fn moments(&self, symbol: usize, input: &Input) -> Moments {
        self.table(&self.fading.gains(), 1.0).moments(symbol, input)
    }

    /// Outputs of nearly the same LLR are merged, which leaves a few hundred.
    fn outputs(&self) -> Vec<[f64; 2]> {
        let confusion = Law::bhattacharyya(self).clamp(0.5, 1.0 - 1e-12);
        // This is the deviation of a Gaussian channel's LLR, and is at most about 2.
        let typical = (-8.0 * libm::log(confusion)).sqrt();
        let mut bins = BTreeMap::<i32, [f64; 2]>::new();
        for [zero, one] in self.table(&self.fading.gains(), TABLE_FINENESS).0 {
            let llr = libm::log(zero) - libm::log(one);
            let bin = (libm::asinh(llr / typical) / BIN_WIDTH).round() as i32;
            let sum = bins.entry(bin).or_default();
            *sum = [sum[0] + zero, sum[1] + one];
        }
        bins.into_values().collect()
    }

    fn bhattacharyya(&self) -> f64 {
        let term = |(steady, weight): (M, f64)| weight * steady.bhattacharyya();
        self.mixture().into_iter().map(term).sum()
    }

    fn tilted_llrs(self) -> TiltedLlrs {
        let tilted =
            |(steady, weight): (M, f64)| (weight * steady.bhattacharyya(), steady.tilted_llrs());
        let (weights, samplers): (Vec<f64>, Vec<TiltedLlrs>) =
            self.mixture().into_iter().map(tilted).unzip();
        Box::new(move |rng| samplers[pick(weights.iter().copied(), rng)](rng))
    }

    /// The decision's threshold follows the gain.
    fn sliced(&self) -> Discrete {
        let mut errors = [0.0; 2];
        for (steady, weight) in self.mixture() {
            let sliced = steady.sliced();
            errors[0] += weight * sliced.p01;
            errors[1] += weight * sliced.p10;
        }
        Discrete::bac(errors[0], errors[1])
    }
}

impl<M: Fades> std::fmt::Display for Faded<M> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} with fading {}", self.steady, self.fading)
    }
}

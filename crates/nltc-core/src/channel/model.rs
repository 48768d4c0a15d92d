//! The two traits behind a one-user channel.
//!
//! A [`Model`] is a channel as users describe it, such as on-off keying at an average SNR. Its
//! [`Law`] is the distribution P(y | x) that follows, which several models may share.

use super::{Definition, Discrete, SymbolOutputs};
use crate::bits::Bits;
use crate::error::Result;
use crate::modem::{Input, Modem, Received, Shares, Signal};
use crate::numeric::peak;
use crate::seed::Stream;

/// A sampler that returns the LLR of an output drawn in proportion to √(P(y | 0)·P(y | 1)). This
/// tilted distribution favours the outputs at which a 0 and a 1 are confused.
pub(crate) type TiltedLlrs = Box<dyn Fn(&mut Stream) -> f64>;

/// The mean and the variance of the information density, log₂(P(y | x) / P(y)), for one symbol x.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moments {
    pub mean: f64,
    pub variance: f64,
}

type Symbols<L> = <<L as Law>::Modem as Modem>::Symbols;
type Observations<L> = <<L as Law>::Modem as Modem>::Observations;

/// The transition law P(y | x) of a memoryless channel. Information is in bits.
pub(crate) trait Law: Sized {
    type Modem: Modem;

    /// The modem whose likelihoods are exact for this law.
    fn modem(&self) -> Self::Modem;

    /// The channel as a function from symbols to observations. Its draws from `rng` must not depend
    /// on the symbols, so that different codes can be compared on the same noise.
    fn noise(&self, rng: &mut Stream) -> impl FnMut(&Symbols<Self>) -> Observations<Self>;

    /// Sends bits through the modem and the channel.
    fn send(&self, bits: &Bits, rng: &mut Stream) -> Received {
        self.modem().transmit(bits, self.noise(rng))
    }

    fn information(&self, input: &Input) -> f64;

    /// The moments of the information density given `symbol`, whose probability must be above 0.
    fn moments(&self, symbol: usize, input: &Input) -> Moments;

    /// Each output's probability given a 0 and given a 1. A continuous output is replaced by a grid
    /// that is fine enough for integrals over it.
    fn outputs(&self) -> Vec<[f64; 2]>;

    /// The same given each symbol of the alphabet.
    fn symbol_outputs(&self) -> SymbolOutputs {
        let widened = |given: [f64; 2]| std::array::from_fn(|own| *given.get(own).unwrap_or(&0.0));
        self.outputs().into_iter().map(widened).collect()
    }

    /// The Bhattacharyya parameter z = Σ √(P(y | 0)·P(y | 1)). Two words at Hamming distance d are
    /// confused with a probability of at most zᵈ.
    fn bhattacharyya(&self) -> f64;

    fn tilted_llrs(self) -> TiltedLlrs;

    /// The channel that results from deciding each output for its likelier input.
    fn sliced(&self) -> Discrete;
}

/// A one-user channel with its parameters set.
///
/// Its manifest keys, schema, command-line flags, result columns and figures all follow from its
/// definitions. A model overrides a method of its law where it has a closed form.
pub(crate) trait Model: Copy + PartialEq + std::fmt::Display {
    /// The ways in which users can specify this channel.
    const DEFINITIONS: &[Definition];

    fn law(&self) -> impl Law;

    /// A channel of the same shape at another noise level, from 0 (nearly noiseless) to 1
    /// (useless).
    fn with_noise(&self, noise: f64) -> Self;

    /// The LLR of one output, ln P(y | 0) − ln P(y | 1), or an error if there is no such output.
    fn llr(&self, output: f64) -> Result<f64>;

    /// The same for ln P(y | 0) − ln P(y | `symbol`), on an alphabet of any size.
    fn symbol_llr(&self, output: f64, _symbol: usize) -> Result<f64> {
        self.llr(output)
    }

    fn symbol_bits(&self) -> usize {
        1
    }

    /// The shares of the symbols at this density.
    fn shares_at(&self, density: f64) -> Shares {
        Shares::binary(density)
    }

    /// This channel for an input whose shares are `shape`, or those tilted to another density. On a
    /// binary channel the density alone fixes the shares.
    fn with_shape(&self, _shape: Shares) -> Self {
        *self
    }

    fn best_shares(&self) -> Shares {
        Shares::binary(self.best_density())
    }

    /// The mutual information of a code with this density.
    fn information_at(&self, density: f64) -> f64 {
        let model = self.for_density(density);
        model.law().information(&self.shares_at(density))
    }

    fn best_density(&self) -> f64 {
        if self.limits_average_power() {
            // A weak signal is best sent very rarely, so the search is over the density's logarithm.
            let at = |exponent: f64| self.information_at(libm::exp2(exponent));
            libm::exp2(peak(-40.0, -1.0, at))
        } else if self.is_symmetric() || self.information_at(0.5) <= 1e-12 {
            0.5
        } else {
            peak(0.0, 1.0, |density| self.information_at(density))
        }
    }

    /// Whether the channel is known to treat a 0 and a 1 alike.
    fn is_symmetric(&self) -> bool {
        false
    }

    fn bhattacharyya(&self) -> f64 {
        self.law().bhattacharyya()
    }

    fn tilted_llrs(&self) -> TiltedLlrs {
        self.law().tilted_llrs()
    }

    fn sliced(&self) -> Discrete {
        self.law().sliced()
    }

    /// The channel's SNR in dB, if it has one.
    fn decibels(&self) -> Option<f64> {
        None
    }

    /// The strength of the signal as the named parameter defines it, for a code that sends `signal`.
    /// An SNR is a ratio, and not in dB.
    fn strength(&self, _name: &str, _signal: Signal) -> Option<f64> {
        None
    }

    /// The channel that a code of this density sees. It depends on the density only if the average
    /// power is fixed.
    fn for_density(&self, _density: f64) -> Self {
        *self
    }

    fn limits_average_power(&self) -> bool {
        self.for_density(0.25) != self.for_density(0.5)
    }
}

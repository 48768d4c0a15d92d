//! The one-user channels. Each is a file that implements [`Model`], and a line in the list below.
//!
//! A model's manifest keys, schema, command-line flags, result columns and figures all follow from
//! its [`Definition`]s.

use super::{Definition, Discrete as Hard};
use crate::bits::Bits;
use crate::error::Result;
use crate::modem::{Received, Signal};
use crate::numeric::peak;
use crate::seed::Stream;
use serde::{Deserialize, Serialize};

/// A sampler that draws an output from the tilted distribution at each call, and returns its LLR.
/// Any table that it needs is built only once.
pub(crate) type TiltedLlrs = Box<dyn Fn(&mut Stream) -> f64>;

/// The mean and the variance of the information density, log₂(P(y | x) / P(y)), for one input x.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moments {
    pub mean: f64,
    pub variance: f64,
}

/// A memoryless channel with a binary input. Information is in bits, and LLRs are
/// `ln P(y | 0) − ln P(y | 1)`.
pub(crate) trait Model: Copy + std::fmt::Display {
    /// The ways in which users can specify this channel.
    const KINDS: &[Definition];

    fn information(&self, density: f64) -> f64;

    /// The moments of the information density given `input`, whose probability must be above 0.
    fn moments(&self, input: bool, density: f64) -> Moments;

    fn best_density(&self) -> f64 {
        if self.information(0.5) > 1e-12 {
            peak(0.0, 1.0, |density| self.information(density))
        } else {
            0.5
        }
    }

    /// The Bhattacharyya parameter z = Σ √(P(y | 0)·P(y | 1)). Two words at Hamming distance d are
    /// confused with a probability of at most zᵈ.
    fn bhattacharyya(&self) -> f64;

    /// A sampler of the LLRs of outputs drawn in proportion to √(P(y | 0)·P(y | 1)). This tilted
    /// distribution favours the outputs at which a 0 and a 1 are confused.
    fn tilted_llrs(self) -> TiltedLlrs;

    /// A channel of the same shape at another noise level, from 0 (nearly noiseless) to 1
    /// (useless).
    fn with_noise(&self, noise: f64) -> Self;

    /// Sends `sent` through the channel. The draws from `rng` must not depend on `sent`, so that
    /// different codes can be compared on the same noise.
    fn send(&self, sent: &Bits, rng: &mut Stream) -> Received;

    /// The LLR of one output, or an error if the channel has no such output.
    fn llr(&self, output: f64) -> Result<f64>;

    /// The channel that results from a hard decision on each output.
    fn sliced(&self) -> Hard;

    /// The channel's SNR in dB, if it has one.
    fn decibels(&self) -> Option<f64> {
        None
    }

    /// The SNR in dB as the named parameter defines it, for a code that sends `signal`.
    fn snr_db(&self, _name: &str, _signal: Signal) -> Option<f64> {
        None
    }

    /// The channel that a code of this density sees. It depends on the density only if the average
    /// power is fixed.
    fn for_density(&self, _density: f64) -> Self {
        *self
    }
}

macro_rules! models {
    ($dollar:tt $($file:ident :: $model:ident,)*) => {
        $(pub(super) mod $file;)*

        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
        pub(super) enum Any {
            $($model($file::$model),)*
        }

        pub(super) const KINDS: &[&[Definition]] = &[$($file::$model::KINDS,)*];

        $(impl From<$file::$model> for super::Channel {
            fn from(model: $file::$model) -> Self {
                Self(Any::$model(model))
            }
        })*

        /// Evaluates the body with the name bound to a channel's own model.
        macro_rules! with_model {
            ($dollar channel:expr, |$dollar name:ident| $dollar body:expr) => {
                match &$dollar channel.0 {
                    $(models::Any::$model($dollar name) => $dollar body,)*
                }
            };
        }
        pub(super) use with_model;
    };
}

models! { $
    discrete::Discrete,
    awgn::Awgn,
    ook::Ook,
    poisson::Poisson,
    matrix::Matrix,
}

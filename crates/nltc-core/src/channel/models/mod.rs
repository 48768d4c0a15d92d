//! The one-user channels. Each is a file that implements [`Model`], and a line in the list below.
//!
//! Manifest keys, the schema, command-line flags, result columns and figures all follow from its
//! [`Kind`]s.

use super::{Discrete as Hard, Kind, Received, Signal};
use crate::bits::Bits;
use crate::error::Result;
use crate::numeric::peak;
use crate::seed::Stream;
use serde::{Deserialize, Serialize};

/// Gives the LLR of a fresh output at each call. Any table that it needs is made once.
pub(crate) type TiltedLlrs = Box<dyn Fn(&mut Stream) -> f64>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Moments {
    pub mean: f64,
    pub variance: f64,
}

/// A memoryless channel with a binary input. Information is in bits, and LLRs are ln P(y | 0) − ln
/// P(y | 1).
pub(crate) trait Model: Copy + std::fmt::Display {
    /// The ways in which users name it.
    const KINDS: &[Kind];

    fn information(&self, density: f64) -> f64;

    /// Those of the information density when `input` is sent, which must have a share above 0.
    fn moments(&self, input: bool, density: f64) -> Moments;

    fn best_density(&self) -> f64 {
        if self.information(0.5) > 1e-12 {
            peak(0.0, 1.0, |density| self.information(density))
        } else {
            0.5
        }
    }

    /// Two words that differ in d places are confused about this to the d.
    fn bhattacharyya(&self) -> f64;

    /// Draws outputs in proportion to √(P(y | 0)·P(y | 1)), where a 0 and a 1 are confused.
    fn tilted_llrs(self) -> TiltedLlrs;

    /// The channel of the same shape at a noise level from 0, next to none, to 1, useless.
    fn with_noise(&self, noise: f64) -> Self;

    /// The draws must not depend on `sent`, so that rival codes can share their noise.
    fn send(&self, sent: &Bits, rng: &mut Stream) -> Received;

    /// The LLR of one output, or what is wrong with it.
    fn llr(&self, output: f64) -> Result<f64>;

    /// The channel to a receiver that has only one bit for each output.
    fn sliced(&self) -> Hard;

    /// Its SNR in dB, if it has one.
    fn decibels(&self) -> Option<f64> {
        None
    }

    /// The SNR in dB that goes by this parameter's name, for a code that sends `signal`.
    fn snr_db(&self, _name: &str, _signal: Signal) -> Option<f64> {
        None
    }

    /// The channel that a code of this density meets, which differs if average power is what is
    /// fixed.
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

        pub(super) const KINDS: &[&[Kind]] = &[$($file::$model::KINDS,)*];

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

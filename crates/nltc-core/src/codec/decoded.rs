//! What a decoder is allowed, and what it gives back.

use super::Fit;
use super::histogram::Histogram;
use crate::bits::Bits;
use crate::channel::Received;
use serde::{Deserialize, Serialize};

/// Limits on a decoder's iterations.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Iterations {
    pub max_iterations: u32,
    /// Without it, every frame gets `max_iterations`.
    pub early_stop: bool,
}

impl Default for Iterations {
    fn default() -> Self {
        Self {
            max_iterations: 100,
            early_stop: true,
        }
    }
}

/// A decoded frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// The information bits.
    pub data: Bits,
    /// The iterations spent, of two BCJR passes each.
    pub iterations: u32,
    /// Whether the decoder is sure of the data, and its codeword explains what was received. If
    /// not, the data is a best guess and probably wrong. It is no checksum: a frame that noise has
    /// moved to a neighbouring codeword converges on that one.
    pub converged: bool,
    /// What the LLRs were multiplied by. It is 1 for true LLRs, and otherwise the decoder's
    /// estimate for this frame of the factor that makes them true.
    pub llr_scale: f32,
    #[doc(hidden)]
    pub fit: Fit,
    /// LLRs from elsewhere, counted against the codeword if that explains them.
    pub(crate) histogram: Option<Histogram>,
}

/// A decoder's decisions, unchecked.
pub struct Guess {
    pub data: Bits,
    pub iterations: u32,
}

impl Decoded {
    /// From a decoder without posteriors: `codeword` is that of `data`, in a code of this ones
    /// density.
    pub(crate) fn hard(data: Bits, codeword: &Bits, density: f64, received: &Received) -> Self {
        let fit = Fit::of(codeword, density, received);
        let converged = fit.is_convincing(data.len());
        Self {
            data,
            iterations: 0,
            converged,
            llr_scale: 1.0,
            fit,
            histogram: None,
        }
    }
}

//! Iterative decoding with exact symbol-wise MAP constituents.

mod abreast;
mod agreement;
mod calibration;
mod diagnosis;
mod ends;
mod exchange;
mod fit;
mod histogram;
mod kernel;
mod lanes;
mod layout;
mod lopsided;
mod packs;
mod repeats;
mod rescale;
mod retrace;
mod routes;
mod stopping;
#[cfg(test)]
mod tests;
mod turbo;
mod weights;

pub(crate) use abreast::Abreast;
pub(crate) use calibration::Calibration;
pub(crate) use diagnosis::{Cause, Suspects};
pub(crate) use fit::Fit;
pub(crate) use lopsided::rules_out_sparse_bits;
pub(crate) use retrace::retraced;
pub(crate) use stopping::Iterations;
pub use turbo::{Decoded, Decoder};
pub(crate) use turbo::{Guess, symbol_likelihoods};

/// Which implementation decodes. All give the same bits.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Backend {
    /// Scalar code for any trellis.
    Portable,
    /// The vector kernel on plain arrays, for any processor.
    Autovec,
    #[cfg(target_arch = "x86_64")]
    Avx2(lanes::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(lanes::Avx512),
}

impl Backend {
    /// All that this processor can run, fastest first.
    pub fn available() -> Vec<Self> {
        let mut backends = Vec::new();
        #[cfg(target_arch = "x86_64")]
        backends
            .extend(lanes::Avx512::detect().map(Self::Avx512).into_iter().chain(lanes::Avx2::detect().map(Self::Avx2)));
        backends.extend([Self::Autovec, Self::Portable]);
        backends
    }

    pub fn fastest() -> Self {
        Self::available()[0]
    }

    /// The values in its widest vector.
    fn lanes(self) -> usize {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => 16,
            _ => 8,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Autovec => "autovec",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
        }
    }
}

/// Evaluates `$body` with `$lanes` bound to the back end's instruction set, and compiled for it.
macro_rules! with_lanes {
    ($backend:expr, |$lanes:ident| $body:expr) => {
        match $backend {
            Backend::Portable | Backend::Autovec => {
                let $lanes = lanes::Arrays;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2($lanes) => lanes::Arithmetic::enter(
                $lanes,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512($lanes) => lanes::Arithmetic::enter(
                $lanes,
                #[inline(always)]
                || $body,
            ),
        }
    };
}
use with_lanes;

//! The instruction sets that decoders run on.

#[cfg(target_arch = "x86_64")]
use super::{Avx2, Avx512};
use std::sync::LazyLock;

/// Which implementation decodes. All give the same bits.
#[derive(Clone, Copy, Debug)]
pub enum Backend {
    /// Scalar code for any trellis.
    Portable,
    /// The vector kernels on plain arrays, which the compiler vectorises for any processor.
    Autovec,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
}

impl Backend {
    /// The back ends that this processor can run, fastest first.
    pub fn available() -> Vec<Self> {
        let mut backends = Vec::new();
        #[cfg(target_arch = "x86_64")]
        backends.extend(
            Avx512::detect()
                .map(Self::Avx512)
                .into_iter()
                .chain(Avx2::detect().map(Self::Avx2)),
        );
        backends.extend([Self::Autovec, Self::Portable]);
        backends
    }

    /// The available back ends, for a test. The first call prints which ones cannot be tested here.
    #[cfg(test)]
    pub(crate) fn testable() -> Vec<Self> {
        use std::io::Write;
        static SAID: std::sync::Once = std::sync::Once::new();
        let backends = Self::available();
        SAID.call_once(|| {
            for name in ["avx2", "avx512"] {
                if backends.iter().all(|backend| backend.name() != name) {
                    // Unlike `eprintln!`, this is seen when the test passes.
                    let _ = writeln!(
                        std::io::stderr(),
                        "not tested: the {name} back end, which this processor lacks"
                    );
                }
            }
        });
        backends
    }

    pub fn fastest() -> Self {
        static FASTEST: LazyLock<Backend> = LazyLock::new(|| Backend::available()[0]);
        *FASTEST
    }

    /// The number of `f32` lanes in the back end's widest vector.
    pub(crate) fn lanes(self) -> usize {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => 16,
            _ => 8,
        }
    }

    pub(crate) fn without_avx512(self) -> Self {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(avx) => Self::Avx2(avx.narrowed()),
            _ => self,
        }
    }

    #[cfg(target_arch = "x86_64")]
    pub(crate) fn avx2(self) -> Option<Avx2> {
        match self {
            Self::Portable | Self::Autovec => None,
            Self::Avx2(avx) => Some(avx),
            Self::Avx512(avx) => Some(avx.narrowed()),
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    pub(crate) fn avx2(self) -> Option<()> {
        None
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
                let $lanes = $crate::simd::Arrays;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2($lanes) => $crate::simd::Arithmetic::enter(
                $lanes,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512($lanes) => $crate::simd::Arithmetic::enter(
                $lanes,
                #[inline(always)]
                || $body,
            ),
        }
    };
}
pub(crate) use with_lanes;

/// Evaluates `$body`, which is plain loops, compiled for AVX2 where the back end has it.
macro_rules! vectorised {
    ($backend:expr, $body:expr) => {
        match $backend.avx2() {
            #[cfg(target_arch = "x86_64")]
            Some(avx) => $crate::simd::Arithmetic::enter(
                avx,
                #[inline(always)]
                || $body,
            ),
            _ => $body,
        }
    };
}
pub(crate) use vectorised;

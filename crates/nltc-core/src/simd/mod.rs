//! The operations that vector code is written in, and the choice of instruction set at run time.

mod arrays;
#[cfg(target_arch = "x86_64")]
mod avx;
mod backend;
mod transpose;
mod vectors;
#[cfg(target_arch = "x86_64")]
mod zmm;

pub(crate) use arrays::Arrays;
pub(crate) use arrays::each;
#[cfg(target_arch = "x86_64")]
pub(crate) use avx::{Avx2, Avx512};
pub use backend::Backend;
pub(crate) use backend::{vectorised, with_lanes};
pub(crate) use vectors::Vectors;
#[cfg(target_arch = "x86_64")]
pub(crate) use zmm::Zmm;

/// 2 to the `exponent`.
pub(crate) const fn power_of_two(exponent: i32) -> f32 {
    f32::from_bits(((127 + exponent) as u32) << 23)
}

/// Eight values, aligned for one vector load.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(32))]
pub(crate) struct Octet<T = f32>(pub [T; 8]);

/// `value` times the power of two that would bring `by` into [2^`exponent`, 2^(`exponent` + 1)).
///
/// It adds to the exponent's bits, which leaves the multipliers free. A result too small for a
/// normal float is garbage, but [`larger`] ranks it below any floor.
#[inline(always)]
pub(crate) fn rescale(value: f32, by: f32, exponent: i32) -> f32 {
    f32::from_bits(
        value.to_bits().wrapping_add(
            (((127 + exponent) as u32) << 23).wrapping_sub(by.to_bits() & 0x7f80_0000),
        ),
    )
}

/// The larger of two positive floats. They are ordered as their bits are, and an integer maximum is
/// cheaper.
#[inline(always)]
pub(crate) fn larger(a: f32, b: f32) -> f32 {
    f32::from_bits((a.to_bits() as i32).max(b.to_bits() as i32) as u32)
}

/// Elementwise arithmetic on `N` lanes in one instruction set. A value of the type proves that the
/// processor has that instruction set.
pub(crate) trait Arithmetic<const N: usize>: Copy {
    type V: Copy;
    /// Whether it needs AVX-512, for which only some kernels are compiled.
    const IS_AVX512: bool = false;

    /// Runs `body`, which must be marked `#[inline(always)]`, compiled for this instruction set.
    fn enter<T>(self, body: impl FnOnce() -> T) -> T;
    /// Runs a vector kernel as `enter` does, but compiles no fallback for processors that would
    /// gain nothing, because kernels are large. The caller must have checked
    /// [`Arrays::run_kernels`].
    #[inline(always)]
    fn enter_kernel<T>(self, body: impl FnOnce() -> T) -> T {
        self.enter(body)
    }
    /// Hints that `vectors` will soon be used.
    #[inline(always)]
    fn prefetch(self, _vectors: &[[f32; N]]) {}
    fn load(self, values: &[f32; N]) -> Self::V;
    fn store(self, v: Self::V) -> [f32; N];
    fn splat(self, value: f32) -> Self::V;
    fn add(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul(self, a: Self::V, b: Self::V) -> Self::V;
    /// a·b + c, rounded once.
    fn mul_add(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    fn div(self, a: Self::V, b: Self::V) -> Self::V;
    /// [`larger`] on each lane.
    fn max(self, a: Self::V, b: Self::V) -> Self::V;
    /// [`rescale`] on each lane.
    fn rescale(self, v: Self::V, by: Self::V, exponent: i32) -> Self::V;
}

/// An instruction set that also moves values among eight lanes.
pub(crate) trait Lanes: Arithmetic<8> {
    fn load_halves(self, low: &[f32; 4], high: &[f32; 4]) -> Self::V;
    /// Lane i takes lane i XOR `by`, for `by` up to 7.
    fn flip(self, v: Self::V, by: usize) -> Self::V;
    /// Lane i takes lane `from[i]`.
    fn permute(self, v: Self::V, from: &Octet<u32>) -> Self::V;
    /// Lane i takes lane `from[i]` of its own half.
    fn permute_halves(self, v: Self::V, from: &Octet<u32>) -> Self::V;
    /// Permutes as `permute_halves` does, with the low two bits of each lane of `words` as its
    /// index, and then shifts those two bits out of `words`.
    fn take_pair(self, v: Self::V, words: &mut Self::V) -> Self::V;
    /// Returns one vector with the low halves of `a` and `b`, and one with their high halves.
    fn trade_halves(self, a: Self::V, b: Self::V) -> [Self::V; 2];
    /// Takes `b` where `mask` is all ones and `a` where it is zero.
    fn select(self, mask: &Octet<u32>, a: Self::V, b: Self::V) -> Self::V;
    /// The [`Octet::sum`] of each of four vectors.
    fn sums(self, v: [Self::V; 4]) -> [f32; 4];

    /// Loads eight integers as the raw bits of a float vector.
    #[inline(always)]
    fn load_words(self, words: &Octet<u32>) -> Self::V {
        self.load(&words.0.map(f32::from_bits))
    }

    /// Each half's largest lane, in all four of its lanes.
    #[inline(always)]
    fn max_of_halves(self, v: Self::V) -> Self::V {
        let pairs = self.max(v, self.flip(v, 1));
        self.max(pairs, self.flip(pairs, 2))
    }

    /// The largest lane, in every lane.
    #[inline(always)]
    fn max_of_lanes(self, v: Self::V) -> Self::V {
        self.max_of_halves(self.max(v, self.flip(v, 4)))
    }
}

impl Octet {
    /// The lanes' sum, in the one order that all back ends use.
    #[inline(always)]
    pub fn sum(&self) -> f32 {
        let v = &self.0;
        ((v[0] + v[2]) + (v[1] + v[3])) + ((v[4] + v[6]) + (v[5] + v[7]))
    }
}

//! The lane operations on plain arrays.

#[cfg(target_arch = "x86_64")]
use super::Avx2;
use super::{Arithmetic, Lanes, Octet, larger, rescale};

/// Plain arrays, which the compiler turns into NEON, SSE2 or whatever the target always has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrays;

impl Arrays {
    /// Whether this processor should run the vector kernels. Without a fused multiply-add, the
    /// scalar kernel is as fast.
    pub fn run_kernels() -> bool {
        #[cfg(target_arch = "x86_64")]
        return Avx2::detect().is_some();
        #[cfg(not(target_arch = "x86_64"))]
        true
    }
}

/// Builds a vector lane by lane. Unlike `std::array::from_fn`, it is always inlined.
#[inline(always)]
pub(crate) fn each<T>(lane: impl Fn(usize) -> T) -> [T; 8] {
    [
        lane(0),
        lane(1),
        lane(2),
        lane(3),
        lane(4),
        lane(5),
        lane(6),
        lane(7),
    ]
}

impl Arithmetic<8> for Arrays {
    type V = [f32; 8];

    #[inline(always)]
    fn enter<T>(self, body: impl FnOnce() -> T) -> T {
        // The x86 baseline has no fused multiply-add, so use FMA if it is there. The alternative is
        // a slow library call for each lane.
        #[cfg(target_arch = "x86_64")]
        if let Some(fma) = Avx2::detect() {
            return fma.enter(body);
        }
        body()
    }
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn enter_kernel<T>(self, body: impl FnOnce() -> T) -> T {
        Avx2::detect()
            .expect("the decoder chose a back end that runs here")
            .enter(body)
    }
    #[inline(always)]
    fn load(self, values: &[f32; 8]) -> Self::V {
        *values
    }
    #[inline(always)]
    fn store(self, v: Self::V) -> [f32; 8] {
        v
    }
    #[inline(always)]
    fn splat(self, value: f32) -> Self::V {
        [value; 8]
    }
    #[inline(always)]
    fn add(self, a: Self::V, b: Self::V) -> Self::V {
        each(|i| a[i] + b[i])
    }
    #[inline(always)]
    fn sub(self, a: Self::V, b: Self::V) -> Self::V {
        each(|i| a[i] - b[i])
    }
    #[inline(always)]
    fn mul(self, a: Self::V, b: Self::V) -> Self::V {
        each(|i| a[i] * b[i])
    }
    #[inline(always)]
    fn mul_add(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V {
        each(|i| a[i].mul_add(b[i], c[i]))
    }
    #[inline(always)]
    fn div(self, a: Self::V, b: Self::V) -> Self::V {
        each(|i| a[i] / b[i])
    }
    #[inline(always)]
    fn max(self, a: Self::V, b: Self::V) -> Self::V {
        each(|i| larger(a[i], b[i]))
    }
    #[inline(always)]
    fn rescale(self, v: Self::V, by: Self::V, exponent: i32) -> Self::V {
        each(|i| rescale(v[i], by[i], exponent))
    }
}

impl Lanes for Arrays {
    #[inline(always)]
    fn load_halves(self, low: &[f32; 4], high: &[f32; 4]) -> Self::V {
        each(|i| if i < 4 { low[i % 4] } else { high[i % 4] })
    }
    #[inline(always)]
    fn flip(self, v: Self::V, by: usize) -> Self::V {
        each(|i| v[(i ^ by) % 8])
    }
    #[inline(always)]
    fn permute(self, v: Self::V, from: &Octet<u32>) -> Self::V {
        each(|i| v[from.0[i] as usize % 8])
    }
    #[inline(always)]
    fn permute_halves(self, v: Self::V, from: &Octet<u32>) -> Self::V {
        each(|i| v[(i & 4) + from.0[i] as usize % 4])
    }
    #[inline(always)]
    fn take_pair(self, v: Self::V, words: &mut Self::V) -> Self::V {
        let from = words.map(f32::to_bits);
        *words = each(|i| f32::from_bits(from[i] >> 2));
        self.permute_halves(v, &Octet(from))
    }
    #[inline(always)]
    fn trade_halves(self, a: Self::V, b: Self::V) -> [Self::V; 2] {
        [
            each(|i| if i < 4 { a[i] } else { b[i % 4] }),
            each(|i| if i < 4 { a[4 + i % 4] } else { b[i] }),
        ]
    }
    #[inline(always)]
    fn select(self, mask: &Octet<u32>, a: Self::V, b: Self::V) -> Self::V {
        each(|i| f32::from_bits(a[i].to_bits() & !mask.0[i] | b[i].to_bits() & mask.0[i]))
    }
    #[inline(always)]
    fn sums(self, v: [Self::V; 4]) -> [f32; 4] {
        [
            Octet(v[0]).sum(),
            Octet(v[1]).sum(),
            Octet(v[2]).sum(),
            Octet(v[3]).sum(),
        ]
    }
}

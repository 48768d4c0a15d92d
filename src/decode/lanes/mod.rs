//! The eight-lane operations that vector code is written in, and their plain-array form.

#[cfg(target_arch = "x86_64")]
mod avx2;

#[cfg(target_arch = "x86_64")]
pub(crate) use avx2::Avx2;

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
        value.to_bits().wrapping_add((((127 + exponent) as u32) << 23).wrapping_sub(by.to_bits() & 0x7f80_0000)),
    )
}

/// Positive floats order as their bits do, and integer maxima are the cheaper.
#[inline(always)]
pub(crate) fn larger(a: f32, b: f32) -> f32 {
    f32::from_bits((a.to_bits() as i32).max(b.to_bits() as i32) as u32)
}

/// An instruction set. A value of the type proves that the processor has it.
pub(crate) trait Lanes: Copy {
    type V: Copy;

    /// Runs `body`, which must be marked `#[inline(always)]`, compiled for this instruction set.
    fn enter<T>(self, body: impl FnOnce() -> T) -> T;
    /// The same for a vector kernel, which is too large to compile a second time for processors that
    /// would gain nothing by it. The caller must have asked [`Arrays::run_kernels`].
    #[inline(always)]
    fn enter_kernel<T>(self, body: impl FnOnce() -> T) -> T {
        self.enter(body)
    }
    fn load(self, values: &[f32; 8]) -> Self::V;
    fn load_halves(self, low: &[f32; 4], high: &[f32; 4]) -> Self::V;
    fn store(self, v: Self::V) -> [f32; 8];
    fn splat(self, value: f32) -> Self::V;
    fn add(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul(self, a: Self::V, b: Self::V) -> Self::V;
    /// a·b + c, rounded once.
    fn mul_add(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    fn div(self, a: Self::V, b: Self::V) -> Self::V;
    /// [`larger`] on each lane.
    fn max(self, a: Self::V, b: Self::V) -> Self::V;
    /// Lane i takes lane i XOR `by`, for `by` up to 7.
    fn flip(self, v: Self::V, by: usize) -> Self::V;
    /// Lane i takes lane `from[i]`.
    fn permute(self, v: Self::V, from: &Octet<u32>) -> Self::V;
    /// Lane i takes lane `from[i]` of its own half.
    fn permute_halves(self, v: Self::V, from: &Octet<u32>) -> Self::V;
    /// Takes `b` where `mask` is all ones and `a` where it is zero.
    fn select(self, mask: &Octet<u32>, a: Self::V, b: Self::V) -> Self::V;
    /// [`rescale`] on each lane.
    fn rescale(self, v: Self::V, by: Self::V, exponent: i32) -> Self::V;
    /// The [`Octet::sum`] of each of four vectors.
    fn sums(self, v: [Self::V; 4]) -> [f32; 4];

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

/// Plain arrays, which the compiler turns into NEON, SSE2 or whatever the target always has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrays;

impl Arrays {
    /// Whether the vector kernels serve on this processor. Without a multiply-add, the scalar one is as good.
    pub fn run_kernels() -> bool {
        #[cfg(target_arch = "x86_64")]
        return Avx2::detect().is_some();
        #[cfg(not(target_arch = "x86_64"))]
        true
    }
}

#[inline(always)]
fn each(lane: impl Fn(usize) -> f32) -> [f32; 8] {
    [lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), lane(7)]
}

impl Lanes for Arrays {
    type V = [f32; 8];

    #[inline(always)]
    fn enter<T>(self, body: impl FnOnce() -> T) -> T {
        // x86's baseline has no multiply-add, and a library call for each lane would be useless.
        #[cfg(target_arch = "x86_64")]
        if let Some(fma) = Avx2::detect() {
            return fma.enter(body);
        }
        body()
    }
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn enter_kernel<T>(self, body: impl FnOnce() -> T) -> T {
        Avx2::detect().expect("the decoder chose a back end that runs here").enter(body)
    }
    #[inline(always)]
    fn load(self, values: &[f32; 8]) -> Self::V {
        *values
    }
    #[inline(always)]
    fn load_halves(self, low: &[f32; 4], high: &[f32; 4]) -> Self::V {
        each(|i| if i < 4 { low[i % 4] } else { high[i % 4] })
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
    fn select(self, mask: &Octet<u32>, a: Self::V, b: Self::V) -> Self::V {
        each(|i| f32::from_bits(a[i].to_bits() & !mask.0[i] | b[i].to_bits() & mask.0[i]))
    }
    #[inline(always)]
    fn rescale(self, v: Self::V, by: Self::V, exponent: i32) -> Self::V {
        each(|i| rescale(v[i], by[i], exponent))
    }
    #[inline(always)]
    fn sums(self, v: [Self::V; 4]) -> [f32; 4] {
        [Octet(v[0]).sum(), Octet(v[1]).sum(), Octet(v[2]).sum(), Octet(v[3]).sum()]
    }
}

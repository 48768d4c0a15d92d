//! Arithmetic on AVX-512's sixteen lanes.
#![allow(unsafe_code)]

use super::{Arithmetic, Avx512};
use std::arch::x86_64::*;
use std::mem::transmute;

/// Whole 512-bit registers, on a processor that is proved to have them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Zmm(pub Avx512);

impl Arithmetic<16> for Zmm {
    type V = __m512;
    const IS_AVX512: bool = true;

    #[inline(always)]
    fn enter<T>(self, body: impl FnOnce() -> T) -> T {
        self.0.enter(body)
    }
    #[inline(always)]
    fn load(self, values: &[f32; 16]) -> __m512 {
        // SAFETY: `self` proves AVX-512, and the reference covers the bytes read.
        unsafe { _mm512_loadu_ps(values.as_ptr()) }
    }
    #[inline(always)]
    fn store(self, v: __m512) -> [f32; 16] {
        // SAFETY: the types have one size, and every bit pattern is valid in both.
        unsafe { transmute::<__m512, [f32; 16]>(v) }
    }
    #[inline(always)]
    fn splat(self, value: f32) -> __m512 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_set1_ps(value) }
    }
    #[inline(always)]
    fn add(self, a: __m512, b: __m512) -> __m512 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_add_ps(a, b) }
    }
    #[inline(always)]
    fn sub(self, a: __m512, b: __m512) -> __m512 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_sub_ps(a, b) }
    }
    #[inline(always)]
    fn mul(self, a: __m512, b: __m512) -> __m512 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_mul_ps(a, b) }
    }
    #[inline(always)]
    fn mul_add(self, a: __m512, b: __m512, c: __m512) -> __m512 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_fmadd_ps(a, b, c) }
    }
    #[inline(always)]
    fn div(self, a: __m512, b: __m512) -> __m512 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_div_ps(a, b) }
    }
    #[inline(always)]
    fn max(self, a: __m512, b: __m512) -> __m512 {
        // SAFETY: `self` proves AVX-512.
        unsafe {
            _mm512_castsi512_ps(_mm512_max_epi32(
                _mm512_castps_si512(a),
                _mm512_castps_si512(b),
            ))
        }
    }
    #[inline(always)]
    fn rescale(self, v: __m512, by: __m512, exponent: i32) -> __m512 {
        // SAFETY: `self` proves AVX-512.
        unsafe {
            let exponents =
                _mm512_and_si512(_mm512_castps_si512(by), _mm512_set1_epi32(0x7f80_0000));
            let shift = _mm512_sub_epi16(_mm512_set1_epi32((127 + exponent) << 23), exponents);
            _mm512_castsi512_ps(_mm512_add_epi32(_mm512_castps_si512(v), shift))
        }
    }
}

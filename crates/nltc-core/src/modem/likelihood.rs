//! Conversions between LLRs and the pairs of likelihoods that the exact decoder multiplies.

use crate::numeric::{log2, whole_part};

/// The number of values that go through each stage of a conversion at a time. Short, uniform loops
/// vectorise well, and the processor can overlap their iterations.
pub(crate) const BLOCK: usize = 64;

/// The likelihoods of a 0 and a 1 for an LLR, scaled so that the larger is 1. A NaN is an erasure.
#[inline(always)]
pub fn likelihoods(llr: f32) -> [f32; 2] {
    paired(llr, exp(-size(llr)))
}

#[inline(always)]
fn size(llr: f32) -> f32 {
    let size = if llr.abs() > 0.0 { llr.abs() } else { 0.0 };
    if size < 80.0 { size } else { 80.0 }
}

#[inline(always)]
fn paired(llr: f32, smaller: f32) -> [f32; 2] {
    if llr >= 0.0 {
        [1.0, smaller]
    } else {
        [smaller, 1.0]
    }
}

/// Fills `pairs` with the likelihoods of each of `llrs`, multiplied by `scale`.
#[inline(always)]
pub(crate) fn fill_likelihoods(llrs: &[f32], scale: f32, pairs: &mut [[f32; 2]]) {
    let mut smaller = [0.0; BLOCK];
    for (pairs, llrs) in pairs.chunks_mut(BLOCK).zip(llrs.chunks(BLOCK)) {
        for (smaller, llr) in smaller.iter_mut().zip(llrs) {
            *smaller = exp(-size(scale * llr));
        }
        for ((pair, llr), &smaller) in pairs.iter_mut().zip(llrs).zip(&smaller) {
            *pair = paired(scale * llr, smaller);
        }
    }
}

/// Converts up to `BLOCK` pairs of likelihoods to integer LLRs, in units of 1/`steps_per_nat` nats
/// and clipped to ±`most`.
#[inline(always)]
pub(crate) fn integer_llrs(pairs: &[[f32; 2]], steps_per_nat: f32, most: f32) -> [i16; BLOCK] {
    // The smaller likelihood, with the LLR's sign.
    let mut signed = [1.0f32; BLOCK];
    for (signed, &[zero, one]) in signed.iter_mut().zip(pairs) {
        let (zero, one) = (zero.to_bits() as i32, one.to_bits() as i32);
        let smaller = zero.min(one).max(1e-30f32.to_bits() as i32);
        *signed = f32::from_bits((smaller | zero.wrapping_sub(one) & i32::MIN) as u32);
    }
    let mut sizes = [0.0f32; BLOCK];
    for (size, signed) in sizes.iter_mut().zip(&signed) {
        *size = (steps_per_nat * (log2(signed.abs()) * std::f32::consts::LN_2)).abs();
    }
    let mut llrs = [0; BLOCK];
    for ((llr, &size), &signed) in llrs.iter_mut().zip(&sizes).zip(&signed) {
        let size = whole_part(if size < most { size } else { most } + 0.5);
        *llr = (if signed < 0.0 { -size } else { size }) as i16;
    }
    llrs
}

/// eˣ for `x` from −80 to 0, accurate to within rounding. Unlike `libm`'s version it vectorises,
/// and it still gives the same bits on every platform.
#[inline(always)]
fn exp(x: f32) -> f32 {
    // Adding 1.5·2²³ rounds to a whole number, which is left in the low bits.
    const ROUND: f32 = 12_582_912.0;
    let shifted = x * std::f32::consts::LOG2_E + ROUND;
    let whole = shifted - ROUND;
    let rest = x - whole * (355.0 / 512.0) + whole * 2.121_944_4e-4;
    let taylor = [120.0, 24.0, 6.0, 2.0, 1.0, 1.0]
        .iter()
        .fold(1.0 / 720.0, |sum, factorial| sum * rest + 1.0 / factorial);
    f32::from_bits(taylor.to_bits().wrapping_add(shifted.to_bits() << 23))
}

#[cfg(test)]
mod tests {
    #[test]
    fn exp_matches_the_standard_librarys() {
        for x in (0..=8000).map(|step| step as f32 / -100.0) {
            assert!(
                (f64::from(super::exp(x)) / f64::from(x).exp() - 1.0).abs() < 4e-7,
                "{x}"
            );
        }
        assert_eq!(super::likelihoods(f32::NAN), [1.0, 1.0]);
    }
}

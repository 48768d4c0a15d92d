//! From log-likelihood ratios to the likelihoods that the decoder multiplies.

/// The likelihoods of 0 and 1 that an LLR stands for. A NaN says nothing.
#[inline(always)]
pub(crate) fn likelihoods(llr: f32) -> [f32; 2] {
    let size = if llr.abs() > 80.0 {
        80.0
    } else if llr.abs() > 0.0 {
        llr.abs()
    } else {
        0.0
    };
    let smaller = exp(-size);
    if llr >= 0.0 {
        [1.0, smaller]
    } else {
        [smaller, 1.0]
    }
}

/// e to an `x` from −80 to 0, to within rounding. Unlike `libm`'s it vectorises, and it too
/// rounds alike on every platform.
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

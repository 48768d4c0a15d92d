//! Tests whether a frame's LLRs have an offset, by subtracting one and decoding them.

use super::{SoftDecoder, rescale};
use crate::codec::Iterations;
use crate::codec::histogram::chance_of_one;
use crate::modem::Received;

/// The most values to which a mixture of two Gaussians is fitted.
const MIXTURE_VALUES: usize = 20_000;
/// The number of rounds of expectation-maximisation that fit the mixture.
const MIXTURE_ROUNDS: usize = 80;

/// Whether `llrs` decode once a sizeable offset is subtracted, with either sign convention.
pub(super) fn hides_a_codeword(
    decoder: &mut impl SoftDecoder,
    llrs: &[f32],
    limits: Iterations,
) -> bool {
    let density = decoder.code().signal().density;
    [(1.0, density), (-1.0, 1.0 - density)]
        .into_iter()
        .any(|(sign, low_share)| {
            let Some(offset) = midpoint(llrs, low_share) else {
                return false;
            };
            let centred: Vec<f32> = llrs.iter().map(|llr| sign * (llr - offset)).collect();
            let decoded = rescale::decode(None, decoder, &Received::from_llrs(&centred), limits);
            // A large enough offset turns any input into a nearly constant codeword.
            if !decoded.converged || decoded.fit.is_nearly_constant {
                return false;
            }
            // The codeword gives the two levels more exactly than the mixture did.
            let mut sums = [0.0; 2];
            let mut counts = [0.0; 2];
            for (&llr, bit) in llrs.iter().zip(decoder.code().encode(&decoded.data).iter()) {
                sums[usize::from(bit)] += f64::from(llr);
                counts[usize::from(bit)] += 1.0;
            }
            let [zero, one] = [0, 1].map(|bit| sums[bit] / counts[bit]);
            // Ignore a small offset, because any small change can tip a frame that almost decodes.
            ((zero + one) / 2.0).abs() > 0.15 * (zero - one).abs()
        })
}

/// The midpoint of the means of two Gaussians of equal variance, fitted to `values` by
/// expectation-maximisation. The lower Gaussian has the weight `low_share`.
fn midpoint(values: &[f32], low_share: f64) -> Option<f32> {
    let values: Vec<f64> = values
        .iter()
        .take(MIXTURE_VALUES)
        .map(|&value| value.into())
        .collect();
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let total_variance = values
        .iter()
        .map(|value| (value - mean) * (value - mean))
        .sum::<f64>()
        / count;
    // With the weights known, the distance between the means fixes both means and the variance.
    let widest = (0.999 * total_variance / (low_share * (1.0 - low_share))).sqrt();
    let mut distance = 0.7 * widest;
    let middle = |distance: f64| mean + (low_share - 0.5) * distance;
    let odds = libm::log((1.0 - low_share) / low_share);
    for _ in 0..MIXTURE_ROUNDS {
        let variance = total_variance - low_share * (1.0 - low_share) * distance * distance;
        let is_low =
            |value: f64| chance_of_one(odds + distance * (value - middle(distance)) / variance);
        let pull: f64 = values
            .iter()
            .map(|&value| is_low(value) * (mean - value))
            .sum();
        distance = (pull / (count * low_share * (1.0 - low_share))).min(widest);
    }
    Some(middle(distance) as f32).filter(|middle| middle.is_finite())
}

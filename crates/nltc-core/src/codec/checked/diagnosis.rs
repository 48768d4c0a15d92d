//! Finds why frames failed, by undoing each likely mistake in turn until a frame decodes.

use super::{Soft, rescale};
use crate::codec::histogram::Histogram;
use crate::codec::{Cause, Suspects};
use crate::codec::{Decoded, Iterations};
use crate::modem::{Evidence, Received};

/// The time that the search for the codewords' alignment may take, in estimated nanoseconds.
const ALIGNMENT_BUDGET: usize = 1_000_000_000;
/// The number of alignments that are decoded in full. They are the best ones by `Soft::glance`.
const FINALISTS: usize = 3;
/// The most values to which a mixture of two Gaussians is fitted.
const MIXTURE_VALUES: usize = 20_000;
/// The number of rounds of expectation-maximisation that fit the mixture.
const MIXTURE_ROUNDS: usize = 80;

pub(crate) fn diagnose(
    decoder: &mut impl Soft,
    suspects: &Suspects,
    limits: Iterations,
) -> Option<Cause> {
    // Give up early: most attempts are hopeless, and one that stops too soon loses only a hint.
    let limits = Iterations {
        gives_up: true,
        ..limits
    };
    let length = decoder.code().codeword_bits();
    let frames = || {
        suspects
            .llrs
            .chunks(suspects.stride)
            .filter_map(|frame| frame.get(..length))
    };
    if suspects.has_fixed_scale
        && let Some(decoded) = frames().find_map(|frame| cured(decoder, frame, limits))
    {
        return Some(Cause::Scale(decoded.llr_scale));
    }
    if frames().any(|frame| cured(decoder, &moved(frame, 0.0, true), limits).is_some()) {
        return Some(Cause::Sign);
    }
    if let Some((stride, first)) = suspects.other_stride {
        let rest = suspects.llrs.get(first..).unwrap_or_default();
        if rest
            .chunks(stride)
            .filter_map(|frame| frame.get(..length))
            .any(|frame| cured(decoder, frame, limits).is_some())
        {
            return Some(Cause::Stride(stride));
        }
    }
    let offset = frames()
        .filter(|_| suspects.is_analogue)
        .find_map(|frame| offset(decoder, frame, limits));
    offset.or_else(|| shift(decoder, suspects, limits).map(Cause::Shift))
}

/// Decodes `llrs`, and returns the result if it converged. A nearly constant codeword does not
/// count, because a large enough offset turns any input into one.
fn cured(decoder: &mut impl Soft, llrs: &[f32], limits: Iterations) -> Option<Decoded> {
    let decoded = rescale::decode(None, decoder, &Received::from_llrs(llrs), limits);
    (decoded.converged && !decoded.fit.is_nearly_constant).then_some(decoded)
}

/// Tests whether `frame` decodes once an offset is subtracted, with either sign convention.
pub(super) fn offset(decoder: &mut impl Soft, frame: &[f32], limits: Iterations) -> Option<Cause> {
    let density = decoder.code().signal().density;
    [false, true].into_iter().find_map(|is_flipped| {
        let low_share = if is_flipped { 1.0 - density } else { density };
        let decoded = cured(
            decoder,
            &moved(frame, midpoint(frame, low_share)?, is_flipped),
            limits,
        )?;
        // The codeword gives the two levels more exactly than the mixture did.
        let mut sums = [0.0; 2];
        let mut counts = [0.0; 2];
        for (&llr, bit) in frame
            .iter()
            .zip(decoder.code().encode(&decoded.data).iter())
        {
            sums[usize::from(bit)] += f64::from(llr);
            counts[usize::from(bit)] += 1.0;
        }
        let [zero, one] = [0, 1].map(|bit| sums[bit] / counts[bit]);
        let by = (zero + one) / 2.0;
        // Ignore a small offset, because any small change can tip a frame that almost decodes.
        (by.abs() > 0.15 * (zero - one).abs()).then_some(Cause::Offset {
            by: by as f32,
            is_flipped,
        })
    })
}

/// Searches for the number of values to skip so that the frames line up with the codewords.
fn shift(decoder: &mut impl Soft, suspects: &Suspects, limits: Iterations) -> Option<usize> {
    let length = decoder.code().codeword_bits();
    let stride = suspects.stride;
    let scale = Histogram::of(suspects.llrs).threshold_scale(decoder.code().signal())? as f32;
    let cost = decoder.glance_cost();
    // A header or a few lost values are likeliest, so small shifts either way come first.
    let nearest_first = (1..=stride / 2).flat_map(|shift| [shift, stride - shift]);
    let shifts = [suspects.leftover]
        .into_iter()
        .filter(|&shift| shift > 0)
        .chain(nearest_first);
    let whole = shifts.filter(|shift| shift + length <= suspects.llrs.len());
    let mut doubts = Vec::new();
    for shift in whole.take((ALIGNMENT_BUDGET / cost).max(FINALISTS)) {
        let evidence = Evidence::of_llrs(&suspects.llrs[shift..][..length], scale);
        doubts.push((decoder.glance(&evidence.into()), shift));
    }
    doubts.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut finalists = doubts.into_iter().take(FINALISTS).map(|(_, shift)| shift);
    finalists.find(|&shift| {
        let mut frames = suspects.llrs[shift..]
            .chunks(stride)
            .filter_map(|frame| frame.get(..length));
        frames.any(|frame| cured(decoder, frame, limits).is_some())
    })
}

fn moved(llrs: &[f32], offset: f32, is_flipped: bool) -> Vec<f32> {
    llrs.iter()
        .map(|llr| {
            if is_flipped {
                offset - llr
            } else {
                llr - offset
            }
        })
        .collect()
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
        let is_low = |value: f64| {
            1.0 / (1.0 + libm::exp(odds + distance * (value - middle(distance)) / variance))
        };
        let pull: f64 = values
            .iter()
            .map(|&value| is_low(value) * (mean - value))
            .sum();
        distance = (pull / (count * low_share * (1.0 - low_share))).min(widest);
    }
    Some(middle(distance) as f32).filter(|middle| middle.is_finite())
}

//! Finds why frames failed, by undoing each likely mistake in turn until one of them decodes.

use super::listener::Listener;
use nltc_core::numeric::significant;

/// The least offset that is named, as a share of the distance between the levels of a 0 and a 1.
/// Any small change can tip a frame that almost decodes.
const LEAST_OFFSET: f32 = 0.15;

/// Says how to correct a wrong scale, sign or offset, if one of `frames` decodes without it.
pub(super) fn find(listener: &mut Listener, frames: &[Vec<f32>]) -> Option<String> {
    if listener.code.symbol_bits() > 1 {
        return None;
    }
    let length = listener.length();
    let frames: Vec<Vec<f32>> = frames
        .iter()
        .filter_map(|values| listener.input_llrs(&values[..length]))
        .collect();
    let settings = listener.settings;
    let has_llrs = settings.format.is_soft() && settings.channel.is_none();
    let flip = match (has_llrs, settings.sign < 0.0) {
        (true, false) => "add `--flip-llrs`",
        (true, true) => "remove `--flip-llrs`",
        (false, _) => "invert the input, so that ones and zeros change places",
    };
    if settings.scale.is_some()
        && frames
            .iter()
            .any(|llrs| levels(listener, llrs, 0.0, 1.0).is_some())
    {
        return Some("the scale is wrong: these LLRs decode once nltc finds their scale; remove `--llr-scale`".to_owned());
    }
    if frames
        .iter()
        .any(|llrs| levels(listener, llrs, 0.0, -1.0).is_some())
    {
        return Some(format!(
            "these values decode with the opposite sign; {flip}"
        ));
    }
    let slope = listener.slope()?;
    let density = listener.code.ones_density();
    for llrs in &frames {
        for (sign, low_share) in [(1.0, density), (-1.0, 1.0 - density)] {
            let Some([zero, one]) = levels(listener, llrs, midpoint(llrs, low_share), sign) else {
                continue;
            };
            let middle = (zero + one) / 2.0;
            if middle.abs() > LEAST_OFFSET * (zero - one).abs() {
                let offset = significant(f64::from(settings.offset + middle / slope), 3);
                let also = if sign < 0.0 {
                    format!(", and they have the opposite sign: {flip}")
                } else {
                    String::new()
                };
                return Some(format!(
                    "these values have an offset; give `--offset {offset}`{also}"
                ));
            }
        }
    }
    None
}

/// Decodes `sign * (llrs - offset)`, and returns the means of `llrs` where the codeword has a 0 and
/// where it has a 1. `None` if it does not converge.
fn levels(listener: &mut Listener, llrs: &[f32], offset: f32, sign: f32) -> Option<[f32; 2]> {
    let corrected: Vec<f32> = llrs.iter().map(|llr| sign * (llr - offset)).collect();
    let codeword = listener.codeword_of(&corrected)?;
    let mut groups = [Vec::new(), Vec::new()];
    for (&llr, bit) in llrs.iter().zip(codeword.iter()) {
        groups[usize::from(bit)].push(llr);
    }
    // A large enough offset turns any input into a nearly constant codeword, which shows nothing.
    let density = listener.code.ones_density();
    let rarest = density.min(1.0 - density) * llrs.len() as f64;
    let is_typical = groups.iter().all(|group| group.len() as f64 > rarest / 2.0);
    is_typical.then(|| groups.map(|group| mean(&group)))
}

/// Estimates the value midway between two noisy levels, the lower of which has the share
/// `low_share` of `values`.
fn midpoint(values: &[f32], low_share: f64) -> f32 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f32::total_cmp);
    let (low, high) = sorted.split_at((low_share * sorted.len() as f64) as usize);
    (mean(low) + mean(high)) / 2.0
}

fn mean(values: &[f32]) -> f32 {
    (values.iter().map(|&value| f64::from(value)).sum::<f64>() / values.len() as f64) as f32
}

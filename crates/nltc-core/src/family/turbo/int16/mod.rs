//! Turbo decoding in 16-bit integers. `templates/decoder.c.j2` is the same algorithm, bit for bit.
//!
//! Values are logarithms of probabilities, in eighths of a nat, with the best of each set at zero.
//! Their floors are chosen so that no sum or difference leaves 16 bits. Each lane of a vector holds
//! another frame, so any trellis fills them.

mod batch;
mod frames;
mod kernel;
mod lte;
mod plan;
mod single;
#[cfg(test)]
mod tests;

pub use single::hash_of_metrics;

pub(crate) use frames::Frames;
pub(crate) use kernel::Damping;
pub(crate) use plan::Plan;
pub(super) use single::Single;

use crate::channel::Received;
use crate::numeric::whole_part;

/// The frames that are decoded at once.
pub(crate) const LANES: usize = 16;

/// The steps of an input LLR in a nat, and its largest size.
pub const INPUT_STEPS: f32 = 4.0;
pub const MOST_INPUT: i16 = 127;
/// The floors of a label's metric, of a prior, of a state's metric and of an extrinsic value.
pub const LABEL_FLOOR: i16 = -4095;
pub const PRIOR_FLOOR: i16 = -2047;
pub const STATE_FLOOR: i16 = -8191;
pub const EXTRINSIC_FLOOR: i16 = -240;
/// ln(1 + e^−d) is taken as a quarter of what d lacks of this.
pub const CORRECTION_REACH: i16 = 22;
/// A symbol is weak if its best value leads by less than this. A frame is finished when every lead
/// reaches the second, or the third twice running.
pub const WEAK_LEAD: i16 = 24;
pub const CERTAIN_LEAD: i16 = 140;
pub const SETTLED_LEAD: i16 = 64;
/// A frame is stuck when its weak symbols have not become fewer in this many iterations, for a
/// regular code and for an irregular one.
pub const PATIENCE: [u32; 2] = [16, 48];

/// What a matcher's density says of each bit, as an LLR in eighths of a nat.
pub fn input_prior(density: f64) -> i16 {
    (8.0 * libm::log((1.0 - density) / density)).round() as i16
}

/// The decoder's input for LLRs in nats.
#[inline(always)]
pub fn quantised(llr: f32) -> i8 {
    let size = if llr.abs() > 0.0 {
        INPUT_STEPS * llr.abs()
    } else {
        0.0
    };
    let most = f32::from(MOST_INPUT);
    let size = whole_part(if size < most { size } else { most } + 0.5);
    (if llr < 0.0 { -size } else { size }) as i8
}

#[inline(always)]
pub(super) fn quantise(received: &Received, llrs: &mut Vec<i8>) {
    let Some(claim) = &received.claim else {
        return received.integer_llrs(INPUT_STEPS, MOST_INPUT.into(), |steps| steps as i8, llrs);
    };
    llrs.resize(claim.llrs.len(), 0);
    for (step, &llr) in llrs.iter_mut().zip(&claim.llrs) {
        *step = quantised(llr);
    }
}

//! Turbo decoding in 16-bit integers. `templates/decoder.c.j2` is the same algorithm, bit for bit.
//!
//! Values are logarithms of probabilities, in eighths of a nat, with the best of each set at zero.
//! Their floors are chosen so that no sum or difference leaves 16 bits. Each lane of a vector holds
//! another frame, so any trellis fills them.

mod batch;
mod fit;
mod frames;
mod input;
mod kernel;
mod lte;
mod plan;
mod single;
#[cfg(test)]
mod tests;

pub use fit::FitThreshold;
pub use input::{FINE_STEPS, INPUT_STEPS, MOST_FINE, ROUNDING_STRIDE, fine};
pub use single::hash_of_metrics;

pub(crate) use frames::Frames;
pub(crate) use input::quantise;
pub(crate) use kernel::Damping;
pub(crate) use plan::Plan;
pub(super) use single::Single;

/// The frames that are decoded at once.
pub(crate) const LANES: usize = 16;

/// The floors of a label's metric, of a prior, of a state's metric and of an extrinsic value.
pub const LABEL_FLOOR: i16 = -4095;
pub const PRIOR_FLOOR: i16 = -2047;
pub const STATE_FLOOR: i16 = -8191;
pub const EXTRINSIC_FLOOR: i16 = -240;
/// ln(1 + e^−d) is taken as a quarter of what d lacks of this.
pub const CORRECTION_REACH: i16 = 22;
/// A symbol is weak if its best value leads by less than this. A frame is finished when every lead
/// reaches the second twice running, or the third for [`SETTLED_ITERATIONS`] with the least of them
/// not falling.
pub const WEAK_LEAD: i16 = 24;
pub const CERTAIN_LEAD: i16 = 140;
pub const SETTLED_LEAD: i16 = 64;
pub const SETTLED_ITERATIONS: u32 = 6;
/// A search gives up on a frame whose weak symbols have not become fewer in this many iterations,
/// for a regular code and for an irregular one.
const PATIENCE: [u32; 2] = [16, 48];

/// What a matcher's density says of each bit, as an LLR in eighths of a nat.
pub fn input_prior(density: f64) -> i16 {
    (8.0 * libm::log((1.0 - density) / density)).round() as i16
}

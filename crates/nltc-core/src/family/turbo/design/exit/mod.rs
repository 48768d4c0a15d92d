//! EXIT analysis: the information that a constituent decoder puts out for what it takes in.
//!
//! Information is per input bit, and comes from the entropy of the decoder's own messages, which
//! for an exact MAP decoder equals their mutual information with the data. The tunnel is measured
//! at eight levels of a-priori information at once, one in each vector lane.

mod batch;
mod exchange;
mod labels;
mod noise;
mod pass;
mod recursion;
mod sample;
#[cfg(test)]
mod tests;

pub use batch::ExitBatch;
pub(super) use sample::Sample;

use crate::channel::Channel;

/// The number of a-priori levels, which is the number of lanes.
const LEVELS: usize = 8;

/// The EXIT tunnel's width at each level. A width is the information that one whole iteration
/// gains, on the scale of `stretch`.
pub(super) type Widths = [f32; LEVELS];

/// The Gaussian channel whose mutual information is `level` bits.
pub(super) fn prior_channel(level: f64) -> Channel {
    Channel::awgn(0.0, 1.0)
        .expect("0 dB is in range")
        .carrying(level, 0.5)
}

/// Maps information to a logit-like scale that stretches both ends. A tunnel narrows towards its
/// ends without being any nearer to closing, so a gain there must count for more.
fn stretch(information: f64) -> f64 {
    libm::log((information + 0.15) / (1.05 - information))
}

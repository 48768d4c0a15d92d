//! What the best codes can do on a channel: limits on the rate, rate regions, and the worst channel
//! that allows a rate.

mod bounds;
mod capacity;
mod gap;
mod group_region;
mod normal_approximation;
mod or_mac;
mod outage;
mod quality;
mod region;

pub use bounds::{Bound, BoundKind, BoundValue};
pub use capacity::Capacity;
pub(crate) use group_region::GroupRegion;
pub use normal_approximation::NormalApproximation;
pub use or_mac::{or_mac_density, or_mac_sum_rate};
pub use outage::Outage;
pub(crate) use quality::QualityScale;

use crate::channel::Channel;

/// A trade-off between the rate and the frame error rate of the best code on a one-user channel.
/// Each limit holds what else is fixed of the code, such as its length or its ones density.
pub trait Limit {
    /// The best rate at this frame error rate.
    fn rate(&self, channel: Channel, fer: f64) -> f64;

    /// The least frame error rate at this rate.
    fn fer(&self, channel: Channel, rate: f64) -> f64;

    /// A note for the user, if [`Self::rate`] is not what the limit's formula gives.
    fn caveat(&self, _channel: Channel, _fer: f64) -> Option<&'static str> {
        None
    }
}

/// The note that goes with a finite-length rate of 0.
pub const LESS_THAN_A_BIT: &str = "a word of this length does not carry one whole bit here";

/// `rate`, or 0 if a word of this length would hold less than one bit at that rate.
fn holding_a_bit(rate: f64, length: f64) -> f64 {
    if rate * length >= 1.0 - 1e-9 {
        rate
    } else {
        0.0
    }
}

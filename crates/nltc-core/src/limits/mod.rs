//! What the best codes can do on a channel.

mod normal_approximation;
mod or_mac;
mod quality;

pub use or_mac::{or_mac_density, or_mac_sum_rate};
pub(crate) use quality::QualityScale;

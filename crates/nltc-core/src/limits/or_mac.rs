//! The limits of single-user decoding on the OR multiple-access channel.

use crate::channel::{Model, or_mac_channel};
use crate::numeric::peak;

/// The largest sum rate under single-user decoding, when all send this density.
pub fn or_mac_sum_rate(users: usize, density: f64) -> f64 {
    users as f64 * or_mac_channel(users, density).information_at(density)
}

/// The common density that gives the largest sum rate under single-user decoding.
pub fn or_mac_density(users: usize) -> f64 {
    let highest = (2.0 / users as f64).min(1.0);
    peak(0.0, highest, |density| {
        or_mac_channel(users, density).information_at(density)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_or_channels_sum_rate_tends_to_ln_2() {
        let density = or_mac_density(10_000);
        let sum_rate = 1e4 * or_mac_channel(10_000, density).information_at(density);
        assert!((sum_rate - std::f64::consts::LN_2).abs() < 1e-3);
    }
}

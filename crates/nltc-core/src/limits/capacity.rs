//! The limits of codes of unlimited length.

use super::{Limit, or_mac_density};
use crate::channel::{Channel, Medium};
use crate::modem::Shares;

/// The largest rate at which long codes can be reliable.
#[derive(Clone, Copy, Debug)]
pub struct Capacity {
    /// The ones density of every codeword. `None` lets the code choose the best.
    pub density: Option<f64>,
}

impl Limit for Capacity {
    /// By the strong converse, the rate is the same at every frame error rate below 1.
    fn rate(&self, channel: Channel, _fer: f64) -> f64 {
        match self.density {
            Some(density) => channel.information(density),
            None => channel.capacity(),
        }
    }

    fn fer(&self, channel: Channel, rate: f64) -> f64 {
        f64::from(u8::from(rate > self.rate(channel, 0.0)))
    }
}

impl Medium {
    /// The largest rate of `user`: the capacity of a one-user channel, or on a shared channel, the
    /// user's mutual information when the users send these `inputs`.
    pub fn bound(self, user: usize, inputs: &[Shares]) -> f64 {
        match self {
            Self::Single(channel) => channel.capacity(),
            _ => self.information(user, inputs),
        }
    }

    /// A user's mutual information at the shares that are sent.
    pub fn information(self, user: usize, inputs: &[Shares]) -> f64 {
        self.own_channel(user, inputs)
            .information(inputs[user % inputs.len()].density())
    }

    /// The ones density that reaches the largest sum rate. It is `None` for a broadcast channel,
    /// where the densities depend on the users' rates.
    pub fn best_density(self) -> Option<f64> {
        match self {
            Self::Single(channel) => Some(channel.best_density()),
            Self::Broadcast(_) => None,
            Self::OrMac { users } => Some(or_mac_density(users)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::NormalApproximation;

    #[test]
    fn capacity_is_the_normal_approximation_of_a_very_long_code() {
        let channel = Channel::z(0.3).unwrap();
        for density in [None, Some(0.1)] {
            let length = 1 << 30;
            let limits: [&dyn Limit; 2] = [
                &Capacity { density },
                &NormalApproximation { density, length },
            ];
            let rate = channel.information(density.unwrap_or(channel.best_density()));
            for limit in limits {
                assert!((limit.rate(channel, 1e-3) - rate).abs() < 1e-4);
                assert!(limit.fer(channel, 0.99 * rate) < 1e-9);
                assert!(limit.fer(channel, 1.01 * rate) > 0.999);
            }
        }
    }
}

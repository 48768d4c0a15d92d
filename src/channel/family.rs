//! Kinds of channel with their named parameters, as users speak of them.

use super::{Broadcast, Channel, Discrete, Superposition};
use crate::error::{Result, ensure};
use crate::numeric::{bisect, peak};

/// The most users of an OR channel.
pub(crate) const MAX_USERS: usize = 256;

/// A kind of channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Z,
    Bsc,
    Bac,
    Bec,
    Awgn,
    Bbsc,
    BroadcastZ,
    OrMac,
}

/// A channel with all its parameters set.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Medium {
    Single(Channel),
    Broadcast(Broadcast),
    OrMac { users: usize },
}

impl Family {
    pub const ALL: [Self; 8] =
        [Self::Z, Self::Bsc, Self::Bac, Self::Bec, Self::Awgn, Self::Bbsc, Self::BroadcastZ, Self::OrMac];

    /// The kind's short name, its name in prose, and its parameters.
    fn facts(self) -> (&'static str, &'static str, &'static [&'static str]) {
        match self {
            Self::Z => ("z", "Z-channel", &["p"]),
            Self::Bsc => ("bsc", "binary symmetric channel", &["p"]),
            Self::Bac => ("bac", "binary asymmetric channel", &["p01", "p10"]),
            Self::Bec => ("bec", "binary erasure channel", &["p"]),
            Self::Awgn => ("awgn", "BPSK AWGN channel", &["ebn0_db"]),
            Self::Bbsc => ("bbsc", "broadcast binary symmetric channel", &["alpha", "beta"]),
            Self::BroadcastZ => ("broadcast-z", "broadcast Z-channel", &["alpha", "beta"]),
            Self::OrMac => ("or-mac", "OR multiple-access channel", &["users"]),
        }
    }

    pub fn name(self) -> &'static str {
        self.facts().0
    }

    pub fn title(self) -> &'static str {
        self.facts().1
    }

    pub fn parameters(self) -> &'static [&'static str] {
        self.facts().2
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|family| family.name() == name)
    }

    /// The parameters' values in words, such as `alpha = 0.01, beta = 0.1`.
    pub fn describe(self, values: &[f64]) -> String {
        let pairs = self.parameters().iter().zip(values).map(|(name, value)| format!("{name} = {value}"));
        pairs.collect::<Vec<_>>().join(", ")
    }

    pub fn is_broadcast(self) -> bool {
        matches!(self, Self::Bbsc | Self::BroadcastZ)
    }

    /// The best and worst values of a one-parameter, one-user kind.
    pub fn extremes(self) -> Option<(f64, f64)> {
        match self {
            Self::Z | Self::Bec => Some((0.0, 1.0)),
            Self::Bsc => Some((0.0, 0.5)),
            Self::Awgn => Some((20.0, -5.0)),
            _ => None,
        }
    }

    /// For a kind that has [extremes](Self::extremes), the worst value whose capacity is `rate`.
    pub fn limit(self, rate: f64) -> Option<f64> {
        let carries =
            |value| matches!(self.at(&[value], rate), Ok(Medium::Single(channel)) if channel.capacity() > rate);
        self.extremes().map(|(best, worst)| bisect(best, worst, carries))
    }

    /// The channel at one value of each parameter. Only Eb/N0 needs the code's `rate`.
    pub fn at(self, values: &[f64], rate: f64) -> Result<Medium> {
        let first = values[0];
        Ok(match self {
            Self::Z => Medium::Single(Channel::z(first)?),
            Self::Bsc => Medium::Single(Channel::bsc(first)?),
            Self::Bac => Medium::Single(Channel::bac(first, values[1])?),
            Self::Bec => Medium::Single(Channel::bec(first)?),
            Self::Awgn => Medium::Single(Channel::awgn(first, rate)?),
            Self::Bbsc => Medium::Broadcast(Broadcast::new(Superposition::Xor, first, values[1])?),
            Self::BroadcastZ => Medium::Broadcast(Broadcast::new(Superposition::Or, first, values[1])?),
            Self::OrMac => {
                ensure!(
                    first.fract() == 0.0 && (1.0..=MAX_USERS as f64).contains(&first),
                    "an OR channel cannot have {first} users",
                    "use a whole number from 1 to the limit of {MAX_USERS}"
                );
                Medium::OrMac { users: first as usize }
            }
        })
    }
}

/// The Z-channel that the other users of an OR channel make, when all send this density.
pub(crate) fn or_mac_channel(users: usize, density: f64) -> Discrete {
    Discrete::z(1.0 - libm::pow(1.0 - density, (users - 1) as f64))
}

/// The largest sum rate under single-user decoding, when all send this density.
pub(crate) fn or_mac_sum_rate(users: usize, density: f64) -> f64 {
    users as f64 * or_mac_channel(users, density).information(density)
}

/// The common density that gives the largest sum rate under single-user decoding.
pub(crate) fn or_mac_density(users: usize) -> f64 {
    let highest = (2.0 / users as f64).min(1.0);
    peak(0.0, highest, |density| or_mac_channel(users, density).information(density))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_or_channels_sum_rate_tends_to_ln_2() {
        let density = or_mac_density(10_000);
        let sum_rate = 1e4 * or_mac_channel(10_000, density).information(density);
        assert!((sum_rate - std::f64::consts::LN_2).abs() < 1e-3);
    }
}

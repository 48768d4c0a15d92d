//! The rate, the density and the channel that a design aims at, and the rules that complete them.

use super::DENSITY_TOLERANCE;
use crate::channel::{Broadcast, Channel, Discrete, or_mac_channel};
use crate::error::{Result, ensure};
use crate::limits::or_mac_density;
use crate::modem::Shares;
use crate::numeric::significant;
use serde::{Deserialize, Serialize};

/// The least density that a design chooses by itself. Labels of 64 bits cannot give a much lower
/// one.
const LEAST_CHOSEN_DENSITY: f64 = 0.025;
/// The share of a channel's information at which good codes work.
const USUAL_EFFICIENCY: f64 = 0.85;

/// The rate, density and channel that a design aims at.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Aim {
    /// The rate of the user's data.
    pub rate: f64,
    pub density: f64,
    pub density_rule: DensityRule,
    /// The channel that this code's decoder will see.
    pub channel: Channel,
    /// Whether the code is the only user of its channel.
    pub is_alone: bool,
}

/// How strictly a design keeps to the density of its aim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DensityRule {
    /// A search may move the density to whatever decodes best.
    Free,
    /// Candidates may differ in density, but a search keeps each one's. Under a limit on average
    /// power, a search on one fixed channel would otherwise get a denser code's power for free.
    Held,
    /// The finished code must have the density, because the user gave it or it follows from a
    /// shared channel.
    Promised,
}

impl Aim {
    fn promised(rate: f64, density: f64, channel: Channel, is_alone: bool) -> Self {
        Self {
            rate,
            density,
            density_rule: DensityRule::Promised,
            channel,
            is_alone,
        }
    }

    /// The kind of channel to design for if neither the user nor the family names one.
    pub fn usual_channel() -> Channel {
        Discrete::bsc(0.25).into()
    }

    /// The aim of a user who names no channel. It is a channel of the same kind as `usual`, at the
    /// noise level where a good code of this rate works.
    pub fn nominal(usual: Channel, rate: f64, density: f64) -> Self {
        let channel = usual.carrying(rate / USUAL_EFFICIENCY, density);
        Self::promised(rate, density, channel, true)
    }

    /// The aim on a channel of one user. The default density is the best for the channel.
    pub fn single(channel: Channel, rate: f64, density: Option<f64>) -> Self {
        let aimed = density.unwrap_or_else(|| chosen_density(&channel));
        let channel = density.map_or_else(|| channel.with_best_shape(), |_| channel);
        let density_rule = match density {
            Some(_) => DensityRule::Promised,
            None if channel.limits_average_power() => DensityRule::Held,
            None => DensityRule::Free,
        };
        Self {
            density_rule,
            ..Self::promised(rate, aimed, channel.for_density(aimed), true)
        }
    }

    /// The aim of `user` on a binary broadcast channel. The default density follows from both `rates`, and
    /// from the `info_bits` in a frame, which both users are taken to have.
    pub fn broadcast(
        channel: Broadcast,
        rates: [f64; 2],
        user: usize,
        info_bits: usize,
        density: Option<f64>,
    ) -> Result<Self> {
        let layers = channel.design_layers(rates, info_bits)?;
        let mut densities = layers.map(|own| tidy(own.densities()[0]));
        densities[user] = density.unwrap_or(densities[user]);
        let inputs = densities.map(Shares::binary);
        Ok(Self::superposed(channel, rates[user], user, inputs))
    }

    /// The aim of `user` on a broadcast channel of any alphabet, if the users send these `inputs`.
    pub fn superposed(channel: Broadcast, rate: f64, user: usize, inputs: [Shares; 2]) -> Self {
        let own = channel.own_channel(user, inputs);
        Self::promised(rate, inputs[user].density(), own, false)
    }

    /// The aim of one of the `users` of an OR channel.
    pub fn or_channel(users: usize, rate: f64, density: Option<f64>) -> Self {
        let density = density.unwrap_or_else(|| tidy(or_mac_density(users)));
        Self::promised(rate, density, or_mac_channel(users, density).into(), false)
    }

    /// The rate that is the share `efficiency` of the information of `channel`.
    pub fn efficient_rate(channel: &Channel, efficiency: f64, density: Option<f64>) -> f64 {
        let aim = Self::single(*channel, 1.0, density);
        tidy(efficiency * aim.channel.information(aim.density))
    }

    /// This aim for a code whose symbols have these shares.
    pub fn at_shares(self, shares: Shares) -> Self {
        let density = shares.density();
        Self {
            density,
            channel: self.channel.with_shape(shares).for_density(density),
            ..self
        }
    }

    /// Refuses a rate that the channel cannot carry.
    pub fn checked(self) -> Result<Self> {
        let Self {
            rate,
            density,
            channel,
            ..
        } = self;
        let most = channel.information(density);
        let density = significant(density, 6);
        ensure!(
            rate < most,
            "no code of rate {rate:.4} and density {density} works on {channel}",
            "that channel carries {most:.4} bits; codes work at about {USUAL_EFFICIENCY} of that"
        );
        Ok(self)
    }

    pub fn is_density_promised(&self) -> bool {
        self.density_rule == DensityRule::Promised
    }

    /// Whether a finished code may have this density.
    pub fn admits_density(&self, density: f64) -> bool {
        !self.is_density_promised() || (density - self.density).abs() <= DENSITY_TOLERANCE
    }
}

pub(super) fn chosen_density(channel: &Channel) -> f64 {
    tidy(channel.best_density().max(LEAST_CHOSEN_DENSITY))
}

fn tidy(value: f64) -> f64 {
    significant(value, 4)
}

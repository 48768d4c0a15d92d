//! The rates that real codes reach, by a model that was fitted to simulations.
//!
//! The model only chooses densities, a design's channel and the first guess of a search. No reported
//! figure comes from it.

use super::layers::{LayerInformation, first_users_layers};
use crate::channel::{Broadcast, Channel};
use crate::error::Result;
use crate::modem::{Layering, Shares};
use crate::numeric::{bisect, entropy, gaussian_tail};

/// A uniform code reaches this share of a random code's rate on a very noisy channel, and
/// `GAIN_PER_BIT` more for each bit of the channel's information.
const SHARE_OF_RANDOM: f64 = 0.88;
const GAIN_PER_BIT: f64 = 0.08;
/// The rate is this many standard deviations below the mutual information, which gives a random
/// code a FER of about 1e-2.
const DEVIATIONS: f64 = 2.3;
/// A code of density p and k data bits loses a further |1 − 2p|·(`SHAPING_LOSS` +
/// `SHORT_SHAPING_LOSS`/√k) of its rate.
const SHAPING_LOSS: f64 = 0.02;
const SHORT_SHAPING_LOSS: f64 = 2.5;
const LEAST_EFFICIENCY: f64 = 0.2;
/// No real code's waterfall is narrower than this over √k, even on a noiseless channel.
const LEAST_WIDTH: f64 = 0.5;

/// The width of the waterfall of a code of `info_bits` data bits. It is the standard deviation of
/// the information that a codeword receives, as a share of its mean.
pub fn waterfall_width(channel: Channel, density: f64, info_bits: usize) -> f64 {
    let per_data_bit = channel.information_variance(density) / channel.information(density);
    per_data_bit.sqrt().max(LEAST_WIDTH) / (info_bits as f64).sqrt()
}

/// The share of the mutual information at which a real code is expected to work.
pub fn expected_efficiency(channel: Channel, density: f64, info_bits: usize) -> f64 {
    efficiency_at(channel, density, info_bits, None)
}

/// The same for a code whose channel has no model here, as a larger alphabet has none.
pub(super) fn unshaped_efficiency(info_bits: usize) -> f64 {
    let random = 1.0 - DEVIATIONS / (info_bits as f64).sqrt();
    (random * (SHARE_OF_RANDOM + GAIN_PER_BIT * 0.75)).max(LEAST_EFFICIENCY)
}

/// The share of the mutual information at which a real code is expected to reach `fer`, or else a FER
/// of about 1e-2.
pub(super) fn efficiency_at(
    channel: Channel,
    density: f64,
    info_bits: usize,
    fer: Option<f64>,
) -> f64 {
    let deviations = fer.map_or(DEVIATIONS, |fer| {
        bisect(0.0, 12.0, |x| gaussian_tail(x) > fer)
    });
    let random = 1.0 - deviations * waterfall_width(channel, density, info_bits);
    let per_bit = channel.information(density) / channel.symbol_bits() as f64;
    let uniform = SHARE_OF_RANDOM + GAIN_PER_BIT * per_bit;
    let full_loss = SHAPING_LOSS + SHORT_SHAPING_LOSS / (info_bits as f64).sqrt();
    let shaped = 1.0 - (1.0 - 2.0 * density).abs() * full_loss;
    (random.max(0.0) * uniform * shaped).max(LEAST_EFFICIENCY)
}

/// The efficiency that is expected of one layer of a layered code. It was fitted to polar codes, whose
/// codewords have nearly equal weights, and which lose little by shaping on a nearly noiseless channel.
pub(super) fn layer_efficiency(layer: &LayerInformation, density: f64, info_bits: f64) -> f64 {
    let width = (layer.dispersion / layer.mean).sqrt().max(LEAST_WIDTH) / info_bits.sqrt();
    let uniform = SHARE_OF_RANDOM + GAIN_PER_BIT * layer.mean / entropy(density);
    let shaped = 1.0 - (1.0 - 2.0 * density).abs() * SHAPING_LOSS;
    ((1.0 - DEVIATIONS * width) * uniform * shaped).max(LEAST_EFFICIENCY)
}

impl Broadcast {
    /// Each user's layers, at which real codes of these lengths carry rates in the proportion `rates`. A
    /// short, sparse code works further from its limit than a uniform one, so user 1 then gets more
    /// ones than it would need with perfect codes.
    pub fn practical_layers(&self, rates: [f64; 2], info_bits: [usize; 2]) -> [Layering; 2] {
        if let Self::Group(receivers) = *self {
            let second = Layering::uniform(self.symbol_bits());
            return [first_users_layers(receivers, rates, info_bits), second];
        }
        let mut inputs = self.balanced_inputs(rates);
        for _ in 0..2 {
            let needed_information = [0, 1].map(|user| {
                let channel = self.own_channel(user, inputs);
                rates[user] / expected_efficiency(channel, inputs[user].density(), info_bits[user])
            });
            inputs = self.balanced_inputs(needed_information);
        }
        inputs.map(binary_layer)
    }

    /// The layers that a design for `rates` aims at. They are the practical ones, unless a binary code's
    /// rate would then be above its limit, which happens only very near the boundary.
    pub fn design_layers(&self, rates: [f64; 2], info_bits: usize) -> Result<[Layering; 2]> {
        let balanced = self.inputs_for(rates)?;
        let practical = self.practical_layers(rates, [info_bits; 2]);
        let is_feasible = self.reach(rates, practical.map(|own| own.shares())) > 1.0;
        Ok(if is_feasible || self.symbol_bits() > 1 {
            practical
        } else {
            balanced.map(binary_layer)
        })
    }
}

fn binary_layer(input: Shares) -> Layering {
    Layering::binary(input.density())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::Discrete;

    #[test]
    fn the_width_of_a_waterfall_on_the_bsc_has_its_closed_form() {
        let p = 0.11f64;
        let variance = p * (1.0 - p) * ((1.0 - p) / p).log2().powi(2);
        let capacity = 1.0 + p * p.log2() + (1.0 - p) * (1.0 - p).log2();
        let width = waterfall_width(Discrete::bsc(p).into(), 0.5, 400);
        assert!((width - (variance / capacity / 400.0).sqrt()).abs() < 1e-9);
    }

    #[test]
    fn designs_get_a_feasible_density_that_favours_the_sparse_user() {
        let channel = Broadcast::symmetric(0.05, 0.15).unwrap();
        for efficiency in [0.5, 0.78, 0.9, 0.99] {
            for (density, bits) in [(0.03, 100), (0.05, 1000), (0.2, 20_000)] {
                let rates = channel
                    .bounds([density, 0.5].map(Shares::binary))
                    .map(|most| efficiency * most);
                let chosen = channel
                    .design_layers(rates, bits)
                    .unwrap()
                    .map(|own| own.shares());
                let bounds = channel.bounds(chosen);
                assert!(rates[0] < bounds[0] && rates[1] < bounds[1]);
                // On long frames the two users are about equally far from their limits.
                let least = density * if bits > 1000 { 0.98 } else { 1.05 };
                assert!(
                    efficiency > 0.8 || chosen[0].density() > least,
                    "{chosen:?}"
                );
            }
        }
    }
}

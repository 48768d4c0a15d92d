//! The worst channel on which a code is expected to work, for a design that is not told its channel.
//!
//! It follows from the model in `practical.rs`, with no simulation. That is close enough, because the
//! channel mainly sets the density: a search and a contest each find the noise at which their
//! candidates start to work.

use super::aim::chosen_density;
use super::practical::{efficiency_at, unshaped_efficiency};
use crate::channel::{Channel, ChannelKind, Fading, Medium, Unit};
use crate::error::{Error, Result, ensure};
use crate::modem::{Shares, Signal};
use crate::numeric::{bisect_in, significant};

/// A design's length is not known exactly. So a gain counts as lasting its codeword if it lasts this
/// share of the expected length.
const NEARLY_WHOLE: f64 = 0.9;
/// The gain at which a code starts to work is sought within this many nats of 1.
const FARTHEST_LOG_GAIN: f64 = 30.0;

/// The facts of a code that decide how good a channel it needs.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    pub info_bits: usize,
    /// The data bits of one symbol.
    pub rate: f64,
    /// Both users' rates, on a broadcast channel.
    pub rates: Option<[f64; 2]>,
    /// The ones density, if it is not for the design to choose.
    pub density: Option<f64>,
    pub target_fer: Option<f64>,
}

impl Demand {
    /// The worst channel along the parameter at index `free` on which the code is expected to work.
    /// If a gain would last a codeword, it is the channel without the fading, for the reason that
    /// [`Self::design_channel`] gives.
    pub fn worst_medium(
        &self,
        mut kind: ChannelKind,
        values: &[f64],
        free: usize,
    ) -> Result<Medium> {
        kind.settings.fading.take_if(|fading| self.is_slow(*fading));
        let parameter = &kind.parameters()[free];
        let signal = Signal {
            rate: self.rate,
            ..Signal::UNCODED
        };
        let best = kind.varied(values, free, kind.range(values, free).best, signal)?;
        let most = self.information(best);
        let margin = |medium: Medium| self.margin(medium, most);
        let value = if most <= self.rate {
            None
        } else if parameter.unit == Unit::Users {
            kind.limit(values, free, signal, |medium| margin(medium) >= 0.0)
        } else {
            kind.limit_near(values, free, signal, None, margin)
        };
        let cause = || {
            format!(
                "no value of {} lets a code of rate {:.4} work",
                parameter.name, self.rate
            )
        };
        let fix =
            "lower the rate, move any density towards 0.5, or improve the channel's other values";
        let value = value.ok_or_else(|| Error::new(cause(), fix))?;
        kind.varied(values, free, significant(value, 4), signal)
    }

    /// The channel to design for, if the code is to be sent over `channel`.
    ///
    /// If a gain lasts a codeword, each frame crosses a steady channel, and is lost if its gain is
    /// below the code's threshold. The design is then for a steady channel: that at the gain whose
    /// outage probability is the target FER, or else the worst on which the code works.
    pub fn design_channel(&self, channel: Channel) -> Result<Channel> {
        let Some(fading) = channel.fading().filter(|&fading| self.is_slow(fading)) else {
            return Ok(channel);
        };
        let at = |log_gain: f64| Medium::Single(channel.at_gain(libm::exp(log_gain)));
        let Some(target) = self.target_fer else {
            let most = self.information(at(FARTHEST_LOG_GAIN));
            let works = |log_gain: f64| self.margin(at(log_gain), most) >= 0.0;
            let least = bisect_in(20, FARTHEST_LOG_GAIN, -FARTHEST_LOG_GAIN, works);
            return Ok(channel.at_gain(libm::exp(least)));
        };
        let (steady, rate) = (channel.at_gain(fading.quantile(target)), self.rate);
        ensure!(
            self.information(Medium::Single(steady)) > rate,
            "on this channel, the outage probability of rate {rate:.4} is above the target FER of {target:e}",
            "raise the signal, lower the rate or loosen the target; or leave the signal out, to design for the least that works"
        );
        Ok(steady)
    }

    fn is_slow(&self, fading: Fading) -> bool {
        fading.outlasts((NEARLY_WHOLE * self.info_bits as f64 / self.rate) as usize)
    }

    fn density_on(&self, medium: Medium) -> f64 {
        self.density.unwrap_or_else(|| match medium {
            Medium::Single(channel) => chosen_density(&channel),
            _ => medium.best_density().unwrap_or(0.5),
        })
    }

    /// The most that `medium` could carry of this code's data, in bits for each symbol.
    fn information(&self, medium: Medium) -> f64 {
        match (medium, self.rates) {
            (Medium::Single(channel), _) => channel.information(self.density_on(medium)),
            (Medium::Broadcast(channel), Some(rates)) => self.rate / channel.efficiency(rates),
            _ => medium.bound(0, &[Shares::binary(self.density_on(medium))]),
        }
    }

    /// The information that `medium` has to spare. `most` is that of the best medium of its kind.
    fn margin(&self, medium: Medium, most: f64) -> f64 {
        let (information, efficiency) = match (medium, self.rates) {
            (Medium::Broadcast(channel), Some(rates)) => {
                // The user whose code is further from its limit decides, which is usually the sparse one.
                let inputs = channel.balanced_inputs(rates);
                let [first, second] = [0, 1].map(|user| {
                    let own = channel.own_channel(user, inputs);
                    efficiency_at(own, inputs[user].density(), self.info_bits, self.target_fer)
                });
                (self.information(medium), first.min(second))
            }
            (Medium::Single(channel), _) => {
                let density = self.density_on(medium);
                let efficiency = efficiency_at(channel, density, self.info_bits, self.target_fer);
                (channel.information(density), efficiency)
            }
            _ => (
                self.information(medium),
                unshaped_efficiency(self.info_bits),
            ),
        };
        // At a high rate the model asks for more than any channel has, so it is capped.
        information - (self.rate / efficiency).min(self.rate.midpoint(most))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::Turbulence;

    fn demand(info_bits: usize, rate: f64) -> Demand {
        Demand {
            info_bits,
            rate,
            rates: None,
            density: None,
            target_fer: None,
        }
    }

    fn worst(demand: Demand, kind: ChannelKind, values: &[f64]) -> Channel {
        demand
            .worst_medium(kind, values, 0)
            .unwrap()
            .single()
            .unwrap()
    }

    #[test]
    fn the_channel_is_where_a_published_code_starts_to_work() {
        // LTE's code of 1,024 bits and rate 1/3 has a FER of 1e-2 at an Eb/N0 of about 0.8 dB.
        let kind = ChannelKind::find("awgn", &["esn0_db"]).unwrap();
        let esn0_db = worst(demand(1024, 1.0 / 3.0), kind, &[0.0])
            .decibels()
            .unwrap();
        assert!((esn0_db + 4.77 - 0.8).abs() < 0.3, "{esn0_db}");
    }

    #[test]
    fn a_shorter_code_or_a_lower_target_needs_a_better_channel() {
        for (name, key) in [
            ("z", "p"),
            ("ook", "optical_snr_db"),
            ("poisson", "photons_per_bit"),
        ] {
            let kind = ChannelKind::find(name, &[key]).unwrap();
            let capacity =
                |demand| worst(demand, kind, &[0.0, 0.2][..kind.names().len()]).capacity();
            for rate in [0.05, 0.5, 0.97] {
                let long = demand(10_000, rate);
                let strict = Demand {
                    target_fer: Some(1e-6),
                    ..long
                };
                let [short, strict, long] = [demand(100, rate), strict, long].map(capacity);
                assert!(long > rate, "{name} {rate}");
                assert!(short.min(strict) > long - 1e-4, "{name} {rate}");
            }
        }
    }

    #[test]
    fn a_broadcast_channel_leaves_room_for_the_sparse_users_short_code() {
        let kind = ChannelKind::find("bbsc", &[]).unwrap();
        let rates = [0.2, 0.2];
        let efficiency = |info_bits: usize| {
            let demand = Demand {
                rates: Some(rates),
                ..demand(info_bits, 0.2)
            };
            match demand.worst_medium(kind, &[0.01, 0.0], 1).unwrap() {
                Medium::Broadcast(channel) => channel.efficiency(rates),
                _ => panic!("a broadcast channel is expected"),
            }
        };
        let [short, long] = [500, 20_000].map(efficiency);
        assert!((0.55..0.75).contains(&short), "{short}");
        assert!((0.8..0.9).contains(&long), "{long}");
    }

    #[test]
    fn under_slow_fading_a_design_is_for_the_steady_channel() {
        let mut kind = ChannelKind::find("ook", &["optical_snr_db"]).unwrap();
        let demand = demand(500, 0.5);
        let steady = worst(demand, kind, &[0.0]);
        let fading = Fading::new(Turbulence::LogNormal { scintillation: 0.3 }, 1000).unwrap();
        kind.settings.fading = Some(fading);
        assert_eq!(worst(demand, kind, &[0.0]), steady);
        let given = Channel::ook_optical(9.0, 0.5)
            .unwrap()
            .faded(fading)
            .unwrap();
        let chosen = demand.design_channel(given).unwrap();
        assert!((chosen.decibels().unwrap() - steady.decibels().unwrap()).abs() < 0.01);
    }
}

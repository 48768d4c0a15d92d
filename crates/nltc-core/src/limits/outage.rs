//! The limit of long codes when one fading gain lasts a whole codeword.
//!
//! A frame is then lost whenever its gain is too low for the rate, however good the code is.

use super::{Capacity, Limit};
use crate::channel::Channel;
use crate::numeric::bisect_in;

/// An outage probability below this is given as 0.
const LEAST_PROBABILITY: f64 = 1e-20;

/// The outage probability at a rate, and the outage capacity at a frame error rate. The sender does
/// not know the gain. On a channel that does not fade, this is the [`Capacity`].
#[derive(Clone, Copy, Debug)]
pub struct Outage {
    /// The ones density of every codeword. `None` lets the code choose the best.
    pub density: Option<f64>,
}

impl Outage {
    fn rate_at_gain(&self, channel: Channel, gain: f64) -> f64 {
        let density = self.density;
        Capacity { density }.rate(channel.at_gain(gain), 0.0)
    }
}

impl Limit for Outage {
    fn rate(&self, channel: Channel, fer: f64) -> f64 {
        let gain = channel.fading().map_or(1.0, |fading| fading.quantile(fer));
        self.rate_at_gain(channel, gain)
    }

    fn fer(&self, channel: Channel, rate: f64) -> f64 {
        // The margin keeps rounding from letting a finite gain reach the input's entropy.
        let carries = |gain: f64| self.rate_at_gain(channel, gain) >= rate * (1.0 + 1e-9);
        let Some(fading) = channel.fading() else {
            return f64::from(u8::from(!carries(1.0)));
        };
        let [lowest, highest] = [LEAST_PROBABILITY, 1.0 - 1e-9].map(|share| fading.quantile(share));
        if carries(lowest) {
            return 0.0;
        }
        if !carries(highest) {
            return 1.0;
        }
        let [high, low] = [highest, lowest].map(libm::log);
        let least = bisect_in(28, high, low, |log| carries(libm::exp(log)));
        fading.probability_below(libm::exp(least))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::{Fading, Turbulence};
    use crate::numeric::gaussian_tail;

    #[test]
    fn the_outage_of_log_normal_fading_has_its_closed_form() {
        // Uniform bits at rate 1/2 need an Eb/N0 of 0.187 dB, which is an optical SNR of 0.0935 dB.
        let fading = Fading::new(Turbulence::LogNormal { scintillation: 0.3 }, 1000).unwrap();
        let channel = Channel::ook_optical(6.0, 0.5)
            .unwrap()
            .faded(fading)
            .unwrap();
        let (variance, log_gain) = (1.3f64.ln(), (0.0935 - 6.0) / 10.0 * 10f64.ln());
        let expected = gaussian_tail((-variance / 2.0 - log_gain) / variance.sqrt());
        let limit = Outage { density: Some(0.5) };
        assert!((limit.fer(channel, 0.5) / expected - 1.0).abs() < 1e-3);
        assert!((limit.rate(channel, expected) - 0.5).abs() < 1e-4);
        assert!(Outage { density: None }.fer(channel, 0.5) < expected / 10.0);
    }
}

//! Photon counting: the count has mean `background` for a 0, and `background + signal` for a 1.

use super::transitions::Transitions;
use super::{Channel, Definition, Law, Medium, Model, Parameter, TiltedLlrs, Unit};
use crate::error::{Result, ensure};
use crate::numeric::significant;
use serde::{Deserialize, Serialize};

/// The largest mean count that the signal or the background may have.
const MAX_PHOTONS: f64 = 1e5;

const SIGNAL: Parameter = Unit::Photons
    .parameter(
        "signal",
        "the mean photons that a 1 adds",
        "Signal photons in a 1",
    )
    .ranging(|values| [ample_signal(values[1]), 0.0]);
const BACKGROUND: Parameter = Unit::Photons
    .parameter(
        "background",
        "the mean photons in a 0",
        "Background photons",
    )
    .ranging(|values| [0.0, drowning_background(values[0])]);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Poisson {
    signal: f64,
    background: f64,
}

impl Channel {
    /// A photon counter. Its outputs are counts, with mean `background` for a 0 and `background +
    /// signal` for a 1.
    pub fn poisson(signal: f64, background: f64) -> Result<Self> {
        for (name, mean) in [("signal", signal), ("background", background)] {
            ensure!(
                (0.0..=MAX_PHOTONS).contains(&mean),
                "a {name} of {mean} photons is out of range",
                "use a mean count from 0 to the limit of {MAX_PHOTONS}"
            );
        }
        Ok(Poisson { signal, background }.into())
    }
}

/// A mean count of signal photons that gives almost no errors over this background.
fn ample_signal(background: f64) -> f64 {
    (60.0 + 16.0 * background.max(0.0).sqrt()).ceil()
}

/// A mean count of background photons over which this signal carries almost nothing.
fn drowning_background(signal: f64) -> f64 {
    (100.0 * signal * signal + 10.0).ceil().min(MAX_PHOTONS)
}

/// The counts that hold all but 1e-18 of the probability.
fn likely_counts(mean: f64) -> std::ops::Range<u64> {
    let reach = 9.0 * mean.sqrt();
    (mean - reach) as u64..(mean + reach) as u64 + 28
}

fn probability(count: u64, mean: f64) -> f64 {
    let count = count as f64;
    let powers = if count == 0.0 {
        0.0
    } else {
        count * libm::log(mean)
    };
    libm::exp(powers - mean - libm::lgamma(count + 1.0))
}

impl Model for Poisson {
    const DEFINITIONS: &[Definition] = &[Definition::new(
        "poisson",
        "Poisson channel",
        &[SIGNAL, BACKGROUND],
        |given| Channel::poisson(given.values[0], given.values[1]).map(Medium::Single),
    )
    .optical()];

    fn law(&self) -> impl Law {
        let means = [self.background, self.background + self.signal];
        let [dark, lit] = means.map(likely_counts);
        let counts = dark.clone().chain(lit.start.max(dark.end)..lit.end);
        let given = |count| means.map(|mean| probability(count, mean));
        Transitions(counts.map(given).collect())
    }

    fn bhattacharyya(&self) -> f64 {
        libm::exp(-((self.background + self.signal).sqrt() - self.background.sqrt()).powi(2) / 2.0)
    }

    fn tilted_llrs(&self) -> TiltedLlrs {
        let channel = *self;
        Box::new(move |rng| {
            // The tilted count is also Poisson, and its mean is the geometric mean of the two. Draw
            // it by inversion, searching outwards from its mode.
            let mean = (channel.background * (channel.background + channel.signal)).sqrt();
            let mut low = mean.floor();
            let mut high = mean.floor();
            let at_mode = probability(low as u64, mean);
            let mut below = at_mode;
            let mut above = at_mode;
            let mut count = low;
            let mut left = rand::RngExt::random::<f64>(rng) - at_mode;
            while left > 0.0 && above > 1e-20 {
                (high, above) = (high + 1.0, above * mean / (high + 1.0));
                (count, left) = (high, left - above);
                if left > 0.0 && low > 0.0 {
                    (low, below) = (low - 1.0, below * low / mean);
                    (count, left) = (low, left - below);
                }
            }
            channel.llr(count).unwrap_or(0.0)
        })
    }

    fn with_noise(&self, noise: f64) -> Self {
        Self {
            signal: ample_signal(self.background) * libm::pow(10.0, -6.0 * noise),
            ..*self
        }
    }

    fn llr(&self, output: f64) -> Result<f64> {
        ensure!(
            output >= 0.0 && output.fract() == 0.0,
            "{output} is not a count of photons",
            "give whole numbers from 0"
        );
        let is_silent = output == 0.0 || self.signal == 0.0;
        Ok(self.signal
            - if is_silent {
                0.0
            } else {
                output * libm::log1p(self.signal / self.background)
            })
    }
}

impl std::fmt::Display for Poisson {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [signal, background] = [self.signal, self.background].map(|mean| significant(mean, 4));
        write!(f, "Poisson({signal} on {background})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_background_it_is_a_z_channel_turned_over() {
        let counter = Channel::poisson(0.7, 0.0).unwrap();
        let z = Channel::z((-0.7f64).exp()).unwrap();
        assert!((counter.capacity() - z.capacity()).abs() < 1e-12);
        assert!((counter.best_density() + z.best_density() - 1.0).abs() < 1e-6);
    }

    #[test]
    fn capacities_match_scipys_sums() {
        for (signal, background, capacity) in [
            (0.3, 0.01, 0.1259790),
            (4.0, 1.00, 0.6302572),
            (90.0, 2000.00, 0.4828001),
        ] {
            assert!(
                (Channel::poisson(signal, background).unwrap().capacity() - capacity).abs() < 1e-6,
                "{signal}"
            );
        }
    }
}

//! Photon counting: the count has mean `background` for a 0, and `background + signal` for a 1.
//!
//! A link's budget is often the mean over all slots, density·`signal`. At a fixed mean, a code that
//! sends fewer ones puts more photons into each.

use super::transitions::Transitions;
use super::{Channel, Definition, Law, Model, Parameter, TiltedLlrs, Unit};
use crate::error::{Result, ensure};
use crate::modem::Signal;
use crate::numeric::significant;
use serde::{Deserialize, Serialize};

/// The largest mean count that the signal or the background may have.
pub(super) const MAX_PHOTONS: f64 = 1e5;

const TITLE: &str = "Poisson channel";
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
const MEAN_SIGNAL: Parameter = Unit::Photons
    .parameter(
        "mean_signal",
        "the mean signal photons of a slot, at the code's density",
        "Mean signal photons in a slot",
    )
    .ranging(|values| [ample_signal(values[1]), 0.0])
    .in_steps_of(2e-4)
    .of_mean_power();
const PHOTONS_PER_BIT: Parameter = Unit::Photons
    .parameter(
        "photons_per_bit",
        "the mean signal photons of an information bit",
        "Signal photons per information bit",
    )
    .ranging(|values| [(100.0 * ample_signal(values[1])).min(MAX_PHOTONS), 0.0])
    .in_steps_of(2e-3)
    .of_mean_power();
/// At a fixed mean, sparse pulses are strong enough to rise above almost any background.
const BACKGROUND_OF_MEAN: Parameter = BACKGROUND.ranging(|_| [0.0, MAX_PHOTONS]);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Poisson {
    pub signal: f64,
    pub background: f64,
    /// If the mean signal is fixed, the ones density at which a 1 has `signal` photons.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    density: Option<f64>,
}

impl Channel {
    /// A photon counter. Its outputs are counts, with mean `background` for a 0 and `background +
    /// signal` for a 1.
    pub fn poisson(signal: f64, background: f64) -> Result<Self> {
        Ok(Poisson {
            signal: photons("a signal", signal)?,
            background: photons("a background", background)?,
            density: None,
        }
        .into())
    }

    /// A photon counter whose slots have `mean_signal` signal photons on average, for a code of this
    /// ones density. Its information at another density, and its capacity, are for the same mean.
    /// Its outputs are counts.
    pub fn poisson_mean(mean_signal: f64, background: f64, density: f64) -> Result<Self> {
        ensure!(
            density > 0.0 && density <= 1.0,
            "a ones density of {density} has no mean signal",
            "use a density above 0 and at most 1, or give the `signal` of a 1"
        );
        Ok(Poisson {
            signal: photons("a mean signal", mean_signal)? / density,
            background: photons("a background", background)?,
            density: Some(density),
        }
        .into())
    }
}

/// Checks a mean count of photons. `name` is for the error message.
fn photons(name: &str, mean: f64) -> Result<f64> {
    ensure!(
        (0.0..=MAX_PHOTONS).contains(&mean),
        "{name} of {mean} photons is out of range",
        "use a mean count from 0 to the limit of {MAX_PHOTONS}"
    );
    Ok(mean)
}

/// A mean count of signal photons that gives almost no errors over this background.
fn ample_signal(background: f64) -> f64 {
    (60.0 + 16.0 * background.max(0.0).sqrt()).ceil()
}

/// A mean count of signal photons beyond which more change nothing: an error has a probability below
/// 1e-40.
pub(super) fn errorless_signal(background: f64) -> f64 {
    2.0 * ample_signal(background)
}

/// A mean count of background photons over which this signal carries almost nothing.
fn drowning_background(signal: f64) -> f64 {
    (100.0 * signal * signal + 10.0).ceil().min(MAX_PHOTONS)
}

/// The counts that hold all but 1e-18 of the probability.
pub(super) fn likely_counts(mean: f64) -> std::ops::Range<u64> {
    let reach = 9.0 * mean.sqrt();
    (mean - reach) as u64..(mean + reach) as u64 + 28
}

pub(super) fn probability(count: u64, mean: f64) -> f64 {
    let count = count as f64;
    let powers = if count == 0.0 {
        0.0
    } else {
        count * libm::log(mean)
    };
    libm::exp(powers - mean - libm::lgamma(count + 1.0))
}

/// The count of this mean for a `uniform` number from 0 to 1. It is found by inversion, searching
/// outwards from the mode.
pub(super) fn draw_count(mean: f64, uniform: f64) -> f64 {
    let mut low = mean.floor();
    let mut high = mean.floor();
    let at_mode = probability(low as u64, mean);
    let mut below = at_mode;
    let mut above = at_mode;
    let mut count = low;
    let mut left = uniform - at_mode;
    while left > 0.0 && above > 1e-20 {
        (high, above) = (high + 1.0, above * mean / (high + 1.0));
        (count, left) = (high, left - above);
        if left > 0.0 && low > 0.0 {
            (low, below) = (low - 1.0, below * low / mean);
            (count, left) = (low, left - below);
        }
    }
    count
}

impl Poisson {
    pub fn llr_of_count(&self, count: f64) -> f64 {
        if count == 0.0 || self.signal == 0.0 {
            self.signal
        } else {
            self.signal - count * libm::log1p(self.signal / self.background)
        }
    }
}

impl Model for Poisson {
    const DEFINITIONS: &[Definition] = &[
        Definition::new("poisson", TITLE, &[SIGNAL, BACKGROUND], |given| {
            given.faded(Channel::poisson(given.values[0], given.values[1])?)
        })
        .optical()
        .optionally(&["fading"]),
        Definition::new(
            "poisson",
            TITLE,
            &[MEAN_SIGNAL, BACKGROUND_OF_MEAN],
            |given| {
                let density = given.signal.density;
                given.faded(Channel::poisson_mean(
                    given.values[0],
                    given.values[1],
                    density,
                )?)
            },
        )
        .optical()
        .optionally(&["fading"]),
        Definition::new(
            "poisson",
            TITLE,
            &[PHOTONS_PER_BIT, BACKGROUND_OF_MEAN],
            |given| {
                let Signal { rate, density } = given.signal;
                let mean = rate * photons("an information bit", given.values[0])?;
                given.faded(Channel::poisson_mean(mean, given.values[1], density)?)
            },
        )
        .optical()
        .optionally(&["fading"]),
    ];

    fn law(&self) -> impl Law {
        // At a fixed mean, a search over densities tries pulses of any strength.
        let is_unbounded = self.density.is_some() || self.signal > MAX_PHOTONS;
        let signal = if is_unbounded {
            self.signal.min(errorless_signal(self.background))
        } else {
            self.signal
        };
        let means = [self.background, self.background + signal];
        let [dark, lit] = means.map(likely_counts);
        let counts = dark.clone().chain(lit.start.max(dark.end)..lit.end);
        let given = |count| means.map(|mean| probability(count, mean));
        Transitions(counts.map(given).collect())
    }

    fn decibels(&self) -> Option<f64> {
        Some(10.0 * libm::log10(self.signal * self.density?))
    }

    fn strength(&self, name: &str, signal: Signal) -> Option<f64> {
        let mean = self.signal * signal.density;
        match name {
            "signal" => Some(self.signal),
            "mean_signal" => Some(mean),
            "photons_per_bit" => Some(mean / signal.rate),
            _ => None,
        }
    }

    fn for_density(&self, density: f64) -> Self {
        let density = density.max(1e-30);
        self.density.map_or(*self, |own| Self {
            signal: self.signal * (own / density),
            density: Some(density),
            ..*self
        })
    }

    fn bhattacharyya(&self) -> f64 {
        libm::exp(-((self.background + self.signal).sqrt() - self.background.sqrt()).powi(2) / 2.0)
    }

    fn tilted_llrs(&self) -> TiltedLlrs {
        let channel = *self;
        Box::new(move |rng| {
            // The tilted count is also Poisson, and its mean is the geometric mean of the two.
            let mean = (channel.background * (channel.background + channel.signal)).sqrt();
            channel.llr_of_count(draw_count(mean, rand::RngExt::random(rng)))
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
        Ok(self.llr_of_count(output))
    }
}

impl std::fmt::Display for Poisson {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [signal, background] = [self.signal, self.background].map(|mean| significant(mean, 4));
        match self.density {
            Some(density) => {
                let [mean, density] =
                    [self.signal * density, density].map(|own| significant(own, 4));
                write!(
                    f,
                    "Poisson(mean {mean} on {background}) at density {density}"
                )
            }
            None => write!(f, "Poisson({signal} on {background})"),
        }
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
    fn a_mean_signal_is_shared_among_the_ones() {
        let mean = Channel::poisson_mean(0.3, 0.2, 0.5).unwrap();
        for density in [0.01, 0.1, 0.6] {
            let pulses = Channel::poisson(0.3 / density, 0.2).unwrap();
            assert!((mean.information(density) - pulses.information(density)).abs() < 1e-12);
        }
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

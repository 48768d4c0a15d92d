//! On-off keying: a 0 is sent as 0 and a 1 as A, in Gaussian noise of variance σ².
//!
//! Once A/2 is subtracted, this is BPSK at Es/N0 = A²/8σ². The difference is in the power: at a
//! fixed average power, a code that sends fewer ones can use a larger A.

use super::awgn::{Awgn, ratio};
use super::{Channel, Definition, Law, Medium, Model, Parameter, Unit};
use crate::error::{Result, ensure};
use crate::modem::Signal;
use crate::numeric::{peak, significant};
use serde::{Deserialize, Serialize};

const TITLE: &str = "on-off keying channel";
const AVERAGE: Parameter = Unit::Decibels.parameter(
    "snr_db",
    "density·A²/σ² in dB, at the code's density",
    "Average SNR (dB)",
);
const PEAK: Parameter = Unit::Decibels.parameter(
    "peak_snr_db",
    "A²/σ² in dB, in place of the average",
    "Peak SNR (dB)",
);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Ook {
    /// A²/σ².
    peak: f64,
    /// If the average power is fixed, the ones density at which the peak SNR is `peak`.
    density: Option<f64>,
}

impl Channel {
    /// On-off keying at an average SNR, density·A²/σ², for a code of this ones density. Its
    /// information at another density, and its capacity, are for the same average power. Its
    /// outputs are 0 and 1, with the noise added.
    pub fn ook(snr_db: f64, density: f64) -> Result<Self> {
        ensure!(
            density > 0.0 && density <= 1.0,
            "a ones density of {density} has no average SNR",
            "use a density above 0 and at most 1, or give the peak SNR"
        );
        Ok(Ook {
            peak: ratio("an SNR", snr_db)? / density,
            density: Some(density),
        }
        .into())
    }

    /// On-off keying at a peak SNR, A²/σ².
    pub fn ook_peak(peak_snr_db: f64) -> Result<Self> {
        Ok(Ook {
            peak: ratio("a peak SNR", peak_snr_db)?,
            density: None,
        }
        .into())
    }
}

impl Ook {
    fn centred(&self) -> Awgn {
        Awgn {
            snr: self.peak / 8.0,
        }
    }
}

impl Model for Ook {
    const DEFINITIONS: &[Definition] = &[
        Definition::new("ook", TITLE, &[AVERAGE], |given| {
            Channel::ook(given.values[0], given.signal.density).map(Medium::Single)
        })
        .optical(),
        Definition::new("ook", TITLE, &[PEAK], |given| {
            Channel::ook_peak(given.values[0]).map(Medium::Single)
        })
        .optical(),
    ];

    fn law(&self) -> impl Law {
        self.centred()
    }

    fn best_density(&self) -> f64 {
        // A weak signal is best sent very rarely, so the search is over the density's logarithm.
        let at = |exponent: f64| self.information_at(libm::exp2(exponent));
        if self.density.is_some() {
            libm::exp2(peak(-40.0, -1.0, at))
        } else {
            0.5
        }
    }

    fn with_noise(&self, noise: f64) -> Self {
        Self {
            peak: 8.0 * self.centred().with_noise(noise).snr,
            ..*self
        }
    }

    fn llr(&self, output: f64) -> Result<f64> {
        self.centred().llr(1.0 - 2.0 * output)
    }

    fn decibels(&self) -> Option<f64> {
        Some(10.0 * libm::log10(self.peak * self.density.unwrap_or(1.0)))
    }

    fn snr(&self, name: &str, signal: Signal) -> Option<f64> {
        let average = self.peak * signal.density;
        // A bit's mean energy is density·A², and N0 is 2σ².
        match name {
            "peak_snr_db" => Some(self.peak),
            "snr_db" => Some(average),
            "esn0_db" => Some(average / 2.0),
            "ebn0_db" => Some(average / (2.0 * signal.rate)),
            _ => None,
        }
    }

    fn for_density(&self, density: f64) -> Self {
        let density = density.max(1e-30);
        self.density.map_or(*self, |own| Self {
            peak: self.peak * (own / density),
            density: Some(density),
        })
    }
}

impl std::fmt::Display for Ook {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let decibels = self.decibels().unwrap_or_default();
        match self.density {
            Some(density) => write!(
                f,
                "OOK at SNR {decibels:.2} dB and density {}",
                significant(density, 4)
            ),
            None => write!(f, "OOK at peak SNR {decibels:.2} dB"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn capacities_match_quadrature_over_the_output() {
        // From SciPy's `quad` on h(Y) − h(N), maximised over the density.
        for (snr_db, capacity, density) in [
            (-15.00, 0.0218350, 0.01653),
            (-2.83, 0.2501789, 0.13176),
            (4.34, 0.6667273, 0.30423),
        ] {
            let channel = Channel::ook(snr_db, 0.3).unwrap();
            assert!(
                (channel.capacity() - capacity).abs() < 1e-6,
                "{snr_db}: {}",
                channel.capacity()
            );
            assert!((channel.best_density() - density).abs() < 1e-4, "{snr_db}");
        }
        let average = Channel::ook(0.0, 0.1).unwrap();
        let peak = Channel::ook_peak(10.0).unwrap();
        assert!((average.information(0.1) - peak.information(0.1)).abs() < 1e-12);
        assert!(average.information(0.2) < peak.information(0.2) && peak.best_density() == 0.5);
    }
}

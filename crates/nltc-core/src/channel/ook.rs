//! On-off keying: a 0 is sent as 0 and a 1 as A, in Gaussian noise of variance σ².
//!
//! Once A/2 is subtracted, this is BPSK at Es/N0 = A²/8σ². The difference is in the power: at a
//! fixed average power, a code that sends fewer ones can use a larger A. The electrical power is
//! density·A², and the optical power, or mean intensity, is density·A.

use super::awgn::{Awgn, ratio};
use super::{Channel, Definition, Law, Model, Parameter, Unit};
use crate::error::{Result, ensure};
use crate::modem::Signal;
use crate::numeric::significant;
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
pub(super) const OPTICAL_SNR: Parameter = Unit::Decibels.parameter(
    "optical_snr_db",
    "10·log10(mean intensity/σ), before any fading",
    "Optical SNR (dB)",
);
/// A larger Es/N0 would overflow the single precision of the LLRs, and changes no decision.
const MOST_SNR: f64 = 1e30;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Ook {
    /// A²/σ².
    pub peak: f64,
    /// If the average power is fixed, the ones density at which the peak SNR is `peak`.
    density: Option<f64>,
    /// Whether the power that is fixed is the optical one, and not the electrical one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_optical: bool,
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
            is_optical: false,
        }
        .into())
    }

    /// On-off keying at an optical SNR, 10·log10(density·A/σ), for a code of this ones density. Its
    /// information at another density, and its capacity, are for the same mean intensity. Its
    /// outputs are 0 and 1, with the noise added.
    pub fn ook_optical(optical_snr_db: f64, density: f64) -> Result<Self> {
        ensure!(
            density > 0.0 && density <= 1.0,
            "a ones density of {density} has no optical SNR",
            "use a density above 0 and at most 1, or give the peak SNR"
        );
        Ok(Ook {
            peak: (ratio("an optical SNR", optical_snr_db)? / density).powi(2),
            density: Some(density),
            is_optical: true,
        }
        .into())
    }

    /// On-off keying at a peak SNR, A²/σ².
    pub fn ook_peak(peak_snr_db: f64) -> Result<Self> {
        Ok(Ook {
            peak: ratio("a peak SNR", peak_snr_db)?,
            density: None,
            is_optical: false,
        }
        .into())
    }
}

impl Ook {
    pub fn centred(&self) -> Awgn {
        Awgn {
            snr: (self.peak / 8.0).min(MOST_SNR),
        }
    }
}

impl Model for Ook {
    const DEFINITIONS: &[Definition] = &[
        Definition::new("ook", TITLE, &[AVERAGE], |given| {
            given.faded(Channel::ook(given.values[0], given.signal.density)?)
        })
        .optical()
        .optionally(&["fading"]),
        Definition::new("ook", TITLE, &[PEAK], |given| {
            given.faded(Channel::ook_peak(given.values[0])?)
        })
        .optical()
        .optionally(&["fading"]),
        Definition::new("ook", TITLE, &[OPTICAL_SNR], |given| {
            given.faded(Channel::ook_optical(given.values[0], given.signal.density)?)
        })
        .optical()
        .optionally(&["fading"]),
    ];

    fn law(&self) -> impl Law {
        self.centred()
    }

    fn is_symmetric(&self) -> bool {
        self.density.is_none()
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
        let peak = if self.is_optical {
            self.peak.sqrt()
        } else {
            self.peak
        };
        Some(10.0 * libm::log10(peak * self.density.unwrap_or(1.0)))
    }

    fn strength(&self, name: &str, signal: Signal) -> Option<f64> {
        let average = self.peak * signal.density;
        // A bit's mean energy is density·A², and N0 is 2σ².
        match name {
            "peak_snr_db" => Some(self.peak),
            "snr_db" => Some(average),
            "optical_snr_db" => Some(self.peak.sqrt() * signal.density),
            "esn0_db" => Some(average / 2.0),
            "ebn0_db" => Some(average / (2.0 * signal.rate)),
            _ => None,
        }
    }

    fn for_density(&self, density: f64) -> Self {
        let density = density.max(1e-30);
        let Some(own) = self.density else {
            return *self;
        };
        let scale = own / density;
        let scale = if self.is_optical {
            scale * scale
        } else {
            scale
        };
        Self {
            peak: self.peak * scale,
            density: Some(density),
            ..*self
        }
    }
}

impl std::fmt::Display for Ook {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let decibels = self.decibels().unwrap_or_default();
        let optical = if self.is_optical { "optical " } else { "" };
        match self.density {
            Some(density) => write!(
                f,
                "OOK at {optical}SNR {decibels:.2} dB and density {}",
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

    #[test]
    fn an_optical_snr_fixes_the_mean_intensity() {
        // At 0 dB and density 0.1, A is 10σ. At density 0.25 it is 4σ.
        let optical = Channel::ook_optical(0.0, 0.5).unwrap();
        for (density, amplitude) in [(0.1, 10f64), (0.25, 4.0)] {
            let peak = Channel::ook_peak(20.0 * amplitude.log10()).unwrap();
            assert!((optical.information(density) - peak.information(density)).abs() < 1e-12);
            assert!(optical.for_density(density).decibels().unwrap().abs() < 1e-12);
        }
    }
}

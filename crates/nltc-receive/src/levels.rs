//! Estimates the levels of a 0 and a 1 and their noise, and computes LLRs from them.

use nltc_core::numeric::peak;

/// The number of bins in the histogram to which the Gaussian mixture is fitted.
const BINS: usize = 48;
/// The histogram covers this many standard deviations to each side of the mean.
const SPREAD: f64 = 4.0;
/// The cap on the signal's share of the variance. A stronger signal decodes anyway, and the bins
/// are too coarse to measure it.
const MOST_SHARE: f64 = 0.97;
/// The two levels count as equally noisy if their variances differ by less than this factor.
const ALIKE: f64 = 1.2;

/// The quality of a signal, as ratios that do not depend on the receiver's gain.
#[derive(Clone, Copy, Debug)]
pub(super) struct SignalQuality {
    /// The signal's share of the variance.
    pub share: f64,
    /// The noise variance of a 1 divided by that of a 0. It is above 1 for photon counts.
    pub noise_ratio: f64,
}

/// The two signal levels and their noise, for values whose mean has been removed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Levels {
    /// The level of a 1 minus the level of a 0. It is negative if the signal is inverted.
    pub gain: f64,
    pub density: f64,
    /// The noise variances of a 0 and of a 1.
    pub variances: [f64; 2],
}

fn mean_square(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).max(1e-60)
}

impl SignalQuality {
    pub fn gaussian(share: f64) -> Self {
        Self {
            share,
            noise_ratio: 1.0,
        }
    }

    /// Fits a mixture of two Gaussians by maximum likelihood, without knowing the bits. `least` is
    /// the lower limit on the signal's share of the variance.
    pub fn blind(values: &[f64], sign: f64, density: f64, least: f64) -> Self {
        let scale = sign / mean_square(values).sqrt();
        let mut bins = [[0.0; 2]; BINS];
        for value in values {
            let value = (value * scale).clamp(-SPREAD, SPREAD);
            let bin =
                &mut bins[(((value / SPREAD + 1.0) * (BINS / 2) as f64) as usize).min(BINS - 1)];
            *bin = [bin[0] + 1.0, bin[1] + value];
        }
        let likelihood = |share: f64| {
            let gain = (share / (density * (1.0 - density))).sqrt();
            let variance = 1.0 - share;
            let of_bin = |&[count, sum]: &[f64; 2]| {
                let bell =
                    |level: f64| libm::exp(-(sum / count - level).powi(2) / (2.0 * variance));
                let mixture = (1.0 - density) * bell(-density * gain)
                    + density * bell((1.0 - density) * gain);
                count * libm::log((mixture + 1e-6) / variance.sqrt())
            };
            bins.iter().filter(|bin| bin[0] > 0.0).map(of_bin).sum()
        };
        Self::gaussian(peak(least.min(0.9), MOST_SHARE, likelihood))
    }

    /// Estimates the quality of photon counts, whose variance equals their mean. `mean` is the
    /// mean count in a sample, and `samples` is the number of samples in a bit.
    pub fn of_counts(values: &[f64], mean: f64, samples: f64, density: f64) -> Option<Self> {
        let total = mean_square(values);
        let noise = mean / samples;
        let share = 1.0 - noise / total;
        let gain = (share * total / (density * (1.0 - density))).sqrt();
        let dark = (noise - density * gain / samples).max(0.02 * noise);
        (0.15..1.0).contains(&share).then(|| Self {
            share,
            noise_ratio: 1.0 + gain / samples / dark,
        })
    }

    pub fn levels(self, values: &[f64], sign: f64, density: f64) -> Levels {
        let total = mean_square(values);
        let share = self.share.min(MOST_SHARE);
        let dark = (1.0 - share) * total / (1.0 - density + density * self.noise_ratio);
        Levels {
            gain: sign * (share * total / (density * (1.0 - density))).sqrt(),
            density,
            variances: [dark, dark * self.noise_ratio],
        }
    }
}

impl Levels {
    /// Measures the levels from values whose bits are known, because the frame has been decoded.
    pub fn of_known(known: impl Iterator<Item = (f64, bool)>) -> Self {
        let mut sums = [[0.0; 3]; 2];
        for (value, bit) in known {
            let own = &mut sums[usize::from(bit)];
            *own = [own[0] + 1.0, own[1] + value, own[2] + value * value];
        }
        let means = sums.map(|[count, sum, _]| sum / count.max(1.0));
        let gain = means[1] - means[0];
        let variance = |bit: usize| {
            (sums[bit][2] / sums[bit][0].max(1.0) - means[bit] * means[bit]).max(1e-6 * gain * gain)
        };
        Self {
            gain,
            density: sums[1][0] / (sums[0][0] + sums[1][0]),
            variances: [0, 1].map(variance),
        }
    }

    pub fn variance(&self) -> f64 {
        (1.0 - self.density) * self.variances[0] + self.density * self.variances[1]
    }

    /// A²/σ² for a whole bit, in dB.
    pub fn peak_snr_db(&self) -> f64 {
        10.0 * libm::log10(self.gain * self.gain / self.variance())
    }

    pub fn quality(&self) -> SignalQuality {
        let signal = self.density * (1.0 - self.density) * self.gain * self.gain;
        SignalQuality {
            share: signal / (signal + self.variance()),
            noise_ratio: (self.variances[1] / self.variances[0]).clamp(0.02, 50.0),
        }
    }

    /// The LLR of each value. If the two levels have unequal noise, the values are modelled as
    /// scaled Poisson counts. Gaussian noise of one variance is the limit of that model.
    pub fn llrs(&self, values: &[f64]) -> Vec<f32> {
        let [dark, bright] = self.variances;
        let zero = -self.density * self.gain;
        let (slope, middle) = if (1.0 / ALIKE..ALIKE).contains(&(bright / dark)) {
            (self.gain / self.variance(), zero + self.gain / 2.0)
        } else {
            let quantum = (bright - dark) / self.gain;
            let log_ratio = libm::log(bright / dark);
            (
                log_ratio / quantum,
                zero - dark / quantum + self.gain / log_ratio,
            )
        };
        values
            .iter()
            .map(|value| (slope * (middle - value)).clamp(-40.0, 40.0) as f32)
            .collect()
    }

    /// Each bit's posterior probability of being a 1.
    pub fn ones(&self, values: &[f64]) -> Vec<f32> {
        let odds = ((1.0 - self.density) / self.density) as f32;
        self.llrs(values)
            .into_iter()
            .map(|llr| 1.0 / (1.0 + odds * libm::expf(llr)))
            .collect()
    }
}

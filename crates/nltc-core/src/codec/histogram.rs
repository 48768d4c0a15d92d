//! A histogram of a frame's LLRs, and the scale that it suggests before anything is decoded.

use crate::modem::Signal;
use crate::numeric::entropy;

/// The low bits of an `f32` that binning ignores. The sign, the exponent and two bits of the
/// fraction remain, so there are four bins in an octave.
const DROPPED_BITS: u32 = 21;
/// An LLR of this size is as good as certain.
pub(crate) const SURE: f64 = 12.0;
/// The approximate ratio of rate to mutual information at which good codes begin to decode.
const EFFICIENCY: f64 = 0.88;

/// A group of LLRs that have the same sign and about the same size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bin {
    /// The mean of the LLRs. It is infinite for bits that are known for certain.
    pub llr: f64,
    /// The number of LLRs at which the codeword has a 0, and the number at which it has a 1.
    pub counts: [f64; 2],
}

impl Bin {
    pub fn count(&self) -> f64 {
        self.counts[0] + self.counts[1]
    }
}

/// A histogram of LLRs on a logarithmic scale. It has only the non-empty bins, in order of size.
#[derive(Clone, Debug, Default)]
pub(crate) struct Histogram {
    pub(super) bins: Vec<Bin>,
}

/// ln P(0) − ln P(1) for bits of this ones density.
pub(crate) fn prior(density: f64) -> f64 {
    let density = density.clamp(1e-6, 1.0 - 1e-6);
    libm::log((1.0 - density) / density)
}

/// The probability of a 1 that an LLR stands for.
pub(super) fn chance_of_one(llr: f64) -> f64 {
    1.0 / (1.0 + libm::exp(llr))
}

/// The scale between `low` and `high` at which `is_too_small` turns false, to a part in a thousand.
pub(super) fn bisect_scale(mut low: f64, mut high: f64, is_too_small: impl Fn(f64) -> bool) -> f64 {
    while high > 1.001 * low {
        let middle = (low * high).sqrt();
        if is_too_small(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

/// The index of an LLR's bin. The sign is its lowest bit, so the bins are in order of size.
fn bin_index(llr: f32) -> usize {
    2 * (llr.abs().to_bits() >> DROPPED_BITS) as usize + usize::from(llr < 0.0)
}

impl Histogram {
    /// Builds the histogram of `llrs`, and counts those at zeros and at ones of `codeword` apart.
    pub fn against(llrs: &[f32], codeword: impl Iterator<Item = bool>) -> Self {
        let mut sums = vec![(0.0, [0u32; 2]); 1 << (32 - DROPPED_BITS)];
        for (&llr, bit) in llrs.iter().zip(codeword) {
            let llr = if llr.abs() >= f32::MIN_POSITIVE {
                llr
            } else {
                0.0
            };
            let (sum, counts) = &mut sums[bin_index(llr)];
            *sum += f64::from(llr);
            counts[usize::from(bit)] += 1;
        }
        let filled = sums.into_iter().filter(|(_, counts)| *counts != [0; 2]);
        let bin = |(sum, counts): (f64, [u32; 2])| Bin {
            llr: sum / f64::from(counts[0] + counts[1]),
            counts: counts.map(f64::from),
        };
        Self {
            bins: filled.map(bin).collect(),
        }
    }

    pub fn of(llrs: &[f32]) -> Self {
        Self::against(llrs, std::iter::repeat(false))
    }

    /// The histogram of the same LLRs, multiplied by `scale`.
    pub fn scaled(&self, scale: f32) -> Self {
        Self {
            bins: self
                .bins
                .iter()
                .map(|bin| Bin {
                    llr: f64::from(scale) * bin.llr,
                    ..*bin
                })
                .collect(),
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for bin in &other.bins {
            match self
                .bins
                .binary_search_by_key(&bin_index(bin.llr as f32), |own| bin_index(own.llr as f32))
            {
                Ok(index) => {
                    let own = &mut self.bins[index];
                    own.llr = (own.llr * own.count() + bin.llr * bin.count())
                        / (own.count() + bin.count());
                    own.counts = [own.counts[0] + bin.counts[0], own.counts[1] + bin.counts[1]];
                }
                Err(index) => self.bins.insert(index, *bin),
            }
        }
    }

    pub fn count(&self) -> f64 {
        self.bins.iter().map(Bin::count).sum()
    }

    pub(crate) fn scalable(&self) -> impl Iterator<Item = &Bin> + Clone {
        // Erasures and certain bits stay as they are at any scale.
        let is_scalable = |bin: &&Bin| bin.llr != 0.0 && bin.llr.is_finite();
        self.bins.iter().filter(is_scalable)
    }

    /// The quantile of the scalable LLRs' sizes: the size that this share of them do not exceed.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let mut left = share * self.scalable().map(Bin::count).sum::<f64>();
        let bin = self.scalable().find(|bin| {
            left -= bin.count();
            left <= 0.0
        });
        bin.map(|bin| bin.llr.abs())
    }

    /// The range of scales worth searching: from one at which every LLR is negligible to one at
    /// which every LLR is as good as certain.
    pub fn useful_scales(&self) -> Option<[f64; 2]> {
        Some([0.01 / self.quantile(1.0)?, SURE / self.quantile(0.0)?])
    }

    /// The mean information per value, in bits, that the LLRs claim when multiplied by `scale`.
    pub fn claimed_information(&self, scale: f64, density: f64) -> f64 {
        let doubt =
            |bin: &Bin| bin.count() * entropy(chance_of_one(scale * bin.llr + prior(density)));
        entropy(density) - self.bins.iter().map(doubt).sum::<f64>() / self.count()
    }

    /// The scale at which the LLRs describe a channel that only just carries the code.
    ///
    /// Near the code's threshold, where the scale matters, this is nearly the true scale. On a
    /// better channel it is too small, which does no harm.
    pub fn threshold_scale(&self, Signal { rate, density }: Signal) -> Option<f64> {
        let [low, high] = self.useful_scales()?;
        let needed = (rate / EFFICIENCY).min((rate + entropy(density)) / 2.0);
        Some(bisect_scale(low, high, |scale| {
            self.claimed_information(scale, density) < needed
        }))
    }
}

//! A scale of noise levels for one channel, on which waterfall curves are nearly straight.

use crate::channel::Channel;

/// The channels of one shape, ordered by their quality, ln(I / (M − I)). I is the mutual
/// information, and M is the most that the channel can carry. On a poor channel, the quality is
/// nearly the natural logarithm of the SNR, plus a constant.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct QualityScale {
    channel: Channel,
    density: f64,
    most: f64,
}

impl QualityScale {
    /// The largest quality, and minus the smallest.
    pub const TOP: f64 = 12.0;

    /// The scale of `channel`, with the mutual information taken at this ones density.
    pub fn new(channel: Channel, density: f64) -> Self {
        let noiseless = channel.symbol_bits() as f64;
        Self {
            channel,
            density,
            most: channel.carrying(noiseless, density).information(density),
        }
    }

    fn quality_of(&self, information: f64) -> f64 {
        let odds = information / (self.most - information).max(1e-300);
        libm::log(odds).clamp(-Self::TOP, Self::TOP)
    }

    /// The quality of the channel from which the scale was built.
    pub fn own_quality(&self) -> f64 {
        self.quality_of(self.channel.information(self.density))
    }

    pub fn channel(&self, quality: f64) -> Channel {
        let share = 1.0 / (1.0 + libm::exp(-quality.clamp(-Self::TOP, Self::TOP)));
        self.channel.carrying(share * self.most, self.density)
    }

    /// The quality at which a random code of this size has this FER, by the normal approximation.
    pub fn quality_for(&self, info_bits: usize, length: usize, fer: f64) -> f64 {
        let rate = info_bits as f64 / length as f64;
        let mut quality = self.quality_of(rate);
        for _ in 0..3 {
            let channel = self.channel(quality);
            let best = channel.random_code_rate(self.density, length, fer);
            let wanted = rate + channel.information(self.density) - best;
            quality = self.quality_of(wanted.min(self.most - 0.1 * (self.most - rate)));
        }
        quality
    }
}

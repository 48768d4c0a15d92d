//! What a receiver measured and counted.

use nltc_core::Error;
use nltc_core::numeric::significant;
use serde::Serialize;

/// Estimates of the link from one frame. Levels and noise are per sample, in the recording's units.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Estimates {
    /// The level of a 1 minus the level of a 0. It is negative if the signal is inverted.
    pub gain: f64,
    /// The level of a 0.
    pub offset: f64,
    /// The standard deviation of the noise.
    pub noise: f64,
    /// A²/σ² for a whole bit, in dB.
    pub peak_snr_db: f64,
    /// How much longer a bit is than its nominal length, in parts per million.
    pub clock_ppm: f64,
}

/// A receiver's counts and measurements over the recording so far.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Summary {
    /// The number of samples taken.
    pub samples: u64,
    /// The number of frames decoded.
    pub packets: u64,
    /// The frames that were surely there, and could not be decoded.
    pub failed: u64,
    /// The number of failed frames of which only a part arrived.
    pub partial: u64,
    /// The estimates from the last packet or, if there is none, from the last failed frame.
    pub estimates: Option<Estimates>,
    /// The least and the greatest sample.
    pub range: Option<[f64; 2]>,
    /// Whether a signal at the bit rate was seen, with or without the sync word.
    pub has_bits: bool,
}

impl std::fmt::Display for Estimates {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [gain, offset, noise] =
            [self.gain, self.offset, self.noise].map(|value| significant(value, 3));
        let polarity = if gain < 0.0 { "inverted" } else { "upright" };
        write!(
            f,
            "gain {gain} ({polarity}), offset {offset}, noise {noise} a sample, peak SNR {:.1} dB a bit, clock {:+.0} ppm",
            self.peak_snr_db, self.clock_ppm
        )
    }
}

impl Summary {
    pub(super) fn add_partial(&mut self, frames: u64) {
        self.failed += frames;
        self.partial += frames;
    }

    /// The reason that no packet was found and a suggested fix, or `None` if there are packets.
    pub(super) fn why_no_packets(&self, frame_samples: f64) -> Option<Error> {
        if self.packets > 0 {
            return None;
        }
        let (samples, failed, partial) = (self.samples, self.failed, self.partial);
        let Some([least, most]) = self.range else {
            return Some(Error::new("the recording is empty", "give it samples"));
        };
        let (cause, fix) = match self.estimates {
            _ if least == most => (
                format!("the recording is silent: all {samples} samples are {least}"),
                "check the input, and its format",
            ),
            _ if (samples as f64) < frame_samples => (
                format!(
                    "the recording has {samples} samples, and one frame takes {frame_samples:.0}"
                ),
                "record for longer, or check the samples a bit and the format",
            ),
            Some(estimates) => (
                format!("{failed} frames had the sync word, and none decoded: {estimates}"),
                "if that SNR is enough for this code, the sender has another; otherwise bring more light",
            ),
            None if partial > 0 => (
                format!("{partial} frames had the sync word, and all were shadowed or cut short"),
                "keep the beam clear, and check that the sender's frames are as long as this code's",
            ),
            None if self.has_bits => (
                format!(
                    "{samples} samples from {least} to {most} have bits at this rate, but not this code's sync word"
                ),
                "give the sender's own code",
            ),
            None => (
                format!(
                    "no frame was found in {samples} samples from {} to {}",
                    least as f32, most as f32
                ),
                "check the samples a bit, the format and the code; the signal may be too weak",
            ),
        };
        Some(Error::new(cause, fix))
    }
}

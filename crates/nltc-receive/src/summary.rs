//! What a receiver measured and counted.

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

/// What became of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    /// It gave a packet.
    Ok,
    /// It arrived whole, and could not be decoded.
    Failed,
    /// Only a part of it arrived, because it was shadowed or cut short.
    Partial,
    /// Nothing arrived at its time, in a series of frames at regular times.
    Missing,
}

/// The record of one frame, whether it gave a packet or not.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Frame {
    /// The sample at which it starts, counted from 0. If its sync word was lost too, this is where
    /// the part that arrived starts.
    pub start: f64,
    /// What became of it.
    pub status: Status,
    /// Its [`Estimates::peak_snr_db`], if it arrived whole.
    pub snr_db: Option<f64>,
    /// Its [`Estimates::clock_ppm`], if it arrived whole.
    pub clock_ppm: Option<f64>,
    /// The number of its bits that were found to be blocked, much dimmed or damaged.
    pub erased_bits: usize,
}

/// The light in the latest samples, whether they hold a frame or not, in the recording's units.
#[derive(Clone, Copy, Debug)]
pub struct Light {
    /// A rough estimate of the step between a 0 and a 1. It is `None` if only noise is seen.
    pub signal: Option<f64>,
    /// The root mean square of the hum that is being cancelled, if there is any.
    pub hum: Option<f64>,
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
    /// The number of failed frames of which nothing arrived.
    pub missing: u64,
    /// The number of samples that equal the least or the greatest, as those of a saturated
    /// converter do. It is 0 for a recording of a few whole numbers, such as photon counts.
    pub clipped: u64,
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
    pub(super) fn count(&mut self, status: Status) {
        self.packets += u64::from(status == Status::Ok);
        self.failed += u64::from(status != Status::Ok);
        self.partial += u64::from(status == Status::Partial);
        self.missing += u64::from(status == Status::Missing);
    }
}

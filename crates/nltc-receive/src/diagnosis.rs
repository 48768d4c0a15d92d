//! Names the likeliest reason why a recording gave no packet.

use super::drift::MOST_DRIFT;
use super::{Estimates, PacketFinder, Summary};
use nltc_core::Error;
use nltc_core::numeric::significant;

/// Clipping is blamed if this share of the samples is clipped.
const BLAMED_CLIPPING: f64 = 0.2;
/// A recording with this share of its samples at its two extremes is a digital signal.
const DIGITAL: f64 = 0.98;
/// Real codes and receivers decode within this many dB of the least SNR that is estimated for them.
const SNR_MARGIN_DB: f64 = 3.0;

impl PacketFinder {
    /// An error that explains why no packet was found, or `None` if one was.
    pub fn why_no_packets(&self) -> Option<Error> {
        if self.summary.packets > 0 {
            return None;
        }
        let cause = self
            .empty_recording()
            .or_else(|| self.wrong_rate())
            .or_else(|| self.short_recording())
            .or_else(|| self.clipping())
            .or_else(|| self.failed_frames());
        Some(cause.unwrap_or_else(|| self.no_frames()))
    }

    fn empty_recording(&self) -> Option<Error> {
        let samples = self.summary.samples;
        let Some([least, most]) = self.summary.range else {
            return Some(Error::new("the recording is empty", "give it samples"));
        };
        let cause = format!("the recording is silent: all {samples} samples are {least}");
        (least == most).then(|| Error::new(cause, "check the input, and its format"))
    }

    fn short_recording(&self) -> Option<Error> {
        let (samples, frame) = (self.summary.samples, self.frame() * self.group as f64);
        let cause = format!("the recording has {samples} samples, and one frame takes {frame:.0}");
        let fix = "record for longer, or check the samples a bit and the format";
        ((samples as f64) < frame * (1.0 - MOST_DRIFT)).then(|| Error::new(cause, fix))
    }

    fn wrong_rate(&self) -> Option<Error> {
        let measured = self.survey.samples_per_bit()?;
        let ratio = measured / self.buffer.samples_per_bit;
        // Frames whose sync word matches at the given rate overrule a line at a very different one.
        let is_overruled = self.summary.failed > 0 && (ratio - 1.0).abs() > 4.0 * MOST_DRIFT;
        if (ratio - 1.0).abs() < MOST_DRIFT || is_overruled {
            return None;
        }
        let [measured, given] = [measured, self.buffer.samples_per_bit]
            .map(|samples| significant(samples * self.group as f64, 3));
        Some(Error::new(
            format!("the signal's clock has about {measured} samples a bit, not {given}"),
            format!(
                "give {measured} as the samples a bit, or check the bit rate and the sample rate; they may be off by 2% at most"
            ),
        ))
    }

    fn clipping(&self) -> Option<Error> {
        let Summary {
            samples,
            clipped,
            range,
            ..
        } = self.summary;
        let share = clipped as f64 / samples as f64;
        let [least, most] = range?.map(|sample| sample as f32);
        // A two-level signal loses nothing by clipping, unless other light moves it out of range.
        let is_harmless = match self.summary.estimates {
            Some(estimates) => self.is_strong(&estimates) && !self.is_shadowed(),
            None => {
                let has_other_light = self.hum.hum().is_some() || self.survey.has_pattern;
                self.summary.has_bits && (share > DIGITAL || !has_other_light)
            }
        };
        let cause = format!(
            "the recording is clipped: {:.0}% of its samples are at an end of its range, {least} to {most}",
            100.0 * share
        );
        let fix = "lower the gain, or shade the sensor from other light";
        (share > BLAMED_CLIPPING && !is_harmless).then(|| Error::new(cause, fix))
    }

    /// The peak SNR below which the code could not decode, in dB.
    fn least_snr_db(&self) -> f64 {
        let share = self.demodulator.least_share;
        let density = self.demodulator.code.ones_density();
        10.0 * libm::log10(share / (1.0 - share) / (density * (1.0 - density)))
    }

    fn is_strong(&self, estimates: &Estimates) -> bool {
        estimates.peak_snr_db > self.least_snr_db() + SNR_MARGIN_DB
    }

    fn is_shadowed(&self) -> bool {
        2 * self.summary.partial > self.summary.failed
    }

    fn failed_frames(&self) -> Option<Error> {
        let failed = self.summary.failed;
        let found = format!("{failed} frames had the sync word, and");
        let (cause, fix) = match self.summary.estimates {
            _ if failed == 0 => return None,
            Some(estimates) if !self.is_shadowed() => (
                format!("{found} none decoded: {estimates}"),
                if self.is_strong(&estimates) {
                    "that SNR is enough for this code, so the sender probably has another; give the sender's own code file".to_owned()
                } else {
                    format!(
                        "the signal is too weak, as this code needs a peak SNR of {:.0} dB or more; bring more light, or use a code of lower rate",
                        self.least_snr_db().ceil()
                    )
                },
            ),
            _ => (
                format!("{found} were shadowed or cut short"),
                "keep the beam clear, and check that the sender's frames are as long as this code's".to_owned(),
            ),
        };
        Some(Error::new(cause, fix))
    }

    fn no_frames(&self) -> Error {
        let samples = self.summary.samples;
        let [least, most] = self.summary.range.unwrap_or_default().map(|own| own as f32);
        let nothing = format!("no frame was found in {samples} samples from {least} to {most}");
        let has_clock = self.survey.samples_per_bit().is_some();
        if self.survey.has_pattern && !has_clock {
            return Error::new(
                format!(
                    "{nothing}: they hold a repeating pattern, such as PWM, but not this code's sync word"
                ),
                "check that the sender is sending packets, and that it uses this code",
            );
        }
        if self.summary.has_bits || has_clock {
            return Error::new(
                format!("{nothing}: they have bits at this rate, but not this code's sync word"),
                "give the sender's own code",
            );
        }
        let seen = match self.hum.hum() {
            Some((size, period)) => format!(
                "hum of {} rms, with a period of {:.0} samples, and noise",
                significant(size / self.group as f64, 2),
                period * self.group as f64
            ),
            None => "noise".to_owned(),
        };
        Error::new(
            format!(
                "{nothing}: they hold {seen}, and no bits at this rate, so the signal is probably absent or too weak"
            ),
            "aim the sensor at the sender and bring more light; check the format and the samples a bit",
        )
    }
}

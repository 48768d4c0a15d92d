//! Writes WAV files.

use super::held::Held;
use nltc_core::error::{Result, ensure};

pub(super) const PCM: u32 = 1;
/// Recorders write a length from about here up when they do not know it.
pub(super) const UNKNOWN_LENGTH: u32 = 0x7fff_0000;
/// The amplitude of the 16-bit samples. A 1 is written as this, and a 0 as its negative.
const LEVEL: f32 = 16_000.0;

/// A writer of mono 16-bit WAV files. It holds the samples to the end, because the header gives
/// their number.
#[derive(Default)]
pub(super) struct WavWriter {
    held: Held,
    samples: u64,
}

impl WavWriter {
    /// Appends samples, whose levels run from 0 to 1.
    pub fn extend(&mut self, levels: &[f32]) -> Result<()> {
        self.samples += levels.len() as u64;
        ensure!(
            2 * self.samples < u64::from(UNKNOWN_LENGTH),
            "the recording is too long for a WAV file",
            "use `--output i16`, or less data"
        );
        self.held.extend(levels)
    }

    pub fn finish(
        self,
        sample_rate: u32,
        mut write: impl FnMut(Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let length = 2 * self.samples as u32;
        let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect();
        let format = [
            16,
            1 << 16 | PCM,
            sample_rate,
            2 * sample_rate,
            16 << 16 | 2,
        ];
        let [total, format, length]: [Vec<u8>; 3] =
            [&[36 + length][..], &format, &[length]].map(words);
        write([&b"RIFF"[..], &total, b"WAVEfmt ", &format, b"data", &length].concat())?;
        let bytes = |level: &f32| as_i16(*level).to_le_bytes();
        self.held
            .drain(|levels| write(levels.iter().flat_map(bytes).collect()))
    }
}

pub(super) fn as_i16(level: f32) -> i16 {
    ((2.0 * level - 1.0) * LEVEL).round() as i16
}

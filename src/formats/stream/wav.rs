//! WAV files. The length in a header is only an upper bound, because a recorder that writes to a
//! pipe cannot know it.

use super::binary::Number;
use super::held::Held;
use super::unreadable;
use nltc_core::error::{Error, Result, ensure};
use std::io::Read;

pub(super) const MAGIC: &[u8] = b"RIFF";
const PCM: u32 = 1;
const FLOAT: u32 = 3;
const EXTENSIBLE: u32 = 0xfffe;
/// Recorders write a length from about here up when they do not know it.
const UNKNOWN_LENGTH: u32 = 0x7fff_0000;
const MOST_FORMAT_BYTES: u32 = 1024;
/// The amplitude of the 16-bit samples. A 1 is written as this, and a 0 as its negative.
const LEVEL: f32 = 16_000.0;

pub(crate) struct WavHeader {
    pub number: Number,
    pub channels: usize,
    /// The size of the sample data in bytes, if the header gives it.
    pub length: Option<u64>,
}

fn little(bytes: &[u8]) -> u32 {
    bytes
        .iter()
        .rev()
        .fold(0, |number, &byte| number << 8 | u32::from(byte))
}

impl WavHeader {
    /// Reads up to the first sample.
    pub fn read(reader: &mut impl Read) -> Result<Self> {
        let broken = |what: &str| {
            Error::new(
                format!("standard input is no WAV file: {what}"),
                "give one, or the `--format` of raw samples",
            )
        };
        let take = |reader: &mut dyn Read, count: u32| {
            let mut bytes = vec![0; count as usize];
            reader
                .read_exact(&mut bytes)
                .map_err(|_| broken("it ends before its samples"))
                .map(|()| bytes)
        };
        let start = take(reader, 12)?;
        if !(start.starts_with(MAGIC) || start.starts_with(b"RF64")) || !start.ends_with(b"WAVE") {
            return Err(broken("it does not begin with RIFF and WAVE"));
        }
        let mut format = None;
        loop {
            let chunk = take(reader, 8)?;
            let length = little(&chunk[4..]);
            match &chunk[..4] {
                b"data" => {
                    let header: Self =
                        format.ok_or_else(|| broken("its samples come before their format"))?;
                    return Ok(Self {
                        length: (1..UNKNOWN_LENGTH)
                            .contains(&length)
                            .then_some(length.into()),
                        ..header
                    });
                }
                b"fmt " if (16..MOST_FORMAT_BYTES).contains(&length) => {
                    format = Some(Self::of_format(&take(reader, length.next_multiple_of(2))?)?);
                }
                _ => {
                    let mut skipped = reader.by_ref().take(u64::from(length).next_multiple_of(2));
                    std::io::copy(&mut skipped, &mut std::io::sink()).map_err(unreadable)?;
                }
            }
        }
    }

    fn of_format(bytes: &[u8]) -> Result<Self> {
        let mut coding = little(&bytes[..2]);
        if coding == EXTENSIBLE && bytes.len() >= 26 {
            coding = little(&bytes[24..26]);
        }
        let channels = little(&bytes[2..4]) as usize;
        let bits = little(&bytes[14..16]);
        let number = match (coding, bits.div_ceil(8) as usize) {
            (PCM, 1) => Some(Number::Unsigned(1)),
            (PCM, size @ 2..=4) => Some(Number::Signed(size)),
            (FLOAT, size @ (4 | 8)) => Some(Number::Float(size)),
            _ => None,
        };
        let cause =
            format!("the WAV file has {channels} channels of {bits} bits in coding {coding}");
        let number = number
            .filter(|_| channels > 0)
            .ok_or_else(|| Error::new(cause, "save it as plain PCM or floats"))?;
        Ok(Self {
            number,
            channels,
            length: None,
        })
    }
}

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
        write([MAGIC, &total, b"WAVEfmt ", &format, b"data", &length].concat())?;
        let bytes = |level: &f32| as_i16(*level).to_le_bytes();
        self.held
            .drain(|levels| write(levels.iter().flat_map(bytes).collect()))
    }
}

pub(super) fn as_i16(level: f32) -> i16 {
    ((2.0 * level - 1.0) * LEVEL).round() as i16
}

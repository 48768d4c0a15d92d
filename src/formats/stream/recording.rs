//! Sampled recordings of light, which the receiver reads and the encoder writes.

use super::binary::Number;
use super::lines::unreadable;
use super::wav::{self, WavHeader, WavWriter};
use super::{Format, Input};
use nltc_core::bits::Bits;
use nltc_core::error::{Error, Result, ensure};
use std::io::{BufRead, Take};

/// The number of values from which a text recording's layout is inferred.
const TEXT_FRAME: usize = 61;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Medium {
    Wav,
    /// Raw numbers, text or a NumPy file.
    Plain(Format),
}

pub(crate) struct Recording<R> {
    input: Input<Take<R>>,
    channels: usize,
    channel: usize,
}

impl<R: BufRead> Recording<R> {
    /// Opens a recording. `column` selects a table's column or a WAV file's channel.
    pub fn new(mut reader: R, medium: Medium, column: Option<String>) -> Result<Self> {
        if let Medium::Plain(format) = medium {
            ensure!(
                !reader
                    .fill_buf()
                    .map_err(unreadable)?
                    .starts_with(wav::MAGIC),
                "standard input is a WAV file",
                "use `--format wav`"
            );
            let input = Input::new(reader.take(u64::MAX), format, TEXT_FRAME, column)?;
            return Ok(Self {
                input,
                channels: 1,
                channel: 0,
            });
        }
        let WavHeader {
            number,
            channels,
            length,
        } = WavHeader::read(&mut reader)?;
        let chosen = column.map_or(Some(1), |column| column.parse::<usize>().ok());
        let Some(channel) = chosen.filter(|channel| (1..=channels).contains(channel)) else {
            let cause =
                format!("the WAV file has {channels} channels, and `--column` is none of them");
            return Err(Error::new(cause, "give its number, from 1"));
        };
        let input = Input::new(
            reader.take(length.unwrap_or(u64::MAX)),
            Format::Raw(number),
            1,
            None,
        )?;
        Ok(Self {
            input,
            channels,
            channel: channel - 1,
        })
    }

    /// A note for the user that says which column or WAV channel was taken.
    pub fn note(&mut self) -> Option<String> {
        self.input.peek(0, 1);
        let (channel, channels) = (self.channel + 1, self.channels);
        let of_channels = (channels > 1)
            .then(|| format!("took channel {channel} of {channels}; `--column` chooses"));
        self.input.note().or(of_channels)
    }

    /// The next `count` samples, or fewer at the end.
    pub fn take(&mut self, count: usize) -> Result<Vec<f32>> {
        let values = self.input.take(count * self.channels).map_err(|error| {
            if !error.cause().contains("an LLR") {
                return error;
            }
            Error::new(
                error.cause().replace("an LLR", "a sample"),
                "give finite numbers, and check `--format`",
            )
        })?;
        if self.channels == 1 {
            return Ok(values);
        }
        Ok(values
            .into_iter()
            .skip(self.channel)
            .step_by(self.channels)
            .collect())
    }
}

/// Turns codewords into the samples of an ideal lamp.
pub(crate) struct Modulator {
    medium: Medium,
    samples_per_bit: f64,
    bits: u64,
    samples: u64,
    wav: WavWriter,
}

impl Modulator {
    pub fn new(medium: Medium, samples_per_bit: f64) -> Self {
        Self {
            medium,
            samples_per_bit,
            bits: 0,
            samples: 0,
            wav: WavWriter::default(),
        }
    }

    /// Returns the sample bytes for a codeword, followed by `gap` bit periods at the level `idle`.
    pub fn frame(&mut self, codeword: &Bits, gap: u64, idle: f32) -> Result<Vec<u8>> {
        let bits = codeword.iter().map(|bit| f32::from(u8::from(bit)));
        let mut levels = Vec::new();
        for level in bits.chain(std::iter::repeat_n(idle, gap as usize)) {
            self.bits += 1;
            let due = (self.bits as f64 * self.samples_per_bit).round() as u64;
            levels.extend(std::iter::repeat_n(level, (due - self.samples) as usize));
            self.samples = due;
        }
        let Medium::Plain(format) = self.medium else {
            return self.wav.extend(&levels).map(|()| Vec::new());
        };
        let mut bytes = Vec::new();
        for level in levels {
            let [low, high] = wav::as_i16(level).to_le_bytes();
            match format {
                Format::Raw(Number::Unsigned(_)) => bytes.push(high ^ 0x80),
                Format::Raw(Number::Signed(1)) => bytes.push(high),
                Format::Raw(Number::Signed(_)) => bytes.extend([low, high]),
                Format::Raw(Number::Float(_)) => bytes.extend(level.to_le_bytes()),
                _ => bytes.extend(format!("{level}\n").bytes()),
            }
        }
        Ok(bytes)
    }

    pub fn finish(self, sample_rate: u32, write: impl FnMut(Vec<u8>) -> Result<()>) -> Result<()> {
        if self.medium == Medium::Wav {
            self.wav.finish(sample_rate, write)
        } else {
            Ok(())
        }
    }
}

//! Sampled recordings of light, which the receiver reads and the encoder writes.

use super::binary::Number;
use super::unreadable;
use super::wav::{self, WavHeader, WavWriter};
use super::{Format, Input};
use nltc_core::bits::Bits;
use nltc_core::error::{Result, ensure};
use std::io::BufRead;

/// The number of values from which a text recording's layout is inferred.
const TEXT_FRAME: usize = 61;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Medium {
    Wav,
    /// Raw numbers, text or a NumPy file.
    Plain(Format),
}

pub(crate) struct Recording {
    input: Input,
    channels: usize,
    channel: usize,
}

impl Recording {
    /// Opens a recording. `column` selects a table's column or a WAV file's channel.
    pub fn new(
        mut reader: impl BufRead + Send + 'static,
        medium: Medium,
        column: Option<&str>,
    ) -> Result<Self> {
        if let Medium::Plain(format) = medium {
            let start = reader.fill_buf().map_err(unreadable)?;
            ensure!(
                !start.starts_with(wav::MAGIC),
                "standard input is a WAV file",
                "use `--format wav`"
            );
            return Ok(Self {
                input: Input::new(reader, format, TEXT_FRAME, column)?,
                channels: 1,
                channel: 0,
            });
        }
        let header = WavHeader::read(&mut reader)?;
        let channels = header.channels;
        let channel = column.map_or(1, |column| column.parse().unwrap_or(0));
        ensure!(
            (1..=channels).contains(&channel),
            "the WAV file has {channels} channels, and `--column` is none of them",
            "give its number, from 1"
        );
        let data = reader.take(header.length.unwrap_or(u64::MAX));
        let mut input = Input::new(data, Format::Raw(header.number), 1, None)?;
        input.note = (channels > 1)
            .then(|| format!("took channel {channel} of {channels}; `--column` chooses"));
        Ok(Self {
            input,
            channels,
            channel: channel - 1,
        })
    }

    /// A note for the user that says which column or WAV channel was taken.
    pub fn note(&self) -> Option<&str> {
        self.input.note.as_deref()
    }

    /// The next `count` samples, or fewer at the end.
    pub fn take(&mut self, count: usize) -> Result<Vec<f32>> {
        let values = self.input.take(count * self.channels)?.into_iter();
        Ok(values.skip(self.channel).step_by(self.channels).collect())
    }
}

/// Turns codewords into the samples of an ideal lamp.
pub(crate) struct Modulator {
    medium: Medium,
    samples_per_bit: f64,
    /// The levels of the bit periods that follow each codeword.
    gap: Vec<f32>,
    bits: u64,
    samples: u64,
    wav: WavWriter,
}

impl Modulator {
    pub fn new(medium: Medium, samples_per_bit: f64, gap: Vec<f32>) -> Self {
        Self {
            medium,
            samples_per_bit,
            gap,
            bits: 0,
            samples: 0,
            wav: WavWriter::default(),
        }
    }

    /// Returns the sample bytes for a codeword and its gap.
    pub fn frame(&mut self, codeword: &Bits) -> Result<Vec<u8>> {
        let bits = codeword.iter().map(|bit| f32::from(u8::from(bit)));
        let mut levels = Vec::new();
        for level in bits.chain(self.gap.iter().copied()) {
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

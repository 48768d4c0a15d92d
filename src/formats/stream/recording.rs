//! Sampled recordings of light, which the receiver reads and the encoder writes.

use super::binary::Number;
use super::input::refuse_npy;
use super::wav::{self, WavWriter};
use super::{Format, Input, capture, unreadable, wav_reader};
use nltc_core::bits::Bits;
use nltc_core::error::{Error, Result, ensure};
use nltc_core::numeric::significant;
use std::io::BufRead;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Medium {
    Wav,
    /// Raw numbers, text or a NumPy file.
    Plain(Format),
}

/// What the user says of the link's speed.
#[derive(Clone, Copy)]
pub(crate) enum Rate {
    SamplesPerBit(f64),
    /// The recording must then give its own sample rate, or its times.
    BitsPerSecond(f64),
}

/// Something to tell the user about a recording, as soon as it is known.
pub(crate) enum Remark {
    /// Says what was skipped or assumed.
    Note(String),
    Warning(Error),
}

/// How to read a recording.
pub(crate) struct Request<'a> {
    /// Selects a column of a table or an array, or a channel of a WAV file.
    pub column: Option<&'a str>,
    pub rate: Rate,
    pub tell: fn(Remark),
}

/// A recording's own sample rate, and the words for where it came from.
pub(super) struct SampleRate {
    pub hertz: f64,
    pub source: String,
}

impl Request<'_> {
    pub(super) fn samples_per_bit(&self, own: Option<&SampleRate>) -> Result<f64> {
        let bit_rate = match self.rate {
            Rate::SamplesPerBit(given) => return Ok(given),
            Rate::BitsPerSecond(bit_rate) => bit_rate,
        };
        let Some(SampleRate { hertz, source }) = own else {
            return Err(Error::new(
                "the recording has no sample rate and no column of times, so `--bit-rate` is not enough",
                format!(
                    "give `--samples-per-bit` in its place, as in `--samples-per-bit 48000/{bit_rate}`"
                ),
            ));
        };
        let samples_per_bit = hertz / bit_rate;
        let (hertz, shown) = (significant(*hertz, 6), significant(samples_per_bit, 4));
        // A rate from rounded times may be just short of one sample a bit.
        ensure!(
            (0.999..=1e6).contains(&samples_per_bit),
            "a bit would have {shown} samples, at the {hertz} a second that come from {source}",
            "a bit needs 1 to 1e6 samples; check `--bit-rate`, and name the unit in the heading of any times, as in `time (ms)`"
        );
        Ok(samples_per_bit.max(1.0))
    }
}

/// The evenly spaced samples of one signal.
pub(crate) struct Recording {
    input: Input,
    pub samples_per_bit: f64,
}

impl Recording {
    /// Opens a recording, and reads as far as it takes to find the signal and its rate.
    pub fn new(
        mut reader: impl BufRead + Send + 'static,
        medium: Medium,
        request: &Request,
    ) -> Result<Self> {
        let Medium::Plain(format) = medium else {
            let (input, rate) = wav_reader::open(reader, request)?;
            return Self::of(input, rate, request);
        };
        ensure!(
            !wav_reader::has_magic(reader.fill_buf().map_err(unreadable)?),
            "standard input is a WAV file",
            "use `--format wav`"
        );
        match format {
            Format::Npy => capture::numpy(reader, request),
            Format::Samples => {
                refuse_npy(&mut reader)?;
                capture::text(reader, request)
            }
            _ => Self::of(
                Input::new(reader, format, 1, request.column)?,
                None,
                request,
            ),
        }
    }

    /// Makes a recording of `input`, and tells the user how it is read.
    pub(super) fn of(input: Input, rate: Option<SampleRate>, request: &Request) -> Result<Self> {
        if let Some(note) = &input.note {
            (request.tell)(Remark::Note(note.clone()));
        }
        let samples_per_bit = request.samples_per_bit(rate.as_ref())?;
        if let (Some(SampleRate { hertz, source }), Rate::BitsPerSecond(_)) = (rate, request.rate) {
            let (hertz, shown) = (significant(hertz, 6), significant(samples_per_bit, 4));
            (request.tell)(Remark::Note(format!(
                "took {hertz} samples a second from {source}, which is {shown} for each bit"
            )));
        }
        Ok(Self {
            input,
            samples_per_bit,
        })
    }

    /// The next `count` samples, or fewer at the end.
    pub fn take(&mut self, count: usize) -> Result<Vec<f32>> {
        self.input.take(count)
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

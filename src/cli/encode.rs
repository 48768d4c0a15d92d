//! `nltc encode`.

use super::options::{OneCode, count, number};
use super::stream::{Streams, format, format_or_recording};
use super::{print, print_while_read};
use crate::formats::stream::{Format, Medium, Modulator, Number, Output, to_bits};
use nltc_core::bits::Bits;
use nltc_core::error::{Result, ensure};
use nltc_core::family::Code;

/// Encode standard input to standard output
#[derive(clap::Args)]
#[command(
    after_help = "Bits must come in whole frames. Bytes may have any length: they are padded and scrambled, and\n\
    `nltc decode` undoes both.\n\nExamples:\n  nltc encode experiment.yaml --code mine --format bits < data.txt\n  \
    nltc encode reports/experiment/codes/mine.yaml --format bytes < photo.jpg > photo.enc\n  \
    nltc encode lamp.yaml --format packets --output wav --samples-per-bit 4 < data.bin > light.wav"
)]
pub(super) struct Args {
    #[command(flatten)]
    code: OneCode,
    /// The form of the data: bits, bytes, packets, or npy with 0 and 1
    #[arg(long, default_value = "bits", value_parser = format())]
    format: Format,
    /// The form of the codewords [default: that of the data, or bits for npy]
    #[arg(long, value_name = "FORMAT", value_parser = format_or_recording())]
    output: Option<Medium>,
    /// Writes a lamp's light with this many samples a bit, as wav, samples, u8, i8, i16 or f32
    /// [default: 1 for the first three; the others are then LLRs]
    #[arg(long, value_name = "N", value_parser = number)]
    samples_per_bit: Option<f64>,
    /// In a recording, the bits after each codeword, at its mean brightness
    #[arg(long, value_name = "BITS", default_value = "0", value_parser = count)]
    gap: u64,
    /// That of a WAV file, in samples a second
    #[arg(long, value_name = "HZ", default_value_t = 48_000, value_parser = clap::value_parser!(u32).range(1..=1_000_000_000))]
    sample_rate: u32,
    #[command(flatten)]
    streams: Streams,
}

/// The most samples that one codeword and its gap may take.
const MOST_FRAME_SAMPLES: f64 = 2e8;

/// Where codewords go.
enum Sink {
    Stream(Output),
    Light {
        modulator: Modulator,
        gap: u64,
        idle: f32,
    },
}

impl Sink {
    fn bits(&mut self, codeword: &Bits) -> Result<Vec<u8>> {
        match self {
            Self::Stream(output) => output.bits(codeword),
            Self::Light {
                modulator,
                gap,
                idle,
            } => modulator.frame(codeword, *gap, *idle),
        }
    }

    fn finish(self, sample_rate: u32) -> Result<()> {
        match self {
            Self::Stream(output) => output.finish(print),
            Self::Light { modulator, .. } => modulator.finish(sample_rate, print),
        }
    }
}

impl Args {
    fn sink(&self, medium: Medium, code: &Code) -> Result<Sink> {
        let stream = match medium {
            Medium::Wav | Medium::Plain(Format::Samples | Format::Raw(Number::Unsigned(_))) => None,
            Medium::Plain(Format::Raw(_)) if self.samples_per_bit.is_some() => None,
            Medium::Plain(format) => Some(format),
        };
        if let Some(format) = stream {
            ensure!(
                self.samples_per_bit.is_none() && self.gap == 0,
                "only a recording has samples and gaps",
                "give `--output wav`, `samples` or `u8`, or `i8`, `i16` or `f32` with `--samples-per-bit`"
            );
            return Ok(Sink::Stream(
                self.streams.output(format, code.codeword_bits()),
            ));
        }
        let samples = self.samples_per_bit.unwrap_or(1.0);
        ensure!(
            samples >= 1.0
                && samples * (code.codeword_bits() as f64 + self.gap as f64) <= MOST_FRAME_SAMPLES,
            "a frame cannot be written with {samples} samples a bit",
            "use 1 or more, and at most {MOST_FRAME_SAMPLES:e} for a codeword and its gap"
        );
        Ok(Sink::Light {
            modulator: Modulator::new(medium, samples),
            gap: self.gap,
            idle: code.ones_density() as f32,
        })
    }

    pub fn run(self) -> Result<()> {
        ensure!(
            !self.format.is_soft() || self.format == Format::Npy,
            "data to encode cannot be LLRs",
            "use `--format bits`, `bytes` or `packets`; `--output llr` writes codewords as LLRs"
        );
        let code = self.code.build()?.code;
        let frame = code.info_bits();
        let mut input = self.streams.input(self.format, frame)?;
        let usual = if self.format == Format::Npy {
            Format::Bits
        } else {
            self.format
        };
        let mut output = self.sink(self.output.unwrap_or(Medium::Plain(usual)), &code)?;
        let scrambler = self.format.scrambler(&code);
        let stride = self.format.stride(frame);
        let encode =
            |data: &Bits| code.encode(&data.slice(0, frame).combine(&scrambler, |a, b| a ^ b));
        loop {
            let values = input.take(stride)?;
            let stray = values
                .iter()
                .copied()
                .find(|&value| value != 0.0 && value != 1.0)
                .unwrap_or(0.0);
            ensure!(
                stray == 0.0,
                "the data has {stray}, which is not a bit",
                "give 0 and 1"
            );
            let mut data = to_bits(&values);
            let found = values.len();
            if found < frame && self.format == Format::Bytes {
                data.push(1, 1);
                print(output.bits(&encode(&data))?)?;
                return output.finish(self.sample_rate);
            }
            let bytes = found / 8;
            let whole = stride / 8;
            ensure!(
                found == 0 || found == stride || self.format != Format::Packets,
                "standard input ends {bytes} bytes into a packet of {whole}",
                "give whole packets, or use `--format bytes`, which pads"
            );
            ensure!(
                found == 0 || found == stride,
                "standard input ends {found} bits into a frame of {frame}",
                "give whole frames, or use `--format bytes`, which pads"
            );
            if found == 0 || !print_while_read(&output.bits(&encode(&data))?)? {
                return output.finish(self.sample_rate);
            }
        }
    }
}

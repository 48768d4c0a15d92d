//! `nltc encode`.

use super::one_code::OneCode;
use super::options::{count, number, symbol_bits};
use super::stream::{Streams, format, format_or_recording};
use super::{print, print_while_read};
use crate::formats::stream::{Format, Framer, Input, Medium, Modulator, Number, Output, to_bits};
use nltc_core::bits::Bits;
use nltc_core::error::{Error, Result, ensure};
use nltc_core::family::Code;
use nltc_core::modem::symbols_of;

/// Encode standard input to standard output
#[derive(clap::Args)]
#[command(
    after_help = "Bits must come in whole frames. Bytes may have any length: they get a length and a checksum, which\n\
    `nltc decode` checks. A code that comes from a seed or a search is saved beside its manifest, since only that\n\
    file is sure to decode the stream later.\n\nExamples:\n  nltc encode experiment.yaml --code mine --format bits < data.txt\n  \
    nltc encode reports/experiment/codes/mine.yaml --format bytes < photo.jpg > photo.enc\n  \
    nltc encode lamp.yaml --format packets --output wav --samples-per-bit 4 < data.bin > light.wav\n  \
    nltc encode pam.yaml --output symbols < data.txt"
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
    /// Gray-maps a binary code onto symbols of 4 or 8 levels
    #[arg(long = "levels", value_name = "N", value_parser = symbol_bits)]
    symbol_bits: Option<usize>,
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
    Light(Modulator),
    /// A line of numbers for each codeword, whose symbols have this many bits.
    Symbols(usize),
}

impl Sink {
    fn bits(&mut self, codeword: &Bits) -> Result<Vec<u8>> {
        match self {
            Self::Stream(output) => output.bits(codeword),
            Self::Light(modulator) => modulator.frame(codeword),
            Self::Symbols(symbol_bits) => {
                let digits = symbols_of(codeword, *symbol_bits).map(|own| [b'0' + own as u8, b' ']);
                let mut line: Vec<u8> = digits.flatten().collect();
                line.pop();
                line.push(b'\n');
                Ok(line)
            }
        }
    }

    fn finish(self, sample_rate: u32) -> Result<()> {
        match self {
            Self::Stream(output) => output.finish(print),
            Self::Light(modulator) => modulator.finish(sample_rate, print),
            Self::Symbols(_) => Ok(()),
        }
    }
}

impl Args {
    fn sink(&self, medium: Medium, code: &Code) -> Result<Sink> {
        let is_binary = code.symbol_bits() == 1;
        ensure!(
            is_binary
                || matches!(medium, Medium::Plain(own) if own == Format::Symbols || !own.is_soft()),
            "this form of output has two levels, and the code's symbols have more",
            "use `--output symbols`; or `bits`, `bytes` or `packets`, which have each symbol's number in binary"
        );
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
            return Ok(match format {
                Format::Symbols => Sink::Symbols(code.symbol_bits()),
                _ => Sink::Stream(self.streams.output(format, code.codeword_bits())),
            });
        }
        let samples = self.samples_per_bit.unwrap_or(1.0);
        ensure!(
            samples >= 1.0
                && samples * (code.codeword_bits() as f64 + self.gap as f64) <= MOST_FRAME_SAMPLES,
            "a frame cannot be written with {samples} samples a bit",
            "use 1 or more, and at most {MOST_FRAME_SAMPLES:e} for a codeword and its gap"
        );
        let gap = vec![code.ones_density() as f32; self.gap as usize];
        Ok(Sink::Light(Modulator::new(medium, samples, gap)))
    }

    pub fn run(self) -> Result<()> {
        ensure!(
            !self.format.is_soft() || self.format == Format::Npy,
            "data to encode cannot be LLRs",
            "use `--format bits`, `bytes` or `packets`; `--output llr` writes codewords as LLRs"
        );
        let loaded = self.code.build_for_streams()?;
        let code = &loaded.in_symbols_of(self.symbol_bits.unwrap_or(loaded.code.symbol_bits()))?;
        let usual = if self.format == Format::Npy {
            Format::Bits
        } else {
            self.format
        };
        let mut sink = self.sink(self.output.unwrap_or(Medium::Plain(usual)), code)?;
        let framer = (self.format == Format::Bytes)
            .then(|| Framer::new(code))
            .transpose()?;
        self.code.keep_code_file(&loaded)?;
        let stdin = std::io::BufReader::new(std::io::stdin());
        let mut input = self.streams.input(stdin, self.format, code.info_bits())?;
        let send = |data: &Bits| print_while_read(&sink.bits(&code.encode(data))?);
        match framer {
            Some(framer) => send_bytes(&mut input, framer, send)?,
            None => self.send_frames(&mut input, code.info_bits(), send)?,
        }
        sink.finish(self.sample_rate)
    }

    /// Passes each frame of the input to `send`, until `send` returns false.
    fn send_frames(
        &self,
        input: &mut Input,
        frame: usize,
        mut send: impl FnMut(&Bits) -> Result<bool>,
    ) -> Result<()> {
        let stride = self.format.stride(frame);
        loop {
            let values = input.take(stride)?;
            if let Some(stray) = values.iter().find(|&&value| value != 0.0 && value != 1.0) {
                let cause = format!("the data has {stray}, which is not a bit");
                return Err(Error::new(cause, "give 0 and 1"));
            }
            let found = values.len();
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
            if found == 0 || !send(&to_bits(&values).slice(0, frame))? {
                return Ok(());
            }
        }
    }
}

/// Frames the input as a byte stream, and passes each frame to `send` until `send` returns false.
fn send_bytes(
    input: &mut Input,
    mut framer: Framer,
    mut send: impl FnMut(&Bits) -> Result<bool>,
) -> Result<()> {
    loop {
        let bits = to_bits(&input.take(8 * framer.wanted_bytes())?);
        if bits.is_empty() {
            break;
        }
        for frame in framer.push(&bits.to_bytes()) {
            if !send(&frame)? {
                return Ok(());
            }
        }
    }
    for frame in framer.finish() {
        send(&frame)?;
    }
    Ok(())
}

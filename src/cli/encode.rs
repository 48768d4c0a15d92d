//! `nltc encode`.

use super::options::OneCode;
use super::stream::{Streams, format};
use super::{print, print_while_read};
use crate::formats::stream::{Format, to_bits};
use nltc_core::bits::Bits;
use nltc_core::error::{Result, ensure};

/// Encode standard input to standard output
#[derive(clap::Args)]
#[command(
    after_help = "Bits must come in whole frames. Bytes may have any length: they are padded and scrambled, and\n\
    `nltc decode` undoes both.\n\nExamples:\n  nltc encode experiment.yaml --code mine --format bits < data.txt\n  \
    nltc encode reports/experiment/codes/mine.yaml --format bytes < photo.jpg > photo.enc"
)]
pub(super) struct Args {
    #[command(flatten)]
    code: OneCode,
    /// The form of the data: bits, bytes, packets, or npy with 0 and 1
    #[arg(long, default_value = "bits", value_parser = format())]
    format: Format,
    /// The form of the codewords [default: that of the data, or bits for npy]
    #[arg(long, value_name = "FORMAT", value_parser = format())]
    output: Option<Format>,
    #[command(flatten)]
    streams: Streams,
}

impl Args {
    pub fn run(self) -> Result<()> {
        ensure!(
            !self.format.is_soft() || self.format == Format::Npy,
            "data to encode cannot be LLRs",
            "use `--format bits`, `bytes` or `packets`; `--output llr` writes codewords as LLRs"
        );
        ensure!(
            self.output != Some(Format::Samples),
            "only a channel makes samples",
            "use `--output bits` or `llr`"
        );
        let code = self.code.build()?.code;
        let frame = code.info_bits();
        let mut input = self.streams.input(self.format, frame)?;
        let usual = if self.format == Format::Npy {
            Format::Bits
        } else {
            self.format
        };
        let mut output = self
            .streams
            .output(self.output.unwrap_or(usual), code.codeword_bits());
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
                return output.finish(print);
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
                return output.finish(print);
            }
        }
    }
}

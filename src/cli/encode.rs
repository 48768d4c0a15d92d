//! `nltc encode`.

use super::options::OneCode;
use super::stream::{Streams, format};
use super::{print, print_while_read};
use crate::bits::Bits;
use crate::error::{Result, ensure};
use crate::formats::stream::{Format, to_bits};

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
    /// The form of the data: bits or bytes
    #[arg(long, default_value = "bits", value_parser = format())]
    format: Format,
    /// The form of the codewords [default: that of the data]
    #[arg(long, value_name = "FORMAT", value_parser = format())]
    output: Option<Format>,
    #[command(flatten)]
    streams: Streams,
}

impl Args {
    pub fn run(self) -> Result<()> {
        ensure!(
            !self.format.is_soft(),
            "data to encode cannot be LLRs",
            "use `--format bits` or `bytes`; `--output llr` writes codewords as LLRs"
        );
        ensure!(self.output != Some(Format::Samples), "only a channel makes samples", "use `--output bits` or `llr`");
        let code = self.code.build()?.code;
        let frame = code.info_bits();
        let mut input = self.streams.input(self.format, frame)?;
        let mut output = self.streams.output(self.output.unwrap_or(self.format));
        let scrambler = self.format.scrambler(&code);
        let encode = |data: &Bits| code.encode(&data.combine(&scrambler, |a, b| a ^ b));
        loop {
            let mut data = to_bits(&input.take(frame)?);
            let found = data.len();
            if found < frame && self.format == Format::Bytes {
                data.push(1, 1);
                print(output.bits(&encode(&data.slice(0, frame))))?;
                return print(output.finish());
            }
            ensure!(
                found == 0 || found == frame,
                "standard input ends {found} bits into a frame of {frame}",
                "give whole frames, or use `--format bytes`, which pads"
            );
            if found == 0 || !print_while_read(&output.bits(&encode(&data)))? {
                return print(output.finish());
            }
        }
    }
}

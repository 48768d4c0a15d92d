//! `nltc encode`.

use super::options::OneCode;
use super::stream::{Format, Input, Output, scrambler};
use crate::bits::Bits;
use crate::error::{Result, ensure};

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
    #[arg(long, default_value = "bits")]
    format: Format,
    /// The form of the codewords [default: that of the data]
    #[arg(long, value_name = "FORMAT")]
    output: Option<Format>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        ensure!(
            !self.format.is_soft(),
            "data to encode cannot be LLRs",
            "use `--format bits` or `bytes`; `--output llr` writes codewords as LLRs"
        );
        let (_, code) = self.code.build()?;
        let (mut input, mut output, frame) =
            (Input::new(self.format), Output::new(self.output.unwrap_or(self.format)), code.info_bits());
        let scrambler = scrambler(self.format, frame);
        let encode = |data: &Bits| code.encode(&data.combine(&scrambler, |a, b| a ^ b));
        loop {
            let mut data = input.bits(frame)?;
            let found = data.len();
            if found < frame && self.format == Format::Bytes {
                data.push(1, 1);
                output.write(&encode(&data.slice(0, frame)))?;
                return output.finish();
            }
            ensure!(
                found == 0 || found == frame,
                "standard input ends {found} bits into a frame of {frame}",
                "give whole frames, or use `--format bytes`, which pads"
            );
            if found == 0 || !output.write(&encode(&data))? {
                return output.finish();
            }
        }
    }
}

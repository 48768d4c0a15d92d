//! `nltc decode`.

use super::edition;
use super::listener::Hearing;
use super::options::OneCode;
use super::stream::{Streams, format};
use super::{print, print_while_read};
use crate::bits::Bits;
use crate::decode::Iterations;
use crate::error::{Error, Kind, Result, ensure};
use crate::formats::channel::NamedChannel;
use crate::formats::stream::{Format, Output};
use crate::pipeline::note;

/// The frames that are tried with the opposite sign, while none has converged.
const SIGN_TRIES: u64 = 3;

/// Decode standard input to standard output
#[derive(clap::Args)]
#[command(
    after_help = "Every frame is written. Those that did not converge are named on standard error, and make the\n\
    status 3.\n\nExamples:\n  nltc decode experiment.yaml --code mine --format bits --channel z:0.5 < received.txt\n  \
    nltc decode experiment.yaml --code mine --format llr < llrs.txt\n  nltc decode reports/experiment/codes/mine.yaml --format bytes < photo.enc > photo.jpg"
)]
pub(super) struct Args {
    #[command(flatten)]
    code: OneCode,
    /// The form of what was received
    #[arg(long, default_value = "bits", value_parser = format())]
    format: Format,
    /// The form of the data: bits, bytes without their padding, or each bit's posterior [default: bytes for bytes, else bits]
    #[arg(long, value_name = "FORMAT", value_parser = format())]
    output: Option<Format>,
    /// The channel that the input came through, such as z:0.5, bac:0.1,0.2, ook:-1.5, ook:peak_snr_db=6, poisson:4,0.5
    /// or 'matrix:0.8,0.2,0;0,0.3,0.7' [default for bits: the likeliest of a few]
    #[arg(long, value_parser = |text: &str| NamedChannel::parse(text).map_err(|error| error.on_one_line()))]
    channel: Option<NamedChannel>,
    /// The most iterations for a frame
    #[arg(long, value_name = "N", default_value_t = Iterations::default().max_iterations, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    max_iterations: u32,
    /// Exit with status 0, not 3, when frames do not converge. They are still named
    #[arg(long)]
    allow_unconverged: bool,
    #[command(flatten)]
    streams: Streams,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let format = self.output.unwrap_or(if self.format == Format::Bytes { Format::Bytes } else { Format::Bits });
        ensure!(
            self.format != Format::Llr || self.channel.is_none(),
            "LLRs describe their channel already",
            "remove `--channel`, or give the channel's outputs with `--format samples`"
        );
        ensure!(
            self.format != Format::Samples || self.channel.is_some(),
            "samples need their channel",
            "give `--channel`"
        );
        ensure!(format != Format::Samples, "the data has no samples", "use `--output bits`, `bytes` or `llr`");
        let has_llrs = self.format.is_soft() && self.channel.is_none();
        ensure!(
            has_llrs || format.is_soft() || !self.streams.flip_llrs,
            "there are no LLRs to flip",
            "remove `--flip-llrs`, or give `--format llr`"
        );
        let hearing = Hearing {
            is_soft: self.format.is_soft(),
            sign: self.streams.sign(),
            channel: self.channel.as_ref(),
            iterations: Iterations { max_iterations: self.max_iterations, early_stop: true },
            backend: self.code.work.backend,
        };
        let (mut listener, mut input) =
            edition::fitting(&self.code, hearing, |frame| self.streams.input(self.format, frame))?;
        let is_turbo = listener.code.turbo().is_some();
        ensure!(
            is_turbo || !format.is_soft(),
            "a permutation code gives no posteriors",
            "use `--output bits` or `bytes`"
        );

        let (length, scrambler) = (listener.code.codeword_bits(), format.scrambler(&listener.code));
        let (mut output, mut failures) = (self.streams.output(format), Failures::default());
        // Only the last frame is padded, so with bytes each frame waits for the next.
        let mut waiting: Option<Bits> = None;
        let ending = loop {
            let values = match input.take(length) {
                Ok(values) if values.len() == length => values,
                Ok(rest) => break self.check_end(rest.len(), length, failures.count),
                Err(error) => break Err(error),
            };
            let decoded = match listener.decode(&values) {
                Ok(decoded) => decoded,
                Err(error) => break Err(error.within(Some(format!("frame {}", failures.frames + 1)))),
            };
            let data = decoded.data.combine(&scrambler, |a, b| a ^ b);
            let bytes = match format {
                Format::Bits => output.bits(&data),
                Format::Bytes => waiting.replace(data).map(|data| output.bits(&data)).unwrap_or_default(),
                Format::Llr | Format::F32 | Format::Samples => output.llrs(listener.llrs().into_iter()),
            };
            failures.add(decoded.converged);
            if has_llrs && failures.count == failures.frames && failures.frames <= SIGN_TRIES {
                failures.suits_other_sign |=
                    listener.decode(&values.iter().map(|llr| -llr).collect::<Vec<_>>())?.converged;
            }
            if !print_while_read(&bytes)? {
                waiting = None;
                break Ok(());
            }
        };
        let is_last_sound = failures.run_start.is_none();
        failures.name_run();
        let padding = waiting.map_or(Ok(()), |data| write_last(&mut output, &data, ending.is_ok(), is_last_sound));
        ending.and(padding)?;
        match failures.error(self.streams.flip_llrs) {
            Some(error) if self.allow_unconverged => note(format_args!("warning: {error}")),
            Some(error) => return Err(error),
            None => {}
        }
        Ok(())
    }

    /// Refuses values that are left over after the last whole codeword.
    fn check_end(&self, rest: usize, length: usize, failures: u64) -> Result<()> {
        let is_padding = self.format == Format::Bytes && rest < 8;
        let advice = if rest == 1 && failures > 0 {
            "; if the first line is a header of `0`, as pandas writes, remove it"
        } else {
            ""
        };
        ensure!(
            rest == 0 || is_padding,
            "standard input ends {rest} values into a codeword of {length}",
            "give whole codewords of this code{advice}"
        );
        Ok(())
    }
}

/// Writes the last frame of bytes. It loses its padding if the stream is whole and the padding can be found.
fn write_last(output: &mut Output, data: &Bits, is_whole: bool, has_converged: bool) -> Result<()> {
    let marker = (0..data.len()).rev().find(|&at| data.bit(at));
    let end = marker.filter(|end| is_whole && (output.spare_bits() + end).is_multiple_of(8));
    print(output.bits(&data.slice(0, end.unwrap_or(data.len()))))?;
    ensure!(
        end.is_some() || !has_converged,
        "the last frame does not end in the padding that `nltc encode --format bytes` adds",
        "the stream may be cut short; for data that was encoded as bits, use `--output bits`"
    );
    Ok(())
}

/// The frames that did not converge. Each run of them is named as it ends, counted from 1.
#[derive(Default)]
struct Failures {
    frames: u64,
    count: u64,
    run_start: Option<u64>,
    suits_other_sign: bool,
}

impl Failures {
    fn add(&mut self, has_converged: bool) {
        if has_converged {
            self.name_run();
        } else {
            self.count += 1;
            self.run_start.get_or_insert(self.frames + 1);
        }
        self.frames += 1;
    }

    fn name_run(&mut self) {
        match self.run_start.take() {
            Some(first) if first == self.frames => note(format_args!("frame {first} did not converge")),
            Some(first) => note(format_args!("frames {first} to {} did not converge", self.frames)),
            None => {}
        }
    }

    fn error(&self, is_flipped: bool) -> Option<Error> {
        let cause = format!("{} of {} frames did not converge; their output is a best guess", self.count, self.frames);
        let fix = match (self.suits_other_sign, is_flipped) {
            (true, false) => "these LLRs decode with the opposite sign; add `--flip-llrs`",
            (true, true) => "these LLRs decode with the opposite sign; remove `--flip-llrs`",
            (false, _) => {
                "check the code and `--channel`, or raise `--max-iterations`; `--allow-unconverged` makes the status 0"
            }
        };
        (self.count > 0).then(|| Error::of_kind(Kind::Unconverged, cause).with_fix(fix))
    }
}

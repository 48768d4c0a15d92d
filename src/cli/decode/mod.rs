//! `nltc decode`.

mod failures;
mod frames;
mod gains;
mod hint;
mod listener;

use super::data::DataWriter;
use super::one_code::OneCode;
use super::options::{DecoderFlags, count, number, symbol_bits};
use super::stop::Stop;
use super::stream::{Streams, format};
use crate::engine::{inform, note};
use crate::formats::stream::{Format, Input, Number};
use crate::memory;
use crate::syntax::named_channel::NamedChannel;
use failures::Failures;
use gains::Gains;
use listener::{Listener, Settings};
use nltc_core::codec::{Checked, Properties, SoftOutput};
use nltc_core::error::{Error, Kind, Result, ensure, of_kind};
use nltc_core::numeric::significant;
use std::path::PathBuf;

/// What LLRs are multiplied by, or `None` to estimate that.
#[derive(Clone, Copy)]
struct Scale(Option<f32>);

fn scale(text: &str) -> std::result::Result<Scale, String> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(Scale(None));
    }
    let factor = number(text)
        .ok()
        .map(|factor| factor as f32)
        .filter(|factor| factor.is_normal() && *factor > 0.0);
    factor
        .map(|factor| Scale(Some(factor)))
        .ok_or_else(|| "give `auto`, or a number above 0".to_owned())
}

/// Decode standard input to standard output
#[derive(clap::Args)]
#[command(
    after_help = "Every frame is written. Those that did not converge are named on standard error, and make the\n\
    status 3.\n\nExamples:\n  nltc decode experiment.yaml --code mine --format bits --channel z:0.5 < received.txt\n  \
    nltc decode experiment.yaml --code mine --format llr < llrs.txt\n  nltc decode mine.yaml --format i8 --output packets < soft-bits.bin\n  nltc decode reports/experiment/codes/mine.yaml --format bytes < photo.enc > photo.jpg"
)]
pub(super) struct Args {
    #[command(flatten)]
    code: OneCode,
    /// The form of what was received
    #[arg(long, default_value = "bits", value_parser = format())]
    format: Format,
    /// The form of the data: bits, packets, the bytes that were encoded, or each bit's posterior
    /// [default: bytes for bytes, packets for packets, else bits]
    #[arg(long, value_name = "FORMAT", value_parser = format())]
    output: Option<Format>,
    /// The channel that the input came through, such as z:0.5, bac:0.1,0.2, ook:-1.5,
    /// ook:peak_snr_db=6, poisson:4,0.5, pam:levels=4,optical_snr_db=3 or 'matrix:0.8,0.2,0;0,0.3,0.7' [default for bits: the
    /// likeliest of a few]
    #[arg(long, value_parser = |text: &str| NamedChannel::parse(text).map_err(|error| error.on_one_line()))]
    channel: Option<NamedChannel>,
    /// Without `--channel`, the levels that `encode` Gray-mapped a binary code onto
    #[arg(long = "levels", value_name = "N", value_parser = symbol_bits, conflicts_with = "channel")]
    symbol_bits: Option<usize>,
    /// Multiplies the LLRs. `auto` leaves true ones as they are, and says so when it rescales
    /// others [default: auto]
    #[arg(long, value_name = "X|auto", value_parser = scale)]
    llr_scale: Option<Scale>,
    /// Subtracts this from every LLR or sample, before anything else
    #[arg(long, value_name = "X", allow_negative_numbers = true, value_parser = number)]
    offset: Option<f64>,
    /// A file with the gain of each sample of a fading channel: text, .npy or .f32 [default: the
    /// gains are unknown]
    #[arg(long, value_name = "FILE", requires = "channel")]
    gains: Option<PathBuf>,
    /// Drops this many values before the first codeword. Bytes and packets count in bits
    #[arg(long, value_name = "N", default_value = "0", value_parser = count)]
    skip: u64,
    #[command(flatten)]
    decoder: DecoderFlags,
    /// Exit with status 0, not 3, when frames do not converge. They are still named
    #[arg(long)]
    allow_unconverged: bool,
    #[command(flatten)]
    streams: Streams,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let is_packed = matches!(self.format, Format::Bytes | Format::Packets);
        let format = self
            .output
            .unwrap_or(if is_packed { self.format } else { Format::Bits });
        self.check_options(format)?;
        let settings = self.settings();
        let loaded = self.code.build_for_streams()?;
        let symbol_bits = self.channel.as_ref().map(NamedChannel::symbol_bits);
        let symbol_bits = symbol_bits.or(self.symbol_bits);
        let code = &loaded.in_symbols_of(symbol_bits.unwrap_or(loaded.code.symbol_bits()))?;
        self.decoder.check(code)?;
        let listener = Listener::new(code.clone(), settings)?;
        let stop = Stop::on_signals();
        let opened = self.input(&listener, &stop);
        stop.check()?;
        let mut input = opened?;
        let Properties {
            family,
            soft_output,
            ..
        } = code.properties();
        ensure!(
            soft_output != SoftOutput::None || !format.is_soft(),
            "a {family} code gives no posteriors",
            "use `--output bits` or `bytes`"
        );
        if soft_output == SoftOutput::Rough && format.is_soft() {
            note(
                "warning: under a matcher, one wrong bit spoils the rest of the frame, so the posteriors are rough: they only say how far to trust it\n  fix: for exact ones, design the code with `matcher: false`",
            );
        }
        let mut listeners = self.one_for_each_thread(listener)?;
        let is_packed = self.format == Format::Bytes;
        let mut data = DataWriter::new(format, self.streams.sign(), code, is_packed);
        let mut failures = Failures::default();
        let mut is_scale_told = false;
        let write = |values: Vec<f32>,
                     Checked {
                         decoded,
                         posteriors,
                     }| {
            failures.add(decoded.converged, values);
            stop.count(!decoded.converged);
            if decoded.converged && decoded.llr_scale != 1.0 && !is_scale_told {
                is_scale_told = true;
                tell_scale(failures.frames, decoded.llr_scale, settings.scale.is_some());
            }
            data.write(
                &decoded.data,
                &posteriors.unwrap_or_default(),
                decoded.converged,
            )
        };
        let ending = frames::decode_all(
            &mut input,
            &mut listeners,
            format.is_soft(),
            &stop.interrupt,
            write,
        );
        failures.end_run();
        if stop.interrupt.is_requested() {
            // The stream was cut short on purpose, so its checksum says nothing.
            let _ = data.finish()?;
            return stop.check();
        }

        // If the reader has closed the pipe, nothing more is written and the stream is not checked.
        let is_read = !matches!(ending, Ok(None));
        let verified = if is_read { data.finish()? } else { Ok(false) };
        let rest = ending?.unwrap_or(0);
        let hint = (is_read && self.gains.is_none() && !matches!(verified, Ok(true)))
            .then(|| hint::find(&mut listeners[0], failures.suspects()))
            .flatten();
        let fix = hint
            .clone()
            .unwrap_or_else(|| self.usual_fix(&failures, listeners[0].length()));
        let outcome = self
            .check_end(rest, listeners[0].stride(), &failures, &fix)
            .and_then(|()| self.judge(&failures, verified, &fix));
        outcome.map_err(|error| match hint {
            Some(_) => error,
            None => self.code.with_saved_files(&loaded, error),
        })
    }

    fn settings(&self) -> Settings<'_> {
        let settings = Settings {
            format: self.format,
            sign: self.streams.sign(),
            offset: self.offset.unwrap_or(0.0) as f32,
            scale: self.scale(),
            channel: self.channel.as_ref(),
            iterations: self.decoder.options(),
            backend: self.code.work.backend,
        };
        if self.gains.is_none() {
            return settings;
        }
        // Samples with gains are turned into LLRs as they are read.
        Settings {
            format: Format::Llr,
            sign: 1.0,
            offset: 0.0,
            channel: None,
            ..settings
        }
    }

    /// Opens standard input at its first codeword, as the values that `listener` takes.
    fn input(&self, listener: &Listener, stop: &Stop) -> Result<Input> {
        let code = &listener.code;
        let frame = match self.gains {
            Some(_) => code.symbols(),
            None => listener.length(),
        };
        let mut input = self.streams.input(stop.stdin()?, self.format, frame)?;
        input.skip(self.skip)?;
        let Some((path, channel)) = self.gains.as_ref().zip(self.channel.as_ref()) else {
            return Ok(input);
        };
        let offset = self.offset.unwrap_or(0.0) as f32;
        let channel = channel.carrying(code.signal())?;
        Ok(Gains::open(path, frame, self.skip)?.llrs(input, frame, offset, channel))
    }

    /// What to check if frames of `length` bits failed and no hint was found.
    fn usual_fix(&self, failures: &Failures, length: usize) -> String {
        let noise = "the channel may be too noisy; check the code and `--channel`, or raise `--max-iterations`; \
            `--allow-unconverged` makes the status 0";
        let padding = match self.format {
            _ if length.is_multiple_of(8) => "",
            Format::Bytes => {
                "; if each codeword starts a byte, as the C encoder's do, use `--format packets`"
            }
            Format::Packets => {
                "; if the codewords follow each other with no padding, use `--format bytes`"
            }
            _ => ", and leave out any padding between codewords",
        };
        match failures.suspects() {
            [] => noise.to_owned(),
            _ => format!(
                "{noise}. The alignment may also be wrong: drop any values before the first codeword with `--skip N`{padding}"
            ),
        }
    }

    /// The outcome for a stream of whole frames. `verified` is what its checksum says, and `fix` is
    /// the advice for failed frames.
    fn judge(&self, failures: &Failures, verified: Result<bool>, fix: &str) -> Result<()> {
        if failures.count == 0 {
            return verified.map(drop);
        }
        if matches!(verified, Ok(true)) {
            inform("note: the stream passes its checksum, so those frames are right all the same");
            return Ok(());
        }
        let cause = format!(
            "{} of {} frames did not converge; their output is a best guess",
            failures.count, failures.frames
        );
        let error = of_kind(Kind::Unconverged, cause).with_fix(fix);
        if !self.allow_unconverged {
            return Err(error);
        }
        note(format_args!("warning: {error}"));
        if let Err(damage) = verified {
            note(format_args!("warning: {}", damage.cause()));
        }
        Ok(())
    }

    /// The fixed LLR scale, or `None` to estimate it. An integer decoder takes `i8` input unchanged
    /// by default, in units of a quarter of a nat.
    fn scale(&self) -> Option<f32> {
        let is_its_input = self.format == Format::Raw(Number::Signed(1)) && self.channel.is_none();
        let usual = self.decoder.options().llr_unit().filter(|_| is_its_input);
        self.llr_scale.map_or(usual, |scale| scale.0)
    }

    /// Refuses options that would have no effect.
    fn check_options(&self, output: Format) -> Result<()> {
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
        ensure!(
            !matches!(output, Format::Samples | Format::Symbols),
            "the data has no samples or symbols",
            "use `--output bits`, `bytes` or `llr`"
        );
        let has_llrs = self.format.is_soft() && self.channel.is_none();
        ensure!(
            has_llrs || output.is_soft() || !self.streams.flip_llrs,
            "there are no LLRs to flip",
            "remove `--flip-llrs`, or give `--format llr`"
        );
        ensure!(
            self.format.is_soft() || self.channel.is_some() || self.scale().is_none(),
            "bits of an unknown channel have no LLRs to scale",
            "remove `--llr-scale`, or give `--channel`"
        );
        ensure!(
            self.format.is_soft() || self.offset.is_none(),
            "bits have no offset",
            "remove `--offset`"
        );
        ensure!(
            self.format.is_soft() || self.gains.is_none(),
            "bits have no gains",
            "remove `--gains`, or give the channel's outputs with `--format samples`"
        );
        Ok(())
    }

    fn one_for_each_thread<'a>(&self, first: Listener<'a>) -> Result<Vec<Listener<'a>>> {
        let wanted = self.code.work.threads().unwrap_or_else(memory::cores);
        // The first decoder is allocated already, so it works alone if there is no memory for more.
        let more =
            memory::threads_for("decoding", first.code.decoder_bytes(), wanted - 1).unwrap_or(0);
        let others: Vec<Listener> = (0..more)
            .map(|_| Listener::new(first.code.clone(), first.settings))
            .collect::<Result<_>>()?;
        Ok([first].into_iter().chain(others).collect())
    }

    /// Refuses values that are left over after the last whole codeword. `fix` is the advice for failed frames.
    fn check_end(&self, rest: usize, length: usize, failures: &Failures, fix: &str) -> Result<()> {
        let is_padding = self.format == Format::Bytes && rest < 8;
        if rest == 0 || is_padding {
            return Ok(());
        }
        let cause = match self.format {
            Format::Packets => format!(
                "standard input ends {} bytes into a packet of {}",
                rest / 8,
                length / 8
            ),
            _ => format!("standard input ends {rest} values into a codeword of {length}"),
        };
        let fix = match failures.count {
            0 => "give whole codewords of this code".to_owned(),
            _ => format!(
                "if as many values come before the first codeword, as a header would, give `--skip {}`. Otherwise, {fix}",
                self.skip + rest as u64
            ),
        };
        Err(Error::new(cause, fix))
    }
}

/// Says that the LLRs are being rescaled, with the factor of the first `frame` that needed it.
fn tell_scale(frame: u64, scale: f32, is_scale_given: bool) {
    let scale = significant(scale.into(), 2);
    let cause = if is_scale_given {
        "too large to decode as they are"
    } else {
        "not at their true scale"
    };
    inform(format_args!(
        "note: the LLRs are {cause}, so each frame's are rescaled: frame {frame}'s were multiplied by {scale}"
    ));
}

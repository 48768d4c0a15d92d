//! The options that say how `encode`, `decode` and `receive` read and write their streams.

use super::options::number;
use crate::engine::{inform, note};
use crate::formats::stream::{
    Format, Input, Medium, Number, Output, Rate, Recording, Remark, Request,
};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use nltc_core::error::{Result, printable};
use std::io::BufRead;

/// The forms that a stream or a recording may have. Each command takes some of them.
#[derive(Clone, Copy, ValueEnum)]
enum Form {
    /// 0 and 1 as text, with or without separators
    Bits,
    /// Eight bits to a byte, first bit most significant
    Bytes,
    /// The same, as the C encoder has them: each frame starts a byte, with no end marker
    Packets,
    /// ln P(0) − ln P(1) as text: a list, a table or JSON
    Llr,
    /// LLRs or samples as little-endian 32-bit floats
    F32,
    /// LLRs or samples as signed bytes
    I8,
    /// LLRs or samples as signed little-endian 16-bit integers
    I16,
    /// LLRs or samples as a NumPy file of any real type
    Npy,
    /// A channel's outputs as text: a list, a table or JSON
    Samples,
    /// Each symbol's number, from 0, as text
    Symbols,
    /// Samples as unsigned bytes
    U8,
    /// Samples as unsigned little-endian 16-bit integers, as an ADC gives them
    U16,
    /// A WAV file
    Wav,
}

impl Form {
    fn medium(self) -> Medium {
        Medium::Plain(match self {
            Self::Bits => Format::Bits,
            Self::Bytes => Format::Bytes,
            Self::Packets => Format::Packets,
            Self::Llr => Format::Llr,
            Self::F32 => Format::Raw(Number::F32),
            Self::I8 => Format::Raw(Number::Signed(1)),
            Self::I16 => Format::Raw(Number::Signed(2)),
            Self::Npy => Format::Npy,
            Self::Samples => Format::Samples,
            Self::Symbols => Format::Symbols,
            Self::U8 => Format::Raw(Number::Unsigned(1)),
            Self::U16 => Format::Raw(Number::Unsigned(2)),
            Self::Wav => return Medium::Wav,
        })
    }
}

/// Accepts the name of any form but those that `is_excluded` picks.
fn forms_except(is_excluded: fn(&Form) -> bool) -> impl TypedValueParser<Value = Medium> {
    let forms = Form::value_variants()
        .iter()
        .filter(|form| !is_excluded(form));
    let names = PossibleValuesParser::new(forms.filter_map(Form::to_possible_value));
    names.try_map(|name| Form::from_str(&name, false).map(Form::medium))
}

/// The form of a stream.
pub(super) fn format() -> impl TypedValueParser<Value = Format> {
    forms_except(|form| matches!(form, Form::U8 | Form::U16 | Form::Wav)).try_map(|medium| {
        match medium {
            Medium::Plain(format) => Ok(format),
            Medium::Wav => Err("only a recording is a WAV file"),
        }
    })
}

/// The form of a stream, or of a recording that can be written.
pub(super) fn format_or_recording() -> impl TypedValueParser<Value = Medium> {
    forms_except(|form| matches!(form, Form::U16))
}

/// The form of a recording that is read.
fn recording() -> impl TypedValueParser<Value = Medium> {
    forms_except(|form| {
        matches!(
            form,
            Form::Bits | Form::Bytes | Form::Packets | Form::Llr | Form::Symbols
        )
    })
}

/// Prints the note, if there is one, that says how standard input was read.
fn tell_how_read(note: Option<&str>) {
    if let Some(note) = note {
        inform(format_args!("note: standard input: {}", printable(note)));
    }
}

fn tell(remark: Remark) {
    match remark {
        Remark::Note(text) => tell_how_read(Some(&text)),
        Remark::Warning(warning) => note(format_args!("warning: {warning}")),
    }
}

fn bit_rate(text: &str) -> std::result::Result<f64, String> {
    let rate = number(text)
        .ok()
        .filter(|rate| (1e-6..=1e15).contains(rate));
    rate.ok_or_else(|| "give the bits in a second, such as 9600 or 1e6".to_owned())
}

/// The options that describe a recording.
#[derive(clap::Args)]
pub(super) struct RecordingFlags {
    /// The form of the recording
    #[arg(long, value_parser = recording())]
    format: Medium,
    /// The sample rate over the bit rate, to within 2%. It need not be whole
    #[arg(long, value_name = "N", default_value = "1", value_parser = number)]
    pub samples_per_bit: f64,
    /// The bits sent in a second. The sample rate is then taken from a WAV header, or from a
    /// table's times or settings
    #[arg(long, value_name = "N", value_parser = bit_rate, conflicts_with = "samples_per_bit")]
    bit_rate: Option<f64>,
    /// The signal's column in a table or an array, or its channel in a WAV file, by heading or by
    /// number from 1. `all` reads each row as a run of samples
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
}

impl RecordingFlags {
    /// Opens `stdin`, and prints notes on how it is read.
    pub fn open(&self, stdin: impl BufRead + Send + 'static) -> Result<Recording> {
        let given = Rate::SamplesPerBit(self.samples_per_bit);
        let request = Request {
            column: self.column.as_deref(),
            rate: self.bit_rate.map_or(given, Rate::BitsPerSecond),
            tell,
        };
        Recording::new(stdin, self.format, &request)
    }
}

#[derive(clap::Args)]
pub(super) struct Streams {
    /// The column of a table or an array to read, by heading or by number from 1, or the key in JSON
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// LLRs, read or written, are ln P(1) − ln P(0): positive for a likely 1
    #[arg(long)]
    pub flip_llrs: bool,
}

impl Streams {
    /// The factor, 1 or −1, that converts the user's LLRs to nltc's sign convention and back.
    pub fn sign(&self) -> f32 {
        if self.flip_llrs { -1.0 } else { 1.0 }
    }

    /// Opens `stdin`, with `frame` values in a frame, and prints a note on how any table was
    /// read.
    pub fn input(
        &self,
        stdin: impl BufRead + Send + 'static,
        format: Format,
        frame: usize,
    ) -> Result<Input> {
        let format = match format {
            Format::Symbols => Format::Samples,
            other => other,
        };
        let input = Input::new(stdin, format, frame, self.column.as_deref())?;
        tell_how_read(input.note.as_deref());
        Ok(input)
    }

    /// Standard output, with `length` values in a frame.
    pub fn output(&self, format: Format, length: usize) -> Output {
        Output::new(format, self.sign(), length)
    }
}

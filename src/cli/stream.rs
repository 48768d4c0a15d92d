//! The options that `encode` and `decode` share.

use crate::formats::stream::{Format, Input, Medium, Number, Output};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use nltc_core::error::Result;
use std::io::StdinLock;

pub(super) type Stdin = Input<StdinLock<'static>>;

const FORMATS: [(&str, Format, &str); 9] = [
    (
        "bits",
        Format::Bits,
        "0 and 1 as text, with or without separators",
    ),
    (
        "bytes",
        Format::Bytes,
        "Eight bits to a byte, first bit most significant",
    ),
    (
        "packets",
        Format::Packets,
        "The same, as the C encoder has them: each frame starts a byte, with no end marker",
    ),
    (
        "llr",
        Format::Llr,
        "ln P(0) − ln P(1) as text: a list, a table or JSON",
    ),
    (
        "f32",
        Format::Raw(Number::F32),
        "The same as little-endian 32-bit floats; with --channel, samples",
    ),
    (
        "i8",
        Format::Raw(Number::Signed(1)),
        "The same as signed bytes",
    ),
    (
        "i16",
        Format::Raw(Number::Signed(2)),
        "The same as signed little-endian 16-bit integers",
    ),
    (
        "npy",
        Format::Npy,
        "The same as a NumPy file of any real type",
    ),
    (
        "samples",
        Format::Samples,
        "The outputs of --channel as text: amplitudes, counts or a matrix's columns",
    ),
];

const U8: Medium = Medium::Plain(Format::Raw(Number::Unsigned(1)));
const WAV_HELP: &str = "A WAV file";

/// Accepts the name of one of `choices`, each of which has its help.
fn one_of<T: Copy + Send + Sync + 'static>(
    choices: Vec<(&'static str, T, &'static str)>,
) -> impl TypedValueParser<Value = T> {
    let names: Vec<_> = choices
        .iter()
        .map(|(name, _, help)| PossibleValue::new(name).help(help))
        .collect();
    PossibleValuesParser::new(names).map(move |given| {
        choices
            .iter()
            .find(|(name, ..)| *name == given)
            .unwrap_or(&choices[0])
            .1
    })
}

pub(super) fn format() -> impl TypedValueParser<Value = Format> {
    one_of(FORMATS.to_vec())
}

/// Any format, or one that only a recording has.
pub(super) fn format_or_recording() -> impl TypedValueParser<Value = Medium> {
    let plain = FORMATS.map(|(name, format, help)| (name, Medium::Plain(format), help));
    one_of(
        [
            &plain[..],
            &[
                ("u8", U8, "Samples as unsigned bytes"),
                ("wav", Medium::Wav, WAV_HELP),
            ],
        ]
        .concat(),
    )
}

pub(super) fn recording() -> impl TypedValueParser<Value = Medium> {
    let raw = |number| Medium::Plain(Format::Raw(number));
    one_of(vec![
        ("u8", U8, "Unsigned bytes"),
        ("i8", raw(Number::Signed(1)), "Signed bytes"),
        (
            "i16",
            raw(Number::Signed(2)),
            "Signed little-endian 16-bit integers",
        ),
        (
            "u16",
            raw(Number::Unsigned(2)),
            "Unsigned ones, as an ADC gives them",
        ),
        ("f32", raw(Number::F32), "Little-endian 32-bit floats"),
        (
            "samples",
            Medium::Plain(Format::Samples),
            "Text: a list, a table or JSON",
        ),
        ("wav", Medium::Wav, WAV_HELP),
        (
            "npy",
            Medium::Plain(Format::Npy),
            "A NumPy file of any real type",
        ),
    ])
}

#[derive(clap::Args)]
pub(super) struct Streams {
    /// The column of a table to read, by heading or by number from 1, or the key in JSON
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

    /// Opens standard input, with `frame` values in a frame, and prints a note on how any table was
    /// read.
    pub fn input(&self, format: Format, frame: usize) -> Result<Stdin> {
        let mut input = Input::new(std::io::stdin().lock(), format, frame, self.column.clone())?;
        input.peek(0, 1);
        input.note().into_iter().for_each(|note| {
            crate::engine::inform(format_args!("note: {}", nltc_core::error::printable(&note)))
        });
        Ok(input)
    }

    /// Standard output, with `length` values in a frame.
    pub fn output(&self, format: Format, length: usize) -> Output {
        Output::new(format, self.sign(), length)
    }
}

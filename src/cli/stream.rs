//! The options that `encode` and `decode` share.

use crate::formats::stream::{Format, Input, Number, Output};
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

pub(super) fn format() -> impl TypedValueParser<Value = Format> {
    let names = FORMATS.map(|(name, _, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(names).map(|given| {
        FORMATS
            .iter()
            .find(|(name, ..)| *name == given)
            .map_or(Format::Bits, |known| known.1)
    })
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
    /// What turns the user's LLRs into nltc's, and back.
    pub fn sign(&self) -> f32 {
        if self.flip_llrs { -1.0 } else { 1.0 }
    }

    /// Standard input, with `frame` values in a frame. It says what it makes of a table.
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

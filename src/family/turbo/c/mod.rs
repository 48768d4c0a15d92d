//! Exports a turbo code as C: an encoder, a decoder, and a header for both.

mod decoder;
mod encoder;
mod tables;

use crate::formats::c_prefix::Prefix;
use crate::formats::escape;
use minijinja::{Environment, UndefinedBehavior, syntax::SyntaxConfig, value::Serde};
use nltc_core::error::Result;
use nltc_core::family::turbo::{TurboCode, int16};
use serde_json::{Value, json};

const ENCODER: &str = include_str!("../../../../templates/encoder.c.j2");
const DECODER: &str = include_str!("../../../../templates/decoder.c.j2");
const PARTS: [(&str, &str); 7] = [
    ("rom", include_str!("../../../../templates/rom.h.j2")),
    (
        "outer",
        include_str!("../../../../templates/decoder-outer.c.j2"),
    ),
    (
        "fit",
        include_str!("../../../../templates/decoder-fit.c.j2"),
    ),
    (
        "retry",
        include_str!("../../../../templates/decoder-retry.c.j2"),
    ),
    (
        "declarations",
        include_str!("../../../../templates/declarations.h.j2"),
    ),
    (
        "decoder header",
        include_str!("../../../../templates/decoder.h.j2"),
    ),
    ("layers", include_str!("../../../../templates/layers.c.j2")),
];
const HEADER: &str = "/* The turbo code \"{{ name }}\": the header of its encoder and its decoder, for C and C++, written by nltc. */\n\
    {% include \"declarations\" %}\n\n{% include \"decoder header\" %}";
const ENCODER_MACROS: [&str; 4] = ["INFO_BITS", "CODEWORD_BITS", "INFO_BYTES", "CODEWORD_BYTES"];
const DECODER_MACROS: [&str; 4] = ["INFO_BITS", "CODEWORD_BITS", "INFO_BYTES", "WORK_BYTES"];

/// Renders the encoder as one self-contained C file.
pub(super) fn encoder(code: &TurboCode, name: &str, prefix: &Prefix) -> String {
    render(
        ENCODER,
        sizes(code, name, prefix),
        encoder::context(code, prefix),
    )
}

/// Renders the decoder as one self-contained C file.
pub(super) fn decoder(code: &TurboCode, name: &str, prefix: &Prefix) -> Result<String> {
    Ok(render(
        DECODER,
        sizes(code, name, prefix),
        decoder::context(code, prefix)?,
    ))
}

/// Renders the header that declares the encoder and the decoder, for other files to include.
pub(super) fn header(code: &TurboCode, name: &str, prefix: &Prefix) -> String {
    render(HEADER, sizes(code, name, prefix), json!({}))
}

/// The code's sizes and options, which every template is given.
fn sizes(code: &TurboCode, name: &str, prefix: &Prefix) -> Value {
    let encoders = &code.encoders;
    let side = |index: usize| {
        let side = &encoders.constituents[index];
        json!({
            "tables": side.tables.len(),
            "states": side.trellis.states(),
            "branches": side.trellis.branches(),
            "bits": side.label_bits(),
            "masks": if side.masks == [0] { 0 } else { side.masks.len() },
            "tail_bits": code.tails[index].bits(),
            "tail_start": code.tail_start(index),
        })
    };
    let outer = code.outer.as_ref().map(|outer| {
        let bits = outer.generator().len();
        let polynomial = outer.field_polynomial();
        json!({
            "bits": bits, "bytes": bits.div_ceil(8), "corrects": outer.corrects,
            "field_polynomial": polynomial, "field_bits": polynomial.ilog2(), "field_size": 1u32 << polynomial.ilog2(),
        })
    });
    let matcher = code.matcher.map(|matcher| {
        json!({
            "length": matcher.length, "weight": matcher.weight, "bytes": matcher.length.div_ceil(8),
            "prior": int16::input_prior(matcher.density()),
        })
    });
    let framing = &code.framing;
    let is_wide = encoders
        .constituents
        .iter()
        .any(|side| side.label_bits() > 32);
    json!({
        "P": prefix.as_str(),
        // A slug has nothing that could end a comment or make a trigraph.
        "name": escape::slug(name),
        "aliases": prefix.capitalised(&ENCODER_MACROS),
        "decoder_aliases": prefix.capitalised(&DECODER_MACROS),
        "info_bits": code.info_bits(),
        "message_bits": code.message_bits(),
        "word_bits": code.matcher.map_or(code.message_bits(), |matcher| matcher.length),
        "codeword_bits": code.codeword_bits(),
        "data_bytes": code.info_bits().div_ceil(8),
        "codeword_bytes": code.codeword_bits().div_ceil(8),
        "work_bytes": decoder::Workspace::of(code).bytes,
        "steps": code.steps(),
        "width": encoders.input_bits(),
        "label_type": if is_wide { "uint64_t" } else { "uint32_t" },
        "is_systematic": encoders.systematic,
        "is_tail_biting": encoders.termination.is_tail_biting(),
        "is_scrambled": code.scrambler.is_some(),
        "is_irregular": !code.interleaver.is_regular(),
        "is_swapped": tables::is_swapped(code),
        "outer": outer,
        "matcher": matcher,
        "crc": framing.crc,
        "framing": {
            "body_bits": code.body_bits(), "sync": framing.sync.len(),
            "padding": framing.padding.bits, "padded_bit": u8::from(framing.padding.is_ones),
        },
        "buffer_bits": code.matching.as_ref().map(|matching| matching.buffer.len()),
        "sides": [side(0), side(1)],
    })
}

fn render(template: &str, mut context: Value, more: Value) -> String {
    if let (Value::Object(context), Value::Object(more)) = (&mut context, more) {
        context.extend(more);
    }
    let mut environment = Environment::new();
    let syntax = SyntaxConfig::builder()
        .trim_blocks(true)
        .keep_trailing_newline(true)
        .build();
    environment.set_syntax(syntax.expect("the default delimiters are valid"));
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    for (name, text) in PARTS {
        environment
            .add_template(name, text)
            .expect("the template is valid");
    }
    environment
        .render_str(template, Serde(&context))
        .expect("the template is given all that it names")
}

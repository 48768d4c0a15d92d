//! Exports a turbo code as C: an encoder, a decoder, and a header for both.

mod decoder;
mod encoder;
mod tables;

use crate::family::CPart;
use crate::formats::c_prefix::Prefix;
use crate::formats::c_source;
use crate::formats::templates::{built_in, merged};
use nltc_core::error::Result;
use nltc_core::family::turbo::{CodewordLayout, TurboCode, int16};
use serde_json::{Value, json};

const TEMPLATES: &[(&str, &str)] = built_in![
    "encoder.c.j2",
    "decoder.c.j2",
    "header.h.j2",
    "decoder.h.j2",
    "decoder-outer.c.j2",
    "decoder-fit.c.j2",
    "decoder-retry.c.j2"
];

/// Renders the encoder, the decoder or their header. Each `.c` file is self-contained.
pub(super) fn source(code: &TurboCode, part: CPart, name: &str, prefix: &Prefix) -> Result<String> {
    let (template, own) = match part {
        CPart::Encoder => ("encoder.c.j2", encoder::context(code, prefix)?),
        CPart::Decoder => ("decoder.c.j2", decoder::context(code, prefix)?),
        CPart::Header => ("header.h.j2", json!({})),
    };
    let common = merged(c_source::code_context(code, name, prefix), sizes(code));
    Ok(c_source::render(TEMPLATES, template, &merged(common, own)))
}

/// The turbo code's own sizes and options, which every template is given.
fn sizes(code: &TurboCode) -> Value {
    let encoders = &code.encoders;
    let layout = CodewordLayout::of(code);
    let side = |index: usize| {
        let side = &encoders.constituents[index];
        json!({
            "tables": side.tables.len(),
            "states": side.trellis.states(),
            "branches": side.trellis.branches(),
            "bits": side.label_bits(),
            "masks": if side.masks == [0] { 0 } else { side.masks.len() },
            "tail_bits": layout.tails[index].bits(),
            "tail_start": layout.tail_starts[index],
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

    let is_wide = encoders.label_bits().iter().any(|&bits| bits > 32);
    json!({
        "message_bits": code.message_bits(),
        "word_bits": code.matcher.map_or(code.message_bits(), |matcher| matcher.length),
        "work_bytes": decoder::Workspace::of(code).bytes,
        "steps": code.steps(),
        "width": encoders.input_bits(),
        "label_type": if is_wide { "uint64_t" } else { "uint32_t" },
        "is_systematic": encoders.systematic,
        "is_tail_biting": encoders.termination.is_tail_biting(),
        "is_irregular": !code.interleaver.is_regular(),
        "is_swapped": tables::is_swapped(code),
        "outer": outer,
        "matcher": matcher,
        "buffer_bits": layout.buffer.map(<[u32]>::len),
        "sides": [side(0), side(1)],
    })
}

//! Exports a serial code's encoder as C.

use crate::family::{CPart, Export};
use crate::formats::c_prefix::Prefix;
use crate::formats::c_source::{self, ConstantArray};
use crate::formats::templates::{built_in, merged};
use nltc_core::bits::Bits;
use nltc_core::codec::BlockCode;
use nltc_core::error::{Error, Result};
use nltc_core::family::linear::InnerCode;
use nltc_core::family::serial::{Scppm, Section, SerialCode};
use serde_json::{Value, json};

const TEMPLATES: &[(&str, &str)] = built_in!["serial-encoder.c.j2", "serial-header.h.j2"];
/// The stack, in bytes, that the deepest chain of calls takes in an unoptimised build.
const STACK_BYTES: usize = 400;

/// Renders the encoder, which is self-contained, or its header.
pub(super) fn source(code: &SerialCode, part: CPart, export: &Export) -> Result<String> {
    let usual = Prefix::of_code(export.name);
    let prefix = export.prefix.unwrap_or(&usual);
    let common = c_source::code_context(code, export.name, prefix);
    let (template, context) = match part {
        CPart::Encoder => ("serial-encoder.c.j2", merged(common, encoder(code, prefix))),
        CPart::Header => ("serial-header.h.j2", common),
        CPart::Decoder => {
            return Err(Error::new(
                "nltc writes no C decoder for a serial code",
                "take `--format c-encoder` and decode with nltc, or design with `family: turbo`",
            ));
        }
    };
    Ok(c_source::render(TEMPLATES, template, &context))
}

/// The values that the encoder's template needs, apart from the code's sizes.
fn encoder(code: &SerialCode, prefix: &Prefix) -> Value {
    let (serial, trellis) = (code.inner(), code.inner().trellis());
    let sections = serial.outer();
    let of_each = |size: fn(&Section) -> usize| sections.iter().map(move |own| size(own) as u64);
    let generators = sections
        .iter()
        .flat_map(|own| own.generators.iter().copied());
    let feedback = trellis.feedback_bits().into_iter().map(|bit| bit as u8);
    let labels: Bits = trellis.labels().iter().flat_map(Bits::iter).collect();
    #[rustfmt::skip]
    let mut tables = vec![
        ConstantArray::new("data_bits", "The bits that each section of the outer code takes.", of_each(|own| own.data_bits)),
        ConstantArray::new("code_bits", "The bits that each puts out.", of_each(|own| own.code_bits)),
        ConstantArray::new("memories", "The inputs that each remembers.", of_each(|own| own.memory() as usize)),
        ConstantArray::new("outputs", "The number of each one's generators.", of_each(|own| own.generators.len())),
        ConstantArray::new("generators", "All the generators. The top bit taps the newest input.", generators),
        ConstantArray::new("feedback", "What the inner filter adds to its input in each state.", feedback),
        ConstantArray::packed("labels", "The labels, one after another, with a bit for each slot.", &labels),
    ];
    if serial.standard().is_none() {
        let comment = "For each input of the inner filter, the outer code's bit.";
        let order = serial.interleaver().iter().copied();
        tables.push(ConstantArray::new("order", comment, order));
    }
    if let Some(scrambler) = code.scrambler {
        let sequence = scrambler.apply(&Bits::zeros(serial.input_bits()));
        let comment = "What the data is XORed with.";
        tables.push(ConstantArray::packed("scrambler", comment, &sequence));
    }
    tables.extend(c_source::sync_table(&code.framing));
    let data = c_source::test_data(code);
    let test_tables = c_source::test_tables(&data, &code.encode(&data));
    let sizes = json!({
        "stack": STACK_BYTES,
        "code_bits": serial.interleaver().len(),
        "polynomial": serial.standard().map(|_| Scppm::INTERLEAVER),
        "steps": serial.steps(),
        "bits": trellis.bits(),
        "slots": trellis.slots(),
        "states": trellis.states(),
        "labels": trellis.labels().len(),
    });
    merged(
        c_source::array_context(&tables, &test_tables, prefix, ""),
        sizes,
    )
}

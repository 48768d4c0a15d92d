//! What the C exports of all families share: constant arrays, the values that every template is
//! given, and rendering.

use super::c_prefix::Prefix;
use super::escape;
use super::templates::{built_in, environment};
use minijinja::value::Serde;
use nltc_core::bits::Bits;
use nltc_core::codec::{BlockCode, Framing};
use nltc_core::seed::Seed;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// The templates that any family's may include: access to ROM, and the parts that all encoders have.
const SHARED: &[(&str, &str)] = built_in![
    "declarations.h.j2",
    "rom.h.j2",
    "layers.c.j2",
    "encoder-notes.c.j2",
    "encoder-message.c.j2",
    "encoder-put.c.j2",
    "encoder-entry.c.j2"
];
const ENCODER_MACROS: [&str; 4] = ["INFO_BITS", "CODEWORD_BITS", "INFO_BYTES", "CODEWORD_BYTES"];
const DECODER_MACROS: [&str; 4] = ["INFO_BITS", "CODEWORD_BITS", "INFO_BYTES", "WORK_BYTES"];
const LINE_WIDTH: usize = 116;

/// A constant array, in the narrowest type that holds it.
pub(crate) struct ConstantArray {
    name: String,
    comment: &'static str,
    values: Vec<u64>,
    entry_bits: usize,
}

impl ConstantArray {
    pub fn new<T: Into<u64>>(
        name: impl Into<String>,
        comment: &'static str,
        values: impl IntoIterator<Item = T>,
    ) -> Self {
        let values: Vec<u64> = values.into_iter().map(Into::into).collect();
        let widest = values.iter().copied().fold(1, u64::max).ilog2();
        Self {
            name: name.into(),
            comment,
            values,
            entry_bits: (widest as usize + 1).next_power_of_two().max(8),
        }
    }

    pub fn packed(name: impl Into<String>, comment: &'static str, bits: &Bits) -> Self {
        Self::new(name, comment, bits.to_bytes())
    }

    /// Gives one type to the arrays whose names begin with `stem`, so that one pointer can read any.
    pub fn share_type(arrays: &mut [Self], stem: &str) {
        let is_chosen = |array: &Self| array.name.starts_with(stem);
        let chosen = arrays.iter().filter(|array| is_chosen(array));
        let widest = chosen.map(|array| array.entry_bits).max().unwrap_or(0);
        for array in arrays.iter_mut().filter(|array| is_chosen(array)) {
            array.entry_bits = widest;
        }
    }

    fn bytes(&self) -> usize {
        self.values.len() * self.entry_bits / 8
    }

    fn definition(&self, prefix: &str, infix: &str) -> String {
        let name = format!("{prefix}_{infix}{}", self.name);
        let bits = self.entry_bits;
        let count = self.values.len();
        let suffix = if bits == 64 { "u" } else { "" };
        let cells: Vec<String> = self
            .values
            .iter()
            .map(|value| format!("{value}{suffix},"))
            .collect();
        let per_line = LINE_WIDTH / (cells.iter().map(String::len).max().unwrap_or(0) + 1);
        let lines: String = cells
            .chunks(per_line)
            .map(|line| format!("    {}\n", line.join(" ")))
            .collect();
        format!(
            "/* {} */\nstatic const uint{bits}_t {name}[{count}] {prefix}_ROM({name}) = {{\n{lines}}};\n",
            self.comment
        )
    }
}

/// The array of the sync word, if there is one.
pub(crate) fn sync_table(framing: &Framing) -> Option<ConstantArray> {
    let word: Bits = framing.sync.iter().copied().collect();
    (!word.is_empty()).then(|| ConstantArray::packed("sync", "The sync word.", &word))
}

/// The frame that an encoder's self-test encodes.
pub(crate) fn test_data(code: &dyn BlockCode) -> Bits {
    Bits::random(code.info_bits(), &mut Seed::new(0).child("self-test").rng())
}

/// The arrays of an encoder's self-test.
pub(crate) fn test_tables(data: &Bits, codeword: &Bits) -> [ConstantArray; 2] {
    [
        ConstantArray::packed("test_data", "A frame of random data.", data),
        ConstantArray::packed("test_codeword", "Its codeword.", codeword),
    ]
}

/// The values that define a file's arrays, and those of its self-test. An array's name in C is the
/// code's prefix, then `infix`, then its own name.
pub(crate) fn array_context(
    tables: &[ConstantArray],
    test_tables: &[ConstantArray],
    prefix: &Prefix,
    infix: &str,
) -> Value {
    let definitions = |arrays: &[ConstantArray]| -> Vec<String> {
        let define = |array: &ConstantArray| array.definition(prefix.as_str(), infix);
        arrays.iter().map(define).collect()
    };
    let bytes =
        |arrays: &[ConstantArray]| -> usize { arrays.iter().map(ConstantArray::bytes).sum() };
    let widths = tables.iter().map(|array| (&array.name, array.entry_bits));
    json!({
        "entry_bits": widths.collect::<BTreeMap<_, _>>(),
        "tables": definitions(tables),
        "test_tables": definitions(test_tables),
        "rom": bytes(tables),
        "test_rom": bytes(test_tables),
    })
}

/// The names and sizes that a code of any family has.
pub(crate) fn code_context(code: &dyn BlockCode, name: &str, prefix: &Prefix) -> Value {
    let framing = code.framing().cloned().unwrap_or_default();
    json!({
        "P": prefix.as_str(),
        // A slug has nothing that could end a comment or make a trigraph.
        "name": escape::slug(name),
        "aliases": prefix.capitalised(&ENCODER_MACROS),
        "decoder_aliases": prefix.capitalised(&DECODER_MACROS),
        "info_bits": code.info_bits(),
        "codeword_bits": code.codeword_bits(),
        "data_bytes": code.info_bits().div_ceil(8),
        "codeword_bytes": code.codeword_bits().div_ceil(8),
        "is_scrambled": code.properties().is_scrambled,
        "crc": framing.crc,
        "framing": {
            "body_bits": code.codeword_bits() - framing.added_bits(), "sync": framing.sync.len(),
            "padding": framing.padding.bits, "padded_bit": u8::from(framing.padding.is_ones),
        },
    })
}

/// Renders the template `name`, which is one of a family's built-in `templates`.
pub(crate) fn render(
    templates: &[(&'static str, &'static str)],
    name: &str,
    context: &Value,
) -> String {
    let environment = environment(&[SHARED, templates].concat());
    let template = environment.get_template(name);
    template
        .and_then(|template| template.render(Serde(context)))
        .expect("the template is given all that it names")
}

//! A whole code as an encoder in C: its tables, and the template that uses them.

use crate::formats::c_prefix::Prefix;
use crate::formats::escape;
use minijinja::{Environment, UndefinedBehavior, syntax::SyntaxConfig, value::Serde};
use nltc_core::bits::Bits;
use nltc_core::family::turbo::TurboCode;
use nltc_core::seed::Seed;
use serde_json::json;
use std::collections::BTreeMap;

const TEMPLATE: &str = include_str!("../../../templates/encoder.c.j2");
const DECLARATIONS: &str = include_str!("../../../templates/declarations.h.j2");
const HEADER: &str = "/* The turbo code \"{{ name }}\": the header of its encoder, for C and C++, written by nltc. */\n\
    {% include \"declarations\" %}";
const MACROS: [&str; 4] = ["INFO_BITS", "CODEWORD_BITS", "INFO_BYTES", "CODEWORD_BYTES"];
/// The stack of the deepest chain of calls without optimisation, apart from an outer code's parity.
const STACK_BYTES: usize = 400;
const LINE_WIDTH: usize = 116;

/// A constant array, in the narrowest type that holds it.
struct ConstantArray {
    name: String,
    comment: &'static str,
    values: Vec<u64>,
}

impl ConstantArray {
    fn new<T: Into<u64>>(
        name: impl Into<String>,
        comment: &'static str,
        values: impl IntoIterator<Item = T>,
    ) -> Self {
        Self {
            name: name.into(),
            comment,
            values: values.into_iter().map(Into::into).collect(),
        }
    }

    fn packed(name: impl Into<String>, comment: &'static str, bits: &Bits) -> Self {
        Self::new(
            name,
            comment,
            (0..bits.len()).step_by(8).map(|at| bits.field(at, 8)),
        )
    }

    fn entry_bits(&self) -> usize {
        let widest = self
            .values
            .iter()
            .max()
            .and_then(|value| value.checked_ilog2())
            .unwrap_or(0);
        (widest as usize + 1).next_power_of_two().max(8)
    }

    fn bytes(&self) -> usize {
        self.values.len() * self.entry_bits() / 8
    }

    fn definition(&self, prefix: &str) -> String {
        let bits = self.entry_bits();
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
            "/* {} */\nstatic const uint{bits}_t {prefix}_{}[{count}] {prefix}_ROM = {{\n{lines}}};\n",
            self.comment, self.name
        )
    }
}

fn is_swapped(code: &TurboCode) -> bool {
    code.interleaver.swap && code.encoders.input_bits() > 1
}

fn tables(code: &TurboCode) -> Vec<ConstantArray> {
    let interleaver = &code.interleaver;
    let width = code.encoders.input_bits();
    let mut tables = vec![ConstantArray::new(
        "order",
        "The step of encoder 1 that encoder 2 reads.",
        interleaver.order.clone(),
    )];
    if !interleaver.is_regular() {
        tables.push(ConstantArray::new(
            "symbols",
            "The symbol that encoder 1 reads.",
            interleaver.symbols.clone(),
        ));
    }
    if is_swapped(code) {
        let reversed = interleaver.symbol_maps(width)[0]
            .into_iter()
            .take(1 << width);
        tables.push(ConstantArray::new(
            "reversed",
            "Each symbol with its bits reversed.",
            reversed,
        ));
    }
    if code.scrambler.is_some() {
        let sequence = code.whitened(&Bits::zeros(code.info_bits()));
        tables.push(ConstantArray::packed(
            "scrambler",
            "What the data is XORed with.",
            &sequence,
        ));
    }
    if let Some(outer) = &code.outer {
        tables.push(ConstantArray::packed(
            "generator",
            "The outer code's generator, without its leading term.",
            outer.generator(),
        ));
    }
    if let Some(matching) = &code.matching {
        let mut places = vec![0u32; matching.buffer.len()];
        for (place, &source) in (0..).zip(&matching.buffer) {
            places[source as usize] = place;
        }
        tables.push(ConstantArray::new(
            "places",
            "Each bit's place in the circular buffer.",
            places,
        ));
    }
    for ((number, side), tail) in (1..).zip(&code.encoders.constituents).zip(&code.tails) {
        let labels = side.tables.iter().flat_map(|table| table.labels.clone());
        tables.push(ConstantArray::new(
            format!("next_{number}"),
            "Where each branch ends.",
            side.trellis.ends(),
        ));
        tables.push(ConstantArray::new(
            format!("labels_{number}"),
            "Each branch's label, for each table in turn.",
            labels,
        ));
        if side.masks != [0] {
            tables.push(ConstantArray::new(
                format!("masks_{number}"),
                "The masks in turn; 1 is punctured.",
                side.masks.clone(),
            ));
        }
        if let Some(starts) = side
            .trellis
            .circulation(code.steps())
            .filter(|_| code.encoders.termination.is_tail_biting())
        {
            tables.push(ConstantArray::new(
                format!("start_{number}"),
                "The circulation states.",
                starts,
            ));
        }
        if tail.bits() > 0 {
            let words: Bits = tail.words.iter().flat_map(Bits::iter).collect();
            tables.push(ConstantArray::packed(
                format!("tails_{number}"),
                "The tail that each last state sends.",
                &words,
            ));
        }
    }
    tables
}

/// The encoder, which needs no other file.
pub(crate) fn write(code: &TurboCode, name: &str, prefix: &Prefix) -> String {
    render(TEMPLATE, code, name, prefix)
}

/// Its declarations, for other files to include.
pub(crate) fn header(code: &TurboCode, name: &str, prefix: &Prefix) -> String {
    render(HEADER, code, name, prefix)
}

fn render(template: &str, code: &TurboCode, name: &str, prefix: &Prefix) -> String {
    let data = Bits::random(code.info_bits(), &mut Seed::new(0).child("self-test").rng());
    let tables = tables(code);
    let test_tables = [
        ConstantArray::packed("test_data", "A frame of random data.", &data),
        ConstantArray::packed("test_codeword", "Its codeword.", &code.codeword(&data)),
    ];
    let define = |tables: &[ConstantArray]| {
        tables
            .iter()
            .map(|table| table.definition(prefix.as_str()))
            .collect::<Vec<_>>()
    };
    let bytes = |tables: &[ConstantArray]| tables.iter().map(ConstantArray::bytes).sum::<usize>();
    let side = |index: usize| {
        let side = &code.encoders.constituents[index];
        json!({
            "tables": side.tables.len(),
            "branches": side.trellis.branches(),
            "bits": side.label_bits(),
            "masks": if side.masks == [0] { 0 } else { side.masks.len() },
            "tail_bits": code.tails[index].bits(),
        })
    };
    let parity_bits = code.outer.as_ref().map(|outer| outer.generator().len());
    let is_wide = code
        .encoders
        .constituents
        .iter()
        .any(|side| side.label_bits() > 32);
    let context = json!({
        "P": prefix.as_str(),
        // A slug has nothing that could end a comment or make a trigraph.
        "name": escape::slug(name),
        "aliases": prefix.capitalised(&MACROS),
        "info_bits": code.info_bits(),
        "codeword_bits": code.codeword_bits(),
        "data_bytes": code.info_bits().div_ceil(8),
        "codeword_bytes": code.codeword_bits().div_ceil(8),
        "steps": code.steps(),
        "width": code.encoders.input_bits(),
        "label_type": if is_wide { "uint64_t" } else { "uint32_t" },
        "is_systematic": code.encoders.systematic,
        "is_tail_biting": code.encoders.termination.is_tail_biting(),
        "is_scrambled": code.scrambler.is_some(),
        "is_irregular": !code.interleaver.is_regular(),
        "is_swapped": is_swapped(code),
        "outer": parity_bits.map(|bits| json!({"bits": bits, "bytes": bits.div_ceil(8)})),
        "buffer_bits": code.matching.as_ref().map(|matching| matching.buffer.len()),
        "sides": [side(0), side(1)],
        "entry_bits": tables.iter().map(|table| (&table.name, table.entry_bits())).collect::<BTreeMap<_, _>>(),
        "tables": define(&tables),
        "test_tables": define(&test_tables),
        "rom": bytes(&tables),
        "test_rom": bytes(&test_tables),
        "stack": STACK_BYTES + parity_bits.unwrap_or(0).div_ceil(8),
    });
    let mut environment = Environment::new();
    let syntax = SyntaxConfig::builder()
        .trim_blocks(true)
        .keep_trailing_newline(true)
        .build();
    environment.set_syntax(syntax.expect("the default delimiters are valid"));
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment
        .add_template("declarations", DECLARATIONS)
        .expect("the template is valid");
    environment
        .render_str(template, Serde(&context))
        .expect("the template is given all that it names")
}

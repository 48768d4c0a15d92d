//! A code's tables, as arrays in C.

use crate::formats::c_prefix::Prefix;
use nltc_core::bits::Bits;
use nltc_core::family::turbo::TurboCode;
use std::collections::BTreeMap;

const LINE_WIDTH: usize = 116;

/// A constant array, in the narrowest type that holds it.
pub(super) struct ConstantArray {
    name: String,
    comment: &'static str,
    values: Vec<u64>,
}

impl ConstantArray {
    pub fn new<T: Into<u64>>(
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

    pub fn packed(name: impl Into<String>, comment: &'static str, bits: &Bits) -> Self {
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

    pub fn total_bytes(arrays: &[Self]) -> usize {
        arrays
            .iter()
            .map(|array| array.values.len() * array.entry_bits() / 8)
            .sum()
    }

    /// The width of each array's entries, by its name.
    pub fn widths(arrays: &[Self]) -> BTreeMap<&str, usize> {
        arrays
            .iter()
            .map(|array| (array.name.as_str(), array.entry_bits()))
            .collect()
    }

    /// Renders each array's C definition. Its name is the code's prefix, then `infix`, then the
    /// array's own name.
    pub fn definitions(arrays: &[Self], prefix: &Prefix, infix: &str) -> Vec<String> {
        arrays
            .iter()
            .map(|array| array.definition(prefix.as_str(), infix))
            .collect()
    }

    fn definition(&self, prefix: &str, infix: &str) -> String {
        let name = format!("{prefix}_{infix}{}", self.name);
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
            "/* {} */\nstatic const uint{bits}_t {name}[{count}] {prefix}_ROM({name}) = {{\n{lines}}};\n",
            self.comment
        )
    }
}

pub(super) fn is_swapped(code: &TurboCode) -> bool {
    code.interleaver.swap && code.encoders.input_bits() > 1
}

/// The tables that both the encoder and the decoder read.
pub(super) fn tables(code: &TurboCode) -> Vec<ConstantArray> {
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
        let sequence = code.whitened(&Bits::zeros(code.message_bits()));
        tables.push(ConstantArray::packed(
            "scrambler",
            "What the data is XORed with.",
            &sequence,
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
        if code.encoders.termination.is_tail_biting()
            && let Some(starts) = side.trellis.circulation(code.steps())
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

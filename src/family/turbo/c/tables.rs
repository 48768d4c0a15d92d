//! A code's tables, as arrays in C.

use crate::formats::c_source::ConstantArray;
use nltc_core::bits::Bits;
use nltc_core::family::turbo::{CodewordLayout, TurboCode};

pub(super) fn is_swapped(code: &TurboCode) -> bool {
    code.interleaver.swaps() && code.encoders.input_bits() > 1
}

/// The tables that both the encoder and the decoder read.
pub(super) fn tables(code: &TurboCode) -> Vec<ConstantArray> {
    let interleaver = &code.interleaver;
    let layout = CodewordLayout::of(code);
    let width = code.encoders.input_bits();
    let mut tables = vec![ConstantArray::new(
        "order",
        "The step of encoder 1 that encoder 2 reads.",
        interleaver.order().to_vec(),
    )];
    if !interleaver.is_regular() {
        tables.push(ConstantArray::new(
            "symbols",
            "The symbol that encoder 1 reads.",
            interleaver.symbols.clone(),
        ));
    }
    if is_swapped(code) {
        let reversed = (0..1u8 << width).map(|symbol| symbol.reverse_bits() >> (8 - width));
        tables.push(ConstantArray::new(
            "reversed",
            "Each symbol with its bits reversed.",
            reversed,
        ));
    }
    if let Some(scrambler) = code.scrambler {
        let sequence = scrambler.apply(&Bits::zeros(code.message_bits()));
        tables.push(ConstantArray::packed(
            "scrambler",
            "What the data is XORed with.",
            &sequence,
        ));
    }
    if let Some(buffer) = layout.buffer {
        let mut places = vec![0u32; buffer.len()];
        for (place, &source) in (0..).zip(buffer) {
            places[source as usize] = place;
        }
        tables.push(ConstantArray::new(
            "places",
            "Each bit's place in the circular buffer.",
            places,
        ));
    }
    for ((number, side), tail) in (1..).zip(&code.encoders.constituents).zip(layout.tails) {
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

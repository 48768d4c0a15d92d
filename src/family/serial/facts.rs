//! What a report says of a serial code.

use super::{FAMILY, parts, scppm};
use crate::results::CodeResult;
use itertools::Itertools;
use nltc_core::bits::Bits;
use nltc_core::family::linear::InnerCode;
use nltc_core::family::serial::{Scppm, Section, Serial};
use nltc_core::numeric::significant;

pub(super) fn describe(code: &Serial, result: &mut CodeResult) {
    result.linear = false;
    let (origin, interleaver, keys) = match code.standard() {
        Some(standard) => {
            result.facts = vec![of_standard(standard)];
            ("CCSDS 142.0-B", "qpp", scppm::file_keys(standard))
        }
        None => {
            result.facts = vec![of_outer_code(code.outer()), of_inner_code(code)];
            ("given parts", "given", parts::structure_keys(code))
        }
    };
    origin.clone_into(&mut result.origin);
    interleaver.clone_into(&mut result.interleaver);
    result.details.add(FAMILY.name, keys);
    result.facts.push(format!(
        "A pulse is {} times as bright as the mean of all slots.",
        significant(1.0 / result.ones_density, 3)
    ));
}

fn of_standard(standard: Scppm) -> String {
    let (order, [numerator, denominator]) = (standard.order, standard.code_rate);
    let guard = match standard.has_guard_slots {
        true => format!("{} guard slots, which are counted in the rate", order / 4),
        false => "no guard slots".to_owned(),
    };
    format!(
        "SCPPM: a convolutional code of rate {numerator}/{denominator}, an interleaver, an accumulator and \
         {order}-PPM. Each symbol has {guard}. Decoding stops when the CRC holds."
    )
}

fn of_outer_code(sections: &[Section]) -> String {
    let in_words = |section: &Section| {
        let mut generators = section.generators.iter().map(|taps| format!("{taps:o}"));
        let rate = section.data_bits as f64 / section.code_bits as f64;
        format!(
            "{} bits at rate {rate:.3} with ({})",
            section.data_bits,
            generators.join(", ")
        )
    };
    format!(
        "A serial code. Its outer convolutional code, with generators in octal, takes {}.",
        sections.iter().map(in_words).join("; ")
    )
}

fn of_inner_code(code: &Serial) -> String {
    let trellis = code.trellis();
    let weights = trellis.labels().iter().map(Bits::ones).sorted();
    let mut counts = weights
        .dedup_with_count()
        .map(|(count, weight)| match weight {
            0 => format!("{count} with no pulse"),
            _ => format!("{count} with {weight}"),
        });
    let cut = match code.output_bits() % trellis.slots() {
        0 => String::new(),
        slots => format!(" The last label is cut to {slots} of its slots."),
    };
    format!(
        "Its inner trellis has {} states, and maps {} bits to a label of {} slots. There are {} labels: {}.{cut}",
        trellis.states(),
        trellis.bits(),
        trellis.slots(),
        trellis.labels().len(),
        counts.join(", ")
    )
}

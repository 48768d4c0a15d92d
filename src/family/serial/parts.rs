//! A serial code that is given by its parts: its manifest keys, and its code file.

use crate::formats::code_file::{FileKeys, lines};
use crate::formats::{order, scalar, table};
use crate::syntax::Shape::{Count, Either, Label, List, Map, Text};
use crate::syntax::keys::key;
use crate::syntax::{Key, Node};
use itertools::Itertools;
use nltc_core::bits::Bits;
use nltc_core::codec::{MAX_CODEWORD_BITS, MAX_INFO_BITS};
use nltc_core::error::Result;
use nltc_core::family::linear::InnerCode;
use nltc_core::family::serial::{LabelTrellis, Section, Serial, code_bits};

const MAX_SECTIONS: usize = 64;

#[rustfmt::skip]
pub(super) const SERIAL: &[Key] = &[
    key("outer", Either(&[Map(SECTION), List(&Map(SECTION))]), "The outer code's sections, which take the data in turn."),
    key("feedback", Label, "The inner filter's feedback polynomial, in octal with D⁰ as the top bit. Default 3, an accumulator."),
    key("labels", Either(&[Text, List(&Label)]), "The label for each group of the filter's outputs, with a binary digit for each slot."),
    key("sent_bits", Count, "The slots that are sent, if the last label is cut short."),
    key("interleaver", Either(&[Text, List(&Count)]), "For each input of the filter, the outer code's bit. Default: a spread interleaver."),
];

#[rustfmt::skip]
const SECTION: &[Key] = &[
    key("data_bits", Count, "The bits of the data and any CRC that the section encodes."),
    key("generators", List(&Label), "A polynomial for each output, in octal with D⁰ as the top bit."),
    key("code_bits", Count, "The bits that it puts out, if the first generator's are punctured."),
];

pub(super) fn read(node: &Node) -> Result<Serial> {
    let fields = node.fields(SERIAL)?;
    let sections = fields.need("outer")?;
    sections.require(
        sections.some()?.len() <= MAX_SECTIONS,
        format!("the outer code has more than the limit of {MAX_SECTIONS} sections"),
        "join those that have the same generators",
    )?;
    let outer: Vec<Section> = sections.some()?.iter().map(section).try_collect()?;
    let feedback = fields.optional("feedback", |own| {
        Ok(polynomials(std::slice::from_ref(own))?[0])
    })?;
    let trellis = LabelTrellis::new(feedback.unwrap_or(0o3), labels(fields.need("labels")?)?);
    let trellis = node.blame(trellis)?;
    let sent_bits = fields.optional("sent_bits", |own| own.count(1..=MAX_CODEWORD_BITS as u64))?;
    let interleaver = fields.optional("interleaver", |own| {
        let entries: Vec<&str> = own.some()?.iter().map(Node::text).try_collect()?;
        let length = code_bits(&outer);
        own.blame(order::parse(&entries.join("\n"), length).map_err(|error| {
            error.with_fix(format!(
                "list each of the outer code's {length} bits once, counted from 0"
            ))
        }))
    })?;
    let sent_bits = sent_bits.map(|bits| bits as usize);
    node.blame(Serial::new(outer, interleaver, trellis, sent_bits))
}

fn section(node: &Node) -> Result<Section> {
    let fields = node.fields(SECTION)?;
    let data_bits = fields
        .need("data_bits")?
        .count(1..=MAX_INFO_BITS as u64 + 32)?;
    let generators = polynomials(fields.need("generators")?.list()?)?;
    let mut section = Section::whole(data_bits as usize, generators);
    if let Some(given) = fields.get("code_bits") {
        section.code_bits = given.count(1..=MAX_CODEWORD_BITS as u64)? as usize;
    }
    node.blame(section.check())?;
    Ok(section)
}

/// Reads polynomials in octal, and refuses digits that could as well be binary.
fn polynomials(nodes: &[Node]) -> Result<Vec<u32>> {
    let texts: Vec<&str> = nodes
        .iter()
        .map(|node| node.text().map(str::trim))
        .try_collect()?;
    let is_binary = |text: &&str| text.bytes().all(|digit| b"01".contains(&digit));
    if let Some(long) = texts.iter().position(|text| text.len() > 1)
        && texts.iter().all(is_binary)
    {
        let text = texts[long];
        return Err(nodes[long].error(
            format!(
                "the polynomial {} could be octal or binary",
                scalar::quote(text)
            ),
            "begin it with 0o for octal, or 0b for binary",
        ));
    }
    let fix = "write it in octal with D⁰ as the top bit, such as 13 for 1 + D² + D³, or in binary as 0b1011";
    let mut all = Vec::new();
    for (node, text) in nodes.iter().zip(texts) {
        let taps = table::label(text, 8, 32).map_err(|error| error.with_fix(fix));
        all.push(node.blame(taps)? as u32);
    }
    Ok(all)
}

fn labels(node: &Node) -> Result<Vec<Bits>> {
    let mut labels = Vec::new();
    for item in node.some()? {
        let words = item
            .text()?
            .split(|letter: char| letter == ',' || letter.is_whitespace());
        for word in words.filter(|word| !word.is_empty()) {
            item.require(
                word.bytes().all(|digit| b"01".contains(&digit)),
                format!("{} is not a label", scalar::quote(word)),
                "write a 0 or a 1 for each slot, such as 0100",
            )?;
            labels.push(word.bytes().map(|digit| digit == b'1').collect());
        }
    }
    Ok(labels)
}

/// The keys of all the parts but the interleaver.
pub(super) fn structure_keys(code: &Serial) -> FileKeys {
    let octal = |taps: &u32| format!("0o{taps:o}");
    let section = |own: &Section| {
        FileKeys::of("data_bits", own.data_bits)
            .with("generators", own.generators.iter().map(octal).collect_vec())
            .with("code_bits", own.code_bits)
    };
    FileKeys::of("outer", code.outer().iter().map(section).collect_vec())
        .with("feedback", octal(&code.trellis().feedback()))
        .with("labels", code.trellis().digits().join("\n"))
        .with("sent_bits", code.output_bits())
}

pub(super) fn file_keys(code: &Serial) -> FileKeys {
    let order = lines(code.interleaver().iter().map(u32::to_string));
    structure_keys(code).with("interleaver", order)
}

//! How a code's data becomes its encoders' steps: any outer code, and any repeats.

use super::keys;
use super::reader::Fields;
use super::yaml::Node;
use crate::code::{Bch, Degrees, MAX_COPIES, MAX_CORRECTS, MAX_INFO_BITS, MAX_PADDING, Trellis, frame_symbols};
use crate::error::{Result, ensure};
use crate::formats::scalar;
use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub info_bits: usize,
    pub outer: Option<Bch>,
    /// The bits that the encoders take, before any repeats.
    pub inner_bits: usize,
}

#[derive(Clone, Debug)]
pub(super) enum Repeats {
    None,
    Degrees(Degrees),
    /// The symbol at each of encoder 1's steps.
    Listed(Vec<u32>),
}

impl Layout {
    /// Padding makes the frame one that all of `trellises` can take.
    pub fn read(fields: &Fields, trellises: &[Trellis]) -> Result<Self> {
        let info_bits = fields.need("info_bits")?.count(1..=MAX_INFO_BITS as u64)? as usize;
        let Some(keys) = fields.optional("outer", |node| node.fields(keys::OUTER))? else {
            return Ok(Self { info_bits, outer: None, inner_bits: info_bits });
        };
        let corrects = keys.need("corrects")?.count(1..=MAX_CORRECTS as u64)? as usize;
        let outer = keys.node.blame(Bch::new(info_bits, corrects))?;
        let given =
            keys.optional("padding", |node| node.count(0..=MAX_PADDING as u64))?.map(|padding| padding as usize);
        let padding = given.unwrap_or_else(|| outer.padding(trellises));
        Ok(Self { info_bits, inner_bits: outer.length() + padding, outer: Some(outer) })
    }

    /// The repeats of a code with given tables, and its steps.
    pub fn repeats(&self, fields: &Fields, trellises: [&Trellis; 2], tail_biting: bool) -> Result<(Repeats, usize)> {
        let (size, width) = (fields.need("info_bits")?, trellises[0].input_bits() as usize);
        if fields.get("degrees").or(fields.get("symbols")).is_none() {
            return Ok((Repeats::None, size.blame(frame_symbols(trellises, self.inner_bits, tail_biting))?));
        }
        let symbols = size.blame(frame_symbols(trellises, self.inner_bits, false))?;
        let check = |steps: usize| frame_symbols(trellises, steps * width, tail_biting);
        match fields.one_of(&["degrees", "symbols"])? {
            ("degrees", node) => {
                let degrees = degrees(node, symbols)?;
                let degrees = if check(degrees.steps()).is_ok() { degrees } else { degrees.lengthened() };
                let steps = node.blame(check(degrees.steps()))?;
                Ok((Repeats::Degrees(degrees), steps))
            }
            (_, node) => {
                let listed = node.blame(listed(node.text()?, symbols))?;
                let steps = node.blame(check(listed.len()))?;
                Ok((Repeats::Listed(listed), steps))
            }
        }
    }
}

fn degrees(node: &Node, symbols: usize) -> Result<Degrees> {
    let (mut repeated, mut total, mut is_whole) = (BTreeMap::new(), 0.0, false);
    for (degree, share) in node.entries()? {
        let (value, share) =
            (degree.count(2..=2 * MAX_COPIES as u64)? as usize, share.share("a share of the symbols")?);
        if value % 2 == 1 {
            return Err(degree
                .error("a degree is even, since both encoders take a symbol equally often", "use 2, 4, 6 and so on"));
        }
        repeated.extend((value > 2).then(|| (value / 2, (share * symbols as f64).round() as usize)));
        (total, is_whole) = (total + share, is_whole || value == 2);
    }
    if is_whole && (total - 1.0f64).abs() > 0.01 {
        return Err(node.error(
            format!("these shares add up to {total:.3}"),
            "make them add up to 1, or leave degree 2 out to give it the rest",
        ));
    }
    node.blame(Degrees::new(symbols, repeated))
}

fn listed(text: &str, symbols: usize) -> Result<Vec<u32>> {
    let (mut listed, mut copies) = (Vec::new(), vec![0; symbols]);
    for word in text.split_whitespace() {
        let symbol = scalar::count(word)?;
        ensure!(symbol < symbols as u64, "there is no symbol {symbol}", "count a frame's {symbols} symbols from 0");
        copies[symbol as usize] += 1;
        listed.push(symbol as u32);
    }
    ensure!(
        copies.iter().all(|copies| (1..=MAX_COPIES).contains(copies)),
        "a symbol is never read, or too often",
        "list each from once to the limit of {MAX_COPIES} times"
    );
    Ok(listed)
}

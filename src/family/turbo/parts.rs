//! The parts of a code in a manifest: trellises, tables, interleavers and puncturing.

use super::keys;
use crate::formats::{order, scalar, table};
use crate::syntax::{Node, Scope};
use itertools::Itertools;
use nltc_core::error::{Error, Result};
use nltc_core::family::turbo::{
    Degrees, Interleaver, LabelTable, Spread, Trellis, checked_label_bits, dvb_rcs2,
};

/// The most tables that an encoder takes in turn.
pub(super) const MAX_ALTERNATING: u64 = 64;

const RANDOM: &str = "random";

#[derive(Clone, Debug)]
pub(crate) enum InterleaverSpec {
    Given {
        interleaver: Interleaver,
        description: &'static str,
    },
    Spread {
        wanted: [Option<usize>; 3],
        seed: u64,
        swap: bool,
    },
    Irregular {
        degrees: Degrees,
        seed: u64,
    },
}

impl InterleaverSpec {
    /// Whether it is drawn from a seed.
    pub fn is_constructed(&self) -> bool {
        match self {
            Self::Given { description, .. } => *description == RANDOM,
            Self::Spread { .. } | Self::Irregular { .. } => true,
        }
    }
}

pub(super) fn trellis(node: &Node, scope: &Scope) -> Result<Trellis> {
    let declared = scope.declared("trellis");
    if let Ok(name) = node.text()
        && !declared.iter().any(|(key, _)| key.is_any_of(&[name]))
        && let Some(built_in) = Trellis::named(&name.to_ascii_lowercase())
    {
        return Ok(built_in);
    }
    let node = scope.resolve(node, "trellis", declared, &Trellis::BUILT_IN)?;
    let fields = node.fields(keys::TRELLIS)?;
    let feedback = fields.need("feedback")?;
    let memory = feedback.text()?.len();
    let pattern = |node: &Node| {
        let text = node.text()?;
        node.require(
            text.len() == memory && text.bytes().all(|digit| b"01".contains(&digit)),
            format!("{} is not {memory} binary digits", scalar::quote(text)),
            "write the feedback and each input with one digit for each state bit, such as \"0011\"",
        )?;
        // Too many digits overflow here, and are refused for their number below.
        Ok(u32::from_str_radix(text, 2).unwrap_or(u32::MAX))
    };
    let inputs = fields.need("inputs")?.list()?;
    let inputs: Vec<u32> = inputs.iter().map(pattern).try_collect()?;
    node.blame(Trellis::new(memory as u32, pattern(feedback)?, &inputs))
}

/// One table, or several that alternate.
pub(super) fn tables(node: &Node, trellis: &Trellis) -> Result<Vec<LabelTable>> {
    let tables = node.some()?;
    let cause = format!("more than the limit of {MAX_ALTERNATING} tables alternate");
    node.require(tables.len() as u64 <= MAX_ALTERNATING, cause, "use fewer")?;
    tables.iter().map(|node| table(node, trellis)).collect()
}

fn table(node: &Node, trellis: &Trellis) -> Result<LabelTable> {
    let fields = node.fields(keys::TABLE)?;
    let bits = fields.need("bits")?;
    let bits = bits.blame(checked_label_bits(bits.count(0..=u64::MAX)?))?;
    let base = fields
        .optional("base", |base| base.choice("base", &["2", "8", "10", "16"]))?
        .map_or(8, |index| [2, 8, 10, 16][index]);
    let [states, symbols] = [trellis.states(), trellis.symbols()];
    let labels = match fields.one_of(&["rows", "file"])? {
        ("file", file) => table::read(&*file.file()?, [states, symbols], bits, base)?,
        (_, rows) => {
            let mut labels = Vec::new();
            let shape = format!("the trellis needs {states} rows of {symbols} labels");
            for row in rows.list()? {
                let row_labels = words(row, |text| table::label(text, base, bits))?;
                let cause = format!("this row has {} labels", row_labels.len());
                row.require(row_labels.len() == symbols, cause, &shape)?;
                labels.extend(row_labels);
            }
            let cause = format!("the table has {} rows", labels.len() / symbols);
            rows.require(labels.len() == states * symbols, cause, shape)?;
            labels
        }
    };
    node.blame(LabelTable::new(bits, labels))
}

/// Splits a scalar, or each scalar of a list, at white space, and parses each word with `read`.
pub(super) fn words(node: &Node, read: impl Fn(&str) -> Result<u64>) -> Result<Vec<u64>> {
    let mut all = Vec::new();
    for item in node.some()? {
        let text = item.text()?;
        if text.trim().is_empty() {
            return Err(item.error("a label or mask is blank", "write it in octal"));
        }
        text.split_whitespace()
            .try_for_each(|word| item.blame(read(word)).map(|value| all.push(value)))?;
    }
    Ok(all)
}

pub(super) fn interleaver(
    node: &Node,
    symbols: usize,
    scope: &Scope,
    warnings: &mut Vec<Error>,
) -> Result<InterleaverSpec> {
    let fields = scope
        .resolve(node, "interleaver", scope.declared("interleaver"), &[])?
        .fields(keys::INTERLEAVER)?;
    let swap = fields.optional("swap", Node::flag)?;
    let (form, source) = fields.one_of(&["kind", "file", "order"])?;
    if form != "kind" {
        fields.forbid(&["s", "t", "x", "seed", "f1", "f2"], "for a given order")?;
        let order = source.blame(if form == "file" {
            order::read(&*source.file()?, symbols)
        } else {
            let lines: Vec<&str> = source.one_or_many().iter().map(Node::text).try_collect()?;
            order::parse(&lines.join("\n"), symbols)
        })?;
        if order.len() > 2 && order.is_sorted() {
            warnings.push(source.error(
                "this interleaver only counts up, so it moves nothing and the code will be poor",
                "it runs anyway; if these are row numbers, give the column of positions",
            ));
        }
        let mut interleaver = Interleaver::new(order, swap.unwrap_or(false))?;
        if fields.or_default("inverse", Node::flag)? {
            interleaver = interleaver.inverted();
        }
        return Ok(InterleaverSpec::Given {
            interleaver,
            description: "given",
        });
    }
    fields.forbid(&["inverse"], "for a constructed interleaver")?;
    let kind =
        keys::INTERLEAVER_KINDS[source.choice("interleaver kind", keys::INTERLEAVER_KINDS)?];
    let unused: &[&str] = match kind {
        "qpp" => &["seed"],
        "dvb-rcs2" => &["seed", "f1", "f2"],
        _ => &["f1", "f2"],
    };
    fields.forbid(unused, "for this kind of interleaver")?;
    let seed = fields.optional("seed", Node::seed)?.unwrap_or(scope.seed);
    let swap = swap.unwrap_or(kind != "qpp");
    let (interleaver, description) = match kind {
        "qpp" => {
            let coefficient = |key| fields.need(key)?.count(0..=u64::MAX);
            let qpp = Interleaver::qpp(symbols, coefficient("f1")?, coefficient("f2")?);
            (
                fields.node.blame(qpp)?,
                "a quadratic permutation polynomial",
            )
        }
        "random" => (Interleaver::random(symbols, seed), RANDOM),
        "dvb-rcs2" => (
            source.blame(dvb_rcs2::interleaver(symbols))?,
            "DVB-RCS2's own",
        ),
        _ => {
            let read = |node: &Node| Ok(node.count(0..=1_000_000)? as usize);
            let spread = |key| fields.optional(key, read);
            let wanted = [spread("s")?, spread("t")?, spread("x")?];
            fields.node.blame(Spread::check(symbols, wanted))?;
            return Ok(InterleaverSpec::Spread { wanted, seed, swap });
        }
    };
    fields.forbid(&["s", "t", "x"], "for this kind of interleaver")?;
    Ok(InterleaverSpec::Given {
        interleaver: Interleaver::new(interleaver.order().to_vec(), swap)?,
        description,
    })
}

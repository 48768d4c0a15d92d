//! Published values and measured curves, which a report shows beside its own.

use super::channels::values;
use super::grid::{self, Row, with_point};
use super::keys::{self, Key};
use super::scalar;
use super::source::Source;
use super::yaml::Node;
use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};

/// Named quantities from one source, each with one value or one for each point.
#[derive(Clone, Debug, Default)]
pub(crate) struct Published {
    pub source: String,
    pub values: Vec<(&'static str, Vec<f64>)>,
}

impl Published {
    pub(super) fn read(node: Option<&Node>, keys: &[Key], points: usize) -> Result<Self> {
        let Some(node) = node else { return Ok(Self::default()) };
        let fields = node.fields(keys)?;
        let quantity = |(name, node): &(&'static str, Node)| {
            let numbers: Vec<f64> = node.one_or_many().iter().map(Node::number).collect::<Result<_>>()?;
            if numbers.len() != points {
                return Err(node.error(
                    format!("{} values are given for {points} points", numbers.len()),
                    "give one for each point",
                ));
            }
            Ok((*name, numbers))
        };
        let values =
            fields.entries.iter().filter(|(name, _)| *name != "source").map(quantity).collect::<Result<_>>()?;
        Ok(Self { source: fields.need("source")?.name()?, values })
    }
}

/// An error-rate curve from elsewhere. `fer` and `ber` are empty, or as long as `x`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Overlay {
    pub name: String,
    pub source: Option<String>,
    pub figure: Option<String>,
    pub x: Vec<f64>,
    pub fer: Vec<f64>,
    pub ber: Vec<f64>,
}

impl Overlay {
    pub(super) fn read(node: &Node) -> Result<Self> {
        let fields = node.fields(keys::OVERLAY)?;
        let curve = match fields.one_of(&["file", "x"])? {
            ("file", file) => {
                fields.forbid(&["fer", "ber"], "beside `file`")?;
                Self::from_file(&*file.file()?)?
            }
            (_, x) => {
                let x = values(x)?;
                let rates = |node: &Node| {
                    let rates: Vec<f64> =
                        node.list()?.iter().map(|rate| rate.blame(error_rate(rate.text()?))).collect::<Result<_>>()?;
                    if rates.len() == x.len() {
                        Ok(rates)
                    } else {
                        Err(node.error("this list is not as long as `x`", "give one rate for each value"))
                    }
                };
                let (fer, ber) = (fields.optional("fer", rates)?, fields.optional("ber", rates)?);
                if fer.is_none() {
                    fields.need("ber")?;
                }
                Self { fer: fer.unwrap_or_default(), ber: ber.unwrap_or_default(), x, ..Self::default() }
            }
        };
        Ok(Self {
            name: fields.need("name")?.name()?,
            source: fields.optional("source", Node::name)?,
            figure: fields.optional("figure", Node::name)?,
            ..curve
        })
    }

    /// The header is the last row above the numbers that names a FER or BER column; AFF3CT's is a comment.
    pub(super) fn from_file(source: &Source) -> Result<Self> {
        let plain = |cell: &str| cell.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let names = |row: &Row| {
            row.cells.iter().map(|cell| plain(cell)).filter(|name| !["", "db"].contains(&&**name)).collect::<Vec<_>>()
        };
        let (mut header, mut curve) = (Vec::new(), Self::default());
        for row in grid::rows(&source.text) {
            let at = |part: &str, error: Error| error.at(source.place_of(part));
            let is_header = curve.x.is_empty() && names(&row).iter().any(|name| name == "fer" || name == "ber");
            if is_header {
                header = names(&row);
            }
            // A row of units or a footer is skipped, but not a row of numbers with one gone bad.
            let is_data = grid::is_numeric(row.cells[0])
                || row.cells.len() >= header.len() && row.numeric_cells() + 1 >= header.len().max(2);
            if is_header || header.is_empty() || row.is_comment || !is_data {
                continue;
            }
            let column =
                |wanted: &[&str]| wanted.iter().find_map(|wanted| header.iter().position(|name| name == wanted));
            let columns =
                [column(&["ebn0", "ebn0db", "ebno", "p", "x"]).or(Some(0)), column(&["fer"]), column(&["ber"])];
            // AFF3CT's times hold letters and quotes, so only cells to the right of ours may be odd.
            let ragged = row.cells.len() != header.len() && (row.is_numeric() || row.cells.len() < header.len());
            if ragged || curve.x.len() >= super::MAX_POINTS {
                let cause = format!(
                    "this row has {} cells under {} headings, or is past the limit of {} rows",
                    row.cells.len(),
                    header.len(),
                    super::MAX_POINTS
                );
                return Err(at(
                    row.line,
                    Error::new(
                        cause,
                        "give each column a one-word heading and fill every cell; with decimal commas, separate by semicolons",
                    ),
                ));
            }
            let readers: [fn(&str) -> Result<f64>; 3] = [scalar::number, error_rate, error_rate];
            for ((column, list), read) in
                columns.into_iter().zip([&mut curve.x, &mut curve.fer, &mut curve.ber]).zip(readers)
            {
                if let Some(cell) = column.map(|column| row.cells[column]) {
                    list.push(read(&with_point(cell)).map_err(|error| at(cell, error))?);
                }
            }
        }
        if curve.x.is_empty() {
            return Err(Error::new(
                "found no numbers under a FER or BER heading",
                "begin the columns with a row such as `p,fer,ber`",
            )
            .at(source.place(1, 0, 1)));
        }
        Ok(curve)
    }
}

fn error_rate(text: &str) -> Result<f64> {
    let rate = text
        .strip_suffix('%')
        .map_or_else(|| scalar::number(text), |percent| scalar::number(&format!("{percent}e-2")))?;
    crate::error::ensure!((0.0..=1.0).contains(&rate), "{rate} is not an error rate", "use a value from 0 to 1");
    Ok(rate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bad_value_is_refused_and_not_skipped() {
        for cell in ["NaN", "n/a", "#DIV/0!", "#N/A"] {
            let source = Source::decode("c".as_ref(), format!("p,fer\n0.1,0.5\n{cell},0.1\n").as_bytes()).unwrap();
            assert!(Overlay::from_file(&source).unwrap_err().to_string().contains("c:3:"), "{cell}");
        }
    }

    #[test]
    fn every_dialect_gives_the_same_curve() {
        let dialects = [
            "ebn0_db,fer\n0.5,0.08\n1,2e-4\n",
            "Measured FER\r\n\r\nEb/N0 (dB);FER\r\n0,5;8,00E-02\r\n1;0,0002\r\n",
            "# Es/N0 | Eb/N0 || FRA | FER || ET/RT\n#  (dB) |  (dB) || | || (hhmmss)\n -4.2 | 0.50 || 1250 | 8.00e-02 || 00h00'03\n -3.7 | 1.00 || 5e5 | 2.00e-04 || 00h01'10\n",
        ];
        for text in dialects {
            let curve = Overlay::from_file(&Source::decode("c".as_ref(), text.as_bytes()).unwrap()).unwrap();
            assert_eq!((curve.x, curve.fer, curve.ber), (vec![0.5, 1.0], vec![0.08, 2e-4], vec![]), "{text}");
        }
    }
}

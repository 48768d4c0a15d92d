//! How users write a channel's [`Settings`]. The manifest key, the schema, the flag and Python's
//! keyword all follow from a setting's entry here.

use super::Shape::{List, Number};
use super::keys::key;
use super::{Key, Node, unknown};
use crate::formats::scalar;
use nltc_core::channel::{Rows, Settings};
use nltc_core::error::Result;

pub(crate) struct Setting {
    pub key: Key,
    /// An example of the form that `parse` reads.
    pub example: &'static str,
    /// Sets it from one line of text, as on a command line.
    parse: fn(&str, &mut Settings) -> Result<()>,
    /// Sets it from a manifest.
    pub read: fn(&Node, &mut Settings) -> Result<()>,
}

pub(crate) const SETTINGS: &[Setting] = &[Setting {
    key: key(
        "rows",
        List(&List(&Number)),
        "matrix: P(y given 0) for each output y, then P(y given 1).",
    ),
    example: "0.9,0.1;0.2,0.8",
    parse: parse_rows,
    read: read_rows,
}];

/// Parses settings from their names and their text.
pub(crate) fn parse(given: &[(&str, &str)]) -> Result<Settings> {
    let mut settings = Settings::default();
    for &(name, text) in given {
        let setting = SETTINGS.iter().find(|setting| setting.key.name == name);
        let names = SETTINGS.iter().map(|setting| setting.key.name);
        let setting = setting.ok_or_else(|| unknown("setting", name, names))?;
        (setting.parse)(text, &mut settings)?;
    }
    Ok(settings)
}

/// Reads `0.9,0.1;0.2,0.8`, or the same in brackets.
fn parse_rows(text: &str, settings: &mut Settings) -> Result<()> {
    let row = |row: &str| {
        let cells = row.split([',', ' ', '[']).filter(|cell| !cell.is_empty());
        cells.map(scalar::number).collect()
    };
    let mut rows: Vec<Vec<f64>> = text.split([';', ']']).map(row).collect::<Result<_>>()?;
    rows.retain(|row| !row.is_empty());
    settings.rows = Some(Rows::from_list(&rows)?);
    Ok(())
}

fn read_rows(node: &Node, settings: &mut Settings) -> Result<()> {
    let numbers = |row: &Node| row.list()?.iter().map(Node::number).collect();
    let rows: Vec<Vec<f64>> = node.list()?.iter().map(numbers).collect::<Result<_>>()?;
    settings.rows = Some(node.blame(Rows::from_list(&rows))?);
    Ok(())
}

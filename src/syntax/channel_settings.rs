//! How users write a channel's [`Settings`]. The manifest key, the schema, the flag and Python's
//! keyword all follow from a setting's entry here.

use super::Shape::{Choice, Count, Either, List, Map, Number, Text};
use super::keys::key;
use super::spelling::choice;
use super::{Key, Node, unknown};
use crate::formats::scalar;
use nltc_core::channel::{Addition, Fading, Rows, Settings, Turbulence};
use nltc_core::error::{Error, Result};
use nltc_core::modem::{Shares, symbol_bits_of};

pub(crate) struct Setting {
    pub key: Key,
    /// An example of the form that `parse` reads.
    pub example: &'static str,
    /// Sets it from one line of text, as on a command line.
    parse: fn(&str, &mut Settings) -> Result<()>,
    /// Sets it from a manifest.
    pub read: fn(&Node, &mut Settings) -> Result<()>,
}

pub(crate) const SETTINGS: &[Setting] = &[
    Setting {
        key: key(
            "rows",
            List(&List(&Number)),
            "matrix: P(y given 0) for each output y, then P(y given 1).",
        ),
        example: "0.9,0.1;0.2,0.8",
        parse: parse_rows,
        read: read_rows,
    },
    Setting {
        key: key("levels", Count, "pam: the number of intensities, 4 or 8."),
        example: "4",
        parse: parse_levels,
        read: |node, settings| node.blame(parse_levels(node.text()?, settings)),
    },
    Setting {
        key: key(
            "addition",
            Choice(&Addition::NAMES),
            "group, broadcast-group: how symbols are added, by xor or modulo their number.",
        ),
        example: "xor",
        parse: parse_addition,
        read: |node, settings| node.blame(parse_addition(node.text()?, settings)),
    },
    Setting {
        key: key(
            "noise",
            List(&Number),
            "group, broadcast-group: the probability that the noise is 0, 1 and so on, for 4 or 8 symbols.",
        ),
        example: "0.9,0.1,0,0",
        parse: |text, settings| parse_shares(text, &mut settings.noise),
        read: |node, settings| read_shares(node, &mut settings.noise),
    },
    Setting {
        key: key(
            "extra_noise",
            List(&Number),
            "broadcast-group: the same for a second noise, which only user 2 hears.",
        ),
        example: "0.8,0.1,0.05,0.05",
        parse: |text, settings| parse_shares(text, &mut settings.extra_noise),
        read: |node, settings| read_shares(node, &mut settings.extra_noise),
    },
    Setting {
        key: key(
            "fading",
            Either(&[Text, Map(FADING)]),
            "Optical channels: a random gain of mean 1 on the signal, which the receiver knows.",
        ),
        example: "log-normal:0.1' or 'gamma-gamma:4.2,1.4",
        parse: parse_fading,
        read: read_fading,
    },
];

const TURBULENCES: [&str; 2] = ["log-normal", "gamma-gamma"];
/// The names of the values that each of `TURBULENCES` takes.
const TURBULENCE_VALUES: [&[&str]; 2] = [&["scintillation"], &["alpha", "beta"]];

#[rustfmt::skip]
const FADING: &[Key] = &[
    key("kind", Choice(&TURBULENCES), "The distribution of the gain."),
    key("scintillation", Number, "log-normal: the scintillation index, which is the variance of the gain."),
    key("alpha", Number, "gamma-gamma: the shape of the large-scale factor."),
    key("beta", Number, "gamma-gamma: the shape of the small-scale factor."),
    key("block", Count, "The symbols that one gain lasts. Default 1."),
];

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

fn parse_levels(text: &str, settings: &mut Settings) -> Result<()> {
    let levels = scalar::count(text.trim())?;
    symbol_bits_of(levels)?;
    settings.levels = Some(levels);
    Ok(())
}

fn parse_addition(text: &str, settings: &mut Settings) -> Result<()> {
    settings.addition = Some(Addition::ALL[choice("addition", text.trim(), &Addition::NAMES)?]);
    Ok(())
}

/// Reads `0.9,0.1,0,0`, or the same in brackets.
fn parse_shares(text: &str, shares: &mut Option<Shares>) -> Result<()> {
    let cells = text.split([',', ' ', '[', ']']);
    let numbers = cells.filter(|cell| !cell.is_empty()).map(scalar::number);
    *shares = Some(Shares::new(&numbers.collect::<Result<Vec<_>>>()?)?);
    Ok(())
}

fn read_shares(node: &Node, shares: &mut Option<Shares>) -> Result<()> {
    let numbers: Result<Vec<f64>> = node.list()?.iter().map(Node::number).collect();
    *shares = Some(node.blame(Shares::new(&numbers?))?);
    Ok(())
}

/// The turbulence that has these values, in the order of its entry in `TURBULENCE_VALUES`.
fn turbulence(values: &[f64]) -> Turbulence {
    match *values {
        [scintillation] => Turbulence::LogNormal { scintillation },
        [alpha, beta] => Turbulence::GammaGamma { alpha, beta },
        _ => unreachable!("a turbulence has one value or two"),
    }
}

/// Reads `log-normal:0.1` or `gamma-gamma:4.2,1.4,block=100`. Any of the values may be named.
fn parse_fading(text: &str, settings: &mut Settings) -> Result<()> {
    let (kind, list) = text.split_once(':').unwrap_or((text, ""));
    let kind = choice("kind of fading", kind.trim(), &TURBULENCES)?;
    let names = TURBULENCE_VALUES[kind];
    let wrong = || {
        let (kind, values) = (TURBULENCES[kind], names.join(",").to_uppercase());
        Error::new(
            format!("these are not the values of {kind} fading"),
            format!(
                "give {kind}:{values}, and add ,block=SYMBOLS if a gain lasts more than one symbol"
            ),
        )
    };
    let mut values = vec![None; names.len()];
    let mut block = None;
    for (index, item) in list.split(',').enumerate().filter(|_| !list.is_empty()) {
        let unnamed = (*names.get(index).unwrap_or(&""), item);
        let (name, value) = item.split_once('=').unwrap_or(unnamed);
        let (name, value) = (name.trim(), value.trim());
        let is_repeated = match names.iter().position(|&own| own == name) {
            Some(place) => values[place].replace(scalar::number(value)?).is_some(),
            None if name == "block" => block.replace(scalar::count(value)?).is_some(),
            None => return Err(wrong()),
        };
        if is_repeated {
            return Err(wrong());
        }
    }
    let values: Vec<f64> = values
        .into_iter()
        .collect::<Option<_>>()
        .ok_or_else(wrong)?;
    settings.fading = Some(Fading::new(turbulence(&values), block.unwrap_or(1))?);
    Ok(())
}

fn read_fading(node: &Node, settings: &mut Settings) -> Result<()> {
    if let Ok(text) = node.text() {
        return node.blame(parse_fading(text, settings));
    }
    let fields = node.fields(FADING)?;
    let kind = fields
        .need("kind")?
        .choice("kind of fading", &TURBULENCES)?;
    let context = format!("in {} fading", TURBULENCES[kind]);
    fields.forbid(TURBULENCE_VALUES[1 - kind], &context)?;
    let value = |name: &&str| fields.need(name)?.number();
    let values: Vec<f64> = TURBULENCE_VALUES[kind]
        .iter()
        .map(value)
        .collect::<Result<_>>()?;
    let block = fields.optional("block", |node| node.count(1..=Fading::LONGEST_BLOCK))?;
    settings.fading = Some(node.blame(Fading::new(turbulence(&values), block.unwrap_or(1)))?);
    Ok(())
}

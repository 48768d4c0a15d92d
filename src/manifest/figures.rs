//! A manifest's `figures`.

use super::keys;
use crate::formats::scalar;
use crate::results::{AxisStyle, FigureFormat, FigureSettings, FigureStyle, LimitKind};
use crate::syntax::{Fields, Node};
use nltc_core::error::Result;

/// The units of length, each with its size in points.
const UNITS: [(&str, f64); 5] = [
    ("in", 72.0),
    ("mm", 72.0 / 25.4),
    ("cm", 72.0 / 2.54),
    ("pt", 1.0),
    ("px", 0.75),
];
/// The allowed widths and heights, in inches. A smaller figure has no room for its text.
const SIZES: std::ops::RangeInclusive<f64> = 1.5..=20.0;

pub(super) fn read(node: &Node) -> Result<FigureSettings> {
    let fields = node.fields(keys::FIGURES)?;
    let mut settings = FigureSettings {
        all: style(&fields)?,
        ..FigureSettings::default()
    };
    if let Some(formats) = fields.optional("formats", Node::some)? {
        let chosen = |node: &Node| node.choice("format", FigureFormat::NAMES);
        let chosen: Vec<usize> = formats.iter().map(chosen).collect::<Result<_>>()?;
        settings.formats = FigureFormat::ALL
            .into_iter()
            .filter(|format| chosen.contains(&(*format as usize)))
            .collect();
    }
    if let Some(limits) = fields.get("limits") {
        let chosen = |node: &Node| Ok(LimitKind::ALL[node.choice("limit", LimitKind::NAMES)?]);
        let chosen = limits.one_or_many().iter().map(chosen);
        settings.limits = Some(chosen.collect::<Result<_>>()?);
    }
    for (name, own) in fields.or_default("each", Node::entries)? {
        settings
            .each
            .insert(name.name()?, style(&own.fields(keys::FIGURE)?)?);
    }
    Ok(settings)
}

fn style(fields: &Fields) -> Result<FigureStyle> {
    let axis = |label: &str, ends: &str| -> Result<AxisStyle> {
        Ok(AxisStyle {
            label: fields.optional(label, short_text)?,
            range: fields.optional(ends, range)?,
        })
    };
    let entries = fields.or_default("legend", Node::entries)?;
    Ok(FigureStyle {
        width: fields.optional("width", length)?,
        height: fields.optional("height", length)?,
        x: axis("x_label", "x_range")?,
        y: axis("y_label", "y_range")?,
        legend: entries
            .iter()
            .map(|(old, new)| Ok((old.text()?.to_owned(), short_text(new)?)))
            .collect::<Result<_>>()?,
        point_numbers: fields.optional("point_numbers", Node::flag)?,
        caption: fields.optional("caption", Node::text)?.map(str::to_owned),
    })
}

/// Reads text that is short enough for a name, and may be empty.
fn short_text(node: &Node) -> Result<String> {
    if node.text()?.is_empty() {
        Ok(String::new())
    } else {
        node.name()
    }
}

fn range(node: &Node) -> Result<[f64; 2]> {
    let [from, to] = node.pair("numbers, the ends of the axis")?;
    let [from, to] = [from.number()?, to.number()?];
    let size = from.abs().max(to.abs());
    node.require(
        size < 1e50 && to - from > (1e-9 * size).max(1e-50),
        "this is no range for an axis",
        "write `[least, most]`, with the two well apart",
    )?;
    Ok([from, to])
}

/// Reads a length with its unit, and converts it to points.
fn length(node: &Node) -> Result<f64> {
    let text = node.text()?.trim().to_lowercase();
    let split = |(name, points)| Some((text.strip_suffix(name)?, points));
    let Some((number, unit)) = UNITS.into_iter().find_map(split) else {
        let fix = "write it as 3.5in, 88mm, 8.8cm, 252pt or 640px";
        return Err(node.error("this length has no unit", fix));
    };
    let points = node.blame(scalar::number(number.trim()))? * unit;
    node.require(
        SIZES.contains(&(points / 72.0)),
        "this length is out of range",
        format!("use {}in to the limit of {}in", SIZES.start(), SIZES.end()),
    )?;
    Ok(points)
}

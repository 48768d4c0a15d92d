//! What the lines above a table say: its columns' headings, and perhaps its sample rate.

use super::cell::Cell;
use super::columns::seconds_in;
use crate::formats::rows::{Row, with_point};
use crate::formats::stream::names;

/// The names of a setting that gives the samples in a second, and of one that gives their interval.
const RATE_NAMES: [&str; 6] = [
    "samplerate",
    "samplingrate",
    "samplefrequency",
    "samplingfrequency",
    "srate",
    "fs",
];
const INTERVAL_NAMES: [&str; 10] = [
    "sampleinterval",
    "samplinginterval",
    "sampleperiod",
    "samplingperiod",
    "timeinterval",
    "increment",
    "xincrement",
    "xincr",
    "tinc",
    "dt",
];
/// The units of a signal, which mark a row of units under a row of names.
const SIGNAL_UNITS: [&str; 9] = ["v", "mv", "volt", "volts", "a", "ma", "ampere", "w", "watt"];

/// A sample rate that a setting gives.
pub(super) struct StatedRate {
    pub hertz: f64,
    pub line: usize,
}

/// The first sample rate or interval among these rows. Its value follows its name, or is under it.
pub(super) fn stated_rate(rows: &[Row]) -> Option<StatedRate> {
    rows.iter().enumerate().find_map(|(index, row)| {
        let rest_of_row = |place: usize| {
            let count = if row.is_spaced() { 5 } else { 3 };
            row.cells()
                .skip(place)
                .take(count)
                .collect::<Vec<_>>()
                .join(" ")
        };
        let with_cell_below = |place: usize| {
            let below = rows.get(index + 1).map_or("", |below| below.cell(place));
            format!("{} {below}", row.cell(place))
        };
        let texts = (0..row.width()).flat_map(|place| [rest_of_row(place), with_cell_below(place)]);
        let hertz = texts.filter_map(|text| hertz(&text)).next()?;
        Some(StatedRate {
            hertz,
            line: row.line.number,
        })
    })
}

/// The sample rate that a text such as `Samplerate: 1 MHz` or `Sample Interval (us) 20` gives.
fn hertz(text: &str) -> Option<f64> {
    let (name, rest) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
    let (name, unit_before) = name.split_once(['(', '[']).unwrap_or((name, ""));
    let length = rest.find(|c: char| !c.is_ascii_digit() && !".,eE+-".contains(c));
    let (number, unit_after) = rest.split_at(length.unwrap_or(rest.len()));
    let number: f64 = with_point(number.trim_end_matches(',')).parse().ok()?;
    let units = format!("{unit_before} {unit_after}");
    let mut words = units.split(|c: char| !c.is_alphabetic() && c != '\u{fffd}');
    let unit = words.find(|word| !word.is_empty()).unwrap_or_default();
    let name = names::plain(name);
    let hertz = if RATE_NAMES.contains(&&*name) {
        number * hertz_in(unit)
    } else if INTERVAL_NAMES.contains(&&*name) {
        1.0 / (number * seconds_in(unit).unwrap_or(1.0))
    } else {
        return None;
    };
    hertz.is_normal().then_some(hertz)
}

/// The samples a second in a unit such as `kHz`, or the `MSa` of `MSa/s`.
fn hertz_in(unit: &str) -> f64 {
    let unit = unit.to_lowercase();
    match unit.split_at_checked(1) {
        Some((prefix, "" | "hz" | "s" | "sa" | "sps")) => match prefix {
            "k" => 1e3,
            "m" => 1e6,
            "g" => 1e9,
            _ => 1.0,
        },
        _ => 1.0,
    }
}

/// The rows of headings among the rows `above` a `table`: its names, and then any units. `places`
/// are the table's columns of numbers.
pub(super) fn headings(above: &[Row], table: &[Row], places: &[usize]) -> Vec<Vec<String>> {
    let is_value =
        |text: &str| Cell::read(text).is_some_and(|cell| !cell.is_clock && cell.label.is_empty());
    let is_header = |cells: &Vec<String>| {
        let mut own = places.iter().filter_map(|&place| cells.get(place));
        own.find(|text| !Cell::read(text).is_some_and(|cell| cell.is_clock))
            .is_some_and(|first| !is_value(first))
    };
    let header_at = |index: usize| above[index].headings(table).filter(is_header);
    let Some((index, last)) = (0..above.len())
        .rev()
        .find_map(|index| Some((index, header_at(index)?)))
    else {
        return Vec::new();
    };
    let is_unit = |text: &String| {
        text.starts_with(['(', '['])
            || SIGNAL_UNITS.contains(&&*text.to_lowercase())
            || seconds_in(text).is_some()
    };
    let has_units = places
        .iter()
        .filter_map(|&place| last.get(place))
        .any(is_unit);
    let names = index
        .checked_sub(1)
        .filter(|_| has_units)
        .and_then(header_at);
    // A setting, such as `Scale,0.5`, is no heading. A channel's number is one.
    let has_setting = |cells: &Vec<String>| {
        let mut own = places.iter().filter_map(|&place| cells.get(place));
        own.any(|text| is_value(text) && text.parse::<u8>().is_err())
    };
    names
        .into_iter()
        .chain([last])
        .filter(|cells| !has_setting(cells))
        .collect()
}

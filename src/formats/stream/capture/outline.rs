//! Finds where a table of samples begins in a text, and which of its cells hold numbers.
//!
//! The table is the first long run of rows that have their numbers in the same places. Whatever is
//! above it is a header, settings or junk.

use super::FIRST_ROWS;
use super::cell::Cell;
use crate::formats::rows::{Row, has_decimal_comma};
use crate::formats::stream::layout::is_rising;
use crate::formats::stream::{MOST_COLUMNS, names};
use itertools::Itertools;
use nltc_core::error::Result;
use std::collections::BTreeMap;

/// The search for a run ends after this many rows or bytes. The commonest shape is then taken.
const MOST_ROWS: usize = 2000;
const MOST_BYTES: usize = 1 << 20;

/// How a row is split, and where its numbers are.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Shape {
    pub delimiter: u8,
    /// The indices of the cells that hold numbers.
    pub places: Vec<usize>,
    pub width: usize,
}

impl Shape {
    /// `None` if the row has no number, apart from a time of day.
    fn of(row: &Row) -> Option<Self> {
        let cells = row.cells().map(Cell::read).enumerate();
        let numbers: Vec<(usize, Cell)> = cells
            .filter_map(|(place, cell)| Some((place, cell?)))
            .collect();
        let has_value = !row.is_comment && numbers.iter().any(|(_, cell)| !cell.is_clock);
        has_value.then(|| Self {
            delimiter: row.delimiter,
            places: numbers.iter().map(|&(place, _)| place).collect(),
            width: row.width(),
        })
    }

    /// The shape of a line that is one number, which may have a decimal comma.
    fn single() -> Self {
        Self {
            delimiter: b' ',
            places: vec![0],
            width: 1,
        }
    }

    /// Whether a row, split by this shape's delimiter, has no more numbers than the shape allows.
    /// Words may follow, as settings beside a table do.
    pub fn has_room_for(&self, row: &Row) -> bool {
        row.width() <= self.width || !row.is_spaced() && Cell::read(row.cell(self.width)).is_none()
    }

    /// Whether a row has a number in each of the places, and no more.
    pub fn fits(&self, row: &Row) -> bool {
        let row = row.clone().split_by(self.delimiter);
        let has_numbers = self
            .places
            .iter()
            .all(|&place| Cell::read(row.cell(place)).is_some());
        !row.is_comment && has_numbers && self.has_room_for(&row)
    }
}

/// The name that a row begins with, if any. Settings have the same shape, but different names.
fn leading_name(row: &Row) -> &str {
    let mut cells = row.cells().map(|text| (text, Cell::read(text)));
    match cells.find(|(_, cell)| !cell.as_ref().is_some_and(|cell| cell.is_clock)) {
        Some((_, Some(cell))) => cell.label,
        Some((text, None)) => text,
        None => "",
    }
}

fn is_long_list(row: &Row) -> bool {
    let mut numbers = row.words().filter(|word| Cell::read(word).is_some());
    !row.is_comment && numbers.nth(MOST_COLUMNS).is_some()
}

/// Counts the latest rows that are alike.
#[derive(Default)]
struct Run {
    kind: Option<(Shape, String)>,
    length: usize,
    /// A line such as `1,5` may be one number or two, so lines of one number are counted apart.
    singles: usize,
}

impl Run {
    fn add(&mut self, row: &Row) {
        if row.is_comment {
            return;
        }
        let kind = Shape::of(row).map(|shape| (shape, leading_name(row).to_owned()));
        let is_single = kind == Some((Shape::single(), String::new()))
            || has_decimal_comma(row.line.text.trim());
        self.singles = if is_single { self.singles + 1 } else { 0 };
        self.length = if kind == self.kind {
            self.length + 1
        } else {
            1
        };
        self.kind = kind;
    }

    fn shape(&self) -> Option<Shape> {
        let (shape, _) = self.kind.as_ref().filter(|_| self.length >= FIRST_ROWS)?;
        Some(shape.clone())
    }

    fn is_complete(&self) -> bool {
        self.singles >= FIRST_ROWS || self.shape().is_some()
    }
}

/// Reads just enough rows to show the table.
pub(super) fn first_rows(rows: &mut impl Iterator<Item = Result<Row>>) -> Result<Vec<Row>> {
    let mut first = Vec::new();
    let mut run = Run::default();
    let mut bytes = 0;
    for row in rows.take(MOST_ROWS) {
        let row = row?;
        let is_list = is_long_list(&row);
        bytes += row.text().len();
        if !is_list {
            run.add(&row);
        }
        first.push(row);
        if is_list || run.is_complete() || bytes > MOST_BYTES {
            break;
        }
    }
    Ok(first)
}

/// A table's shape, and the index of its first row.
pub(super) struct Outline {
    pub shape: Shape,
    pub start: usize,
    /// Whether a line such as `1,5` is read as one number.
    pub has_decimal_commas: bool,
}

impl Outline {
    /// The table in the rows that [`first_rows`] gave. `None` if they are a list, whose values are
    /// read in order.
    pub fn of(rows: &[Row], wanted: Option<&str>) -> Result<Option<Self>> {
        if wanted == Some(names::ALL) || rows.last().is_none_or(is_long_list) {
            return Ok(None);
        }
        let numeric: Vec<&Row> = rows.iter().filter(|row| Shape::of(row).is_some()).collect();
        if numeric.len() < 2 || wanted.is_none() && is_wrapped_list(&numeric) {
            return Ok(None);
        }
        let mut run = Run::default();
        for row in rows {
            run.add(row);
        }
        let latest = &numeric[numeric.len().saturating_sub(FIRST_ROWS - 2)..];
        let is_by_number = wanted.is_some_and(|wanted| wanted.parse::<usize>().is_ok());
        let shape = if run.singles < FIRST_ROWS.min(numeric.len()) {
            run.shape().map_or_else(|| commonest_shape(&numeric), Ok)?
        } else if are_pairs(rows, latest, is_by_number) {
            Shape {
                delimiter: b',',
                places: vec![0, 1],
                width: 2,
            }
        } else {
            Shape::single()
        };
        let is_outside = |row: &Row| !row.is_comment && !shape.fits(row);
        let last_outside = rows
            .iter()
            .rposition(is_outside)
            .filter(|_| run.is_complete());
        let after = last_outside.map_or(0, |index| index + 1);
        let Some(start) = (after..rows.len()).find(|&index| shape.fits(&rows[index])) else {
            return Ok(None);
        };
        let has_commas = latest
            .iter()
            .any(|row| has_decimal_comma(row.line.text.trim()));
        Ok(Some(Self {
            has_decimal_commas: shape == Shape::single() && has_commas,
            shape,
            start,
        }))
    }
}

fn first_numbers(rows: &[&Row]) -> Vec<f64> {
    let cells = rows.iter().filter_map(|row| Cell::read(row.cell(0)));
    cells.map(|cell| cell.value).collect()
}

/// Whether the rows are one flat array that was printed over several lines, as NumPy and R do.
fn is_wrapped_list(rows: &[&Row]) -> bool {
    let text = rows[0].line.text.trim();
    let opens_once = text.matches('[').count() == 1 && !text.contains([']', ';']);
    let is_array =
        opens_once && !text.contains('\u{1b}') || text.starts_with("[1] ") || text.contains("c(");
    let has_full_lines = rows.iter().take(FIRST_ROWS / 2).all(|row| row.width() > 2);
    is_array && has_full_lines && !is_rising(&first_numbers(rows))
}

/// Whether lines such as `12,5` are two columns, and not one with decimal commas. `latest` are the
/// last of `rows`.
fn are_pairs(rows: &[Row], latest: &[&Row], is_column_given: bool) -> bool {
    let pairs = latest
        .iter()
        .map(|row| row.line.text.trim().split_once(','));
    let Some(pairs) = pairs.collect::<Option<Vec<_>>>() else {
        return false;
    };
    let above = rows
        .iter()
        .rfind(|row| !has_decimal_comma(row.line.text.trim()));
    let has_two_headings =
        above.is_some_and(|row| row.delimiter == b',' && Cell::read(row.cell(1)).is_none());
    let is_bit = |text: &str| text == "0" || text == "1";
    let are_bits = pairs
        .iter()
        .all(|&(first, second)| is_bit(first) && is_bit(second));
    // No whole number is written as `-0` or `05`.
    let is_fraction = |&(first, second): &(&str, &str)| {
        first == "-0" || second.len() > 1 && second.starts_with('0') || second.contains(['e', 'E'])
    };
    let are_both_long = pairs
        .iter()
        .any(|(first, _)| first.trim_start_matches('-').len() > 1)
        && pairs.iter().any(|(_, second)| second.len() > 1);
    let times = first_numbers(latest);
    let has_times = times.is_sorted() && times.iter().dedup().count() > 3;
    !pairs.iter().any(is_fraction)
        && (is_column_given || has_two_headings || are_bits || are_both_long || has_times)
}

/// The shape that most of these rows have. Each of them has a number.
fn commonest_shape(rows: &[&Row]) -> Result<Shape> {
    let mut by_shape: BTreeMap<Option<Shape>, Vec<&Row>> = BTreeMap::new();
    for &row in rows {
        by_shape.entry(Shape::of(row)).or_default().push(row);
    }
    let commonest = by_shape.into_iter().max_by_key(|(_, rows)| rows.len());
    let Some((Some(shape), rows)) = commonest else {
        return Ok(Shape::single());
    };
    let names: Vec<&str> = rows.iter().map(|row| leading_name(row)).collect();
    let has_period = |period: usize| names.iter().zip(&names[period..]).all(|(a, b)| a == b);
    if names.len() >= FIRST_ROWS && !has_period(1) && (2..=8).any(has_period) {
        let cause = "these lines take turns among several signals";
        return Err(rows[0].error(
            cause,
            "keep the lines of one signal, or print all on one line",
        ));
    }
    Ok(shape)
}

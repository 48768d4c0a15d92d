//! Finds the tables among the rows of a curve's file, and gives their columns headings.

use super::heading::Heading;
use super::value::measurement;
use crate::formats::rows::{Row, is_numeric};
use nltc_core::error::{Error, Result};

/// The most points of one curve.
pub(super) const MAX_ROWS: usize = 2000;
/// How many of the latest lines that name a rate are tried as a table's header.
const MAX_HEADERS: usize = 20;
/// What people and programs write for a value that they lack.
const MISSING: [&str; 7] = ["n/a", "na", "nan", "null", "none", "#n/a", "?"];

/// One table of a curve's file.
pub(super) struct Columns {
    /// The lines between the table before, or the start of the file, and the header.
    pub titles: Vec<String>,
    /// The header, or the first row if the table has no header.
    pub header: Row,
    pub headings: Vec<Heading>,
    pub rows: Vec<Row>,
    /// The lines that stand among the rows, but could not be read as one.
    pub unread: Vec<Row>,
    /// The line of each row that follows a blank line, a comment or a title.
    pub breaks: Vec<usize>,
}

fn count_numbers(row: &Row) -> usize {
    row.cells().filter(|cell| measurement(cell).is_ok()).count()
}

/// Whether a row has enough numbers to be a table's first.
fn is_data(row: &Row) -> bool {
    let is_meant_as_number = |cell: &&str| is_numeric(cell.trim_start_matches('('));
    !row.is_comment && count_numbers(row) > 0 && row.cells().filter(is_meant_as_number).count() >= 2
}

/// Whether the first of `rows` is a simulator's message. With spaces between its words, it may
/// happen to have one for each heading, but it begins with a word and the points after it do not.
fn is_message(rows: &[Row]) -> bool {
    let begins_with_number = |row: &Row| is_data(row) && is_numeric(row.cell(0));
    rows[0].is_spaced()
        && !begins_with_number(&rows[0])
        && rows.iter().take(MAX_ROWS).any(begins_with_number)
}

impl Columns {
    fn new(header: &Row, names: &[String], titles: &[Row]) -> Self {
        Self {
            titles: titles.iter().map(|row| row.line.text.clone()).collect(),
            header: header.clone(),
            headings: names.iter().map(|name| Heading::new(name)).collect(),
            rows: Vec::new(),
            unread: Vec::new(),
            breaks: Vec::new(),
        }
    }

    /// Finds the file's tables. A table's header has a heading for which `is_wanted` holds, and
    /// lines up with the numbers under it. It may be a comment, as it is in AFF3CT's logs.
    pub fn find(rows: &[Row], is_wanted: impl Fn(&Heading) -> bool) -> Result<Vec<Self>> {
        let names_a_rate = |row: &Row| {
            row.cells()
                .chain(row.phrases())
                .any(|name| is_wanted(&Heading::new(name)))
        };
        let mut tables: Vec<Self> = Vec::new();
        // The index of the row after the latest point, and those of the possible headers since.
        let mut top = 0;
        let mut headers: Vec<usize> = Vec::new();
        let mut misfit = None;
        for (index, row) in rows.iter().enumerate() {
            if !headers.is_empty() && is_data(row) && !is_message(&rows[index..]) {
                let latest = &headers[headers.len().saturating_sub(MAX_HEADERS)..];
                let under = |&header: &usize| Self::under(&rows[top..], header - top, index - top);
                let candidates = latest.iter().filter_map(under).filter(|table| {
                    table.headings.iter().any(&is_wanted)
                        && tables.first().is_none_or(|first| table.may_follow(first))
                });
                if let Some(table) = candidates.max_by_key(Self::has_axis) {
                    tables.push(table);
                    (top, headers) = (index + 1, Vec::new());
                    continue;
                }
                misfit.get_or_insert(row);
            }
            if let Some(table) = tables.last_mut()
                && table.add(row, &rows[top..index])?
            {
                (top, headers) = (index + 1, Vec::new());
            } else if names_a_rate(row) {
                headers.push(index);
            }
        }
        if let Some(last) = tables.last_mut() {
            last.end(&rows[top..]);
            return Ok(tables);
        }
        match (Self::transposed(rows, is_wanted), misfit) {
            (None, Some(row)) => Err(ragged(row)),
            (series, _) => Ok(series.into_iter().collect()),
        }
    }

    /// Starts the table whose header and first point have these indices in `rows`. `None` if the
    /// two do not line up.
    fn under(rows: &[Row], header: usize, first: usize) -> Option<Self> {
        let mut point = rows[first].clone();
        let between = &rows[header + 1..first];
        let is_axes = |row: &Row| {
            row.width() > 1
                && row
                    .cells()
                    .zip(["X", "Y"].iter().cycle())
                    .all(|(cell, axis)| cell.eq_ignore_ascii_case(axis))
        };
        let names = if let Some(axes) = between.first().filter(|row| is_axes(row)) {
            // A plot digitiser writes an X and a Y column for each curve, with the curve's name above X.
            let curves = rows[header].clone().split_by(axes.delimiter);
            let name = |column: usize| {
                if column.is_multiple_of(2) {
                    "X"
                } else {
                    curves.cell(column - 1)
                }
            };
            (0..axes.width())
                .map(|column| name(column).to_owned())
                .collect()
        } else if let Some(names) = rows[header].headings(&rows[first..]) {
            names
        } else {
            // Tabs may only align the columns, as spaces do.
            point = Some(point)
                .filter(|row| row.delimiter == b'\t')?
                .split_by(b' ');
            rows[header].headings(std::slice::from_ref(&point))?
        };
        let mut table = Self::new(&rows[header], &names, &rows[..header]);
        table.rows.push(point);
        let is_units = |row: &Row| row.line.text.contains("dB") || is_axes(row);
        table.unread.extend(
            between
                .iter()
                .filter(|row| !row.is_comment && !is_units(row))
                .cloned(),
        );
        Some(table)
    }

    fn has_axis(&self) -> bool {
        self.headings
            .iter()
            .any(|heading| heading.quantity().is_some())
    }

    /// Whether this table's header is truly one, below the file's `first` table. A message such as
    /// `Eb/N0 = 1, FER = 0.2` is not.
    fn may_follow(&self, first: &Self) -> bool {
        let text = &self.header.line.text;
        *text == first.header.line.text || self.has_axis() && !text.contains('=')
    }

    /// Adds `row` if it is a point, and returns whether it is. A message or a footer is none. A row
    /// of numbers with one bad cell is one, so that it is refused later. `skipped` has the lines
    /// since the last point.
    fn add(&mut self, row: &Row, skipped: &[Row]) -> Result<bool> {
        let last = self.rows.last().unwrap_or(row);
        let width = self.headings.len();
        // A table that was typed by hand may mix tabs and spaces.
        let is_aligned = last.delimiter == b'\t' && row.is_spaced() && count_numbers(row) == width;
        let row = row
            .clone()
            .split_by(if is_aligned { b' ' } else { last.delimiter });
        let has_few_cells = row.width() < width && row.is_spaced();
        let is_point = match count_numbers(&row) {
            _ if row.is_comment || row.width() < 2 && !row.is_spaced() => false,
            0 => false,
            // A message such as `progress, 40%` has a percentage where the points have none.
            1 if row.line.text.contains('%') && !last.line.text.contains('%') => false,
            _ if row.width() == width || measurement(row.cell(0)).is_ok() => true,
            numbers => numbers >= 2 && !row.is_spaced(),
        };
        if !is_point {
            return Ok(false);
        }
        if row.width() > width || has_few_cells {
            return Err(ragged(&row));
        }
        if !skipped.is_empty() || row.line.number > last.line.number + 1 {
            self.breaks.push(row.line.number);
        }
        self.unread
            .extend(skipped.iter().filter(|row| !row.is_comment).cloned());
        self.rows.push(row);
        Ok(true)
    }

    /// Notes the lines of the `footer` that look like a point.
    fn end(&mut self, footer: &[Row]) {
        let is_alike = |row: &&Row| row.width() == self.headings.len() || is_numeric(row.cell(0));
        self.unread.extend(
            footer
                .iter()
                .filter(|row| !row.is_comment)
                .filter(is_alike)
                .cloned(),
        );
    }

    /// Reads a file in which each series of values follows its name, as in rows, assignments or
    /// JSON.
    fn transposed(rows: &[Row], is_wanted: impl Fn(&Heading) -> bool) -> Option<Self> {
        let (comments, rows): (Vec<Row>, Vec<Row>) =
            rows.iter().cloned().partition(|row| row.is_comment);
        let is_value = |word: &&str| is_numeric(word) || MISSING.contains(&&*word.to_lowercase());
        let mut series: Vec<(String, &Row, Vec<&str>)> = Vec::new();
        for row in &rows {
            let words = row.words().flat_map(|word| word.split(['=', ':']));
            let (values, words): (Vec<&str>, Vec<&str>) = words.partition(is_value);
            let name = format!("{} {}", row.array_name, words.join(" "));
            let name = name.trim_matches(|c: char| !c.is_alphanumeric() && !"()[]%".contains(c));
            match series.last_mut() {
                Some((.., earlier)) if name.is_empty() => earlier.extend(values),
                _ => series.push((name.to_owned(), row, values)),
            }
        }
        let is_rates = |(name, _, values): &&(String, &Row, Vec<&str>)| {
            values.len() >= 2 && is_wanted(&Heading::new(name))
        };
        let (rates, length) = series
            .iter()
            .find(is_rates)
            .map(|(_, row, values)| (*row, values.len()))?;
        series.retain(|(.., values)| values.len() == length);
        let names: Vec<String> = series.iter().map(|(name, ..)| name.clone()).collect();
        let point =
            |index: usize| rates.with_cells(series.iter().map(|(.., values)| values[index]));
        (names.len() >= 2 && length <= MAX_ROWS).then(|| Self {
            rows: (0..length).map(point).collect(),
            ..Self::new(rates, &names, &comments)
        })
    }

    /// Reads a table whose headings, if it has any, name no error rate, so that the user has to
    /// give its columns by number. It begins at the first row that has a number in column `x`.
    pub fn unnamed(rows: &[Row], x: Option<usize>) -> Result<Option<Self>> {
        let is_first = |row: &Row| is_data(row) && x.is_none_or(|x| is_numeric(row.cell(x)));
        let Some(first) = rows.iter().position(is_first) else {
            return Ok(None);
        };
        let header = first.checked_sub(1);
        let mut table = header
            .and_then(|header| Self::under(rows, header, first))
            .unwrap_or_else(|| {
                let numbers: Vec<String> = (1..=rows[first].width())
                    .map(|number| number.to_string())
                    .collect();
                Self {
                    rows: vec![rows[first].clone()],
                    ..Self::new(&rows[first], &numbers, &[])
                }
            });
        let mut top = first + 1;
        for index in first + 1..rows.len() {
            if table.add(&rows[index], &rows[top..index])? {
                top = index + 1;
            }
        }
        table.end(&rows[top..]);
        Ok(Some(table))
    }
}

fn ragged(row: &Row) -> Error {
    let fix = "give each column a heading and fill every cell; with decimal commas, separate by semicolons";
    row.error("this row's cells do not match the headings", fix)
}

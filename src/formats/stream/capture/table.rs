//! Reads the rows of an instrument's table in text.

use super::cell::{Cell, Precision};
use super::columns::{Column, choose};
use super::outline::{Outline, Shape};
use super::{Capture, FIRST_ROWS, Point, settings};
use crate::formats::rows::Row;
use crate::formats::scalar::quote;
use crate::formats::stream::recording::{Remark, Request};
use crate::formats::stream::{Format, value};
use nltc_core::error::{Error, Result};
use std::collections::BTreeSet;

/// A line without a sample is junk if it is among this many first rows. A serial log may begin with
/// a buffer of stale samples, and only then have the noise of a reset.
const START_ROWS: usize = 1000;
/// The most lines after the last sample.
const MOST_FOOTER_ROWS: usize = 100;
const DAY: f64 = 86_400.0;

/// Finds the signal in the `first` rows, and goes on to the `rest`.
pub(super) fn capture(
    outline: Outline,
    mut first: Vec<Row>,
    rest: impl Iterator<Item = Result<Row>> + 'static,
    request: &Request,
) -> Result<Capture> {
    let Outline {
        shape,
        start,
        has_decimal_commas,
    } = outline;
    let stated_rate = settings::stated_rate(&first);
    let body = first.split_off(start);
    let above = first;
    let split = body.iter().map(|row| row.clone().split_by(shape.delimiter));
    let table: Vec<Row> = split.filter(|row| shape.fits(row)).collect();
    let columns = columns(
        &above,
        &table[table.len().saturating_sub(FIRST_ROWS)..],
        &shape,
    );
    let choice =
        choose(&columns, request.column).map_err(|error| error.at(table[0].line.place("")))?;

    let mut skipped = Skipped::default();
    for row in &above {
        skipped.add(row);
    }
    let mut clauses: Vec<String> = skipped.clause("above the samples").into_iter().collect();
    let is_filled = |row: &Row, place: usize| !row.cell(place).is_empty();
    let last = &table[table.len() - 1];
    let has_settings =
        |row: &&Row| (0..row.width()).any(|place| is_filled(row, place) && !is_filled(last, place));
    if let Some(row) = table.iter().find(has_settings) {
        clauses.push(format!(
            "skipped the settings beside the samples, from line {}",
            row.line.number
        ));
    }
    clauses.extend(has_decimal_commas.then(|| {
        "read commas as decimal marks; if they separate columns, give `--column`".to_owned()
    }));
    clauses.extend(choice.clause);
    let mut reader = Reader {
        rows: body.into_iter().map(Ok).chain(rest),
        shape,
        signal: choice.signal,
        time: choice.axis.as_ref().map(|axis| axis.place),
        header: above.iter().map(|row| row.line.text.clone()).collect(),
        count: 0,
        skipped: Skipped::default(),
        precision: Precision::default(),
        last_time: 0.0,
        range: None,
        tell: request.tell,
    };
    Ok(Capture {
        next: Box::new(move || reader.next()),
        axis: choice.axis,
        stated_rate,
        clauses,
    })
}

/// The columns of numbers in `table`, all of whose rows have this shape.
fn columns(above: &[Row], table: &[Row], shape: &Shape) -> Vec<Column> {
    let last = &table[table.len() - 1];
    let headers = settings::headings(above, table, &shape.places);
    let column = |&place: &usize| {
        let cells: Vec<Cell> = table
            .iter()
            .filter_map(|row| Cell::read(row.cell(place)))
            .collect();
        let before = place.checked_sub(1).map_or("", |before| last.cell(before));
        let labels = [
            cells[0].label,
            before.strip_suffix([':', '=']).unwrap_or_default(),
        ];
        let headings = headers
            .iter()
            .filter_map(|header| header.get(place))
            .map(String::as_str);
        let is_name =
            |name: &&str| !name.is_empty() && !Cell::read(name).is_some_and(|cell| cell.is_clock);
        Column {
            number: last
                .cells()
                .take(place + 1)
                .filter(|cell| !cell.is_empty())
                .count(),
            place,
            headings: labels
                .into_iter()
                .chain(headings)
                .filter(is_name)
                .map(str::to_owned)
                .collect(),
            values: cells.iter().map(|cell| cell.value).collect(),
            is_clock: cells[0].is_clock,
            has_units: cells[0].prefix.is_some(),
        }
    };
    shape.places.iter().map(column).collect()
}

/// Lines that had no sample.
#[derive(Default)]
struct Skipped {
    first: Option<Row>,
    count: usize,
}

impl Skipped {
    fn add(&mut self, row: &Row) {
        self.first.get_or_insert_with(|| row.clone());
        self.count += 1;
    }

    /// A clause that names the lines and says where they stand. It also forgets them.
    fn clause(&mut self, position: &str) -> Option<String> {
        let Self { first, count } = std::mem::take(self);
        let line = first?.line;
        let (number, text) = (line.number, quote(line.text.trim()));
        Some(match count {
            1 => format!("skipped line {number} {position}, {text}"),
            _ => format!("skipped {count} lines {position}, from line {number}, {text}"),
        })
    }
}

struct Reader<R> {
    rows: R,
    shape: Shape,
    /// The places of the signal and of the times.
    signal: usize,
    time: Option<usize>,
    /// The lines above the table, which files that were joined repeat.
    header: BTreeSet<String>,
    /// The number of rows so far.
    count: usize,
    skipped: Skipped,
    precision: Precision,
    last_time: f64,
    /// The least and the greatest finite value so far.
    range: Option<(f32, f32)>,
    tell: fn(Remark),
}

impl<R: Iterator<Item = Result<Row>>> Reader<R> {
    fn next(&mut self) -> Result<Option<Point>> {
        // A bad line is an error only if samples follow it. Otherwise it is a footer, or was cut.
        let mut fault = None;
        while let Some(row) = self.rows.next() {
            let row = row?.split_by(self.shape.delimiter);
            if row.is_comment || self.header.contains(&row.line.text) && !self.shape.fits(&row) {
                continue;
            }
            self.count += 1;
            let is_start = self.count <= START_ROWS;
            if self.count == START_ROWS + 1 {
                self.tell_skipped("among the first samples");
            }
            match self.point(&row) {
                Ok(point) => return fault.map_or(Ok(Some(point)), Err),
                Err(_) if is_start => {}
                Err(error) if self.skipped.count >= MOST_FOOTER_ROWS => {
                    return Err(fault.unwrap_or(error));
                }
                Err(error) => fault = fault.or(Some(error)),
            }
            self.skipped.add(&row);
        }
        self.tell_skipped(if fault.is_some() {
            "after the samples"
        } else {
            "without a sample"
        });
        Ok(None)
    }

    fn tell_skipped(&mut self, position: &str) {
        if let Some(clause) = self.skipped.clause(position) {
            (self.tell)(Remark::Note(clause));
        }
    }

    fn point(&mut self, row: &Row) -> Result<Point> {
        if !self.shape.has_room_for(row) {
            let cause = format!(
                "this row has {} cells, not {}",
                row.width(),
                self.shape.width
            );
            return Err(row.error(cause, "correct the row, or remove it"));
        }
        let value = number(row, self.signal)?.value as f32;
        let (mut time, mut rounding) = (0.0, 0.0);
        if let Some(place) = self.time {
            let cell = number(row, place)?;
            if !cell.value.is_finite() {
                return Err(row.error(
                    "this row's time is infinite",
                    "correct the row, or remove it",
                ));
            }
            rounding = self.precision.rounding(&cell);
            time = cell.value;
            if cell.is_clock {
                // A time of day starts again at midnight.
                time += DAY * ((self.last_time - time) / DAY).round().max(0.0);
                self.last_time = time;
            }
        }
        Ok(Point {
            time,
            rounding,
            value: self.clipped(value),
        })
    }

    /// Replaces an infinite value, which was beyond the instrument's range, by the furthest so far.
    fn clipped(&mut self, value: f32) -> f32 {
        if value.is_infinite() {
            return self
                .range
                .map_or(0.0, |(least, most)| value.clamp(least, most));
        }
        let (least, most) = self.range.unwrap_or((value, value));
        self.range = Some((least.min(value), most.max(value)));
        value
    }
}

fn number(row: &Row, place: usize) -> Result<Cell<'_>> {
    let text = row.cell(place);
    Cell::read(text).ok_or_else(|| {
        let error = match text {
            "" => Error::new(
                format!("cell {} of this row is empty", place + 1),
                "fill every cell",
            ),
            _ => value::refusal(text, Format::Samples),
        };
        error.at(row.line.place(text))
    })
}

//! A stream's values in a list or a table of text.

use super::layout::{Column, Layout, is_title, row_numbers};
use super::{Format, value};
use crate::formats::rows::Row;
use nltc_core::error::Result;
use std::collections::VecDeque;

const MAX_TITLES: usize = 20;

pub(super) struct Text<R> {
    rows: R,
    format: Format,
    pub layout: Layout,
    /// The rows that showed the layout, and whose values have not been read yet.
    first_rows: VecDeque<Row>,
    last_row_number: Option<f64>,
}

impl<R: Iterator<Item = Result<Row>>> Text<R> {
    /// Reads the titles and the first `frame` values, and infers the layout from them. `wanted` is
    /// the user's choice of a column.
    pub fn open(mut rows: R, format: Format, frame: usize, wanted: Option<&str>) -> Result<Self> {
        let mut titles = Vec::new();
        let mut column = None;
        let mut first = Vec::new();
        let mut count = 0;
        // A value too many, or two rows that count up, may mean row numbers. One more row tells.
        while count < frame
            || first.len() == 1 && count == frame + 1
            || first.len() == 2 && row_numbers(&first)
        {
            let Some(row) = next_row(&mut rows)? else {
                break;
            };
            let in_column = |column: &Column| {
                let row = column.fit(row.clone()).ok()?;
                Some(row.with_cells(row.words_in(Some(column.index))))
            };
            let values = column.as_ref().and_then(in_column).unwrap_or(row.clone());
            if first.is_empty() && titles.len() < MAX_TITLES && is_title(&values, &titles) {
                column = Column::named(&row, wanted).or(column);
                titles.push(row);
                continue;
            }
            for word in values.words() {
                let is_run = format == Format::Bits && value::is_run(word);
                count += if is_run { word.len() } else { 1 };
            }
            first.push(row);
        }
        if let (Some(title), []) = (titles.first(), &first[..]) {
            return Err(value::refusal(title.cell(0), format).at(title.line.place(title.cell(0))));
        }
        // A row of units has no names, and MATLAB's `x =` is no header either.
        titles.retain(|title| {
            title.line.text.contains(char::is_alphanumeric) && !title.line.text.ends_with('=')
        });
        let mut layout = Layout {
            header: titles.pop(),
            column,
            ..Layout::default()
        };
        if layout.column.is_none() && !first.is_empty() {
            // Two rows can count 0, 1 by chance, so each must then have one value to spare.
            let is_numbered = row_numbers(&first) && (first.len() > 2 || count % frame == 2);
            layout.infer(&first, is_numbered, format, wanted)?;
        }
        Ok(Self {
            rows,
            format,
            layout,
            first_rows: first.into(),
            last_row_number: None,
        })
    }

    /// Appends the next row's values to `values`. Returns false at the end.
    pub fn read(&mut self, values: &mut VecDeque<f32>) -> Result<bool> {
        let waiting = self.first_rows.pop_front();
        let Some(mut row) =
            waiting.map_or_else(|| next_row(&mut self.rows), |row| Ok(Some(row)))?
        else {
            return Ok(false);
        };
        // Files that were joined repeat their header.
        let header = self.layout.header.as_ref();
        if header.is_some_and(|header| header.line.text == row.line.text) {
            return Ok(true);
        }
        if let Some(column) = &self.layout.column {
            row = column.fit(row)?;
        } else if self.layout.has_decimal_commas {
            row = row.split_by(b' ');
        }
        let mut words = row.words_in(self.layout.column.as_ref().map(|column| column.index));
        if self.layout.has_row_numbers && !row.line.is_continued {
            let number = words
                .next()
                .and_then(|word| word.replace(',', ".").parse().ok());
            let last = std::mem::replace(&mut self.last_row_number, number);
            let follows =
                |number: f64| number <= 1.0 || last.is_none_or(|last| number == last + 1.0);
            if !number.is_some_and(follows) || row.words().nth(1).is_none() {
                let cause = "the rows were numbered in order until this one";
                return Err(row.error(cause, "restore the missing row or value"));
            }
        }
        for word in words {
            value::read(word, self.format, values)
                .map_err(|error| error.at(row.line.place(word)))?;
        }
        Ok(true)
    }
}

/// The next row that is not a comment.
fn next_row(rows: &mut impl Iterator<Item = Result<Row>>) -> Result<Option<Row>> {
    for row in rows {
        let row = row?;
        if row.array_name.contains(['"', '\'']) {
            let cause = "this looks like JSON, but other text comes before it";
            return Err(row.error(cause, "remove everything before its first bracket or brace"));
        }
        if !row.is_comment && row.width() > 0 {
            return Ok(Some(row));
        }
    }
    Ok(None)
}

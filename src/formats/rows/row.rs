//! One row of a table, and how a header lines up with the rows under it.

use super::{Line, cells};
use csv::StringRecord;
use nltc_core::error::Error;
use std::rc::Rc;

/// A line's cells. A line that holds a matrix gives several rows.
#[derive(Clone, Debug)]
pub(in crate::formats) struct Row {
    pub line: Rc<Line>,
    pub is_comment: bool,
    /// The code before the bracket that opens this row's array, such as `fer =`, if there is any.
    pub array_name: String,
    /// What separates the cells. A space stands for any run of spaces and tabs.
    pub delimiter: u8,
    /// The part of the line that holds the cells.
    body: String,
    cells: StringRecord,
}

impl Row {
    pub(super) fn new(line: &Rc<Line>, body: &str) -> Self {
        // polars and other printers of tables draw their columns with these characters, and text from a web page has no-break spaces.
        let body = if body.is_ascii() {
            body.to_owned()
        } else {
            body.replace(['│', '┆'], "|").replace('\u{a0}', " ")
        };
        let (delimiter, cells) = cells::split_by_likeliest(&body);
        Self {
            line: line.clone(),
            is_comment: false,
            array_name: String::new(),
            delimiter,
            body,
            cells,
        }
    }

    /// Splits the row again, by the delimiter that its table is known to have.
    pub fn split_by(mut self, delimiter: u8) -> Self {
        if std::mem::replace(&mut self.delimiter, delimiter) != delimiter {
            self.cells = cells::split(&self.body, delimiter);
        }
        self
    }

    /// A row that has other cells, and this one's place in the file.
    pub fn with_cells<'a>(&self, cells: impl Iterator<Item = &'a str>) -> Self {
        Self {
            cells: cells.collect(),
            ..self.clone()
        }
    }

    /// The part of the line that holds the cells.
    pub fn text(&self) -> &str {
        &self.body
    }

    /// Whether white space separates the cells, so that none of them can be empty.
    pub fn is_spaced(&self) -> bool {
        self.delimiter == b' '
    }

    /// The number of cells, up to the last one that is not empty.
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// The cell in this column, which is empty beyond the row's end.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter()
    }

    /// The words of all the cells. They are the values of a list, whose columns do not matter.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.words_in(None)
    }

    /// The words in one column, or in all of them.
    pub fn words_in(&self, column: Option<usize>) -> impl Iterator<Item = &str> {
        let cells = self
            .cells()
            .skip(column.unwrap_or(0))
            .take(column.map_or(usize::MAX, |_| 1));
        let words = cells.flat_map(str::split_ascii_whitespace);
        words.map(cells::trimmed).filter(|word| !word.is_empty())
    }

    /// The row's text, split at tabs and wide gaps, as an aligned table's headings are.
    pub fn phrases(&self) -> impl Iterator<Item = &str> {
        let phrases = self.body.split("  ").flat_map(|part| part.split('\t'));
        phrases
            .map(cells::trimmed)
            .filter(|phrase| !phrase.is_empty())
    }

    /// Takes this row as the header of the rows `below`, and returns a heading for each of their
    /// columns. `None` if there are no rows, or if the header does not line up with the first.
    pub fn headings(&self, below: &[Self]) -> Option<Vec<String>> {
        let first = below.first()?;
        let split_alike = self.clone().split_by(first.delimiter);
        let alike: Vec<&str> = split_alike.cells().collect();
        let ways = [
            alike.clone(),
            self.cells().collect(),
            self.phrases().collect(),
        ];
        // A header that has the rows' delimiter, if only at its end, is split in no other way.
        let has_delimiter = !first.is_spaced() && self.body.as_bytes().contains(&first.delimiter);
        let ways = if has_delimiter { &ways[..1] } else { &ways };
        let of_width = |width: usize| ways.iter().find(|way| way.len() == width).cloned();
        // R and pandas give no heading to their column of row numbers.
        let after_row_numbers = || {
            let number = |row: &Self| row.cell(0).trim_end_matches(':').parse::<u64>().ok();
            let rows = below
                .iter()
                .take(3)
                .take_while(|row| row.width() == first.width());
            let numbers: Vec<u64> = rows.map(number).collect::<Option<_>>()?;
            let are_row_numbers = numbers.len() > 1 && numbers.is_sorted_by(|a, b| a < b);
            let named = of_width(first.width().checked_sub(1)?)?;
            (are_row_numbers && !first.cell(1).is_empty()).then(|| [vec![""], named].concat())
        };
        let with_empty_cells = (!first.is_spaced() && alike.len() > first.width()).then_some(alike);
        let headings = of_width(first.width())
            .or(with_empty_cells)
            .or_else(after_row_numbers)?;
        Some(headings.into_iter().map(str::to_owned).collect())
    }

    /// An error about the whole row.
    pub fn error(&self, cause: impl Into<String>, fix: impl Into<String>) -> Error {
        Error::new(cause, fix).at(self.line.place(""))
    }
}

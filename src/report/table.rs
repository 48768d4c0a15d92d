//! A table of text, which templates and the terminal lay out each in its own way.

use nltc_core::error::printable;
use nltc_core::numeric::decimals;
use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Table {
    pub title: String,
    pub note: String,
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<String>>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Column {
    pub heading: String,
    pub numeric: bool,
}

impl Table {
    /// Builds a table. A heading that starts with `>` marks a numeric column.
    pub fn new(
        title: &str,
        headings: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        let column = |heading: &&str| Column {
            heading: heading.trim_start_matches('>').to_owned(),
            numeric: heading.starts_with('>'),
        };
        Self {
            title: title.to_owned(),
            note: String::new(),
            columns: headings.iter().map(column).collect(),
            rows: rows.into_iter().collect(),
        }
    }

    pub fn noted(self, note: impl Into<String>) -> Self {
        Self {
            note: note.into(),
            ..self
        }
    }

    /// Removes empty columns, and moves each column that is the same in every row into the note.
    pub fn condensed(self) -> Self {
        let mut table = self.without_empty_columns();
        let mut constants = Vec::new();
        // The first column names the rows, so it always stays, and so does at least one other.
        for index in (1..table.columns.len()).rev() {
            let is_constant = table.rows.len() > 1
                && table
                    .rows
                    .iter()
                    .all(|row| row[index] == table.rows[0][index]);
            if is_constant && table.columns.len() > 2 {
                let column = table.columns.remove(index);
                let value = table.rows[0][index].clone();
                for row in table.rows.iter_mut() {
                    drop(row.remove(index));
                }
                constants.insert(0, format!("{}: {value}", column.heading));
            }
        }
        if !constants.is_empty() {
            table.note = format!(
                "The same in every row. {}. {}",
                constants.join(". "),
                table.note
            )
            .trim_end()
            .to_owned();
        }
        table
    }

    pub fn without_empty_columns(mut self) -> Self {
        for index in (0..self.columns.len()).rev() {
            if self.rows.iter().all(|row| row[index].is_empty()) {
                self.columns.remove(index);
                for row in self.rows.iter_mut() {
                    drop(row.remove(index));
                }
            }
        }
        self
    }
}

impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let headings: Vec<String> = self
            .columns
            .iter()
            .map(|column| column.heading.clone())
            .collect();
        let lines = || std::iter::once(&headings).chain(&self.rows);
        let widths: Vec<usize> = (0..headings.len())
            .map(|index| {
                lines()
                    .map(|line| line[index].chars().count())
                    .fold(0, usize::max)
                    .min(200)
            })
            .collect();
        if !self.title.is_empty() {
            writeln!(f, "{}", self.title)?;
        }
        for line in lines() {
            let cell = |((text, column), &width): ((&String, &Column), &usize)| {
                if column.numeric {
                    format!("{:>width$}", printable(text))
                } else {
                    format!("{:<width$}", printable(text))
                }
            };
            writeln!(
                f,
                "{}",
                line.iter()
                    .zip(&self.columns)
                    .zip(&widths)
                    .map(cell)
                    .collect::<Vec<_>>()
                    .join("  ")
                    .trim_end()
            )?;
        }
        Ok(())
    }
}

/// Formats a rate, density or gap, usually with four decimals.
pub(super) fn fixed(value: f64) -> String {
    decimals(value, 4)
}

/// Formats an error rate in scientific notation.
pub(super) fn scientific(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else {
        format!("{value:.2e}")
    }
}

pub(super) fn optional<T>(value: Option<T>, show: impl FnOnce(T) -> String) -> String {
    value.map(show).unwrap_or_default()
}

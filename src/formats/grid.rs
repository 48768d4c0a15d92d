//! Rows of cells, from CSV, MATLAB, NumPy, LaTeX, Markdown or a plain paste.

/// One line's cells, as slices of the file's text. Empty cells are dropped.
pub(super) struct Row<'a> {
    pub line: &'a str,
    pub cells: Vec<&'a str>,
    pub is_comment: bool,
}

impl Row<'_> {
    pub fn numeric_cells(&self) -> usize {
        self.cells.iter().filter(|cell| is_numeric(cell)).count()
    }

    pub fn is_numeric(&self) -> bool {
        !self.is_comment && self.numeric_cells() == self.cells.len()
    }
}

pub(super) fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    // A spreadsheet's error values begin like comments.
    let is_error_value = ["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"]
        .iter()
        .any(|value| line.starts_with(value));
    ["#", "%", "//"].iter().any(|start| line.starts_with(start)) && !is_error_value
}

/// Whether a cell is meant as a number, valid or not.
pub(super) fn is_numeric(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '.', '\u{2212}'])
        .starts_with(|first: char| first.is_ascii_digit())
}

/// The rows that have any cells. A comma is part of a cell, as a decimal comma, where semicolons
/// or tabs separate the cells.
pub(super) fn rows(text: &str) -> impl Iterator<Item = Row<'_>> {
    // Inside MATLAB's brackets a semicolon ends a row.
    let matrix = text.lines().any(|line| {
        line.split_once('[')
            .is_some_and(|(_, rest)| rest.trim().is_empty() || is_numeric(rest.trim_start()))
    });
    let separates = |line: &str| {
        line.trim().trim_end_matches(';').contains([';', '\t'])
            && !line.contains(",\t")
            && !line.contains("\t,")
    };
    let decimal_comma = !matrix
        && text.lines().any(|line| {
            line.contains(|c: char| c.is_ascii_digit())
                && !line.contains(char::is_alphabetic)
                && separates(line)
        });
    text.split(move |c| c == '\n' || matrix && c == ';')
        .filter_map(move |line| {
            let is_comment = is_comment(line);
            let body = if is_comment { line } else { code_removed(line) };
            let separator = |c: char| {
                c.is_whitespace() || ";|&[]()\"`$#".contains(c) || c == ',' && !decimal_comma
            };
            let cells: Vec<&str> = body
                .split(separator)
                .filter_map(|cell| cell.split('\\').next())
                .map(|cell| cell.trim_matches(['{', '}', ',', '\'']))
                .filter(|cell| !cell.is_empty())
                .collect();
            (!cells.is_empty()).then_some(Row {
                line,
                cells,
                is_comment,
            })
        })
}

/// A line without a trailing comment, or the `x = np.array(` and `dtype=` around its numbers.
fn code_removed(line: &str) -> &str {
    let line = [" #", " %", "\t#", "\t%", "dtype="]
        .iter()
        .fold(line, |line, end| line.split(end).next().unwrap_or(line));
    match line.split_once('[') {
        Some((before, rest)) if before.contains(['=', '(']) => rest,
        _ => line,
    }
}

/// Replaces a cell's decimal comma, if any, by a point.
pub(super) fn with_point(cell: &str) -> String {
    cell.replace(',', ".")
}

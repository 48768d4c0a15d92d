//! The one reader of tables in text: label tables, interleavers, curves, streams and recordings.
//!
//! It takes CSV in any dialect, and tables that were pasted from MATLAB, NumPy, R, LaTeX or
//! Markdown. It gives one row at a time and does not read ahead, so it also serves a live pipe. Its
//! caller decides what a row means, such as a title, a header or values.

mod cells;
mod lines;
mod row;
mod stamp;

pub(super) use cells::{has_decimal_comma, is_numeric, with_point};
pub(super) use lines::Line;
pub(super) use row::Row;
pub(super) use stamp::time_of_day;

use lines::Lines;
use nltc_core::error::Result;
use std::collections::VecDeque;
use std::io::BufRead;
use std::rc::Rc;

/// The rows of a text, comments included. Blank lines give no row.
pub(super) struct Rows<R> {
    lines: Lines<R>,
    /// The rows of the latest line that have not been returned yet.
    ready: VecDeque<Row>,
    /// The number of open brackets around the array that is being read, or 0 outside any array.
    depth: usize,
    /// Whether a time stamp before a line becomes its first cell.
    has_stamps: bool,
}

impl<R: BufRead> Rows<R> {
    /// Reads `text`, which is UTF-8. Messages call it `file`.
    pub fn new(text: R, file: &str) -> Self {
        Self {
            lines: Lines::new(text, file),
            ready: VecDeque::new(),
            depth: 0,
            has_stamps: false,
        }
    }

    /// Reads an instrument's log. Its lines may have time stamps, and a stray quote spoils only its
    /// own line.
    pub fn of_log(text: R, file: &str) -> Self {
        let mut rows = Self::new(text, file);
        rows.has_stamps = true;
        rows.lines.may_quote_line_ends = false;
        rows
    }

    /// Makes a row of every `length` bits in an unbroken run, without waiting for the line to end.
    pub fn cut_runs_at(&mut self, length: usize) {
        self.lines.longest_run = length;
    }

    fn add(&mut self, line: &Rc<Line>) {
        // Files that were joined may each have a byte-order mark, and DOS ends a file with Ctrl-Z.
        let text = line.text.trim_matches([' ', '\u{feff}', '\u{1a}']);
        if is_comment(text.trim_start()) {
            let mut row = Row::new(line, text.trim_start_matches(['#', '%', '/']));
            row.is_comment = true;
            return self.ready.push_back(row);
        }
        if self.has_stamps
            && let Some((stamp, rest)) = stamp::split(text)
        {
            let delimiter = Row::new(line, rest).delimiter;
            let stamp = with_point(stamp);
            let row = Row::new(line, &format!("{stamp}{}{rest}", char::from(delimiter)));
            return self.ready.push_back(row.split_by(delimiter));
        }
        // Most lines have none of the syntax that is removed below.
        if self.depth == 0
            && !text
                .bytes()
                .any(|byte| matches!(byte, b'[' | b'(' | b'#' | b'%' | b'/' | b'\\'))
            && !text.ends_with('.')
        {
            return self.ready.push_back(Row::new(line, text));
        }
        let text = without_position(text);
        let is_array = self.depth > 0 || opens_array(text);
        let text = without_remark(text, is_array)
            .trim_end_matches(' ')
            .trim_end_matches("...");
        if !is_array {
            return self.ready.push_back(Row::new(line, without_latex(text)));
        }
        self.depth += text.matches(['[', '(']).count();
        self.depth = self.depth.saturating_sub(text.matches([']', ')']).count());
        // Within an array, a semicolon or a closing bracket ends a row.
        for part in text.split([';', ']']) {
            let (name, body) = match split_at_opening(part) {
                Some((name, body)) if !is_numeric(name.trim_start_matches([',', ' '])) => {
                    (name, body)
                }
                // NumPy and PyTorch print settings such as `dtype=int64` after the values.
                _ if part.contains('=') => continue,
                _ => ("", part),
            };
            let mut row = Row::new(line, body.trim_matches(['[', ')', ',', ' ']));
            name.trim_matches([',', ' '])
                .clone_into(&mut row.array_name);
            self.ready.push_back(row);
        }
    }
}

impl<R: BufRead> Iterator for Rows<R> {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Result<Row>> {
        loop {
            match self.ready.pop_front() {
                Some(row) if row.width() == 0 && row.array_name.is_empty() => {}
                Some(row) => return Some(Ok(row)),
                None => match self.lines.read().transpose()? {
                    Ok(line) => self.add(&Rc::new(line)),
                    Err(error) => return Some(Err(error)),
                },
            }
        }
    }
}

/// Whether a line is a comment, a table's ruling, a LaTeX command or MATLAB's range of columns.
fn is_comment(text: &str) -> bool {
    let starts_with_any = |starts: &[&str]| starts.iter().any(|start| text.starts_with(start));
    match text.chars().next() {
        // A spreadsheet's error values begin like comments.
        Some('#') => !starts_with_any(&["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"]),
        Some('\\') => !text.contains('&'),
        Some('C') => text.starts_with("Columns ") && text.contains(" through "),
        _ if text.contains(char::is_alphanumeric) => starts_with_any(&["%", "//", "```"]),
        _ => {
            starts_with_any(&["%", "//", "```"])
                || text.matches(['-', '=', '_', '─', '═']).count() > 2
        }
    }
}

/// A line without the position that R prints before its values, such as `[12]` or `[3,]`.
fn without_position(text: &str) -> &str {
    let is_position = |(position, rest): &(&str, &str)| {
        position.trim_end_matches(',').parse::<u64>().is_ok() && is_numeric(rest.trim_start())
    };
    let parts = text
        .strip_prefix('[')
        .and_then(|text| text.split_once("] "));
    parts.filter(is_position).map_or(text, |(_, rest)| rest)
}

/// A line without the comment that follows its values. After words, `#` or `%` may be part of a
/// cell, as in `# frames` or `20 %`, so the line is left whole.
fn without_remark(text: &str, is_array: bool) -> &str {
    let Some((values, remark)) = text.find(['#', '%', '/']).map(|at| text.split_at(at)) else {
        return text;
    };
    let is_word = |c: char| c.is_alphabetic() && !c.is_ascii_hexdigit() && c != 'x' || c == '"';
    let follows_values = values.ends_with([' ', '\t']) && !values.contains(is_word);
    let is_unit =
        remark.starts_with('%') && !remark[1..].trim_start().starts_with(char::is_alphanumeric);
    let is_remark = is_comment(remark) && (is_array || follows_values && !is_unit);
    if is_remark { values } else { text }
}

/// A row of LaTeX without the ruling before it, and without its end and what follows that.
fn without_latex(text: &str) -> &str {
    let row = text.split_once("\\\\").map_or(text, |(row, _)| row);
    let mut rulings = ["\\hline", "\\toprule", "\\midrule"].into_iter();
    rulings
        .find_map(|ruling| row.strip_prefix(ruling))
        .unwrap_or(row)
}

/// Splits code such as `x = [1, 2`, R's `x <- c(1, 2` or a tuple at its opening bracket.
fn split_at_opening(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = text.split_once(['[', '('])?;
    // A spreadsheet writes −2.25 as `(2.25)` or `(2,25)`, so a tuple has three values or more.
    let is_tuple = name.is_empty()
        && text.starts_with('(')
        && rest.split(')').next()?.matches(',').count() >= 2;
    match name.rsplit([' ', '=', '-']).next() {
        Some("c") if text[name.len()..].starts_with('(') => text.split_once("c("),
        _ if is_tuple => Some((name, rest)),
        _ => text.split_once('['),
    }
}

/// Whether a line begins an array of values. Brackets around a unit or a time of day begin none.
fn opens_array(text: &str) -> bool {
    let Some((name, rest)) = split_at_opening(text) else {
        return false;
    };
    let mut words = rest
        .trim_start_matches(['[', ' ', '"', '\''])
        .split([',', ' ', '\t', ';', ']', '"', '\'']);
    let first = words.next().unwrap_or_default().to_lowercase();
    let others = [
        "", "true", "false", "inf", "infinity", "nan", "...", "%", "#",
    ];
    let is_value = is_numeric(&first) && !first.contains(':')
        || others.contains(&first.trim_start_matches('-'));
    is_value
        && name
            .trim_end()
            .chars()
            .last()
            .is_none_or(|last| "=:(-".contains(last))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each row's cells, joined by `/`.
    fn read(text: &str) -> Vec<String> {
        let rows = Rows::new(text.as_bytes(), "t").map(Result::unwrap);
        let rows = rows.filter(|row| !row.is_comment);
        rows.map(|row| row.cells().collect::<Vec<_>>().join("/"))
            .collect()
    }

    #[test]
    fn each_line_is_split_by_its_own_delimiter() {
        for (line, cells) in [
            ("1,,2,", "1//2"),
            ("1, 2 # two", "1/2"),
            ("0,5;0,2", "0,5/0,2"),
            ("0,5 dB;20 %", "0,5 dB/20 %"),
            ("1   0,03", "1/0,03"),
            ("3,5", "3/5"),
            ("run 1,5", "run 1/5"),
            ("0.5,0.2,R&D; a|b", "0.5/0.2/R&D; a|b"),
            ("0.5, \"a, \"\"b\"\"\", 2", "0.5/a, \"b\"/2"),
            ("\"Eb/N0\r\n(dB)\",# frames", "Eb/N0 (dB)/# frames"),
            ("\"a, b\" 1.5 2", "a, b/1.5/2"),
            ("SNR (dB) FER (%)", "SNR (dB)/FER (%)"),
            ("\\hline 00 & $534$\t& 343 \\\\ \\hline", "00/534/343"),
            ("│ 0.5 ┆ **3** │", "/0.5/3"),
            ("[12:00:01] 7", "[12:00:01]/7"),
            (" [5] 1 0", "1/0"),
            ("(1, 2, 3)", "1/2/3"),
            ("(2.25),1,3", "(2.25)/1/3"),
        ] {
            assert_eq!(read(line), [cells], "{line}");
        }
    }

    #[test]
    fn an_array_gives_a_row_for_each_of_its_own() {
        for text in [
            "T = [1 2; 3 4]; % labels; in octal",
            "array([[1, 2],\n [3, 4]], dtype=int64)",
            "[\n [1,2],\n [3,4]\n]",
            "x <- c(1, 2,\n 3, 4)",
            "[1 2 ... % more\n 3 4]",
        ] {
            assert_eq!(read(text), ["1/2", "3/4"], "{text}");
        }
    }

    #[test]
    fn a_long_line_comes_in_pieces_that_keep_every_value_whole() {
        let rows = read(&"-1,25 ".repeat(500_000));
        assert_eq!(rows.len(), 3);
        assert_eq!(rows.join("/"), vec!["-1,25"; 500_000].join("/"));
    }

    #[test]
    fn a_quote_that_opens_after_a_space_spoils_no_later_row() {
        assert_eq!(read("a \"b\n1 2\n3 4\n")[1..], ["1/2", "3/4"]);
    }

    #[test]
    fn an_open_quote_is_refused_at_its_line() {
        let mut rows = Rows::new(&b"1,2\r\n3,\"4\n5,6\n"[..], "t");
        let error = rows.nth(1).unwrap().unwrap_err().to_string();
        assert!(error.contains("never closed\n --> t:2:1"), "{error}");
    }
}

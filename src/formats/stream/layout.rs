//! How a text stream is laid out: its header, its decimal mark, and the columns that hold values.

use super::{Format, names};
use crate::formats::rows::{Row, has_decimal_comma, with_point};
use crate::formats::scalar::quote;
use nltc_core::error::Result;

/// Headings that mark a column of row numbers. pandas and R leave that heading empty.
const INDEX_NAMES: [&str; 12] = [
    "", "index", "idx", "i", "n", "k", "id", "row", "frame", "sample", "position", "unnamed0",
];
/// Words that stand where a value would, and so do not make a title.
const VALUE_WORDS: [&str; 9] = [
    "true", "false", "inf", "infinity", "nan", "na", "n/a", "null", "none",
];

#[derive(Default)]
pub(super) struct Layout {
    pub header: Option<Row>,
    /// The one column that holds the values. Without it, they are read row by row from all columns.
    pub column: Option<Column>,
    /// Whether each row begins with its number, which is no value.
    pub has_row_numbers: bool,
    /// Whether a row such as `1,5` is one number. The table reader takes it for two.
    pub has_decimal_commas: bool,
}

/// One column of a table, whose other columns may hold anything.
pub(super) struct Column {
    name: String,
    pub index: usize,
    table_width: usize,
    delimiter: u8,
}

impl Column {
    /// Finds the heading `wanted`, or else the one that suggests values. One heading alone, or words
    /// with only spaces between them, may be a title, and give `None`.
    pub fn named(header: &Row, wanted: Option<&str>) -> Option<Self> {
        let index = names::find(header.cells(), wanted).filter(|_| !header.is_spaced())?;
        Some(Self::of(header, index, header.cell(index)))
    }

    fn of(row: &Row, index: usize, name: &str) -> Self {
        Self {
            name: quote(name),
            index,
            table_width: row.width(),
            delimiter: row.delimiter,
        }
    }

    /// Splits a row as this column's table is split, and checks that it has a cell in the column.
    pub fn fit(&self, row: Row) -> Result<Row> {
        let row = row.split_by(self.delimiter);
        let (width, due) = (row.width(), self.table_width);
        if width > due || width < due && row.is_spaced() {
            let fix = "fill every cell; with decimal commas, separate by semicolons";
            return Err(row.error(format!("this row has {width} cells, not {due}"), fix));
        }
        if row.cell(self.index).is_empty() {
            return Err(row.error(
                format!("this row has nothing under {}", self.name),
                "fill every cell",
            ));
        }
        Ok(row)
    }
}

impl Layout {
    /// Infers the rest of the layout from the header and from `rows`, which hold the first frame.
    /// `is_numbered` says that their first column counts up.
    pub fn infer(
        &mut self,
        rows: &[Row],
        is_numbered: bool,
        format: Format,
        wanted: Option<&str>,
    ) -> Result<()> {
        let first = &rows[0];
        if is_numbered && rows.len() > 8 && first.words().nth(1).is_none() {
            return Err(first.error(
                "this column only counts the rows",
                "give the column of values",
            ));
        }
        let across: Vec<f64> = first.words().map_while(number).collect();
        if across.len() > 64 && is_rising(&across) {
            let cause = "this row holds times or sample numbers";
            return Err(first.error(cause, "save the transpose, with a row for each sample"));
        }
        let headings = self
            .header
            .as_ref()
            .and_then(|header| header.headings(rows));
        let by_number = wanted.and_then(|wanted| wanted.parse::<usize>().ok()?.checked_sub(1));
        let has_columns = is_numbered || by_number.is_some();
        let names_two = self
            .header
            .as_ref()
            .is_some_and(|header| header.delimiter == b',');
        if !has_columns && !names_two && has_decimal_commas(rows, format)? {
            self.has_decimal_commas = true;
            return Ok(());
        }

        // The index and the heading of each column that is not empty.
        let filled = (0..first.width()).filter(|&index| !first.cell(index).is_empty());
        let heading = |(number, index): (usize, usize)| match &headings {
            Some(headings) => (index, headings[index].clone()),
            None => (index, number.to_string()),
        };
        let columns: Vec<(usize, String)> = (1..).zip(filled).map(heading).collect();
        let all_names = || columns.iter().map(|(_, name)| name.as_str());
        self.has_row_numbers = first.words().nth(1).is_some()
            && (is_numbered || all_names().take(1).any(is_index_name));

        // Headings that differ only in a number, such as `V1` and `V2`, are all of values.
        let stem = |name: &str| names::plain(name).replace(|c: char| c.is_ascii_digit(), "");
        let mut stems: Vec<String> = all_names()
            .skip(self.has_row_numbers.into())
            .map(stem)
            .collect();
        stems.dedup();
        // Even so, samples may have a column for each channel, and any table may begin with times.
        let has_channels = format == Format::Samples
            && headings.is_some()
            && rows.len() > 8
            && columns.len() > 1 + usize::from(self.has_row_numbers);
        let has_times = !self.has_row_numbers && columns.len() > 1 && begins_with_times(rows);
        if wanted == Some(names::ALL)
            || wanted.is_none() && stems.len() <= 1 && !has_channels && !has_times
        {
            return Ok(());
        }
        let chosen = by_number.and_then(|index| columns.get(index));
        let Some((index, name)) = chosen.or_else(|| columns.get(names::find(all_names(), wanted)?))
        else {
            let cause = match wanted {
                Some(wanted) => format!("there is no column {}", quote(wanted)),
                None => "the values could be in any of these columns".to_owned(),
            };
            return Err(self
                .header
                .as_ref()
                .unwrap_or(first)
                .error(cause, names::choice(all_names())));
        };
        self.has_row_numbers = false;
        self.column = Some(Column {
            table_width: headings.map_or(first.width(), |headings| headings.len()),
            ..Column::of(first, *index, name)
        });
        Ok(())
    }

    /// A note for the user that says what was skipped or assumed.
    pub fn note(&self) -> Option<String> {
        let header = self
            .header
            .as_ref()
            .map(|header| quote(header.line.text.trim()));
        let said = [
            header.map(|header| format!("skipped the header {header}")),
            self.column
                .as_ref()
                .map(|column| format!("took column {}", column.name)),
            self.has_row_numbers
                .then(|| "left out the column of row numbers".to_owned()),
            self.has_decimal_commas
                .then(|| "read commas as decimal marks".to_owned()),
        ];
        said.into_iter()
            .flatten()
            .reduce(|note, more| format!("{note}, {more}"))
    }
}

/// Whether a row is a title, a header or a row of units, as opposed to values with one bad cell.
/// `above` has the titles before it.
pub(super) fn is_title(row: &Row, above: &[Row]) -> bool {
    let is_word = |word: &&str| {
        let is_letter = |c: char| c.is_alphabetic() || "_\u{fffd}".contains(c);
        word.trim_start_matches(['(', '[']).starts_with(is_letter)
            && !VALUE_WORDS.contains(&&*word.to_lowercase())
            && word.matches(|c: char| c.is_ascii_digit()).count() <= 7
    };
    let count = row.words().count();
    // pandas numbers the columns that have no names.
    let is_numbering = (count >= 3 || row.cell(0).is_empty())
        && row
            .words()
            .zip(0..)
            .all(|(word, number)| word.parse() == Ok(number));
    let is_unit = !above.is_empty() && row.words().all(|word| word == "-");
    is_numbering || is_unit || 3 * row.words().filter(is_word).count() >= count
}

/// Whether a heading marks a column of row numbers.
pub(super) fn is_index_name(name: &str) -> bool {
    INDEX_NAMES.contains(&&*names::plain(name))
}

/// Whether each value is greater than the last, as times are.
pub(super) fn is_rising(values: &[f64]) -> bool {
    values.is_sorted_by(|a, b| a < b)
}

fn number(word: &str) -> Option<f64> {
    with_point(word).parse().ok()
}

fn first_number(row: &Row) -> Option<f64> {
    number(row.words().next()?)
}

/// Whether the first column rises through too many rows for that to be chance.
fn begins_with_times(rows: &[Row]) -> bool {
    let times: Vec<f64> = rows.iter().map_while(first_number).collect();
    times.len() >= 16 && is_rising(&times)
}

/// Whether the first words of `rows` count up from 0 or from 1.
pub(super) fn row_numbers(rows: &[Row]) -> bool {
    let counts_from = |first: u32| {
        rows.iter()
            .zip(first..)
            .all(|(row, due)| first_number(row) == Some(due.into()))
    };
    rows.len() >= 2 && (counts_from(0) || counts_from(1))
}

/// Whether `rows` are one column of numbers with decimal commas. Bits can look the same in pairs,
/// so an ambiguous case is an error.
fn has_decimal_commas(rows: &[Row], format: Format) -> Result<bool> {
    let split = rows.iter().filter(|row| row.width() > 1);
    let texts: Vec<&str> = split.map(|row| row.line.text.trim()).collect();
    let is_bit = |text: &str| {
        with_point(text)
            .parse()
            .is_ok_and(|bit| super::value::is_valid(bit, format))
    };
    if texts.is_empty()
        || !texts
            .iter()
            .all(|text| has_decimal_comma(text) && is_bit(text))
    {
        return Ok(false);
    }
    let is_plain = format != Format::Bits || texts.iter().any(|text| text.len() > 3);
    if !is_plain && texts.contains(&"1,0") {
        let cause = "these commas could be decimal marks or separators";
        return Err(rows[0].error(
            cause,
            "write decimal points, or separate the values by semicolons",
        ));
    }
    Ok(is_plain)
}

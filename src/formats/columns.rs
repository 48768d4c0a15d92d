//! Splits a curve's file into columns, keeping their headings and their empty cells.

use super::grid::{is_comment, is_numeric, with_point};
use super::heading::Heading;
use super::scalar;
use super::source::Source;
use nltc_core::error::{Error, Result};

/// The most points of one curve, and the most lines above its header.
pub(super) const MAX_ROWS: usize = 2000;
/// The most rows in a file. The largest results.csv fits, and `where` selects one curve from it.
const MAX_FILE_ROWS: usize = 512_000;
/// What people and programs write for a value that they lack.
const MISSING: [&str; 7] = ["n/a", "na", "nan", "null", "none", "#n/a", "?"];

/// One table of a curve's file. Its cells are slices of the file's text, and every row has one for
/// each heading.
pub(super) struct Columns<'a> {
    /// The lines between the table before, or the start of the file, and the header.
    pub titles: Vec<&'a str>,
    pub header: &'a str,
    pub headings: Vec<Heading>,
    pub rows: Vec<Vec<&'a str>>,
    /// The lines that stand among the rows, but could not be read as one.
    pub unread: Vec<&'a str>,
}

#[derive(Clone, Copy, PartialEq)]
enum Separator {
    Any(&'static str),
    /// Two spaces or more, so that headings may have several words.
    Gap,
    Space,
}

const SEPARATORS: [Separator; 7] = [
    Separator::Any("|│┆"),
    Separator::Any("&"),
    Separator::Any("\t"),
    Separator::Any(";"),
    Separator::Any(","),
    Separator::Space,
    Separator::Gap,
];

impl Separator {
    /// Whether it is white space, so that no cell can be empty.
    fn is_white(self) -> bool {
        !matches!(self, Self::Any(_))
    }

    /// A line's cells, without quotes, and without the empty ones at its end.
    fn split(self, line: &str) -> Vec<&str> {
        let line = line
            .trim_start_matches(['#', '%'])
            .split("\\\\")
            .next()
            .unwrap_or(line);
        let mut cells = Vec::new();
        let mut start = 0;
        let mut is_quoted = false;
        for (at, c) in line.char_indices() {
            is_quoted ^= c == '"';
            let rest = &line[at + c.len_utf8()..];
            let separates = match self {
                Self::Any(marks) => marks.contains(c),
                Self::Gap => c.is_whitespace() && rest.starts_with(char::is_whitespace),
                // A unit belongs to the word before it.
                Self::Space => {
                    c.is_whitespace()
                        && !["(dB", "[dB", "dB", "(%", "[%"]
                            .iter()
                            .any(|unit| rest.starts_with(unit))
                }
            };
            if separates && !is_quoted {
                cells.push(&line[start..at]);
                start = at + c.len_utf8();
            }
        }
        cells.push(&line[start..]);
        let mut cells: Vec<&str> = cells
            .into_iter()
            .map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || "\"'`*$;".contains(c)))
            .collect();
        if self.is_white() {
            cells.retain(|cell| !cell.is_empty());
        }
        cells.truncate(
            cells
                .iter()
                .rposition(|cell| !cell.is_empty())
                .map_or(0, |last| last + 1),
        );
        cells
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || ",;|│┆&\"'`*$[]{}()=".contains(c))
        .filter(|word| !word.is_empty())
}

pub(super) fn is_data(line: &str) -> bool {
    !is_comment(line) && words(line).filter(|word| is_numeric(word)).count() >= 2
}

/// Whether a line looks like a simulator's message: it is a progress bar, or it begins with a word,
/// a time of day or a percentage.
fn is_message(line: &str) -> bool {
    let is_value = |word: &str| {
        let is_time = word.trim_end_matches(':').contains(':');
        let is_number = is_numeric(word) && !is_time && !word.ends_with('%');
        is_number || MISSING.contains(&&*word.to_lowercase())
    };
    let is_bar = line.contains("%|") || line.contains("it/s");
    is_bar || words(line).next().is_some_and(|word| !is_value(word))
}

fn is_plain_number(cell: &str) -> bool {
    scalar::number(&with_point(cell)).is_ok()
}

/// Whether any of these lines is a row that begins with a number.
fn has_rows(lines: &[&str]) -> bool {
    lines.iter().any(|line| is_data(line) && !is_message(line))
}

/// The candidate headings of a line, from splitting it by each separator in turn.
fn headings(line: &str) -> impl Iterator<Item = Heading> {
    let cells = SEPARATORS
        .iter()
        .flat_map(|separator| separator.split(line));
    cells.filter(|cell| !is_numeric(cell)).map(Heading::new)
}

impl<'a> Columns<'a> {
    /// Finds the file's tables, of which there is at least one. A table's header is the last line
    /// above its numbers that has a heading for which `is_wanted` holds. That line may be a
    /// comment, as it is in AFF3CT's logs.
    pub fn find(source: &'a Source, is_wanted: impl Fn(&Heading) -> bool) -> Result<Vec<Self>> {
        let lines: Vec<&str> = source
            .text
            .lines()
            .filter(|line| words(line).next().is_some())
            .collect();
        let names = |line: &str| headings(line).any(|heading| is_wanted(&heading));
        let mut header = None;
        let mut fault = None;
        for (index, &line) in lines.iter().enumerate().take(MAX_ROWS) {
            if let Some(at) = header.filter(|_| is_data(line)) {
                let tables = Self::stacked(source, &lines, [at, index], &names)?;
                if !tables.is_empty() {
                    return Ok(tables);
                }
                if !names(line) {
                    fault.get_or_insert(line);
                    let may_precede_rows = is_message(line) && !is_data(lines[at]);
                    if !may_precede_rows {
                        break;
                    }
                }
            }
            // A message such as "frame 100: FER = 0.2" is no header.
            let is_among_rows = || {
                header.is_some() && is_data(line) && is_message(line) && has_rows(&lines[index..])
            };
            if names(line) && !is_among_rows() {
                header = Some(index);
            }
        }
        let only = match (Self::transposed(&source.text, &is_wanted), fault) {
            (Some(series), _) => series,
            (None, Some(line)) => return Err(ragged(source, line)),
            (None, None) => Self::unnamed(source, &lines)?,
        };
        Ok(vec![only])
    }

    /// Reads the table whose header and first row have the indices `first` in `lines`, and every
    /// table below it. Returns no tables if that row does not fit that header.
    fn stacked(
        source: &Source,
        lines: &[&'a str],
        first: [usize; 2],
        names_a_rate: &impl Fn(&str) -> bool,
    ) -> Result<Vec<Self>> {
        let is_header = |line: &str| {
            let has_axis = || headings(line).any(|heading| heading.quantity().is_some());
            line == lines[first[0]]
                || !is_data(line) && !line.contains('=') && names_a_rate(line) && has_axis()
        };
        let mut starts = vec![first];
        let mut header = None;
        for (index, &line) in lines.iter().enumerate().skip(first[1] + 1) {
            if is_header(line) {
                header = Some(index);
            } else if let Some(at) = header.filter(|_| is_data(line)) {
                if Self::under(source, &lines[at..index], &lines[index..=index])?.is_some()
                    || lines[at] == lines[first[0]]
                {
                    starts.push([at, index]);
                    header = None;
                } else if !is_message(line) {
                    header = None;
                }
            }
        }
        let mut tables = Vec::new();
        let mut top = 0;
        for (number, &[header, row]) in starts.iter().enumerate() {
            let end = starts.get(number + 1).map_or(lines.len(), |next| next[0]);
            match Self::under(source, &lines[header..row], &lines[row..end])? {
                Some(table) => tables.push(Self {
                    titles: lines[top..header].to_vec(),
                    ..table
                }),
                None if tables.is_empty() => break,
                None => return Err(ragged(source, lines[row])),
            }
            let last_row = lines[..end]
                .iter()
                .rposition(|line| is_data(line) && !is_message(line));
            top = last_row.unwrap_or(row).max(row) + 1;
        }
        Ok(tables)
    }

    /// Reads `data` as a table whose header is the first line of `above`. `None` if no choice of
    /// separators gives each column a heading.
    fn under(source: &Source, above: &[&'a str], data: &[&'a str]) -> Result<Option<Self>> {
        let same = SEPARATORS.into_iter().map(|separator| [separator; 2]);
        let mixed = SEPARATORS
            .into_iter()
            .flat_map(|first| SEPARATORS.map(|second| [first, second]));
        for [in_header, in_data] in same.chain(mixed) {
            let mut names: Vec<String> = in_header
                .split(above[0])
                .into_iter()
                .map(str::to_owned)
                .collect();
            let first = in_data.split(data[0]);
            let axes = above
                .get(1)
                .map(|line| in_data.split(line))
                .unwrap_or_default();
            if in_header == in_data
                && axes.len() >= 2
                && axes
                    .chunks(2)
                    .all(|pair| pair.concat().eq_ignore_ascii_case("xy"))
            {
                // A plot digitiser writes an X and a Y column for each curve, with the curve's name
                // above X.
                let named = |at: usize| {
                    [
                        "X".to_owned(),
                        names.get(2 * at).cloned().unwrap_or_default(),
                    ]
                };
                names = (0..axes.len() / 2).flat_map(named).collect();
            }
            let row_numbers = data.iter().filter(|line| is_data(line)).map(|line| {
                in_data
                    .split(line)
                    .first()?
                    .trim_end_matches(':')
                    .parse::<u64>()
                    .ok()
            });
            let row_numbers: Option<Vec<u64>> = row_numbers.take(MAX_ROWS).collect();
            if first.len() == names.len() + 1
                && row_numbers
                    .is_some_and(|numbers| numbers.len() > 1 && numbers.is_sorted_by(|a, b| a < b))
            {
                // R and pandas give row numbers no heading.
                names.insert(0, String::new());
            }
            let may_end_early = in_header == in_data && !in_data.is_white();
            let is_aligned =
                first.len() == names.len() || may_end_early && first.len() < names.len();
            // With spaces between cells, a message may happen to have a word for each heading.
            let is_prose = in_data.is_white() && is_message(data[0]) && has_rows(data);
            if is_aligned && !is_prose && first.iter().filter(|cell| is_numeric(cell)).count() >= 2
            {
                let headings = names.iter().map(|name| Heading::new(name)).collect();
                let is_units = |line: &str| {
                    line.contains("dB")
                        || words(line).all(|word| ["X", "Y", "x", "y"].contains(&word))
                };
                let is_row = |line: &&str| !is_comment(line) && !is_rule(line) && !is_units(line);
                let unread = above[1..].iter().copied().filter(is_row).collect();
                return Self {
                    titles: Vec::new(),
                    header: above[0],
                    headings,
                    rows: Vec::new(),
                    unread,
                }
                .filled(source, data, in_data)
                .map(Some);
            }
        }
        Ok(None)
    }

    fn filled(mut self, source: &Source, lines: &[&'a str], separator: Separator) -> Result<Self> {
        let width = self.headings.len();
        let last_row = lines.iter().rposition(|line| is_data(line)).unwrap_or(0);
        let begins_with_numbers = !is_message(lines[0]);
        for (index, &line) in lines
            .iter()
            .enumerate()
            .filter(|(_, line)| !is_comment(line) && **line != self.header)
        {
            let mut cells = separator.split(
                line.split(" #")
                    .next()
                    .filter(|_| !line.contains("#N"))
                    .unwrap_or(line),
            );
            let numbers = cells.iter().filter(|cell| is_numeric(cell)).count();
            // A ruled line, a footer or a message is skipped. A row of numbers with one bad cell is
            // kept, so that it is refused later.
            let is_prose = is_message(line)
                && match cells.iter().filter(|cell| is_plain_number(cell)).count() {
                    0 if begins_with_numbers => true,
                    0 | 1 => cells.len() != width,
                    _ => cells.len() != width && begins_with_numbers && separator.is_white(),
                };
            if numbers == 0 || is_prose {
                if !is_rule(line) && (index < last_row || cells.len() == width) {
                    self.unread.push(line);
                }
                continue;
            }
            if cells.len() > width || cells.len() < width && separator.is_white() {
                return Err(ragged(source, line));
            }
            if self.rows.len() == MAX_FILE_ROWS {
                let cause = format!("the file has more than the limit of {MAX_FILE_ROWS} rows");
                return Err(Error::new(cause, "thin it out").at(source.place_of(line)));
            }
            cells.resize(width, &line[line.len()..]);
            self.rows.push(cells);
        }
        Ok(self)
    }

    /// Reads a file in which each series of values follows its name, as in rows, assignments or
    /// JSON.
    fn transposed(text: &'a str, is_wanted: impl Fn(&Heading) -> bool) -> Option<Self> {
        let has_decimal_commas = text.lines().any(|line| {
            line.trim_end()
                .trim_end_matches(';')
                .matches([';', '\t'])
                .count()
                > 1
        });
        let separates = |c: char| {
            c.is_whitespace() || ";|&\"'[]{}()=".contains(c) || c == ',' && !has_decimal_commas
        };
        let mut series: Vec<(String, Vec<&str>)> = Vec::new();
        let mut name = String::new();
        for line in text.lines().filter(|line| !is_comment(line)) {
            for word in line
                .split(separates)
                .filter(|word| !["", ":", "<-", "c", "np.array", "array", "..."].contains(word))
            {
                let is_missing = name.is_empty()
                    && !series.is_empty()
                    && MISSING.contains(&&*word.to_lowercase());
                if !is_numeric(word) && !is_missing {
                    name = format!("{name} {word}");
                } else if name.is_empty() {
                    series.last_mut()?.1.push(word);
                } else {
                    series.push((std::mem::take(&mut name), vec![word]));
                }
            }
        }
        let headings: Vec<Heading> = series
            .iter()
            .map(|(name, _)| Heading::new(name.trim()))
            .collect();
        let length = series[headings.iter().position(is_wanted)?].1.len();
        let (headings, series): (Vec<_>, Vec<_>) = headings
            .into_iter()
            .zip(series)
            .filter(|(_, series)| series.1.len() == length)
            .unzip();
        let rows = (0..length)
            .map(|row| series.iter().map(|(_, cells)| cells[row]).collect())
            .collect();
        (headings.len() >= 2 && (2..=MAX_ROWS).contains(&length)).then(|| Self {
            titles: text.lines().filter(|line| is_comment(line)).collect(),
            header: series[0].1[0],
            headings,
            rows,
            unread: Vec::new(),
        })
    }

    /// Reads a table whose headings name no error rate. The user can still choose its columns by
    /// number.
    fn unnamed(source: &'a Source, lines: &[&'a str]) -> Result<Self> {
        let start = lines.iter().position(|line| is_data(line)).ok_or_else(|| {
            Error::new(
                "found no rows of numbers",
                "give a row of headings such as `p,fer,ber`, and numbers under it",
            )
            .at(source.place(1, 0, 1))
        })?;
        if let Some(columns) = start
            .checked_sub(1)
            .map(|above| Self::under(source, &lines[above..start], &lines[start..]))
            .transpose()?
            .flatten()
        {
            return Ok(columns);
        }
        Self::numbered_from(source, &lines[start..])
    }

    /// Reads columns by position, and ignores any headings. The rows begin at the first line that
    /// has a number in column `x`.
    pub fn numbered(source: &'a Source, x: usize) -> Option<Result<Self>> {
        let lines: Vec<&str> = source
            .text
            .lines()
            .filter(|line| words(line).next().is_some())
            .collect();
        let is_row = |line: &&str| {
            is_data(line)
                && separator_of(line)
                    .split(line)
                    .get(x)
                    .is_some_and(|cell| is_numeric(cell))
        };
        Some(Self::numbered_from(
            source,
            &lines[lines.iter().position(is_row)?..],
        ))
    }

    fn numbered_from(source: &Source, lines: &[&'a str]) -> Result<Self> {
        let separator = separator_of(lines[0]);
        let headings = (1..=separator.split(lines[0]).len())
            .map(|number| Heading::new(&number.to_string()))
            .collect();
        Self {
            titles: Vec::new(),
            header: &lines[0][..0],
            headings,
            rows: Vec::new(),
            unread: Vec::new(),
        }
        .filled(source, lines, separator)
    }
}

fn separator_of(line: &str) -> Separator {
    SEPARATORS
        .into_iter()
        .find(|separator| separator.split(line).len() >= 2)
        .unwrap_or(Separator::Space)
}

/// Whether a line is only a table's ruling or a LaTeX command.
fn is_rule(line: &str) -> bool {
    !line.contains(char::is_alphanumeric) || line.trim_start().starts_with('\\')
}

fn ragged(source: &Source, line: &str) -> Error {
    let fix = "give each column a heading and fill every cell; with decimal commas, separate by semicolons";
    Error::new("this row's cells do not match the headings", fix).at(source.place_of(line))
}

//! How a text stream is laid out: its decimal mark, its header, and which of its columns hold the
//! values.

use super::Format;
use super::lines::Line;
use crate::formats::scalar::quote;
use nltc_core::error::Result;

/// Headings that mark a column of row numbers.
const INDEX_NAMES: [&str; 11] = [
    "index", "idx", "i", "n", "k", "id", "row", "frame", "sample", "position", "unnamed0",
];
const VALUE_NAMES: [&str; 8] = [
    "llr", "llrs", "bit", "bits", "data", "codeword", "value", "values",
];

/// A line's numbers and words, without the code, brackets, quotes and comments around them.
pub(super) fn cleaned(line: &str) -> String {
    let line = [" #", " %", "\t#", "//", "dtype="]
        .iter()
        .fold(line, |line, end| line.split(end).next().unwrap_or(line))
        .trim();
    let is_ignored = line.starts_with(['#', '%', '`'])
        && !line.starts_with("#N")
        && !line.starts_with("#DIV")
        && !line.starts_with("#VAL");
    if is_ignored || line.starts_with("Column") && line.contains(" through ") {
        return String::new();
    }
    // Strip what precedes the numbers in `x = np.array([`, `x <- c(` and R's `[12] `.
    let mut line = line
        .rsplit_once('=')
        .or(line.rsplit_once("<-"))
        .map_or(line, |(_, rest)| rest)
        .trim_start();
    line = ["np.array(", "array(", "tensor(", "c("]
        .iter()
        .find_map(|call| line.strip_prefix(call))
        .unwrap_or(line);
    if let Some((label, rest)) = line
        .strip_prefix('[')
        .and_then(|line| line.split_once("] "))
        && label.trim_end_matches(',').parse::<u64>().is_ok()
        && !rest.trim_start().starts_with(['[', ','])
    {
        line = rest;
    }
    // In a spreadsheet, `(1.5)` means −1.5. Such brackets are kept, so that the cell is refused and
    // not misread.
    let is_bracketed = |cell: &str| {
        cell.strip_prefix('(')
            .and_then(|cell| cell.strip_suffix(')'))
            .is_some_and(|cell| cell.parse::<f64>().is_ok())
    };
    if line.contains('(') && cells(line, false).any(is_bracketed) {
        return line.to_owned();
    }
    let mut text = String::with_capacity(line.len());
    for (index, part) in line.trim_end_matches("...").split('"').enumerate() {
        // A comma that had to be quoted is a decimal one.
        let is_quoted = index % 2 == 1 && has_decimal_comma(part);
        text.extend(part.chars().map(|c| match c {
            ',' if is_quoted => '.',
            '[' | ']' | '(' | ')' | '\'' => ' ',
            '\u{2212}' => '-',
            '|' => ';',
            other => other,
        }));
    }
    text
}

fn has_decimal_comma(word: &str) -> bool {
    word.split_once(',').is_some_and(|(whole, fraction)| {
        whole.ends_with(|c: char| c.is_ascii_digit())
            && fraction.starts_with(|c: char| c.is_ascii_digit())
            && format!("{whole}.{fraction}").parse::<f64>().is_ok()
    })
}

pub(super) fn cells(text: &str, decimal_commas: bool) -> impl Iterator<Item = &str> {
    let separates = move |c: char| c.is_whitespace() || c == ';' || c == ',' && !decimal_commas;
    text.split(separates)
        .map(|cell| cell.trim_matches(','))
        .filter(|cell| !cell.is_empty())
}

pub(super) fn is_truth(cell: &str) -> bool {
    cell.eq_ignore_ascii_case("true") || cell.eq_ignore_ascii_case("false")
}

/// Whether a line is a title or a header, as opposed to a row of values with one bad cell.
pub(super) fn is_words(text: &str) -> bool {
    let is_word = |cell: &&str| {
        let is_value = is_truth(cell)
            || cell.parse::<f64>().is_ok()
            || ["na", "n/a", "null", "none"].contains(&&*cell.to_lowercase());
        cell.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && !is_value
            && cell.matches(|c: char| c.is_ascii_digit()).count() <= 7
    };
    let words = cells(text, false).filter(is_word).count();
    let all = cells(text, false).count();
    let is_rule = text.contains("--") && text.chars().all(|c| "-:;+ ".contains(c));
    is_rule
        || words > 0 && 3 * words >= all && !text.contains(|c: char| c.is_control() && c != '\t')
}

/// Whether a line is pandas's header of column numbers.
pub(super) fn is_numbering(text: &str) -> bool {
    let count = cells(text, false).count();
    let is_marked = count >= 3 || text.starts_with([',', ';', '\t']);
    count > 0
        && is_marked
        && cells(text, false)
            .enumerate()
            .all(|(index, cell)| cell == index.to_string())
}

fn counts_up<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let numbers: Option<Vec<f64>> = cells
        .map(|cell| cell.replace(',', ".").parse().ok())
        .collect();
    numbers.is_some_and(|numbers| {
        numbers.len() >= 2
            && [0.0, 1.0].contains(&numbers[0])
            && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
    })
}

#[derive(Clone, Debug, Default)]
pub(super) struct TextLayout {
    pub decimal_commas: bool,
    /// Whether each row begins with its number.
    pub has_index: bool,
    /// The index of the only column to read, and the number of columns.
    pub column: Option<(usize, usize)>,
    /// A note for the user that says what was skipped or assumed.
    pub note: Option<String>,
}

impl TextLayout {
    /// Infers the layout from the header, if any, and the cleaned rows that hold the first frame.
    pub fn of(
        header: Option<&Line>,
        rows: &[(Line, String)],
        format: Format,
        column: Option<&str>,
    ) -> Result<Self> {
        let texts = || rows.iter().map(|(_, text)| &**text);
        let mut layout = Self::default();
        let names_two = header.is_some_and(|header| {
            header.text.trim_end_matches(',').contains(',') && !header.text.contains([';', '\t'])
        });
        let is_indexed = |decimal_commas: bool| {
            texts().all(|text| cells(text, decimal_commas).nth(1).is_some())
                && counts_up(texts().filter_map(|text| cells(text, decimal_commas).next()))
        };
        // Two short rows of bits can count 0, 1 by chance.
        let is_enough = rows.len() >= 3
            || header.is_some()
            || texts().all(|text| text.len() > 30) && format == Format::Llr
            || texts().all(|text| cells(text, false).count() == 2 && text.len() > 16);
        layout.decimal_commas = !names_two
            && (is_indexed(true) || !is_indexed(false))
            && has_decimal_commas(rows, format)?;
        layout.has_index = is_enough && is_indexed(layout.decimal_commas);

        let width = texts()
            .next()
            .map_or(0, |text| cells(text, layout.decimal_commas).count());
        if width == 1
            && rows.len() > 8
            && counts_up(texts().filter_map(|text| cells(text, true).next()))
        {
            return Err(rows[0].0.error(
                "",
                "this column only counts the rows",
                "give the column of values",
            ));
        }
        let mut names = header
            .map(|header| headings(&header.text, width))
            .unwrap_or_default();
        if names.len() + 1 == width
            && (layout.has_index
                || header.is_some_and(|header| {
                    header
                        .text
                        .trim_start_matches('"')
                        .starts_with([',', ';', '\t'])
                }))
        {
            names.insert(0, "index".to_owned());
        }
        if names.len() != width {
            names.clear();
        }
        layout.has_index |= width > 1
            && names
                .first()
                .is_some_and(|name| INDEX_NAMES.contains(&&*plain(name)));
        if let Some((first, _)) = rows.first() {
            layout.column = layout
                .choose(&names, width, column, header.unwrap_or(first))?
                .map(|column| (column, width));
        }
        let mut said: Vec<String> = header
            .map(|header| format!("skipped the header {}", quote(header.text.trim())))
            .into_iter()
            .collect();
        match layout.column {
            Some((column, _)) => said.push(format!(
                "took column {}",
                names
                    .get(column)
                    .map_or((column + 1).to_string(), |name| quote(name))
            )),
            None => said.extend(
                layout
                    .has_index
                    .then(|| "left out the column of row numbers".to_owned()),
            ),
        }
        said.extend(
            layout
                .decimal_commas
                .then(|| "read commas as decimal marks".to_owned()),
        );
        layout.note = (!said.is_empty()).then(|| format!("standard input: {}", said.join(", ")));
        Ok(layout)
    }

    /// Chooses the column that holds the values. `None` if every column does.
    fn choose(
        &self,
        names: &[String],
        width: usize,
        wanted: Option<&str>,
        line: &Line,
    ) -> Result<Option<usize>> {
        let fix = format!(
            "choose one with `--column`: {}",
            if names.is_empty() {
                format!("1 to {width}")
            } else {
                names[..names.len().min(20)].join(", ")
            }
        );
        if let Some(wanted) = wanted {
            let by_number = wanted
                .parse::<usize>()
                .ok()
                .filter(|number| (1..=width).contains(number))
                .map(|number| number - 1);
            let found = by_number.or(names.iter().position(|name| plain(name) == plain(wanted)));
            return found.map(Some).ok_or_else(|| {
                line.error("", format!("there is no column {}", quote(wanted)), fix)
            });
        }
        let stem = |name: &String| {
            plain(name)
                .trim_end_matches(|c: char| c.is_ascii_digit())
                .to_owned()
        };
        let others = names.get(usize::from(self.has_index)..).unwrap_or_default();
        if others.iter().all(|name| stem(name) == stem(&others[0])) {
            return Ok(None);
        }
        only(names.len(), |column| {
            VALUE_NAMES.contains(&&*plain(&names[column]))
        })
        .map(Some)
        .ok_or_else(|| line.error("", "the values could be in any of these columns", fix))
    }
}

/// The one index below `count` that passes `test`, if there is exactly one.
pub(super) fn only(count: usize, test: impl Fn(usize) -> bool) -> Option<usize> {
    let mut found = (0..count).filter(|&index| test(index));
    found.next().filter(|_| found.next().is_none())
}

/// The index of the name `wanted`. If none is wanted, it is that of the only name that suggests
/// values, such as `llr`.
pub(super) fn named(names: &[&str], wanted: Option<&str>) -> Option<usize> {
    let names: Vec<String> = names.iter().map(|name| plain(name)).collect();
    let count = names.len();
    match wanted.map(plain) {
        Some(wanted) => only(count, |index| names[index] == wanted),
        None => only(count, |index| names[index].starts_with("llr"))
            .or_else(|| only(count, |index| VALUE_NAMES.contains(&&*names[index]))),
    }
}

pub(super) fn plain(name: &str) -> String {
    name.to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "")
}

fn headings(header: &str, width: usize) -> Vec<String> {
    let split = |separates: fn(char) -> bool| -> Vec<String> {
        let names = header
            .split(separates)
            .map(|name| name.trim().trim_matches(['"', '\'']));
        names
            .filter(|name| !name.is_empty())
            .map(str::to_owned)
            .collect()
    };
    let marked = split(|c| ",;\t|".contains(c));
    if marked.len() > 1 || width == 1 || header.contains([',', ';', '\t']) {
        marked
    } else {
        split(char::is_whitespace)
    }
}

/// Whether commas are decimal marks. A list of whole numbers can look the same, so an ambiguous
/// case is an error.
fn has_decimal_commas(rows: &[(Line, String)], format: Format) -> Result<bool> {
    let words = || rows.iter().flat_map(|(_, text)| cells(text, true));
    let with_commas = || words().filter(|word| word.contains(','));
    if with_commas().next().is_none() || words().any(|word| word.contains('.')) {
        return Ok(false);
    }
    let ambiguous = || {
        rows[0].0.error(
            ",",
            "these commas could be decimal marks or separators",
            "write decimal points, or separate the values by semicolons",
        )
    };
    if !with_commas().all(has_decimal_comma) {
        let parts: Vec<&str> = with_commas().flat_map(|word| word.split(',')).collect();
        let negatives = |first: usize| {
            parts
                .iter()
                .skip(first)
                .step_by(2)
                .filter(|part| part.starts_with('-'))
                .count()
        };
        return if negatives(0) >= 20 && negatives(1) == 0 {
            Err(ambiguous())
        } else {
            Ok(false)
        };
    }
    if format == Format::Llr {
        return Ok(true);
    }
    let is_bit = |word: &str| {
        word.replace(',', ".")
            .parse::<f64>()
            .is_ok_and(|value| value == 0.0 || value == 1.0)
    };
    if !with_commas().all(is_bit) {
        return Ok(false);
    }
    let is_plain = with_commas().any(|word| word.len() > 3)
        || rows
            .iter()
            .any(|(_, text)| cells(text, true).nth(1).is_some());
    if !is_plain && with_commas().any(|word| word == "1,0") {
        Err(ambiguous())
    } else {
        Ok(is_plain)
    }
}

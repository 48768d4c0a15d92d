//! Splits one row's text into cells, with the `csv` crate.

use csv::{Reader, ReaderBuilder, StringRecord};
use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};

/// The delimiters other than a space, the least likely first.
const DELIMITERS: [u8; 5] = *b"&,;\t|";
/// Where spaces separate the cells, each of these belongs to the cell before it.
const UNITS: [&str; 6] = ["dB", "(dB)", "[dB]", "%", "(%)", "[%]"];

/// The number of words at the start of a line that show what its commas are.
const TELLING_WORDS: usize = 64;

/// A CSV reader, and the record that it reads into.
type Parser = (Reader<VecDeque<u8>>, StringRecord);

thread_local! {
    /// A parser for each delimiter. Building one takes far longer than parsing a line.
    static PARSERS: RefCell<BTreeMap<u8, Parser>> = RefCell::default();
}

/// Whether a cell is meant as a number, valid or not.
pub(in crate::formats) fn is_numeric(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '.', '\u{2212}'])
        .starts_with(|first: char| first.is_ascii_digit())
}

/// Replaces a cell's decimal comma by a point, and a typeset minus sign by a plain one.
pub(in crate::formats) fn with_point(cell: &str) -> String {
    let text = cell.replace(',', ".");
    if text.is_ascii() {
        text
    } else {
        text.replace('\u{2212}', "-")
    }
}

/// Whether a cell is one valid number.
pub(super) fn is_number(cell: &str) -> bool {
    let unsigned = cell.trim_start_matches('\u{2212}');
    unsigned.parse::<f64>().is_ok() || has_decimal_comma(unsigned)
}

/// Whether a text is one number with a comma between two of its digits.
pub(in crate::formats) fn has_decimal_comma(text: &str) -> bool {
    text.split_once(',').is_some_and(|(whole, fraction)| {
        whole.ends_with(|c: char| c.is_ascii_digit())
            && fraction.starts_with(|c: char| c.is_ascii_digit())
            && with_point(text).parse::<f64>().is_ok()
    })
}

/// Splits `text` by the delimiter that gives the most numbers, or by spaces if it has no delimiter.
/// Returns that delimiter too.
pub(super) fn split_by_likeliest(text: &str) -> (u8, StringRecord) {
    // Between numbers that something else separates, as in `0,5 0,2`, commas are decimal marks.
    let has_decimal_commas = || {
        let is_value = |word: &str| word.is_empty() || UNITS.contains(&word) || is_number(word);
        let others = [' ', '\t', ';', '|', '&'];
        text.contains(others) && text.split(others).take(TELLING_WORDS).all(is_value)
    };
    let numbers = |cells: &StringRecord| cells.iter().filter(|cell| is_number(cell)).count();
    DELIMITERS
        .into_iter()
        .filter(|delimiter| text.as_bytes().contains(delimiter))
        .filter(|&delimiter| delimiter != b',' || !has_decimal_commas())
        .map(|delimiter| (delimiter, split(text, delimiter)))
        .filter(|(_, cells)| cells.len() != 1)
        .reduce(|best, next| std::cmp::max_by_key(best, next, |(_, cells)| numbers(cells)))
        .unwrap_or_else(|| (b' ', split(text, b' ')))
}

/// The cells of `text`, without their quotes and markup, and without the empty ones at its end. A
/// space as the `delimiter` stands for any run of spaces and tabs.
pub(super) fn split(text: &str, delimiter: u8) -> StringRecord {
    PARSERS.with_borrow_mut(|parsers| {
        let (parser, fields) = parsers.entry(delimiter).or_insert_with(|| {
            let mut builder = ReaderBuilder::new();
            builder
                .delimiter(delimiter)
                .has_headers(false)
                .flexible(true);
            (builder.from_reader(VecDeque::new()), StringRecord::new())
        });
        feed(parser.get_mut(), text, delimiter);
        parser
            .read_record(fields)
            .expect("the input is UTF-8, and in memory");
        let cells = tidied(fields, delimiter == b' ');
        // An open quote takes the parser to the end of its input, after which it reads no more.
        if parser.is_done() {
            parsers.remove(&delimiter);
        }
        cells
    })
}

/// Appends `text` to a parser's `input` as one record.
fn feed(input: &mut VecDeque<u8>, text: &str, delimiter: u8) {
    for (index, part) in text.split_inclusive('"').enumerate() {
        // `csv` takes a quote as an opening one only at the very start of a cell.
        let before_quote = part.strip_suffix('"').map(str::trim_end);
        match before_quote
            .filter(|before| index % 2 == 0 && before.ends_with(char::from(delimiter)))
        {
            Some(before) => input.extend(before.bytes().chain([b'"'])),
            None if delimiter == b' ' && part.contains('\t') => {
                input.extend(part.replace('\t', " ").bytes())
            }
            None => input.extend(part.as_bytes()),
        }
    }
    // The last, empty cell makes a record even of a blank line, which `csv` would read past.
    input.extend(&[delimiter, b'\n']);
}

fn tidied(fields: &StringRecord, is_spaced: bool) -> StringRecord {
    let mut cells =
        StringRecord::with_capacity(fields.as_byte_record().as_slice().len(), fields.len());
    let mut fields = fields
        .iter()
        .map(trimmed)
        .filter(|field| !is_spaced || !field.is_empty())
        .peekable();
    let mut width = 0;
    while let Some(field) = fields.next() {
        match fields.next_if(|next| is_spaced && UNITS.contains(next)) {
            Some(unit) => cells.push_field(&format!("{field} {unit}")),
            None => cells.push_field(field),
        }
        if !field.is_empty() {
            width = cells.len();
        }
    }
    cells.truncate(width);
    cells
}

/// A cell without the white space, the stray separators and the markup of C, LaTeX or Markdown
/// around it.
pub(super) fn trimmed(cell: &str) -> &str {
    if let [b'-' | b'0'..=b'9', .., b'0'..=b'9'] = cell.as_bytes() {
        return cell;
    }
    let is_markup =
        |c: char| c.is_whitespace() || matches!(c, '\'' | '`' | '$' | '{' | '}' | ',' | ';');
    let cell = cell.trim_matches(is_markup);
    let bold = cell
        .strip_prefix("**")
        .and_then(|cell| cell.strip_suffix("**"));
    bold.unwrap_or(cell)
}

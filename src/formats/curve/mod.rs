//! Error-rate curves in users' files.

mod columns;
mod heading;
mod progress;
mod tables;
mod value;

pub(crate) use value::error_rate;

use super::rows::{Row, is_numeric};
use super::scalar::{self, quote};
use super::source::Source;
use columns::{Columns, MAX_ROWS};
use heading::{Heading, Rate};
use nltc_core::channel::ChannelKind;
use nltc_core::error::{Error, Result, ensure};
use std::ops::Range;
use value::{number, rate_under};

/// The most rows in a file. The largest results.csv fits, and `where` selects one curve from it.
const MAX_FILE_ROWS: usize = 512_000;
/// The quantities that a curve may be against, the most definite first.
const PREFERENCE: [&[&str]; 4] = [
    &["ebn0_db"],
    &["p", "p01", "p10", "alpha", "beta"],
    &["esn0_db"],
    &["snr_db"],
];
/// Headings under which different values mean different curves.
const CURVE_KEYS: [&str; 4] = ["simulation", "user", "code", "channel"];

/// The user's selection from a file: columns by heading or number, and rows by their values.
#[derive(Clone, Debug, Default)]
pub(crate) struct Wanted {
    pub x: Option<String>,
    pub fer: Option<String>,
    pub ber: Option<String>,
    pub rows: Vec<(String, String)>,
    /// Which of the file's tables to take, counted from 1.
    pub table: Option<usize>,
    /// The quantities that the run's figures are against. A column of one of these is preferred.
    pub axes: Vec<&'static str>,
}

/// An error-rate curve that was read from a file. `fer` and `ber` are each empty, or as long as
/// `x`.
#[derive(Clone, Debug)]
pub(crate) struct Curve {
    pub quantity: Option<&'static str>,
    /// The heading of the channel values.
    pub heading: String,
    pub channel: Option<NamedChannel>,
    /// The data bits in a frame of the curve's code. nltc's results and AFF3CT's logs state this
    /// and the `rate`.
    pub info_bits: Option<usize>,
    pub rate: Option<f64>,
    pub x: Vec<f64>,
    pub fer: Vec<f64>,
    pub ber: Vec<f64>,
    /// Each point's line in the file.
    pub lines: Vec<usize>,
    /// The lines of the points that follow a blank line, a comment or a title.
    pub breaks: Vec<usize>,
    /// Whether any words stand above its header.
    pub has_title: bool,
    /// A description of the columns that were read, for a note to the user.
    pub taken: String,
    /// A warning that names the rows which gave no point, if there are any.
    pub warning: Option<Error>,
}

/// What a file says of its channel.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum NamedChannel {
    /// A `channel` column has this kind, as in nltc's own results, whose headings mean what they
    /// mean in a manifest.
    InColumn(String),
    /// A heading or a title names this kind.
    InWords(&'static str),
    /// This word names a channel or a modulation that nltc has no kind for.
    Foreign(String),
}

impl Curve {
    /// Its FERs, or failing those, its BERs.
    fn rates(&self) -> &[f64] {
        if self.fer.is_empty() {
            &self.ber
        } else {
            &self.fer
        }
    }

    fn part(&self, rows: Range<usize>) -> Self {
        let part = |values: &[f64]| values.get(rows.clone()).unwrap_or_default().to_vec();
        Self {
            x: part(&self.x),
            fer: part(&self.fer),
            ber: part(&self.ber),
            lines: self.lines[rows.clone()].to_vec(),
            ..self.clone()
        }
    }

    fn append(&mut self, next: Self) {
        self.x.extend(next.x);
        self.fer.extend(next.fer);
        self.ber.extend(next.ber);
        self.lines.extend(next.lines);
        self.warning = self.warning.take().or(next.warning);
    }
}

pub(crate) fn read(source: &Source, wanted: &Wanted) -> Result<Curve> {
    let named: Vec<String> = [&wanted.fer, &wanted.ber]
        .into_iter()
        .flatten()
        .filter(|name| !is_numeric(name))
        .map(|name| Heading::new(name).plain())
        .collect();
    let rows: Vec<Row> = source
        .rows()
        .take(MAX_FILE_ROWS + 2)
        .collect::<Result<_>>()?;
    if let Some(row) = rows.get(MAX_FILE_ROWS + 1) {
        let cause = format!("the file has more than the limit of {MAX_FILE_ROWS} rows");
        return Err(row.error(cause, "thin it out"));
    }
    let is_wanted = |heading: &Heading| heading.names_a_rate() || named.contains(&heading.plain());
    let x = wanted.numbered_x();
    // Headings are tried first, because they say what the channel values are. If that fails,
    // columns that the user gave by number can be read without them.
    let mut fault = None;
    match Columns::find(&rows, is_wanted) {
        Ok(tables) if tables.is_empty() => {}
        Ok(tables) if tables.len() > 1 => return one_curve(source, tables, wanted),
        found => match found.and_then(|tables| one_curve(source, tables, wanted)) {
            Err(error) if x.is_some() => fault = Some(error),
            outcome => return outcome,
        },
    }
    let Some(only) = Columns::unnamed(&rows, x)? else {
        let fix = "give a row of headings such as `p,fer,ber`, and numbers under it";
        return Err(
            fault.unwrap_or(Error::new("found no rows of numbers", fix).at(source.place(1, 0, 1)))
        );
    };
    one_curve(source, vec![only], wanted)
}

fn one_curve(source: &Source, tables: Vec<Columns>, wanted: &Wanted) -> Result<Curve> {
    // The titles above the first table often apply to all the tables.
    let first_titles = tables[0].titles.join(" ");
    let mut lacks_rows = None;
    let mut curves = Vec::new();
    for mut columns in tables {
        let header = columns.header.line.place("");
        if let Err(error) = columns.keep_wanted_rows(wanted) {
            lacks_rows.get_or_insert(error.at(header));
            curves.push(Ok(None));
        } else {
            let curve = curve(&mut columns, wanted, &first_titles);
            curves.push(curve.map(Some).map_err(|error| error.at(header)));
        }
    }
    let chosen = tables::choose(source, curves, wanted.table)?;
    chosen.ok_or_else(|| lacks_rows.expect("only a table without wanted rows gives no curve"))
}

impl Wanted {
    /// The index of the channel values, if every column is given by its number.
    fn numbered_x(&self) -> Option<usize> {
        let index = |name: &String| name.parse::<usize>().ok()?.checked_sub(1);
        let mut rates = self.fer.iter().chain(&self.ber).peekable();
        (rates.peek().is_some() && rates.all(|name| index(name).is_some()))
            .then(|| index(self.x.as_ref()?))?
    }
}

/// A warning that names the lines on which `unread` stand.
fn unread_rows(unread: &[Row]) -> Option<Error> {
    const NAMED: usize = 12;
    let lines: Vec<String> = unread
        .iter()
        .take(NAMED)
        .map(|row| row.line.number.to_string())
        .collect();
    let which = match unread.len() {
        1 => format!("line {}", lines[0]),
        count if count > NAMED => format!("lines {} and {} more", lines.join(", "), count - NAMED),
        _ => format!("lines {}", lines.join(", ")),
    };
    Some(unread.first()?.error(
        format!("the curve leaves out {which}, where no point could be read"),
        "it is drawn anyway; write plain numbers there, or begin the line with `#`",
    ))
}

fn curve(columns: &mut Columns, wanted: &Wanted, first_titles: &str) -> Result<Curve> {
    if wanted.numbered_x().is_some() {
        // A heading may itself be a number, such as a count of iterations. It is replaced by its
        // column's number, so that it cannot be mistaken for the column that the user gave.
        for (number, heading) in (1..)
            .zip(&mut columns.headings)
            .filter(|(_, heading)| is_numeric(&heading.text))
        {
            *heading = Heading::new(&usize::to_string(&number));
        }
    }
    // Naming one rate leaves the other out, so that one file can give several overlays.
    let is_named = wanted.fer.is_some() || wanted.ber.is_some();
    let rate = |name: &Option<String>, rate: Rate| match name {
        Some(name) => columns.named(name).map(Some),
        None if is_named => Ok(None),
        None => columns.rate(rate),
    };
    let fer = rate(&wanted.fer, Rate::Frame)?;
    let ber = rate(&wanted.ber, Rate::Bit)?;
    let rates: Vec<usize> = fer.into_iter().chain(ber).collect();
    let all = columns.list(0..columns.headings.len());
    ensure!(
        !rates.is_empty() && fer != ber,
        "none of the columns {all} is plainly a FER or a BER",
        "begin with a row such as `p,fer,ber`, or name them: `columns: {{x: 1, fer: 2}}`"
    );
    // A row without these rates may be a point of another curve, and is dropped silently.
    columns
        .rows
        .retain(|row| rates.iter().any(|&column| !row.cell(column).is_empty()));
    ensure!(
        !columns.rows.is_empty(),
        "there are no error rates under these headings",
        "check the file"
    );
    let x = wanted.x.as_ref().map_or_else(
        || columns.channel_values(&rates, &wanted.axes),
        |name| columns.named(name),
    )?;
    columns.drop_progress_rows(x);
    columns.check_is_one_curve(x)?;
    ensure!(
        columns.rows.len() <= MAX_ROWS,
        "the curve has more than the limit of {MAX_ROWS} rows",
        "thin it out"
    );

    let roles = [(Some(x), "the channel"), (fer, "FER"), (ber, "BER")];
    let taken: Vec<String> = roles
        .iter()
        .filter_map(|(column, role)| Some(format!("{} as {role}", columns.list([(*column)?]))))
        .collect();
    let stated = |heading: &str, title: &str| {
        columns
            .constant(heading)
            .or_else(|| setting(&columns.titles, title))
    };
    let info_bits = stated("info_bits", "Info. bits (K)").and_then(|bits| scalar::count(bits).ok());
    let code_rate = stated("rate", "Code rate").and_then(|rate| scalar::number(rate).ok());
    Ok(Curve {
        quantity: columns.headings[x].quantity(),
        heading: columns.headings[x].text.clone(),
        channel: columns.channel([x].iter().chain(&rates), first_titles),
        info_bits: info_bits.filter(|&bits| bits > 0).map(|bits| bits as usize),
        rate: code_rate.filter(|rate| *rate > 0.0 && *rate <= 1.0),
        lines: columns.rows.iter().map(|row| row.line.number).collect(),
        breaks: columns.breaks.clone(),
        has_title: columns.titles.concat().contains(char::is_alphanumeric),
        x: columns.values(Some(x), |cell, _| number(cell.trim_end_matches("dB")))?,
        fer: columns.values(fer, rate_under)?,
        ber: columns.values(ber, rate_under)?,
        taken: taken.join(", "),
        warning: unread_rows(&columns.unread),
    })
}

/// The first word after the `=` of the first of `lines` that sets `name`.
fn setting<'a>(lines: &'a [String], name: &str) -> Option<&'a str> {
    lines.iter().find_map(|line| {
        let (key, value) = line.split_once('=')?;
        let is_named = key.trim_matches(|c: char| c.is_whitespace() || "#*".contains(c)) == name;
        value.split_whitespace().next().filter(|_| is_named)
    })
}

impl Columns {
    /// Parses each cell of a column. There are no values if there is no column.
    fn values(
        &self,
        column: Option<usize>,
        parse: fn(&str, &Heading) -> Result<f64>,
    ) -> Result<Vec<f64>> {
        let value = |(row, column): (&Row, usize)| {
            let cell = row.cell(column);
            parse(cell, &self.headings[column]).map_err(|error| error.at(row.line.place(cell)))
        };
        self.rows
            .iter()
            .zip(column.into_iter().cycle())
            .map(value)
            .collect()
    }

    /// The value that every row has under this heading.
    fn constant(&self, heading: &str) -> Option<&str> {
        let column = self.headings.iter().position(|own| own.text == heading)?;
        let values = self.distinct(column);
        (values.len() == 1).then(|| values[0])
    }

    /// The channel that a `channel` column names, or else the headings of the columns `taken`, or
    /// else the titles.
    fn channel<'b>(
        &self,
        taken: impl Iterator<Item = &'b usize>,
        first_titles: &str,
    ) -> Option<NamedChannel> {
        let in_column = self.constant("channel").unwrap_or_default();
        if ChannelKind::kinds().contains(&&*in_column.to_lowercase()) {
            return Some(NamedChannel::InColumn(in_column.to_lowercase()));
        }
        let headings: Vec<&str> = taken.map(|&column| &*self.headings[column].text).collect();
        let places = [
            in_column,
            &headings.join(" "),
            &self.titles.join(" "),
            first_titles,
        ];
        places.into_iter().find_map(|text| {
            let words = Heading::new(text);
            match (words.foreign_channel(), &words.channels()[..]) {
                (Some(word), _) => Some(NamedChannel::Foreign(word.to_owned())),
                (None, [only]) => Some(NamedChannel::InWords(only)),
                _ => None,
            }
        })
    }

    /// Keeps the rows that `wanted` selects. It fails if the table lacks a wanted column or has no
    /// such rows.
    fn keep_wanted_rows(&mut self, wanted: &Wanted) -> Result<()> {
        for name in [&wanted.x, &wanted.fer, &wanted.ber].into_iter().flatten() {
            self.named(name)?;
        }
        for (name, value) in &wanted.rows {
            self.keep_rows(self.named(name)?, value)?;
        }
        Ok(())
    }

    fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let names: Vec<String> = columns
            .into_iter()
            .take(40)
            .map(|column| quote(&self.headings[column].text))
            .collect();
        names.join(", ")
    }

    fn named(&self, name: &str) -> Result<usize> {
        let plain = Heading::new(name).plain();
        let all = self.list(0..self.headings.len());
        let exact = self
            .headings
            .iter()
            .position(|heading| heading.text == name);
        let by_number = || {
            name.parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|&column| column < self.headings.len())
        };
        let alike = || {
            self.headings
                .iter()
                .position(|heading| heading.plain() == plain)
        };
        exact.or_else(by_number).or_else(alike).ok_or_else(|| {
            Error::new(
                format!("there is no column {}", quote(name)),
                format!("use one of {all}"),
            )
        })
    }

    fn distinct(&self, column: usize) -> Vec<&str> {
        let mut values: Vec<&str> = self.rows.iter().map(|row| row.cell(column)).collect();
        values.sort_unstable();
        values.dedup();
        values
    }

    fn keep_rows(&mut self, column: usize, value: &str) -> Result<()> {
        let present = self.distinct(column).join(", ");
        let name = self.list([column]);
        let is_same = |cell: &str| {
            cell == value
                || number(cell).is_ok_and(|cell| number(value).is_ok_and(|value| value == cell))
        };
        self.rows.retain(|row| is_same(row.cell(column)));
        ensure!(
            !self.rows.is_empty(),
            "no row has `{value}` under {name}",
            "use one of: {present}"
        );
        Ok(())
    }

    fn rate(&self, rate: Rate) -> Result<Option<usize>> {
        let filled = || (0..self.headings.len()).filter(|&column| self.distinct(column) != [""]);
        let best = filled()
            .map(|column| self.headings[column].names(rate))
            .max()
            .unwrap_or(0);
        let found: Vec<usize> = filled()
            .filter(|&column| best > 0 && self.headings[column].names(rate) == best)
            .collect();
        let names = self.list(found.clone());
        let key = if rate == Rate::Frame { "fer" } else { "ber" };
        ensure!(
            found.len() <= 1,
            "the file has several curves: {names}",
            "give each its own overlay, with `columns: {{{key}: HEADING}}`"
        );
        Ok(found.first().copied())
    }

    fn channel_values(&self, rates: &[usize], axes: &[&str]) -> Result<usize> {
        let is_x = |column: usize| self.headings[column].text == "X";
        if self.headings.len() > 2 && (0..self.headings.len()).step_by(2).all(is_x) {
            ensure!(
                rates.len() == 1,
                "each curve here has its own X",
                "give each its own overlay, with `columns: {{fer: NAME}}` or `{{ber: NAME}}`"
            );
            return Ok(rates[0] / 2 * 2);
        }
        let may_be = |column: &usize| {
            let heading = &self.headings[*column];
            let values = self.distinct(*column);
            let varies = values.len() > 1 || self.rows.len() == 1;
            !rates.contains(column)
                && !heading.names_a_rate()
                && !heading.is_linear_ratio()
                && varies
                && values.iter().any(|cell| is_numeric(cell))
        };
        let candidates: Vec<usize> = (0..self.headings.len()).filter(may_be).collect();
        let having = |test: &dyn Fn(&Heading) -> bool| -> Vec<usize> {
            candidates
                .iter()
                .copied()
                .filter(|&column| test(&self.headings[column]))
                .collect()
        };
        let known = PREFERENCE.iter().map(|names| {
            having(&|heading| heading.quantity().is_some_and(|name| names.contains(&name)))
        });
        // nltc's own results have a column for every kind of SNR, so the one on the run's own axis
        // is preferred.
        let own_axes = axes.iter().map(|axis| match self.constant("channel") {
            Some(_) => having(&|heading| heading.text == *axis),
            None => Vec::new(),
        });
        let mut groups = own_axes.chain(known).chain([
            having(&|heading| heading.quantity().is_some()),
            having(&|heading| heading.plain() == "x"),
            having(&|heading| !heading.is_count()),
        ]);
        match groups.find(|group| !group.is_empty()).unwrap_or_default()[..] {
            [only] => Ok(only),
            [] => Err(Error::new(
                "no column holds channel values that vary, as probabilities or in dB",
                "name one with `columns: {x: HEADING}`",
            )),
            ref several => Err(Error::new(
                format!(
                    "the channel values could be any of {}",
                    self.list(several.to_vec())
                ),
                "name one with `columns: {x: HEADING}`",
            )),
        }
    }

    fn check_is_one_curve(&self, x: usize) -> Result<()> {
        let repeats = self.rows.len() / self.distinct(x).len();
        let has_repeats = self.distinct(x).len() < self.rows.len();
        let splits = |column: &usize| {
            let heading = &self.headings[*column];
            let values = self.distinct(*column);
            let is_setting = has_repeats
                && values.len() <= repeats + 1
                && *column != x
                && !heading.is_outcome()
                && !heading.text.is_empty();
            values.len() > 1 && (is_setting || CURVE_KEYS.contains(&&*heading.text))
        };
        let Some(column) = (0..self.headings.len()).find(splits) else {
            return Ok(());
        };
        let name = &self.headings[column].text;
        let values = self.distinct(column);
        Err(Error::new(
            format!(
                "the file has several curves, with {} under `{name}`",
                values[..values.len().min(8)].join(", ")
            ),
            format!("choose one with `where: {{{name}: {}}}`", values[0]),
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str, wanted: &Wanted) -> Result<Curve> {
        read(&*Source::decode("c".as_ref(), text.as_bytes())?, wanted)
    }

    #[test]
    fn every_layout_gives_the_same_curve() {
        let ebn0 = Some("ebn0_db");
        let snr = Some("snr_db");
        let layouts = [
            (
                ebn0,
                "ebn0_db,BER,BLER\n0.5,0.01,0.2\n1.0,0.001,0.03\n1.5,0.0001,0.004\n",
            ),
            (
                snr,
                "k,snr_db,fer\n1504,0.5,0.2\n1504,1.0,0.03\n1504,1.5,0.004\n",
            ),
            (
                ebn0,
                "Measured FER\r\n\r\nEb/N0;FER\r\n0,5;2,00E-01\r\n1;3,00E-02\r\n1,5;4,00E-03\r\n",
            ),
            (None, "FER turbo,\nX,Y\n0.5,0.2\n1.0,0.03\n1.5,0.004\n"),
            (snr, "fer,snr\n0.2,0.5\n0.03,1.0\n0.004,1.5\n"),
            (
                ebn0,
                ",ebn0_db,fer,decoder\n0,0.5,0.2,map\n1,1.0,0.03,map\n2,1.5,0.004,map\n",
            ),
            (ebn0, ",ebn0_db,fer\n0,0.5,0.2\n1,1.0,0.03\n2,1.5,0.004\n"),
            (
                ebn0,
                "EsNo_dB,EbNo_dB,fer\n-2.51,0.5,0.2\n-2.01,1.0,0.03\n-1.51,1.5,0.004\n",
            ),
            (
                ebn0,
                "EbNo [dB] | BER | BLER | bit errors | status\n-----------\n 0.5 | 1e-2 | 2e-1 | 15040 |reached target\n 1.0 | 1e-3 | 3e-2 | 15040 |reached target\n 1.5 | 1e-4 | 4e-3 | 15040 |max iterations\n",
            ),
            (
                ebn0,
                "# Es/N0 | Eb/N0 || FRA | FER || ET/RT\n#  (dB) |  (dB) || | || (hhmmss)\n -4.2 | 0.50 || 1250 | 2e-01 || 00h00'03\n -3.7 | 1.00 || 5e5 | 3e-02 || 00h01'10\n -3.2 | 1.50 || 5e5 | 4e-03 || 00h01'10\n# End\n",
            ),
            (
                ebn0,
                "\"Eb.N0\" \"WER\"\n\"1\" 0.5 0.2\n\"2\" 1 0.03\n\"3\" 1.5 0.004\n",
            ),
            (
                ebn0,
                "   ebn0    fer\n0   0.5  0.200\n1   1.0  0.030\n2   1.5  0.004\n",
            ),
            (
                ebn0,
                "  Eb/N0 (dB)   Frame error rate\n  __________   ____\n\n  0,5   0,2\n  1   0,03\n  1,5   0,004\n",
            ),
            (
                ebn0,
                "| Eb/N0 (dB) | FER (%) |\n|--:|--:|\n| 0.5 | 20 |\n| 1 | **3** |\n| 1.5 | 0.4 |\n",
            ),
            (
                ebn0,
                "$E_b/N_0$ & FER \\\\ \\hline\n0.5 & $2 \\times 10^{-1}$ \\\\\n1 & 3×10⁻² \\\\\n1.5 & 0.004 \\\\\n",
            ),
            (
                ebn0,
                "sep=,\n\"Eb/N0, dB\",FER,,\n\"0,5\",\"0,2\",,\n1,\"0,03\",,\n\"1,5\",\"0,004\",,\n,,,\n",
            ),
            (ebn0, "# ebn0 fer\n0.5,0.2\n1,0.03\n1.5,0.004\n"),
            (ebn0, "EbN0 = [0.5 1 1.5];\nFER = [0.2 0.03 0.004];\n"),
            (snr, "SNR,0.5,1,1.5\nBLER,0.2,0.03,0.004\n"),
            (
                Some("esn0_db"),
                "{\"esn0\": [0.5, 1, 1.5], \"fer\": [0.2, 0.03, 0.004]}",
            ),
        ];
        for (quantity, text) in layouts {
            let curve =
                parse(text, &Wanted::default()).unwrap_or_else(|error| panic!("{text}\n{error}"));
            assert_eq!(
                (curve.quantity, curve.x, curve.fer),
                (quantity, vec![0.5, 1.0, 1.5], vec![0.2, 0.03, 0.004]),
                "{text}"
            );
        }
    }

    #[test]
    fn an_ambiguous_file_is_refused_until_keys_settle_it() {
        let name = |text: &str| Some(text.to_owned());
        let cases = [
            (
                "p,fer_map,fer_log\n0.1,0.5,0.2\n0.2,0.6,0.3\n",
                "several curves",
                Wanted {
                    fer: name("fer_log"),
                    ..Wanted::default()
                },
            ),
            (
                "0.1 0.2\n0.2 0.3\n",
                "plainly",
                Wanted {
                    x: name("1"),
                    fer: name("2"),
                    ..Wanted::default()
                },
            ),
            (
                "a,b,fer\n5,0.1,0.2\n6,0.2,0.3\n",
                "any of",
                Wanted {
                    x: name("b"),
                    ..Wanted::default()
                },
            ),
            (
                "BER a,,FER a,\nX,Y,X,Y\n3,0.01,0.1,0.2\n4,0.02,0.2,0.3\n5,0.03,,\n",
                "own X",
                Wanted {
                    fer: name("FER a"),
                    ..Wanted::default()
                },
            ),
            (
                "k,p,fer\n40,0.1,0.5\n40,0.2,0.6\n80,0.1,0.2\n80,0.2,0.3\n",
                "where: {k: 40}",
                Wanted {
                    rows: vec![("k".into(), "80".into())],
                    ..Wanted::default()
                },
            ),
        ];
        for (text, cause, wanted) in cases {
            assert!(
                parse(text, &Wanted::default())
                    .unwrap_err()
                    .to_string()
                    .contains(cause),
                "{text}"
            );
            let curve = parse(text, &wanted).unwrap();
            assert_eq!(
                (curve.x, curve.fer),
                (vec![0.1, 0.2], vec![0.2, 0.3]),
                "{text}"
            );
        }
    }

    #[test]
    fn a_bad_value_is_refused_and_not_skipped() {
        for row in [
            "NaN,0.1",
            "n/a,0.1",
            "#DIV/0!,0.1",
            "#N/A,0.1",
            "0.2,NaN",
            "0,2,0,1",
            "0.2,7",
        ] {
            let error = parse(&format!("p,fer\n0.1,0.5\n{row}\n"), &Wanted::default()).unwrap_err();
            assert!(error.to_string().contains("c:3:"), "{row}: {error}");
        }
    }
}

//! Tells a table's signal from its times and row numbers, by the headings and the first rows.

use crate::formats::scalar::quote;
use crate::formats::stream::layout::is_index_name;
use crate::formats::stream::names;
use itertools::Itertools;
use nltc_core::error::{Error, Result};

/// A column of numbers.
#[derive(Default)]
pub(super) struct Column {
    /// Its number as the user counts it, from 1 and without empty columns.
    pub number: usize,
    /// Its index among the cells of a row.
    pub place: usize,
    /// Its name, and then any other heading, such as its unit.
    pub headings: Vec<String>,
    /// Its first values.
    pub values: Vec<f64>,
    /// Whether it holds times of day.
    pub is_clock: bool,
    /// Whether its cells have their own units, so that any times are in seconds already.
    pub has_units: bool,
}

/// The column that says when each row was taken.
#[derive(Clone)]
pub(super) struct Axis {
    pub place: usize,
    /// What messages call it.
    pub name: String,
    pub unit: Unit,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    /// The column counts samples.
    Samples,
    /// It has times, in a unit of this many seconds.
    Seconds(f64),
    /// It has times, and does not say in what unit.
    Unknown,
}

/// The columns to read.
pub(super) struct Choice {
    /// The place of the signal.
    pub signal: usize,
    pub axis: Option<Axis>,
    /// A clause that names the signal, unless it is the only column.
    pub clause: Option<String>,
}

/// The seconds in the unit that a word names.
pub(super) fn seconds_in(word: &str) -> Option<f64> {
    // A micro sign that was saved in a Windows code page arrives as U+FFFD.
    Some(
        match &*word.to_lowercase().replace(['µ', 'μ', '\u{fffd}'], "u") {
            "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
            "ms" | "msec" | "millis" | "millisecond" | "milliseconds" => 1e-3,
            "us" | "usec" | "micros" | "microsecond" | "microseconds" => 1e-6,
            "ns" | "nsec" | "nanos" | "nanosecond" | "nanoseconds" => 1e-9,
            "ps" | "picosecond" | "picoseconds" => 1e-12,
            _ => return None,
        },
    )
}

impl Column {
    fn name(&self) -> String {
        match self.headings.first() {
            Some(heading) => format!("{} ({})", self.number, quote(heading)),
            None => self.number.to_string(),
        }
    }

    fn words(&self) -> impl Iterator<Item = String> {
        let is_gap = |c: char| !c.is_alphabetic() && c != '\u{fffd}';
        let words = self
            .headings
            .iter()
            .flat_map(move |heading| heading.split(is_gap));
        words.map(str::to_lowercase)
    }

    fn is_time(&self) -> bool {
        self.words().any(|word| word.starts_with("time"))
    }

    /// The first values, without two that may be left over from a line that was cut.
    fn sound_values(&self) -> &[f64] {
        &self.values[if self.values.len() > 8 { 2 } else { 0 }..]
    }

    fn steps(&self) -> impl Iterator<Item = f64> {
        self.sound_values().windows(2).map(|pair| pair[1] - pair[0])
    }

    fn changes(&self) -> bool {
        self.steps().any(|step| step != 0.0)
    }

    /// Whether the values rise as times do. Rounded times may repeat, and a log may begin with stale
    /// lines, after which its times start again.
    fn rises(&self) -> bool {
        let rises = self.steps().filter(|&step| step > 0.0).count();
        let falls = self.steps().filter(|&step| step < 0.0).count();
        falls == 0 && rises >= 3 || falls == 1 && rises >= 24
    }

    /// What the column counts, if its heading or its values show that it is no signal.
    fn unit(&self) -> Option<Unit> {
        let unit = self
            .words()
            .find_map(|word| seconds_in(word.trim_start_matches("time")));
        let is_time = self.is_time();
        let is_index = self.headings.iter().any(|heading| is_index_name(heading));
        let are_whole = self.values.iter().all(|value| value.fract() == 0.0);
        let counts = self.rises() && self.steps().all(|step| step == 1.0 || step < 0.0);
        let may_be_axis = self.rises() || is_time && self.sound_values().is_sorted();
        if self.is_clock {
            Some(Unit::Seconds(1.0))
        } else if !may_be_axis {
            None
        } else if let Some(seconds) = unit {
            Some(Unit::Seconds(if self.has_units { 1.0 } else { seconds }))
        } else if counts || is_index && are_whole && !self.steps().all_equal() {
            Some(Unit::Samples)
        } else {
            is_time.then_some(Unit::Unknown)
        }
    }

    /// Whether `wanted` is one of its headings, with or without a unit in brackets.
    fn is_headed(&self, wanted: &str) -> bool {
        let wanted = names::plain(wanted);
        self.headings.iter().any(|heading| {
            let bare = heading.split(['(', '[']).next().unwrap_or_default();
            [heading, bare]
                .iter()
                .any(|name| names::plain(name) == wanted)
        })
    }
}

/// Chooses the signal, which is the column `wanted` or else the only one, and finds the times.
pub(super) fn choose(columns: &[Column], wanted: Option<&str>) -> Result<Choice> {
    let mut axes: Vec<(&Column, Unit)> = Vec::new();
    let mut signals = Vec::new();
    for column in columns {
        // One column alone is the signal, unless it plainly has times.
        let may_be_axis = columns.len() > 1 || column.is_time() && column.rises();
        match column.unit().filter(|_| may_be_axis) {
            Some(unit) => axes.push((column, unit)),
            None => signals.push(column),
        }
    }
    let named = wanted.and_then(|wanted| find(columns, wanted));
    let is_named = |column: &Column| named.is_some_and(|named| named.place == column.place);
    let has_times = axes
        .iter()
        .any(|(column, unit)| *unit != Unit::Samples && !column.is_clock);
    let rising = signals
        .iter()
        .position(|column| column.rises() && !is_named(column));
    if let Some(index) = rising.filter(|_| !has_times && signals.len() > 1) {
        axes.push((signals.remove(index), Unit::Unknown));
    }
    // Some files repeat the times beside each channel.
    signals.retain(|signal| axes.iter().all(|(axis, _)| axis.values != signal.values));

    let refusal = |cause: String| {
        let listed = signals
            .iter()
            .take(20)
            .map(|column| column.name())
            .join(", ");
        let fix = if signals.is_empty() {
            "save the signal too".to_owned()
        } else if axes.is_empty() && wanted.is_none() {
            format!(
                "choose one with `--column`: {listed}. If each row continues the last, give `--column all`"
            )
        } else {
            format!("choose one with `--column`: {listed}")
        };
        Error::new(cause, fix)
    };
    let (signal, reason) = match (wanted, named) {
        (Some(wanted), None) => {
            return Err(refusal(format!(
                "{} does not name one column of numbers",
                quote(wanted)
            )));
        }
        (_, Some(named)) if !signals.iter().any(|signal| is_named(signal)) => {
            return Err(refusal(format!(
                "column {} has times or row numbers",
                named.name()
            )));
        }
        (_, Some(named)) => (named, ""),
        _ if signals.is_empty() => {
            return Err(refusal(
                "the table has only times or row numbers".to_owned(),
            ));
        }
        _ => only_signal(&signals).ok_or_else(|| {
            refusal(format!(
                "the signal could be in any of {} columns",
                signals.len()
            ))
        })?,
    };
    // A time of day is usually when the row arrived, which is less exact than the sender's own time.
    let axis = axes
        .iter()
        .min_by_key(|(column, unit)| (*unit == Unit::Samples, column.is_clock));
    Ok(Choice {
        signal: signal.place,
        axis: axis.map(|&(column, unit)| Axis {
            place: column.place,
            name: format!("column {}", column.name()),
            unit,
        }),
        clause: (columns.len() > 1).then(|| format!("took column {}{reason}", signal.name())),
    })
}

/// The column that has this number or heading. A number beyond the last counts empty columns too, as
/// a spreadsheet does.
fn find<'a>(columns: &'a [Column], wanted: &str) -> Option<&'a Column> {
    let only = |test: &dyn Fn(&Column) -> bool| Some(&columns[names::only(columns, test)?]);
    let number = wanted.parse::<usize>().ok();
    only(&|column| Some(column.number) == number)
        .or_else(|| only(&|column| column.is_headed(wanted)))
        .or_else(|| only(&|column| Some(column.place + 1) == number))
}

/// The one column that can be meant, and the end of a clause that says why.
fn only_signal<'a>(signals: &[&'a Column]) -> Option<(&'a Column, &'static str)> {
    if let [only] = signals {
        return Some((only, ""));
    }
    let headings = signals
        .iter()
        .map(|column| column.headings.first().map_or("", String::as_str));
    if let Some(index) = names::find(headings, None) {
        return Some((signals[index], ""));
    }
    let index = names::only(signals, |column| column.changes())?;
    Some((
        signals[index],
        ", the only signal that changes in the first rows (`--column` chooses another)",
    ))
}

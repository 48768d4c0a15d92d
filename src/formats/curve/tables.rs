//! Choosing one curve from a file that has several tables, one under another.

use super::Curve;
use crate::formats::source::Source;
use nltc_core::error::{Error, Result};

/// A rate that moves against its curve's trend by more than this factor is not put down to chance.
const ZIGZAG: f64 = 2.0;

/// The table that has this `number`, counted from 1, or else the only curve among `tables`. A table
/// is `None` if it lacks the columns or the rows that are wanted.
pub(super) fn choose(
    source: &Source,
    mut tables: Vec<Result<Option<Curve>>>,
    number: Option<usize>,
) -> Result<Option<Curve>> {
    if let [Ok(Some(only))] = &tables[..] {
        let parts = restarts(only);
        let mut lone_rows = parts.iter().filter(|part| part.x.len() == 1);
        if let Some(second) = lone_rows.nth(1) {
            return Err(Error::new(
                "several rows have one channel value, and no count of frames shows which is final",
                "keep one row for each value, or choose rows with `where`",
            )
            .at(source.place(second.lines[0], 0, usize::MAX)));
        }
        tables = parts.into_iter().map(Some).map(Ok).collect();
    }
    let count = tables.len();
    let chosen = match number {
        Some(number) if number > count => {
            return Err(Error::new(
                format!("{} has no table {number}", source.path.display()),
                format!("use a `table` from 1 to {count}"),
            ));
        }
        Some(number) => tables.swap_remove(number - 1)?,
        None => only_curve(source, tables)?,
    };
    match chosen {
        Some(curve) if restarts(&curve).len() > 1 => Err(Error::new(
            "this table's channel values start again, so it holds several curves",
            "keep one of them in a file of its own",
        )
        .at(source.place(curve.lines[0], 0, usize::MAX))),
        chosen => Ok(chosen),
    }
}

fn only_curve(source: &Source, mut tables: Vec<Result<Option<Curve>>>) -> Result<Option<Curve>> {
    let count = tables.len();
    if tables.iter().all(Result::is_err) {
        return tables.swap_remove(0);
    }
    let fix = format!(
        "choose one with `table: 1`, or another number up to {count}; to draw them all, give each its own overlay"
    );
    let cause = format!("the file has {count} tables, which are not one curve");
    let mut whole: Option<Curve> = None;
    for table in tables {
        let Some(next) = table.map_err(|_| Error::new(&cause, &fix))? else {
            continue;
        };
        match &mut whole {
            None => whole = Some(next),
            Some(whole) if is_continued_by(whole, &next) => whole.append(next),
            Some(_) => {
                return Err(Error::new(cause, fix).at(source.place(next.lines[0], 0, usize::MAX)));
            }
        }
    }
    Ok(whole)
}

/// Whether `next` continues `curve` under a repeated header, as on each page of a log.
fn is_continued_by(curve: &Curve, next: &Curve) -> bool {
    let x = [&curve.x[..], &next.x].concat();
    let rates = [curve.rates(), next.rates()].concat();
    let is_ordered = x.is_sorted_by(|a, b| a < b) || x.is_sorted_by(|a, b| a > b);
    let is_smooth = rates.is_sorted() || rates.is_sorted_by(|a, b| a >= b);
    !next.has_title && curve.taken == next.taken && is_ordered && is_smooth
}

/// Splits a curve wherever its channel values start again, or its rates start again after a title
/// or a blank line. The curve stays whole if its points form one curve once they are sorted.
fn restarts(curve: &Curve) -> Vec<Curve> {
    let x = &curve.x;
    let rates = curve.rates();
    let mut starts = vec![0];
    for index in 1..x.len() {
        let start = starts[starts.len() - 1];
        let turn = |values: &[f64]| {
            (values[start + 1] - values[start]) * (values[index] - values[index - 1])
        };
        let follows_a_break = curve.breaks.contains(&curve.lines[index]);
        if turn(x) <= 0.0 || follows_a_break && turn(rates) < 0.0 {
            starts.push(index);
        }
    }
    if starts.len() == 1 || is_one_curve(curve) {
        return vec![curve.clone()];
    }
    starts.push(x.len());
    let parts = starts.windows(2).map(|ends| curve.part(ends[0]..ends[1]));
    parts.collect()
}

/// Whether, in the order of their channel values, the rates keep to one trend and few values come
/// twice.
fn is_one_curve(curve: &Curve) -> bool {
    let rates = curve.rates().iter().copied();
    let mut points: Vec<(f64, f64)> = curve.x.iter().copied().zip(rates).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let repeats = points.windows(2).filter(|pair| pair[0].0 == pair[1].0);
    let is_run_twice = repeats.count() > (points.len() / 4).max(1);
    points.retain(|&(_, rate)| rate > 0.0);
    let keeps_trend = |sign: f64| {
        points.windows(2).all(|pair| {
            let rise = libm::log(pair[1].1 / pair[0].1);
            let against = if pair[0].0 == pair[1].0 {
                rise.abs()
            } else {
                sign * rise
            };
            against <= libm::log(ZIGZAG)
        })
    };
    let turns = points
        .windows(3)
        .filter(|three| (three[1].1 - three[0].1) * (three[2].1 - three[1].1) < 0.0);
    // One outlier reverses the trend twice, so only more reversals suggest interleaved curves.
    let alternates = turns.count() > 2;
    !is_run_twice && !alternates && (keeps_trend(1.0) || keeps_trend(-1.0))
}

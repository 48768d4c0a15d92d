//! A sweep's thresholds, gaps, rates and error rates, against what was swept.

use super::limits::Slice;
use super::{Axis, Figure, Line, Mark, RATE, Series, extent, grouped};
use crate::results::{Point, Results, User};
use serde_json::Value;
use std::collections::BTreeMap;

/// Values that differ by this factor get a logarithmic axis.
const WIDE_SPAN: f64 = 16.0;
/// A second curve is drawn only if it is this share away from the first somewhere.
const VISIBLE: f64 = 0.02;

/// One code of a sweep, at the point that stands for it.
struct Entry<'a> {
    values: BTreeMap<&'a str, &'a Value>,
    point: &'a Point,
    /// The user whose code was swept.
    user: usize,
    is_only_point: bool,
    meets_target: bool,
}

impl Entry<'_> {
    fn user(&self) -> &User {
        &self.point.users[self.user]
    }
}

/// The entries of one sweep along one of its keys.
struct View<'a> {
    sweep: &'a str,
    key: &'a str,
    entries: &'a [Entry<'a>],
    /// The key's values, if they are not all numbers. Each is then drawn at its index.
    names: Option<Vec<&'a Value>>,
}

pub(super) fn figures(results: &Results) -> Vec<Figure> {
    let mut figures = Vec::new();
    for (sweep, points) in grouped(&results.points, |point| point.sweep.as_deref()) {
        let Some(sweep) = sweep else { continue };
        let simulations = grouped(points, |point| &point.simulation);
        let entries: Vec<Entry> = simulations.iter().filter_map(|(_, points)| entry(results, points)).collect();
        for &key in entries.iter().take(1).flat_map(|entry| entry.values.keys()) {
            let values = grouped(entries.iter().filter_map(|entry| entry.values.get(key).copied()), |value| *value);
            let values: Vec<&Value> = values.into_iter().map(|(value, _)| value).collect();
            if values.len() > 1 {
                let names = values.iter().any(|value| !value.is_number()).then_some(values);
                let view = View { sweep, key, entries: &entries, names };
                figures
                    .extend([view.thresholds(), view.rates(), view.gaps(), view.error_rates()].into_iter().flatten());
            }
        }
    }
    figures
}

/// A simulation's worst channel that meets the target, or failing that, its best.
fn entry<'a>(results: &'a Results, points: &[&'a Point]) -> Option<Entry<'a>> {
    let swept = |user: &User| results.codes.iter().find(|code| code.name == user.code)?.sweep.as_ref();
    let user = points[0].users.iter().position(|user| swept(user).is_some())?;
    let by_gap = |a: &&Point, b: &&Point| a.users[0].gap.total_cmp(&b.users[0].gap);
    let passing = points.iter().copied().filter(|point| point.meets(results.target_ber)).min_by(by_gap);
    let point = passing.or(points.iter().copied().max_by(by_gap))?;
    let values = point.users.iter().rev().filter_map(swept).flat_map(|swept| &swept.values);
    Some(Entry {
        values: values.map(|(key, value)| (&**key, value)).collect(),
        point,
        user,
        is_only_point: points.len() == 1 && point.threshold.is_none(),
        meets_target: passing.is_some(),
    })
}

fn text(value: &Value) -> String {
    value.as_f64().map_or_else(|| value.as_str().unwrap_or_default().to_owned(), |number| number.to_string())
}

impl View<'_> {
    fn x(&self, entry: &Entry) -> Option<f64> {
        let value = *entry.values.get(self.key)?;
        self.names.as_ref().map_or(value.as_f64(), |names| Some(names.iter().position(|&name| name == value)? as f64))
    }

    /// A series for each setting of the other keys.
    fn series(&self, name: &str, line: Line, mark: impl Fn(f64, &Entry) -> Option<Mark>) -> Vec<Series> {
        let others = |entry: &&Entry| -> String {
            let others = entry.values.iter().filter(|(key, _)| **key != self.key);
            others.map(|(key, value)| format!(", {} {}", key.rsplit('.').next().unwrap_or(key), text(value))).collect()
        };
        let series = |(index, (others, entries)): (usize, (String, Vec<&Entry>))| {
            let mut marks: Vec<Mark> = entries.iter().filter_map(|entry| mark(self.x(entry)?, entry)).collect();
            marks.sort_by(|a, b| a.x.total_cmp(&b.x));
            let is_measured = line == Line::Solid;
            let line = if self.names.is_some() && is_measured { Line::None } else { line };
            Series {
                marker: is_measured.then_some(index),
                ..Series::points(format!("{name}{others}"), line, index, marks)
            }
        };
        grouped(self.entries, others).into_iter().enumerate().map(series).collect()
    }

    fn figure(&self, what: &str, caption: String, y: Axis, series: Vec<Series>) -> Option<Figure> {
        let [least, most] = extent(series.iter().flat_map(|series| &series.marks).map(|mark| mark.x))?;
        let label = match self.key {
            "design.density" | "permutation.density" => "Ones density",
            "info_bits" => "Information bits in a frame",
            "rate" | "design.rate" | "puncture.rate" => RATE,
            key => key,
        };
        let x = match &self.names {
            Some(names) => Axis::named(label, names.iter().copied().map(text).collect()),
            None if least > 0.0 && most >= WIDE_SPAN * least => Axis::decades(label),
            None => Axis::fitted(label),
        };
        let caption = format!("{}, on the {}: {caption}", self.sweep, self.entries[0].point.family().title());
        Some(Figure { name: format!("sweep {} {what} {}", self.sweep, self.key), caption, x, y, series })
    }

    fn thresholds(&self) -> Option<Figure> {
        let (first, parameter) = (self.entries[0].point.threshold.as_ref()?, self.entries[0].point.searched()?);
        let threshold = |x: f64, entry: &Entry| {
            let found = entry.point.threshold.as_ref().filter(|_| entry.meets_target)?;
            let interval = found.passes_at.zip(found.fails_at).and_then(|ends| extent(<[f64; 2]>::from(ends)));
            Some(Mark { interval, ..Mark::at([x, found.value]) })
        };
        let limit = |x: f64, entry: &Entry| {
            Some(Mark::at([x, Slice::through(entry.point, parameter).density_limit(entry.point, entry.user)?]))
        };
        let series =
            [self.series("Threshold", Line::Solid, threshold), self.series("Limit", Line::Dotted, limit)].concat();
        let caption = format!(
            "the worst channel that meets {}, and the limit at each code's rate and density. A bar joins the channels \
             that were shown at 95% to meet the target and to miss it; a point without one is only observed.",
            first.target()
        );
        self.figure("threshold", caption, Axis::fitted(parameter.label), series)
    }

    fn gaps(&self) -> Option<Figure> {
        let gap = |gap: fn(&User) -> Option<f64>| {
            move |x: f64, entry: &Entry| Some(Mark::at([x, gap(entry.user()).filter(|_| entry.meets_target)?]))
        };
        let caption = "each code's gap at its worst simulated channel where the target was observed.".to_owned();
        if self.entries.iter().all(|entry| entry.user().gap_db.is_some() && !entry.is_only_point) {
            let series = self.series("Gap", Line::Solid, gap(|user| user.gap_db));
            return self.figure("gap", caption, Axis::from_zero("Gap to capacity (dB)"), series);
        }
        let mut series = self.series("To capacity", Line::Solid, gap(|user| Some(user.gap)));
        let differs =
            |user: &User| user.information.is_some_and(|information| user.capacity - information > VISIBLE * user.gap);
        if self.entries.iter().map(Entry::user).any(differs) {
            series.extend(self.series(
                "To the limit at its density",
                Line::Dashed,
                gap(|user| Some(user.information? - user.rate)),
            ));
        }
        self.figure("gap", caption, Axis::from_zero("Gap (bits per channel use)"), series)
    }

    /// On one channel, where the rate follows from what was swept.
    fn rates(&self) -> Option<Figure> {
        let [least, most] = extent(self.entries.iter().map(|entry| entry.user().rate))?;
        if !self.entries[0].is_only_point || most - least < VISIBLE * most || self.key.ends_with("rate") {
            return None;
        }
        let rate = |x: f64, entry: &Entry| entry.meets_target.then(|| Mark::at([x, entry.user().rate]));
        let limit = |x: f64, entry: &Entry| Some(Mark::at([x, entry.user().information?]));
        let series =
            [self.series("Codes", Line::Solid, rate), self.series("Limit at that density", Line::Dotted, limit)]
                .concat();
        let caption = format!(
            "the rate of each code that was observed to meet the target at {}.",
            self.entries[0].point.setting()
        );
        self.figure("rate", caption, Axis::from_zero(RATE), series)
    }

    fn error_rates(&self) -> Option<Figure> {
        let measured = |x: f64, entry: &Entry| {
            let user = entry.user();
            entry.is_only_point.then(|| Mark::measured(x, [user.fer, user.fer_lower, user.fer_upper]))
        };
        let caption = format!("frame error rates at {}, with 95% intervals.", self.entries[0].point.setting());
        self.figure("fer", caption, Axis::logarithmic("Frame error rate"), self.series("Codes", Line::Solid, measured))
    }
}

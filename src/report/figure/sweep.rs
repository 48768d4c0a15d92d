//! A sweep's thresholds, gaps, rates and error rates, against what was swept.

use super::limits::spaced;
use super::{Axis, Figure, Line, Mark, Marker, RATE, Series, distinct, extent, grouped, marks};
use crate::results::{LimitKind, Point, Results, Slice, User, Yardstick};
use nltc_core::modem::{Shares, Signal};
use serde_json::Value;
use std::collections::BTreeMap;

/// One setting of the other swept keys in words, and its entries with their positions on the axis.
type Group<'a> = (String, Vec<(f64, &'a Entry<'a>)>);

/// Values that differ by this factor get a logarithmic axis.
const WIDE_SPAN: f64 = 16.0;
/// A rate gets a figure only if it varies by this share.
const VISIBLE: f64 = 0.02;
/// The steps in which a limit's curve is drawn, over all of a sweep.
const CURVE_STEPS: usize = 48;

/// One code of a sweep, with the point that represents it.
struct Entry<'a> {
    values: BTreeMap<&'a str, &'a Value>,
    point: &'a Point,
    /// The point's number in the tables.
    number: usize,
    /// The user whose code was swept, and that code's family.
    user: usize,
    family: &'a str,
    is_only_point: bool,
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
        let entries: Vec<Entry> = simulations
            .iter()
            .filter_map(|(_, points)| entry(results, points))
            .collect();
        for &key in entries.iter().take(1).flat_map(|entry| entry.values.keys()) {
            let values = distinct(
                entries
                    .iter()
                    .filter_map(|entry| entry.values.get(key).copied()),
            );
            if values.len() > 1 {
                let names = values
                    .iter()
                    .any(|value| !value.is_number())
                    .then_some(values);
                let view = View {
                    sweep,
                    key,
                    entries: &entries,
                    names,
                };
                figures.extend(view.thresholds());
                figures.extend(view.rates());
                figures.extend(view.gaps());
                figures.extend(view.error_rates());
            }
        }
    }
    figures
}

/// The entry for one simulation. It uses the worst channel that reaches the target, or the best
/// channel if none does.
fn entry<'a>(results: &'a Results, points: &[&'a Point]) -> Option<Entry<'a>> {
    let swept = |user: &User| results.code(&user.code)?.sweep.as_ref();
    let user = points[0]
        .users
        .iter()
        .position(|user| swept(user).is_some())?;
    let by_gap = |a: &&Point, b: &&Point| a.ease().total_cmp(&b.ease());
    let passing = points
        .iter()
        .copied()
        .filter(|point| point.reaches_target())
        .min_by(by_gap);
    let point = passing.or(points.iter().copied().max_by(by_gap))?;
    let values = point
        .users
        .iter()
        .rev()
        .filter_map(swept)
        .flat_map(|swept| &swept.values);
    Some(Entry {
        values: values.map(|(key, value)| (&**key, value)).collect(),
        point,
        number: results.number_of(point),
        user,
        family: &results.code(&point.users[user].code)?.family,
        is_only_point: points.len() == 1 && point.threshold.is_none(),
    })
}

fn text(value: &Value) -> String {
    value.as_f64().map_or_else(
        || value.as_str().unwrap_or_default().to_owned(),
        |number| number.to_string(),
    )
}

impl View<'_> {
    fn x(&self, entry: &Entry) -> Option<f64> {
        let value = *entry.values.get(self.key)?;
        self.names.as_ref().map_or(value.as_f64(), |names| {
            Some(names.iter().position(|&name| name == value)? as f64)
        })
    }

    /// The entries for each setting of the other keys, in order along this one, with that setting
    /// in words.
    fn groups(&self) -> Vec<(String, Vec<(f64, &Entry<'_>)>)> {
        let others = |(_, entry): &(f64, &Entry)| -> String {
            let others = entry.values.iter().filter(|(key, _)| **key != self.key);
            others
                .map(|(key, value)| {
                    format!(
                        ", {} {}",
                        key.rsplit('.').next().unwrap_or(key),
                        text(value)
                    )
                })
                .collect()
        };
        let mut groups = grouped(
            self.entries
                .iter()
                .filter_map(|entry| Some((self.x(entry)?, entry))),
            others,
        );
        for (_, entries) in groups.iter_mut() {
            entries.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        groups
    }

    /// The measured values, as one series for each setting of the other keys.
    fn series(&self, name: &str, mark: impl Fn(f64, &Entry) -> Option<Mark>) -> Vec<Series> {
        let line = if self.names.is_some() {
            Line::None
        } else {
            Line::Solid
        };
        let series = |(index, (others, entries)): (usize, Group)| {
            let marks = entries
                .iter()
                .filter_map(|&(x, entry)| Some(mark(x, entry)?.of_point(entry.number)));
            Series::points(format!("{name}{others}"), line, index, marks.collect())
        };
        self.groups().into_iter().enumerate().map(series).collect()
    }

    /// A limit's curves, drawn smoothly by interpolating rates and densities between the codes.
    /// `limit` takes an entry, and the rate and users' inputs to use in place of the entry's.
    fn limits(
        &self,
        name: &str,
        limit: impl Fn(&Entry, f64, &[Shares]) -> Option<f64>,
    ) -> Vec<Series> {
        let series = |(index, (others, entries)): (usize, Group)| {
            let own = |&(x, entry): &(f64, &Entry)| {
                Some([x, limit(entry, entry.user().rate, &entry.point.inputs())?])
            };
            let mut points: Vec<[f64; 2]> = entries.iter().filter_map(own).collect();
            // An axis of categories has nothing to interpolate.
            for pair in entries.windows(2).filter(|_| self.names.is_none()) {
                let [(from, first), (to, second)] = [pair[0], pair[1]];
                let steps = CURVE_STEPS.div_ceil(entries.len() - 1) as u32;
                for share in spaced([0.0, 1.0], steps).filter(|&share| share > 0.0 && share < 1.0) {
                    let between = |a: f64, b: f64| a + share * (b - a);
                    let users = first.point.inputs().into_iter().zip(second.point.inputs());
                    let inputs: Vec<Shares> = users.map(|(a, b)| a.mixed(&b, share)).collect();
                    let rate = between(first.user().rate, second.user().rate);
                    points.extend(
                        limit(first, rate, &inputs).map(|limit| [between(from, to), limit]),
                    );
                }
            }
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let curve = Series::curve(format!("{name}{others}"), Line::Dotted, Some(index), points)
                .of_limit(LimitKind::Capacity);
            if self.names.is_some() {
                Series {
                    line: Line::None,
                    marker: Some(Marker::Hollow(index)),
                    ..curve
                }
            } else {
                curve
            }
        };
        self.groups().into_iter().enumerate().map(series).collect()
    }

    fn figure(&self, what: &str, caption: String, y: Axis, series: Vec<Series>) -> Option<Figure> {
        let [least, most] = extent(marks(&series).map(|mark| mark.x))?;
        let is_density = |map: &str| map == "design" || map == self.entries[0].family;
        let label = match self.key {
            key if key.strip_suffix(".density").is_some_and(is_density) => "Ones density",
            "info_bits" => "Information bits in a frame",
            "rate" | "design.rate" | "puncture.rate" => RATE,
            key => key,
        };
        let x = match &self.names {
            Some(names) => Axis::named(label, names.iter().copied().map(text).collect()),
            None if least > 0.0 && most >= WIDE_SPAN * least => Axis::decades(label),
            None => Axis::fitted(label),
        };
        let caption = format!(
            "{}, on the {}: {caption}",
            self.sweep,
            self.entries[0].point.kind().title()
        );
        let name = format!("sweep {} {what} {}", self.sweep, self.key);
        Some(Figure::new(&name, &caption, x, y, series))
    }

    fn thresholds(&self) -> Option<Figure> {
        let first = self.entries[0].point.threshold.as_ref()?;
        let parameter = self.entries[0].point.searched()?;
        let threshold = |x: f64, entry: &Entry| Mark::threshold(x, entry.point);
        let limit = |entry: &Entry, rate: f64, inputs: &[Shares]| {
            Slice::through(entry.point, parameter).density_limit(entry.user, rate, inputs)
        };
        let series = [
            self.series("Threshold", threshold),
            self.limits("Limit", limit),
        ]
        .concat();
        let caption = format!(
            "the worst channel on which the simulation measured {}, and the limit at each code's rate and density. \
             A bar spans the 95% confidence interval of that threshold. A point without a bar had too few frames for one.",
            first.target()
        );
        self.figure("threshold", caption, Axis::fitted(parameter.label), series)
    }

    fn gaps(&self) -> Option<Figure> {
        let yardstick = Yardstick::of(self.entries.iter().map(|entry| entry.point));
        // A later user is on a shared channel, where its gap is already measured at the densities
        // sent.
        let in_bits = |entry: &Entry| {
            if entry.user == 0 {
                entry.point.shortfall(yardstick).gap
            } else {
                entry.user().gap
            }
        };
        let is_in_db = self
            .entries
            .iter()
            .all(|entry| entry.point.shortfall(yardstick).gap_db.is_some() && !entry.is_only_point);
        let gap = |x: f64, entry: &Entry| {
            let gap = if is_in_db {
                entry.point.shortfall(yardstick).gap_db?
            } else {
                in_bits(entry)?
            };
            entry.point.reaches_target().then(|| Mark::at([x, gap]))
        };
        let limit = yardstick.name();
        let caption = format!(
            "each code's gap to {limit}, on the worst simulated channel where its measured error rate was below the target."
        );
        let label = format!(
            "Gap to {limit} ({})",
            if is_in_db { "dB" } else { "bits per use" }
        );
        self.figure(
            "gap",
            caption,
            Axis::from_zero(&label),
            self.series("Codes", gap),
        )
    }

    /// The figure of rate against the swept key, for a sweep on one channel whose rate depends on
    /// that key.
    fn rates(&self) -> Option<Figure> {
        let [least, most] = extent(self.entries.iter().map(|entry| entry.user().rate))?;
        if !self.entries[0].is_only_point
            || most - least < VISIBLE * most
            || self.key.ends_with("rate")
        {
            return None;
        }
        let rate = |x: f64, entry: &Entry| {
            entry
                .point
                .reaches_target()
                .then(|| Mark::at([x, entry.user().rate]))
        };
        let limit = |entry: &Entry, rate: f64, inputs: &[Shares]| {
            let density = inputs.first()?.density();
            let point = entry.point;
            let medium = point
                .kind()
                .at(&point.values(), Signal { rate, density })
                .ok()?;
            Some(medium.information(entry.user, inputs))
        };
        let series = [
            self.series("Codes", rate),
            self.limits("Limit at that density", limit),
        ]
        .concat();
        let caption = format!(
            "the rate of each code that had a measured error rate below the target at {}.",
            self.entries[0].point.setting()
        );
        self.figure("rate", caption, Axis::from_zero(RATE), series)
    }

    fn error_rates(&self) -> Option<Figure> {
        let measured = |x: f64, entry: &Entry| {
            let user = entry.user();
            entry
                .is_only_point
                .then(|| Mark::measured(x, [user.fer, user.fer_lower, user.fer_upper]))
        };
        let caption = format!(
            "frame error rates at {}, with 95% intervals.",
            self.entries[0].point.setting()
        );
        self.figure(
            "fer",
            caption,
            Axis::logarithmic("Frame error rate"),
            self.series("Codes", measured),
        )
    }
}

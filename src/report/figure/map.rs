//! Thresholds of several families of codes, against their rate or their length.

use super::bounds::{self, DrawnBounds};
use super::limits::shared_density;
use super::{Axis, Figure, Line, Mark, RATE, Series, distinct, extent, grouped};
use crate::results::{LimitKind, Point, Results, SAME_RATE, Size, Slice, Yardstick};
use nltc_core::simulate::Target;

/// Threshold searches that name one figure, for codes of more than one size.
pub(in crate::report) struct Map<'a> {
    pub name: &'a str,
    /// The points, each with its number in the tables.
    pub points: Vec<(usize, &'a Point)>,
    is_against_rate: bool,
}

impl<'a> Map<'a> {
    pub fn all(results: &'a Results) -> Vec<Self> {
        let is_mapped = |(_, point): &(usize, &Point)| {
            point.threshold.is_some() && point.figure.is_some() && point.users.len() == 1
        };
        let points = results.numbered_points().filter(is_mapped);
        let map = |(name, points): (&'a str, Vec<(usize, &'a Point)>)| {
            let first = points[0].1;
            let [slowest, fastest] = extent(points.iter().map(|(_, point)| point.rate()))?;
            let is_against_rate = fastest > slowest * (1.0 + SAME_RATE);
            let has_lengths = points
                .iter()
                .any(|(_, point)| point.users[0].info_bits != first.users[0].info_bits);
            let is_map = points
                .iter()
                .all(|(_, point)| Self::are_alike(point, first))
                && (is_against_rate || has_lengths);
            is_map.then_some(Self {
                name,
                points,
                is_against_rate,
            })
        };
        grouped(points, |(_, point)| point.figure_name())
            .into_iter()
            .filter_map(map)
            .collect()
    }

    /// Whether two points searched the same channels for one target.
    pub fn are_alike(a: &Point, b: &Point) -> bool {
        let searched = |point: &Point| Some(Slice::through(point, point.searched()?));
        searched(a) == searched(b) && a.target() == b.target()
    }

    /// The name of the series that a point belongs to.
    pub fn series_of(point: &Point) -> &str {
        point
            .series
            .as_deref()
            .or(point.sweep.as_deref())
            .unwrap_or(&point.simulation)
    }

    /// Which bounds these points are measured from: those at their density if all are held to the same
    /// one, and otherwise those at the best density.
    pub fn converse_yardstick(points: &[&Point]) -> Yardstick {
        let are_held = points.iter().all(|point| point.held_density().is_some());
        if are_held && shared_density(points).is_some() {
            Yardstick::Density
        } else {
            Yardstick::Capacity
        }
    }

    pub fn figure_name(&self) -> String {
        format!("map {}", self.name)
    }

    fn x(&self, point: &Point) -> f64 {
        if self.is_against_rate {
            point.rate()
        } else {
            point.users[0].info_bits as f64
        }
    }

    fn figure(&self, results: &Results) -> Option<Figure> {
        let first = self.points[0].1;
        let parameter = first.searched()?;
        let target = first.target();
        let mut points = self.points.clone();
        points.sort_by(|a, b| self.x(a.1).total_cmp(&self.x(b.1)));
        let mark = |&(number, point): &(usize, &Point)| {
            Some(Mark::threshold(self.x(point), point)?.of_point(number))
        };
        let label_limit = |(_, point): &(usize, &Point)| {
            Some([self.x(point), point.threshold.as_ref()?.label_limit?])
        };
        let has_labels = results.figures.draws(LimitKind::Capacity)
            && points.iter().any(|own| label_limit(own).is_some());
        let mut series = Vec::new();
        let names = distinct(self.points.iter().map(|(_, point)| Self::series_of(point)));
        for (index, name) in names.into_iter().enumerate() {
            let own = points
                .iter()
                .filter(|(_, point)| Self::series_of(point) == name);
            let marks = own.clone().filter_map(mark).collect();
            series.push(Series::points(name, Line::Solid, index, marks));
            if has_labels {
                let name = format!("{name}, limit of its labels");
                series.push(Series::curve(
                    name,
                    Line::Dashed,
                    Some(index),
                    own.filter_map(label_limit),
                ));
            }
        }
        let fer = if let Target::Fer(fer) = target {
            fer
        } else {
            results.limit_fer?
        };
        let all: Vec<&Point> = points.iter().map(|(_, point)| *point).collect();
        let density = shared_density(&all);
        // The limits are drawn at the sizes of the first series.
        let is_first = |point: &&Point| Self::series_of(point) == Self::series_of(first);
        let sizes: Vec<&Point> = all.iter().copied().filter(is_first).collect();
        if has_labels {
            let limit = |point: &&Point| {
                Some([
                    self.x(point),
                    Slice::through(point, parameter).capacity_limit(point, 0)?,
                ])
            };
            series.push(Series::curve(
                "Capacity",
                Line::Dashed,
                None,
                sizes.iter().filter_map(limit),
            ));
        }
        let yardstick = Self::converse_yardstick(&all);
        let mut drawn = DrawnBounds {
            kinds: Vec::new(),
            has_fixed_weight: yardstick == Yardstick::Density || DrawnBounds::need_weight(all),
        };
        for kind in results.figures.bounds() {
            let limit =
                |point: &&Point| Some([self.x(point), point.bound(kind, yardstick)?.limit?]);
            let (name, line) = bounds::style(kind);
            let curve = Series::curve(name, line, None, sizes.iter().filter_map(limit));
            drawn.kinds.extend(curve.marks.first().map(|_| kind));
            series.push(curve);
        }
        let name = self.figure_name();
        let mut caption = format!(
            "The worst channel on which the simulation measured {target}. A bar spans the 95% confidence interval of that \
             threshold.{}",
            drawn.caption(results)
        );
        if results.figures.draws(LimitKind::Normal) || drawn.are_missing(results) {
            let limit = |point: &&Point| {
                let size = Size::of(&point.users[0], density);
                let limit = Slice::through(point, parameter).finite_length_limit(size, fer)?;
                Some([self.x(point), limit])
            };
            let name = bounds::approximation_name(results);
            series.push(Series::curve(
                name,
                Line::Dotted,
                None,
                sizes.iter().filter_map(limit),
            ));
            if drawn.kinds.is_empty() {
                caption += &format!(
                    " The {}limit is the normal approximation at each size, for a FER of {fer:e}.",
                    if has_labels { "dotted " } else { "" }
                );
            }
        }
        if has_labels {
            caption += " No code with a series' own labels passes their limit, and no code at all passes capacity.";
        }
        if !drawn.kinds.is_empty() {
            caption += &format!(" The limits are for a FER of {fer:e}.");
        }
        let x = if self.is_against_rate {
            Axis::fitted(RATE)
        } else {
            Axis::decades("Information bits in a frame")
        };
        let y = Axis::fitted(parameter.label);
        Some(Figure::new(&name, &caption, x, y, series))
    }
}

pub(super) fn figures(results: &Results) -> Vec<Figure> {
    Map::all(results)
        .iter()
        .filter_map(|map| map.figure(results))
        .collect()
}

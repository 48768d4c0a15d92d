//! Chooses the point that represents each code on a figure.

use super::{Line, Mark, Marker, Series, below, grouped};
use crate::results::{Point, Standing};

/// A point, and its number in the tables.
pub(in crate::report) type Numbered<'a> = (usize, &'a Point);

/// Picks each code's worst channel from `points`, which must reach their targets. The result is
/// grouped by series and target, and sorted by rate.
pub(in crate::report) fn worst_channels<'a>(
    mut points: Vec<Numbered<'a>>,
) -> Vec<Vec<Numbered<'a>>> {
    // If any points name a series, only those are used. A waterfall's points have too few frames to
    // serve as operating points.
    if points.iter().any(|(_, point)| point.series.is_some()) {
        points.retain(|(_, point)| point.series.is_some());
    }
    let mut all = Vec::new();
    for (_, points) in grouped(points, |(_, point)| (point.series.clone(), point.target())) {
        let by_code = grouped(points, |(_, point)| point.users[0].code.clone());
        let mut best: Vec<Numbered> = by_code
            .into_iter()
            .filter_map(|(_, points)| {
                points
                    .into_iter()
                    .min_by(|a, b| a.1.ease().total_cmp(&b.1.ease()))
            })
            .collect();
        best.sort_by(|a, b| a.1.users[0].rate.total_cmp(&b.1.users[0].rate));
        all.push(best);
    }
    all
}

/// A series for each of `groups`, with each point at `place`.
pub(super) fn series(
    groups: &[Vec<Numbered>],
    line: Line,
    place: impl Fn(&Point) -> [f64; 2],
) -> Vec<Series> {
    let series = |(index, points): (usize, &Vec<Numbered>)| {
        let first = points[0].1;
        let name = format!(
            "{}, {}",
            first.series.as_deref().unwrap_or("Codes"),
            below(first.target())
        );
        let marks = points
            .iter()
            .map(|&(number, point)| Mark::at(place(point)).numbered(number))
            .collect();
        // Two points show no trend, so they are not joined by a line.
        Series::points(
            name,
            if points.len() > 2 { line } else { Line::None },
            index,
            marks,
        )
    };
    groups.iter().enumerate().map(series).collect()
}

/// A series for each name and outcome among `points`. A name keeps its colour, and only a point
/// that reached its target gets a filled marker.
pub(super) fn by_outcome(
    points: &[Numbered],
    unnamed: &str,
    place: impl Fn(&Point) -> [f64; 2],
) -> Vec<Series> {
    let mut all = Vec::new();
    let named = grouped(points, |(_, point)| {
        (point.series.as_deref(), point.target())
    });
    for (index, ((name, target), points)) in named.into_iter().enumerate() {
        let outcomes = grouped(points, |(_, point)| {
            point.standing().min(Standing::Observed)
        });
        for (standing, points) in outcomes {
            let (outcome, marker) = match standing {
                Standing::Missed => ("target missed".to_owned(), Marker::Cross),
                Standing::Untested => ("too few frames".to_owned(), Marker::Hollow(index)),
                Standing::Observed | Standing::Shown => (below(target), Marker::Filled(index)),
            };
            let mark = |&&(number, point): &&Numbered| Mark::at(place(point)).numbered(number);
            let name = format!("{}, {outcome}", name.unwrap_or(unnamed));
            let marks = points.iter().map(mark).collect();
            all.push(Series::points(name, Line::None, index, marks).with_marker(Some(marker)));
        }
    }
    all
}

//! A report's points, gathered into the simulations that made them.

use crate::report::figure::{count_values, grouped, most_varied};
use crate::results::{Point, Results};
use nltc_core::channel::Parameter;

/// The least FER at the first point of an automatic waterfall, which aims to start near 0.8.
const LEAST_FIRST_FER: f64 = 0.4;

#[derive(Clone, Debug)]
pub(super) struct Simulation<'a> {
    pub name: &'a str,
    /// The simulation's points, of which there is at least one.
    pub points: Vec<&'a Point>,
    /// The fingerprint of each user's code.
    pub fingerprints: Vec<&'a str>,
    /// The FER at which the waterfall was to end, if nltc chose its points.
    pub lowest_fer: Option<f64>,
}

impl<'a> Simulation<'a> {
    pub fn all(results: &'a Results) -> Vec<Self> {
        let groups = grouped(&results.points, |point| &*point.simulation);
        let simulation = |(name, points): (&'a str, Vec<&'a Point>)| Self {
            name,
            fingerprints: fingerprints(results, points[0]),
            lowest_fer: match points[0].is_listed {
                Some(_) => points[0].lowest_fer,
                None => inferred_lowest_fer(&points),
            },
            points,
        };
        groups.into_iter().map(simulation).collect()
    }

    pub fn first(&self) -> &'a Point {
        self.points[0]
    }

    /// The parameter that takes the most values, if any takes several.
    pub fn varied(&self) -> Option<&'static Parameter> {
        most_varied(&self.points).filter(|parameter| count_values(&self.points, parameter) > 1)
    }

    /// Whether it is one listed channel, on which its codes are meant to work.
    pub fn is_single_point(&self) -> bool {
        self.points.len() == 1 && self.lowest_fer.is_none() && self.first().threshold.is_none()
    }
}

/// The codes at a point, each once: an OR channel repeats one code for all its users.
pub(super) fn code_names(point: &Point) -> Vec<&str> {
    let mut names: Vec<&str> = point.users.iter().map(|user| &*user.code).collect();
    if point.kind().is_or() {
        names.dedup();
    }
    names
}

pub(super) fn fingerprints<'a>(results: &'a Results, point: &'a Point) -> Vec<&'a str> {
    let fingerprint = |name| results.code(name).map_or(name, |code| &*code.fingerprint);
    code_names(point).into_iter().map(fingerprint).collect()
}

/// The highest FER among a point's users.
pub(super) fn worst_fer(point: &Point) -> f64 {
    point.users.iter().map(|user| user.fer).fold(0.0, f64::max)
}

/// Infers `lowest_fer` for results from older releases, which do not say whether a waterfall's
/// points were automatic. Such a waterfall starts at a high FER, and ends at its first point that
/// runs out of frames before it has all its errors.
fn inferred_lowest_fer(points: &[&Point]) -> Option<f64> {
    let (last, others) = points.split_last()?;
    let lowest = last.stop.frame_errors? as f64 / last.stop.max_frames as f64;
    let is_chosen = worst_fer(others.first()?) >= LEAST_FIRST_FER
        && others.iter().all(|point| worst_fer(point) > lowest)
        && worst_fer(last) <= lowest;
    is_chosen.then(|| nltc_core::numeric::significant(lowest, 2))
}

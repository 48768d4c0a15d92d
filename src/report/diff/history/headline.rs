//! The few numbers that summarise a series in each commit.

use super::series::Series;
use crate::report::diff::curves::{counts, written};
use crate::report::diff::merit::Merit;
use crate::report::diff::shift::{Count, crossing, lowest_common_fer};
use crate::report::diff::simulation::{Simulation, worst_fer};
use crate::report::figure::{count_values, extent};
use crate::report::table::{counted, scientific};
use crate::results::{Point, Results, Yardstick};
use itertools::Itertools;
use nltc_core::channel::Parameter;
use serde::Serialize;

#[derive(Debug, Serialize)]
pub(super) struct Headline {
    pub series: String,
    /// The number of points, one for each simulation. `reaching` of them reach their targets.
    pub points: usize,
    pub reaching: usize,
    /// The mean efficiency over the points that reach their targets, or over all if none does.
    /// `gap` is the corresponding mean of user 1's gap.
    pub efficiency: Option<f64>,
    pub efficiency_range: Option<[f64; 2]>,
    pub gap: Option<f64>,
    pub text: String,
}

/// The limit and the FER that are used throughout a series' history, so that its commits can be
/// compared.
struct Basis {
    yardstick: Yardstick,
    /// The FER at which its curves are read.
    fer: Option<f64>,
}

/// A simulation summarised at one channel value.
struct Reading {
    merit: Merit,
    reaches: bool,
    /// The target error rate, in words.
    target: String,
    /// What it achieves, in words.
    text: String,
}

/// The headlines of each commit, computed from its series. The latest commit comes first.
pub(super) fn all(history: &[Vec<Series>]) -> Vec<Vec<Headline>> {
    let mut bases = std::collections::BTreeMap::new();
    let mut all = Vec::new();
    for own in history {
        let mut headlines = Vec::new();
        for series in own {
            let basis = bases.entry(&series.name).or_insert_with(|| {
                let versions = history.iter().flatten();
                Basis::new(series, versions.filter(|other| other.name == series.name))
            });
            headlines.push(Headline::new(series, basis));
        }
        all.push(headlines);
    }
    all
}

/// The parameter that a simulation varies, and the worst user's counts along it. `None` unless it
/// varies exactly one parameter.
fn curve(results: &Results, simulation: &Simulation) -> Option<(&'static Parameter, Vec<Count>)> {
    let parameter = simulation.varied()?;
    let points = &simulation.points;
    if count_values(points, parameter) < points.len() {
        return None;
    }
    let users = points.iter().map(|point| point.users.len()).min()?;
    let each = (0..users).map(|user| counts(results, points, parameter, user));
    let worse = |(a, b): (Count, Count)| if a.fer() < b.fer() { b } else { a };
    let worst = each.reduce(|a, b| a.into_iter().zip(b).map(worse).collect())?;
    Some((parameter, worst))
}

impl Basis {
    fn new<'a>(latest: &Series, versions: impl Iterator<Item = &'a Series<'a>>) -> Self {
        let mut curves = Vec::new();
        for series in versions {
            let own = series.simulations.iter();
            curves.extend(own.filter_map(|simulation| curve(series.results, simulation)));
        }
        // A curve that reaches no round FER, as when every frame fails, is left out so that the
        // others can still be read.
        let curves = curves.iter().map(|(_, counts)| &counts[..]);
        let readable: Vec<_> = curves
            .filter(|own| lowest_common_fer(&[own]).is_some())
            .collect();
        let points = latest.simulations.iter().flat_map(|own| &own.points);
        Self {
            yardstick: Yardstick::of(points.copied()),
            fer: lowest_common_fer(&readable),
        }
    }

    /// Reads a curve where it crosses the FER, and anything else at its best point.
    fn read(&self, results: &Results, simulation: &Simulation) -> Reading {
        self.read_curve(results, simulation)
            .unwrap_or_else(|| self.read_point(simulation))
    }

    fn read_curve(&self, results: &Results, simulation: &Simulation) -> Option<Reading> {
        let fer = self.fer?;
        let (parameter, counts) = curve(results, simulation)?;
        let first = simulation.first();
        let value = first.sense(parameter) * crossing(&counts, fer)?;
        let mut values = first.values();
        let names = first.kind().names();
        values[names.iter().position(|&name| name == parameter.name)?] = value;
        let needs = written(value, parameter.unit);
        Some(Reading {
            merit: Merit::new(self.yardstick, first, &values),
            reaches: true,
            target: format!("FER {fer:e}"),
            text: format!("reaches FER {fer:e} at {} = {needs}", parameter.name),
        })
    }

    fn read_point(&self, simulation: &Simulation) -> Reading {
        let points = || simulation.points.iter().copied();
        let reaching = points().filter(|point| point.reaches_target());
        let hardest = reaching.min_by(|a, b| a.ease().total_cmp(&b.ease()));
        let by_errors = |a: &&Point, b: &&Point| worst_fer(a).total_cmp(&worst_fer(b));
        let point = hardest
            .or(points().min_by(by_errors))
            .unwrap_or(simulation.first());
        let target = point.target().to_string();
        let errors = match worst_fer(point) {
            0.0 => format!("no wrong frame in {}", point.users[0].frames),
            fer => format!("FER {}", scientific(fer)),
        };
        let setting = point.setting();
        Reading {
            merit: Merit::new(self.yardstick, point, &point.values()),
            reaches: hardest.is_some(),
            text: match hardest {
                Some(_) => format!("reaches {target} at {setting}"),
                None => format!("has {errors} at {setting}"),
            },
            target,
        }
    }
}

impl Headline {
    fn new(series: &Series, basis: &Basis) -> Self {
        let simulations = series.simulations.iter();
        let all: Vec<Reading> = simulations
            .map(|own| basis.read(series.results, own))
            .collect();
        let reaching = all.iter().filter(|reading| reading.reaches).count();
        let counting = all.iter().filter(|own| own.reaches || reaching == 0);
        let merits = counting.map(|own| &own.merit);
        let efficiencies: Vec<f64> = merits.clone().filter_map(|own| own.efficiency).collect();
        let gaps: Vec<f64> = merits.filter_map(|own| own.gaps.first().copied()).collect();
        let range = extent(efficiencies.iter().copied());

        let mut text = match &all[..] {
            [only] => only.text.clone(),
            _ => {
                let shared = all.iter().map(|own| &*own.target).all_equal_value();
                let target = shared.unwrap_or("their targets");
                let points = counted(all.len(), "point");
                format!("{reaching} of {points} reach {target}")
            }
        };
        if let Some([least, most]) = range.map(|ends| ends.map(|end| format!("{end:.3}"))) {
            text += &format!(", with efficiency {least}");
            if least != most {
                text += &format!(" to {most}");
            }
            if basis.yardstick != Yardstick::Capacity {
                text += &format!(" against {}", basis.yardstick.name());
            }
        }
        Self {
            series: series.name.clone(),
            points: all.len(),
            reaching,
            efficiency: mean(&efficiencies),
            efficiency_range: range,
            gap: mean(&gaps),
            text,
        }
    }
}

fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

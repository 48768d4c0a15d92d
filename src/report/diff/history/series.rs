//! Groups each version of a report into series, with names that stay the same through its history.

use super::Entry;
use crate::report::diff::simulation::Simulation;
use crate::report::figure::grouped;
use crate::results::Results;

/// If there would be more series than this, simulations that name no series are grouped by their
/// kind of channel.
const MOST_SERIES: usize = 7;

/// A group of simulations that share one headline.
pub(super) struct Series<'a> {
    pub name: String,
    pub results: &'a Results,
    pub simulations: Vec<Simulation<'a>>,
}

/// The series of each entry. A series that was renamed has its latest name throughout.
pub(super) fn through<'a>(entries: &[Entry<'a>]) -> Vec<Vec<Series<'a>>> {
    let mut all: Vec<Vec<Series>> = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let mut own = entry.commit.results().map(of).unwrap_or_default();
        let child = entries.iter().position(|child| child.parent == Some(index));
        if let Some(child) = child
            && let Some((later, diff)) = all.get(child).zip(entries[child].diff())
        {
            take_names(&mut own, later, &diff.simulations);
        }
        all.push(own);
    }
    all
}

fn of(results: &Results) -> Vec<Series<'_>> {
    let mut simulations = Simulation::all(results);
    // If any simulation names a series, only those that do are used, as in the report's figures.
    if simulations.iter().any(|own| own.first().series.is_some()) {
        simulations.retain(|own| own.first().series.is_some());
    }
    let own_name = |simulation: &Simulation| {
        let first = simulation.first();
        let name = first.series.as_ref().or(first.sweep.as_ref());
        name.unwrap_or(&first.simulation).clone()
    };
    let are_many = grouped(&simulations, |own| own_name(own)).len() > MOST_SERIES;
    let name = |simulation: &Simulation| {
        let first = simulation.first();
        if are_many && first.series.is_none() {
            format!("Codes on the {}", first.kind().title())
        } else {
            own_name(simulation)
        }
    };
    let series = |(name, simulations)| Series {
        name,
        results,
        simulations,
    };
    grouped(simulations, name).into_iter().map(series).collect()
}

/// Renames each earlier series after the later series that most of its simulations joined.
/// `successions` has each simulation's earlier and later name.
fn take_names<'a>(earlier: &mut Vec<Series<'a>>, later: &[Series], successions: &[[&str; 2]]) {
    let heir = |simulation: &Simulation| {
        let [_, name] = successions
            .iter()
            .find(|[old, _]| *old == simulation.name)?;
        let has_it = |series: &&Series| series.simulations.iter().any(|own| own.name == *name);
        Some(&later.iter().find(has_it)?.name)
    };
    let mut renamed: Vec<Series> = Vec::new();
    for mut series in earlier.drain(..) {
        let heirs = grouped(series.simulations.iter().filter_map(heir), |name| *name);
        if let Some((name, _)) = heirs.into_iter().max_by_key(|(_, all)| all.len()) {
            series.name.clone_from(name);
        }
        match renamed.iter_mut().find(|other| other.name == series.name) {
            Some(other) => other.simulations.extend(series.simulations),
            None => renamed.push(series),
        }
    }
    *earlier = renamed;
}

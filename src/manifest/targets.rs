//! The error rate that each simulation's points are judged by.

use super::{Experiment, Points, SimulationSpec};
use nltc_core::simulate::Target;

impl Experiment {
    /// Gives a target to each simulation that has none yet, if any key names an error rate.
    /// `given_limit_fer` is the manifest's own `limit_fer`.
    pub(super) fn assign_targets(&mut self, given_limit_fer: Option<f64>) {
        let given = self.target_ber.map(Target::Ber);
        let first_searched = self.simulations.iter().find_map(searched_target);
        let for_listed_points = given
            .or(first_searched)
            .or(self.frontier_points.first().map(|point| point.target))
            .or(given_limit_fer.map(Target::Fer));
        for simulation in &mut self.simulations {
            simulation.target = simulation.target.or(match &simulation.points {
                Points::Threshold(search) => Some(search.target),
                Points::Waterfall(search) => given.or(Some(search.target)),
                Points::Given(_) => for_listed_points,
            });
        }
    }
}

fn searched_target(simulation: &SimulationSpec) -> Option<Target> {
    match &simulation.points {
        Points::Threshold(search) | Points::Waterfall(search) => Some(search.target),
        Points::Given(_) => None,
    }
}

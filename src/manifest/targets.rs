//! The error rate that each simulation's points are judged by.

use super::{Experiment, Points, SimulationSpec};
use nltc_core::simulate::Target;

impl Experiment {
    /// The target error rate of this simulation. `None` if no key of the manifest or of its
    /// simulations names an error rate.
    pub fn target_of(&self, simulation: &SimulationSpec) -> Option<Target> {
        let given = self.target_ber.map(Target::Ber);
        match &simulation.points {
            Points::Threshold(search) => Some(search.target),
            Points::Waterfall(search) => given.or(Some(search.target)),
            Points::Given(_) => given
                .or_else(|| self.first_searched_target())
                .or(self.names_limit_fer.then_some(Target::Fer(self.limit_fer))),
        }
    }

    fn first_searched_target(&self) -> Option<Target> {
        self.simulations
            .iter()
            .find_map(|simulation| match &simulation.points {
                Points::Threshold(search) | Points::Waterfall(search) => Some(search.target),
                Points::Given(_) => None,
            })
    }
}

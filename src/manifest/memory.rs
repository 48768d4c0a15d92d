//! The memory that an experiment's largest piece of work takes on each thread.

use super::{Experiment, FrontierPoint, SimulationSpec};
use crate::family::CodeSpec;
use crate::memory::MemoryNeed;

impl Experiment {
    pub fn memory_need(&self) -> Option<MemoryNeed> {
        let simulating = |simulation: &SimulationSpec| {
            let each = simulation
                .codes
                .iter()
                .map(|&index| self.codes[index].decoder_bytes);
            // User 1 of a broadcast decodes both codes.
            let bytes = if simulation.kind.is_broadcast() {
                each.sum()
            } else {
                each.max().unwrap_or(0)
            };
            let place = self.codes[simulation.codes[0]].place.clone();
            MemoryNeed {
                work: format!("simulating `{}`", simulation.name),
                bytes,
                place,
            }
        };
        let searching = |point: &FrontierPoint| MemoryNeed {
            work: format!("searching for `{}`", point.simulation.name),
            bytes: point
                .users
                .iter()
                .map(|user| user.example.decoder_bytes)
                .sum(),
            place: point.simulation.place.clone(),
        };
        let designs = self.codes.iter().filter_map(CodeSpec::memory_need);
        designs
            .chain(self.simulations.iter().map(simulating))
            .chain(self.frontier_points.iter().map(searching))
            .max_by_key(|need| need.bytes)
    }
}

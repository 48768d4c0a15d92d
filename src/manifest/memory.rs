//! The memory that an experiment's largest piece of work takes on each thread.

use super::{CodeSpec, Experiment, Recipe, SimulationSpec, Tables};
use crate::error::Place;

pub(crate) struct MemoryNeed {
    /// What needs it, in words.
    pub work: String,
    pub bytes: u64,
    pub place: Place,
}

impl CodeSpec {
    /// Only a design decodes frames while it is built.
    pub fn memory_need(&self) -> Option<MemoryNeed> {
        let is_designed = matches!(&self.recipe, Recipe::Turbo(turbo) if matches!(turbo.tables, Tables::Designed(_)));
        let work = format!("designing `{}`", self.name);
        is_designed.then(|| MemoryNeed { work, bytes: self.decoder_bytes, place: self.place.clone() })
    }
}

impl Experiment {
    pub fn memory_need(&self) -> Option<MemoryNeed> {
        let simulating = |simulation: &SimulationSpec| {
            let each = simulation.codes.iter().map(|&index| self.codes[index].decoder_bytes);
            // User 1 of a broadcast decodes both codes.
            let bytes = if simulation.family.is_broadcast() { each.sum() } else { each.max().unwrap_or(0) };
            let place = self.codes[simulation.codes[0]].place.clone();
            MemoryNeed { work: format!("simulating `{}`", simulation.name), bytes, place }
        };
        let designs = self.codes.iter().filter_map(CodeSpec::memory_need);
        designs.chain(self.simulations.iter().map(simulating)).max_by_key(|need| need.bytes)
    }
}

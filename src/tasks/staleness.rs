//! The reasons for a report being stale that can be found without computing anything.

use super::Plan;
use crate::engine::Stage;
use crate::files;
use crate::manifest::Experiment;
use crate::report::FileList;
use crate::results::{RESULTS_FORMAT, Results};
use crate::syntax::Effort;
use nltc_core::error::Result;
use std::collections::BTreeSet;
use std::fmt::Display;

/// How the report on the disk differs from the one that a plan would write.
#[derive(Default)]
pub(crate) struct Staleness {
    /// Each is a clause, such as "it was made with seed 2, not 1".
    pub reasons: Vec<String>,
    /// The effort and the seed that the report was made with, if either is not this run's.
    pub made_with: Option<(Effort, u64)>,
}

impl Staleness {
    pub fn of(plan: &Plan) -> Result<Self> {
        let mut staleness = Self::default();
        let path = plan.folder.join("results.json");
        let Some(bytes) = files::read_if_present(&path)? else {
            staleness.reasons.push("it has no results.json".to_owned());
            return Ok(staleness);
        };
        match Results::parse(&bytes, "its results.json") {
            Ok(old) => staleness.compare(&old, &plan.experiment),
            Err(error) => staleness.reasons.push(error.cause().to_owned()),
        }
        let list = FileList::read(&plan.folder)?;
        for name in list.names().collect::<BTreeSet<_>>() {
            let state = match files::read_if_present(&plan.folder.join(name))? {
                None => "is missing",
                Some(bytes) if !list.has(name, &bytes) => "was edited",
                Some(_) => continue,
            };
            staleness.reasons.push(format!("{name} {state}"));
        }
        Ok(staleness)
    }

    fn compare(&mut self, old: &Results, experiment: &Experiment) {
        let effort = Effort::NAMES[experiment.effort as usize];
        self.add_change("it was made at effort", &*old.effort, effort, "");
        self.add_change("it was made with seed", old.seed, experiment.seed, "");
        if !self.reasons.is_empty() {
            let old_effort = Effort::NAMES.iter().position(|name| *name == old.effort);
            self.made_with = old_effort.map(|index| (Effort::ALL[index], old.seed));
        }
        self.add_change("it is in results format", old.format, RESULTS_FORMAT, "");
        for stage in Stage::ALL {
            let version = old.algorithms.get(stage.name()).copied().unwrap_or(1);
            let of = format!(" of the {} algorithm", stage.name());
            self.add_change("it was made with version", version, stage.version(), &of);
        }
        let differences = [
            ("name", old.name != experiment.name),
            ("title", old.title != experiment.title),
            ("description", old.description != experiment.description),
            ("figures", old.figures != experiment.figures),
        ];
        for (key, _) in differences.iter().filter(|(_, differs)| *differs) {
            self.reasons
                .push(format!("the manifest's `{key}` has changed"));
        }
        for code in &old.codes {
            if experiment.code_names().all(|name| name != code.name) {
                self.add_loss("code", &code.name);
            }
            if let Some(spec) = experiment.codes.iter().find(|spec| spec.name == code.name) {
                let has = format!("`{}` has", code.name);
                self.add_change(&has, code.info_bits, spec.info_bits, " data bits in it");
            }
        }
        let old_simulations: BTreeSet<&str> =
            old.points.iter().map(|point| &*point.simulation).collect();
        for name in old_simulations {
            if experiment.all_simulations().all(|own| own.name != name) {
                self.add_loss("simulation", name);
            }
        }
    }

    /// Adds a reason if the values differ. The words `before` and `after` surround the old value.
    fn add_change<T: PartialEq + Display>(&mut self, before: &str, old: T, new: T, after: &str) {
        if old != new {
            self.reasons
                .push(format!("{before} {old}{after}, not {new}"));
        }
    }

    fn add_loss(&mut self, part: &str, name: &str) {
        self.reasons
            .push(format!("the manifest no longer has the {part} `{name}`"));
    }
}

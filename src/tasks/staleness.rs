//! The reasons for a report being stale that can be found without computing anything.

use super::Plan;
use crate::engine::Stage;
use crate::files;
use crate::report::FileList;
use crate::results::{RESULTS_FORMAT, Results};
use crate::syntax::Effort;
use nltc_core::error::Result;
use std::collections::BTreeSet;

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
            Ok(old) => {
                staleness.compare_options(plan, &old);
                staleness.compare_versions(&old);
                staleness.compare_contents(plan, &old);
            }
            Err(error) => staleness.reasons.push(error.cause().to_owned()),
        }
        let list = FileList::read(&plan.folder)?;
        for name in list.names().collect::<BTreeSet<_>>() {
            match files::read_if_present(&plan.folder.join(name))? {
                None => staleness.reasons.push(format!("{name} is missing")),
                Some(bytes) if !list.has(name, &bytes) => {
                    staleness.reasons.push(format!("{name} was edited"));
                }
                Some(_) => {}
            }
        }
        Ok(staleness)
    }

    fn compare_options(&mut self, plan: &Plan, old: &Results) {
        let experiment = &plan.experiment;
        let effort = Effort::NAMES[experiment.effort as usize];
        if old.effort != effort {
            let reason = format!("it was made at effort {}, not {effort}", old.effort);
            self.reasons.push(reason);
        }
        if old.seed != experiment.seed {
            let reason = format!(
                "it was made with seed {}, not {}",
                old.seed, experiment.seed
            );
            self.reasons.push(reason);
        }
        let old_effort = Effort::NAMES.iter().position(|name| *name == old.effort);
        if !self.reasons.is_empty() {
            self.made_with = old_effort.map(|index| (Effort::ALL[index], old.seed));
        }
    }

    fn compare_versions(&mut self, old: &Results) {
        if old.format != RESULTS_FORMAT {
            let reason = format!(
                "it is in results format {}, not {RESULTS_FORMAT}",
                old.format
            );
            self.reasons.push(reason);
        }
        for stage in Stage::ALL {
            let (name, version) = (stage.name(), stage.version());
            let old_version = old.algorithms.get(name).copied().unwrap_or(1);
            if old_version != version {
                self.reasons.push(format!(
                    "it was made with version {old_version} of the {name} algorithm, not {version}"
                ));
            }
        }
    }

    fn compare_contents(&mut self, plan: &Plan, old: &Results) {
        let experiment = &plan.experiment;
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
            match experiment.codes.iter().find(|spec| spec.name == code.name) {
                None => self.reasons.push(format!(
                    "the manifest no longer has the code `{}`",
                    code.name
                )),
                Some(spec) if spec.info_bits != code.info_bits => self.reasons.push(format!(
                    "`{}` has {} data bits in it, not {}",
                    code.name, code.info_bits, spec.info_bits
                )),
                Some(_) => {}
            }
        }
        let old_simulations: BTreeSet<&str> =
            old.points.iter().map(|point| &*point.simulation).collect();
        for name in old_simulations {
            if experiment
                .simulations
                .iter()
                .all(|simulation| simulation.name != name)
            {
                self.reasons.push(format!(
                    "the manifest no longer has the simulation `{name}`"
                ));
            }
        }
    }
}

//! `nltc check`.

use crate::engine::note;
use crate::manifest::Experiment;
use crate::report::Templates;
use crate::syntax::Effort;
use nltc_core::error::{Result, ensure};
use std::path::{Path, PathBuf};

/// Validate manifests without running them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  nltc check experiments/*.yaml")]
pub(super) struct Args {
    /// The manifests or code files to check
    #[arg(required = true, value_name = "MANIFEST")]
    manifests: Vec<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        if let [only] = &self.manifests[..] {
            return check(only);
        }
        let failed = self
            .manifests
            .iter()
            .filter_map(|path| check(path).err())
            .inspect(|error| note(format_args!("error: {error}")))
            .count();
        let total = self.manifests.len();
        ensure!(failed == 0, "{failed} of {total} manifests have errors", "");
        Ok(())
    }
}

fn check(path: &Path) -> Result<()> {
    let experiment = Experiment::load(path, Effort::Standard, None)?;
    Templates::load(experiment.templates.as_deref())?;
    crate::tasks::print_notes(&experiment);
    let points: usize = experiment
        .all_simulations()
        .map(|simulation| simulation.points.len())
        .sum();
    super::print(format!(
        "{}: ok (codes: {}, points: {points})\n",
        path.display(),
        experiment.code_names().count()
    ))
}

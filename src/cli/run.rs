//! `nltc run`.

use super::options::{Work, quoted_path, typed_budget, typed_path};
use crate::engine::{Engine, Store, Workers, inform, note};
use crate::manifest::Experiment;
use crate::report;
use crate::syntax::Effort;
use crate::tasks::{Plan, Staleness, print_notes};
use nltc_core::error::{Error, Result};
use std::path::PathBuf;

/// Run every stage that the cache lacks, and write the report
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  nltc run experiments/bbsc.yaml\n  nltc run experiments/*.yaml --effort quick\n  \
    nltc run experiment.yaml --seed 2 --out /tmp/second\n  mpirun -n 4 nltc run experiment.yaml --effort thorough"
)]
pub(super) struct Args {
    /// The manifests to run
    #[arg(required = true, value_name = "MANIFEST")]
    manifests: Vec<PathBuf>,
    /// The report folder [default: reports/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    work: Work,
    /// A folder of templates that replace the built-in ones
    #[arg(long, value_name = "DIR")]
    templates: Option<PathBuf>,
    /// Say what would run and why it is not cached, and change nothing
    #[arg(long, conflicts_with = "check")]
    dry_run: bool,
    /// Write no report, and fail if the one in the folder differs from what would be written
    #[arg(long)]
    check: bool,
    /// Work alone under mpirun or srun, for tasks that each have their own manifest or seed
    #[arg(long)]
    no_mpi: bool,
    /// Work on one thread, and say how many the run could keep busy: its total work over its
    /// longest chain
    #[arg(long, conflicts_with_all = ["dry_run", "threads"])]
    parallelism: bool,
}

impl Args {
    pub fn run(self) -> u8 {
        let workers = if self.parallelism {
            Workers::metered(self.work.backend).map(Some)
        } else {
            Workers::join(self.work.threads(), self.work.backend, self.no_mpi)
        };
        match workers {
            // Print the outcome before the MPI ranks disconnect, since a launcher that is ending
            // them will not wait for it.
            Ok(Some(mut workers)) => super::status(self.run_on(&mut workers)),
            other => super::status(other.map(drop)),
        }
    }

    fn run_on(&self, workers: &mut Workers) -> Result<()> {
        let mut plans = self.plans()?;
        for plan in plans.iter().filter(|_| !self.dry_run) {
            workers.fit(plan.experiment.memory_need())?;
        }
        let workers = &*workers;
        let pipeline = Engine {
            store: Store::open(&self.work.cache, self.dry_run)?,
            workers,
            dry_run: self.dry_run,
        };
        Plan::protect_inputs(&mut plans, &pipeline)?;
        for plan in plans.iter().filter(|_| self.check) {
            let Staleness { reasons, made_with } = Staleness::of(plan)?;
            if !reasons.is_empty() {
                return Err(self.stale(plan, &reasons.join("; "), made_with));
            }
        }
        let mut incomplete = Ok(());
        for plan in plans {
            let results = pipeline.run(&plan.experiment)?;
            if self.dry_run {
                continue;
            }
            incomplete = incomplete.and(plan.check_complete(&results));
            let report = plan.render(&results)?;
            workers.interrupt().check(|| "every stage".to_owned())?;
            let folder = plan.folder.display();
            if self.check {
                let files = plan.stale_files(&report)?.join(", ");
                if !files.is_empty() {
                    let reason = format!("these files would change: {files}");
                    return Err(self.stale(&plan, &reason, None));
                }
                super::print(format!("{folder} is up to date\n"))?;
                continue;
            }
            plan.write(&report, &self.work.cache)?;
            if !results.points.is_empty() {
                inform(report::overview(&results).to_string().trim_end());
            }
            super::print(format!("{}\n", plan.folder.join("index.html").display()))?;
        }
        workers.meter().into_iter().for_each(note);
        incomplete
    }

    /// The error for a stale report. `made_with` is its effort and its seed, if either is not
    /// this run's.
    fn stale(&self, plan: &Plan, reasons: &str, made_with: Option<(Effort, u64)>) -> Error {
        let command = format!(
            "nltc run {}{}{}",
            quoted_path(&plan.manifest),
            typed_path("--out", self.out.as_deref()),
            typed_path("--templates", self.templates.as_deref())
        );
        let mut fix = format!("run `{command}{}` and commit the report", self.work.typed());
        if let Some((effort, seed)) = made_with {
            let is_overridden = self.work.seed.is_some() || seed != plan.experiment.seed;
            let budget = typed_budget(effort, is_overridden.then_some(seed));
            let cache = self.work.typed_cache();
            fix += &format!(
                "; or, to check it as it was made, run `{command}{budget}{cache} --check`"
            );
        }
        let folder = plan.folder.display();
        Error::new(format!("{folder} is stale: {reasons}"), fix)
    }

    /// Reads every manifest and checks every destination, before any work is done.
    fn plans(&self) -> Result<Vec<Plan>> {
        let mut plans: Vec<Plan> = Vec::new();
        for manifest in &self.manifests {
            let experiment = Experiment::load(manifest, self.work.effort, self.work.seed)?;
            let (out, templates) = (self.out.as_deref(), self.templates.as_deref());
            let plan = Plan::new(manifest, experiment, out, templates)?;
            plan.check_destination(&plans, !self.check)?;
            print_notes(&plan.experiment);
            plans.push(plan);
        }
        Ok(plans)
    }
}

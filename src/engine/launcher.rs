//! Whether a launcher started this process as one of several.

use nltc_core::error::Error;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Launch {
    Alone,
    /// Started by `mpirun` or `mpiexec`, which is an explicit request for MPI.
    Mpi {
        ranks: u32,
    },
    /// Started by Slurm's `srun`, which is also used for unrelated tasks. It offers the process
    /// management interface (PMI) that MPI needs only if `--mpi` or the site's `MpiDefault` names
    /// one. By default neither does.
    Slurm {
        tasks: u32,
        has_pmi: bool,
    },
}

/// This process's role in a run: alone, rank 0 of a cluster, or another rank.
#[cfg_attr(
    not(feature = "mpi"),
    expect(dead_code, reason = "only a build with MPI has ranks")
)]
pub(super) enum Role<Cluster> {
    Alone,
    Leader(Cluster),
    /// A rank other than 0, which has finished its work.
    Served,
}

impl Launch {
    pub fn detect() -> Self {
        Self::of(|name| std::env::var(name).ok())
    }

    fn of(variable: impl Fn(&str) -> Option<String>) -> Self {
        let count = |name| variable(name)?.parse::<u32>().ok();
        // A batch script has SLURM_NTASKS too, but only `srun` starts a step.
        let in_step = || {
            variable("SLURM_STEP_ID")
                .or(variable("SLURM_STEPID"))
                .and(count("SLURM_NTASKS"))
        };
        let has_pmi = ["PMIX_RANK", "PMI_RANK", "PMI_SIZE", "PMI_FD"]
            .iter()
            .any(|name| variable(name).is_some());
        let tasks = count("SLURM_STEP_NUM_TASKS").or_else(in_step);
        // MPICH's and Intel's mpiexec start a helper on each node with `srun`, and the ranks
        // inherit its variables.
        let is_hydra = variable("MPI_LOCALNRANKS").is_some();
        let own_pmi_size = count("PMI_SIZE").filter(|&size| is_hydra || Some(size) != tasks);
        match (count("OMPI_COMM_WORLD_SIZE").or(own_pmi_size), tasks) {
            (Some(ranks @ 2..), _) => Self::Mpi { ranks },
            (None, Some(tasks @ 2..)) => Self::Slurm { tasks, has_pmi },
            _ => Self::Alone,
        }
    }

    /// The warning to give if a launcher started several tasks, but this process works alone.
    pub fn warning(self) -> Option<Error> {
        let (Self::Mpi { ranks: count } | Self::Slurm { tasks: count, .. }) = self else {
            return None;
        };
        let build = if cfg!(feature = "mpi") {
            ""
        } else {
            "build with `--features mpi` and "
        };
        Some(Error::new(
            format!(
                "this is one of {count} tasks that MPI does not join, so each does all of its manifest's work"
            ),
            format!(
                "if each has its own manifest or seed, add `--no-mpi`; to share one run, {build}use `srun --mpi=pmix`"
            ),
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_launcher_is_known_by_its_variables() {
        let cases = [
            ("SLURM_NTASKS=4 SLURM_PROCID=0", Launch::Alone),
            (
                "SLURM_NTASKS=4 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=1",
                Launch::Alone,
            ),
            (
                "SLURM_NTASKS=4 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=4",
                Launch::Slurm {
                    tasks: 4,
                    has_pmi: false,
                },
            ),
            (
                "SLURM_STEP_NUM_TASKS=4 PMIX_RANK=1",
                Launch::Slurm {
                    tasks: 4,
                    has_pmi: true,
                },
            ),
            (
                "SLURM_STEP_NUM_TASKS=4 PMI_RANK=1 PMI_SIZE=4",
                Launch::Slurm {
                    tasks: 4,
                    has_pmi: true,
                },
            ),
            (
                "SLURM_STEP_NUM_TASKS=2 OMPI_COMM_WORLD_SIZE=8 PMIX_RANK=1",
                Launch::Mpi { ranks: 8 },
            ),
            ("OMPI_COMM_WORLD_SIZE=1 PMIX_RANK=0", Launch::Alone),
            (
                "SLURM_STEP_NUM_TASKS=2 PMI_RANK=1 PMI_SIZE=8",
                Launch::Mpi { ranks: 8 },
            ),
            (
                "SLURM_STEP_NUM_TASKS=2 PMI_RANK=1 PMI_SIZE=2 MPI_LOCALNRANKS=1",
                Launch::Mpi { ranks: 2 },
            ),
            (
                "SLURM_STEP_NUM_TASKS=2 PMI_RANK=0 PMI_SIZE=1",
                Launch::Alone,
            ),
            ("PMI_SIZE=3", Launch::Mpi { ranks: 3 }),
        ];
        for (variables, launch) in cases {
            let find = |name: &str| {
                variables
                    .split(' ')
                    .find_map(|pair| pair.strip_prefix(&format!("{name}=")).map(str::to_owned))
            };
            assert_eq!(Launch::of(find), launch, "{variables}");
        }
    }
}

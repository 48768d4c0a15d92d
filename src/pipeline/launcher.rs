//! Whether an MPI launcher started this process.

/// The number of ranks, from the variables that Open MPI, MPICH and Slurm's `srun` set.
pub(super) fn ranks() -> u32 {
    let count = |name| std::env::var(name).ok()?.parse().ok();
    let under_srun = || std::env::var_os("PMIX_RANK").and_then(|_| count("SLURM_STEP_NUM_TASKS"));
    count("OMPI_COMM_WORLD_SIZE").or_else(|| count("PMI_SIZE")).or_else(under_srun).unwrap_or(1)
}

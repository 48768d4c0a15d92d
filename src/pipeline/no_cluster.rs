//! What stands in for MPI in a build without it.

use super::Workers;
use super::workers::{Job, Queue, Slice};
use crate::decode::Backend;
use crate::error::{Result, ensure};

/// There is never a cluster.
pub(crate) enum Cluster {}

impl Cluster {
    pub(super) fn begin(&self, _: &Job) {
        match *self {}
    }

    pub(super) fn exchange(&self, _: &Queue) -> Result<Vec<Slice>> {
        match *self {}
    }
}

/// This process's workers. It is always the only rank, so the answer is never `None`.
pub(crate) fn join(threads: Option<usize>, backend: Backend) -> Result<Option<Workers>> {
    let ranks = super::launcher::ranks();
    ensure!(
        ranks == 1,
        "this nltc was built without MPI, so each of the {ranks} ranks would do all the work",
        "build it with `--features mpi`"
    );
    super::catch_interrupts();
    Workers::new(threads, backend, None).map(Some)
}

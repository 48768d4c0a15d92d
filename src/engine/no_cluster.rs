//! What stands in for MPI in a build without it.

use super::job::Job;
use super::launcher::{Launch, Role};
use super::threads::{Queue, Slice, Threads};
use nltc_core::error::{Error, Result};

/// A type with no values, since a build without MPI never has a cluster.
pub(super) enum Cluster {}

impl Cluster {
    pub(super) fn begin(&self, _: &Job) {
        match *self {}
    }

    pub(super) fn exchange(&self, _: &Queue) -> Result<Vec<Slice>> {
        match *self {}
    }
}

pub(super) fn join(launch: Launch, _: impl FnOnce() -> Result<Threads>) -> Result<Role<Cluster>> {
    let Launch::Mpi { ranks } = launch else {
        return Ok(Role::Alone);
    };
    Err(Error::new(
        format!(
            "this nltc was built without MPI, so each of the {ranks} ranks would do all the work"
        ),
        "build it with `--features mpi`; or, if each rank has its own manifest or seed, add `--no-mpi`",
    ))
}

//! The `nltc` command, run as a user would run it.

mod commands;
mod diff;
mod errors;
mod formats;
#[cfg(feature = "mpi")]
mod mpi;
mod physics;
mod reports;
mod reproducibility;
#[cfg(unix)]
mod resume;
mod sandbox;

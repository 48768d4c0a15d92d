//! The `nltc` command, run as a user would run it.

mod baselines;
mod c_export;
mod channels;
mod commands;
mod design;
mod diff;
mod editions;
mod errors;
mod formats;
mod irregular;
#[cfg(feature = "mpi")]
mod mpi;
mod overlays;
mod physics;
mod reports;
mod reproducibility;
#[cfg(unix)]
mod resume;
mod sandbox;
mod statistics;
mod streams;
mod surroundings;
mod sweeps;

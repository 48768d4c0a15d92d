//! The `nltc` command, run as a user would run it.

mod advice;
mod alist;
mod baselines;
mod bounds;
mod byte_streams;
mod c_decoder;
mod c_export;
mod channels;
mod commands;
mod comparisons;
mod densities;
mod design;
mod diff;
mod errors;
mod every_stage;
mod families;
mod figures;
mod findings;
mod formats;
mod frontiers;
mod includes;
mod irregular;
mod keeping;
mod log;
#[cfg(feature = "mpi")]
mod mpi;
mod noise;
mod overlays;
mod physics;
mod real_data;
mod receive;
mod recordings;
mod reports;
mod reproducibility;
mod requests;
#[cfg(unix)]
mod resume;
mod rivals;
mod sandbox;
mod scales;
mod statistics;
mod streams;
mod surroundings;
mod sweeps;
mod upgrading;
mod verdicts;

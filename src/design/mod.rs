//! Code design: the paper's six steps, then refinement by EXIT analysis.

mod chart;
mod distance;
mod exit;
mod floor;
mod heat;
mod moves;
mod request;
mod round;
mod search;
mod six_steps;
mod sub_table;

pub(crate) use chart::ExitChart;
pub(crate) use distance::Distances;
pub use distance::Metric;
pub(crate) use heat::Heat;
pub use request::Design;
pub(crate) use request::{Refinement, mask_start, nominal_channel};
pub(crate) use search::{Freedom, Goal, Progress, Search};

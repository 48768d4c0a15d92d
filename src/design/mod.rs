//! Code design: the paper's six steps, then refinement by EXIT analysis.

mod chart;
mod distance;
mod exit;
mod floor;
mod moves;
mod request;
mod search;
mod six_steps;
mod sub_table;

pub(crate) use chart::ExitChart;
pub(crate) use distance::Distances;
pub use distance::Metric;
pub use request::Design;
pub(crate) use request::{Refinement, mask_start, nominal_channel};
pub(crate) use search::{Freedom, Goal, Heat, Progress, Search};

//! Code design: the paper's six steps, refinement by EXIT analysis, and a contest by simulation.

mod bench;
mod brief;
mod chart;
mod choice;
mod contest;
mod distance;
mod exit;
mod floor;
mod heat;
mod irregular;
mod linear;
mod moves;
mod refusal;
mod request;
mod round;
mod search;
mod six_steps;
mod soundness;
mod sub_table;
mod tournament;

use crate::code::Metric;
pub(crate) use brief::{Aim, Brief, Latitude};
pub(crate) use chart::ExitChart;
pub(crate) use choice::{Chosen, Refined, Workshop};
pub(crate) use distance::Distances;
pub(crate) use heat::Heat;
pub(crate) use linear::Duel;
pub(crate) use refusal::lower_rates;
pub use request::Design;
pub(crate) use request::{DENSITY_TOLERANCE, Refinement, Start, mask_start, nominal_channel};
pub(crate) use search::{Freedom, Goal, Progress, Search};

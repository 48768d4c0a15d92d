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

use crate::family::turbo::Metric;
pub use brief::{Aim, Brief, Latitude};
pub use chart::ExitChart;
pub use choice::{Candidate, Refined, Workshop};
pub use distance::Distances;
pub use heat::Heat;
pub use linear::Duel;
pub use refusal::lower_rates;
pub use request::Design;
pub use request::{DENSITY_TOLERANCE, Refinement, Start, mask_start, nominal_channel};
pub use search::{Freedom, Goal, Progress, Search};

//! The design of turbo codes: the paper's six steps, refinement by EXIT analysis, and the choice
//! among the candidates.

mod candidates;
mod chart;
mod choice;
mod curves;
mod distance;
mod error_gain;
mod exit;
mod exit_batch;
mod irregular;
mod irregular_search;
mod layers;
mod library;
mod linear;
mod matched;
mod moves;
mod plan;
mod refusal;
mod round;
mod runs;
mod search;
mod short_contest;
mod six_steps;
mod soundness;
mod sub_table;

use super::Metric;
use crate::design::{Cache, DENSITY_TOLERANCE, lower_rates};
pub use candidates::{Aim, OpenChoices, TurboDesigner};
pub use chart::ExitChart;
pub use choice::{Candidate, Refined, Stages};
pub use curves::MOST_SURVEYED_BITS;
pub use distance::Distances;
pub use exit_batch::ExitBatch;
pub use linear::LinearComparison;
pub use matched::MatcherChoice;
pub use plan::{Design, Refinement, Start, mask_start, nominal_channel};
pub use search::{Freedom, Goal, Progress, Search};

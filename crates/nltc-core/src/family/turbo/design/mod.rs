//! The design of turbo codes: the paper's six steps, refinement by EXIT analysis, and the choice
//! among the candidates.

mod candidates;
mod chart;
mod choice;
mod designer;
mod distance;
mod error_gain;
mod exit;
mod guards;
mod irregular;
mod irregular_search;
mod layers;
mod library;
mod linear;
mod matched;
mod moves;
mod options;
mod refusal;
mod repair;
mod round;
mod runs;
mod search;
mod six_steps;
mod soundness;
mod spec;
mod sub_table;
mod variations;

use super::Metric;
use crate::design::DENSITY_TOLERANCE;
pub use chart::exit_chart;
pub use choice::{Candidate, Stages};
pub use designer::TurboDesigner;
pub use distance::Distances;
pub use exit::ExitBatch;
pub use guards::Guards;
pub use library::Design;
pub use linear::LinearComparison;
pub use options::{MatcherChoice, OuterOptions, Trellises, TurboOptions};
pub use search::{Freedom, Goal, Progress, Search};
pub use six_steps::SixSteps;
pub use spec::{CandidateSpec, DEFAULT_FLOOR, Refinement, Start, mask_start};

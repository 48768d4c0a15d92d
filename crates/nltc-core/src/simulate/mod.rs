//! Monte Carlo simulation of links, and what its counts mean.

mod count;
mod failures;
mod flicker;
mod interval;
mod link;
mod multiple_access;
mod receivers;
mod superposition;
mod tally;
mod target;
pub mod threshold;
mod unknown_channel;
pub mod waterfall;

pub use count::count;
pub(crate) use count::{WeightedTally, run_frames, weighted_count};
pub use failures::Failures;
pub use flicker::{Flicker, FlickerBounds};
pub use interval::Intervals;
pub use link::{Link, Scheme, Simulator, keep_freed_memory};
pub use receivers::Receivers;
pub use superposition::Window;
pub use tally::{Outcome, StopRule, Tally, Trials};
pub use target::Target;
pub use unknown_channel::ChannelHypotheses;

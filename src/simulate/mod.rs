//! Monte Carlo simulation of links, and what its counts mean.

mod blind;
mod count;
mod failures;
mod flicker;
mod interval;
mod link;
mod multiple_access;
mod receiver;
mod superposition;
mod tally;
mod target;
pub(crate) mod threshold;
pub(crate) mod waterfall;

pub(crate) use blind::Guesses;
pub(crate) use count::{count, run_frames};
pub(crate) use failures::Failures;
pub(crate) use flicker::Flicker;
pub(crate) use interval::Intervals;
pub(crate) use link::{Link, Scheme, Simulator};
pub(crate) use receiver::{Receiver, Receivers};
pub(crate) use superposition::Window;
pub(crate) use tally::{Frame, StopRule, Tally, Trials};
pub(crate) use target::Target;

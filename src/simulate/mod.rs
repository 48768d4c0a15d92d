//! Monte Carlo simulation of links, and what its counts mean.

mod interval;
mod link;
mod multiple_access;
mod superposition;
mod tally;
pub(crate) mod threshold;

pub(crate) use interval::Intervals;
pub(crate) use link::{Link, Receiver, Receivers, Scheme, Simulator};
pub(crate) use tally::{Frame, StopRule, Tally};

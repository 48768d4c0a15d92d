//! Nonlinear turbo codes with a target ones density, after Wang, Courtade, Chen, Xie and Wesel
//! (arXiv:1107.1563).
//!
//! A [`Design`] gives a [`TurboCode`], a [`Channel`] adds noise, and a [`Decoder`] removes it.
//! The same inputs give the same bits on every machine.
//!
//! ```
#![doc = include_str!("../examples/round_trip.rs")]
//! ```

// Coding theory: no I/O, and nothing known of the modules below.
mod bits;
mod channel;
mod code;
mod decode;
mod design;
mod edition;
mod error;
mod floor;
mod numeric;
mod parallel;
mod seed;
mod simulate;

// The tool.
mod cli;
mod files;
mod formats;
mod manifest;
mod memory;
mod pipeline;
#[cfg(feature = "python")]
mod python;
mod report;
mod results;
mod tasks;

pub use bits::Bits;
pub use channel::{Channel, Received};
#[doc(hidden)]
pub use cli::main;
pub use code::{Interleaver, LabelTable, Metric, Trellis, TurboCode};
pub use decode::{Decoded, Decoder};
pub use design::Design;
pub use error::{Error, Result};

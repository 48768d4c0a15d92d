//! Nonlinear turbo codes with a target ones density, after Wang, Courtade, Chen, Xie and Wesel
//! (arXiv:1107.1563).
//!
//! A [`Design`] gives a [`TurboCode`], a [`Channel`] adds noise, and a [`Decoder`] removes it. The
//! same inputs give the same bits on every machine. [`nltc_core`] has all of this but code files,
//! with far fewer dependencies.
//!
//! ```
#![doc = include_str!("../examples/round_trip.rs")]
//! ```

mod cli;
#[doc(hidden)]
pub mod embed;
mod engine;
mod family;
mod files;
mod formats;
mod library;
mod manifest;
mod memory;
mod pipeline;
mod report;
mod results;
mod syntax;
mod tasks;

#[doc(hidden)]
pub use cli::main;
pub use library::CodeFile;
pub use nltc_core::{
    Bits, Channel, Decoded, Decoder, Design, Error, ErrorKind, Interleaver, LabelTable, Metric,
    Received, Result, Trellis, TurboCode,
};

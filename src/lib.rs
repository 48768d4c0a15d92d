//! Nonlinear turbo codes with a target ones density.

mod bits;
mod channel;
mod code;
mod decode;
mod design;
mod error;
mod numeric;
mod seed;
mod simulate;

pub use bits::Bits;
pub use channel::{Channel, Received};
pub use code::{Interleaver, LabelTable, Trellis, TurboCode};
pub use decode::{Decoded, Decoder};
pub use design::{Design, Metric};
pub use error::{Error, Result};

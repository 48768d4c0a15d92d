//! The coding theory of nltc: nonlinear turbo codes with a target ones density, after Wang,
//! Courtade, Chen, Xie and Wesel (arXiv:1107.1563). It does no I/O; the `nltc` crate adds code
//! files and the command.
//!
//! A [`Design`] gives a [`TurboCode`], a [`Channel`] adds noise, and a [`Decoder`] removes it.
//! The same inputs give the same bits on every machine.
//!
//! ```
//! use nltc_core::{Bits, Channel, Decoder, Design, Trellis};
//!
//! let code = Design::new(Trellis::duo_binary_16(), 512, 0.25, 0.2).run()?;
//! let data: Bits = (0..code.info_bits()).map(|index| index % 7 < 3).collect();
//! let received = Channel::bsc(0.05)?.transmit(&code.encode(&data)?, 1);
//! assert_eq!(Decoder::new(&code).decode(&received, 50)?.data, data);
//! # Ok::<(), nltc_core::Error>(())
//! ```
//!
//! What is documented here keeps working in every later release. The modules and members that are
//! `#[doc(hidden)]` are public only for the `nltc` crate of the same version, and are no promise.

#[doc(hidden)]
pub mod bits;
#[doc(hidden)]
pub mod channel;
#[doc(hidden)]
pub mod codec;
#[doc(hidden)]
pub mod design;
#[doc(hidden)]
pub mod error;
#[doc(hidden)]
pub mod family;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod modem;
#[doc(hidden)]
pub mod numeric;
#[doc(hidden)]
pub mod parallel;
#[doc(hidden)]
pub mod seed;
#[doc(hidden)]
pub mod simd;
#[doc(hidden)]
pub mod simulate;

pub use bits::Bits;
pub use channel::Channel;
pub use codec::Decoded;
pub use error::{Error, Kind as ErrorKind, Result};
pub use family::turbo::decode::Decoder;
pub use family::turbo::design::Design;
pub use family::turbo::{Interleaver, LabelTable, Metric, Storage, Trellis, TurboCode};
pub use modem::Received;

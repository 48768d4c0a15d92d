//! Between a code and a channel: bits to symbols, and observations to likelihoods.

mod input;
mod likelihood;
mod received;

pub use input::Signal;
pub use likelihood::likelihoods;
pub(crate) use likelihood::{fill_likelihoods, integer_llrs};
pub(crate) use received::{Claim, Evidence};
pub use received::{Received, exact_llrs};

//! The part of a link between a code and a channel: bits to symbols, and observations to
//! likelihoods.

mod bpsk;
mod discrete;
mod input;
mod labels;
mod likelihood;
mod multilevel;
mod received;
mod shares;

pub(crate) use bpsk::{Bpsk, Samples};
pub(crate) use discrete::{HardDecisions, HardOutputs, Quantised, llr};
pub(crate) use input::Input;
pub use input::Signal;
pub use labels::{Labels, Layering};
pub(crate) use labels::{LogPriors, log_prior};
pub use likelihood::likelihoods;
pub(crate) use likelihood::{Odds, integer_llrs, rounded};
pub(crate) use multilevel::{LogLikelihoods, Multilevel};
pub use multilevel::{codeword_of, llrs_per_symbol, symbols_of};
pub(crate) use received::{Evidence, ExternalLlrs};
pub use received::{Received, exact_llrs};
pub(crate) use shares::MOST_SYMBOLS;
pub use shares::{MOST_SYMBOL_BITS, Shares, symbol_bits_of};

use crate::bits::Bits;

/// A modulator and its demodulator.
///
/// The modem drives the loop over a frame, so that it can choose the size of a block, and no frame
/// of symbols is ever stored.
pub(crate) trait Modem {
    /// One block of symbols, as the channel takes it.
    type Symbols;
    /// What the receiver observes of one block.
    type Observations;

    /// Modulates `bits`, passes each block through `channel` in order, and demodulates the result.
    fn transmit(
        &self,
        bits: &Bits,
        channel: impl FnMut(&Self::Symbols) -> Self::Observations,
    ) -> Received;
}

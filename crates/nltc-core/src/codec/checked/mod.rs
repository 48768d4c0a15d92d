//! Decoding evidence from outside nltc, whose scale, sign or place may be wrong.

mod diagnosis;
mod lopsided;
mod rescale;

pub(crate) use diagnosis::diagnose;
pub(crate) use rescale::first_try;

use super::{Decoded, Iterations};
use crate::bits::Bits;
use crate::channel::{Received, Signal};

/// A decoder of soft values, as these checks need it.
pub(crate) trait Soft {
    /// What a decoding leaves behind for the caller to ask for.
    type Posteriors;

    fn signal(&self) -> Signal;

    fn codeword(&self, data: &Bits) -> Bits;

    fn codeword_bits(&self) -> usize;

    /// Takes the evidence at its word.
    fn run_as_given(&mut self, received: &Received, limits: Iterations) -> Decoded;

    /// Whether the last frame would still be sure if its LLRs were a little too large.
    fn is_sure_when_rescaled(&self) -> bool;

    fn posteriors(&self) -> Self::Posteriors;

    fn restore(&mut self, posteriors: Self::Posteriors);

    /// A quick measure that is least for a codeword, and about its cost in nanoseconds.
    fn glance(&mut self, received: &Received) -> f64;

    fn glance_cost(&self) -> usize;
}

/// Decodes a frame, and says whether to trust the result.
pub(crate) fn decode(decoder: &mut impl Soft, received: &Received, limits: Iterations) -> Decoded {
    decode_after(None, decoder, received, limits)
}

/// The same, where the decoder may hold the result of the frame's [`first_try`] already.
pub(crate) fn decode_after(
    first: Option<Decoded>,
    decoder: &mut impl Soft,
    received: &Received,
    limits: Iterations,
) -> Decoded {
    let mut decoded = rescale::decode(first, decoder, received, limits);
    if let Some(claim) = &received.claim
        && decoded.converged
        && decoded.fit.is_lopsided
    {
        decoded.converged = lopsided::is_true(decoder, &decoded.data, &claim.llrs, limits);
    }
    decoded
}

//! Decodes input from outside nltc, whose scale may be wrong.

mod constant;
mod offset;
mod rescale;

pub(crate) use rescale::first_try;

use super::{BlockCode, Decoded, Iterations};
use crate::modem::Received;

/// What these checks need from a soft-input decoder.
pub(crate) trait SoftDecoder {
    /// The state that a decoding leaves in the decoder, from which its posteriors are computed.
    type Posteriors;

    fn code(&self) -> &dyn BlockCode;

    /// Decodes `received` as it is, without questioning the scale of its LLRs.
    fn run_as_given(&mut self, received: &Received, limits: Iterations) -> Decoded;

    /// Whether the last frame passes the stricter test of certainty for LLRs whose scale was
    /// estimated, and so may be a little too large.
    fn is_sure_when_rescaled(&self) -> bool;

    fn posteriors(&self) -> Self::Posteriors;

    fn restore(&mut self, posteriors: Self::Posteriors);
}

/// Decodes a frame, and says whether to trust the result. If `first` is given, it is the result of
/// the frame's [`first_try`], and must be the decoder's latest decoding.
pub(crate) fn decode(
    first: Option<Decoded>,
    decoder: &mut impl SoftDecoder,
    received: &Received,
    limits: Iterations,
) -> Decoded {
    let mut decoded = rescale::decode(first, decoder, received, limits);
    if let Some(external) = &received.external
        && decoded.converged
        && decoded.fit.is_nearly_constant
    {
        decoded.converged = constant::is_true(decoder, &decoded.data, &external.llrs, limits);
    }
    decoded
}

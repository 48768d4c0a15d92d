//! A decoder's results.

use super::histogram::Histogram;
use super::{BlockCode, Codebook, Fit, FrameDecoder};
use crate::bits::Bits;
use crate::modem::Received;

/// The surplus of evidence, in bits, at which a frame without a CRC is clearly not noise. Noise
/// reaches it in at most one frame in 65,536.
const CLEAR_SURPLUS: f64 = 16.0;

/// A decoded frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// The information bits.
    pub data: Bits,
    /// The iterations spent, of two BCJR passes each.
    pub iterations: u32,
    /// Whether the decoder is sure of the data, and its codeword explains what was received. If
    /// not, the data is a best guess and probably wrong. It is no checksum: a frame that noise has
    /// moved to a neighbouring codeword converges on that one. A CRC, if the code has one, takes
    /// the place of the decoder's certainty. Without one, a very short code can converge on noise.
    pub converged: bool,
    pub(crate) passes_crc: Option<bool>,
    /// What the LLRs were multiplied by. It is 1 for true LLRs, and otherwise the decoder's
    /// estimate for this frame of the factor that makes them true.
    pub llr_scale: f32,
    #[doc(hidden)]
    pub fit: Fit,
    /// The histogram of the input LLRs against the decoded codeword. It is present only for LLRs
    /// from outside nltc, and only if the codeword explains them.
    pub(crate) histogram: Option<Histogram>,
}

/// The result of a checked decoding for one frame of a batch.
pub struct Checked {
    pub decoded: Decoded,
    /// The data bits' posterior LLRs, if they were asked for and the decoder can give them.
    pub posteriors: Option<Vec<f32>>,
}

impl Checked {
    /// Decodes one frame on its own with `decoder`.
    pub(crate) fn by(
        decoder: &mut (impl FrameDecoder + ?Sized),
        received: &Received,
        wants_posteriors: bool,
    ) -> Self {
        Self {
            decoded: decoder.decode_checked(received),
            posteriors: wants_posteriors.then(|| decoder.posteriors()).flatten(),
        }
    }
}

/// A decoder's decisions, unchecked.
pub struct Decision {
    pub data: Bits,
    pub iterations: u32,
    /// Whether the data passes its CRC, or `None` if the code has no CRC.
    pub passes_crc: Option<bool>,
}

impl Decision {
    /// The decision of a decoder whose code has no CRC.
    pub(crate) fn new(data: Bits, iterations: u32) -> Self {
        Self {
            data,
            iterations,
            passes_crc: None,
        }
    }
}

impl Decoded {
    /// Gives the verdict on a decision. It has converged if its codeword explains what was received
    /// and its data passes the CRC. Without a CRC, the decoder must instead be sure, and the fit
    /// must be better than noise would give.
    pub(crate) fn judged(decision: Decision, is_sure: bool, fit: Fit) -> Self {
        let is_vouched_for = decision.passes_crc.unwrap_or(is_sure && fit.beats_chance);
        Self {
            converged: is_vouched_for && fit.is_convincing(decision.data.len()),
            passes_crc: decision.passes_crc,
            data: decision.data,
            iterations: decision.iterations,
            llr_scale: 1.0,
            fit,
            histogram: None,
        }
    }

    /// Gives the verdict for a decoder without posteriors, whose code has no framing. `codeword` is
    /// the encoding of `data`.
    pub(crate) fn hard(
        data: Bits,
        codeword: &Bits,
        code: &impl BlockCode,
        received: &Received,
    ) -> Self {
        let codebook = Codebook::of(code, code.ones_density());
        let fit = Fit::of(codeword, codebook, received);
        Self::judged(Decision::new(data, 0), true, fit)
    }

    /// Whether the frame converged on so little evidence that noise sometimes gives as much.
    pub fn could_be_noise(&self) -> bool {
        self.converged && self.passes_crc.is_none() && self.fit.surplus < CLEAR_SURPLUS
    }
}

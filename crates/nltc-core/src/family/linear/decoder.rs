//! Undoes the layers around a linear code, and gives the verdict on each frame.

use super::{InnerCode, LinearCode};
use crate::bits::Bits;
use crate::codec::checked::{self, SoftDecoder};
use crate::codec::{
    BlockCode, Checked, Codebook, Decision, Decoded, Fit, FrameDecoder, Iterations,
};
use crate::modem::Received;
use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

/// An inner decoder's result for one frame.
#[derive(Clone, Default)]
pub struct Estimate {
    /// The inner code's input.
    pub input: Bits,
    pub iterations: u32,
    /// Whether the decoder is sure of the input. It is set only if a verdict was asked for.
    pub is_sure: bool,
    /// The posterior LLR of each input bit, if a verdict was asked for and the decoder has them.
    pub llrs: Vec<f32>,
}

/// Says whether an inner code's input passes its CRC.
pub type InputCheck = Box<dyn Fn(&Bits) -> bool + Send>;

/// The decoder of an [`InnerCode`].
pub trait InnerDecoder: Send {
    /// Decodes what was received for the inner code's output. The results are in the frames' order.
    fn decode_all(
        &mut self,
        frames: &mut dyn ExactSizeIterator<Item = Cow<'_, Received>>,
        limits: Iterations,
        wants_verdicts: bool,
    ) -> Vec<Estimate>;

    /// Offers the decoder a check that is strong enough to be its stop rule.
    fn stop_when(&mut self, _check: InputCheck) {}

    /// As [`FrameDecoder::batch`].
    fn batch(&self) -> usize {
        1
    }

    /// As [`FrameDecoder::kernel_time`].
    fn kernel_time(&self) -> Duration;
}

pub(super) struct LinearDecoder<C> {
    code: Arc<LinearCode<C>>,
    inner: Box<dyn InnerDecoder>,
    limits: Iterations,
    /// The result of the last checked frame.
    last: Estimate,
}

impl<C: InnerCode> LinearDecoder<C> {
    pub fn new(code: Arc<LinearCode<C>>, inner: Box<dyn InnerDecoder>, limits: Iterations) -> Self {
        Self {
            code,
            inner,
            limits,
            last: Estimate::default(),
        }
    }

    fn estimates<'a>(
        &mut self,
        frames: impl ExactSizeIterator<Item = Cow<'a, Received>>,
        limits: Iterations,
        wants_verdicts: bool,
    ) -> Vec<Estimate> {
        let framing = &self.code.framing;
        let mut bodies = frames.map(|frame| match framing.added_bits() {
            0 => frame,
            _ => Cow::Owned(framing.strip(&frame).into_owned()),
        });
        self.inner.decode_all(&mut bodies, limits, wants_verdicts)
    }

    fn decision(&self, estimate: &Estimate) -> Decision {
        let code = &self.code;
        let message = match code.matcher {
            Some(matcher) => matcher.message(&estimate.input),
            None => estimate.input.clone(),
        };
        code.framing
            .check_crc(&code.whitened(message), estimate.iterations)
    }

    /// Whether the last frame's input has the matcher's weight, or there is no matcher.
    fn has_right_weight(&self) -> bool {
        let weight = self.last.input.ones();
        self.code.matcher.is_none_or(|own| own.weight == weight)
    }

    /// Whether the inner code sends more bits than it takes. Without that, every word is a
    /// codeword, so a codeword's fit shows neither errors nor the scale of the LLRs.
    fn has_redundancy(&self) -> bool {
        self.code.inner.output_bits() > self.code.inner.input_bits()
    }

    /// Gives the verdict on `estimate`, which becomes the last checked frame.
    fn judged(&mut self, estimate: Estimate, received: &Received) -> Decoded {
        let decision = self.decision(&estimate);
        self.last = estimate;
        let code = &*self.code;
        let body = code.bodies(std::slice::from_ref(&decision.data)).remove(0);
        let fit = Fit::of(&body, Codebook::of(code, code.body_density()), received);
        let is_sure = self.last.is_sure && self.has_right_weight();
        let mut decoded = Decoded::judged(decision, is_sure, fit);
        if !self.has_redundancy() {
            decoded.converged = decoded.passes_crc.unwrap_or(is_sure);
        }
        decoded
    }

    /// Converts the last frame's posteriors of the input bits into those of the data bits.
    fn data_llrs(&self) -> Vec<f32> {
        let sizes = match self.code.matcher {
            Some(matcher) => {
                let verdict = (!self.has_right_weight()).then_some(false);
                matcher.message_llr_sizes(&self.last.llrs, verdict)
            }
            None => self.last.llrs.iter().map(|llr| llr.abs()).collect(),
        };
        let data = self.decision(&self.last).data;
        let signed = |(size, is_one): (f32, bool)| if is_one { -size } else { size };
        sizes.into_iter().zip(data.iter()).map(signed).collect()
    }
}

impl<C: InnerCode> SoftDecoder for LinearDecoder<C> {
    type Posteriors = Estimate;

    fn code(&self) -> &dyn BlockCode {
        &*self.code
    }

    fn run_as_given(&mut self, received: &Received, limits: Iterations) -> Decoded {
        let frame = std::iter::once(Cow::Borrowed(received));
        let estimate = self.estimates(frame, limits, true).remove(0);
        self.judged(estimate, received)
    }

    fn is_sure_when_rescaled(&self) -> bool {
        true
    }

    fn posteriors(&self) -> Estimate {
        self.last.clone()
    }

    fn restore(&mut self, estimate: Estimate) {
        self.last = estimate;
    }
}

impl<C: InnerCode> FrameDecoder for LinearDecoder<C> {
    fn decode_all(&mut self, frames: &mut dyn ExactSizeIterator<Item = Received>) -> Vec<Decision> {
        let estimates = self.estimates(frames.map(Cow::Owned), self.limits, false);
        estimates.iter().map(|own| self.decision(own)).collect()
    }

    fn decode_checked(&mut self, received: &Received) -> Decoded {
        if self.has_redundancy() {
            checked::decode(None, self, received, self.limits)
        } else {
            self.run_as_given(received, self.limits)
        }
    }

    fn decode_all_checked(&mut self, frames: &[Received], wants_posteriors: bool) -> Vec<Checked> {
        // Only a frame whose first LLR scale is known in advance can join a batch.
        let is_batched = self.batch() > 1 && self.has_redundancy();
        let signal = self.code.signal();
        let first_try = |frame| {
            is_batched
                .then(|| checked::first_try(frame, signal))
                .flatten()
        };
        let tries: Vec<Option<Cow<Received>>> = frames.iter().map(first_try).collect();
        let batch: Vec<&Received> = tries.iter().filter_map(Option::as_deref).collect();
        let batch = batch.into_iter().map(Cow::Borrowed);
        let mut estimates = self.estimates(batch, self.limits, true).into_iter();

        let mut results = Vec::new();
        for (received, tried) in frames.iter().zip(&tries) {
            let Some(tried) = tried else {
                results.push(Checked::by(self, received, wants_posteriors));
                continue;
            };
            let estimate = estimates.next().expect("each try has an estimate");
            let first = self.judged(estimate, tried);
            results.push(Checked {
                decoded: checked::decode(Some(first), self, received, self.limits),
                posteriors: (wants_posteriors && C::HAS_POSTERIORS).then(|| self.data_llrs()),
            });
        }
        results
    }

    fn batch(&self) -> usize {
        self.inner.batch()
    }

    fn posteriors(&self) -> Option<Vec<f32>> {
        C::HAS_POSTERIORS.then(|| self.data_llrs())
    }

    fn kernel_time(&self) -> Duration {
        self.inner.kernel_time()
    }
}

//! The decoder of a code that only maps another code's codewords to what is sent.

use super::{BlockCode, Checked, Decision, Decoded, FrameDecoder};
use crate::bits::Bits;
use crate::modem::Received;
use std::time::Duration;

/// A fixed map from an inner code's codewords to the words that are sent, such as a line code.
pub(crate) trait Mapping {
    fn inner_code(&self) -> &dyn BlockCode;

    /// The word that is sent for a codeword of the inner code.
    fn sent_word(&self, codeword: &Bits) -> Bits;

    /// What a received word says of the inner code's bits.
    fn inner_evidence(&self, received: &Received) -> Received;
}

/// Undoes a mapping, and then runs the inner code's decoder.
pub(crate) struct DemappingDecoder<M> {
    pub mapping: M,
    pub inner: Box<dyn FrameDecoder>,
}

impl<M: Mapping> DemappingDecoder<M> {
    fn all_demapped(&self, frames: &[Received]) -> Vec<Received> {
        let demapped = |frame| self.mapping.inner_evidence(frame);
        frames.iter().map(demapped).collect()
    }
}

impl<M: Mapping + Send> FrameDecoder for DemappingDecoder<M> {
    fn decode_all(&mut self, frames: &mut dyn ExactSizeIterator<Item = Received>) -> Vec<Decision> {
        let mut demapped = frames.map(|frame| self.mapping.inner_evidence(&frame));
        self.inner.decode_all(&mut demapped)
    }

    fn decode_checked(&mut self, received: &Received) -> Decoded {
        let demapped = self.mapping.inner_evidence(received);
        self.inner.decode_checked(&demapped)
    }

    fn decode_all_checked(&mut self, frames: &[Received], wants_posteriors: bool) -> Vec<Checked> {
        let demapped = self.all_demapped(frames);
        self.inner.decode_all_checked(&demapped, wants_posteriors)
    }

    fn estimate_sent(&mut self, _: &dyn BlockCode, frames: &[Received]) -> Vec<Bits> {
        let demapped = self.all_demapped(frames);
        let codewords = self
            .inner
            .estimate_sent(self.mapping.inner_code(), &demapped);
        let sent = |codeword| self.mapping.sent_word(codeword);
        codewords.iter().map(sent).collect()
    }

    fn batch(&self) -> usize {
        self.inner.batch()
    }

    fn posteriors(&self) -> Option<Vec<f32>> {
        self.inner.posteriors()
    }

    fn kernel_time(&self) -> Duration {
        self.inner.kernel_time()
    }
}

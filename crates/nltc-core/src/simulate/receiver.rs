//! The receiving end of a link.

use super::Outcome;
use crate::bits::Bits;
use crate::codec::{Cause, Checked, Decision, Decoded, FrameDecoder, Suspects};
use crate::family::{Code, DecoderOptions};
use crate::modem::Received;
use crate::simd::Backend;
use std::time::Duration;

/// A decoder for any code, with its options. It is given what was received and nothing else.
pub struct Receiver {
    code: Code,
    decoder: Box<dyn FrameDecoder>,
    options: DecoderOptions,
}

impl Receiver {
    pub fn new(code: &Code, options: DecoderOptions, backend: Backend) -> Self {
        Self {
            code: code.clone(),
            decoder: code.new_decoder(options, backend),
            options,
        }
    }

    pub fn options(&self) -> DecoderOptions {
        self.options
    }

    /// Decodes, and says whether to trust the result.
    pub fn decode_checked(&mut self, received: &Received) -> Decoded {
        self.decoder.decode_checked(received)
    }

    /// The last frame's posteriors, if the decoder has any.
    pub fn llrs(&self) -> Option<Vec<f32>> {
        self.decoder.posteriors()
    }

    pub fn diagnose(&mut self, suspects: &Suspects) -> Option<Cause> {
        self.decoder.diagnose(suspects)
    }

    /// Decodes a batch as [`Self::decode_checked`] decodes each frame. Some decoders are faster on
    /// a batch.
    pub fn decode_all_checked(
        &mut self,
        frames: &[Received],
        wants_posteriors: bool,
    ) -> Vec<Checked> {
        self.decoder.decode_all_checked(frames, wants_posteriors)
    }

    /// The smallest batch of frames that the decoder runs at full speed.
    pub fn batch(&self) -> usize {
        self.decoder.batch()
    }

    pub(super) fn estimate_sent(&mut self, frames: &[Received]) -> Vec<Bits> {
        self.decoder.estimate_sent(&*self.code, frames)
    }

    /// Decodes, and only then compares with what was sent.
    pub(super) fn judge_all(
        &mut self,
        mut frames: impl ExactSizeIterator<Item = Received>,
        sent: &[Bits],
    ) -> Vec<Outcome> {
        let guesses = self.decoder.decode_all(&mut frames);
        guesses
            .iter()
            .zip(sent)
            .map(|(guess, sent)| compare(guess, sent))
            .collect()
    }
}

fn compare(guess: &Decision, sent: &Bits) -> Outcome {
    let bit_errors = guess.data.distance(sent) as u32;
    Outcome {
        bit_errors,
        iterations: guess.iterations,
        is_undetected: bit_errors > 0 && guess.passes_crc == Some(true),
    }
}

/// One thread's decoders: the user's own and, for user 1 of a broadcast channel, one for user 2's
/// code.
pub struct Receivers {
    pub(super) own: Receiver,
    pub(super) other: Option<Receiver>,
    /// The number of frames in a trial for `own`, and for `other`.
    pub(super) frames_per_trial: [usize; 2],
}

impl Receivers {
    /// The smallest batch of trials that the decoders run at full speed.
    pub fn batch(&self) -> u64 {
        let [own, other] = self.frames_per_trial;
        let cancelling = self
            .other
            .as_ref()
            .map_or(1, |receiver| receiver.batch().div_ceil(other));
        self.own.batch().div_ceil(own).max(cancelling) as u64
    }

    /// The time that the user's own decoder has spent in its kernel.
    pub fn kernel_time(&self) -> Duration {
        self.own.decoder.kernel_time()
    }
}

//! The receiving end of a link.

use super::Outcome;
use crate::bits::Bits;
use crate::codec::FrameDecoder;
use crate::modem::Received;
use std::time::Duration;

/// One thread's decoders. They are given what was received and nothing else.
pub struct Receivers {
    pub(super) own: Box<dyn FrameDecoder>,
    /// For user 1 of a broadcast channel, the decoder of user 2's code.
    pub(super) other: Option<Box<dyn FrameDecoder>>,
    pub(super) batch: usize,
}

impl Receivers {
    /// The smallest batch of trials that the decoders run at full speed.
    pub fn batch(&self) -> u64 {
        self.batch as u64
    }

    /// The time that the user's own decoder has spent in its kernel.
    pub fn kernel_time(&self) -> Duration {
        self.own.kernel_time()
    }

    /// Decodes the user's own frames, and only then compares them with the `data` that was sent.
    pub(super) fn outcomes(
        &mut self,
        mut frames: impl ExactSizeIterator<Item = Received>,
        data: &[Bits],
    ) -> Vec<Outcome> {
        let mut outcomes = Vec::with_capacity(data.len());
        for (decision, data) in self.own.decode_all(&mut frames).iter().zip(data) {
            let bit_errors = decision.data.distance(data) as u32;
            outcomes.push(Outcome {
                bit_errors,
                iterations: decision.iterations,
                is_undetected: bit_errors > 0 && decision.passes_crc == Some(true),
            });
        }
        outcomes
    }
}

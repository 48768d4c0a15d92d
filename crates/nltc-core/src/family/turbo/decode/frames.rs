//! The turbo decoder as links and streams use it.

use super::retrace::retraced;
use super::{Abreast, Decoder};
use crate::bits::Bits;
use crate::channel::Received;
use crate::codec::{Cause, Decoded, FrameDecoder, Guess, Iterations, Suspects};
use std::time::Duration;

pub(crate) struct TurboFrames {
    single: Decoder,
    /// For a code whose batches go faster with a frame in each lane.
    abreast: Option<Abreast>,
}

impl TurboFrames {
    pub fn new(single: Decoder) -> Self {
        Self {
            abreast: Abreast::new(&single),
            single,
        }
    }
}

impl FrameDecoder for TurboFrames {
    fn guess(&mut self, received: &Received, limits: Iterations) -> Guess {
        self.single.run(received, limits)
    }

    fn decode_checked(&mut self, received: &Received, limits: Iterations) -> Decoded {
        self.single.run_checked(received, limits)
    }

    fn estimate_sent(&mut self, received: &Received, limits: Iterations) -> Bits {
        let decoded = self.single.run_checked(received, limits);
        if decoded.converged {
            self.single.code.codeword(&decoded.data)
        } else {
            retraced(&self.single.code, &decoded.data, received)
        }
    }

    fn guess_all(
        &mut self,
        frames: &mut dyn ExactSizeIterator<Item = Received>,
        limits: Iterations,
    ) -> Vec<Guess> {
        let Some(abreast) = &mut self.abreast else {
            return frames
                .map(|received| self.single.run(&received, limits))
                .collect();
        };
        // Lanes finish in any order.
        let mut guesses: Vec<Option<Guess>> = (0..frames.len()).map(|_| None).collect();
        abreast.run(
            &mut self.single,
            frames.enumerate(),
            limits,
            |index, guess| guesses[index] = Some(guess),
        );
        guesses.into_iter().flatten().collect()
    }

    fn batch(&self) -> u64 {
        self.abreast.as_ref().map_or(1, Abreast::batch)
    }

    fn posteriors(&self) -> Option<Vec<f32>> {
        Some(self.single.llrs())
    }

    fn diagnose(&mut self, suspects: &Suspects, limits: Iterations) -> Option<Cause> {
        self.single.diagnose(suspects, limits)
    }

    fn kernel_time(&self) -> Duration {
        self.single.kernel_time
    }
}

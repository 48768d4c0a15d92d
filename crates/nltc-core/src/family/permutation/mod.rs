//! Constant-weight codes for a noiseless channel.

mod code;

pub use code::PermutationCode;

use crate::bits::Bits;
use crate::codec::{Abilities, BlockCode, Decoded, FrameDecoder, Guess, Iterations, Posteriors};
use crate::modem::Received;
use crate::simd::Backend;
use std::sync::Arc;

impl BlockCode for PermutationCode {
    fn abilities(&self) -> Abilities {
        Abilities {
            family: "permutation",
            is_scrambled: false,
            corrects_errors: false,
            posteriors: Posteriors::None,
        }
    }

    fn info_bits(&self) -> usize {
        self.info_bits
    }

    fn codeword_bits(&self) -> usize {
        self.length
    }

    fn ones_density(&self) -> f64 {
        self.density()
    }

    fn encode(&self, data: &Bits) -> Bits {
        self.word(data)
    }

    fn decoder(self: Arc<Self>, _: Backend) -> Box<dyn FrameDecoder> {
        Box::new(*self)
    }
}

/// Decoding needs no working memory, so the code is its own decoder.
impl FrameDecoder for PermutationCode {
    fn guess(&mut self, received: &Received, _: Iterations) -> Guess {
        Guess::new(self.message(&received.hard_decisions()), 0)
    }

    fn decode_checked(&mut self, received: &Received, _: Iterations) -> Decoded {
        let heard = received.hard_decisions();
        let data = self.message(&heard);
        let codeword = self.word(&data);
        // The code corrects no errors, so a frame converges only if it arrived as a codeword.
        Decoded {
            converged: codeword == heard,
            ..Decoded::hard(data, &codeword, self, received)
        }
    }

    fn estimate_sent(&mut self, frames: &[Received], _: Iterations) -> Vec<Bits> {
        let estimate = |received: &Received| self.word(&self.message(&received.hard_decisions()));
        frames.iter().map(estimate).collect()
    }
}

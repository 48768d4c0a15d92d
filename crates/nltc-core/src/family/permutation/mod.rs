//! Constant-weight codes for a noiseless channel.

mod code;

pub use code::PermutationCode;

use crate::bits::Bits;
use crate::codec::{
    BlockCode, Decision, Decoded, FamilyCode, FrameDecoder, Iterations, Properties, SoftOutput,
};
use crate::modem::Received;
use crate::simd::Backend;
use std::sync::Arc;

impl BlockCode for PermutationCode {
    fn properties(&self) -> Properties {
        Properties {
            family: "permutation",
            is_scrambled: false,
            corrects_errors: false,
            soft_output: SoftOutput::None,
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
}

impl FamilyCode for PermutationCode {
    type Options = ();

    fn decoder(self: Arc<Self>, _: Iterations, (): (), _: Backend) -> Box<dyn FrameDecoder> {
        Box::new(*self)
    }
}

/// Decoding needs no working memory, so the code is its own decoder.
impl FrameDecoder for PermutationCode {
    fn decode_all(&mut self, frames: &mut dyn ExactSizeIterator<Item = Received>) -> Vec<Decision> {
        let decode =
            |received: Received| Decision::new(self.message(&received.hard_decisions()), 0);
        frames.map(decode).collect()
    }

    fn decode_checked(&mut self, received: &Received) -> Decoded {
        let heard = received.hard_decisions();
        let data = self.message(&heard);
        let codeword = self.word(&data);
        // The code corrects no errors, so a frame converges only if it arrived as a codeword.
        Decoded {
            converged: codeword == heard,
            ..Decoded::hard(data, &codeword, self, received)
        }
    }
}

//! The receiving end of a link.

use super::Frame;
use crate::bits::Bits;
use crate::channel::Received;
use crate::code::{Code, PermutationCode};
use crate::decode::{Backend, Decoded, Decoder, Fit, Guess, Iterations};

/// A decoder for any code. It is given what was received and nothing else.
pub(crate) enum Receiver {
    Turbo(Box<Decoder>, Iterations),
    Permutation(PermutationCode),
}

impl Receiver {
    pub fn new(code: &Code, iterations: Iterations, backend: Backend) -> Self {
        match code {
            Code::Turbo(code) => Self::Turbo(Box::new(Decoder::on(code.clone(), backend)), iterations),
            Code::Permutation(code) => Self::Permutation(*code),
        }
    }

    #[cfg(feature = "python")]
    pub fn limit(&mut self, iterations: Iterations) {
        if let Self::Turbo(_, own) = self {
            *own = iterations;
        }
    }

    pub fn decode(&mut self, received: &Received) -> Guess {
        match self {
            Self::Turbo(decoder, iterations) => decoder.run(received, *iterations),
            Self::Permutation(code) => Guess { data: code.decode(&received.hard_decisions()), iterations: 0 },
        }
    }

    /// Decodes, and says whether to trust the result. A permutation code trusts only its own codewords.
    pub fn decode_checked(&mut self, received: &Received) -> Decoded {
        match self {
            Self::Turbo(decoder, iterations) => decoder.run_checked(received, *iterations),
            Self::Permutation(code) => {
                let heard = received.hard_decisions();
                let data = code.decode(&heard);
                let codeword = code.encode(&data);
                Decoded { data, iterations: 0, converged: codeword == heard, fit: Fit::of(&codeword, received) }
            }
        }
    }

    /// The last frame's posteriors, if the decoder has any.
    pub fn llrs(&self) -> Option<Vec<f32>> {
        if let Self::Turbo(decoder, _) = self { Some(decoder.llrs()) } else { None }
    }

    /// Decodes, and only then compares with what was sent.
    pub fn judge(&mut self, received: &Received, sent: &Bits) -> Frame {
        let decoded = self.decode(received);
        Frame { bit_errors: decoded.data.distance(sent) as u32, iterations: decoded.iterations }
    }
}

/// One thread's decoders: the user's own, and for the first user of a broadcast, the second's.
pub(crate) struct Receivers {
    pub(super) own: Receiver,
    pub(super) other: Option<Receiver>,
}

impl Receivers {
    /// The time that the user's own decoder has spent in BCJR passes.
    pub fn kernel_time(&self) -> std::time::Duration {
        if let Receiver::Turbo(decoder, _) = &self.own { decoder.kernel_time } else { Default::default() }
    }
}

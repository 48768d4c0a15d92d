//! The receiving end of a link.

use super::Frame;
use crate::bits::Bits;
use crate::channel::Received;
use crate::code::{Code, PermutationCode};
use crate::decode::{Abreast, Backend, Decoded, Decoder, Fit, Guess, Iterations, retraced};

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

    /// About the most memory that one takes for `code`.
    pub fn bytes_for(code: &Code) -> u64 {
        code.turbo().map_or(32 * code.codeword_bits() as u64, |code| Decoder::bytes_for(code))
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
                let fit = Fit::of(&codeword, code.weight as f64 / code.length as f64, received);
                Decoded { data, iterations: 0, converged: codeword == heard, llr_scale: 1.0, fit, histogram: None }
            }
        }
    }

    /// The bits that were probably sent, for cancelling them. `code` is this receiver's.
    pub fn estimate_sent(&mut self, code: &Code, received: &Received) -> Bits {
        let decoded = self.decode_checked(received);
        match code {
            Code::Turbo(code) if !decoded.converged => retraced(code, &decoded.data, received),
            _ => code.encode(&decoded.data),
        }
    }

    /// The last frame's posteriors, if the decoder has any.
    pub fn llrs(&self) -> Option<Vec<f32>> {
        if let Self::Turbo(decoder, _) = self { Some(decoder.llrs()) } else { None }
    }

    /// Decodes, and only then compares with what was sent.
    pub fn judge(&mut self, received: &Received, sent: &Bits) -> Frame {
        compare(&self.decode(received), sent)
    }
}

fn compare(guess: &Guess, sent: &Bits) -> Frame {
    Frame { bit_errors: guess.data.distance(sent) as u32, iterations: guess.iterations }
}

/// One thread's decoders: the user's own, and for the first user of a broadcast, the second's.
pub(crate) struct Receivers {
    pub(super) own: Receiver,
    pub(super) other: Option<Receiver>,
    /// For a lone user whose code suits it.
    pub(super) abreast: Option<Abreast>,
}

impl Receivers {
    /// The fewest trials that run at full speed.
    pub fn batch(&self) -> u64 {
        self.abreast.as_ref().map_or(1, Abreast::batch)
    }

    /// [Judges](Receiver::judge) frames of the user's own, each given as what was sent and what was received.
    pub(super) fn judge_all(&mut self, frames: impl ExactSizeIterator<Item = (Bits, Received)>) -> Vec<Frame> {
        let (Some(abreast), Receiver::Turbo(single, limits)) = (&mut self.abreast, &mut self.own) else {
            return frames.map(|(sent, received)| self.own.judge(&received, &sent)).collect();
        };
        let mut judged = vec![Frame { bit_errors: 0, iterations: 0 }; frames.len()];
        let tagged = frames.enumerate().map(|(index, (sent, received))| ((index, sent), received));
        abreast.run(single, tagged, *limits, |(index, sent), guess| judged[index] = compare(&guess, &sent));
        judged
    }

    /// The time that the user's own decoder has spent in BCJR passes.
    pub fn kernel_time(&self) -> std::time::Duration {
        if let Receiver::Turbo(decoder, _) = &self.own { decoder.kernel_time } else { Default::default() }
    }
}

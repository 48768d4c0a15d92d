//! The turbo decoder's verdicts, and its implementation of `Soft`, through which LLRs from outside
//! are checked and rescaled.

use super::Decoder;
use crate::bits::Bits;
use crate::codec::checked::Soft;
use crate::codec::{BlockCode, Decoded, Fit, Guess, Iterations};
use crate::modem::{Received, Signal};

/// A frame converges only if the decoder expects fewer wrong symbols than this, unless an outer
/// code or a CRC decides.
const CONVERGED_DOUBT: f64 = 0.05;
/// The limit on the expected wrong symbols of a rescaled frame. It is stricter, because an
/// estimated scale may be a little too large.
const RESCALED_DOUBT: f64 = 0.02;
/// The number of iterations that is enough to tell a codeword from a misaligned one.
const GLANCE: u32 = 4;

impl Decoder {
    /// Decides whether the current frame has converged.
    pub(crate) fn judged(&self, guess: Guess, received: &Received) -> Decoded {
        let code = &self.code;
        let word = code.body_along(&code.path(&guess.data));
        let fit = Fit::of(&word, code.codebook(), received);
        let verdict = code.unwrapped(&self.decide()).verdict;
        let is_sure = verdict.unwrap_or_else(|| self.doubt() < CONVERGED_DOUBT);
        Decoded::judged(guess, is_sure, fit)
    }
}

impl Soft for Decoder {
    /// The priors and the extrinsic values.
    type Posteriors = [Vec<f32>; 2];

    fn signal(&self) -> Signal {
        self.code.signal()
    }

    fn codeword(&self, data: &Bits) -> Bits {
        self.code.codeword(data)
    }

    fn codeword_bits(&self) -> usize {
        self.code.codeword_bits()
    }

    fn run_as_given(&mut self, received: &Received, limits: Iterations) -> Decoded {
        let guess = self.run(received, limits);
        self.judged(guess, received)
    }

    fn is_sure_when_rescaled(&self) -> bool {
        self.code.outer.is_some() || self.doubt() < RESCALED_DOUBT
    }

    fn posteriors(&self) -> Self::Posteriors {
        [self.prior.clone(), self.extrinsic.clone()]
    }

    fn restore(&mut self, posteriors: Self::Posteriors) {
        [self.prior, self.extrinsic] = posteriors;
    }

    fn glance(&mut self, received: &Received) -> f64 {
        let limits = Iterations {
            max_iterations: GLANCE,
            early_stop: false,
            ..Iterations::default()
        };
        self.run(received, limits);
        self.doubt()
    }

    fn glance_cost(&self) -> usize {
        let branches = self.code.encoders.constituents[0].trellis.branches();
        3 * self.code.steps() * branches + 15 * self.code.codeword_bits()
    }
}

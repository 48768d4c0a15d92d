//! The integer decoder for one frame at a time, with the verdict of the exported C decoder.

use super::{FitThreshold, Frames, Plan, WEAK_LEAD, quantise};
use crate::bits::Bits;
use crate::codec::checked::{self, Soft};
use crate::codec::{Arithmetic, BlockCode, Decoded, Fit, Guess, Iterations};
use crate::family::turbo::TurboCode;
use crate::modem::{Received, Signal};
use crate::simd::Backend;
use std::sync::Arc;

/// The number of iterations that is enough to tell a codeword from a misaligned one.
const GLANCE: u32 = 4;

pub(crate) type Single = Frames<1>;

/// A hash of a frame's final metrics before any retry, as the exported decoder's self-test computes
/// it.
pub fn hash_of_metrics(code: &TurboCode, received: &Received, limits: Iterations) -> u32 {
    let mut code = code.clone();
    code.outer = code.outer.map(|outer| outer.retrying(false));
    let plan = Plan::new(Arc::new(code));
    let mut decoder = Single::new(Arc::new(plan), Backend::Portable);
    decoder.run(std::iter::once(received), limits);
    decoder.totals.iter().fold(0, |hash: u32, &[total]| {
        hash.wrapping_mul(31).wrapping_add(u32::from(total as u16))
    })
}

impl Single {
    /// Decodes and checks a frame. If the user has fixed the LLRs' scale, the result is exactly the
    /// C decoder's. `first` is the result of the frame's [first try](checked::first_try), if this
    /// decoder already holds it.
    pub fn decode_checked(
        &mut self,
        first: Option<(Guess, &Received)>,
        received: &Received,
        limits: Iterations,
    ) -> Decoded {
        if received.claim.as_ref().is_some_and(|claim| claim.is_fixed) {
            let guess = first.map_or_else(|| self.run_one(received, limits), |(guess, _)| guess);
            return self.as_exported(guess, received);
        }
        let first = first.map(|(guess, tried)| self.judged(guess, tried));
        checked::decode_after(first, self, received, limits)
    }

    /// Copies a finished frame's totals, decisions and leads from its lane of `frames`.
    pub fn adopt<const N: usize>(&mut self, frames: &Frames<N>, lane: usize) {
        for (own, vector) in self.totals.iter_mut().zip(frames.totals.iter()) {
            *own = [vector[lane]];
        }
        for (own, vector) in self.decisions.iter_mut().zip(&frames.decisions) {
            *own = [vector[lane]];
        }
        self.leads = [frames.leads[lane]];
    }

    fn run_one(&mut self, received: &Received, limits: Iterations) -> Guess {
        self.run(std::iter::once(received), limits).remove(0)
    }

    fn judged(&self, guess: Guess, received: &Received) -> Decoded {
        let code = &self.plan.code;
        let word = code.body_along(&code.path(&guess.data));
        let fit = Fit::of(&word, code.codebook(), received);
        Decoded::judged(guess, self.is_sure(), fit)
    }

    /// Whether the outer code accepts the last frame or, without one, whether no symbol is weak.
    fn is_sure(&self) -> bool {
        let verdict = self.plan.code.unwrapped(&self.decided(0)).verdict;
        verdict.unwrap_or(self.leads[0].least >= WEAK_LEAD)
    }

    fn as_exported(&self, guess: Guess, received: &Received) -> Decoded {
        let code = &self.plan.code;
        let mut llrs = Vec::new();
        quantise(code, received, &mut llrs);
        // Input with no signal leaves every symbol weak, yet its decisions may form a valid word.
        let has_heard = (self.leads[0].weak as usize) < code.symbols;
        // If the outer code finds no word, there is none to test, and only a CRC can accept the
        // frame.
        let fits = code
            .corrected(&self.decided(0))
            .is_none_or(|word| FitThreshold::of(code).is_met(code, &word, &llrs));
        Decoded {
            converged: guess.passes_crc.unwrap_or_else(|| self.is_sure()) && has_heard && fits,
            ..self.judged(guess, received)
        }
    }

    /// The last frame's posteriors, by the max-log rule.
    pub fn llrs(&self) -> Vec<f32> {
        let llrs = self
            .input_llrs(0)
            .into_iter()
            .map(|llr| f32::from(llr) / 8.0);
        self.plan.code.data_llrs(llrs.collect(), &self.decided(0))
    }
}

impl Soft for Single {
    /// The totals and the decisions.
    type Posteriors = [Vec<[i16; 1]>; 2];

    fn signal(&self) -> Signal {
        self.plan.code.signal()
    }

    fn codeword(&self, data: &Bits) -> Bits {
        self.plan.code.codeword(data)
    }

    fn codeword_bits(&self) -> usize {
        self.plan.code.codeword_bits()
    }

    fn run_as_given(&mut self, received: &Received, limits: Iterations) -> Decoded {
        let guess = self.run_one(received, limits);
        self.judged(guess, received)
    }

    fn is_sure_when_rescaled(&self) -> bool {
        true
    }

    fn posteriors(&self) -> Self::Posteriors {
        [self.totals.to_vec(), self.decisions.clone()]
    }

    fn restore(&mut self, [totals, decisions]: Self::Posteriors) {
        self.totals.copy_from_slice(&totals);
        self.decisions = decisions;
    }

    fn glance(&mut self, received: &Received) -> f64 {
        let limits = Iterations {
            max_iterations: GLANCE,
            early_stop: false,
            gives_up: false,
            arithmetic: Arithmetic::Int16,
            list: None,
        };
        self.run(std::iter::once(received), limits);
        self.leads[0].weak.into()
    }

    fn glance_cost(&self) -> usize {
        40 * self.plan.code.steps() * self.plan.sides[0].ends.len()
    }
}

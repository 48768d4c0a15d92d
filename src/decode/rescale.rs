//! Decoding LLRs whose scale may be wrong.
//!
//! The result at the given scale stands unless a decoded codeword shows that scale to be wrong, so true
//! LLRs keep their results. Each frame is judged alone, so its result does not depend on its company.

use super::agreement::{Agreement, NEAR};
use super::histogram::{Histogram, SURE};
use super::{Decoded, Decoder, Iterations};
use crate::channel::{Claim, Evidence, Received, Signal};

/// An estimated scale may be a little too large, so a rescaled frame must leave less doubt to converge.
const RESCALED_DOUBT: f64 = 0.02;
/// True LLRs of a frame that can be decoded claim more information than this share of the rate.
const LEAST_CLAIM: f64 = 0.7;
/// Even without a codeword to show it, values of many sizes that seem this much too large are scaled down.
const GROSS: f64 = 4.0;

/// One decoding, with the arrays that its posteriors come from.
struct Attempt {
    decoded: Decoded,
    prior: Vec<f32>,
    extrinsic: Vec<f32>,
}

impl Attempt {
    /// Whether its codeword is near enough to the one sent to judge the LLRs by.
    fn is_witness(&self) -> bool {
        self.decoded.fit.is_convincing(self.decoded.data.len())
    }
}

/// A frame's decodings at several scales.
struct Trials<'a> {
    decoder: &'a mut Decoder,
    received: &'a Received,
    claim: &'a Claim,
    limits: Iterations,
    done: Vec<Attempt>,
}

impl Decoder {
    /// Decodes a frame, and says whether to trust the result.
    pub(crate) fn run_checked(&mut self, received: &Received, limits: Iterations) -> Decoded {
        let Some(claim) = &received.claim else { return self.run_as_given(received, limits) };
        let mut trials = Trials { decoder: self, received, claim, limits, done: Vec::new() };
        let scale = trials.choose();
        trials.at(scale);
        let chosen = trials.done.into_iter().find(|attempt| attempt.decoded.llr_scale == scale);
        let Attempt { decoded, prior, extrinsic } = chosen.expect("it has just been run");
        (self.prior, self.extrinsic) = (prior, extrinsic);
        decoded
    }

    pub(super) fn signal(&self) -> Signal {
        Signal { rate: self.code.rate(), density: self.code.ones_density() }
    }
}

impl Trials<'_> {
    /// The decoding at a scale, which is run only once.
    fn at(&mut self, scale: f32) -> &Attempt {
        if let Some(index) = self.done.iter().position(|attempt| attempt.decoded.llr_scale == scale) {
            return &self.done[index];
        }
        let decoder = &mut *self.decoder;
        let decoded = if scale == 1.0 {
            decoder.run_as_given(self.received, self.limits)
        } else {
            let decoded = decoder.run_as_given(&Evidence::of_llrs(&self.claim.llrs, scale).into(), self.limits);
            let is_sure = decoder.code.outer.is_some() || decoder.doubt() < RESCALED_DOUBT;
            Decoded { llr_scale: scale, converged: decoded.converged && is_sure, ..decoded }
        };
        self.done.push(Attempt { decoded, prior: decoder.prior.clone(), extrinsic: decoder.extrinsic.clone() });
        &self.done[self.done.len() - 1]
    }

    /// The scale whose result stands.
    fn choose(&mut self) -> f32 {
        let (histogram, signal) = (Histogram::of(&self.claim.llrs), self.decoder.signal());
        let is_in_range = histogram.quantile(1.0).is_none_or(|largest| largest <= SURE);
        if self.claim.is_fixed && is_in_range {
            return 1.0;
        }
        let is_first = self.claim.is_fixed || seems_true(&histogram, signal);
        if is_first && self.at(1.0).is_witness() {
            return self.judged_by(1.0);
        }
        let guesses = guesses(&histogram, signal);
        if let Some(witness) = guesses.iter().copied().chain([1.0]).find(|&scale| self.at(scale).is_witness()) {
            return self.judged_by(witness);
        }
        // Nothing decodes. Overconfident values would give a guess that is no better than chance.
        let is_soft = histogram.scalable().count() > 8;
        guesses.first().copied().filter(|&scale| is_soft && f64::from(scale) < 1.0 / GROSS).unwrap_or(1.0)
    }

    /// The scale that stands, given the codeword that was found at `witness`.
    fn judged_by(&mut self, witness: f32) -> f32 {
        let code = self.decoder.code.clone();
        let decoded = self.at(witness).decoded.clone();
        let agreement = Agreement::new(&self.claim.llrs, &code.codeword(&decoded.data), code.ones_density());
        let Some(best) = agreement.better_scale(witness == 1.0 && decoded.converged) else { return 1.0 };
        if self.claim.is_fixed && (best > 1.0 || !agreement.contradicts_a_sure_value()) {
            return 1.0;
        }
        if decoded.converged && (1.0 / NEAR..NEAR).contains(&(best / f64::from(witness))) {
            return witness;
        }
        // Only near the true scale does the decoder's doubt mean what it says.
        let best = to_scale(best);
        if self.at(best).is_witness() { best } else { witness }
    }
}

fn to_scale(scale: f64) -> f32 {
    scale.clamp(f32::MIN_POSITIVE.into(), f32::MAX.into()) as f32
}

/// Whether the given scale is worth trying first. Large true LLRs come from little noise, and so are all large.
fn seems_true(histogram: &Histogram, signal: Signal) -> bool {
    let (Some(small), Some(median)) = (histogram.quantile(0.1), histogram.quantile(0.5)) else { return true };
    let is_too_large = median > SURE && small < 0.3 * median;
    !is_too_large && histogram.claimed_information(1.0, signal.density) >= LEAST_CLAIM * signal.rate
}

/// The scales to try when the given one finds no codeword.
fn guesses(histogram: &Histogram, signal: Signal) -> Vec<f32> {
    let Some(threshold) = histogram.threshold_scale(signal) else { return Vec::new() };
    // Where some values are far surer than the rest, as on a good Z-channel, the first guess silences the rest.
    let audible = histogram.quantile(0.1).map(|small| 0.8 / small).filter(|&scale| scale > 3.0 * threshold);
    [threshold].into_iter().chain(audible).map(to_scale).collect()
}

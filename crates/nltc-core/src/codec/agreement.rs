//! What a decoded codeword says of the LLRs that it came from.
//!
//! A true LLR of size x is wrong once in 1 + eˣ times. So how often the values of each size
//! contradict the codeword gives their scale, on any channel: it is a logistic regression with one
//! coefficient.

use super::histogram::{Bin, Histogram, SURE, bisect_scale, chance_of_one, prior};
use crate::numeric::entropy;
use std::f64::consts::LN_2;

/// The likelihood-ratio statistic that true LLRs pass in fewer than one frame in ten million.
const SIGNIFICANT: f64 = 30.0;
/// Less is enough for values that seem too small and did not decode, since noise makes true ones
/// seem too large.
const SIGNIFICANT_AFTER_FAILURE: f64 = 12.0;
/// A scale within this ratio of the true one costs nothing.
pub(crate) const NEAR: f64 = 1.1;
/// A codeword is lopsided if its rarer bit has less than this share of its usual count.
const LOPSIDED: f64 = 0.25;
/// The nats by which ignoring the values' sizes must do better for the sizes to count as
/// meaningless.
const MEANINGLESS: f64 = 8.0;

pub(crate) struct Agreement {
    histogram: Histogram,
    /// The code's ones density, and this codeword's.
    usual_density: f64,
    density: f64,
}

/// Whether a codeword is all or nearly all one bit, as a linear code's is for constant data.
pub(super) fn is_lopsided(density: f64, usual: f64) -> bool {
    density < LOPSIDED * usual || 1.0 - density < LOPSIDED * (1.0 - usual)
}

/// −ln of the probability that an LLR gives to a 0.
fn surprise(llr: f64) -> f64 {
    (-llr).max(0.0) + libm::log1p(libm::exp(-llr.abs()))
}

impl Bin {
    pub fn contradictions(&self) -> f64 {
        if self.llr == 0.0 {
            0.0
        } else {
            self.counts[usize::from(self.llr > 0.0)]
        }
    }
}

impl Agreement {
    /// `histogram` counts the LLRs against a codeword of a code with this density.
    pub fn new(histogram: Histogram, usual_density: f64) -> Self {
        let density =
            histogram.bins.iter().map(|bin| bin.counts[1]).sum::<f64>() / histogram.count();
        Self {
            histogram,
            usual_density,
            density,
        }
    }

    /// A word of one bit shows only half of the channel, which gives the scale only if the other
    /// half mirrors it.
    pub fn says_nothing_of_scale(&self) -> bool {
        self.is_lopsided() && self.is_one_sided()
    }

    /// The likeliest scale, and the standard error of its logarithm.
    pub fn estimate(&self) -> Option<(f64, f64)> {
        let prior = prior(self.density);
        let scale = self.best_scale(prior)?;
        let curvature = (self.slope(1.01 * scale, prior) - self.slope(scale, prior)) * scale / 0.01;
        Some((scale, 1.0 / curvature.max(1e-12).sqrt()))
    }

    fn is_lopsided(&self) -> bool {
        is_lopsided(self.density, self.usual_density)
    }

    /// The scale that the LLRs should have had, if the codeword shows that it is not 1.
    /// `has_converged` is whether they decoded as they were.
    pub fn better_scale(&self, has_converged: bool) -> Option<f64> {
        if self.says_nothing_of_scale() {
            return None;
        }
        let prior = if self.is_lopsided() {
            0.0
        } else {
            prior(self.density)
        };
        // The loss is convex, so its slope bounds the gain from a smaller scale. That spares many
        // frames the search.
        let slope = self.slope(1.0, prior);
        if (0.0..SIGNIFICANT / 2.0).contains(&slope) {
            return None;
        }
        let best = self.best_scale(prior)?;
        let statistic = 2.0 * (self.loss(1.0, prior) - self.loss(best, prior));
        let is_shown = if best < 1.0 {
            best < 1.0 / NEAR && statistic > SIGNIFICANT
        } else if has_converged {
            best > NEAR && statistic > SIGNIFICANT && !self.is_lopsided()
        } else {
            best > NEAR && statistic > SIGNIFICANT_AFTER_FAILURE
        };
        is_shown.then_some(best)
    }

    /// Whether the codeword contradicts a value that is too sure for the decoder to overrule.
    pub fn contradicts_a_sure_value(&self) -> bool {
        self.histogram
            .scalable()
            .any(|bin| bin.llr.abs() > SURE && bin.contradictions() > 0.0)
    }

    /// The bits by which the LLRs, at their best scale, predict this codeword better than its code's
    /// density does. Unlike the empirical mutual information, it does not fall to zero when the
    /// codeword is constant.
    pub fn predicted_bits(&self) -> f64 {
        let (scale, prior) = self.predictor();
        let gain = |bin: &Bin| {
            let posterior = (scale * bin.llr).clamp(-100.0, 100.0) + prior;
            let [zeros, ones] = bin.counts;
            zeros * (surprise(prior) - surprise(posterior))
                + ones * (surprise(-prior) - surprise(-posterior))
        };
        self.histogram.bins.iter().map(gain).sum::<f64>() / LN_2
    }

    /// Any stream that leans to one bit resembles a constant word with noise. This is false for
    /// most such streams.
    pub fn is_plausible(&self) -> bool {
        if self.is_one_sided() {
            return self.has_due_contradictions();
        }
        let (scale, prior) = self.predictor();
        !self.is_lopsided() || self.loss(scale, prior) < self.loss_by_sign_alone() + MEANINGLESS
    }

    /// The scale and the prior with which the LLRs predict the codeword.
    fn predictor(&self) -> (f64, f64) {
        let density = if self.is_lopsided() {
            0.5
        } else {
            self.usual_density
        };
        let prior = prior(density);
        (self.best_scale(prior).unwrap_or(1.0), prior)
    }

    /// The nats that the codeword's bits cost, given the scalable values.
    fn loss(&self, scale: f64, prior: f64) -> f64 {
        let cost = |bin: &Bin| {
            let posterior = scale * bin.llr + prior;
            bin.counts[0] * surprise(posterior) + bin.counts[1] * surprise(-posterior)
        };
        self.histogram.scalable().map(cost).sum()
    }

    fn loss_by_sign_alone(&self) -> f64 {
        let count: f64 = self.histogram.scalable().map(Bin::count).sum();
        let wrong: f64 = self.histogram.scalable().map(Bin::contradictions).sum();
        count * entropy(wrong / count.max(1.0)) * LN_2
    }

    /// The derivative of the loss with respect to the scale.
    fn slope(&self, scale: f64, prior: f64) -> f64 {
        let term = |bin: &Bin| {
            let posterior = scale * bin.llr + prior;
            bin.llr
                * (bin.counts[1] * chance_of_one(-posterior)
                    - bin.counts[0] * chance_of_one(posterior))
        };
        self.histogram.scalable().map(term).sum()
    }

    /// If nothing is contradicted, the least scale at which every value is sure.
    fn best_scale(&self, prior: f64) -> Option<f64> {
        let [low, high] = self.histogram.useful_scales()?;
        Some(bisect_scale(low, high, |scale| {
            self.slope(scale, prior) <= 0.0
        }))
    }

    /// Whether most values up to some size are wrong, as when a Z-channel carries only zeros.
    fn is_one_sided(&self) -> bool {
        let bins: Vec<&Bin> = self.histogram.scalable().collect();
        let mut wrong = 0.0;
        let mut count = 0.0;
        // The two signs of one size count together.
        for size in bins.chunk_by(|first, second| {
            first.llr > 0.0 && (-1.3 * first.llr..0.0).contains(&second.llr)
        }) {
            wrong += size.iter().map(|bin| bin.contradictions()).sum::<f64>();
            count += size.iter().map(|bin| bin.count()).sum::<f64>();
            if wrong > count / 2.0 + 2.5 * count.sqrt() {
                return true;
            }
        }
        false
    }

    /// Whether the contradictions are no more than true LLRs allow: weighted by e to their size,
    /// one for each bit.
    pub fn has_due_contradictions(&self) -> bool {
        let mut wrong = 0.0;
        let mut weight = 0.0;
        for bin in &self.histogram.bins {
            wrong += bin.contradictions();
            weight += bin.contradictions() * libm::exp(bin.llr.abs().min(100.0));
        }
        let count = self.histogram.count();
        weight <= count + 4.0 * (count * (weight / wrong.max(1.0) - 1.0).max(0.0)).sqrt()
    }
}

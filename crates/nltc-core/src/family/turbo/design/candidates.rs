//! The list of candidate turbo codes that could meet a request.

use super::{CandidateSpec, Start, TurboDesigner};
use crate::design::DENSITY_TOLERANCE;
use crate::family::turbo::{Trellis, dvb_rcs2};
use crate::numeric::significant;
use rand::Rng;

/// Above this rate a non-systematic code hardly ever starts to decode, so it is tried only if
/// nothing else can be.
const HIGH_RATE: f64 = 0.7;
/// Above this rate, a non-systematic code never beats a code with a matcher, and is not tried
/// beside one.
const MATCHED_RATE: f64 = 0.6;
/// A systematic code without a matcher is not tried if a matcher would move the density of its
/// input at least this far from ½.
const PLAIN_BIAS: f64 = 0.1;
/// A reserve is a design that is tried when all candidates have failed. A regular reserve's budget
/// is the usual one divided by this, so that an impossible request is refused quickly.
const RESERVE_SHARE: u64 = 10;
/// The largest share of the channel's information that a candidate may lose by sending systematic
/// bits, whose density is ½.
const SYSTEMATIC_LOSS: f64 = 0.03;
/// The share of anchored columns in each reserve, which is a new design that is tried when all
/// candidates fail without noise. An anchored column is the same in every state.
const REDRAWS: [f64; 8] = [0.0, 0.2, 0.35, 0.5, 0.2, 0.35, 0.5, 0.65];

impl TurboDesigner {
    /// Lists the candidate designs for this request, leaving out those that cannot be built.
    pub fn candidates(&self) -> Vec<CandidateSpec> {
        let matched = self.matched_candidates();
        if self.spec().matcher.is_some() {
            return matched;
        }
        let mut candidates = self.unmatched_candidates();
        if let Some(inputs) = matched.last().and_then(CandidateSpec::input_density) {
            let spec = self.spec();
            let is_needed = |candidate: &CandidateSpec| match candidate.start {
                start if start.is_standard() => true,
                _ if candidate.systematic => {
                    candidate.trellises == spec.trellises && (inputs - 0.5).abs() < PLAIN_BIAS
                }
                _ => spec.rate <= MATCHED_RATE,
            };
            candidates.retain(is_needed);
        }
        candidates.extend(matched);
        match self.request.max_run {
            Some(max_run) => self.bounded_candidates(candidates, max_run),
            None => candidates,
        }
    }

    fn unmatched_candidates(&self) -> Vec<CandidateSpec> {
        let mut candidates = buildable(self.specs.iter().cloned());
        let spec = self.spec();
        if spec.refinement.is_none() {
            return candidates;
        }
        if spec.irregular {
            let shapes = self.repeat_plans().into_iter();
            let mut candidates: Vec<CandidateSpec> =
                shapes.filter_map(|shape| shape.design()).collect();
            // A high rate leaves little room for repeated symbols, so a regular code may be best.
            if spec.rate > HIGH_RATE && !candidates.is_empty() {
                candidates.extend(self.changed(CandidateSpec::make_regular).candidates());
            }
            return candidates;
        }
        if self.open.systematic
            && (self.systematic_loss() <= SYSTEMATIC_LOSS || candidates.is_empty())
        {
            let systematic = buildable(self.specs.iter().map(|spec| self.systematic(spec)));
            if spec.rate > HIGH_RATE && !systematic.is_empty() {
                candidates.clear();
            }
            candidates.extend(systematic);
        }
        let admits_half = self.open.density || (spec.density - 0.5).abs() <= DENSITY_TOLERANCE;
        if (self.open.systematic || spec.systematic) && admits_half {
            candidates.extend(buildable(self.linear_candidates()));
        }
        candidates
    }

    /// The further designs to try, in order, if every candidate fails without noise.
    pub(super) fn reserves(&self) -> Vec<CandidateSpec> {
        let first = self
            .candidates()
            .into_iter()
            .next()
            .filter(|_| self.spec().irregular);
        let spec = first.as_ref().unwrap_or(self.spec());
        let mut rng = crate::seed::Seed::new(spec.seed).child("redraws").rng();
        let bits = spec
            .outline()
            .map_or(0, |(encoders, _)| encoders.constituents[0].label_bits());
        let divisor = if spec.irregular { 1 } else { RESERVE_SHARE };
        let redraw = |(draw, share): (u32, f64)| {
            let mut reserve = spec.clone();
            reserve.seed = rng.next_u32().into();
            let anchored = (share * f64::from(bits)).ceil() as u32;
            reserve.six_steps.anchored = anchored.min(bits.saturating_sub(1));
            reserve.six_steps.candidates = spec.six_steps.candidates.div_ceil(divisor as u32);
            reserve.change_budget(|whole| whole.div_ceil(divisor));
            if let Some(refinement) = &mut reserve.refinement {
                // Each draw lowers the error gain, since fewer two-symbol events also means fewer
                // messages that share a codeword.
                refinement.floor /= f64::from(draw);
            }
            reserve
        };
        let mut reserves: Vec<CandidateSpec> = (2..).zip(REDRAWS).map(redraw).collect();
        if self.open.systematic && !spec.irregular {
            reserves.insert(reserves.len() / 2, self.systematic(spec));
        }
        buildable(reserves)
    }

    /// Returns the systematic version of `spec`. If the design may choose the density, the
    /// tables keep the request's density, and the code's moves towards ½.
    pub(super) fn systematic(&self, spec: &CandidateSpec) -> CandidateSpec {
        let mixed = significant(spec.rate / 2.0 + (1.0 - spec.rate) * spec.density, 4);
        CandidateSpec {
            systematic: true,
            density: if self.open.density {
                mixed
            } else {
                spec.density
            },
            ..spec.clone()
        }
    }

    /// The share of the channel's information that is lost by sending systematic bits of density ½.
    fn systematic_loss(&self) -> f64 {
        let spec = self.spec();
        let channel = &self.request.aim.channel;
        let rate = spec.rate;
        let density = self.systematic(spec).density;
        let tables = ((density - rate / 2.0) / (1.0 - rate)).clamp(0.0, 1.0);
        let mixed = rate * channel.information(0.5) + (1.0 - rate) * channel.information(tables);
        1.0 - mixed / channel.information(spec.density)
    }

    /// The candidates that start from linear parities: a refined one, and DVB-RCS2's encoders if
    /// the request allows them.
    fn linear_candidates(&self) -> Vec<CandidateSpec> {
        let spec = self.spec();
        let density = if self.open.density { 0.5 } else { spec.density };
        let refined = CandidateSpec {
            start: Start::Linear,
            systematic: true,
            density,
            ..spec.clone()
        };
        let trellises = [Trellis::duo_binary_16(), Trellis::duo_binary_16()];
        let may_be_standard =
            self.open.trellis || self.specs.iter().any(|spec| spec.trellises == trellises);
        let standard = CandidateSpec {
            start: Start::Standard,
            trellises,
            refinement: None,
            ..refined.clone()
        };
        let mut candidates = vec![refined];
        if may_be_standard && self.open.shape {
            if self.open.interleaver && dvb_rcs2::interleaver(standard.steps()).is_ok() {
                candidates.push(CandidateSpec {
                    start: Start::StandardInterleaved,
                    ..standard.clone()
                });
            }
            candidates.push(standard);
        }
        candidates
    }
}

/// Those of `specs` that can be built.
pub(super) fn buildable(specs: impl IntoIterator<Item = CandidateSpec>) -> Vec<CandidateSpec> {
    specs
        .into_iter()
        .filter(|spec| spec.outline().is_ok())
        .collect()
}

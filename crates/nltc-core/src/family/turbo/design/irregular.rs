//! The shapes of an irregular design. A shape says how much the repeated symbols lengthen the
//! frame, and which degrees they have.
//!
//! Repeats add steps, so the labels must be narrower to keep the rate. The labels' width thus fixes
//! the mean degree, but leaves open whether a few symbols are repeated very often or more of them
//! less often.

use super::{CandidateSpec, TurboDesigner};
use crate::family::turbo::{Degrees, MAX_COPIES};

/// The lengthenings to try. A lengthening is the mean number of steps that an encoder takes for
/// each symbol.
const LENGTHENINGS: [f64; 3] = [1.5, 1.8, 2.15];
/// Labels of a whole number of bits need no puncturing. They are used if the lengthening that they
/// give is within this share of the wanted one.
const WHOLE_LABEL_SLACK: f64 = 0.13;
const LEAST_LENGTHENING: f64 = 1.05;

/// One shape of an irregular design: a request, with its lengthening and its degrees chosen.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct RepeatPlan {
    spec: CandidateSpec,
    lengthening: f64,
    /// The numbers of copies of the two classes of repeated symbol. Each class takes half of the
    /// extra steps.
    copies: [usize; 2],
}

impl TurboDesigner {
    /// The shapes that the search for an irregular code starts from.
    pub(super) fn repeat_plans(&self) -> Vec<RepeatPlan> {
        let plans = |spec| RepeatPlan::first(spec, self.options.punctured_rate);
        self.specs.iter().flat_map(plans).collect()
    }
}

impl RepeatPlan {
    /// The shapes that a search for `spec` starts from, if it will be punctured to `punctured_rate`.
    fn first(spec: &CandidateSpec, punctured_rate: Option<f64>) -> Vec<Self> {
        let one_bit = f64::from(spec.trellises[0].input_bits()) / 2.0 / spec.rate;
        let fitted = |wanted: f64| {
            let whole = one_bit / (one_bit / wanted).round().max(1.0);
            let lengthening = if (whole / wanted - 1.0).abs() <= WHOLE_LABEL_SLACK {
                whole
            } else {
                wanted
            };
            lengthening.min(1.0 / punctured_rate.unwrap_or(spec.rate).max(spec.rate))
        };
        let mut lengthenings = LENGTHENINGS.map(fitted).to_vec();
        lengthenings.dedup();
        lengthenings.retain(|&lengthening| lengthening >= LEAST_LENGTHENING);
        let shape = |lengthening: f64| {
            // The greater the lengthening, the more copies of a symbol work best.
            let middle = 1.5 + 3.0 * lengthening;
            let copies = [middle - 1.0, middle + 1.5].map(|copies| copies.round() as usize);
            Self {
                spec: spec.clone(),
                lengthening,
                copies,
            }
        };
        lengthenings
            .into_iter()
            .map(shape)
            .filter(|shape| shape.design().is_some())
            .collect()
    }

    /// This shape and its neighbours, which have fewer copies, more copies, or two numbers of
    /// copies that are further apart. All of them can use the same tables.
    pub fn neighbours(&self) -> Vec<Self> {
        let [low, high] = self.copies;
        let lower = |copies: usize| (copies * 5 / 6).max(2);
        let higher = |copies: usize| (copies * 5).div_ceil(4).min(MAX_COPIES);
        let mixtures = [
            [low, high],
            [lower(low), lower(high)],
            [low + 1, higher(high)],
            [lower(low), higher(high)],
        ];
        let shape = |copies| Self {
            copies,
            ..self.clone()
        };
        mixtures.map(shape).into()
    }

    /// The request for a code of this shape, if there is one.
    pub fn design(&self) -> Option<CandidateSpec> {
        let spec = &self.spec;
        let width = spec.trellises[0].input_bits() as usize;
        let symbols = spec
            .info_bits
            .is_multiple_of(width)
            .then_some(spec.info_bits / width)?;
        let closes = |steps: &usize| spec.whole_steps(steps * width).is_ok();
        let longest = (symbols as f64 * self.lengthening + 1e-6) as usize;
        let steps = (symbols + 1..=longest).rev().take(8).find(closes)?;
        let [low, high] = self.copies;
        let degrees = Degrees::filling(symbols, steps, &[(high, 0.5), (low, 0.5)]).ok()?;
        // The frame may be a few steps shorter than planned. The labels then keep their width, so
        // the rate is slightly higher.
        let rate = spec.rate * self.lengthening * symbols as f64 / steps as f64;
        let design = CandidateSpec {
            rate,
            degrees: Some(degrees),
            ..spec.clone()
        };
        design.outline().is_ok().then_some(design)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::Channel;
    use crate::family::turbo::{Trellis, TurboCode};

    #[test]
    fn every_rate_has_shapes_that_meet_it() {
        for trellis in [Trellis::duo_binary_8(), Trellis::quad_binary_64()] {
            for rate in [0.02, 0.1, 0.137, 0.25, 0.29, 0.41, 0.5, 0.63, 0.77, 0.9] {
                let design = crate::Design::new(trellis.clone(), 20_000, rate, 0.4)
                    .refine(Channel::bsc(0.0).unwrap(), 1);
                let shapes = design.irregular(true).designer().unwrap().repeat_plans();
                assert!(!shapes.is_empty(), "{rate}");
                for design in shapes
                    .iter()
                    .flat_map(RepeatPlan::neighbours)
                    .filter_map(|shape| shape.design())
                {
                    let interleaver = design.degrees.as_ref().unwrap().in_order();
                    let code =
                        TurboCode::assemble(design.outline().unwrap().0, interleaver).unwrap();
                    assert!(
                        code.info_bits() == 20_000 && (code.rate() / rate - 1.0).abs() < 5e-4,
                        "{rate}"
                    );
                }
            }
        }
    }
}

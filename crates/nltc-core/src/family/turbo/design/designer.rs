//! The turbo family's designer, and the rules that turn a request into its first candidates.

use super::options::OpenChoices;
use super::{Candidate, CandidateSpec, Refinement, Stages, Start, Trellises, TurboOptions};
use crate::design::{Aim, Contest, DensityRule, Designer, Request};
use crate::error::Result;
use crate::family::turbo::{Bch, Trellis};

/// Up to this many data bits, the default budget is reduced on a large trellis, to keep a design
/// within a minute.
const QUICK_BITS: usize = 2000;
/// The default budget of an irregular design, in EXIT evaluations, at each effort.
const IRREGULAR_EVALUATIONS: [u64; 3] = [1500, 8000, 40_000];

/// The design of a turbo code.
#[derive(Clone, Debug)]
pub struct TurboDesigner {
    pub request: Request,
    pub options: TurboOptions,
    /// The plain candidate on each trellis, from which the others are derived. The largest trellis
    /// comes last.
    pub specs: Vec<CandidateSpec>,
    pub(super) open: OpenChoices,
}

impl TurboDesigner {
    /// Applies the defaults to whatever `options` leave open. [`Self::check`] then says whether any
    /// code can be built.
    pub fn new(request: Request, options: TurboOptions) -> Result<Self> {
        let pairs = options.trellises.pairs();
        let matcher = options.given_matcher();
        let crc_bits = request.framing.crc_bits();
        let mut info_bits = matcher.map_or(request.info_bits + crc_bits, |word| word.length);
        if let Some(outer) = options.outer {
            let code = Bch::new(info_bits, outer.corrects)?;
            let padding = outer
                .padding
                .unwrap_or_else(|| code.padding(pairs.as_flattened()));
            info_bits = code.length() + padding;
        }
        let refinement = refinement(&request, &options, &pairs, info_bits);
        let irregular = options.irregular == Some(true);
        let retries = options.outer.and_then(|outer| outer.retries);
        let spec = |trellises| CandidateSpec {
            trellises,
            info_bits,
            rate: request.aim.rate * (info_bits as f64 / request.info_bits as f64),
            density: request.aim.density,
            systematic: options.is_systematic(),
            termination: options.termination,
            six_steps: options.six_steps,
            refinement,
            seed: request.seed,
            start: matcher.map_or(Start::SixSteps, |_| Start::Thresholds),
            irregular,
            degrees: None,
            matcher,
            data_bits: request.info_bits,
            crc_bits,
            corrects: options.outer.map_or(0, |outer| outer.corrects),
            retries: retries.unwrap_or(request.target_fer.is_some()),
        };
        let mut specs: Vec<CandidateSpec> = pairs.into_iter().map(spec).collect();
        let is_buildable = |spec: &CandidateSpec| spec.outline().is_ok();
        if options.trellises == Trellises::Usual && !irregular && specs.iter().any(is_buildable) {
            specs.retain(is_buildable);
        }
        if refinement.is_none() {
            // Without refinement there is no budget to compare trellises, so the largest is taken.
            specs.drain(..specs.len() - 1);
        }
        Ok(Self {
            open: options.open_choices(&request),
            request,
            options,
            specs,
        })
    }

    /// The plain candidate on the largest trellis.
    pub fn spec(&self) -> &CandidateSpec {
        self.specs.last().expect("a design has a trellis")
    }

    /// The contest that chooses among the candidates.
    pub fn contest(&self) -> Contest {
        let spec = self.spec();
        let evaluations = spec
            .refinement
            .map_or(0, |refinement| refinement.evaluations);
        Contest {
            density: spec.density,
            ..Contest::new(&self.request, evaluations)
        }
    }

    /// Returns a copy in which `change` has been applied to the plain candidate on each trellis.
    pub(super) fn changed(&self, change: impl Fn(&mut CandidateSpec)) -> Self {
        let mut designer = self.clone();
        designer.specs.iter_mut().for_each(change);
        designer
    }

    pub(super) fn with_max_run(&self, max_run: Option<usize>) -> Self {
        let mut designer = self.clone();
        designer.request.max_run = max_run;
        designer
    }
}

impl<S: Stages> Designer<S> for TurboDesigner {
    type Output = Candidate;

    fn design(&self, stages: &S) -> Result<Candidate> {
        let Some(chosen) = self.choose_with_enough_effort(stages)? else {
            return Err(self.refusal(stages)?);
        };
        match stages.sent_density(&chosen.code)? {
            Some(sent) if !self.request.aim.admits_density(sent) => {
                self.choose_for_sent_density(sent, stages)
            }
            _ => Ok(chosen),
        }
    }

    /// The code that it looks for is not punctured after its design.
    fn finds_code(&self, aim: Aim, stages: &S) -> Result<bool> {
        let options = TurboOptions {
            is_punctured: false,
            punctured_rate: None,
            ..self.options.clone()
        };
        Self::new(self.request.aimed_at(aim), options)?.has_sound_code(stages)
    }
}

/// The settings of the search that refines the tables, or `None` if it has no budget. The encoders
/// take `info_bits` bits.
fn refinement(
    request: &Request,
    options: &TurboOptions,
    pairs: &[[Trellis; 2]],
    info_bits: usize,
) -> Option<Refinement> {
    let irregular = options.irregular == Some(true);
    let evaluations = match request.evaluations {
        Some(given) => given,
        None if irregular => IRREGULAR_EVALUATIONS[request.effort as usize],
        None if request.info_bits <= QUICK_BITS => request.usual_evaluations() / slowdown(pairs),
        None => request.usual_evaluations(),
    };
    let usual = Refinement::for_frame(request.aim.channel, evaluations, info_bits, irregular);
    (evaluations > 0).then(|| Refinement {
        hold_density: request.aim.density_rule != DensityRule::Free,
        separate: options.separate,
        alternate: options.alternate.unwrap_or(usual.alternate),
        floor: options.error_gain.unwrap_or(usual.floor),
        ..usual
    })
}

/// The factor by which an EXIT evaluation on the largest of these trellises is slower than on the
/// default ones. It is 1 unless the difference is large.
fn slowdown(pairs: &[[Trellis; 2]]) -> u64 {
    let per_bit = |pair: &[Trellis; 2]| pair[0].branches() / pair[0].input_bits() as usize;
    (pairs.iter().map(per_bit).max().unwrap_or(0) as u64 / 48).max(1)
}

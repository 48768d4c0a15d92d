//! Explains why a request cannot be met, and finds a similar request that can. Rates and lengths in
//! the messages are those of the user's data.

use super::Trellises;
use super::choice::Candidate;
use super::{CandidateSpec, Stages, TurboDesigner};
use crate::codec::MAX_INFO_BITS;
use crate::design::{Designer, PRACTICAL_SHARE, lower_rates};
use crate::error::{Error, Result, ensure};
use crate::family::turbo::puncture::Keep;
use crate::family::turbo::{Termination, Trellis, TurboCode, puncture};
use crate::numeric::{entropy, significant};

/// The rate, as a share of the entropy of its density, at which even an unrefined non-systematic
/// code nearly always decodes without noise.
const STARTING_SHARE: f64 = 0.3;

impl CandidateSpec {
    /// Refuses a request that cannot be built. An irregular request is checked as if it were not
    /// tail-biting, because its repeats can make any length suit tail-biting.
    fn check(&self) -> Result<()> {
        let mut spec = self.clone();
        if spec.irregular {
            spec.termination = Termination::Open;
        }
        spec.outline().map(drop)
    }
}

impl TurboDesigner {
    /// Checks that some candidate can be built, and otherwise returns an error that says why not.
    pub fn check(&self) -> Result<()> {
        let spec = self.spec();
        let can_aim = spec.refinement.is_some();
        ensure!(
            self.request
                .target_fer
                .is_none_or(|fer| fer > 0.0 && fer < 1.0 && can_aim),
            "a target FER is between 0 and 1, and needs refinement",
            "leave `refine` on"
        );
        ensure!(
            self.request.max_run != Some(0),
            "a bound on runs is at least 1",
            "raise it"
        );
        let has_candidates = !self.candidates().is_empty();
        if !has_candidates || matches!(self.options.trellises, Trellises::Compared(_)) {
            let each = self.specs.iter().try_for_each(CandidateSpec::check);
            each.map_err(|error| self.with_rate_that_fits(error))?;
        }
        if has_candidates {
            return Ok(());
        }
        let rate = spec.data_rate();
        let bits = spec.data_bits;
        if !spec.irregular {
            let cause = format!("no code fits rate {rate} with this frame and density");
            return Err(Error::new(cause, "use a lower rate or a longer frame"));
        }
        if let Some(shorter) = self.longest_irregular_frame() {
            let cause = format!(
                "with its repeats, an irregular code of {bits} bits is past the limit of {MAX_INFO_BITS} for each encoder"
            );
            return Err(Error::new(
                cause,
                format!("use `info_bits: {shorter}`, or remove `irregular`"),
            ));
        }
        let rate = self
            .options
            .punctured_rate
            .map_or(rate, |rate| significant(rate / spec.overhead(), 4));
        let cause =
            format!("rate {rate} leaves an irregular code of {bits} bits no room for repeats");
        Err(Error::new(
            cause,
            "remove `irregular`, or use a lower rate or a longer frame",
        ))
    }

    /// Adds to `refusal` a lower rate at which a candidate exists, if the rate is what rules them
    /// all out. The rate is well below the entropy of the density, since a code at that limit would
    /// not decode.
    fn with_rate_that_fits(&self, refusal: Error) -> Error {
        let spec = self.spec();
        let practical = PRACTICAL_SHARE * entropy(spec.density) / spec.overhead();
        let fits = |&rate: &f64| {
            let lower = self.changed(|spec| spec.rate = rate * spec.overhead());
            // Without systematic bits, the decoder starts only at a far lower rate.
            let will_start = |candidate: &CandidateSpec| {
                candidate.systematic
                    || candidate.rate <= STARTING_SHARE * entropy(candidate.density)
            };
            lower.candidates().iter().any(will_start)
        };
        let highest = practical.min(spec.data_rate());
        let starting = highest * STARTING_SHARE;
        match lower_rates(highest).chain(lower_rates(starting)).find(fits) {
            Some(rate) if self.candidates().is_empty() => {
                let fix = format!("{}; for this density, use rate {rate}", refusal.fix());
                refusal.with_fix(fix)
            }
            _ => refusal,
        }
    }

    /// A shorter, round frame length at which an irregular candidate exists, if the length is what
    /// rules them all out.
    fn longest_irregular_frame(&self) -> Option<usize> {
        const STEP: usize = 100_000;
        let bits = self.spec().data_bits;
        let parity = self.spec().info_bits - self.spec().data_bits;
        let mut shorter = (MAX_INFO_BITS / 3..bits)
            .rev()
            .filter(|bits| bits.is_multiple_of(STEP));
        shorter.find(|&bits| {
            let info_bits = (bits + parity).next_multiple_of(12);
            let shortened =
                self.changed(|spec| (spec.info_bits, spec.data_bits) = (info_bits, bits));
            !shortened.candidates().is_empty()
        })
    }

    /// Builds the error for a request whose designs all failed. It suggests the nearest request for
    /// which a design was found.
    pub(super) fn refusal(&self, stages: &impl Stages) -> Result<Error> {
        let spec = self.spec();
        if let Some(max_run) = self.request.max_run {
            return self.run_refusal(max_run, stages);
        }
        let mother = Candidate::build(&self.candidates()[0], "nearest", stages)?;
        let punctured = stages.puncture(mother.code.encoders.clone(), mother.code.steps())?;
        let is_punctured = punctured != mother.code.encoders;
        let sent = TurboCode::assemble(punctured, mother.code.interleaver.clone())?.tail_start(0);
        let rate = if is_punctured {
            significant(spec.data_bits as f64 / sent as f64, 4)
        } else {
            spec.data_rate()
        };
        let cause = format!(
            "every design that was tried for rate {rate}, density {} and {} bits loses frames even without noise",
            spec.density, spec.data_bits
        );
        let mut fixes = Vec::new();
        if !spec.systematic && !self.open.systematic && self.systematic(spec).outline().is_ok() {
            fixes.push("let the code be systematic".to_owned());
        }
        if !is_punctured {
            fixes.extend(self.sound_variation(stages)?);
        }
        // An irregular code's shape depends on how it is punctured, so its unpunctured mother code
        // says nothing about another rate.
        let lighter = if is_punctured && !spec.irregular {
            self.lighter_puncturing(&mother, rate, stages)?
        } else {
            None
        };
        if let Some(lighter) = lighter {
            fixes.push(format!(
                "puncture to rate {lighter}, at which a design was found"
            ));
        } else if is_punctured && self.finds_code(self.request.aim, stages)? {
            fixes.push("remove `puncture`, without which a design was found".to_owned());
        } else if let Some(advice) = self.lower_rate_advice(&self.request, stages)? {
            let first = if is_punctured {
                "remove `puncture` and "
            } else {
                ""
            };
            fixes.push(format!("{first}{advice}"));
        }
        if fixes.is_empty() {
            fixes.push("use a longer frame, more states, or a density nearer 0.5".to_owned());
        }
        Ok(Error::refusal(cause, fixes.join(", or ")))
    }

    /// Looks for another trellis on which a design decodes without noise, and returns that as
    /// advice to the user.
    fn sound_variation(&self, stages: &impl Stages) -> Result<Option<String>> {
        let spec = self.spec();
        if spec.irregular {
            return Ok(None);
        }
        let built_in = [Trellis::duo_binary_8(), Trellis::duo_binary_16()];
        for trellis in built_in.into_iter().filter(|_| !self.open.trellis) {
            let name = trellis.name().unwrap_or_default();
            let trellises = [trellis.clone(), trellis];
            if self.specs.iter().any(|tried| tried.trellises == trellises) {
                continue;
            }
            let other = Self {
                specs: vec![CandidateSpec {
                    trellises,
                    ..spec.clone()
                }],
                ..self.clone()
            };
            if other.has_sound_code(stages)? {
                return Ok(Some(format!(
                    "use `trellis: {name}`, on which a design was found"
                )));
            }
        }
        Ok(None)
    }

    /// Finds a rate below `rate` to which `mother` can be punctured and still decode without noise.
    fn lighter_puncturing(
        &self,
        mother: &Candidate,
        rate: f64,
        stages: &impl Stages,
    ) -> Result<Option<f64>> {
        let spec = self.spec();
        for lower in lower_rates(rate).take_while(|&lower| lower > spec.data_rate()) {
            let mut encoders = mother.code.encoders.clone();
            let step_rate = lower * spec.overhead();
            if puncture::to_rate(&mut encoders, mother.code.steps(), step_rate, Keep::Evenly)
                .is_ok()
                && mother.clone().finish_with(encoders, stages)?.is_some()
            {
                return Ok(Some(lower));
            }
        }
        Ok(None)
    }

    /// Whether some candidate decodes without noise when it is not punctured. It tries only
    /// candidates that a full design would also try, so true means that such a design succeeds.
    pub(super) fn has_sound_code(&self, stages: &impl Stages) -> Result<bool> {
        let candidates = self.candidates();
        let Some(mut last) = candidates.last().cloned() else {
            return Ok(false);
        };
        if !last.irregular {
            if candidates.iter().any(|candidate| candidate.systematic) {
                return Ok(true);
            }
            // Try a reserve design. It is far quicker to make, and its anchored columns help the
            // decoder to start.
            last = self.reserves().into_iter().nth(2).unwrap_or(last);
        }
        let field = if last.irregular {
            self.irregular_candidates(stages)?
        } else {
            vec![Candidate::build(
                &last,
                &format!("at rate {}", last.data_rate()),
                stages,
            )?]
        };
        for candidate in field {
            let encoders = candidate.code.encoders.clone();
            if candidate.finish_with(encoders, stages)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

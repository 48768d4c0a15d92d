//! Chooses one turbo code for a request: builds the candidates, compares them by simulation, and
//! checks that the winner decodes without noise.

use super::{CandidateSpec, Goal, Refinement, Search, Start, TurboDesigner, soundness};
use crate::channel::{Channel, Discrete};
use crate::design::Cache;
use crate::error::{Error, Result};
use crate::family::turbo::floor::expurgated;
use crate::family::turbo::{Encoders, Interleaver, Termination, TurboCode, dvb_rcs2};
use crate::numeric::significant;
use crate::seed::{Seed, fingerprint};
use serde::Serialize;
use serde_json::json;
use std::sync::Arc;

/// The most times that a design is repeated with a corrected density, when the density that is sent
/// differs from that of the tables.
const REAIMS: usize = 8;
/// The slope of the sent density against the tables' density is clamped between this and its
/// inverse. A table's density changes in steps, so a measured slope is unreliable.
const LEAST_SLOPE: f64 = 0.4;
/// If no candidate decodes without noise, the budget is multiplied once by this factor, up to that
/// of standard effort.
const EFFORT_RAISE: u64 = 8;
const AMPLE_EVALUATIONS: u64 = 4000;

/// The swaps that are tried in rebuilding an interleaver, for each EXIT evaluation in the design's budget.
const SWAPS_PER_EVALUATION: f64 = 1.5;
/// Above this many steps, the swaps grow with the frame.
const USUAL_STEPS: f64 = 4000.0;
/// The most steps for which an interleaver is rebuilt. For a longer frame the search would take
/// minutes, and its BER floor is low already.
const MOST_EXPURGATED_STEPS: usize = 200_000;

/// Runs the costly steps of a turbo design. A caller implements it to cache those steps, or to
/// share them among threads and ranks.
pub trait Stages: Cache {
    /// Makes the first tables of `spec`. `role` names the candidate in messages, and is empty if it
    /// is the only one.
    fn first_tables(&self, spec: &CandidateSpec, role: &str) -> Result<Encoders>;
    /// Runs a search to its end. Its result depends on `inputs` alone.
    fn search(
        &self,
        first: Search,
        goal: &Goal,
        inputs: &impl Serialize,
        role: &str,
    ) -> Result<Search>;
    /// Runs a search that starts from the tables of an earlier step.
    fn search_further(&self, first: Search, goal: &Goal, role: &str) -> Result<Search> {
        let inputs = json!({"tables": fingerprint(&first.incumbent), "share": first.progress.share, "goal": goal});
        self.search(first, goal, &inputs, role)
    }
    /// Builds the interleaver of a regular code with `steps` steps.
    fn interleaver(&self, steps: usize) -> Result<Interleaver>;
    /// Applies any puncturing that the user asked for to encoders that run for `steps` steps.
    fn puncture(&self, encoders: Encoders, steps: usize) -> Result<Encoders>;
    /// The ones density of everything that `code` sends, after puncturing and with any sync word.
    /// `None` if the user lets the density move.
    fn sent_density(&self, code: &TurboCode) -> Result<Option<f64>>;
}

/// A candidate code that has been built, with its specification.
#[derive(Clone)]
pub struct Candidate {
    pub spec: CandidateSpec,
    /// The encoders that its refinement started from.
    pub start: Encoders,
    /// The code, with any matcher and outer code.
    pub code: Arc<TurboCode>,
    /// Whether a regular code's interleaver was rebuilt to avoid the code's likeliest error events.
    pub is_rebuilt: bool,
}

impl TurboDesigner {
    /// Designs again with a corrected density for the tables, because tail bits, puncturing and a
    /// sync word all change the density that is sent. `sent` is the density of the first design.
    pub(super) fn choose_for_sent_density(
        &self,
        mut sent: f64,
        stages: &impl Stages,
    ) -> Result<Candidate> {
        let target = self.spec().density;
        let mut aim = target;
        let mut nearest = sent;
        // The change in the sent density for each unit of change in the aim, as in the secant
        // method.
        let mut slope = 1.0;
        for _ in 0..REAIMS {
            let next_aim = significant(aim + (target - sent) / slope, 4);
            let designer = self.changed(|spec| spec.density = next_aim);
            if designer.check().is_err() {
                break;
            }
            let Some(chosen) = designer.choose_with_enough_effort(stages)? else {
                break;
            };
            let next_sent = stages.sent_density(&chosen.code)?.unwrap_or(target);
            if self.request.aim.admits_density(next_sent) {
                return Ok(chosen);
            }
            if (next_sent - target).abs() < (nearest - target).abs() {
                nearest = next_sent;
            }
            slope = ((next_sent - sent) / (next_aim - aim)).clamp(LEAST_SLOPE, 1.0 / LEAST_SLOPE);
            (aim, sent) = (next_aim, next_sent);
        }
        let cause = format!(
            "counting all that is sent, no design came nearer to density {target} than {nearest:.4}"
        );
        // The advice concerns whatever moves the density most.
        let density_fix = if self.options.is_punctured {
            Some("give `puncture` the key `hold_density: false`, to let the density move")
        } else {
            let fix = "give the sync word only its `bits`, so that it takes the code's density";
            self.request.is_sync_given.then_some(fix)
        };
        let has_tails = self.spec().termination == Termination::Zero;
        let without_tails = "use `termination: open`, which sends no tail bits";
        let fix = match density_fix {
            Some(fix) if has_tails => format!("{fix}, and {without_tails}"),
            Some(fix) => fix.to_owned(),
            None if has_tails => without_tails.to_owned(),
            None => "use a longer frame".to_owned(),
        };
        Err(Error::refusal(cause, fix))
    }

    /// Runs the contest. If it finds no code and the budget is small, runs it again with a larger
    /// budget, so that a request is not refused only for lack of effort.
    pub(super) fn choose_with_enough_effort(
        &self,
        stages: &impl Stages,
    ) -> Result<Option<Candidate>> {
        if let Some(chosen) = self.choose_by_contest(stages)? {
            return Ok(Some(chosen));
        }
        let spec = self.spec();
        let is_small = |refinement: Refinement| refinement.evaluations < AMPLE_EVALUATIONS;
        if !spec.refinement.is_some_and(is_small) || self.request.max_run.is_some() {
            return Ok(None);
        }
        let raised = |budget: u64| (EFFORT_RAISE * budget).min(AMPLE_EVALUATIONS);
        let designer = self.changed(|spec| spec.change_budget(raised));
        designer.choose_by_contest(stages)
    }

    /// Searches for irregular codes, and returns the finalists, the best first. The list is empty
    /// for a regular request.
    pub(super) fn irregular_candidates(&self, stages: &impl Stages) -> Result<Vec<Candidate>> {
        if !self.spec().irregular {
            return Ok(Vec::new());
        }
        let mut built = Vec::new();
        for finalist in self.finalists(stages)? {
            let candidate =
                Candidate::assemble(&finalist.spec, finalist.start, finalist.encoders, stages)?;
            built.extend(candidate.bounded(self.request.max_run, "finalist", stages)?);
        }
        Ok(built)
    }

    fn choose_by_contest(&self, stages: &impl Stages) -> Result<Option<Candidate>> {
        let candidates = self.candidates();
        let mut built = self.irregular_candidates(stages)?;
        for (number, spec) in (1..).zip(&candidates).filter(|(_, spec)| !spec.irregular) {
            let role = if candidates.len() > 1 {
                format!("candidate {number}")
            } else {
                String::new()
            };
            built.extend(self.build_bounded(spec, &role, stages)?);
        }
        if let Some(chosen) = self.best_of(built, stages)? {
            return Ok(Some(chosen));
        }
        if let Some(max_run) = self.request.max_run {
            return self.quick_bounded(max_run, stages);
        }
        for (number, spec) in (1..).zip(self.reserves()) {
            if let Some(chosen) =
                Candidate::build(&spec, &format!("reserve {number}"), stages)?.finish(stages)?
            {
                return Ok(Some(chosen));
            }
        }
        Ok(None)
    }
}

impl CandidateSpec {
    pub(super) fn assembled(
        &self,
        encoders: Encoders,
        interleaver: Interleaver,
    ) -> Result<TurboCode> {
        self.around(TurboCode::assemble(encoders, interleaver)?)
    }

    /// Whether this design's interleaver is rebuilt to avoid the code's likeliest error events.
    pub fn is_expurgated(&self) -> bool {
        self.irregular && self.steps() <= MOST_EXPURGATED_STEPS
    }
}

impl Candidate {
    pub(super) fn build(spec: &CandidateSpec, role: &str, stages: &impl Stages) -> Result<Self> {
        // A guarded table is not refined here, because a search without the bound on runs would
        // undo the guard.
        let searched = if spec.start.is_guarded() {
            &spec.unrefined()
        } else {
            spec
        };
        let start = stages.first_tables(searched, role)?;
        let mut encoders = start.clone();
        if let Some(goal) = searched.goal() {
            let first = Search::new(encoders, &goal);
            encoders = stages.search(first, &goal, spec, role)?.incumbent;
        }
        let is_punctured = encoders.constituents.iter().any(|side| side.masks != [0]);
        if is_punctured && encoders != start {
            // The puncturing pattern was chosen for the tables before refinement, so choose it
            // again.
            let inputs = json!({"tables": fingerprint(&encoders), "request": spec});
            encoders = stages.cached("pattern", &inputs, |_| spec.with_best_pattern(encoders))?;
        }
        Self::assemble(spec, start, encoders, stages)
    }

    fn assemble(
        spec: &CandidateSpec,
        start: Encoders,
        encoders: Encoders,
        stages: &impl Stages,
    ) -> Result<Self> {
        let interleaver = if spec.start == Start::StandardInterleaved {
            dvb_rcs2::interleaver(spec.steps())?
        } else if let Some(degrees) = &spec.degrees {
            let inputs = json!({"degrees": degrees, "seed": spec.seed});
            stages.cached("interleaver", &inputs, |_| Ok(degrees.spread(spec.seed)?.1))?
        } else {
            stages.interleaver(spec.steps())?
        };
        Ok(Self {
            spec: spec.clone(),
            start,
            code: Arc::new(spec.assembled(encoders, interleaver)?),
            is_rebuilt: false,
        })
    }

    /// Rebuilds the interleaver to avoid the code's likeliest error events on `channel`, with the effort
    /// of a design of so many `evaluations`.
    pub(super) fn rebuild(
        &mut self,
        channel: Channel,
        evaluations: u64,
        stages: &impl Stages,
    ) -> Result<()> {
        self.code = rebuilt(&self.code, channel, evaluations, self.spec.seed, stages)?;
        self.is_rebuilt = true;
        Ok(())
    }

    /// Applies the user's puncturing and finishes the code. Returns `None` if it then fails without
    /// noise.
    pub(super) fn finish(self, stages: &impl Stages) -> Result<Option<Candidate>> {
        let encoders = stages.puncture(self.code.encoders.clone(), self.code.steps())?;
        self.finish_with(encoders, stages)
    }

    /// Finishes the code with `encoders`, which are its own after any puncturing. An irregular
    /// code's interleaver is rebuilt here. Returns `None` if the code fails without noise.
    pub(super) fn finish_with(
        self,
        encoders: Encoders,
        stages: &impl Stages,
    ) -> Result<Option<Candidate>> {
        let mut code = Arc::new(
            self.spec
                .assembled(encoders, self.code.interleaver.clone())?,
        );
        let refinement = self.spec.refinement.filter(|_| self.spec.is_expurgated());
        let rebuilt = |code: &TurboCode, channel, evaluations| {
            rebuilt(code, channel, evaluations, self.spec.seed, stages)
        };
        if let Some(refinement) = refinement {
            code = rebuilt(&code, refinement.channel, refinement.evaluations)?;
        }
        let mut is_sound = self::is_sound(&code, stages)?;
        if refinement.is_some() && !is_sound {
            // Two messages that share a codeword are an error event on a noiseless channel. Moving
            // symbols in the interleaver separates them, at no cost in threshold.
            code = rebuilt(&code, Discrete::bsc(0.0).into(), AMPLE_EVALUATIONS)?;
            is_sound = self::is_sound(&code, stages)?;
        }
        Ok(is_sound.then_some(Self { code, ..self }))
    }
}

fn rebuilt(
    code: &TurboCode,
    channel: Channel,
    evaluations: u64,
    seed: u64,
    stages: &impl Stages,
) -> Result<Arc<TurboCode>> {
    let length = (code.steps() as f64 / USUAL_STEPS).max(1.0);
    let swaps = (SWAPS_PER_EVALUATION * evaluations as f64 * length) as u64;
    let inputs =
        json!({"code": fingerprint(code), "channel": channel, "swaps": swaps, "seed": seed});
    let interleaver = stages.cached("interleaver against its events", &inputs, |_| {
        let seed = Seed::new(seed).child("expurgation");
        Ok(expurgated(code, &channel, swaps, seed))
    })?;
    Ok(Arc::new(TurboCode {
        interleaver,
        ..code.clone()
    }))
}

fn is_sound(code: &Arc<TurboCode>, stages: &impl Stages) -> Result<bool> {
    if code.encoders.systematic {
        return Ok(true);
    }
    let inputs = json!({"noiseless": fingerprint(code)});
    stages.cached("check without noise", &inputs, |backend| {
        soundness::is_sound(code, backend)
    })
}

//! Enters a design's candidates in the contest, with variations of those that lead it.

use super::{Candidate, CandidateSpec, Stages, Start, TurboDesigner};
use crate::design::{Cache, Contest, Entry, MOST_SURVEYED_BITS};
use crate::error::Result;
use crate::family::Code;

/// A design for a target FER also tries irregular codes if it has at least this many data bits.
const LEAST_IRREGULAR_BITS: usize = 4000;
/// The factors by which a design for a target FER lowers the allowed error gain. With an outer code
/// it is lowered less, since that code removes part of the floor.
const GAIN_WITHOUT_OUTER: f64 = 0.5;
const GAIN_WITH_OUTER: f64 = 0.7;

/// The candidates of a contest. `entries` holds the measurements of each, in the same order.
#[derive(Default)]
struct Contestants {
    candidates: Vec<Candidate>,
    entries: Vec<Entry<Code>>,
}

impl Contestants {
    fn admit(
        &mut self,
        candidate: Candidate,
        is_linear: bool,
        contest: &Contest,
        cache: &impl Cache,
    ) -> Result<()> {
        let code = Code::Turbo(candidate.code.clone());
        contest.admit(&mut self.entries, code, is_linear, cache)?;
        self.candidates.push(candidate);
        Ok(())
    }

    fn leader(&self, contest: &Contest) -> Option<&CandidateSpec> {
        let ranked = contest.ranked(&self.entries);
        ranked
            .first()
            .map(|(index, _)| &self.candidates[*index].spec)
    }
}

impl TurboDesigner {
    /// Returns the best of `candidates` and their variations that decodes without noise, if any
    /// does.
    pub(super) fn best_of(
        &self,
        candidates: Vec<Candidate>,
        stages: &impl Stages,
    ) -> Result<Option<Candidate>> {
        let contest = self.contest();
        let spec = self.spec();
        let is_short = spec.data_bits <= MOST_SURVEYED_BITS && !spec.irregular;
        // A variation mends a floor, which a long frame's contest sees only if it has a target.
        let is_varied = spec.refinement.is_some() && (is_short || contest.target_fer.is_some());
        // The search for irregular codes has ranked them already.
        let is_ranked = candidates.len() == 1 || candidates.iter().all(|one| one.spec.irregular);
        if is_ranked && !is_varied {
            let mut finished = candidates
                .into_iter()
                .map(|candidate| candidate.finish(stages));
            return finished.find_map(Result::transpose).transpose();
        }
        let mut contestants = Contestants::default();
        for candidate in candidates {
            let is_linear = candidate.spec.is_linear_code();
            contestants.admit(candidate, is_linear, &contest, stages)?;
        }
        let may_rebuild = self.open.interleaver && is_varied;
        let rebuild = |candidates: &mut [Candidate], index: usize, channel| {
            let candidate = &mut candidates[index];
            if !may_rebuild
                || candidate.spec.irregular
                || candidate.spec.start == Start::StandardInterleaved
            {
                return Ok(None);
            }
            candidate.rebuild(channel, contest.evaluations, stages)?;
            Ok(Some(Code::Turbo(candidate.code.clone())))
        };
        if contest.target_fer.is_some() {
            let polish = |index, channel| rebuild(&mut contestants.candidates, index, channel);
            contest.measure_leaders(&mut contestants.entries, polish, stages)?;
            for candidate in self.variations(&contestants, stages)? {
                contestants.admit(candidate, false, &contest, stages)?;
            }
        }
        while !contestants.candidates.is_empty() {
            let polish = |index, channel| rebuild(&mut contestants.candidates, index, channel);
            let winner = contest.winner(&mut contestants.entries, polish, stages)?;
            contestants.entries.remove(winner);
            if let Some(chosen) = contestants.candidates.remove(winner).finish(stages)? {
                return Ok(Some(chosen));
            }
        }
        Ok(None)
    }

    /// Builds further candidates for a target FER: the leading designs again with a lower error
    /// gain, with outer codes, and as irregular codes.
    fn variations(&self, known: &Contestants, stages: &impl Stages) -> Result<Vec<Candidate>> {
        let spec = self.spec();
        let mut varied = Vec::new();
        // An outer code cures a floor, so it goes to the code with the best waterfall.
        let steepest = known.leader(&Contest {
            target_fer: Some(0.01),
            ..self.contest()
        });
        // The largest trellis has far fewer of the events that an outer code cannot correct.
        let steepest = steepest.map(|like| CandidateSpec {
            trellises: spec.trellises.clone(),
            ..like.clone()
        });
        let steepest = steepest.as_ref();
        let strengths = outer_strengths(spec.data_bits);
        let outer: Vec<Self> = (strengths.into_iter().filter(|_| self.open.outer))
            .filter_map(|corrects| self.with_outer(corrects))
            .collect();
        for designer in outer.iter().filter(|_| !spec.irregular) {
            varied.extend(
                steepest.and_then(|like| designer.with_gain(GAIN_WITH_OUTER).candidate_like(like)),
            );
        }
        if self.open.error_gain && !spec.irregular {
            let like = known
                .leader(&self.contest())
                .filter(|like| like.refinement.is_some())
                .or(steepest);
            varied.extend(
                like.and_then(|like| self.with_gain(GAIN_WITHOUT_OUTER).candidate_like(like)),
            );
        }
        let mut contestants = Vec::new();
        for (number, spec) in (1..).zip(&varied) {
            let role = format!("variation {number}");
            contestants.extend(self.build_bounded(spec, &role, stages)?);
        }
        let may_repeat = self.open.repeats && spec.data_bits >= LEAST_IRREGULAR_BITS;
        let strongest = outer.last().or((spec.corrects > 0).then_some(self));
        if let Some(designer) =
            strongest.filter(|_| spec.irregular && !outer.is_empty() || may_repeat)
        {
            let irregular = designer.changed(CandidateSpec::make_irregular);
            if let Some(best) = irregular.irregular_candidates(stages)?.into_iter().next() {
                contestants.extend(best.finish(stages)?);
            }
        }
        Ok(contestants)
    }

    fn with_outer(&self, corrects: usize) -> Option<Self> {
        let layered = |spec: &CandidateSpec| spec.layered(spec.matcher, corrects).ok();
        let specs = self.specs.iter().map(layered).collect::<Option<_>>()?;
        Some(Self {
            specs,
            ..self.clone()
        })
    }

    fn with_gain(&self, factor: f64) -> Self {
        self.changed(|spec| {
            if let Some(refinement) = spec.refinement.as_mut().filter(|_| self.open.error_gain) {
                refinement.floor *= factor;
            }
        })
    }

    /// Finds the regular candidate that is most similar to `like`, which is a candidate of
    /// another variation of the request.
    fn candidate_like(&self, like: &CandidateSpec) -> Option<CandidateSpec> {
        let is_like = |candidate: &CandidateSpec| {
            !candidate.irregular
                && candidate.start.is_standard() == like.start.is_standard()
                && candidate.systematic == like.systematic
                && candidate.trellises == like.trellises
                && candidate.matcher.is_some() == like.matcher.is_some()
        };
        let strangeness = |candidate: &CandidateSpec| {
            let inputs = |design: &CandidateSpec| design.input_density().unwrap_or(0.5);
            f64::from(u8::from(candidate.start != like.start))
                + (candidate.density - like.density).abs()
                + (inputs(candidate) - inputs(like)).abs()
        };
        let alike = self.candidates().into_iter().filter(is_like);
        alike.min_by(|a, b| strangeness(a).total_cmp(&strangeness(b)))
    }
}

/// The strengths of outer code to try, in bits corrected. Each corrected bit costs about log₂ of
/// the frame's length in parity bits.
fn outer_strengths(data_bits: usize) -> [usize; 3] {
    match data_bits {
        ..500 => [2, 3, 4],
        500..4000 => [4, 5, 6],
        _ => [6, 8, 12],
    }
}

//! The contest in which candidates are judged by their whole error curves.

use super::choice::Candidate;
use super::{Cache, Design, Refinement, Stages, TurboDesigner};
use crate::design::{Contest, Entry};
use crate::error::Result;
use crate::family::Code;

/// The longest frame for which a design without a target FER compares whole error curves. A longer
/// frame cannot be measured down to a FER of 1e-3 in the time of a design, so it gets the short
/// contest of `contest.rs`.
pub const MOST_SURVEYED_BITS: usize = 8192;
/// A design for a target FER also tries irregular codes if it has at least this many data bits.
const LEAST_IRREGULAR_BITS: usize = 4000;
/// The number of leading candidates that are also tried with an interleaver rebuilt to avoid their
/// likeliest error events.
const REBUILT: usize = 2;
/// The factors by which a design for a target FER lowers the allowed error gain. With an outer code
/// it is lowered less, since that code removes part of the floor.
const GAIN_WITHOUT_OUTER: f64 = 0.5;
const GAIN_WITH_OUTER: f64 = 0.7;

/// The candidates of a contest. `entries` holds the measurements of each, in the same order.
#[derive(Default)]
struct Field {
    candidates: Vec<Candidate>,
    entries: Vec<Entry>,
}

impl Field {
    fn admit(
        &mut self,
        candidate: Candidate,
        is_linear: bool,
        contest: &Contest,
        cache: &impl Cache,
    ) -> Result<()> {
        self.entries
            .push(contest.admit(Code::Turbo(candidate.code.clone()), is_linear, cache)?);
        self.candidates.push(candidate);
        Ok(())
    }

    fn leader(&self, contest: &Contest) -> Option<&Design> {
        let ranked = contest.ranked(&self.entries);
        ranked
            .first()
            .map(|(index, _)| &self.candidates[*index].request)
    }
}

impl TurboDesigner {
    pub fn contest(&self) -> Contest {
        let request = self.request();
        Contest {
            channel: self.channel,
            density: request.density,
            target_fer: request.target_fer,
            evaluations: request
                .refinement
                .map_or(0, |refinement| refinement.evaluations),
            seed: request.seed,
        }
    }

    pub(super) fn is_judged_by_curves(&self) -> bool {
        let request = self.request();
        let is_short = request.data_bits() <= MOST_SURVEYED_BITS && !request.irregular;
        request.refinement.is_some() && (is_short || request.target_fer.is_some())
    }

    /// Returns the best of `candidates` and their variations that decodes without noise, if any
    /// does.
    pub(super) fn best_by_curves(
        &self,
        candidates: Vec<Candidate>,
        stages: &impl Stages,
    ) -> Result<Option<Candidate>> {
        let contest = self.contest();
        let mut field = Field::default();
        for candidate in candidates {
            let is_linear = candidate.request.is_linear_code();
            field.admit(candidate, is_linear, &contest, stages)?;
        }
        contest.survey(&mut field.entries, stages)?;
        if contest.target_fer.is_some() {
            for candidate in self.variations(&field, stages)? {
                field.admit(candidate, false, &contest, stages)?;
            }
            contest.survey(&mut field.entries, stages)?;
        }
        let rebuilt = if self.open.interleaver { REBUILT } else { 0 };
        for (index, _) in contest.ranked(&field.entries).into_iter().take(rebuilt) {
            let candidate = field.candidates[index].clone();
            let channel = contest.where_floor_matters(&field.entries[index]);
            if let Some(channel) = channel.filter(|_| !candidate.request.irregular) {
                field.admit(candidate.rebuilt(channel, stages)?, false, &contest, stages)?;
            }
        }
        while !field.candidates.is_empty() {
            let winner = contest.winner(&mut field.entries, stages)?;
            field.entries.remove(winner);
            if let Some(chosen) = field.candidates.remove(winner).finish(stages)? {
                return Ok(Some(chosen));
            }
        }
        Ok(None)
    }

    /// Builds further candidates for a target FER: the leading designs again with a lower error
    /// gain, with outer codes, and as irregular codes.
    fn variations(&self, known: &Field, stages: &impl Stages) -> Result<Vec<Candidate>> {
        let request = self.request();
        let mut varied = Vec::new();
        // An outer code cures a floor, so it goes to the code with the best waterfall.
        let steepest = known.leader(&Contest {
            target_fer: Some(0.01),
            ..self.contest()
        });
        // The largest trellis has far fewer of the events that an outer code cannot correct.
        let steepest = steepest.map(|like| Design {
            trellises: request.trellises.clone(),
            ..like.clone()
        });
        let steepest = steepest.as_ref();
        let strengths = outer_strengths(request.data_bits());
        let outer: Vec<Self> = (strengths.into_iter().filter(|_| self.open.outer))
            .filter_map(|corrects| self.with_outer(corrects))
            .collect();
        for designer in outer.iter().filter(|_| !request.irregular) {
            varied.extend(
                steepest.and_then(|like| designer.with_gain(GAIN_WITH_OUTER).entrant_like(like)),
            );
        }
        if self.open.error_gain && !request.irregular {
            let like = known
                .leader(&self.contest())
                .filter(|like| like.refinement.is_some())
                .or(steepest);
            varied.extend(
                like.and_then(|like| self.with_gain(GAIN_WITHOUT_OUTER).entrant_like(like)),
            );
        }
        let mut field = Vec::new();
        for (number, request) in (1..).zip(&varied) {
            let role = format!("variation {number}");
            field.extend(Candidate::build(request, &role, stages)?.bounded(&role, stages)?);
        }
        let may_repeat = self.open.repeats && request.data_bits() >= LEAST_IRREGULAR_BITS;
        let strongest = outer.last().or((request.corrects > 0).then_some(self));
        if let Some(designer) =
            strongest.filter(|_| request.irregular && !outer.is_empty() || may_repeat)
        {
            let irregular = designer.changed(|request| request.irregular(true));
            if let Some(best) = irregular.irregular_field(stages)?.into_iter().next() {
                field.extend(best.finish(stages)?);
            }
        }
        Ok(field)
    }

    fn with_outer(&self, corrects: usize) -> Option<Self> {
        let layered = |request: &Design| request.layered(request.matcher, corrects).ok();
        let requests = self.requests.iter().map(layered).collect::<Option<_>>()?;
        Some(Self {
            requests,
            ..self.clone()
        })
    }

    fn with_gain(&self, factor: f64) -> Self {
        let factor = if self.open.error_gain { factor } else { 1.0 };
        let scaled = |old: Refinement| Refinement {
            floor: old.floor * factor,
            ..old
        };
        self.changed(|request| Design {
            refinement: request.refinement.map(scaled),
            ..request
        })
    }

    /// Finds the regular candidate of this designer that is most similar to `like`, which is a
    /// candidate of another designer.
    fn entrant_like(&self, like: &Design) -> Option<Design> {
        let is_like = |entrant: &Design| {
            !entrant.irregular
                && entrant.start.is_standard() == like.start.is_standard()
                && entrant.systematic == like.systematic
                && entrant.trellises == like.trellises
                && entrant.matcher.is_some() == like.matcher.is_some()
        };
        let strangeness = |entrant: &Design| {
            let inputs = |design: &Design| design.input_density().unwrap_or(0.5);
            f64::from(u8::from(entrant.start != like.start))
                + (entrant.density - like.density).abs()
                + (inputs(entrant) - inputs(like)).abs()
        };
        let alike = self.entrants().into_iter().filter(is_like);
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

//! Designs that bound their runs of equal bits, whatever the data.
//!
//! A tight bound, or any bound on a sparse code, is met by construction with [`Guards`]. A loose
//! bound on a denser code is met by repairing an unconstrained design. Both kinds of candidate are
//! then refined by moves that keep the bound.

use super::choice::Candidate;
use super::repair::repaired;
use super::{CandidateSpec, Freedom, Guards, Search, Stages, Start, TurboDesigner};
use crate::error::{Error, Result};
use crate::family::turbo::bounds::run_bound;
use crate::family::turbo::{Constituent, Encoders, Interleaver, LabelTable, TurboCode};
use crate::seed::fingerprint;
use serde_json::json;

/// A code is sparse if a step has fewer rarer bits than this. So many of an unconstrained design's
/// labels are then empty that no repair can bound its runs.
const SPARSE_STEP: f64 = 1.5;
/// A bound is tight if it is below this many times the mean distance between two rarer bits.
const TIGHT: f64 = 5.0;
/// Guards are spaced more widely only until they hold this share of the rarer bits, or reach the
/// largest spacing. Each further label between two guards adds a table to the code.
const GUARDED_SHARE: f64 = 1.0 / 3.0;
const MOST_SPACING: u32 = 15;
/// If a step has fewer rarer bits than this, so few are left for encoder 2 that encoder 1's guard
/// must reveal the input.
const REVEALING_STEP: f64 = 1.25;
/// The most times that a refusal loosens the bound on runs, in looking for one that works.
const LOOSENINGS: usize = 24;

/// A code with these encoders and the identity interleaver. That is enough to bound its runs, which
/// depend on the masks and the codeword's boundaries but not on the interleaver.
pub(super) fn plain_code(encoders: &Encoders, steps: usize) -> Result<TurboCode> {
    TurboCode::assemble_unchecked(encoders.clone(), Interleaver::identity(steps))
}

/// A shorter frame than `steps` that has all the same stretches of `max_run` + 1 bits. The tables and
/// the masks repeat, so whole periods can be cut from the frame's middle.
fn shortened(encoders: &Encoders, steps: usize, max_run: usize) -> usize {
    let period = encoders.period();
    let memory = encoders.most_states().ilog2() as usize;
    // A period sends at least as many bits as it has steps.
    let kept = 2 * (max_run + 1 + 2 * period + memory);
    steps - steps.saturating_sub(kept) / period * period
}

pub(super) fn holds(encoders: &Encoders, steps: usize, max_run: usize) -> Result<bool> {
    let steps = shortened(encoders, steps, max_run);
    Ok(run_bound(&plain_code(encoders, steps)?).is_some_and(|bound| bound <= max_run))
}

impl CandidateSpec {
    /// The mean number of bits that a step sends.
    fn step_bits(&self) -> f64 {
        f64::from(self.trellises[0].input_bits()) / self.rate
    }

    /// The mean number of the rarer bit in a step.
    fn rarer_per_step(&self) -> f64 {
        self.step_bits() * self.density.min(1.0 - self.density)
    }

    /// This candidate with `guards`, and the longest run that they allow. Returns `None` if the
    /// code cannot have them.
    fn guarded(&self, guards: Guards) -> Option<(Self, usize)> {
        let spec = Self {
            start: Start::Guarded(guards),
            ..self.clone()
        };
        let (outline, density) = spec.outline().ok()?;
        let commoner = |own: &Constituent| {
            LabelTable::constant(own.label_bits(), own.trellis.branches(), density > 0.5)
        };
        let worst = guards.filled(outline, commoner);
        let steps = shortened(&worst, self.steps(), MOST_SPACING as usize);
        let run = run_bound(&plain_code(&worst, steps).ok()?)?;
        Some((spec, run))
    }

    /// The version of this candidate whose guards are spaced as widely as `max_run` allows, or as
    /// closely as its density allows if that is wider. It comes with its longest run.
    fn guarded_in_turns(&self, max_run: usize) -> Option<(Self, usize)> {
        let mut chosen = None;
        for spacing in (1..=MOST_SPACING).step_by(2) {
            let Some((spec, run)) = self.guarded(Guards::Spaced(spacing)) else {
                continue;
            };
            if run > max_run {
                return chosen.or(Some((spec, run)));
            }
            chosen = Some((spec, run));
            if 2.0 / f64::from(spacing) <= GUARDED_SHARE * self.rarer_per_step() {
                break;
            }
        }
        chosen
    }
}

impl TurboDesigner {
    /// Builds a candidate, and makes it meet any bound on runs. Returns `None` if it cannot.
    pub(super) fn build_bounded(
        &self,
        spec: &CandidateSpec,
        role: &str,
        stages: &impl Stages,
    ) -> Result<Option<Candidate>> {
        Candidate::build(spec, role, stages)?.bounded(self.request.max_run, role, stages)
    }

    /// The candidates from which guarded ones are derived. Of the default trellises, only the
    /// largest is used.
    fn guardable(&self) -> impl Iterator<Item = &CandidateSpec> {
        let skipped = if self.open.trellis {
            self.specs.len() - 1
        } else {
            0
        };
        let is_plain = |spec: &&CandidateSpec| !spec.irregular && spec.matcher.is_none();
        self.specs[skipped..].iter().filter(is_plain)
    }

    /// The versions of `spec` with a guard in encoder 1, the widest first, each with its longest
    /// run. A wider guard constrains the code less, but allows longer runs.
    fn guarded_first(
        &self,
        spec: &CandidateSpec,
        reveals_input: bool,
    ) -> impl Iterator<Item = (CandidateSpec, usize)> {
        let half = spec.table_bits().div_ceil(2 * spec.steps()) as u32;
        // At this width, a guard with one rarer bit in each label has the code's own density.
        let even = (spec.step_bits() / spec.rarer_per_step()).round() as u32;
        let distinct = spec.trellises[0].symbols() as u32;
        let widths = if self.options.has_label_width {
            half..=half
        } else {
            2..=(half + half / 2)
                .max(even)
                .max(distinct)
                .min(LabelTable::MAX_BITS)
        };
        widths.rev().filter_map(move |bits| {
            spec.guarded(Guards::First {
                bits,
                reveals_input,
            })
        })
    }

    /// The guarded versions of `spec` that are worth refining for `max_run`. If none meets
    /// the bound, the result has those that come nearest, for a repair to finish.
    fn guarded_versions(&self, spec: &CandidateSpec, max_run: usize) -> Vec<CandidateSpec> {
        let reveals_input = spec.rarer_per_step() < REVEALING_STEP;
        let mut first = self.guarded_first(spec, reveals_input);
        let mut narrowest = None;
        let mut widest = None;
        for (spec, run) in first.by_ref() {
            if run <= max_run {
                widest = Some(spec);
                break;
            }
            narrowest = Some(spec);
        }
        let in_turns = spec.guarded_in_turns(max_run);
        let is_met = in_turns.as_ref().is_some_and(|(_, run)| *run <= max_run);
        let in_turns = in_turns.map(|(spec, _)| spec);
        let Some(widest) = widest else {
            return in_turns
                .into_iter()
                .chain(narrowest.filter(|_| !is_met))
                .collect();
        };
        let in_turns = in_turns.filter(|_| is_met);
        let is_spaced = |spec: &CandidateSpec| spec.start != Start::Guarded(Guards::Spaced(1));
        let mut versions = vec![widest];
        if !in_turns.as_ref().is_some_and(is_spaced) {
            versions.extend(first.next().map(|(spec, _)| spec));
        }
        versions.extend(in_turns);
        versions
    }

    fn guarded_candidates(&self, max_run: usize) -> Vec<CandidateSpec> {
        let versions = |spec: &CandidateSpec| self.guarded_versions(spec, max_run);
        self.guardable().flat_map(versions).collect()
    }

    /// The candidates for a bound on runs, given those of the same request without it.
    pub(super) fn bounded_candidates(
        &self,
        mut free: Vec<CandidateSpec>,
        max_run: usize,
    ) -> Vec<CandidateSpec> {
        free.retain(|candidate| !candidate.start.is_standard());
        let spec = self.spec();
        let is_sparse = spec.rarer_per_step() < SPARSE_STEP;
        let steps = max_run as f64 / spec.step_bits();
        if !is_sparse && steps * spec.rarer_per_step() >= TIGHT && !free.is_empty() {
            return free;
        }
        let guarded = self.guarded_candidates(max_run);
        // If runs must end within two steps, a guarded design always beats a repaired one.
        if !guarded.is_empty() && (is_sparse || steps < 2.0) {
            free.clear();
        }
        free.extend(guarded);
        free
    }

    /// Looks quickly for a code that meets the bound on runs, with a twentieth of the budget. A
    /// refusal uses it to find a bound to suggest. A full design also tries it last, so the
    /// suggested bound is sure to work.
    pub(super) fn quick_bounded(
        &self,
        max_run: usize,
        stages: &impl Stages,
    ) -> Result<Option<Candidate>> {
        let mut specs = self.guarded_candidates(max_run);
        let candidates = self.with_max_run(Some(max_run)).candidates();
        specs.extend((candidates.into_iter()).rfind(|spec| !spec.start.is_guarded()));
        for spec in &mut specs {
            spec.change_budget(|whole| whole.div_ceil(20));
        }
        // A search could undo what makes a revealing guard sure to decode.
        for spec in self.guardable() {
            let fitting = self
                .guarded_first(spec, true)
                .find(|(_, run)| *run <= max_run);
            let narrowest = || {
                spec.guarded(Guards::First {
                    bits: spec.trellises[0].symbols() as u32,
                    reveals_input: true,
                })
            };
            specs.extend(fitting.or_else(narrowest).map(|(spec, _)| spec.unrefined()));
        }
        for spec in &specs {
            let built = Candidate::build(spec, "quick", stages)?;
            if let Some(bounded) = built.bounded(Some(max_run), "quick", stages)?
                && let Some(finished) = bounded.finish(stages)?
            {
                return Ok(Some(finished));
            }
        }
        Ok(None)
    }

    /// Builds the error for a design that cannot hold its runs to `max_run`. It names the least
    /// bound for which a design was found.
    pub(super) fn run_refusal(&self, max_run: usize, stages: &impl Stages) -> Result<Error> {
        let spec = self.spec();
        let cause = format!(
            "no design of rate {} and density {} holds its runs to {max_run} bits",
            spec.data_rate(),
            spec.density
        );
        let works = |bound| Ok::<_, Error>(self.quick_bounded(bound, stages)?.is_some());
        // No code's longest run is below its mean run.
        let mean_run = spec.step_bits() / spec.rarer_per_step() - 1.0;
        let mut failed = max_run.max((mean_run as usize).saturating_sub(1));
        for _ in 0..LOOSENINGS {
            let mut bound = failed + failed.div_ceil(4);
            if !works(bound)? {
                failed = bound;
                continue;
            }
            while bound - failed > 1 {
                let middle = failed.midpoint(bound);
                *(if works(middle)? {
                    &mut bound
                } else {
                    &mut failed
                }) = middle;
            }
            let fix = format!("use `max_run: {bound}`, the least at which a design was found");
            return Ok(Error::refusal(cause, fix));
        }
        Ok(Error::refusal(
            cause,
            "remove `max_run`, or use a lower rate or a density nearer 0.5",
        ))
    }
}

impl Candidate {
    /// Repairs and refines this candidate to meet `max_run`, if there is one.
    /// Returns `None` if the repair fails.
    pub(super) fn bounded(
        self,
        max_run: Option<usize>,
        role: &str,
        stages: &impl Stages,
    ) -> Result<Option<Self>> {
        let spec = &self.spec;
        let Some(max_run) = max_run else {
            return Ok(Some(self));
        };
        let steps = self.code.steps();
        let tables = &self.code.encoders;
        let inputs = json!({"repair": fingerprint(tables), "steps": steps, "max_run": max_run, "seed": spec.seed});
        let repair = |_| repaired(tables.clone(), steps, max_run, spec.seed);
        let Some(mut encoders) = stages.cached("runs", &inputs, repair)? else {
            return Ok(None);
        };
        let is_guarded = spec.start.is_guarded();
        if let Some(mut goal) = spec.goal().filter(|_| is_guarded || encoders != *tables) {
            goal.max_run = Some(max_run);
            (goal.freedom, goal.evaluations) = if is_guarded {
                (Freedom::EqualTables, 2 * goal.evaluations)
            } else {
                (Freedom::SeparateTables, goal.evaluations.div_ceil(3))
            };
            let search = Search::new(encoders, &goal);
            encoders = stages
                .search_further(search, &goal, &format!("{role}, bounded"))?
                .incumbent;
        }
        let code = spec.assembled(encoders, self.code.interleaver.clone())?;
        Ok(Some(Self {
            code: code.into(),
            ..self
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::Bits;
    use crate::family::turbo::Trellis;
    use crate::family::turbo::design::Design;
    use crate::seed::Seed;
    use rand::RngExt;

    #[test]
    fn a_one_in_each_step_is_enough_for_runs_of_two_steps() {
        let mut rng = Seed::new(1).rng();
        for case in 0..40 {
            let rarer: f64 = rng.random_range(0.05..0.25);
            let step_bits = rng.random_range(1.0..SPARSE_STEP) / rarer;
            let density = if case % 4 == 0 { 1.0 - rarer } else { rarer };
            let max_run = (2.0 * step_bits).ceil() as usize;
            let design = Design::new(Trellis::duo_binary_16(), 400, 2.0 / step_bits, density);
            let designer = design.candidates(1).max_run(max_run).designer().unwrap();
            let candidates = designer.candidates();
            assert!(!candidates.is_empty(), "case {case}");
            for spec in candidates {
                let code = plain_code(&spec.start().unwrap(), spec.steps()).unwrap();
                assert!(run_bound(&code).unwrap() <= max_run, "case {case}");
                assert!((code.ones_density() - density).abs() < 0.005, "case {case}");
                assert_eq!(code.codeword_bits(), spec.table_bits(), "case {case}");
                let word: Vec<bool> = code.codeword(&Bits::random(400, &mut rng)).iter().collect();
                let runs = word.chunk_by(|a, b| a == b).map(<[bool]>::len);
                assert!(runs.max().unwrap() <= max_run, "case {case}");
            }
        }
    }
}

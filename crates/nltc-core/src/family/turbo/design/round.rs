//! One round of a search, in which random changes are compared with the incumbent, the best code so
//! far.
//!
//! The comparison has three phases. Most changes are dropped after the first, and a
//! winner must still be ahead on samples that played no part in choosing it.

use super::error_gain::{error_gain, exposed_share};
use super::exit::Widths;
use super::moves::{Move, TABLE_MOVES, combine, copy_to_equal_tables, keep_guards, keeps_density};
use super::{ExitBatch, Freedom, Goal};
use crate::channel::Channel;
use crate::error::Result;
use crate::family::turbo::Encoders;
use crate::seed::Seed;

/// The number of candidates and the number of samples in each phase.
const PHASES: [(usize, usize); 3] = [(CHANGES, 1), (6, 3), (2, 5)];
pub(super) const CHANGES: usize = 22;
/// The running mean of the incumbent's tunnel widths spans about this many samples.
const MEMORY: f32 = 60.0;
/// The scale of the soft minimum of the tunnel's widths. A width counts if it is within about this
/// much of the narrowest.
const SOFTNESS: f64 = 0.04;
/// The lead, in standard errors, that a change needs to be accepted. With less, changes that win by
/// chance wear away a table's structure.
const SIGNIFICANCE: f64 = 1.5;
/// The tunnel width at level 0 above which a table is penalised, and the penalty for each unit of
/// excess. The area under an EXIT curve is fixed, so a tunnel that starts too wide is narrower
/// further on.
const WIDE_START: (f32, f64) = (0.6, 0.2);
const DENSITY_SLACK: f64 = 0.0005;
/// A change that adds more than this to the floor's penalty is not worth evaluating.
const PENALTY_SLACK: f64 = 0.05;

pub(super) struct Round<'a> {
    pub goal: &'a Goal,
    pub incumbent: &'a Encoders,
    /// The incumbent's ones density and floor penalty.
    pub density: f64,
    pub penalty: f64,
    pub channel: Channel,
    pub steps_per_level: usize,
    pub seed: Seed,
}

pub(super) struct Outcome {
    /// The new incumbent, if any change won, and the index in `TABLE_MOVES` of the move that made
    /// it.
    pub winner: Option<(Encoders, usize)>,
    /// The running mean of the widths, for whichever code now leads.
    pub widths: Widths,
    pub evaluations: u64,
}

/// A changed copy of the incumbent, with its results in the current round.
struct Challenger {
    encoders: Encoders,
    kind: usize,
    penalty: f64,
    /// The lead in tunnel width over the incumbent, summed over `samples` samples. `last_lead` is
    /// the mean lead in the last phase alone.
    lead: Widths,
    samples: f32,
    last_lead: Widths,
    /// The standard error of its gain in the last phase.
    noise: f64,
}

pub(super) fn plus(a: Widths, b: Widths, times: f32) -> Widths {
    std::array::from_fn(|level| a[level] + b[level] * times)
}

/// The penalty for an error gain above the goal's limit: ln(gain / limit) squared, or 0 within the
/// limit.
pub(super) fn floor_penalty(encoders: &Encoders, goal: &Goal) -> Result<f64> {
    let gain =
        error_gain(encoders, goal.channel.bhattacharyya())? * exposed_share(goal.degrees.as_ref());
    let excess = libm::log(gain / goal.floor).max(0.0);
    Ok(excess * excess)
}

impl Round<'_> {
    /// Runs the round, with one random change for each of `kinds`, which are indices into
    /// [`TABLE_MOVES`]. `base` is the running mean of the incumbent's widths.
    pub fn run(
        &self,
        kinds: &[usize],
        mut base: Option<Widths>,
        mut evaluate: impl FnMut(ExitBatch) -> Result<Vec<u32>>,
    ) -> Result<Outcome> {
        let mut candidates = self.propose(kinds)?;
        let mut evaluations = 0;
        for (number, (kept, samples)) in PHASES.into_iter().enumerate() {
            candidates.truncate(kept);
            if let (true, [first, second]) = (number + 1 == PHASES.len(), &candidates[..]) {
                let both = self.admit(
                    combine(self.incumbent, &first.encoders, &second.encoders),
                    first.kind,
                )?;
                candidates.extend(both.filter(|both| both.encoders != candidates[0].encoders));
            }
            let rivals = candidates.iter().map(|candidate| &candidate.encoders);
            let codes: Vec<Encoders> = std::iter::once(self.incumbent)
                .chain(rivals)
                .cloned()
                .collect();
            evaluations += (codes.len() * samples) as u64;
            let bits = evaluate(ExitBatch {
                codes_per_unit: codes.len(),
                codes,
                degrees: self.goal.degrees.clone(),
                channel: self.channel,
                steps_per_level: self.steps_per_level,
                samples,
                seed: self.seed.index(number as u64),
            })?;
            let widths: Vec<Widths> = bits
                .as_chunks()
                .0
                .iter()
                .map(|bits| bits.map(f32::from_bits))
                .collect();
            let samples: Vec<&[Widths]> = widths.chunks(candidates.len() + 1).collect();
            base = Some(self.rank(&mut candidates, &samples, base));
        }
        let base = base.expect("a round has phases");
        let leads = |candidate: &Challenger| {
            self.gain(base, candidate, candidate.last_lead, 1.0) > SIGNIFICANCE * candidate.noise
        };
        let winner = candidates.into_iter().find(leads);
        let widths = winner
            .as_ref()
            .map_or(base, |winner| plus(base, winner.last_lead, 1.0));
        Ok(Outcome {
            winner: winner.map(|winner| (winner.encoders, winner.kind)),
            widths,
            evaluations,
        })
    }

    /// Adds one phase's results to the candidates, and sorts them best first. Each sample lists the
    /// incumbent's widths and then the candidates'. Returns the new running mean of the incumbent's
    /// widths.
    fn rank(
        &self,
        candidates: &mut [Challenger],
        samples: &[&[Widths]],
        base: Option<Widths>,
    ) -> Widths {
        let count = samples.len() as f32;
        let mean = |code: usize| {
            samples.iter().fold(Widths::default(), |sum, sample| {
                plus(sum, sample[code], 1.0 / count)
            })
        };
        let own = mean(0);
        let base = base.map_or(own, |base| {
            plus(base, plus(own, base, -1.0), count / MEMORY)
        });
        for (code, candidate) in (1..).zip(candidates.iter_mut()) {
            let lead = plus(mean(code), own, -1.0);
            // The standard error is estimated from how far each sample's deviation from the mean
            // lead moves the merit.
            let stray = |sample: &[Widths]| plus(plus(sample[code], sample[0], -1.0), lead, -1.0);
            let pulls = samples.iter().map(|sample| {
                self.merit(plus(base, stray(sample), 1.0 / count)) - self.merit(base)
            });
            candidate.noise = pulls.map(|pull| pull * pull).sum::<f64>().sqrt();
            candidate.last_lead = lead;
            candidate.lead = plus(candidate.lead, lead, count);
            candidate.samples += count;
        }
        let gain =
            |candidate: &Challenger| self.gain(base, candidate, candidate.lead, candidate.samples);
        candidates.sort_by(|a, b| gain(b).total_cmp(&gain(a)));
        base
    }

    /// The score that the search maximises: a soft minimum of the tunnel's widths, minus a penalty
    /// if the tunnel starts too wide.
    fn merit(&self, widths: Widths) -> f64 {
        let narrowness: f64 = widths
            .iter()
            .map(|&width| libm::exp(-f64::from(width) / SOFTNESS))
            .sum();
        let waste = if self.goal.freedom == Freedom::Masks {
            0.0
        } else {
            f64::from(widths[0].max(WIDE_START.0))
        };
        -SOFTNESS * libm::log(narrowness) - WIDE_START.1 * waste
    }

    fn gain(&self, base: Widths, candidate: &Challenger, lead: Widths, samples: f32) -> f64 {
        self.merit(plus(base, lead, 1.0 / samples)) - self.merit(base) + self.penalty
            - candidate.penalty
    }

    fn propose(&self, kinds: &[usize]) -> Result<Vec<Challenger>> {
        const TRIES: usize = 6;
        let mut candidates = Vec::<Challenger>::new();
        let mut rng = self.seed.rng();
        let freedom = self.goal.freedom;
        for &kind in kinds {
            let change = if freedom == Freedom::Masks {
                Move::SwapMask
            } else {
                TABLE_MOVES[kind]
            };
            // Few changes keep a bound on runs, so more are tried. Some of them are shuffles, which
            // keep each label's weight and so keep a guard.
            let is_bounded = self.goal.max_run.is_some();
            for attempt in 0..if is_bounded { 2 * TRIES } else { TRIES } {
                let shuffles = is_bounded
                    && matches!(change, Move::Rebuild)
                    && (attempt + candidates.len()) % 3 == 2;
                let change = if shuffles { Move::Shuffle } else { change };
                let mut encoders = self.incumbent.clone();
                change.apply(&mut encoders, freedom == Freedom::SharedTables, &mut rng);
                if is_bounded {
                    keep_guards(self.incumbent, &mut encoders);
                }
                if freedom == Freedom::EqualTables {
                    copy_to_equal_tables(self.incumbent, &mut encoders);
                }
                if candidates.iter().all(|other| other.encoders != encoders)
                    && let Some(candidate) = self.admit(encoders, kind)?
                {
                    candidates.push(candidate);
                    break;
                }
            }
        }
        Ok(candidates)
    }

    /// Screens a change before any evaluation is spent on it. Returns `None` if it changes nothing,
    /// strays from the density, breaks the bound on runs, or raises the floor's penalty too far.
    fn admit(&self, encoders: Encoders, kind: usize) -> Result<Option<Challenger>> {
        if encoders == *self.incumbent {
            return Ok(None);
        }
        if let Some(target) = self.goal.density
            && !keeps_density(self.incumbent, &encoders)
        {
            let allowed = (self.density - target).abs().max(DENSITY_SLACK) + 1e-5;
            if (encoders.ones_density(self.goal.steps)? - target).abs() > allowed {
                return Ok(None);
            }
        }
        if let Some(max_run) = self.goal.max_run
            && !super::runs::holds(&encoders, self.goal.steps, max_run)?
        {
            return Ok(None);
        }
        let penalty = floor_penalty(&encoders, self.goal)?;
        let none = Widths::default();
        let fresh = Challenger {
            encoders,
            kind,
            penalty,
            lead: none,
            samples: 0.0,
            last_lead: none,
            noise: 0.0,
        };
        Ok((penalty <= self.penalty + PENALTY_SLACK).then_some(fresh))
    }
}

//! EXIT-guided search over tables or puncturing masks.
//!
//! Each round races random changes against the incumbent. Most are dropped after a glance, and a
//! winner must still be ahead on samples that played no part in choosing it. The channel worsens
//! as the code improves, so the tunnel is always widened where it is about to close.

use super::exit::{Sample, Widths};
use super::floor::error_gain;
use super::moves::{Move, TABLE_MOVES, balance, combine};
use crate::channel::Channel;
use crate::code::Encoders;
use crate::decode::Backend;
use crate::error::Result;
use crate::seed::Seed;
use rand::RngExt;
use serde::{Deserialize, Serialize};

/// The candidates and the samples in each heat of a round.
const HEATS: [(usize, usize); 3] = [(22, 2), (5, 4), (2, 6)];
/// The codes that one unit of work evaluates on its sample.
const CODES_PER_UNIT: usize = 12;
/// The information bits per level in a sample, at the start and the end of a search.
const SAMPLE_BITS: (f64, f64) = (1000.0, 5000.0);
/// How far above the narrowest width another still counts.
const SOFTNESS: f64 = 0.04;
/// The narrowest width at which the channel is held.
const HELD_WIDTH: f64 = 0.02;
/// The standard errors by which a winner must lead. With less, noise wears away a table's structure.
const SIGNIFICANCE: f64 = 1.5;
/// The share of the budget that goes on whole columns alone, before any trimming.
const COARSE_SHARE: f64 = 0.5;
/// The area under an EXIT curve is fixed, so a tunnel that starts wider than this is narrower
/// further on. The excess counts against a table at this rate.
const WIDE_START: (f32, f64) = (0.6, 0.2);
const DENSITY_SLACK: f64 = 0.0005;

/// What a search may change.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Freedom {
    SharedTables,
    SeparateTables,
    Masks,
}

/// What a search aims at.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Goal {
    /// The channel that the code must work on.
    pub channel: Channel,
    /// The density to keep, if any.
    pub density: Option<f64>,
    /// The largest error gain to accept: see [`error_gain`].
    pub floor: f64,
    /// The budget. One evaluation is one code's iteration on one sample.
    pub evaluations: u64,
    pub freedom: Freedom,
    /// The symbols in a frame of the finished code.
    pub steps: usize,
    pub seed: u64,
}

/// A search between rounds: all that is needed to resume it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Search {
    pub incumbent: Encoders,
    pub progress: Progress,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Progress {
    pub evaluations: u64,
    round: u64,
    /// A running mean of the incumbent's widths.
    widths: Option<Widths>,
    /// The share of the goal channel's information that the working channel carries.
    pub share: f64,
    /// Each kind of move's recent wins and tries.
    record: [(f64, f64); TABLE_MOVES.len()],
}

/// Codes to evaluate on common samples, in units that can run anywhere and in any order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Heat {
    /// The incumbent comes first.
    codes: Vec<Encoders>,
    channel: Channel,
    steps_per_level: usize,
    samples: usize,
    seed: Seed,
}

impl Heat {
    pub fn units(&self) -> u64 {
        (self.samples * self.codes.len().div_ceil(CODES_PER_UNIT)) as u64
    }

    /// The bits of some codes' widths on one sample. All units in order list every code on every sample.
    pub fn run(&self, unit: u64, backend: Backend) -> Result<Vec<u32>> {
        let groups = self.codes.len().div_ceil(CODES_PER_UNIT) as u64;
        let mut sample =
            Sample::new(&self.codes[0], self.channel, self.steps_per_level, self.seed.index(unit / groups), backend)?;
        let codes = self.codes.iter().skip((unit % groups) as usize * CODES_PER_UNIT).take(CODES_PER_UNIT);
        let widths: Vec<Widths> = codes.map(|code| sample.widths(code)).collect::<Result<_>>()?;
        Ok(widths.as_flattened().iter().map(|width| width.to_bits()).collect())
    }
}

struct Candidate {
    encoders: Encoders,
    kind: usize,
    penalty: f64,
    /// Its lead over the incumbent, summed over `samples`, and its mean lead in the last heat.
    lead: Widths,
    samples: f32,
    last_lead: Widths,
    /// The standard error of its gain in the last heat.
    noise: f64,
}

fn plus(a: Widths, b: Widths, times: f32) -> Widths {
    std::array::from_fn(|level| a[level] + b[level] * times)
}

fn soft_minimum(widths: Widths) -> f64 {
    -SOFTNESS * libm::log(widths.iter().map(|&width| libm::exp(-f64::from(width) / SOFTNESS)).sum::<f64>())
}

fn merit(widths: Widths, goal: &Goal) -> f64 {
    let waste = if goal.freedom == Freedom::Masks { 0.0 } else { f64::from(widths[0].max(WIDE_START.0)) };
    soft_minimum(widths) - WIDE_START.1 * waste
}

impl Search {
    pub fn new(mut start: Encoders, goal: &Goal) -> Self {
        if goal.freedom != Freedom::Masks {
            let tables = start.constituents.iter_mut().flat_map(|side| &mut side.tables);
            tables.for_each(|table| balance(table, &mut Seed::new(goal.seed).child("balance").rng()));
        }
        Self {
            incumbent: start,
            progress: Progress { evaluations: 0, round: 0, widths: None, share: 1.0, record: Default::default() },
        }
    }

    pub fn is_done(&self, goal: &Goal) -> bool {
        self.progress.evaluations >= goal.evaluations
    }

    /// Runs one round, with `evaluate` joining the results of a heat's units. If it fails, nothing has changed.
    pub fn advance(&mut self, goal: &Goal, mut evaluate: impl FnMut(Heat) -> Result<Vec<u32>>) -> Result<()> {
        let seed = Seed::new(goal.seed).child("search").index(self.progress.round);
        let density = self.incumbent.ones_density(goal.steps)?;
        let channel = goal.channel.carrying(self.progress.share * goal.channel.information(density), density);
        let progress = self.progress.evaluations as f64 / goal.evaluations as f64;
        let bits = SAMPLE_BITS.0 + (SAMPLE_BITS.1 - SAMPLE_BITS.0) * progress;
        let steps_per_level = bits as usize / self.incumbent.input_bits() as usize;

        let own_penalty = floor_penalty(&self.incumbent, goal)?;
        let mut candidates = self.propose(goal, seed, density, own_penalty)?;
        let (mut base, mut spent) = (self.progress.widths, 0);
        let gain = |base: Widths, candidate: &Candidate, lead: Widths, samples: f32| {
            merit(plus(base, lead, 1.0 / samples), goal) - merit(base, goal) + own_penalty - candidate.penalty
        };
        for (number, (entrants, samples)) in HEATS.into_iter().enumerate() {
            candidates.truncate(entrants);
            if let (true, [first, second]) = (number + 1 == HEATS.len(), &candidates[..]) {
                let both = self.admit(
                    combine(&self.incumbent, &first.encoders, &second.encoders),
                    first.kind,
                    goal,
                    density,
                    own_penalty,
                )?;
                let both = both.filter(|both| both.encoders != first.encoders);
                candidates.extend(both);
            }
            let codes: Vec<Encoders> = std::iter::once(&self.incumbent)
                .chain(candidates.iter().map(|candidate| &candidate.encoders))
                .cloned()
                .collect();
            let count = codes.len();
            spent += (count * samples) as u64;
            let bits = evaluate(Heat { codes, channel, steps_per_level, samples, seed: seed.index(number as u64) })?;
            let widths: Vec<Widths> = bits.as_chunks().0.iter().map(|bits| bits.map(f32::from_bits)).collect();
            let mean = |code: usize| {
                widths[code..]
                    .iter()
                    .step_by(count)
                    .fold(Widths::default(), |sum, &one| plus(sum, one, 1.0 / samples as f32))
            };
            let own = mean(0);
            let smoothed = base.map_or(own, |base| plus(base, plus(own, base, -1.0), samples as f32 / 60.0));
            base = Some(smoothed);
            for (index, candidate) in candidates.iter_mut().enumerate() {
                candidate.last_lead = plus(mean(index + 1), own, -1.0);
                candidate.lead = plus(candidate.lead, candidate.last_lead, samples as f32);
                candidate.samples += samples as f32;
                // Each sample's pull on the mean lead, is its share of the noise.
                let (all, mean_lead) = (widths.chunks(count), candidate.last_lead);
                let stray = |sample: &[Widths]| plus(plus(sample[index + 1], sample[0], -1.0), mean_lead, -1.0);
                let pull = |sample: &[Widths]| {
                    merit(plus(smoothed, stray(sample), 1.0 / samples as f32), goal) - merit(smoothed, goal)
                };
                candidate.noise = all.map(|sample| pull(sample) * pull(sample)).sum::<f64>().sqrt();
            }
            candidates
                .sort_by(|a, b| gain(smoothed, b, b.lead, b.samples).total_cmp(&gain(smoothed, a, a.lead, a.samples)));
        }

        let mut base = base.expect("a round has heats");
        let tried = self.kinds(goal, seed);
        self.progress.record.iter_mut().for_each(|(wins, tries)| (*wins, *tries) = (*wins * 0.99, *tries * 0.99));
        for kind in tried {
            self.progress.record[kind].1 += 1.0;
        }
        if let Some(winner) = candidates
            .into_iter()
            .find(|candidate| gain(base, candidate, candidate.last_lead, 1.0) > SIGNIFICANCE * candidate.noise)
        {
            base = plus(base, winner.last_lead, 1.0);
            self.progress.record[winner.kind].0 += 1.0;
            self.incumbent = winner.encoders;
        }
        let narrowest = f64::from(base.into_iter().fold(f32::MAX, f32::min));
        self.progress.share =
            (self.progress.share - 0.015 * (narrowest - HELD_WIDTH).clamp(-1.0, 1.0) * self.progress.share).min(1.0);
        (self.progress.widths, self.progress.round, self.progress.evaluations) =
            (Some(base), self.progress.round + 1, self.progress.evaluations + spent);
        Ok(())
    }

    /// The kinds of move for a round's candidates. Those that have won lately are drawn more often.
    fn kinds(&self, goal: &Goal, seed: Seed) -> Vec<usize> {
        let usable = |kind: usize| match TABLE_MOVES[kind] {
            Move::Rebuild => true,
            _ if (self.progress.evaluations as f64) < COARSE_SHARE * goal.evaluations as f64 => false,
            Move::Flip => goal.density.is_none(),
            _ => true,
        };
        let odds = |kind: usize| {
            if usable(kind) {
                (self.progress.record[kind].0 + 1.0) / (self.progress.record[kind].1 + 20.0)
            } else {
                0.0
            }
        };
        let (total, mut rng) = ((0..TABLE_MOVES.len()).map(odds).sum::<f64>(), seed.child("kinds").rng());
        let draw = |_| {
            let mut left = rng.random::<f64>() * total;
            (0..TABLE_MOVES.len())
                .find(|&kind| {
                    left -= odds(kind);
                    left < 0.0
                })
                .unwrap_or(0)
        };
        (0..HEATS[0].0).map(draw).collect()
    }

    fn propose(&self, goal: &Goal, seed: Seed, density: f64, own_penalty: f64) -> Result<Vec<Candidate>> {
        let (mut candidates, mut rng) = (Vec::<Candidate>::new(), seed.rng());
        for kind in self.kinds(goal, seed) {
            let change = if goal.freedom == Freedom::Masks { Move::SwapMask } else { TABLE_MOVES[kind] };
            for _ in 0..6 {
                let mut encoders = self.incumbent.clone();
                change.apply(&mut encoders, goal.freedom == Freedom::SharedTables, &mut rng);
                if candidates.iter().all(|other| other.encoders != encoders)
                    && let Some(candidate) = self.admit(encoders, kind, goal, density, own_penalty)?
                {
                    candidates.push(candidate);
                    break;
                }
            }
        }
        Ok(candidates)
    }

    /// Screens out, at no cost in evaluations, what strays from the density or raises the floor too far.
    fn admit(
        &self,
        encoders: Encoders,
        kind: usize,
        goal: &Goal,
        density: f64,
        own_penalty: f64,
    ) -> Result<Option<Candidate>> {
        if encoders == self.incumbent {
            return Ok(None);
        }
        if let Some(target) = goal.density
            && (encoders.ones_density(goal.steps)? - target).abs() > (density - target).abs().max(DENSITY_SLACK) + 1e-5
        {
            return Ok(None);
        }
        let penalty = floor_penalty(&encoders, goal)?;
        let fresh = Candidate {
            encoders,
            kind,
            penalty,
            lead: Widths::default(),
            samples: 0.0,
            last_lead: Widths::default(),
            noise: 0.0,
        };
        Ok((penalty <= own_penalty + 0.05).then_some(fresh))
    }
}

fn floor_penalty(encoders: &Encoders, goal: &Goal) -> Result<f64> {
    let excess = libm::log(error_gain(encoders, goal.channel.bhattacharyya())? / goal.floor).max(0.0);
    Ok(excess * excess)
}

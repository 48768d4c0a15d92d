//! EXIT-guided search over tables or puncturing masks, a round at a time.
//!
//! The channel worsens as the code improves, so the tunnel is always widened where it is about to
//! close.

use super::ExitBatch;
use super::exit::Widths;
use super::moves::{Move, TABLE_MOVES, balance, tables_mut};
use super::round::{CHANGES, Round, floor_penalty};
use crate::channel::Channel;
use crate::error::Result;
use crate::family::turbo::{Degrees, Encoders};
use crate::seed::{Seed, pick};
use serde::{Deserialize, Serialize};

/// The number of information bits per a-priori level in the last samples of a search.
const SAMPLE_BITS: f64 = 2000.0;
/// A search with more evaluations than this ends on finer changes, so its samples are longer. With fewer
/// they are shorter.
const USUAL_EVALUATIONS: f64 = 4000.0;
const LEAST_SAMPLE_BITS: f64 = 1200.0;
const MOST_SAMPLE_BITS: f64 = 5000.0;
/// The first samples are shorter by this factor, since the first changes gain most. An irregular
/// code's samples must hold symbols of a high degree, so they have at least `LEAST_IRREGULAR_BITS`.
const SAMPLE_GROWTH: f64 = 4.0;
const LEAST_IRREGULAR_BITS: f64 = 600.0;
/// A long irregular code works in a very narrow tunnel, so its last samples have at least this share
/// of the bits that an encoder reads in a frame.
const IRREGULAR_SHARE: f64 = 0.15;
/// The search adjusts its channel to keep the tunnel's narrowest width at `HELD_WIDTH`.
/// `TRACKING_GAIN` is the gain of that feedback loop.
const HELD_WIDTH: f64 = 0.02;
const TRACKING_GAIN: f64 = 0.015;
/// The most information that an irregular search's channel may carry, as a multiple of the goal's
/// channel. It is above 1 because irregular codes are ranked by the channel that they need, which
/// may be better than the goal's.
const MOST_IRREGULAR_SHARE: f64 = 1.5;
/// The share of the budget, at the start, in which the only move is to rebuild a whole column.
const COARSE_SHARE: f64 = 0.5;
/// The factor by which each move's counts of wins and tries decay in a round.
const RECORD_DECAY: f64 = 0.99;

/// What a search may change.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Freedom {
    SharedTables,
    SeparateTables,
    /// Any table, together with all that equal it.
    EqualTables,
    Masks,
}

/// What a search aims at.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Goal {
    /// The channel that the code must work on.
    pub channel: Channel,
    /// The density to keep, if any.
    pub density: Option<f64>,
    /// The largest error gain to accept: see [`super::error_gain::error_gain`].
    pub floor: f64,
    /// The budget, in evaluations. One evaluation is one turbo iteration of one code on one sample.
    pub evaluations: u64,
    pub freedom: Freedom,
    /// Each encoder's steps in the finished code.
    pub steps: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub degrees: Option<Degrees>,
    /// A bound on runs, which the first tables meet and every change must keep.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_run: Option<usize>,
    pub seed: u64,
}

/// The state of a search between two rounds, which is all that is needed to resume it. The
/// `incumbent` is the best code so far.
#[derive(Clone, Debug, PartialEq)]
pub struct Search {
    pub incumbent: Encoders,
    pub progress: Progress,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub evaluations: u64,
    round: u64,
    /// A running mean of the incumbent's widths.
    widths: Option<Widths>,
    /// The mutual information of the channel that the search now uses, divided by that of the
    /// goal's channel.
    pub share: f64,
    /// Each kind of move's recent wins and tries.
    record: [(f64, f64); TABLE_MOVES.len()],
}

impl Search {
    pub fn new(mut start: Encoders, goal: &Goal) -> Self {
        if goal.freedom != Freedom::Masks && goal.max_run.is_none() {
            for table in tables_mut(&mut start) {
                balance(table, &mut Seed::new(goal.seed).child("balance").rng());
            }
        }
        Self {
            incumbent: start,
            progress: Progress {
                share: 1.0,
                ..Progress::default()
            },
        }
    }

    pub fn is_done(&self, goal: &Goal) -> bool {
        self.progress.evaluations >= goal.evaluations
    }

    /// Runs one round. `evaluate` must run all units of a `ExitBatch`, and join their results in order.
    /// If the round fails, the search is unchanged.
    pub fn advance(
        &mut self,
        goal: &Goal,
        evaluate: impl FnMut(ExitBatch) -> Result<Vec<u32>>,
    ) -> Result<()> {
        let seed = Seed::new(goal.seed)
            .child("search")
            .index(self.progress.round);
        let density = self.incumbent.ones_density(goal.steps)?;
        let channel = goal.channel.carrying(
            self.progress.share * goal.channel.information(density),
            density,
        );
        let steps_per_level = self.sample_steps(goal);

        let incumbent = &self.incumbent;
        let kinds = self.kinds(goal, seed);
        let round = Round {
            goal,
            incumbent,
            density,
            penalty: floor_penalty(incumbent, goal)?,
            channel,
            steps_per_level,
            seed,
        };
        let outcome = round.run(&kinds, self.progress.widths, evaluate)?;

        let progress = &mut self.progress;
        progress.record.iter_mut().for_each(|(wins, tries)| {
            (*wins, *tries) = (*wins * RECORD_DECAY, *tries * RECORD_DECAY)
        });
        for kind in kinds {
            progress.record[kind].1 += 1.0;
        }
        if let Some((winner, kind)) = outcome.winner {
            progress.record[kind].0 += 1.0;
            self.incumbent = winner;
        }
        let spare = f64::from(outcome.widths.into_iter().fold(f32::MAX, f32::min)) - HELD_WIDTH;
        let most = if goal.degrees.is_some() {
            MOST_IRREGULAR_SHARE
        } else {
            1.0
        };
        progress.share =
            (progress.share - TRACKING_GAIN * spare.clamp(-1.0, 1.0) * progress.share).min(most);
        progress.widths = Some(outcome.widths);
        progress.round += 1;
        progress.evaluations += outcome.evaluations;
        Ok(())
    }

    /// The steps for each a-priori level in this round's samples. They grow linearly as the budget
    /// is spent.
    fn sample_steps(&self, goal: &Goal) -> usize {
        let width = f64::from(self.incumbent.input_bits());
        let frame_bits = goal.steps as f64 * width;
        let budget = goal.evaluations as f64 / USUAL_EVALUATIONS;
        let scale = libm::cbrt(budget).min(budget.sqrt());
        let mut last = (SAMPLE_BITS * scale).max(LEAST_SAMPLE_BITS);
        let mut least = 0.0;
        if goal.degrees.is_some() {
            last = last.max(IRREGULAR_SHARE * frame_bits);
            least = LEAST_IRREGULAR_BITS;
        }
        if goal.freedom == Freedom::Masks {
            // Masks differ less than tables do.
            last = MOST_SAMPLE_BITS;
        }
        let last = last.min(MOST_SAMPLE_BITS);
        let first = (last / SAMPLE_GROWTH).max(least);
        let spent = self.progress.evaluations as f64 / goal.evaluations as f64;
        ((first + (last - first) * spent) / width) as usize
    }

    /// The kinds of move for a round's candidates. Those that have won lately are drawn more often.
    fn kinds(&self, goal: &Goal, seed: Seed) -> Vec<usize> {
        let usable = |kind: usize| match TABLE_MOVES[kind] {
            Move::Rebuild => true,
            _ if (self.progress.evaluations as f64) < COARSE_SHARE * goal.evaluations as f64 => {
                false
            }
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
        let mut rng = seed.child("kinds").rng();
        let draw = |_| pick((0..TABLE_MOVES.len()).map(odds), &mut rng);
        (0..CHANGES).map(draw).collect()
    }
}

//! The search for an irregular code's tables, label width and degrees together.
//!
//! Shapes get a short search each. The leaders go on with their tables under neighbouring degrees,
//! and the last one left gets a long search.

use super::irregular::RepeatPlan;
use super::round::floor_penalty;
use super::{Brief, Design, Goal, Search, Workshop};
use crate::channel::Channel;
use crate::codec::{Backend, Iterations};
use crate::error::Result;
use crate::family::Code;
use crate::family::turbo::{Encoders, Interleaver, TurboCode};
use crate::numeric::{bisect, gaussian_tail};
use crate::seed::{Seed, fingerprint};
use crate::simulate::{Outcome, run_frames};
use serde_json::json;
use std::sync::Arc;

/// A round after the first: how many go on, whether their degrees vary, and each one's part of the
/// budget.
struct Stage {
    leaders: usize,
    varies: bool,
    budget: f64,
}

const FIRST_BUDGET: f64 = 0.5;
const STAGES: [Stage; 3] = [
    Stage {
        leaders: 2,
        varies: true,
        budget: 0.4,
    },
    Stage {
        leaders: 1,
        varies: true,
        budget: 0.7,
    },
    Stage {
        leaders: 1,
        varies: false,
        budget: 3.0,
    },
];
/// The efficiency of the channel on which searches begin.
const FIRST_EFFICIENCY: f64 = 0.94;
/// A ranking decodes this many bits for each evaluation of the budget, in these parts. Each part is
/// run where those before it put the threshold.
const RANKING_BITS: f64 = 250.0;
const RANKING_PARTS: [f64; 3] = [0.1, 0.2, 0.7];
/// A waterfall's standard deviation, as a share of the information, is about this over the root of
/// the frame's bits.
const WATERFALL_WIDTH: f64 = 1.4;
/// What a unit of the floor's penalty counts for, as a share of the information.
const FLOOR_WEIGHT: f64 = 0.25;

/// A shape, and the tables found for it so far.
#[derive(Clone)]
pub(super) struct Player {
    shape: RepeatPlan,
    pub request: Design,
    /// The tables of the six steps.
    pub start: Encoders,
    pub encoders: Encoders,
    /// The share of the channel's information at which its search ended, and that which it really
    /// needs.
    share: f64,
    threshold: f64,
}

impl Brief {
    /// The leaders before and after the last round, the better first.
    pub(super) fn finalists(&self, workshop: &impl Workshop) -> Result<Vec<Player>> {
        let mut field = Vec::new();
        for (number, shape) in (1..).zip(self.requests.iter().flat_map(RepeatPlan::first)) {
            let Some(request) = shape.design() else {
                continue;
            };
            let role = format!("round 1, shape {number}");
            let first_tables = json!({"tables": Design { refinement: None, ..request.clone() }, "outline": request.outline()?.0});
            let start: Encoders =
                workshop.remember(&format!("{role}, six steps"), &first_tables, |_| {
                    request.start()
                })?;
            let share = request.rate / FIRST_EFFICIENCY / self.channel.information(request.density);
            let player = Player {
                shape,
                request,
                encoders: start.clone(),
                start,
                share,
                threshold: share,
            };
            field.push(player.trained(FIRST_BUDGET, 1, &role, workshop)?);
        }
        for (round, stage) in (2..).zip(STAGES) {
            field.sort_by(|a, b| a.threshold.total_cmp(&b.threshold));
            field.truncate(stage.leaders);
            let players: Vec<Player> = field
                .iter()
                .flat_map(|leader| leader.variants(stage.varies))
                .collect();
            for (number, player) in (1..).zip(players) {
                field.push(player.trained(
                    stage.budget,
                    round,
                    &format!("round {round}, shape {number}"),
                    workshop,
                )?);
            }
        }
        field.sort_by(|a, b| a.threshold.total_cmp(&b.threshold));
        Ok(field)
    }
}

impl Player {
    fn variants(&self, varies: bool) -> Vec<Self> {
        let shapes = if varies {
            self.shape.neighbours()
        } else {
            vec![self.shape.clone()]
        };
        shapes
            .into_iter()
            .filter_map(|shape| {
                Some(Self {
                    request: shape.design()?,
                    shape,
                    ..self.clone()
                })
            })
            .collect()
    }

    /// After a search with this part of the budget, and a ranking on frames that no search used.
    fn trained(
        self,
        budget: f64,
        round: u64,
        role: &str,
        workshop: &impl Workshop,
    ) -> Result<Self> {
        let Some(whole) = self.request.goal() else {
            return Ok(self);
        };
        let frames = RANKING_BITS * whole.evaluations as f64 / self.request.info_bits as f64;
        let evaluations = (whole.evaluations as f64 * budget).ceil() as u64;
        let goal = Goal {
            evaluations,
            seed: whole.seed.wrapping_add(round << 32),
            ..whole
        };
        let mut search = Search::new(self.encoders.clone(), &goal);
        search.progress.share = self.share;
        let search = workshop.search(search, &goal, role)?;
        let tables = fingerprint(&search.incumbent);
        let share = search.progress.share;
        let inputs = json!({"ranking": tables, "near": share, "goal": goal, "frames": frames});
        let rank = |backend| threshold(&search, &goal, frames, backend);
        let threshold = workshop.remember(&format!("{role}, ranking"), &inputs, rank)?;
        Ok(Self {
            encoders: search.incumbent,
            share,
            threshold,
            ..self
        })
    }
}

/// The share of the goal channel's information at which half of the frames decode, with a random
/// interleaver.
fn threshold(search: &Search, goal: &Goal, frames: f64, backend: Backend) -> Result<f64> {
    let encoders = &search.incumbent;
    let seed = Seed::new(goal.seed).child("ranking");
    let Some(degrees) = &goal.degrees else {
        return Ok(search.progress.share);
    };
    let interleaver = degrees.arrange(
        &Interleaver::random(degrees.single(), goal.seed).order,
        &mut seed.rng(),
    );
    let code = Arc::new(TurboCode::assemble(encoders.clone(), interleaver)?);
    let density = code.ones_density();
    let width = WATERFALL_WIDTH / (code.info_bits() as f64).sqrt();
    let mut share = search.progress.share;
    for (index, part) in (0..).zip(RANKING_PARTS) {
        let channel = goal
            .channel
            .carrying(share * goal.channel.information(density), density);
        let stuck = stuck_share(
            &code,
            channel,
            (part * frames).clamp(2.0, 2000.0) as u64,
            seed.index(index),
            backend,
        )?;
        share *= 1.0
            + width.min(0.1) * bisect(-5.0, 5.0, |deviations| gaussian_tail(-deviations) < stuck);
    }
    Ok(share * (1.0 + FLOOR_WEIGHT * floor_penalty(encoders, goal)?))
}

/// The share of frames that stick, which is never quite 0 or 1. A few wrong bits are the floor's,
/// and do not count.
fn stuck_share(
    code: &Arc<TurboCode>,
    channel: Channel,
    frames: u64,
    seed: Seed,
    backend: Backend,
) -> Result<f64> {
    let is_stuck = |frame: &&Outcome| frame.bit_errors as usize > code.info_bits() / 100;
    let stuck = run_frames(
        &Code::Turbo(code.clone()),
        channel,
        frames,
        Iterations::for_search(),
        seed,
        backend,
    )?
    .iter()
    .filter(is_stuck)
    .count();
    Ok((stuck as f64 + 0.5) / (frames as f64 + 1.0))
}

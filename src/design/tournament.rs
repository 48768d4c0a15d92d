//! The search for an irregular code's tables, label width and degrees together.
//!
//! Shapes get a short search each. The leaders go on with their tables under neighbouring degrees, and
//! the last one left gets a long search.

use super::irregular::Shape;
use super::round::{floor_penalty, margins};
use super::{Brief, Design, Goal, Heat, Search, Workshop};
use crate::code::Encoders;
use crate::decode::Backend;
use crate::error::Result;
use crate::seed::{Seed, fingerprint};
use rayon::prelude::*;
use serde_json::json;

/// A round after the first: how many go on, whether their degrees vary, and each one's part of the budget.
struct Stage {
    leaders: usize,
    varies: bool,
    budget: f64,
}

const FIRST_BUDGET: f64 = 0.5;
const STAGES: [Stage; 3] = [
    Stage { leaders: 2, varies: true, budget: 0.4 },
    Stage { leaders: 1, varies: true, budget: 0.7 },
    Stage { leaders: 1, varies: false, budget: 3.0 },
];
/// The efficiency of the channel on which searches begin.
const FIRST_EFFICIENCY: f64 = 0.92;
/// How much the tunnel widens for a given share more information.
const WIDENING: f64 = 4.0;
/// A ranking takes one sample for this many evaluations of the budget.
const EVALUATIONS_PER_SAMPLE: u64 = 64;
const SAMPLE_BITS: usize = 5000;

/// A shape, and the tables found for it so far.
#[derive(Clone)]
pub(super) struct Player {
    shape: Shape,
    pub request: Design,
    /// The tables of the six steps.
    pub start: Encoders,
    pub encoders: Encoders,
    /// The least share of the channel's information on which it should decode reliably.
    share: f64,
}

impl Brief {
    /// The leader of each of the last rounds, the best first.
    pub(super) fn finalists(&self, workshop: &impl Workshop) -> Result<Vec<Player>> {
        let mut field = Vec::new();
        for (number, shape) in (1..).zip(self.requests.iter().flat_map(Shape::first)) {
            let Some(request) = shape.design() else { continue };
            let role = format!("round 1, shape {number}");
            let first_tables =
                json!({"tables": Design { refinement: None, ..request.clone() }, "outline": request.outline()?.0});
            let start: Encoders =
                workshop.remember(&format!("{role}, six steps"), &first_tables, |_| request.start())?;
            let share = request.rate / FIRST_EFFICIENCY / self.channel.information(request.density);
            let player = Player { shape, request, encoders: start.clone(), start, share };
            field.push(player.trained(FIRST_BUDGET, 1, &role, workshop)?);
        }
        for (round, stage) in (2..).zip(STAGES) {
            field.sort_by(|a, b| a.share.total_cmp(&b.share));
            field.truncate(stage.leaders);
            let players: Vec<Player> = field.iter().flat_map(|leader| leader.variants(stage.varies)).collect();
            for (number, player) in (1..).zip(players) {
                field.push(player.trained(stage.budget, round, &format!("round {round}, shape {number}"), workshop)?);
            }
        }
        field.sort_by(|a, b| a.share.total_cmp(&b.share));
        Ok(field)
    }
}

impl Player {
    fn variants(&self, varies: bool) -> Vec<Self> {
        let shapes = if varies { self.shape.neighbours() } else { vec![self.shape.clone()] };
        shapes.into_iter().filter_map(|shape| Some(Self { request: shape.design()?, shape, ..self.clone() })).collect()
    }

    /// After a search with this part of the budget, and a ranking on samples that no search used.
    fn trained(self, budget: f64, round: u64, role: &str, workshop: &impl Workshop) -> Result<Self> {
        let Some(whole) = self.request.goal() else { return Ok(self) };
        let samples = (whole.evaluations / EVALUATIONS_PER_SAMPLE).clamp(4, 1000) as usize;
        let evaluations = (whole.evaluations as f64 * budget).ceil() as u64;
        let goal = Goal { evaluations, seed: whole.seed.wrapping_add(round << 32), ..whole };
        let mut search = Search::new(self.encoders.clone(), &goal);
        search.progress.share = self.share;
        let search = workshop.search(search, &goal, role)?;
        let (tables, near) = (fingerprint(&search.incumbent), search.progress.share);
        let inputs = json!({"ranking": tables, "near": near, "goal": goal, "samples": samples});
        let rank = |backend| least_share(&search, &goal, samples, backend);
        let share = workshop.remember(&format!("{role}, ranking"), &inputs, rank)?;
        Ok(Self { encoders: search.incumbent, share, ..self })
    }
}

/// Where the tunnel would just keep its margins, from its widths on the channel where a search ended.
fn least_share(search: &Search, goal: &Goal, samples: usize, backend: Backend) -> Result<f64> {
    let heat = Heat {
        codes: vec![search.incumbent.clone()],
        degrees: goal.degrees.clone(),
        channel: search.working_channel(goal)?,
        steps_per_level: SAMPLE_BITS / search.incumbent.input_bits() as usize,
        samples,
        seed: Seed::new(goal.seed).child("ranking"),
    };
    let all: Vec<Vec<u32>> =
        (0..heat.units()).into_par_iter().map(|unit| heat.run(unit, backend)).collect::<Result<_>>()?;
    let spare = |(level, margin): (usize, f32)| {
        let total: f64 = all.iter().map(|widths| f64::from(f32::from_bits(widths[level]))).sum();
        total / samples as f64 - f64::from(margin)
    };
    let narrowest = margins(goal).into_iter().enumerate().map(spare).fold(f64::INFINITY, f64::min);
    let shortfall = floor_penalty(&search.incumbent, goal)? - narrowest;
    Ok(search.progress.share * (1.0 + shortfall.min(1.0) / WIDENING))
}

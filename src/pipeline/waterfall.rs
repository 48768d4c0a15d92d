//! A waterfall that chooses its own points.

use super::grid::Grid;
use crate::engine::Engine;
use crate::manifest::Experiment;
use crate::results::Point;
use nltc_core::error::Result;
use nltc_core::simulate::StopRule;
use nltc_core::simulate::waterfall::{Knee, descend, knee};

/// The random stream for finding the knee, where the waterfall begins. No point of the curve uses
/// its frames.
const PROBE_STREAM: u32 = u32::MAX;
/// The number of steps of a threshold search that fit between two neighbouring points of a
/// waterfall.
const THRESHOLD_STEPS: f64 = 16.0;

impl Engine<'_> {
    /// Where the waterfall begins on `grid`.
    fn knee(&self, grid: Grid, seed: u64) -> Result<Knee> {
        let probe = |channel: usize, mut stop: StopRule| {
            let setting = grid.setting(channel)?;
            if grid.spec.kind.settings.fading.is_some() {
                stop = stop.in_trials_of(setting.scheme.dependent_frames(0) as u64);
            }
            let mut worst = 0.0f64;
            // An OR channel's users share one code, so the first stands for all.
            for user in 0..grid.codes.len() {
                let counted = self.count(&setting, user, seed, PROBE_STREAM, stop)?;
                worst = worst.max(counted.tally.fer());
            }
            Ok(worst)
        };
        knee(grid.at_capacity(), grid.last(), probe)
    }

    /// The step of a threshold search. If the manifest lets nltc choose it, it is so fine that one
    /// step changes the error rate by no more than about a fifth, however steep the waterfall is.
    pub(super) fn threshold_resolution(&self, grid: Grid, seed: u64) -> Result<f64> {
        if !grid.search.may_refine {
            return Ok(grid.resolution);
        }
        let fine = grid.resolution / 10.0;
        let point_spacing = self.knee(grid.with_resolution(fine), seed)?.step * fine;
        Ok(round_step(point_spacing / THRESHOLD_STEPS).min(grid.resolution))
    }

    /// The points of a waterfall. Its knee is sought on the grid `fine`.
    pub(super) fn waterfall(&self, fine: Grid, experiment: &Experiment) -> Result<Vec<Point>> {
        let knee = self.knee(fine, experiment.seed)?;
        let spacing = round_step(knee.step * fine.resolution).max(fine.resolution);
        let grid = fine.with_resolution(spacing);
        let first = grid.index(fine.value(knee.channel));
        let mut points = Vec::new();
        descend(first, grid.last(), grid.search.target.value(), |channel| {
            let point = self.given_point(grid.setting(channel)?, experiment)?;
            let worst = point.users.iter().map(|user| user.fer).fold(0.0, f64::max);
            points.push(point);
            Ok(worst)
        })?;
        Ok(points)
    }
}

/// Rounds `step` to 1, 2 or 5 times a power of ten, so that the points are round figures.
fn round_step(step: f64) -> f64 {
    let decade = libm::pow(10.0, libm::log10(step).floor());
    let times = [1.0, 2.0, 5.0]
        .into_iter()
        .find(|times| step < 1.55 * times * decade)
        .unwrap_or(10.0);
    nltc_core::numeric::significant(times * decade, 1)
}

//! A waterfall that chooses its own points.

use super::grid::Grid;
use crate::engine::Engine;
use crate::family::Built;
use crate::manifest::{Experiment, SearchSpec, SimulationSpec};
use crate::results::Point;
use nltc_core::error::Result;
use nltc_core::simulate::waterfall::{Knee, descend, knee};

/// The random stream for finding the knee, where the waterfall begins. No point of the curve uses
/// its frames.
const PROBE_STREAM: u32 = u32::MAX;
/// The number of steps of a threshold search that fit between two neighbouring points of a
/// waterfall.
const THRESHOLD_STEPS: f64 = 16.0;

impl Engine<'_> {
    /// Where the waterfall begins, on a grid of this `resolution`.
    fn knee(
        &self,
        spec: &SimulationSpec,
        search: &SearchSpec,
        codes: &[&Built],
        seed: u64,
        resolution: f64,
    ) -> Result<Knee> {
        let grid = Grid::new(search.range, resolution);
        let probe = |channel: usize, stop| {
            let setting = grid.setting(channel, spec, search, codes)?;
            let mut worst = 0.0f64;
            // An OR channel's users share one code, so the first stands for all.
            for user in 0..codes.len() {
                let counted = self.count(&setting, user, seed, PROBE_STREAM, stop)?;
                worst = worst.max(counted.tally.fer());
            }
            Ok(worst)
        };
        knee(
            grid.at_capacity(spec.kind, search, codes),
            grid.last(),
            probe,
        )
    }

    /// The step of a threshold search. If `search.may_refine` lets nltc choose it, it is so fine
    /// that one step changes the error rate by no more than about a fifth, however steep the
    /// waterfall is.
    pub(super) fn threshold_resolution(
        &self,
        spec: &SimulationSpec,
        search: &SearchSpec,
        codes: &[&Built],
        seed: u64,
    ) -> Result<f64> {
        if !search.may_refine {
            return Ok(search.resolution);
        }
        let fine = search.resolution / 10.0;
        let point_spacing = self.knee(spec, search, codes, seed, fine)?.step * fine;
        Ok(round_step(point_spacing / THRESHOLD_STEPS).min(search.resolution))
    }

    pub(super) fn waterfall(
        &self,
        spec: &SimulationSpec,
        search: &SearchSpec,
        codes: &[&Built],
        experiment: &Experiment,
    ) -> Result<Vec<Point>> {
        let fine = Grid::new(search.range, search.resolution);
        let knee = self.knee(spec, search, codes, experiment.seed, search.resolution)?;
        let grid = Grid::new(
            search.range,
            round_step(knee.step * search.resolution).max(search.resolution),
        );
        let mut points = Vec::new();
        descend(
            grid.index(fine.value(knee.channel)),
            grid.last(),
            search.target.value(),
            |channel| {
                let point =
                    self.given_point(grid.setting(channel, spec, search, codes)?, experiment)?;
                let worst = point.users.iter().map(|user| user.fer).fold(0.0, f64::max);
                points.push(point);
                Ok(worst)
            },
        )?;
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

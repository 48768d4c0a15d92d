//! A waterfall that chooses its own points.

use super::grid::Grid;
use crate::engine::Engine;
use crate::family::Built;
use crate::manifest::{Experiment, SearchSpec, SimulationSpec};
use crate::results::Point;
use nltc_core::error::Result;
use nltc_core::simulate::waterfall::{descend, knee};

/// The knee is sought on frames that no point of the curve uses.
const PROBE_STREAM: u32 = u32::MAX;

impl Engine<'_> {
    pub(super) fn waterfall(
        &self,
        spec: &SimulationSpec,
        search: &SearchSpec,
        codes: &[&Built],
        experiment: &Experiment,
    ) -> Result<Vec<Point>> {
        let fine = Grid::new(search.range, search.resolution);
        let probe = |channel: usize, stop| {
            let setting = fine.setting(channel, spec, search, codes)?;
            let mut worst = 0.0f64;
            // An OR channel's users share one code, so the first stands for all.
            for user in 0..codes.len() {
                worst = worst.max(
                    self.count(&setting, user, experiment.seed, PROBE_STREAM, stop)?
                        .tally
                        .fer(),
                );
            }
            Ok(worst)
        };
        let knee = knee(
            fine.at_capacity(spec.family, search, codes),
            fine.last(),
            probe,
        )?;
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

/// The nearest of 1, 2 and 5 times a power of ten, so that the points are round figures.
fn round_step(step: f64) -> f64 {
    let decade = libm::pow(10.0, libm::log10(step).floor());
    let times = [1.0, 2.0, 5.0]
        .into_iter()
        .find(|times| step < 1.55 * times * decade)
        .unwrap_or(10.0);
    nltc_core::numeric::significant(times * decade, 1)
}

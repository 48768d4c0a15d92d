//! A threshold search, on the grid of a channel's parameter.

use super::grid::Grid;
use crate::engine::Engine;
use crate::engine::progress::Stopwatch;
use crate::manifest::Experiment;
use crate::results::{Counts, Point, ThresholdResult};
use nltc_core::error::Result;
use nltc_core::simulate::threshold::{Probe, ThresholdSearch, UserFrames};

impl Engine<'_> {
    /// The point that a threshold search ends on, with each user's counts on fresh frames.
    pub(super) fn threshold(&self, grid: Grid, experiment: &Experiment) -> Result<Point> {
        let work = Stopwatch::start();
        let (kind, target, seed) = (grid.spec.kind, grid.search.target, experiment.seed);
        let grid = grid.with_resolution(self.threshold_resolution(grid, seed)?);
        let start = grid.at_capacity();
        let scheme = grid.setting(start)?.scheme;
        let frames = |user: usize| UserFrames {
            info_bits: grid.codes[user].code.info_bits(),
            per_trial: scheme.dependent_frames(user) as u64,
        };
        // An OR channel's users share one code, so the first stands for all.
        let search = ThresholdSearch {
            target,
            users: (0..grid.codes.len()).map(frames).collect(),
            frames: grid.spec.stop.max_frames,
            start,
            last: grid.last(),
        };
        let count = |probe: Probe| {
            let setting = grid.setting(probe.channel)?;
            self.count(&setting, probe.user, seed, probe.stream, probe.stop)
        };
        let found = search.run(|probe| Ok(count(probe)?.tally))?;

        let channel = found.runs[0].channel;
        let setting = grid.setting(channel)?;
        let mut counts = Vec::new();
        for user in 0..setting.scheme.users() {
            let run = found.runs[if kind.is_or() { 0 } else { user }];
            counts.push(count(Probe { user, ..run })?);
        }
        let result = ThresholdResult {
            target_ber: target.is_ber().then_some(target.value()),
            target_fer: (!target.is_ber()).then_some(target.value()),
            parameter: Some(kind.names()[grid.search.free].to_owned()),
            value: grid.value(channel),
            estimate: Some(grid.value(found.estimate)),
            passes_at: found.is_shown.then(|| grid.value(channel)),
            fails_at: found.fails.map(|(channel, _)| grid.value(channel)),
            failing: found.fails.map(|(_, tally)| Counts {
                frames: tally.frames,
                frame_errors: tally.frame_errors,
            }),
            confirmed: found.is_shown,
            frames_needed: Some(search.frames_to_show()),
            attempts: found.attempts,
            search_frames: found.search_frames,
        };
        let point = self.point(&setting, counts, Some(result), experiment)?;
        work.finish(format_args!("found the threshold of {}", setting.label()));
        Ok(point)
    }
}

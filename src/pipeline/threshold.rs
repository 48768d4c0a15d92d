//! A threshold search, on the grid of a channel's parameter.

use super::grid::Grid;
use crate::engine::progress::Stopwatch;
use crate::engine::{Engine, Stage};
use crate::family::Built;
use crate::manifest::Experiment;
use crate::results::{Counts, Point, Slice, ThresholdResult};
use nltc_core::channel::Sharing;
use nltc_core::error::Result;
use nltc_core::numeric::significant;
use nltc_core::simulate::threshold::{Probe, ThresholdSearch, UserFrames};
use serde_json::json;

/// The steps of the bisection for the limit of a code's labels.
const HALVINGS: usize = 9;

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
            label_limit: None,
        };
        let mut point = self.point(&setting, counts, Some(result), experiment)?;
        let label_limit = self.label_limit(&point, grid.codes[0])?;
        if let Some(threshold) = &mut point.threshold {
            threshold.label_limit = label_limit;
        }
        work.finish(format_args!("found the threshold of {}", setting.label()));
        Ok(point)
    }

    /// The worst channel on which the labels of a code that is alone could carry its rate. It lies
    /// between the limit of capacity and the code's threshold.
    fn label_limit(&self, point: &Point, built: &Built) -> Result<Option<f64>> {
        let code = &built.code;
        let kind = point.kind();
        let is_wanted =
            code.has_labels() && kind.sharing() == Sharing::Alone && kind.symbol_bits() == 1;
        let (Some(parameter), Some(threshold), true) =
            (point.searched(), point.reached_threshold(), is_wanted)
        else {
            return Ok(None);
        };
        let slice = Slice::through(point, parameter);
        let Some(mut failing) = slice.capacity_limit(point, 0) else {
            return Ok(None);
        };
        let mut carrying = threshold.value;
        let inputs =
            json!({"labels": built.fingerprint, "channel": point.channel, "along": parameter.name});
        self.cached_value(Stage::Gap, &built.spec.name, &inputs, || {
            for _ in 0..HALVINGS {
                let middle = carrying.midpoint(failing);
                let channel = slice.channel(middle, code.signal());
                match channel.and_then(|channel| code.label_information(&channel)) {
                    Some(information) if information >= code.rate() => carrying = middle,
                    _ => failing = middle,
                }
            }
            Ok(Some(significant(carrying.midpoint(failing), 4)))
        })
    }
}

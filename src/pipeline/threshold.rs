//! A threshold search, on the grid of a channel's parameter.

use super::Pipeline;
use super::codes::Built;
use super::frames::Counted;
use super::points::Setting;
use crate::channel::Range;
use crate::error::Result;
use crate::manifest::{SimulationSpec, ThresholdSpec};
use crate::numeric::significant;
use crate::results::{Counts, ThresholdResult};
use crate::simulate::threshold::{Probe, Question, Subject};
use crate::simulate::{Target, Window};

/// The channel that a search ended on, with each user's fresh counts there.
pub(super) struct Found<'a> {
    pub setting: Setting<'a>,
    pub counts: Vec<Counted>,
    pub result: ThresholdResult,
}

/// The whole multiples of a resolution within a range, from the worst, and the best value itself.
struct Grid {
    range: Range,
    step: f64,
    first: f64,
}

impl Grid {
    fn new(range: Range, resolution: f64) -> Self {
        let step = resolution.copysign(range.best - range.worst);
        Self { range, step, first: (range.worst / step - 1e-10).ceil() }
    }

    fn last(&self) -> usize {
        ((self.range.best / self.step - 1e-10).ceil() - self.first) as usize
    }

    fn value(&self, index: usize) -> f64 {
        if index >= self.last() {
            self.range.best
        } else {
            significant((self.first + index as f64) * self.step, 10) + 0.0
        }
    }

    /// The number of the last value that is no better than this one.
    fn index(&self, value: f64) -> usize {
        (((value / self.step).floor() - self.first) as usize).min(self.last())
    }
}

impl Pipeline<'_> {
    pub(super) fn threshold<'a>(
        &self,
        spec: &'a SimulationSpec,
        search: &ThresholdSpec,
        codes: &'a [&'a Built],
        seed: u64,
    ) -> Result<Found<'a>> {
        let (family, grid) = (spec.family, Grid::new(search.range, search.resolution));
        let setting = |channel: usize| {
            let mut values = search.values.clone();
            values[search.free] = grid.value(channel);
            Setting::new(spec, codes, values)
        };
        let densities: Vec<f64> = codes.iter().map(|built| built.code.ones_density()).collect();
        let limit = family.limit(&search.values, search.free, codes[0].code.signal(), |medium| {
            codes.iter().enumerate().all(|(user, built)| medium.bound(user, &densities) > built.code.rate())
        });
        let subject = |(user, built): (usize, &&Built)| {
            let lengths = || [0, 1].map(|user| codes[user].code.codeword_bits());
            let per_trial = if family.is_broadcast() && user == 0 { Window::frames(lengths())[0] as u64 } else { 1 };
            Subject { info_bits: built.code.info_bits(), per_trial }
        };
        // An OR channel's users share one code, so the first stands for all.
        let question = Question {
            target: search.target,
            users: codes.iter().enumerate().map(subject).collect(),
            frames: spec.stop.max_frames,
            start: limit.map_or(grid.last(), |limit| grid.index(limit)),
            last: grid.last(),
        };
        let count = |probe: Probe| self.count(&setting(probe.channel)?, probe.user, seed, probe.stream, probe.stop);
        let found = question.answer(|probe| Ok(count(probe)?.tally))?;

        let (channel, first) = (found.runs[0].channel, found.runs[0]);
        let users = setting(channel)?.scheme.users();
        let run = |user: usize| if family.is_or() { Probe { user, ..first } } else { found.runs[user] };
        let result = ThresholdResult {
            target_ber: matches!(search.target, Target::Ber(_)).then(|| search.target.value()),
            target_fer: matches!(search.target, Target::Fer(_)).then(|| search.target.value()),
            parameter: Some(family.names()[search.free].to_owned()),
            value: grid.value(channel),
            estimate: Some(grid.value(found.estimate)),
            passes_at: found.is_shown.then(|| grid.value(channel)),
            fails_at: found.fails.map(|(channel, _)| grid.value(channel)),
            failing: found.fails.map(|(_, tally)| Counts { frames: tally.frames, frame_errors: tally.frame_errors }),
            confirmed: found.is_shown,
            frames_needed: Some(question.frames_to_show()),
            attempts: found.attempts,
            search_frames: found.search_frames,
        };
        Ok(Found {
            setting: setting(channel)?,
            counts: (0..users).map(|user| count(run(user))).collect::<Result<_>>()?,
            result,
        })
    }
}

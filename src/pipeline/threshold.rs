//! A threshold search, on the grid of a channel's parameter.

use super::grid::Grid;
use super::points::Setting;
use crate::engine::Engine;
use crate::engine::frames::Counted;
use crate::family::Built;
use crate::manifest::{SearchSpec, SimulationSpec};
use crate::results::{Counts, ThresholdResult};
use nltc_core::error::Result;
use nltc_core::simulate::threshold::{Probe, Question, Subject};
use nltc_core::simulate::{Target, Window};

/// The channel that a search ended on, with each user's fresh counts there.
pub(super) struct Found<'a> {
    pub setting: Setting<'a>,
    pub counts: Vec<Counted>,
    pub result: ThresholdResult,
}

impl Engine<'_> {
    pub(super) fn threshold<'a>(
        &self,
        spec: &'a SimulationSpec,
        search: &SearchSpec,
        codes: &'a [&'a Built],
        seed: u64,
    ) -> Result<Found<'a>> {
        let kind = spec.kind;
        let resolution = self.threshold_resolution(spec, search, codes, seed)?;
        let grid = Grid::new(search.range, resolution);
        let setting = |channel: usize| grid.setting(channel, spec, search, codes);
        let subject = |(user, built): (usize, &&Built)| {
            let lengths = || [0, 1].map(|user| codes[user].code.codeword_bits());
            let per_trial = if kind.is_broadcast() && user == 0 {
                Window::frames(lengths())[0] as u64
            } else {
                1
            };
            Subject {
                info_bits: built.code.info_bits(),
                per_trial,
            }
        };
        // An OR channel's users share one code, so the first stands for all.
        let question = Question {
            target: search.target,
            users: codes.iter().enumerate().map(subject).collect(),
            frames: spec.stop.max_frames,
            start: grid.at_capacity(kind, search, codes),
            last: grid.last(),
        };
        let count = |probe: Probe| {
            self.count(
                &setting(probe.channel)?,
                probe.user,
                seed,
                probe.stream,
                probe.stop,
            )
        };
        let found = question.answer(|probe| Ok(count(probe)?.tally))?;

        let channel = found.runs[0].channel;
        let first = found.runs[0];
        let users = setting(channel)?.scheme.users();
        let run = |user: usize| {
            if kind.is_or() {
                Probe { user, ..first }
            } else {
                found.runs[user]
            }
        };
        let result = ThresholdResult {
            target_ber: matches!(search.target, Target::Ber(_)).then(|| search.target.value()),
            target_fer: matches!(search.target, Target::Fer(_)).then(|| search.target.value()),
            parameter: Some(kind.names()[search.free].to_owned()),
            value: grid.value(channel),
            estimate: Some(grid.value(found.estimate)),
            passes_at: found.is_shown.then(|| grid.value(channel)),
            fails_at: found.fails.map(|(channel, _)| grid.value(channel)),
            failing: found.fails.map(|(_, tally)| Counts {
                frames: tally.frames,
                frame_errors: tally.frame_errors,
            }),
            confirmed: found.is_shown,
            frames_needed: Some(question.frames_to_show()),
            attempts: found.attempts,
            search_frames: found.search_frames,
        };
        Ok(Found {
            setting: setting(channel)?,
            counts: (0..users)
                .map(|user| count(run(user)))
                .collect::<Result<_>>()?,
            result,
        })
    }
}

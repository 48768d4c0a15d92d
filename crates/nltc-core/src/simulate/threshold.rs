//! The search for the worst channel at which every user meets a target.
//!
//! Channels lie on a grid, numbered from the worst. A run ends as soon as it has too many errors to
//! pass, so a failing channel costs few frames and a passing one costs many. The search therefore
//! finds the waterfall with few frames, and then approaches the threshold from the failing side,
//! with eight times as many frames at each stage. It only proposes channels: every claim about them
//! is then tested on fresh frames.

use super::{StopRule, Tally, Target};
use crate::error::Result;
use std::collections::BTreeMap;

const FIRST_BUDGET: u64 = 8;
/// The most runs on fresh frames that look for a channel on which the target is only observed.
const OBSERVATIONS: u32 = 5;
/// The numbers of wrong frames to which a channel is run to show that it fails. The second is used
/// only if the first is not conclusive.
const CONCLUSIVE_ERRORS: [u64; 2] = [10, 150];
/// The index of the random stream that is used to show failure. The search uses stream 0, and its
/// confirmations count up from 1.
const FAILING_STREAM: u32 = 1000;

/// The specification of a threshold search.
#[derive(Clone, Debug)]
pub struct ThresholdSearch {
    pub target: Target,
    pub users: Vec<UserFrames>,
    /// The most frames for one user on one channel.
    pub frames: u64,
    /// The index of the channel at which the search starts.
    pub start: usize,
    /// The index of the best channel on the grid.
    pub last: usize,
}

/// What a threshold search needs to know of one user's frames.
#[derive(Clone, Copy, Debug)]
pub struct UserFrames {
    pub info_bits: usize,
    /// The frames that make one trial.
    pub per_trial: u64,
}

/// A request to simulate one user on one channel, with the random stream of index `stream`.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub channel: usize,
    pub user: usize,
    pub stream: u32,
    pub stop: StopRule,
}

#[derive(Clone, Debug)]
pub struct Threshold {
    /// The worst channel on which the search's own frames met the target.
    pub estimate: usize,
    /// Each user's last run on fresh frames. All are on the same channel.
    pub runs: Vec<Probe>,
    /// Whether `runs` show the target with 95% confidence.
    pub is_shown: bool,
    /// The number of attempts on fresh frames. After one that misses, the next is on a better
    /// channel.
    pub attempts: u32,
    /// The best channel that was shown to miss the target, and the counts that show it.
    pub fails: Option<(usize, Tally)>,
    pub search_frames: u64,
}

/// What it takes to pass: a measured error rate below the target, or a whole interval below it.
#[derive(Clone, Copy, PartialEq)]
enum Proof {
    Observed,
    Shown,
}

struct Prober<'a, F> {
    spec: &'a ThresholdSearch,
    simulate: F,
    /// The frames that were run, by channel, user and stream.
    spent: BTreeMap<(usize, usize, u32), u64>,
}

impl ThresholdSearch {
    /// The frames that it takes to show the target for every user.
    pub fn frames_to_show(&self) -> f64 {
        let per_trial = self.users.iter().map(|user| user.per_trial).max();
        self.target.frames_to_show(per_trial.unwrap_or(1))
    }

    pub fn run(&self, simulate: impl FnMut(Probe) -> Result<Tally>) -> Result<Threshold> {
        let mut prober = Prober {
            spec: self,
            simulate,
            spent: BTreeMap::new(),
        };
        let estimate = prober.estimate()?;
        let mut attempts = 0;
        let mut proof = Proof::Shown;
        let (mut channel, mut is_shown) = (estimate, false);
        if self.frames_to_show() <= self.frames as f64 {
            let proposed = prober.first_to_pass(estimate, self.frames, proof)?;
            (channel, is_shown) = prober.confirm(proposed, proof, &mut attempts)?;
        }
        if !is_shown {
            proof = Proof::Observed;
            channel = prober.confirm(estimate, proof, &mut attempts)?.0;
        }
        let run = |user: usize| Probe {
            channel,
            user,
            stream: attempts,
            stop: self.stop_rule(user, self.frames, proof),
        };
        // The search returns the best channel even if that fails, so it may need testing too.
        let is_untested = estimate == self.last && !is_shown;
        let fails = prober.best_to_fail(estimate.min(channel) + usize::from(is_untested))?;
        prober.spent.retain(|&(_, _, stream), _| stream != attempts);
        Ok(Threshold {
            estimate,
            runs: (0..self.users.len()).map(run).collect(),
            is_shown,
            attempts,
            fails,
            search_frames: prober.spent.values().sum(),
        })
    }

    /// The stop rule for a run of `frames` frames. It ends the run once there are so many errors
    /// that even the whole budget of frames could not pass.
    fn stop_rule(&self, user: usize, frames: u64, proof: Proof) -> StopRule {
        let UserFrames {
            info_bits,
            per_trial,
        } = self.users[user];
        // The upper bound allows for one more error than was seen, which uses up part of the
        // budget.
        let reserved = if proof == Proof::Shown {
            self.target.frames_to_show(per_trial) as u64 - per_trial
        } else {
            0
        };
        let too_many = self
            .target
            .expected_errors(self.frames.saturating_sub(reserved), info_bits)
            .ceil() as u64;
        self.target.stop(frames, too_many.max(1))
    }
}

impl<F: FnMut(Probe) -> Result<Tally>> Prober<'_, F> {
    fn run(&mut self, probe: Probe) -> Result<Tally> {
        let tally = (self.simulate)(probe)?;
        let spent = self
            .spent
            .entry((probe.channel, probe.user, probe.stream))
            .or_default();
        *spent = tally.frames.max(*spent);
        Ok(tally)
    }

    fn passes(&mut self, channel: usize, stream: u32, frames: u64, proof: Proof) -> Result<bool> {
        let ThresholdSearch { target, users, .. } = self.spec;
        for (user, own) in users.iter().enumerate() {
            let stop = self.spec.stop_rule(user, frames, proof);
            let tally = self.run(Probe {
                channel,
                user,
                stream,
                stop,
            })?;
            let is_cut_short = Some(target.errors(&tally)) >= stop.bit_errors.or(stop.frame_errors);
            if is_cut_short || proof == Proof::Shown && !target.is_shown(&tally, own.info_bits) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn estimate(&mut self) -> Result<usize> {
        let mut channel = self.spec.start;
        let most = self.spec.frames;
        // A loose target can be met beyond capacity.
        let mut stride = 1;
        while channel > 0 && self.passes(channel, 0, most, Proof::Observed)? {
            (channel, stride) = (channel.saturating_sub(stride), 2 * stride);
        }
        let mut budget = FIRST_BUDGET.min(most);
        loop {
            channel = self.first_to_pass(channel, budget, Proof::Observed)?;
            if budget == most {
                return Ok(channel);
            }
            budget = budget.saturating_mul(8).min(most);
        }
    }

    /// The worst channel, from `channel` upwards, that passes on the search's own frames. If none
    /// does, it is the best channel of the grid.
    fn first_to_pass(&mut self, mut channel: usize, frames: u64, proof: Proof) -> Result<usize> {
        let last = self.spec.last;
        let mut rejected = None;
        let mut strides = [1, 1, 1].into_iter().chain((1..).map(|power| 1 << power));
        while channel < last && !self.passes(channel, 0, frames, proof)? {
            rejected = Some(channel);
            channel = (channel + strides.next().unwrap_or(1)).min(last);
        }
        while let Some(bad) = rejected.filter(|bad| bad + 1 < channel) {
            let middle = bad.midpoint(channel);
            if self.passes(middle, 0, frames, proof)? {
                channel = middle
            } else {
                rejected = Some(middle)
            }
        }
        Ok(channel)
    }

    /// Tests ever better channels on fresh frames, starting at `channel`. Returns the last
    /// channel that was tried, and whether it passed.
    fn confirm(
        &mut self,
        mut channel: usize,
        proof: Proof,
        attempts: &mut u32,
    ) -> Result<(usize, bool)> {
        let ThresholdSearch { frames, last, .. } = *self.spec;
        for tries in 1.. {
            *attempts += 1;
            if self.passes(channel, *attempts, frames, proof)? {
                return Ok((channel, true));
            }
            if channel == last || proof == Proof::Observed && tries == OBSERVATIONS {
                break;
            }
            channel = (channel + (1 << (tries - 1))).min(last);
        }
        Ok((channel, false))
    }

    /// Finds a channel worse than `passing` that is shown to miss the target. The step doubles, so
    /// that few channels near the threshold are tested and get a chance to mislead.
    fn best_to_fail(&mut self, passing: usize) -> Result<Option<(usize, Tally)>> {
        let mut channel = passing;
        let mut stride = 1;
        loop {
            channel = channel.saturating_sub(stride);
            for (user, own) in self.spec.users.iter().enumerate() {
                for errors in CONCLUSIVE_ERRORS {
                    let stop = StopRule::at_frame_errors(self.spec.frames, errors);
                    let tally = self.run(Probe {
                        channel,
                        user,
                        stream: FAILING_STREAM,
                        stop,
                    })?;
                    if self.spec.target.is_refuted(&tally, own.info_bits) {
                        return Ok(Some((channel, tally)));
                    }
                }
            }
            if channel == 0 {
                return Ok(None);
            }
            stride = passing - channel;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;
    use crate::simulate::Outcome;
    use rand::RngExt;

    /// The FER falls tenfold every `decade` channels from number 30, and a wrong frame has a tenth
    /// of its bits wrong.
    fn find(target: Target, frames: u64, start: usize, decade: f64, seed: u64) -> Threshold {
        let simulate = |Probe {
                            channel,
                            stream,
                            stop,
                            ..
                        }: Probe| {
            let fer = 10f64.powf((30.0 - channel as f64) / decade).min(1.0);
            let mut rng = Seed::new(seed)
                .index(channel as u64)
                .index(stream.into())
                .rng();
            let mut tally = Tally::default();
            while !stop.is_met(&tally) {
                tally.add(Outcome {
                    bit_errors: 100 * u32::from(rng.random_bool(fer)),
                    iterations: 1,
                    is_undetected: false,
                });
            }
            Ok(tally)
        };
        let users = vec![UserFrames {
            info_bits: 1000,
            per_trial: 1,
        }];
        ThresholdSearch {
            target,
            users,
            frames,
            start,
            last: 2000,
        }
        .run(simulate)
        .unwrap()
    }

    #[test]
    #[ignore = "slow"]
    fn the_interval_holds_the_truth_on_coarse_and_fine_grids() {
        // The last case starts on the passing side, as a loose target does.
        let cases = [
            (Target::Ber(1e-3), 0, 4.0, 2.0),
            (Target::Fer(1e-2), 0, 150.0, 2.0),
            (Target::Fer(0.1), 500, 100.0, 1.0),
        ];
        for (target, start, decade, decades) in cases {
            let truth = 30.0 + decade * decades;
            let mut covered = 0;
            let mut width = 0.0;
            for seed in 0..200 {
                let found = find(target, 3000, start, decade, seed);
                let fails = found.fails.unwrap().0 as f64;
                let passes = found.runs[0].channel as f64;
                assert!(found.is_shown);
                covered += u32::from(fails <= truth && truth <= passes);
                width += (passes - fails) / decade / 200.0;
            }
            assert!(
                covered >= 190 && width < 1.2,
                "{target}: {covered} of 200, {width} decades"
            );
        }
    }

    #[test]
    fn too_few_frames_show_nothing() {
        // 1 − 0.025^(1/n) falls below 1e-2 at 368 frames, and 3.689/2n below 1e-5 at about 184,450.
        assert_eq!(Target::Fer(1e-2).frames_to_show(1), 368.0);
        assert!((Target::Ber(1e-5).frames_to_show(3) / 3.0 - 184_450.0).abs() < 20.0);
        assert!((Target::Ber(1e-20).frames_to_show(1) / 1.8445e20 - 1.0).abs() < 1e-3);
        assert!(
            !find(Target::Fer(1e-2), 367, 0, 4.0, 1).is_shown
                && find(Target::Fer(1e-2), 368, 0, 4.0, 1).is_shown
        );
    }
}

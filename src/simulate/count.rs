//! A short simulation of one code, for a design to judge by.

use super::{Frame, Link, Scheme, Simulator, StopRule, Tally};
use crate::channel::Channel;
use crate::code::{Code, TurboCode};
use crate::decode::{Backend, Iterations};
use crate::error::Result;
use crate::seed::Seed;
use rayon::prelude::*;
use std::sync::Arc;

/// Counts errors on rayon's current thread pool. Codes that share a seed meet the same data and noise.
pub(crate) fn count(
    code: &Arc<TurboCode>,
    channel: Channel,
    stop: StopRule,
    seed: Seed,
    backend: Backend,
) -> Result<Tally> {
    let simulator = simulator(code, channel, seed)?;
    let threads = rayon::current_num_threads().min(stop.max_frames as usize);
    let mut receivers: Vec<_> = (0..threads).map(|_| simulator.receivers(backend)).collect();
    let mut tally = Tally::default();
    while !stop.is_met(&tally) {
        // The rule is applied in order, so the size of a batch never shows in the counts.
        let (first, left) = (tally.frames, stop.max_frames - tally.frames);
        let each = (first / 4).min(left).div_ceil(threads as u64).max(1);
        let batch = receivers.par_iter_mut().enumerate().map(|(thread, receivers)| {
            let start = first + thread as u64 * each;
            simulator.trials(start..(start + each).min(stop.max_frames), receivers)
        });
        for frame in batch.collect::<Vec<_>>().concat() {
            if !stop.is_met(&tally) {
                tally.add(frame);
            }
        }
    }
    Ok(tally)
}

/// What becomes of each of a fixed number of frames.
pub(crate) fn run_frames(
    code: &Arc<TurboCode>,
    channel: Channel,
    frames: u64,
    seed: Seed,
    backend: Backend,
) -> Result<Vec<Frame>> {
    let simulator = simulator(code, channel, seed)?;
    let trials = (0..frames).into_par_iter();
    Ok(trials
        .map_init(|| simulator.receivers(backend), |receivers, trial| simulator.trials(trial..trial + 1, receivers)[0])
        .collect())
}

fn simulator(code: &Arc<TurboCode>, channel: Channel, seed: Seed) -> Result<Simulator> {
    let scheme = Scheme::Single { code: Code::Turbo(code.clone()), channel: channel.for_density(code.ones_density()) };
    Simulator::new(Link { scheme, user: 0, iterations: Iterations::default(), seed })
}

//! Short simulations of one code, by which a design compares its candidates.

use super::{Link, Outcome, Scheme, Simulator, StopRule, Tally};
use crate::channel::{Channel, Fading};
use crate::codec::AnyCode;
use crate::error::Result;
use crate::parallel;
use crate::seed::Seed;
use crate::simd::Backend;
use std::ops::Range;

/// Simulates `code` until `stop` is met, on rayon's current thread pool. Codes that are given the
/// same seed get the same data and noise.
pub fn count<C: AnyCode>(
    code: &C,
    channel: Channel,
    stop: StopRule,
    iterations: C::Options,
    seed: Seed,
    backend: Backend,
) -> Result<Tally> {
    count_until(code, channel, stop, |_| false, iterations, seed, backend)
}

/// Simulates as [`count`] does, but also stops as soon as the counts so far are `enough`.
pub(crate) fn count_until<C: AnyCode>(
    code: &C,
    channel: Channel,
    stop: StopRule,
    enough: impl Fn(&Tally) -> bool,
    iterations: C::Options,
    seed: Seed,
    backend: Backend,
) -> Result<Tally> {
    let is_done = |tally: &Tally| stop.is_met(tally) || enough(tally);
    let simulator = simulator(code, channel, iterations, seed)?;
    let threads = parallel::threads().min(stop.max_frames as usize);
    let mut receivers = parallel::map(0..threads, |_| simulator.receivers(backend));
    let mut tally = Tally::default();
    while !is_done(&tally) {
        // The stop rule is applied in frame order, so the counts do not depend on the batch size.
        let first = tally.frames;
        let left = stop.max_frames - tally.frames;
        let wanted = (first / 4).max(threads as u64 * receivers[0].batch());
        let each = wanted.min(left).div_ceil(threads as u64).max(1);
        let batch = parallel::map(receivers.iter_mut().enumerate(), |(thread, receivers)| {
            let start = first + thread as u64 * each;
            simulator.trials(start..(start + each).min(stop.max_frames), receivers)
        });
        for frame in batch.into_iter().collect::<Result<Vec<_>>>()?.concat() {
            if !is_done(&tally) {
                tally.add(frame);
            }
        }
    }
    Ok(tally)
}

/// Simulates a fixed number of frames, and returns the outcome of each.
pub(crate) fn run_frames<C: AnyCode>(
    code: &C,
    channel: Channel,
    frames: u64,
    iterations: C::Options,
    seed: Seed,
    backend: Backend,
) -> Result<Vec<Outcome>> {
    let simulator = simulator(code, channel, iterations, seed)?;
    let run = |piece: Range<usize>| {
        simulator.trials(
            piece.start as u64..piece.end as u64,
            &mut simulator.receivers(backend),
        )
    };
    let pieces = parallel::map(parallel::pieces(frames as usize, 1), run);
    Ok(pieces.into_iter().collect::<Result<Vec<_>>>()?.concat())
}

fn simulator<C: AnyCode>(
    code: &C,
    channel: Channel,
    iterations: C::Options,
    seed: Seed,
) -> Result<Simulator<C>> {
    // A gain is made to end with its frame, so that the frames are independent.
    let block = channel.fading().map_or(1, Fading::block);
    let channel = channel.with_block(block.min(code.symbols() as u64));
    let scheme = Scheme::Single {
        code: code.clone(),
        channel: channel.for_density(code.ones_density()),
    };
    Simulator::new(Link {
        scheme,
        user: 0,
        iterations,
        seed,
    })
}

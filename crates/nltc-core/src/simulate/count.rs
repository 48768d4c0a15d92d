//! Short simulations of one code, by which a design compares its candidates.

use super::{Link, Outcome, Receivers, Scheme, Simulator, StopRule, Tally};
use crate::channel::{Channel, Fading, TiltedNoise};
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
    let simulator = simulator(code, channel, iterations, seed)?;
    let mut tally = Tally::default();
    let run = |frames, receivers: &mut _| simulator.trials(frames, receivers);
    in_batches(&simulator, stop.max_frames, backend, run, |frame| {
        tally.add(frame);
        stop.is_met(&tally)
    })?;
    Ok(tally)
}

/// The wrong frames of a simulation, each with the weight that importance sampling gives it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WeightedTally {
    pub frames: u64,
    /// The sum of the wrong frames' weights, and the sum of their squares.
    pub weight: f64,
    squares: f64,
    /// The most weight that a frame gets.
    pub most: f64,
}

impl WeightedTally {
    /// The number of wrong frames with which a plain simulation would be as precise.
    pub fn effective_errors(&self) -> f64 {
        self.weight / self.typical_weight()
    }

    /// The number of frames that such a plain simulation would have.
    pub fn effective_frames(&self) -> f64 {
        self.frames as f64 / self.typical_weight()
    }

    fn typical_weight(&self) -> f64 {
        if self.squares > 0.0 {
            self.squares / self.weight
        } else {
            self.most
        }
    }
}

/// Simulates `code` on noise that is `tilt` standard deviations unluckier than the channel's own, for
/// `max_frames` frames or until the counts are `enough`. With a `tilt` of 0 it is a plain simulation.
///
/// No frame gets more weight than one of the drawn noise's mean luck. The luckier frames that fail are
/// few, and their great weights would swamp the count. They belong to an error floor, of which about the
/// share 1 − `most` is therefore missed.
pub(crate) fn weighted_count<C: AnyCode>(
    code: &C,
    (channel, tilt): (Channel, f64),
    max_frames: u64,
    enough: impl Fn(&WeightedTally) -> bool,
    iterations: C::Options,
    seed: Seed,
    backend: Backend,
) -> Result<WeightedTally> {
    let simulator = simulator(code, channel, iterations, seed)?;
    let density = code.ones_density();
    let noise = (tilt > 0.0).then(|| {
        TiltedNoise::new(
            &channel.for_density(density),
            density,
            code.codeword_bits(),
            tilt,
        )
    });
    let run = |frames: Range<u64>, receivers: &mut _| {
        let mut weights = vec![1.0; frames.clone().count()];
        let first = frames.start;
        let outcomes = match &noise {
            None => simulator.trials(frames, receivers)?,
            Some(noise) => simulator.single_frames(frames, receivers, |frame, word, rng| {
                let (received, weight) = noise.send(word, rng);
                weights[(frame - first) as usize] = weight;
                received
            }),
        };
        Ok(outcomes.into_iter().zip(weights).collect())
    };
    let mut tally = WeightedTally {
        most: libm::exp(-tilt * tilt / 2.0),
        ..WeightedTally::default()
    };
    in_batches(
        &simulator,
        max_frames,
        backend,
        run,
        |(frame, weight): (Outcome, f64)| {
            tally.frames += 1;
            if frame.bit_errors > 0 {
                let weight = weight.min(tally.most);
                tally.weight += weight;
                tally.squares += weight * weight;
            }
            enough(&tally)
        },
    )?;
    Ok(tally)
}

/// Runs up to `max_frames` frames on all threads, and hands their results to `take` until it returns
/// true. It gets them in order, so nothing depends on the size of a batch.
fn in_batches<C: AnyCode, T: Send>(
    simulator: &Simulator<C>,
    max_frames: u64,
    backend: Backend,
    run: impl Fn(Range<u64>, &mut Receivers) -> Result<Vec<T>> + Sync,
    mut take: impl FnMut(T) -> bool,
) -> Result<()> {
    let threads = parallel::threads().min(max_frames as usize);
    let mut receivers = parallel::map(0..threads, |_| simulator.receivers(backend));
    let mut first = 0;
    while first < max_frames {
        let wanted = (first / 6).max(threads as u64 * receivers[0].batch());
        let each = wanted.min(max_frames - first).div_ceil(threads as u64);
        let batch = parallel::map(receivers.iter_mut().enumerate(), |(thread, receivers)| {
            let start = first + thread as u64 * each;
            run(start..(start + each).min(max_frames), receivers)
        });
        for frames in batch {
            if frames?.into_iter().any(&mut take) {
                return Ok(());
            }
        }
        first += threads as u64 * each;
    }
    Ok(())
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

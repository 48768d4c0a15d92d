//! The search for the worst channel at which a code meets a target BER.
//!
//! Channels lie on a grid, numbered from the one at capacity towards the noiseless. A probe ends
//! as soon as it has too many errors to pass, so failing is cheap and passing is dear. The search
//! therefore finds the waterfall with few frames, and then approaches the answer from the failing
//! side with eight times as many at each stage.

use super::{Intervals, StopRule, Tally};
use crate::error::Result;

const FIRST_BUDGET: u64 = 8;
const CONFIRMATIONS: u32 = 5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub ber: f64,
    pub info_bits: usize,
    /// The frames that a channel must pass.
    pub frames: u64,
    /// The number of the best channel.
    pub last: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Threshold {
    /// The channel found, and its counts on frames that the search did not use.
    pub index: usize,
    pub tally: Tally,
    pub confirmed: bool,
    /// Fresh runs made. After one that misses the target, the next is on a better channel.
    pub attempts: u32,
    /// The best channel whose BER is above the target with confidence, or else the one at capacity.
    pub fails: usize,
    pub search_frames: u64,
}

/// `simulate(channel, stream, stop)` counts errors; stream 0 is the search's, and the rest are fresh.
pub(crate) fn search(
    target: Target,
    mut simulate: impl FnMut(usize, u32, StopRule) -> Result<Tally>,
) -> Result<Threshold> {
    let passes = |tally: &Tally| tally.ber(target.info_bits) < target.ber;
    let stop = |frames: u64| {
        let too_many = (target.ber * frames as f64 * target.info_bits as f64).ceil() as u64;
        StopRule { max_frames: frames, frame_errors: None, bit_errors: Some(too_many.max(1)) }
    };
    let mut seen = std::collections::BTreeMap::<usize, Tally>::new();
    let (mut index, mut budget) = (0, FIRST_BUDGET.min(target.frames));
    let mut rejected = None;
    loop {
        // A few errors fail a small budget that a large one would absorb, so early stages judge
        // by the whole allowance: whatever fails them would fail the last stage too.
        let limits = StopRule { max_frames: budget, ..stop(target.frames) };
        let mut survives = |index: usize| -> Result<bool> {
            let tally = simulate(index, 0, limits)?;
            seen.insert(index, tally);
            Ok(Some(tally.bit_errors) < limits.bit_errors)
        };
        let mut strides = [1, 1, 1].into_iter().chain((1..).map(|power| 1 << power));
        while !survives(index)? && index < target.last {
            rejected = Some(index);
            index = (index + strides.next().unwrap_or(1)).min(target.last);
        }
        while let Some(bad) = rejected.filter(|bad| bad + 1 < index) {
            let middle = (bad + index) / 2;
            if survives(middle)? { index = middle } else { rejected = Some(middle) }
        }
        if budget == target.frames {
            break;
        }
        budget = budget.saturating_mul(8).min(target.frames);
    }

    let mut attempts = 1;
    let tally = loop {
        let tally = simulate(index, attempts, stop(target.frames))?;
        if passes(&tally) || attempts == CONFIRMATIONS || index == target.last {
            break tally;
        }
        (index, attempts) = ((index + attempts as usize).min(target.last), attempts + 1);
    };

    // The failing end of the interval needs enough errors to be sure, which a probe cut short lacks.
    let sure = StopRule { max_frames: target.frames, frame_errors: Some(10), bit_errors: None };
    let mut fails = rejected.unwrap_or(0);
    while fails > 0 {
        let tally = simulate(fails, 0, sure)?;
        let frames = seen.get(&fails).map_or(0, |earlier| earlier.frames).max(tally.frames);
        seen.insert(fails, Tally { frames, ..tally });
        if Intervals::new(&tally, target.info_bits).ber[0] > target.ber {
            break;
        }
        fails = fails.saturating_sub((index - fails).div_ceil(2));
    }
    Ok(Threshold {
        index,
        tally,
        confirmed: passes(&tally),
        attempts,
        fails,
        search_frames: seen.values().map(|tally| tally.frames).sum(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;
    use crate::simulate::Frame;
    use rand::RngExt;

    #[test]
    fn a_known_waterfall_is_bracketed_with_few_frames() {
        // The FER falls tenfold every four channels from number 30, so BER 1e-4 is at number 42.
        let fer = |index: usize| 10f64.powf((30.0 - index as f64) / 4.0).min(1.0);
        for seed in 0..20 {
            let simulate = |index: usize, stream: u32, stop: StopRule| {
                let (mut rng, mut tally) =
                    (Seed::new(seed).index(index as u64).index(stream.into()).rng(), Tally::default());
                while !stop.is_met(&tally) {
                    tally.add(Frame { bit_errors: 100 * u32::from(rng.random_bool(fer(index))), iterations: 1 });
                }
                Ok(tally)
            };
            let found = search(Target { ber: 1e-4, info_bits: 1000, frames: 20_000, last: 400 }, simulate).unwrap();
            assert!(
                found.confirmed && (42..=44).contains(&found.index) && (38..=42).contains(&found.fails),
                "{found:?}"
            );
            // Plain bisection of 400 channels would spend nine whole budgets.
            assert!(found.search_frames < 9 * 20_000, "{found:?}");
        }
    }
}

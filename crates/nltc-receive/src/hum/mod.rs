//! Cancels strong periodic interference, such as the flicker of room light, before frames are sought.
//!
//! The hum is predicted from its past, so cancelling it adds no delay. Samples are held back only
//! while the hum is first measured, and for one interval after a surprise.

mod template;
mod tracker;

use crate::statistics::{
    clamped_and_centred, group_means, mean, mean_square_about, quantile, white_variance,
};
use std::ops::Range;
use tracker::{EXPLAINED, HumTracker, is_shrunk};

/// The number of bits between two searches for hum, and the fewest that a search needs.
const SEARCH_BITS: usize = 1024;
/// The number of bits that a search looks at.
const WINDOW_BITS: usize = 2048;
/// One search in this many looks at a window as many times as long, to find slow hum.
const LONG_SEARCH: usize = 8;
/// While samples are held for a search, the decision is reviewed after this many bits.
const REVIEW_BITS: usize = 256;
/// The most bits that are held for a search.
const MOST_HELD_BITS: usize = 4096;
/// Samples are held for a search while their variance is this many times that of their white part.
const DOMINANT: f64 = 4.0;
/// Residuals are a surprise if their mean square is this many times that of the last interval.
const SURPRISE: f64 = 4.0;
/// Hum is no longer cancelled once its variance is below this share of that of the residuals.
const NEGLIGIBLE: f64 = 0.1;
/// The fewest equal samples in a row that count as a converter's dropout.
const LEAST_DROPOUT: usize = 8;

enum State {
    /// No hum is known, and samples are held until this many are waiting.
    Holding(usize),
    /// No hum is known, and samples pass unchanged.
    Passing {
        unsearched: usize,
        searches: usize,
    },
    Cancelling(Box<Lock>),
}

/// The state of the canceller while it follows hum.
struct Lock {
    tracker: HumTracker,
    /// The mean of the last interval's residuals, and the mean square of their bits about the mean
    /// of the interval before.
    level: f64,
    usual: f64,
    /// Whether the current interval is held until it is complete.
    is_held: bool,
}

/// A streaming filter that subtracts hum.
pub(super) struct HumCanceller {
    /// The samples in a bit, rounded.
    bit: usize,
    /// The least power of hum that is cancelled, relative to the variance of the signal and the
    /// noise. Weaker hum is left to each frame's baseline.
    least_ratio: f64,
    /// The latest samples. While hum is cancelled, they begin with the current interval.
    samples: Vec<f64>,
    /// The number of `samples` that have been output.
    sent: usize,
    state: State,
}

impl HumCanceller {
    /// `shortest_frame` is in samples. Holding that many at the start delays no packet.
    pub fn new(samples_per_bit: f64, shortest_frame: f64, density: f64) -> Self {
        let bit = samples_per_bit.round() as usize;
        Self {
            bit,
            // Dense frames between dark gaps make a line of their own, which must not count as hum.
            least_ratio: 2.0 * (density / (1.0 - density)).max(1.0),
            samples: Vec::new(),
            sent: 0,
            state: State::Holding((shortest_frame as usize).min(WINDOW_BITS * bit)),
        }
    }

    /// The root mean square of the hum that is being cancelled, and its period in samples.
    pub fn hum(&self) -> Option<(f64, f64)> {
        match &self.state {
            State::Cancelling(lock) => Some((lock.tracker.size(), 1.0 / lock.tracker.frequency)),
            _ => None,
        }
    }

    /// Takes more samples, and returns those that are ready. All are ready if these are the last.
    pub fn filter(&mut self, samples: &[f64], is_last: bool) -> Vec<f64> {
        self.samples.extend(samples);
        let mut output = Vec::new();
        while self.sent < self.samples.len() {
            let state = std::mem::replace(&mut self.state, State::Holding(0));
            let is_waiting;
            (self.state, is_waiting) = match state {
                State::Holding(due) if self.samples.len() < due && !is_last => (state, true),
                State::Holding(_) => (self.review(is_last), false),
                State::Passing {
                    unsearched,
                    searches,
                } => (self.pass(unsearched, searches, &mut output), false),
                State::Cancelling(lock) => self.cancel(lock, is_last, &mut output),
            };
            if is_waiting {
                break;
            }
        }
        output
    }

    fn latest(&self, bits: usize) -> &[f64] {
        &self.samples[self.samples.len().saturating_sub(bits * self.bit)..]
    }

    /// Looks for hum in the latest `bits`, and if there is some, prepares to cancel it from the
    /// first sample that has not been output.
    fn search(&mut self, bits: usize) -> Option<State> {
        let window = self.latest(bits);
        let mut tracker = HumTracker::acquire(window, self.bit, self.least_ratio)?;
        let rest = group_means(&tracker.residuals(window, 0), self.bit);
        tracker.advance(window.len() as f64 - (self.samples.len() - self.sent) as f64);
        self.forget(self.sent);
        let level = quantile(rest.iter().copied(), 0.5);
        Some(State::Cancelling(Box::new(Lock {
            tracker,
            level,
            usual: mean_square_about(&clamped_and_centred(&rest), 0.0),
            is_held: false,
        })))
    }

    fn forget(&mut self, count: usize) {
        self.samples.drain(..count);
        self.sent -= count;
    }

    /// Decides what to do with the samples that are held.
    fn review(&mut self, is_last: bool) -> State {
        let held = self.samples.len() / self.bit;
        if held >= SEARCH_BITS || (is_last && held >= REVIEW_BITS) {
            let found = self.search(held).or_else(|| self.search(SEARCH_BITS));
            if let Some(state) = found {
                return state;
            }
        }
        let bits = group_means(self.latest(2 * REVIEW_BITS), self.bit);
        let may_be_hum = mean_square_about(&bits, mean(&bits)) > DOMINANT * white_variance(&bits);
        if may_be_hum && held < MOST_HELD_BITS && !is_last {
            return State::Holding(self.samples.len() + REVIEW_BITS * self.bit);
        }
        State::Passing {
            unsearched: 0,
            searches: 0,
        }
    }

    fn pass(&mut self, mut unsearched: usize, mut searches: usize, output: &mut Vec<f64>) -> State {
        output.extend(&self.samples[self.sent..]);
        unsearched += self.samples.len() - self.sent;
        self.sent = self.samples.len();
        if unsearched >= SEARCH_BITS * self.bit {
            (unsearched, searches) = (0, searches + 1);
            if let Some(state) = self.search(WINDOW_BITS) {
                return state;
            }
            if searches.is_multiple_of(LONG_SEARCH) {
                let bits = LONG_SEARCH * WINDOW_BITS;
                if let Some(state) = self.search(bits) {
                    return state;
                }
                self.forget(self.sent.saturating_sub(bits * self.bit / 2));
            }
        }
        State::Passing {
            unsearched,
            searches,
        }
    }

    /// Works on the current interval. Returns the next state, and whether it needs more samples.
    fn cancel(
        &mut self,
        mut lock: Box<Lock>,
        is_last: bool,
        output: &mut Vec<f64>,
    ) -> (State, bool) {
        let interval = lock.tracker.interval();
        let end = interval.min(self.samples.len());
        let is_whole = end == interval;
        if !lock.is_held || (is_last && !is_whole) {
            let new = lock
                .tracker
                .residuals(&self.samples[self.sent..end], self.sent);
            let square = mean_square_about(&group_means(&new, self.bit), lock.level);
            if !lock.is_held && square > SURPRISE * lock.usual {
                // A frame may have begun, or the hum may have stopped. A whole interval will tell.
                lock.tracker.advance(self.sent as f64);
                self.forget(self.sent);
                lock.is_held = true;
                return (State::Cancelling(lock), false);
            }
            output.extend(new);
            self.sent = end;
        }
        if !is_whole {
            return (State::Cancelling(lock), true);
        }
        let samples = &self.samples[..interval];
        let residuals = lock.finish_interval(samples, self.bit);
        output.extend(&residuals.as_deref().unwrap_or(samples)[self.sent..]);
        self.sent = interval;
        self.forget(interval);
        match residuals {
            Some(_) => (State::Cancelling(lock), false),
            None => (State::Holding(REVIEW_BITS * self.bit), false),
        }
    }
}

impl Lock {
    /// Learns from a whole interval and returns its residuals, or `None` if the hum has changed so
    /// that the prediction no longer helps.
    fn finish_interval(&mut self, samples: &[f64], bit: usize) -> Option<Vec<f64>> {
        let mut residuals = self.tracker.residuals(samples, 0);
        let dropout = if self.is_held { dropout(samples) } else { 0..0 };
        let outside = |values: &[f64]| [&values[..dropout.start], &values[dropout.end..]].concat();
        let (raw, rest) = (outside(samples), outside(&residuals));
        residuals[dropout.clone()].fill(self.level);
        if 2 * rest.len() < samples.len() {
            // Too little is left to learn from, but the hum is gone if that little is far smaller.
            let is_gone = rest.len() >= 8 * bit && is_shrunk(&rest, &raw, bit, EXPLAINED);
            self.tracker.advance(samples.len() as f64);
            return (!is_gone).then_some(residuals);
        }
        let bits = group_means(&rest, bit);
        let share = if self.is_held { EXPLAINED } else { 1.2 };
        if !is_shrunk(&raw, &rest, bit, share) {
            return None;
        }
        self.tracker.correct(&residuals);
        self.usual = mean_square_about(&bits, self.level);
        self.level = quantile(bits.iter().copied(), 0.5);
        self.is_held = false;
        let typical = white_variance(&clamped_and_centred(&bits));
        (self.tracker.size() > (NEGLIGIBLE * typical).sqrt()).then_some(residuals)
    }
}

/// The longest run of equal samples, if it is long enough to be a dropout. It holds no hum.
fn dropout(samples: &[f64]) -> Range<usize> {
    let (mut longest, mut start) = (0..0, 0);
    for run in samples.chunk_by(|a, b| a == b) {
        if run.len() >= LEAST_DROPOUT.max(longest.len()) {
            longest = start..start + run.len();
        }
        start += run.len();
    }
    longest
}

#[cfg(test)]
mod tests {
    use super::*;
    use nltc_core::seed::Seed;
    use rand::RngExt;
    use std::f64::consts::PI;

    #[test]
    fn hum_of_a_hundred_times_the_noise_adds_little_to_it() {
        let mut rng = Seed::new(1).rng();
        for (period, asymmetry) in [(479.7, 0.0), (400.0, 0.1), (83.3, 0.0), (2400.5, 0.0)] {
            let noise: Vec<f64> = (0..60_000).map(|_| rng.random_range(-2.0..2.0)).collect();
            let hum = |at: usize| {
                // The frequency rises by 0.02% in the course of the recording.
                let wave = (PI * at as f64 * (1.0 + at as f64 * 1.7e-9) / period + 1.0).sin();
                100.0 * (wave.abs() + asymmetry * wave)
            };
            let samples: Vec<f64> = (0..noise.len()).map(|at| hum(at) + noise[at]).collect();
            let mut canceller = HumCanceller::new(4.0, 8000.0, 0.2);
            let mut output: Vec<f64> = samples
                .chunks(64)
                .flat_map(|block| canceller.filter(block, false))
                .collect();
            assert!(samples.len() - output.len() < 64, "{period}: it lags");
            output.extend(canceller.filter(&[], true));
            let variance = |values: &[f64]| {
                let bits = group_means(&values[20_000..], 4);
                mean_square_about(&bits, mean(&bits))
            };
            let ratio = variance(&output) / variance(&noise);
            assert!(ratio < 1.07, "{period}: {ratio}");
        }
    }
}

//! What a code's tables guarantee of its runs and its brightness, whatever the data.
//!
//! Each encoder's inputs are taken as free, and so the two encoders as independent. That allows
//! every stream that the code can send, and some that it cannot, so the bounds are safe. A stream
//! is codewords end to end, with their tails, padding and sync words.

mod runs;
mod stream;
#[cfg(test)]
mod tests;
mod windows;

use super::TurboCode;
use crate::numeric::significant;
use serde::{Deserialize, Serialize};
use stream::Stream;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bounds {
    /// The most equal bits in a row. Absent if a whole codeword could be constant, or if its bits
    /// are sent in another order, which the proof does not follow.
    pub run_bound: Option<usize>,
    /// The least and the most share of ones in the user's window.
    pub least_density_bound: Option<f64>,
    pub most_density_bound: Option<f64>,
}

impl Bounds {
    pub fn of(code: &TurboCode, window: usize) -> Self {
        let Some(stream) = Stream::of(code) else {
            return Self::default();
        };
        let [least, most] = windows::ones(&stream, window);
        // They are rounded outwards, so that they stay bounds.
        let millionths = |ones: usize| ones as f64 * 1e6 / window as f64;
        Self {
            run_bound: runs::longest(&stream),
            least_density_bound: Some(significant(millionths(least).floor() / 1e6, 7)),
            most_density_bound: Some(significant(millionths(most).ceil() / 1e6, 7)),
        }
    }
}

pub fn run_bound(code: &TurboCode) -> Option<usize> {
    runs::longest(&Stream::of(code)?)
}

/// How far a code is from sending no run longer than `max_run`, and about the work that this took.
/// It is 0 exactly when the bound holds.
pub(crate) fn run_excess(code: &TurboCode, max_run: usize) -> (f64, usize) {
    Stream::of(code).map_or((1.0, 1), |stream| {
        windows::constant_chance(&stream, max_run + 1)
    })
}

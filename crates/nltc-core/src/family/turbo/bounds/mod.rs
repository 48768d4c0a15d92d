//! Proven bounds on a code's runs, and on its ones density in a window, for any data.
//!
//! The proof lets each encoder take any input, independently of the other. That covers every stream
//! that the code can send, and some that it cannot, so the bounds are safe. A stream is a sequence
//! of codewords, with their tails, padding and sync words.

mod runs;
mod stream;
#[cfg(test)]
mod tests;
mod windows;

use super::TurboCode;
use crate::numeric::significant;
use serde::{Deserialize, Serialize};
use stream::Stream;

/// Limits that a code's stream keeps for any data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bounds {
    /// The longest possible run of equal bits. `None` if a whole codeword could be constant, or if
    /// the bits are reordered, which the proof does not handle.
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
        // The densities are rounded outwards, so that they stay bounds.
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

/// Measures how far a code is from keeping its runs within `max_run`. The measure is 0 exactly when
/// the bound holds. Also returns roughly how much work this took.
pub(crate) fn run_excess(code: &TurboCode, max_run: usize) -> (f64, usize) {
    Stream::of(code).map_or((1.0, 1), |stream| {
        windows::constant_chance(&stream, max_run + 1)
    })
}

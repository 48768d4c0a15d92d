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
use crate::simulate::FlickerBounds;
use stream::Stream;

/// The bounds on the runs of `code`, and on its ones density in `window` bits.
pub fn flicker_bounds(code: &TurboCode, window: usize) -> FlickerBounds {
    let Some(stream) = Stream::of(code) else {
        return FlickerBounds::default();
    };
    let [least, most] = windows::ones(&stream, window);
    // The densities are rounded outwards, so that they stay bounds.
    let millionths = |ones: usize| ones as f64 * 1e6 / window as f64;
    FlickerBounds {
        run_bound: runs::longest(&stream),
        least_density_bound: Some(significant(millionths(least).floor() / 1e6, 7)),
        most_density_bound: Some(significant(millionths(most).ceil() / 1e6, 7)),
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

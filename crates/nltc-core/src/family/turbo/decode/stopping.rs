//! When to stop iterating. The rule sees only the expected errors: the number of wrong symbols that
//! the decoder expects from its own posteriors.

use crate::codec::Iterations;

/// A frame is finished when its expected errors are below this in two iterations in a row. One is
/// not enough: the decoder can be sure of a neighbouring codeword, and then drift to the right one.
const CERTAIN: f64 = 1e-8;
/// A frame is also finished when they have been below this for [`SETTLED_ITERATIONS`] iterations,
/// and are not growing.
const SETTLED: f64 = 1e-3;
const SETTLED_ITERATIONS: u32 = 6;
/// A frame is at a fixed point when, for [`STILL_ITERATIONS`] iterations in a row, they move so
/// slowly that all the iterations allowed would change them by less than this share.
const STILL: f64 = 1e-3;
const STILL_ITERATIONS: u32 = 3;
/// A design's search gives up on a frame whose expected errors have not fallen by this share in
/// [`PATIENCE`] iterations.
const PROGRESS: f64 = 0.002;
const PATIENCE: u32 = 12;
/// An irregular code gets longer, because they wander in a narrow EXIT tunnel. Half of its
/// frames that stall for 12 iterations still decode.
const IRREGULAR_PATIENCE: u32 = 48;
/// Fewer expected errors than this suggest a frame that is decoded but for one close rival.
const FEW: f64 = 4.0;

/// Follows one frame's expected errors from iteration to iteration.
pub(super) struct EarlyStop {
    best: f64,
    last: f64,
    settled: u32,
    still: u32,
    stalled: u32,
    patience: u32,
}

impl EarlyStop {
    pub fn new(is_regular: bool) -> Self {
        let patience = if is_regular {
            PATIENCE
        } else {
            IRREGULAR_PATIENCE
        };
        Self {
            best: f64::INFINITY,
            last: f64::INFINITY,
            settled: 0,
            still: 0,
            stalled: 0,
            patience,
        }
    }

    /// Whether a frame is finished after this many iterations. `expected_errors` is called only if
    /// it is needed.
    pub fn is_over(
        &mut self,
        iterations: u32,
        limits: Iterations,
        expected_errors: impl FnOnce() -> f64,
    ) -> bool {
        iterations >= limits.max_iterations
            || limits.early_stop && self.should_stop(expected_errors(), limits)
    }

    fn should_stop(&mut self, expected_errors: f64, limits: Iterations) -> bool {
        let last = std::mem::replace(&mut self.last, expected_errors);
        self.settled = if expected_errors < SETTLED {
            self.settled + 1
        } else {
            0
        };
        let is_still = (expected_errors - last).abs() * f64::from(limits.max_iterations)
            <= STILL * expected_errors;
        self.still = if is_still { self.still + 1 } else { 0 };
        if expected_errors < self.best * (1.0 - PROGRESS) {
            (self.best, self.stalled) = (expected_errors, 0);
        } else {
            // Waiting seldom breaks a tie between a few codewords.
            let is_tied = expected_errors < FEW
                && (expected_errors - last).abs() <= PROGRESS * expected_errors;
            self.stalled += if is_tied { self.patience / 2 } else { 1 };
        }
        let is_sure = if limits.gives_up {
            // A search does not wait for the few frames that would drift back.
            expected_errors < CERTAIN || self.settled >= 2
        } else {
            expected_errors.max(last) < CERTAIN
                || self.settled >= SETTLED_ITERATIONS && expected_errors <= last
        };
        let is_given_up = limits.gives_up && self.stalled >= self.patience;
        is_sure || self.still >= STILL_ITERATIONS || is_given_up
    }
}

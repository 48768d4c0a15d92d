//! When to stop iterating. The rule sees only the decoder's own posteriors.

use crate::codec::Iterations;

/// A frame is finished when the decoder expects fewer wrong symbols than this.
const CERTAIN: f64 = 1e-8;
/// A frame is also finished when it expects fewer than this twice running. Once is not enough: that frame in a thousand would be a floor.
const SETTLED: f64 = 1e-3;
/// A search gives up on a frame whose expected wrong symbols have not fallen by this share in
/// [`PATIENCE`] iterations.
const PROGRESS: f64 = 0.002;
const PATIENCE: u32 = 12;
/// An irregular code's doubt wanders in its narrow tunnel, and half the frames that wait 12 still
/// get through.
const IRREGULAR_PATIENCE: u32 = 48;
/// The expected wrong symbols of a frame that is decoded but for one close rival.
const FEW: f64 = 4.0;

/// Follows one frame's doubt from iteration to iteration.
pub(super) struct Watch {
    best: f64,
    last: f64,
    stalled: u32,
    patience: u32,
}

impl Watch {
    pub fn new(is_regular: bool) -> Self {
        let patience = if is_regular {
            PATIENCE
        } else {
            IRREGULAR_PATIENCE
        };
        Self {
            best: f64::INFINITY,
            last: f64::INFINITY,
            stalled: 0,
            patience,
        }
    }

    /// Whether a frame is finished after this many iterations. `doubt` is asked only if it matters.
    pub fn is_over(
        &mut self,
        iterations: u32,
        limits: Iterations,
        doubt: impl FnOnce() -> f64,
    ) -> bool {
        iterations >= limits.max_iterations
            || limits.early_stop && self.should_stop(doubt(), limits.gives_up)
    }

    fn should_stop(&mut self, doubt: f64, gives_up: bool) -> bool {
        let last = std::mem::replace(&mut self.last, doubt);
        if doubt < self.best * (1.0 - PROGRESS) {
            (self.best, self.stalled) = (doubt, 0);
        } else {
            // A tie between a few codewords is a fixed point, where waiting changes nothing.
            let is_fixed = doubt < FEW && (doubt - last).abs() <= PROGRESS * doubt;
            self.stalled += if is_fixed { self.patience / 2 } else { 1 };
        }
        doubt < CERTAIN || doubt.max(last) < SETTLED || gives_up && self.stalled >= self.patience
    }
}

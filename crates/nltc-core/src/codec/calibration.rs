//! Estimates the scale of a stream's LLRs from all the frames that have converged so far.
//!
//! One short frame cannot show that its scale is off by a factor of two, but a dozen can. The
//! estimate changes only between blocks of frames, so that threads can share a block and still give
//! the same results.

use super::Decoded;
use super::agreement::{Agreement, NEAR};
use super::histogram::Histogram;

const FIRST_BLOCK: usize = 8;
const LARGEST_BLOCK: usize = 4096;
/// The standard errors by which the scale must be shown to differ from 1.
const SIGNIFICANT: f64 = 5.0;
/// The allowance for survivorship bias: frames that converge had less noise than those that fail.
/// The bias is taken as this many standard errors of one frame, times the square root of the share
/// of frames that failed.
const SURVIVORS_BIAS: f64 = 2.5;

/// The pooled evidence of a stream's converged frames on the scale of its LLRs.
#[derive(Default)]
pub struct Calibration {
    pooled: Histogram,
    frames: usize,
    converged: usize,
}

impl Calibration {
    /// The number of frames in the next block, after `frames` frames have been decoded.
    pub fn block_after(frames: usize) -> usize {
        frames.clamp(FIRST_BLOCK, LARGEST_BLOCK)
    }

    /// Counts a frame, and moves its histogram of LLRs into the pool if it converged on a codeword
    /// that is not nearly constant.
    pub fn add(&mut self, decoded: &mut Decoded) {
        self.frames += 1;
        if let Some(histogram) = decoded
            .histogram
            .take()
            .filter(|_| decoded.converged && !decoded.fit.is_nearly_constant)
        {
            self.converged += 1;
            self.pooled.merge(&histogram);
        }
    }

    /// The scale to expect in the next block. It is 1 unless the frames so far show otherwise.
    pub fn scale(&self) -> f32 {
        let Some((scale, error)) = Agreement::new(self.pooled.clone(), 0.5).estimate() else {
            return 1.0;
        };
        let failed = 1.0 - self.converged as f64 / self.frames as f64;
        let bias = if scale > 1.0 {
            SURVIVORS_BIAS * error * (self.converged as f64 * failed).sqrt()
        } else {
            0.0
        };
        let is_shown = libm::log(scale).abs() > libm::log(NEAR) + bias + SIGNIFICANT * error;
        if is_shown && (scale as f32).is_normal() {
            scale as f32
        } else {
            1.0
        }
    }
}

//! Counts and reports the frames that did not converge.

use crate::engine::note;

/// The number of frames that are kept from a run of failures, to find its cause.
const KEPT_FRAMES: usize = 4;

/// Frames in a row that did not converge.
#[derive(Default)]
struct Run {
    length: u64,
    /// The values of its first few frames.
    frames: Vec<Vec<f32>>,
}

/// The record of failed frames. It reports each run of failures as the run ends, with frames
/// counted from 1.
#[derive(Default)]
pub(super) struct Failures {
    pub frames: u64,
    pub count: u64,
    present: Run,
    longest: Run,
}

impl Failures {
    /// Counts a frame, and keeps its values if they may be needed.
    pub fn add(&mut self, has_converged: bool, values: Vec<f32>) {
        if has_converged {
            self.end_run();
        } else {
            self.count += 1;
            self.present.length += 1;
            self.present.frames.push(values);
            self.present.frames.truncate(KEPT_FRAMES);
        }
        self.frames += 1;
    }

    /// Reports the failures that end with the latest frame, if there are any.
    pub fn end_run(&mut self) {
        let run = std::mem::take(&mut self.present);
        let last = self.frames;
        match run.length {
            0 => {}
            1 => note(format_args!("frame {last} did not converge")),
            length => note(format_args!(
                "frames {} to {last} did not converge",
                last + 1 - length
            )),
        }
        if run.length > self.longest.length {
            self.longest = run;
        }
    }

    /// The first frames of the longest run. There are none if the failures are few and scattered,
    /// as those from channel noise are.
    pub fn suspects(&self) -> &[Vec<f32>] {
        let is_scattered = self.longest.length < 2 && 4 * self.count < self.frames;
        if is_scattered {
            &[]
        } else {
            &self.longest.frames
        }
    }
}

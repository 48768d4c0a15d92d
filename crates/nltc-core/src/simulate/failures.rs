//! A compact record of which frames of a simulation were wrong, so that two simulations of the same
//! frames can be compared frame by frame.

use serde::{Deserialize, Serialize};

/// The base-64 alphabet for run lengths. Each digit holds five bits of a length, least significant
/// first. A digit from the second half of the alphabet means that more digits follow.
const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
/// The most digits in a record, after which frames are not recorded. They hold over a thousand
/// errors, which is enough for any statistical test.
const MAX_DIGITS: usize = 4000;

/// The run-length encoded sequence of right and wrong frames in a simulation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Failures {
    /// Identifies the random stream. It is equal for simulations that drew the same data and noise.
    pub stream: String,
    /// The number of frames that are recorded, starting with the first.
    pub frames: u64,
    /// The lengths of the alternating runs of right and wrong frames. The last run is not stored,
    /// because it ends at `frames`.
    runs: String,
    #[serde(skip)]
    open: OpenRun,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct OpenRun {
    start: u64,
    is_wrong: bool,
}

impl Failures {
    pub fn new(stream: String) -> Self {
        Self {
            stream,
            ..Self::default()
        }
    }

    pub fn add(&mut self, is_wrong: bool) {
        if self.runs.len() >= MAX_DIGITS {
            return;
        }
        if is_wrong != self.open.is_wrong {
            let mut length = self.frames - self.open.start;
            while length >= 32 {
                self.runs.push(DIGITS[32 + length as usize % 32].into());
                length /= 32;
            }
            self.runs.push(DIGITS[length as usize].into());
            self.open = OpenRun {
                start: self.frames,
                is_wrong,
            };
        }
        self.frames += 1;
    }

    /// The index of each frame that starts a new run, in order. The first run is of right frames,
    /// and may be empty.
    pub fn changes(&self) -> Vec<u64> {
        let mut changes = Vec::new();
        let mut at = 0u64;
        let mut scale = 1u64;
        for digit in self
            .runs
            .bytes()
            .filter_map(|byte| DIGITS.iter().position(|&digit| digit == byte))
        {
            at = at.saturating_add(scale.saturating_mul(digit as u64 % 32));
            scale = if digit < 32 {
                1
            } else {
                scale.saturating_mul(32)
            };
            changes.extend((digit < 32).then_some(at));
        }
        changes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_record_gives_back_the_wrong_frames() {
        let mut failures = Failures::default();
        for frame in 0..40_000 {
            failures.add([0, 1, 2, 35, 39_999].contains(&frame));
        }
        assert_eq!(
            (failures.frames, failures.changes()),
            (40_000, vec![0, 3, 35, 36, 39_999])
        );
        for frame in 0..100_000 {
            failures.add(frame % 2 == 0);
        }
        assert!(
            failures.runs.len() == MAX_DIGITS
                && failures.frames == failures.changes().last().unwrap() + 1
        );
    }
}

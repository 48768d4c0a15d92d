//! Which frames of a run were wrong, kept small, so that two runs on the same frames can be
//! compared one by one.

use serde::{Deserialize, Serialize};

/// Each digit holds five bits of a length, the lowest first. Those of the second half say that more
/// follow.
const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
/// Later frames go unrecorded. That is over a thousand errors, which is enough for any test.
const MAX_DIGITS: usize = 4000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Failures {
    /// Equal for runs that drew the same data and noise.
    pub stream: String,
    /// The frames that are recorded, from the first.
    pub frames: u64,
    /// The lengths of the runs of right and of wrong frames in turn. The last run is left to
    /// `frames`.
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

    /// The frames at which a run ends, in order. Right frames come first.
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

//! Error counts, and the rule that ends a simulation.

use serde::{Deserialize, Serialize};

/// What became of one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub bit_errors: u32,
    pub iterations: u32,
    /// Whether the frame is wrong but passed its CRC.
    pub is_undetected: bool,
}

impl Outcome {
    const UNDETECTED: u32 = 1 << 31;

    /// Packs the outcome into two words, for sending between threads and ranks.
    pub fn to_words(self) -> [u32; 2] {
        [
            self.bit_errors,
            self.iterations | (u32::from(self.is_undetected) * Self::UNDETECTED),
        ]
    }

    pub fn from_words([bit_errors, rest]: [u32; 2]) -> Self {
        Self {
            bit_errors,
            iterations: rest & !Self::UNDETECTED,
            is_undetected: rest >= Self::UNDETECTED,
        }
    }
}

/// One user's counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub frames: u64,
    pub frame_errors: u64,
    pub bit_errors: u64,
    /// The sum over frames of the square of each one's bit errors.
    pub squared_errors: f64,
    pub iterations: u64,
    pub trials: Trials,
    /// The wrong frames that passed a CRC.
    #[serde(default)]
    pub undetected_errors: u64,
}

/// Error counts by trial. A trial is one frame, or all the frames that share one cancellation or
/// one fading gain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Trials {
    pub count: u64,
    /// The number of trials with any error.
    pub failed: u64,
    /// The most frames in one trial.
    pub frames: u64,
    /// The sum over trials of the square of each one's wrong frames.
    pub squared_frame_errors: f64,
    /// The sum over trials of the square of each one's wrong bits.
    pub squared_bit_errors: f64,
    /// The most wrong bits in one trial.
    pub worst: u64,
}

impl Tally {
    /// The tally of `frames` frames without any error, in trials of `per_trial` frames.
    pub fn clean(frames: u64, per_trial: u64) -> Self {
        let trials = Trials {
            count: frames.div_ceil(per_trial),
            frames: per_trial.min(frames),
            ..Trials::default()
        };
        Self {
            frames,
            trials,
            ..Self::default()
        }
    }

    /// Adds a frame that is a trial by itself.
    pub fn add(&mut self, frame: Outcome) {
        self.add_trial(&[frame]);
    }

    pub fn add_trial(&mut self, frames: &[Outcome]) {
        let before = *self;
        for frame in frames {
            self.frames += 1;
            self.frame_errors += u64::from(frame.bit_errors > 0);
            self.bit_errors += u64::from(frame.bit_errors);
            self.squared_errors += f64::from(frame.bit_errors) * f64::from(frame.bit_errors);
            self.undetected_errors += u64::from(frame.is_undetected);
            self.iterations += u64::from(frame.iterations);
        }
        let wrong_frames = self.frame_errors - before.frame_errors;
        let wrong_bits = self.bit_errors - before.bit_errors;
        let trials = &mut self.trials;
        trials.count += 1;
        trials.failed += u64::from(wrong_frames > 0);
        trials.frames = trials.frames.max(frames.len() as u64);
        trials.squared_frame_errors += (wrong_frames * wrong_frames) as f64;
        trials.squared_bit_errors += wrong_bits as f64 * wrong_bits as f64;
        trials.worst = trials.worst.max(wrong_bits);
    }

    pub fn fer(&self) -> f64 {
        self.frame_errors as f64 / self.frames as f64
    }

    /// The standard errors by which this FER is above `other`'s.
    pub fn excess_over(&self, other: &Self) -> f64 {
        let pooled =
            (self.frame_errors + other.frame_errors) as f64 / (self.frames + other.frames) as f64;
        let variance =
            pooled * (1.0 - pooled) * (1.0 / self.frames as f64 + 1.0 / other.frames as f64);
        if variance > 0.0 {
            (self.fer() - other.fer()) / variance.sqrt()
        } else {
            0.0
        }
    }

    pub fn ber(&self, info_bits: usize) -> f64 {
        self.bit_errors as f64 / (self.frames as f64 * info_bits as f64)
    }
}

/// When a user's simulation ends: at `max_frames`, or after the first trial, in order, that reaches
/// `frame_errors` or `bit_errors`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct StopRule {
    pub max_frames: u64,
    pub frame_errors: Option<u64>,
    pub bit_errors: Option<u64>,
}

impl StopRule {
    /// The rule that stops after `max_frames` frames, or at `errors` wrong frames.
    pub fn at_frame_errors(max_frames: u64, errors: u64) -> Self {
        Self {
            max_frames,
            frame_errors: Some(errors),
            bit_errors: None,
        }
    }

    /// The rule that counts as many trials, of `frames` frames each, as this one counts frames.
    pub fn in_trials_of(self, frames: u64) -> Self {
        let scaled = |count: u64| count.saturating_mul(frames);
        Self {
            max_frames: scaled(self.max_frames),
            frame_errors: self.frame_errors.map(scaled),
            bit_errors: self.bit_errors.map(scaled),
        }
    }

    pub fn is_met(&self, tally: &Tally) -> bool {
        self.progress(tally) >= 1.0
    }

    /// The largest fraction of any of the limits that `tally` has reached. The rule is met at 1.
    pub fn progress(&self, tally: &Tally) -> f64 {
        let share =
            |count: u64, limit: Option<u64>| limit.map_or(0.0, |limit| count as f64 / limit as f64);
        share(tally.frames, Some(self.max_frames))
            .max(share(tally.frame_errors, self.frame_errors))
            .max(share(tally.bit_errors, self.bit_errors))
    }
}

//! A target error rate, and the tests of whether a simulation meets it.

use super::{Intervals, StopRule, Tally};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Ber(f64),
    Fer(f64),
}

impl Target {
    pub fn name(self) -> &'static str {
        if self.is_ber() { "BER" } else { "FER" }
    }

    pub fn is_ber(self) -> bool {
        matches!(self, Self::Ber(_))
    }

    pub fn value(self) -> f64 {
        let (Self::Ber(value) | Self::Fer(value)) = self;
        value
    }

    /// The expected number of errors in `frames` frames, if the error rate is exactly the target.
    pub fn expected_errors(self, frames: u64, info_bits: usize) -> f64 {
        let per_frame = if self.is_ber() { info_bits } else { 1 };
        self.value() * frames as f64 * per_frame as f64
    }

    pub fn errors(self, tally: &Tally) -> u64 {
        match self {
            Self::Ber(_) => tally.bit_errors,
            Self::Fer(_) => tally.frame_errors,
        }
    }

    /// The rule that stops after `frames` frames, or at `errors` errors of the target's kind.
    pub fn stop(self, frames: u64, errors: u64) -> StopRule {
        StopRule {
            max_frames: frames,
            frame_errors: (!self.is_ber()).then_some(errors),
            bit_errors: self.is_ber().then_some(errors),
        }
    }

    fn interval(self, tally: &Tally, info_bits: usize) -> [f64; 2] {
        let Intervals { ber, fer } = Intervals::new(tally, info_bits);
        if self.is_ber() { ber } else { fer }
    }

    /// Whether the whole 95% interval is below the target.
    pub fn is_shown(self, tally: &Tally, info_bits: usize) -> bool {
        self.interval(tally, info_bits)[1] < self.value()
    }

    /// Whether the whole 95% interval is above the target.
    pub fn is_refuted(self, tally: &Tally, info_bits: usize) -> bool {
        self.interval(tally, info_bits)[0] > self.value()
    }

    /// The fewest frames, in trials of `per_trial`, that can show the target. They must all be
    /// right.
    pub fn frames_to_show(self, per_trial: u64) -> f64 {
        const MOST_TRIALS: u64 = 1 << 50;
        let upper = |trials: u64| self.interval(&Tally::clean(trials, 1), 1)[1];
        let shows = |trials: u64| upper(trials) < self.value();
        if !shows(MOST_TRIALS) {
            // Extrapolate: without errors, the upper bound is inversely proportional to the trials.
            return MOST_TRIALS as f64 * per_trial as f64 * upper(MOST_TRIALS) / self.value();
        }
        let mut few = 0;
        let mut enough = MOST_TRIALS;
        while few + 1 < enough {
            let middle = few.midpoint(enough);
            *(if shows(middle) { &mut enough } else { &mut few }) = middle;
        }
        enough as f64 * per_trial as f64
    }
}

impl std::fmt::Display for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} < {:e}", self.name(), self.value())
    }
}

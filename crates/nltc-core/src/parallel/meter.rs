//! Measures a run's parallelism: its total work divided by its longest chain of dependent work (its
//! critical path).
//!
//! A metered run uses one thread. Wherever pieces of work could have run in parallel, only the
//! longest counts towards the chain. All other work counts as serial.

use std::fmt;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Work is cut as finely as it would be for this many threads.
pub const METERED_THREADS: usize = 64;

pub struct Meter {
    started: Instant,
    off_chain: Mutex<Duration>,
}

impl Meter {
    pub fn start() -> Self {
        Self {
            started: Instant::now(),
            off_chain: Mutex::default(),
        }
    }

    /// The duration of the critical path so far.
    fn chain(&self) -> Duration {
        self.started.elapsed().saturating_sub(
            *self
                .off_chain
                .lock()
                .unwrap_or_else(PoisonError::into_inner),
        )
    }

    /// Runs and times `work`, which could have run in parallel with its `siblings`.
    pub fn time<T>(&self, siblings: &mut Siblings, work: impl FnOnce() -> T) -> T {
        let before = self.chain();
        let outcome = work();
        let length = self.chain().saturating_sub(before);
        *self
            .off_chain
            .lock()
            .unwrap_or_else(PoisonError::into_inner) += length.min(siblings.longest);
        siblings.longest = siblings.longest.max(length);
        outcome
    }
}

/// Pieces of work that do not wait for each other.
#[derive(Default)]
pub struct Siblings {
    longest: Duration,
}

impl fmt::Display for Meter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let chain = self.chain().as_secs_f64();
        let work = self.started.elapsed().as_secs_f64();
        write!(
            f,
            "parallelism {:.1}: {work:.2} s of work, and {chain:.2} s on its longest chain",
            work / chain
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_longest_of_nested_siblings_stays_on_the_chain() {
        // Simulate work by moving time onto the chain, so that the test does not have to wait.
        let mut meter = Meter::start();
        meter.started -= Duration::from_secs(30);
        *meter.off_chain.lock().unwrap() = Duration::from_secs(30);
        let spend = |seconds: u64| *meter.off_chain.lock().unwrap() -= Duration::from_secs(seconds);
        let mut tasks = Siblings::default();
        for (serial, units) in [(1, [2, 5, 3]), (4, [1, 1, 1])] {
            meter.time(&mut tasks, || {
                spend(serial);
                let mut siblings = Siblings::default();
                for seconds in units {
                    meter.time(&mut siblings, || spend(seconds));
                }
            });
        }
        assert_eq!(tasks.longest.as_secs(), 1 + 5);
        assert_eq!(meter.chain().as_secs(), 1 + 5);
    }
}

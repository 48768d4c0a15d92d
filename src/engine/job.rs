//! Jobs, which are divided into numbered units of work. A unit's result depends on its number
//! alone, so results never depend on how the units were shared out.

use nltc_core::error::Result;
use nltc_core::family::{Code, SearchStep};
use nltc_core::simd::Backend;
use nltc_core::simulate::{Link, Receivers, Simulator};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Mutex;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Job {
    /// A simulation. Unit i is trial i, and its result is each frame's bit errors and iterations.
    Frames(Box<Link<Code>>),
    Search(Box<SearchStep>),
}

/// A job made ready to run.
pub(super) enum Prepared {
    /// A simulator and its idle decoders. The decoders are reused, so that their tables of weights
    /// need not be built again.
    Frames(Box<Simulator<Code>>, Mutex<Vec<Receivers>>),
    Search(Box<SearchStep>),
}

impl Prepared {
    pub fn new(job: Job) -> Result<Self> {
        Ok(match job {
            Job::Frames(link) => Self::Frames(Box::new(Simulator::new(*link)?), Mutex::default()),
            Job::Search(step) => Self::Search(step),
        })
    }

    pub fn run(
        &self,
        units: Range<u64>,
        receivers: &mut Option<Receivers>,
        backend: Backend,
        words: &mut Vec<u32>,
    ) -> Result<()> {
        match self {
            Self::Frames(simulator, spare) => {
                let receivers = receivers.get_or_insert_with(|| {
                    let spare = spare.lock().ok().and_then(|mut spare| spare.pop());
                    spare.unwrap_or_else(|| simulator.receivers(backend))
                });
                for outcome in simulator.trials(units, receivers)? {
                    words.extend(outcome.to_words());
                }
            }
            Self::Search(step) => {
                for unit in units {
                    words.extend(step.run(unit, backend)?);
                }
            }
        }
        Ok(())
    }
}

//! The part of a search that can be shared among threads and ranks.

use super::exit::{Sample, Widths};
use crate::channel::Channel;
use crate::codec::Backend;
use crate::error::Result;
use crate::family::turbo::{Degrees, Encoders};
use crate::seed::Seed;
use serde::{Deserialize, Serialize};

/// The codes that one unit of work evaluates on its sample, unless there are threads to spare.
pub(super) const CODES_PER_UNIT: usize = 12;

/// Codes to evaluate on common samples, in units that can run anywhere and in any order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Heat {
    /// The incumbent comes first.
    pub(super) codes: Vec<Encoders>,
    pub(super) degrees: Option<Degrees>,
    pub(super) channel: Channel,
    pub(super) steps_per_level: usize,
    pub(super) samples: usize,
    pub(super) seed: Seed,
    pub(super) codes_per_unit: usize,
}

impl Heat {
    /// In units small enough for this many threads. Each makes its sample anew, so they are no
    /// smaller.
    pub fn for_threads(self, threads: usize) -> Self {
        Self {
            codes_per_unit: (self.codes.len() * self.samples)
                .div_ceil(threads)
                .min(CODES_PER_UNIT),
            ..self
        }
    }

    pub fn units(&self) -> u64 {
        (self.samples * self.codes.len().div_ceil(self.codes_per_unit)) as u64
    }

    /// The bits of some codes' widths on one sample. All units in order list every code on every
    /// sample.
    pub fn run(&self, unit: u64, backend: Backend) -> Result<Vec<u32>> {
        let groups = self.codes.len().div_ceil(self.codes_per_unit) as u64;
        let mut sample = Sample::new(
            &self.codes[0],
            self.degrees.as_ref(),
            self.channel,
            self.steps_per_level,
            self.seed.index(unit / groups),
            backend,
        )?;
        let codes = self
            .codes
            .iter()
            .skip((unit % groups) as usize * self.codes_per_unit)
            .take(self.codes_per_unit);
        let widths: Vec<Widths> = codes
            .map(|code| sample.widths(code))
            .collect::<Result<_>>()?;
        Ok(widths
            .as_flattened()
            .iter()
            .map(|width| width.to_bits())
            .collect())
    }
}

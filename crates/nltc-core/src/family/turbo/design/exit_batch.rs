//! A batch of EXIT evaluations, which is the part of a search that can be shared among threads and
//! MPI ranks.

use super::exit::Sample;
use crate::channel::Channel;
use crate::error::Result;
use crate::family::turbo::{Degrees, Encoders};
use crate::seed::Seed;
use crate::simd::Backend;
use serde::{Deserialize, Serialize};

/// The most codes that one unit of work evaluates on its sample. Units are smaller if there are
/// threads to spare.
pub(super) const CODES_PER_UNIT: usize = 12;

/// A batch of codes to evaluate on the same samples. It is divided into units of work that can run
/// anywhere and in any order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ExitBatch {
    /// The codes to evaluate. The first is the incumbent, which is the best code so far.
    pub(super) codes: Vec<Encoders>,
    pub(super) degrees: Option<Degrees>,
    pub(super) channel: Channel,
    pub(super) steps_per_level: usize,
    pub(super) samples: usize,
    pub(super) seed: Seed,
    pub(super) codes_per_unit: usize,
}

impl ExitBatch {
    /// Makes the units just small enough to keep `threads` threads busy. Smaller ones would waste
    /// time, because each unit generates its sample again.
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

    /// Evaluates one unit's codes on its sample, and returns their tunnel widths as the bit
    /// patterns of `f32`s. The results of all units, joined in order, list every code on every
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
        let first = (unit % groups) as usize * self.codes_per_unit;
        let mut bits = Vec::new();
        for code in self.codes[first..].iter().take(self.codes_per_unit) {
            bits.extend(sample.widths(code)?.map(f32::to_bits));
        }
        Ok(bits)
    }
}

//! Several frames at a time, one in each lane, for trellises too small to keep a vector's lanes
//! busy.
//!
//! A lane does a lone [`Decoder`]'s operations in the same order, so a frame's bits do not depend
//! on its company. That decoder still takes each frame in and gives its decisions, and lanes are
//! refilled between iterations.

mod exchange;
mod frames;
mod kernel;
mod plan;
mod repeats;
mod vectors;
mod weights;
mod wiring;

use super::Decoder;
use crate::channel::Received;
use crate::codec::lanes::Arrays;
#[cfg(target_arch = "x86_64")]
use crate::codec::lanes::{Avx2, Avx512, Zmm};
use crate::codec::{Backend, Guess, Iterations};
use frames::Frames;
use plan::Plan;

/// So few frames are quicker one by one than in `lanes` lanes.
const fn stragglers(lanes: usize) -> usize {
    lanes / 4
}

/// Decodes batches of one code's frames.
pub(crate) struct Abreast {
    plan: Plan,
    /// Made when a batch first needs it.
    memory: Option<Box<Memory>>,
}

#[allow(clippy::large_enum_variant)]
enum Memory {
    Arrays(Frames<Arrays, 8>),
    #[cfg(target_arch = "x86_64")]
    Avx2(Frames<Avx2, 8>),
    #[cfg(target_arch = "x86_64")]
    Avx512(Frames<Avx512, 8>),
    #[cfg(target_arch = "x86_64")]
    Zmm(Frames<Zmm, 16>),
}

impl Memory {
    fn new(Plan { wirings, lanes }: &Plan, single: &Decoder) -> Self {
        match (single.backend, lanes) {
            (Backend::Portable | Backend::Autovec, _) => {
                Self::Arrays(Frames::new(Arrays, wirings, single))
            }
            #[cfg(target_arch = "x86_64")]
            (Backend::Avx2(avx), _) => Self::Avx2(Frames::new(avx, wirings, single)),
            #[cfg(target_arch = "x86_64")]
            (Backend::Avx512(avx), 8) => Self::Avx512(Frames::new(avx, wirings, single)),
            #[cfg(target_arch = "x86_64")]
            (Backend::Avx512(avx), _) => Self::Zmm(Frames::new(Zmm(avx), wirings, single)),
        }
    }
}

impl Abreast {
    /// For the code of `single`, if lanes of frames suit it.
    pub fn new(single: &Decoder) -> Option<Self> {
        Some(Self {
            plan: Plan::new(single)?,
            memory: None,
        })
    }

    /// How many frames let [`run`](Self::run) keep its lanes full.
    pub fn batch(&self) -> u64 {
        3 * self.plan.lanes as u64
    }

    /// Decodes `frames`, and gives each guess to `done` with its frame's tag, in the order that
    /// they finish.
    pub fn run<T>(
        &mut self,
        single: &mut Decoder,
        frames: impl ExactSizeIterator<Item = (T, Received)>,
        limits: Iterations,
        mut done: impl FnMut(T, Guess),
    ) {
        if frames.len() <= stragglers(self.plan.lanes) {
            return frames.for_each(|(tag, received)| done(tag, single.run(&received, limits)));
        }
        match &mut **self
            .memory
            .get_or_insert_with(|| Box::new(Memory::new(&self.plan, single)))
        {
            Memory::Arrays(memory) => memory.run(single, frames, limits, done),
            #[cfg(target_arch = "x86_64")]
            Memory::Avx2(memory) => memory.run(single, frames, limits, done),
            #[cfg(target_arch = "x86_64")]
            Memory::Avx512(memory) => memory.run(single, frames, limits, done),
            #[cfg(target_arch = "x86_64")]
            Memory::Zmm(memory) => memory.run(single, frames, limits, done),
        }
    }

    #[cfg(test)]
    pub(super) fn is_lte(&self, single: &Decoder) -> bool {
        Frames::new(Arrays, &self.plan.wirings, single).is_lte()
    }
}

//! Decoding several frames at a time, one in each SIMD lane, for trellises of up to 16 states.
//!
//! Each lane does the operations of the single-frame [`Decoder`] in the same order, so a frame's
//! result does not depend on the other frames. Lanes are refilled between iterations, and the
//! single-frame decoder finishes the last few frames.

mod butterflies;
mod exchange;
mod frames;
mod intake;
mod kernel;
mod plan;
mod repeats;
mod weights;
mod wiring;

use super::Decoder;
use crate::codec::{Guess, Iterations};
use crate::modem::Received;
use crate::simd::Arrays;
#[cfg(target_arch = "x86_64")]
use crate::simd::{Avx2, Avx512, Backend, Zmm};
use frames::Frames;
use plan::Plan;
use std::borrow::Cow;

/// Frames to decode, and what to do with them.
pub(crate) struct Batch<'b, 'a> {
    /// The frames, each with an index that is passed on to `done`.
    pub frames: &'b mut dyn ExactSizeIterator<Item = (usize, Cow<'a, Received>)>,
    pub limits: Iterations,
    /// Whether the decoder that `done` is given must hold the frame's posteriors.
    pub keeps_posteriors: bool,
    /// Called for each frame, in the order in which they finish.
    pub done: &'b mut dyn FnMut(&mut Decoder, usize, &Received, Guess),
}

impl Batch<'_, '_> {
    /// Decodes the remaining frames with the single-frame decoder.
    pub fn one_by_one(&mut self, single: &mut Decoder) {
        for (index, received) in &mut *self.frames {
            let guess = single.run(&received, self.limits);
            (self.done)(single, index, &received, guess);
        }
    }
}

/// Decodes batches of one code's frames.
pub(crate) struct Abreast {
    plan: Plan,
    /// The lanes' working memory, allocated when a batch first needs it.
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
    fn new(plan: &Plan, single: &Decoder) -> Self {
        match (plan.backend, plan.lanes) {
            (Backend::Portable | Backend::Autovec, _) => {
                Self::Arrays(Frames::new(Arrays, plan, single))
            }
            #[cfg(target_arch = "x86_64")]
            (Backend::Avx2(avx), _) => Self::Avx2(Frames::new(avx, plan, single)),
            #[cfg(target_arch = "x86_64")]
            (Backend::Avx512(avx), 8) => Self::Avx512(Frames::new(avx, plan, single)),
            #[cfg(target_arch = "x86_64")]
            (Backend::Avx512(avx), _) => Self::Zmm(Frames::new(Zmm(avx), plan, single)),
        }
    }
}

impl Abreast {
    /// A batch decoder for the code of `single`. `None` if a frame in each lane would not be
    /// faster.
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

    pub fn run(&mut self, single: &mut Decoder, batch: &mut Batch) {
        if batch.frames.len() > self.plan.stragglers {
            match &mut **self
                .memory
                .get_or_insert_with(|| Box::new(Memory::new(&self.plan, single)))
            {
                Memory::Arrays(memory) => memory.run(single, batch),
                #[cfg(target_arch = "x86_64")]
                Memory::Avx2(memory) => memory.run(single, batch),
                #[cfg(target_arch = "x86_64")]
                Memory::Avx512(memory) => memory.run(single, batch),
                #[cfg(target_arch = "x86_64")]
                Memory::Zmm(memory) => memory.run(single, batch),
            }
        }
        batch.one_by_one(single);
    }

    #[cfg(test)]
    pub(super) fn is_lte(&self, single: &Decoder) -> bool {
        Frames::new(Arrays, &self.plan, single).is_lte()
    }
}

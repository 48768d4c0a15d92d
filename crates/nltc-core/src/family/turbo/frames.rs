//! The turbo decoders as links and streams use them. Each is made when it is first needed.

use super::TurboCode;
use super::decode::{Abreast, Decoder, retraced};
use super::int16;
use crate::bits::Bits;
use crate::channel::Received;
use crate::codec::{Backend, Cause, Decoded, FrameDecoder, Guess, Iterations, Suspects, checked};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// The frames that the integer decoder takes at once, and the most memory that they may need.
const INTEGER_LANES: usize = 16;
const MOST_LANE_BYTES: usize = 256 << 20;
/// Lanes stand idle at the end of a batch, so it fills them this many times.
const FILLINGS: usize = 8;

struct Exact {
    single: Decoder,
    /// For a code whose batches go faster with a frame in each lane.
    abreast: Option<Abreast>,
}

pub(super) struct TurboFrames {
    code: Arc<TurboCode>,
    backend: Backend,
    exact: OnceLock<Exact>,
    plan: OnceLock<Arc<int16::Plan>>,
    integer: Option<int16::Single>,
    integer_lanes: Option<int16::Frames<INTEGER_LANES>>,
    /// Whether the last checked frame was decoded exactly.
    was_exact: bool,
}

impl TurboFrames {
    pub fn new(code: Arc<TurboCode>, backend: Backend) -> Self {
        Self {
            code,
            backend,
            exact: OnceLock::new(),
            plan: OnceLock::new(),
            integer: None,
            integer_lanes: None,
            was_exact: true,
        }
    }

    fn exact(&self) -> &Exact {
        self.exact.get_or_init(|| {
            let single = Decoder::on(self.code.clone(), self.backend);
            Exact {
                abreast: Abreast::new(&single),
                single,
            }
        })
    }

    fn exact_mut(&mut self) -> &mut Exact {
        self.exact();
        self.exact.get_mut().expect("it has just been made")
    }

    fn plan(&self) -> Arc<int16::Plan> {
        self.plan
            .get_or_init(|| Arc::new(int16::Plan::new(self.code.clone())))
            .clone()
    }

    fn integer(&mut self) -> &mut int16::Single {
        let (plan, backend) = (self.plan(), self.backend);
        self.integer
            .get_or_insert_with(|| int16::Single::new(plan, backend))
    }

    fn has_integer_lanes(&self) -> bool {
        !matches!(self.backend, Backend::Portable)
            && int16::Frames::<INTEGER_LANES>::bytes_for(&self.plan()) <= MOST_LANE_BYTES
    }
}

impl FrameDecoder for TurboFrames {
    fn guess(&mut self, received: &Received, limits: Iterations) -> Guess {
        if limits.arithmetic.is_exact() {
            return self.exact_mut().single.run(received, limits);
        }
        self.integer()
            .run(std::iter::once(received), limits)
            .remove(0)
    }

    fn decode_checked(&mut self, received: &Received, limits: Iterations) -> Decoded {
        self.was_exact = limits.arithmetic.is_exact();
        if self.was_exact {
            return checked::decode(&mut self.exact_mut().single, received, limits);
        }
        self.integer().decode_checked(received, limits)
    }

    fn estimate_sent(&mut self, received: &Received, limits: Iterations) -> Bits {
        let decoded = self.decode_checked(received, limits);
        if decoded.converged {
            self.code.codeword(&decoded.data)
        } else {
            retraced(&self.code, &decoded.data, received)
        }
    }

    fn guess_all(
        &mut self,
        frames: &mut dyn ExactSizeIterator<Item = Received>,
        limits: Iterations,
    ) -> Vec<Guess> {
        if !limits.arithmetic.is_exact() {
            if frames.len() < 2 || !self.has_integer_lanes() {
                return self.integer().run(frames, limits);
            }
            let (plan, backend) = (self.plan(), self.backend);
            return self
                .integer_lanes
                .get_or_insert_with(|| int16::Frames::new(plan, backend))
                .run(frames, limits);
        }
        let Exact { single, abreast } = self.exact_mut();
        let Some(abreast) = abreast else {
            return frames
                .map(|received| single.run(&received, limits))
                .collect();
        };
        // Lanes finish in any order.
        let mut guesses: Vec<Option<Guess>> = (0..frames.len()).map(|_| None).collect();
        abreast.run(single, frames.enumerate(), limits, |index, guess| {
            guesses[index] = Some(guess)
        });
        guesses.into_iter().flatten().collect()
    }

    fn batch(&self, limits: Iterations) -> u64 {
        match (limits.arithmetic.is_exact(), limits.early_stop) {
            (true, _) => self.exact().abreast.as_ref().map_or(1, Abreast::batch),
            _ if !self.has_integer_lanes() => 1,
            (false, true) => (FILLINGS * INTEGER_LANES) as u64,
            (false, false) => INTEGER_LANES as u64,
        }
    }

    fn posteriors(&self) -> Option<Vec<f32>> {
        if self.was_exact {
            return Some(self.exact().single.llrs());
        }
        self.integer.as_ref().map(int16::Single::llrs)
    }

    fn diagnose(&mut self, suspects: &Suspects, limits: Iterations) -> Option<Cause> {
        checked::diagnose(&mut self.exact_mut().single, suspects, limits)
    }

    fn kernel_time(&self) -> Duration {
        let exact = self.exact.get().map(|exact| exact.single.kernel_time);
        let single = self.integer.as_ref().map(|single| single.kernel_time);
        let lanes = self.integer_lanes.as_ref().map(|lanes| lanes.kernel_time);
        [exact, single, lanes].into_iter().flatten().sum()
    }
}

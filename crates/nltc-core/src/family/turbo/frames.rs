//! The turbo code's frame decoder, which simulations and streams use. It chooses among the exact
//! and the integer decoders, and builds each when it is first needed.

use super::TurboCode;
use super::decode::{Abreast, Batch, Decoder, retraced};
use super::int16::{self, LANES as INTEGER_LANES};
use crate::bits::Bits;
use crate::codec::{
    BlockCode, Cause, Checked, Decoded, FrameDecoder, Guess, Iterations, Suspects, checked,
};
use crate::modem::Received;
use crate::simd::Backend;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// A batch fills the integer decoder's lanes this many times, because lanes stand idle at its end.
const FILLINGS: usize = 8;

struct Exact {
    single: Decoder,
    /// The decoder with a frame in each lane, if that is faster for this code.
    abreast: Option<Abreast>,
}

pub(super) struct TurboFrames {
    code: Arc<TurboCode>,
    backend: Backend,
    exact: OnceLock<Exact>,
    plan: OnceLock<Arc<int16::Plan>>,
    integer: Option<int16::Single>,
    integer_lanes: Option<int16::Frames<INTEGER_LANES>>,
    /// Whether the last checked frame was decoded in floating point, and not in integers.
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
        !matches!(self.backend, Backend::Portable) && self.plan().fits_lanes()
    }

    /// Moves the multi-lane integer decoder out of `self`. The caller puts it back after use.
    fn take_integer_lanes(&mut self) -> int16::Frames<INTEGER_LANES> {
        let known = self.integer_lanes.take();
        known.unwrap_or_else(|| int16::Frames::new(self.plan(), self.backend))
    }

    /// Decodes and checks as a batch those `frames` whose first LLR scale is known in advance.
    /// Calls `done` with each one's index and result.
    fn check_across_lanes(
        &mut self,
        frames: &[Received],
        limits: Iterations,
        wants_posteriors: bool,
        mut done: impl FnMut(usize, Checked),
    ) {
        let signal = self.code.signal();
        let first_try = |(index, received)| Some((index, checked::first_try(received, signal)?));
        let tries: Vec<(usize, Cow<Received>)> =
            frames.iter().enumerate().filter_map(first_try).collect();
        if limits.arithmetic.is_exact() {
            return self.exact_mut().run(&mut Batch {
                frames: &mut tries.into_iter(),
                limits,
                keeps_posteriors: true,
                done: &mut |single, index, tried, guess| {
                    let first = single.judged(guess, tried);
                    let decoded =
                        checked::decode_after(Some(first), single, &frames[index], limits);
                    let posteriors = wants_posteriors.then(|| single.llrs());
                    done(
                        index,
                        Checked {
                            decoded,
                            posteriors,
                        },
                    );
                },
            });
        }
        let mut lanes = self.take_integer_lanes();
        let single = self.integer();
        lanes.run_each(
            tries.iter().map(|(_, tried)| &**tried),
            limits,
            |lanes, finished| {
                let (index, tried) = &tries[finished.frame];
                single.adopt(lanes, finished.lane);
                let decoded =
                    single.decode_checked(Some((finished.guess, tried)), &frames[*index], limits);
                let posteriors = wants_posteriors.then(|| single.llrs());
                done(
                    *index,
                    Checked {
                        decoded,
                        posteriors,
                    },
                );
            },
        );
        self.integer_lanes = Some(lanes);
    }
}

impl Exact {
    fn run(&mut self, batch: &mut Batch) {
        match &mut self.abreast {
            Some(abreast) => abreast.run(&mut self.single, batch),
            None => batch.one_by_one(&mut self.single),
        }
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
        self.integer().decode_checked(None, received, limits)
    }

    fn decode_all_checked(
        &mut self,
        frames: &[Received],
        limits: Iterations,
        wants_posteriors: bool,
    ) -> Vec<Checked> {
        let mut results: Vec<Option<Checked>> = frames.iter().map(|_| None).collect();
        if frames.len() > 1 && self.batch(limits) > 1 {
            self.check_across_lanes(frames, limits, wants_posteriors, |index, checked| {
                results[index] = Some(checked)
            });
        }
        let finish = |(result, received): (Option<Checked>, _)| {
            result.unwrap_or_else(|| Checked::by(self, received, limits, wants_posteriors))
        };
        results.into_iter().zip(frames).map(finish).collect()
    }

    fn estimate_sent(&mut self, frames: &[Received], limits: Iterations) -> Vec<Bits> {
        let results = self.decode_all_checked(frames, limits, false);
        let estimate = |(Checked { decoded, .. }, received)| {
            if decoded.converged {
                self.code.codeword(&decoded.data)
            } else {
                retraced(&self.code, &decoded.data, received)
            }
        };
        results.into_iter().zip(frames).map(estimate).collect()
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
            let mut lanes = self.take_integer_lanes();
            let guesses = lanes.run(frames, limits);
            self.integer_lanes = Some(lanes);
            return guesses;
        }
        // Lanes finish in any order.
        let mut guesses: Vec<Option<Guess>> = (0..frames.len()).map(|_| None).collect();
        self.exact_mut().run(&mut Batch {
            frames: &mut frames.map(Cow::Owned).enumerate(),
            limits,
            keeps_posteriors: false,
            done: &mut |_, index, _, guess| guesses[index] = Some(guess),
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

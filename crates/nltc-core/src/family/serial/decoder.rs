//! The iterative decoder. Each lane takes the next frame as soon as its own is finished.

use super::kernel::{InnerPass, LANES, MAX_LABELS, OuterPass};
use super::likelihoods::LabelLikelihoods;
use super::{Serial, interleaver};
use crate::bits::Bits;
use crate::codec::Iterations;
use crate::family::linear::{Estimate, InnerDecoder, InputCheck};
use crate::modem::Received;
use crate::simd::{Backend, Vectors};
use std::borrow::Cow;
use std::time::{Duration, Instant};

/// A batch has about this many transmitted bits. Lanes are idle while its last frames finish, so a
/// longer batch is faster.
const BATCH_BITS: usize = 1 << 22;
const BATCH_FRAMES: std::ops::RangeInclusive<usize> = 2 * LANES..=256;

// A frame's doubt is the number of its bits that the decoder expects to be wrong.
/// Without a CRC, decoding stops below this doubt.
const FINAL_DOUBT: f32 = 1e-5;
/// Below this doubt, the verdict is that the decoder is sure.
const SURE_DOUBT: f32 = 1e-2;
/// A CRC is computed only below this doubt, since it could hardly hold above it.
const CHECKED_DOUBT: f32 = 30.0;
/// An iteration that changes the doubt by less than this share has reached a fixed point.
const FIXED_POINT: f32 = 1e-6;
/// A search gives up on a frame whose doubt has not fallen to this share of its least for
/// `PATIENCE` iterations.
const PROGRESS: f32 = 0.995;
const PATIENCE: u32 = 10;

pub(super) struct SerialDecoder {
    code: Serial,
    backend: Backend,
    /// For each bit of the outer code, its place among the inner code's inputs.
    places: Vec<u32>,
    labels: LabelLikelihoods,
    likelihoods: Vectors<LANES>,
    messages: Vectors<LANES>,
    inner: InnerPass,
    outer: OuterPass,
    check: Option<InputCheck>,
    kernel_time: Duration,
}

/// The frame in a lane.
#[derive(Clone, Copy)]
struct Progress {
    frame: usize,
    iterations: u32,
    /// The doubt after each of the last two iterations.
    doubts: [f32; 2],
    least_doubt: f32,
    /// The iterations since `least_doubt` was set.
    stalled: u32,
}

impl Progress {
    fn new(frame: usize) -> Self {
        Self {
            frame,
            iterations: 0,
            doubts: [f32::INFINITY; 2],
            least_doubt: f32::INFINITY,
            stalled: 0,
        }
    }

    /// Counts an iteration that left `doubt`, and says whether more of them would be in vain.
    fn is_stuck_after(&mut self, doubt: f32, limits: Iterations) -> bool {
        let is_same = |earlier: &f32| (doubt - earlier).abs() <= FIXED_POINT * doubt;
        let is_fixed = self.doubts.iter().all(is_same);
        self.iterations += 1;
        self.doubts = [self.doubts[1], doubt];
        self.stalled += 1;
        if doubt < PROGRESS * self.least_doubt {
            (self.least_doubt, self.stalled) = (doubt, 0);
        }
        is_fixed || limits.gives_up && self.stalled >= PATIENCE
    }
}

impl SerialDecoder {
    pub fn new(code: Serial, backend: Backend) -> Self {
        let trellis = &code.trellis;
        let labels = LabelLikelihoods::new(trellis);
        Self {
            backend,
            places: interleaver::inverse(&code.interleaver),
            likelihoods: Vectors::ones(code.steps() * labels.count() + MAX_LABELS),
            messages: Vectors::ones(code.interleaver.len()),
            inner: InnerPass::new(code.steps(), trellis.bits(), trellis.feedback_bits()),
            outer: OuterPass::new(&code.outer),
            check: None,
            kernel_time: Duration::ZERO,
            labels,
            code,
        }
    }

    fn start(&mut self, lane: usize, received: &Received) {
        self.labels
            .fill(received, &mut self.likelihoods, lane, self.backend);
        for message in self.messages.iter_mut() {
            message[lane] = 1.0;
        }
    }

    /// Runs both passes, and returns each lane's doubt.
    fn iterate(&mut self) -> [f32; LANES] {
        let started = Instant::now();
        let (messages, backend) = (&mut *self.messages, self.backend);
        let (numbers, sections) = (&self.labels.numbers, &self.code.outer);
        self.inner
            .run(&self.likelihoods, numbers, messages, backend);
        let doubts = self.outer.run(sections, &self.places, messages, backend);
        self.kernel_time += started.elapsed();
        doubts
    }

    fn likeliest_bits(&self, lane: usize) -> Bits {
        let posteriors = self.outer.posteriors();
        let mut bits = Bits::with_capacity(posteriors.len());
        for block in posteriors.chunks(64) {
            let ones = block.iter().map(|odds| u64::from(odds[lane] > 1.0));
            bits.push(
                ones.fold(0, |word, bit| word << 1 | bit),
                block.len() as u32,
            );
        }
        bits
    }

    fn is_decoded(&self, lane: usize, doubt: f32) -> bool {
        match &self.check {
            Some(holds) => doubt < CHECKED_DOUBT && holds(&self.likeliest_bits(lane)),
            None => doubt < FINAL_DOUBT,
        }
    }

    fn finish(&self, lane: usize, progress: Progress, wants_verdict: bool) -> Estimate {
        let mut estimate = Estimate {
            input: self.likeliest_bits(lane),
            iterations: progress.iterations,
            ..Estimate::default()
        };
        if wants_verdict {
            let posteriors = self.outer.posteriors().iter();
            estimate.llrs = posteriors.map(|odds| -libm::logf(odds[lane])).collect();
            estimate.is_sure = progress.doubts[1] < SURE_DOUBT;
        }
        estimate
    }
}

impl InnerDecoder for SerialDecoder {
    fn decode_all(
        &mut self,
        frames: &mut dyn ExactSizeIterator<Item = Cow<'_, Received>>,
        limits: Iterations,
        wants_verdicts: bool,
    ) -> Vec<Estimate> {
        let mut estimates = vec![Estimate::default(); frames.len()];
        let mut frames = frames.enumerate();
        let mut lanes: [Option<Progress>; LANES] = [None; LANES];
        loop {
            for (lane, progress) in lanes.iter_mut().enumerate() {
                if progress.is_none()
                    && let Some((frame, received)) = frames.next()
                {
                    self.start(lane, &received);
                    *progress = Some(Progress::new(frame));
                }
            }
            if lanes.iter().all(Option::is_none) {
                return estimates;
            }
            let doubts = self.iterate();
            for (lane, progress) in lanes.iter_mut().enumerate() {
                let is_finished = |own: &mut Progress| {
                    let is_stuck = own.is_stuck_after(doubts[lane], limits);
                    own.iterations >= limits.max_iterations
                        || limits.early_stop && (is_stuck || self.is_decoded(lane, doubts[lane]))
                };
                if let Some(own) = progress.take_if(is_finished) {
                    estimates[own.frame] = self.finish(lane, own, wants_verdicts);
                }
            }
        }
    }

    fn stop_when(&mut self, check: InputCheck) {
        self.check = Some(check);
    }

    fn batch(&self) -> usize {
        let frames = (BATCH_BITS / self.code.sent_bits).next_multiple_of(LANES);
        frames.clamp(*BATCH_FRAMES.start(), *BATCH_FRAMES.end())
    }

    fn kernel_time(&self) -> Duration {
        self.kernel_time
    }
}

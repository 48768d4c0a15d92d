//! A receiver that turns a recording of on-off keying into packets. It needs only the code and the
//! approximate number of samples in a bit.

mod attempt;
mod baseline;
mod buffer;
mod clock;
mod correlator;
mod demodulator;
mod diagnosis;
mod drift;
mod hum;
mod idle;
mod levels;
mod outliers;
mod partial_frames;
mod pattern;
mod schedule;
mod search;
mod shadows;
mod statistics;
mod summary;
mod survey;
mod timing;

pub use summary::{Estimates, Frame, Light, Status, Summary};

use attempt::FailedFrame;
use buffer::SampleBuffer;
use correlator::{Candidate, SyncCorrelator};
use demodulator::Demodulator;
use drift::{DriftTracker, MOST_DRIFT};
use hum::HumCanceller;
use nltc_core::bits::Bits;
use nltc_core::codec::AnyCode;
use nltc_core::error::{Error, Result, ensure};
use nltc_core::family::{Code, DecoderOptions};
use nltc_core::seed::Seed;
use nltc_core::simd::Backend;
use outliers::OutlierFilter;
use partial_frames::{Edge, PartialFrames};
use pattern::PatternTest;
use rand::RngExt;
use schedule::Schedule;
use std::collections::VecDeque;
use survey::{Extremes, Survey};

/// The number of samples that are processed at a time. It is fixed, so that the result does not
/// depend on how the caller splits the recording.
pub const BLOCK_SAMPLES: usize = 64;
/// Samples are summed in groups until a bit has fewer than twice this many.
const ENOUGH_SAMPLES: f64 = 8.0;
/// The most samples that a frame may have after grouping. Each takes about 150 bytes of memory.
const MOST_FRAME_SAMPLES: f64 = 2e7;
/// The length, in bits, of the constant padding that is added before and after a recording.
const MARGIN_BITS: usize = 8;
/// The number of bits in which [`PacketFinder::light`] measures the signal.
const LIGHT_BITS: usize = 256;

/// The data of one decoded frame, and its position in the recording.
pub struct Packet {
    /// The information bits.
    pub data: Bits,
    /// The sample at which its frame starts, counted from 0.
    pub start: f64,
}

/// A streaming receiver, which takes the samples of a recording and returns the packets in it.
pub struct PacketFinder {
    hum: HumCanceller,
    outliers: OutlierFilter,
    survey: Survey,
    extremes: Extremes,
    drifts: DriftTracker,
    patterns: PatternTest,
    schedule: Schedule,
    demodulator: Demodulator,
    buffer: SampleBuffer,
    correlator: SyncCorrelator,
    partial_frames: PartialFrames,
    /// The number of input samples that are summed into one sample of the buffer.
    group: usize,
    /// Input samples that do not yet fill a block.
    waiting: Vec<f32>,
    /// The median of the first block's groups. It is subtracted from all groups, to keep sums
    /// small.
    offset: Option<f64>,
    /// The candidate frame starts, in order of position.
    starts: VecDeque<Candidate>,
    /// The position at which the last packet ended.
    cursor: f64,
    /// Whether a frame that starts right at `cursor` has yet to be tried.
    is_next_frame_due: bool,
    /// Where the sender's schedule puts the next frame, and the number of slots since a packet.
    scheduled: Option<(f64, usize)>,
    /// The search pauses until the buffer reaches this position, because a frame may end there.
    awaited: f64,
    sign: Option<f64>,
    failed: Option<FailedFrame>,
    /// The place and the correlation of the last sure sync word whose frame failed.
    sure_start: Option<(f64, f64)>,
    /// The end of the last frame, decoded or not.
    last_end: f64,
    /// Where the recording ended, once it has.
    end: Option<f64>,
    summary: Summary,
    frames: Vec<Frame>,
}

impl PacketFinder {
    /// Creates a receiver for `code`, which must have a sync word.
    pub fn new(
        code: &Code,
        samples_per_bit: f64,
        limits: DecoderOptions,
        backend: Backend,
    ) -> Result<Self> {
        ensure!(
            (1.0..=1e6).contains(&samples_per_bit),
            "a bit cannot have {samples_per_bit} samples",
            "use 1 to 1e6: the sample rate over the bit rate"
        );
        ensure!(
            code.symbol_bits() == 1,
            "this code sends more than two levels, and the receiver finds only on-off frames",
            "give `decode` one sample for each symbol, with a `--channel`"
        );
        let word = code.framing().map_or(&[][..], |framing| &framing.sync);
        ensure!(
            !word.is_empty(),
            "this code has no sync word, so its frames cannot be found in a recording",
            "give the code `sync: {{bits: 64}}` and `crc: 16`, and send with that"
        );
        let group = ((samples_per_bit / ENOUGH_SAMPLES) as usize).max(1);
        let buffer = SampleBuffer::new(samples_per_bit / group as f64);
        let bits = code.codeword_bits();
        ensure!(
            bits as f64 * buffer.samples_per_bit <= MOST_FRAME_SAMPLES,
            "a frame of {bits} bits is too long to hold as samples",
            "use a shorter frame, or `decode` with LLRs"
        );
        let density = code.ones_density();
        let bit = buffer.samples_per_bit;
        let patterns = PatternTest::new(&code.encode(&random_bits(code.info_bits())));
        Ok(Self {
            hum: HumCanceller::new(bit, bits as f64 * bit * (1.0 - MOST_DRIFT), density),
            outliers: OutlierFilter::new(bit, density),
            survey: Survey::new(bit, patterns),
            extremes: Extremes::default(),
            drifts: DriftTracker::new(),
            patterns,
            schedule: Schedule::new(bit),
            demodulator: Demodulator::new(code.clone(), code.new_decoder(limits, backend)),
            correlator: SyncCorrelator::new(word, bits, patterns, &buffer),
            partial_frames: PartialFrames::new(word.len(), bits, patterns, &buffer),
            buffer,
            group,
            waiting: Vec::new(),
            offset: None,
            starts: VecDeque::new(),
            cursor: 0.0,
            is_next_frame_due: false,
            scheduled: None,
            awaited: 0.0,
            sign: None,
            failed: None,
            sure_start: None,
            last_end: f64::NEG_INFINITY,
            end: None,
            summary: Summary::default(),
            frames: Vec::new(),
        })
    }

    /// The counts and measurements so far.
    pub fn summary(&self) -> Summary {
        self.summary
    }

    /// The frames whose fate the latest call of [`Self::push`] or [`Self::finish`] settled.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// The light in the latest samples, which helps to aim a sensor before any packet is found.
    pub fn light(&self) -> Light {
        let (end, length) = (self.buffer.analysed(), self.buffer.span(LIGHT_BITS));
        let sums = self.buffer.sums(end.saturating_sub(length), end);
        let noise = self.buffer.white_energy(&sums);
        let density = self.demodulator.code.ones_density();
        // Detrending, and reading bits at every phase, leave about this share of their variance.
        let kept = 0.45;
        let variance = (sums.energy - noise) / length as f64 / kept;
        let signal = (variance / (density * (1.0 - density))).sqrt();
        let group = self.group as f64;
        Light {
            signal: (sums.energy > 1.25 * noise).then_some(signal / group),
            hum: self.hum.hum().map(|(size, _)| size / group),
        }
    }

    /// Takes more samples of the recording, and returns the packets that they complete.
    pub fn push(&mut self, samples: &[f32]) -> Result<Vec<Packet>> {
        self.frames.clear();
        ensure!(
            self.end.is_none(),
            "this recording has been ended",
            "make a new receiver for the next"
        );
        if let Some(at) = samples.iter().position(|sample| !sample.is_finite()) {
            let number = self.summary.samples + at as u64 + 1;
            let cause = format!("sample {number} is {}", samples[at]);
            return Err(Error::new(
                cause,
                "give finite numbers, and check the format",
            ));
        }
        let mut packets = Vec::new();
        let mut rest = samples;
        while !rest.is_empty() {
            let (now, later) = rest.split_at(
                rest.len()
                    .min(BLOCK_SAMPLES * self.group - self.waiting.len()),
            );
            self.waiting.extend(now);
            self.summary.samples += now.len() as u64;
            if self.waiting.len() == BLOCK_SAMPLES * self.group {
                self.take_waiting(false);
                self.search(&mut packets);
            }
            rest = later;
        }
        Ok(packets)
    }

    /// Ends the recording, and gives its last packets.
    pub fn finish(&mut self) -> Vec<Packet> {
        let mut packets = Vec::new();
        self.frames.clear();
        if self.end.is_some() {
            return packets;
        }
        self.take_waiting(true);
        if self.offset.is_none() {
            return packets;
        }
        let end = self.buffer.end() as f64;
        self.end = Some(end);
        let last = self.buffer.span(MARGIN_BITS) as f64;
        let level = (self.buffer.total(end) - self.buffer.total(end - last)) / last;
        let padding = self.correlator.lag(&self.buffer)
            + self.buffer.span(MARGIN_BITS)
            + (2.5 * MOST_DRIFT * self.frame()) as usize;
        self.buffer.extend(&vec![level; padding]);
        self.search(&mut packets);
        self.count_failed();
        let lost = self.partial_frames.close(end..end, Edge::Open);
        self.record_lost(lost, Status::Partial);
        packets
    }

    /// Passes the waiting samples through the filters, and into the buffer.
    fn take_waiting(&mut self, is_last: bool) {
        self.extremes.add(&self.waiting);
        self.summary.range = self.extremes.range();
        self.summary.clipped = self.extremes.clipped();
        let sum = |group: &[f32]| group.iter().copied().map(f64::from).sum::<f64>();
        let mut groups: Vec<f64> = self.waiting.chunks_exact(self.group).map(sum).collect();
        self.waiting.clear();
        if self.offset.is_none() && !groups.is_empty() {
            self.offset = Some(statistics::quantile(groups.iter().copied(), 0.5));
        }
        for group in &mut groups {
            *group -= self.offset.unwrap_or(0.0);
        }
        let steady = self.hum.filter(&groups, is_last);
        let clean = self.outliers.filter(&steady, is_last);
        if self.buffer.end() == 0 && !clean.is_empty() {
            let first = &clean[..clean.len().min(BLOCK_SAMPLES)];
            let margin = self.buffer.span(MARGIN_BITS);
            self.buffer.extend(&vec![statistics::mean(first); margin]);
        }
        self.buffer.extend(&clean);
        if self.summary.packets == 0 {
            self.survey.add(&clean, is_last);
        }
    }

    /// What has been subtracted from the samples in the buffer.
    fn subtracted(&self) -> f64 {
        self.offset.unwrap_or(0.0) + self.outliers.offset
    }
}

/// The same random bits on every run.
fn random_bits(count: usize) -> Bits {
    let mut rng = Seed::new(0).rng();
    (0..count).map(|_| rng.random::<bool>()).collect()
}

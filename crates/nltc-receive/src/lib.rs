//! A receiver that turns a recording of on-off keying into packets. It needs only the code and the
//! approximate number of samples in a bit.

mod baseline;
mod buffer;
mod clock;
mod correlator;
mod demodulator;
mod idle;
mod levels;
mod partial_frames;
mod search;
mod summary;

pub use summary::{Estimates, Summary};

use buffer::SampleBuffer;
use correlator::{Candidate, SyncCorrelator};
use demodulator::Demodulator;
use nltc_core::bits::Bits;
use nltc_core::codec::AnyCode;
use nltc_core::error::{Error, Result, ensure};
use nltc_core::family::{Code, DecoderOptions};
use nltc_core::simd::Backend;
use partial_frames::{Edge, PartialFrames};
use search::FailedFrame;

/// The number of samples that are processed at a time. It is fixed, so that the result does not
/// depend on how the caller splits the recording.
pub const BLOCK_SAMPLES: usize = 64;
/// Samples are summed in groups until a bit has fewer than twice this many.
const ENOUGH_SAMPLES: f64 = 8.0;
/// The most samples that a frame may have after grouping. Each takes about 150 bytes of memory.
const MOST_FRAME_SAMPLES: f64 = 2e7;
/// The length, in bits, of the constant padding that is added before and after a recording.
const MARGIN_BITS: usize = 8;

/// The data of one decoded frame, and its position in the recording.
pub struct Packet {
    /// The information bits.
    pub data: Bits,
    /// The sample at which its frame starts, counted from 0.
    pub start: f64,
}

/// A streaming receiver, which takes the samples of a recording and returns the packets in it.
pub struct PacketFinder {
    demodulator: Demodulator,
    buffer: SampleBuffer,
    correlator: SyncCorrelator,
    partial_frames: PartialFrames,
    /// The number of input samples that are summed into one sample of the buffer.
    group: usize,
    /// Input samples that do not yet fill a block.
    waiting: Vec<f32>,
    /// The mean of the first block's groups. It is subtracted from all groups, to keep sums
    /// small.
    offset: Option<f64>,
    may_be_counts: bool,
    /// The candidate frame starts, in order of position.
    starts: Vec<Candidate>,
    /// The position at which the last packet ended.
    cursor: f64,
    /// Whether a frame that starts right at `cursor` has yet to be tried.
    is_next_frame_due: bool,
    sign: Option<f64>,
    failed: Option<FailedFrame>,
    /// The end of the last frame, decoded or not.
    last_end: f64,
    /// Where the recording ended, once it has.
    end: Option<f64>,
    summary: Summary,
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
        Ok(Self {
            demodulator: Demodulator::new(code.clone(), code.new_decoder(limits, backend)),
            correlator: SyncCorrelator::new(word, bits, &buffer),
            partial_frames: PartialFrames::new(word.len(), bits, &buffer),
            buffer,
            group,
            waiting: Vec::new(),
            offset: None,
            may_be_counts: true,
            starts: Vec::new(),
            cursor: 0.0,
            is_next_frame_due: false,
            sign: None,
            failed: None,
            last_end: f64::NEG_INFINITY,
            end: None,
            summary: Summary::default(),
        })
    }

    /// The counts and measurements so far.
    pub fn summary(&self) -> Summary {
        self.summary
    }

    /// An error that explains why no packet was found, or `None` if one was.
    pub fn why_no_packets(&self) -> Option<Error> {
        self.summary
            .why_no_packets(self.frame() * self.group as f64)
    }

    /// Takes more samples of the recording, and returns the packets that they complete.
    pub fn push(&mut self, samples: &[f32]) -> Result<Vec<Packet>> {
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
                self.take_waiting();
                self.search(&mut packets);
            }
            rest = later;
        }
        Ok(packets)
    }

    /// Ends the recording, and gives its last packets.
    pub fn finish(&mut self) -> Vec<Packet> {
        let mut packets = Vec::new();
        self.take_waiting();
        if self.offset.is_none() || self.end.is_some() {
            return packets;
        }
        let end = self.buffer.end() as f64;
        self.end = Some(end);
        let last = self.buffer.span(MARGIN_BITS) as f64;
        let level = (self.buffer.total(end) - self.buffer.total(end - last)) / last;
        let padding = self.correlator.lag(&self.buffer)
            + self.buffer.span(MARGIN_BITS)
            + self.slack() as usize;
        self.buffer.extend(&vec![level; padding]);
        self.search(&mut packets);
        self.count_failed();
        let lost = self.partial_frames.close(end..end, Edge::Open);
        self.summary.add_partial(lost);
        packets
    }

    fn take_waiting(&mut self) {
        let [mut least, mut most] = self
            .summary
            .range
            .unwrap_or([f64::INFINITY, f64::NEG_INFINITY]);
        for &sample in &self.waiting {
            (least, most) = (least.min(sample.into()), most.max(sample.into()));
            self.may_be_counts &= sample == sample as u32 as f32;
        }
        self.summary.range = (least <= most).then_some([least, most]);
        let sum = |group: &[f32]| group.iter().copied().map(f64::from).sum::<f64>();
        let mut groups: Vec<f64> = self.waiting.chunks_exact(self.group).map(sum).collect();
        self.waiting.clear();
        if groups.is_empty() {
            return;
        }
        if self.offset.is_none() {
            self.offset = Some(groups.iter().sum::<f64>() / groups.len() as f64);
            self.buffer
                .extend(&vec![0.0; self.buffer.span(MARGIN_BITS)]);
        }
        for group in &mut groups {
            *group -= self.offset.unwrap_or(0.0);
        }
        self.buffer.extend(&groups);
    }
}

//! A receiver that turns a recording of on-off keying into packets. It needs only the code and the
//! approximate number of samples in a bit.

mod baseline;
mod clock;
mod demodulator;
mod idle;
mod levels;
mod remnants;
mod scout;
mod search;
mod summary;
mod tape;

pub use summary::{Estimates, Summary};

use demodulator::Demodulator;
use nltc_core::bits::Bits;
use nltc_core::codec::AnyCode;
use nltc_core::error::{Error, Result, ensure};
use nltc_core::family::{Code, DecoderOptions};
use nltc_core::simd::Backend;
use remnants::{Edge, Remnants};
use scout::{Scout, Start};
use search::Suspect;
use tape::Tape;

/// The number of samples that are processed at a time. It is fixed, so that the result does not
/// depend on how the caller splits the recording.
pub const GRANULE: usize = 64;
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
    tape: Tape,
    scout: Scout,
    remnants: Remnants,
    /// The number of input samples that are summed into one sample of the tape.
    group: usize,
    /// Input samples that do not yet fill a granule.
    waiting: Vec<f32>,
    /// The mean of the first granule's groups. It is subtracted from all groups, to keep sums
    /// small.
    offset: Option<f64>,
    may_be_counts: bool,
    /// The candidate frame starts, in order of position.
    starts: Vec<Start>,
    /// The position at which the last packet ended.
    cursor: f64,
    /// Whether a frame that starts right at `cursor` has yet to be tried.
    is_follower_due: bool,
    sign: Option<f64>,
    suspect: Option<Suspect>,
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
            "give a turbo or polar code `sync: {{bits: 64}}` and `crc: 16`, and send with that"
        );
        let group = ((samples_per_bit / ENOUGH_SAMPLES) as usize).max(1);
        let tape = Tape::new(samples_per_bit / group as f64);
        if code.codeword_bits() as f64 * tape.samples_per_bit > MOST_FRAME_SAMPLES {
            let cause = format!(
                "a frame of {} bits is too long to hold as samples",
                code.codeword_bits()
            );
            return Err(Error::new(
                cause,
                "use a shorter frame, or `decode` with LLRs",
            ));
        }
        Ok(Self {
            demodulator: Demodulator::new(code.clone(), code.new_decoder(limits, backend)),
            scout: Scout::new(word, code.codeword_bits(), &tape),
            remnants: Remnants::new(word.len(), code.codeword_bits(), &tape),
            tape,
            group,
            waiting: Vec::new(),
            offset: None,
            may_be_counts: true,
            starts: Vec::new(),
            cursor: 0.0,
            is_follower_due: false,
            sign: None,
            suspect: None,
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
    pub fn silence(&self) -> Option<Error> {
        let [cause, fix] = self.summary.silence(self.frame() * self.group as f64)?;
        Some(Error::new(cause, fix))
    }

    /// Takes more samples of the recording, and returns the packets that they complete.
    pub fn push(&mut self, samples: &[f32]) -> Result<Vec<Packet>> {
        ensure!(
            self.end.is_none(),
            "this recording has been ended",
            "make a new receiver for the next"
        );
        if let Some(at) = samples.iter().position(|sample| !sample.is_finite()) {
            let cause = format!(
                "sample {} is {}",
                self.summary.samples + at as u64 + 1,
                samples[at]
            );
            return Err(Error::new(
                cause,
                "give finite numbers, and check the format",
            ));
        }
        let mut packets = Vec::new();
        let mut rest = samples;
        while !rest.is_empty() {
            let (now, later) =
                rest.split_at(rest.len().min(GRANULE * self.group - self.waiting.len()));
            self.waiting.extend(now);
            self.summary.samples += now.len() as u64;
            if self.waiting.len() == GRANULE * self.group {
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
        let end = self.tape.end() as f64;
        self.end = Some(end);
        let last = self.tape.span(MARGIN_BITS) as f64;
        let calm = (self.tape.total(end) - self.tape.total(end - last)) / last;
        self.tape.extend(&vec![
            calm;
            self.scout.lag(&self.tape)
                + self.tape.span(MARGIN_BITS)
                + self.slack() as usize
        ]);
        self.search(&mut packets);
        self.count_suspect();
        let lost = self.remnants.close(end..end, Edge::Open);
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
            self.tape.extend(&vec![0.0; self.tape.span(MARGIN_BITS)]);
        }
        for group in &mut groups {
            *group -= self.offset.unwrap_or(0.0);
        }
        self.tape.extend(&groups);
    }
}

//! Turns decoded frames back into bytes, and checks that the stream is complete.

use super::{HEADER_BITS, Layout, MAGIC, TRAILER_BITS, VERSION, checksum};
use crate::formats::stream::drain_bytes;
use nltc_core::bits::Bits;
use nltc_core::error::{Error, Kind, Result, ensure, of_kind};
use nltc_core::family::Code;
use std::collections::VecDeque;

/// This many consecutive correct mark bits show that a stream is of version 2. Random data matches
/// them with probability 2⁻⁶⁴.
const TELLING_MARK_BITS: usize = 64;

/// The ways in which a stream can end without an error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    /// The stream's length and checksum are correct.
    Verified,
    /// The stream is of version 1, which has no length or checksum.
    Unchecked,
}

/// Reads a stream of either version. It holds back no more than a frame and the trailer, once the
/// version is known.
pub(crate) struct Deframer {
    layout: Layout,
    state: State,
    /// The starts of the most recent frames, for as many frames as a header spans.
    recent: VecDeque<Bits>,
    /// The number of frames after the end of the first stream. `None` until that stream ends.
    frames_past_end: Option<u64>,
    /// The number of frames past the end that may just be the zeros which fill the input's last
    /// byte.
    filler_frames: u64,
}

enum State {
    /// The version is not known yet. Each frame is kept with whether it converged.
    Starting(Vec<(Bits, bool)>),
    First(Version1),
    Second(Box<Version2>),
}

impl Deframer {
    /// Makes a reader for this code. `is_packed` says that the codewords come as bytes, so the last
    /// byte may be filled with zeros.
    pub fn new(code: &Code, is_packed: bool) -> Self {
        let filler_bits = if is_packed { 7 } else { 0 };
        Self::with(Layout::of(code), filler_bits / code.codeword_bits() as u64)
    }

    pub(super) fn with(layout: Layout, filler_frames: u64) -> Self {
        Self {
            layout,
            state: State::Starting(Vec::new()),
            recent: VecDeque::new(),
            frames_past_end: None,
            filler_frames,
        }
    }

    /// Takes the next frame, and gives the bytes that are now sure to be data.
    pub fn push(&mut self, frame: &Bits, has_converged: bool) -> Result<Vec<u8>> {
        let frame = self.layout.whitened(frame);
        if let Some(count) = &mut self.frames_past_end {
            *count += 1;
        }
        let version = self.header_ending_with(&frame);
        let State::Starting(frames) = &mut self.state else {
            if let State::First(first) = &mut self.state {
                first.has_header |= version.is_some();
            }
            return Ok(self.read(&frame));
        };
        frames.push((frame, has_converged));
        let version = version.filter(|_| frames.len() == self.recent.len());
        if let Some(version) = version.filter(|_| frames.iter().all(|frame| frame.1)) {
            ensure!(
                version == VERSION,
                "this is a byte stream of version {version}, and this nltc reads up to version {VERSION}",
                "upgrade nltc"
            );
        }
        Ok(match self.is_second_version(version.is_some()) {
            Some(is_second) => self.begin(is_second),
            None => Vec::new(),
        })
    }

    /// Returns the last bytes, and how the stream ended. A damaged stream gives an error of the
    /// kind `Unconverged`.
    pub fn finish(mut self) -> (Vec<u8>, Result<Ending>) {
        if self
            .frames_past_end
            .is_some_and(|count| count <= self.filler_frames)
        {
            return (Vec::new(), Ok(Ending::Verified));
        }
        let mut bytes = Vec::new();
        if let State::Starting(frames) = &self.state {
            if frames.is_empty() && self.frames_past_end.is_none() {
                let fix =
                    "even an empty file is encoded as a frame, so check what feeds this command";
                return (bytes, Err(Error::new("there is no stream to decode", fix)));
            }
            let is_second = self.has_failed_start() && self.are_all_marked();
            bytes = self.begin(is_second);
        }
        let (last, ending) = match self.state {
            State::Starting(_) => (Vec::new(), Ok(Ending::Verified)),
            State::First(first) => first.finish(&self.layout),
            State::Second(second) => second.finish(&self.layout),
        };
        bytes.extend(last);
        if self.frames_past_end.is_some() {
            let cause = "more frames follow the end of the stream; they were written after it";
            return (bytes, Err(damage(cause, "decode each stream by itself")));
        }
        (bytes, ending)
    }

    /// Records `frame`, and returns the stream's version if a header ends in this frame.
    fn header_ending_with(&mut self, frame: &Bits) -> Option<u64> {
        let payload = self.layout.payload_bits();
        let frames = header_frames(&self.layout)?;
        if self.recent.len() == frames {
            self.recent.pop_front();
        }
        self.recent
            .push_back(frame.slice(0, payload.min(HEADER_BITS)));
        let mut start = Bits::default();
        self.recent.iter().for_each(|part| start.append(part));
        let header = start.field(0, HEADER_BITS as u32);
        (self.recent.len() == frames && header >> 8 == MAGIC).then_some(header & 0xff)
    }

    fn starting_frames(&self) -> &[(Bits, bool)] {
        match &self.state {
            State::Starting(frames) => frames,
            _ => &[],
        }
    }

    /// Whether a frame that could hold a part of the header did not converge.
    fn has_failed_start(&self) -> bool {
        let frames = header_frames(&self.layout).unwrap_or(0);
        let mut start = self.starting_frames().iter().take(frames);
        start.any(|(_, has_converged)| !has_converged)
    }

    /// Whether every starting frame that converged has the mark.
    fn are_all_marked(&self) -> bool {
        let frames = self.starting_frames().iter();
        let mut converged = frames.filter(|(_, has_converged)| *has_converged);
        converged.all(|(frame, _)| self.layout.is_marked(frame))
    }

    /// Whether the stream is of version 2, or `None` while there are too few frames to tell. If
    /// noise may have spoilt the header, the frames' marks decide.
    fn is_second_version(&self, has_header: bool) -> Option<bool> {
        let count = self.starting_frames().len();
        let header_frames = header_frames(&self.layout).unwrap_or(0);
        if has_header {
            Some(true)
        } else if count < header_frames {
            None
        } else if !self.has_failed_start() || !self.are_all_marked() {
            Some(false)
        } else {
            (count >= header_frames + TELLING_MARK_BITS / self.layout.mark_bits).then_some(true)
        }
    }

    /// Fixes the stream's version, and reads the frames that were held until it was known.
    fn begin(&mut self, is_second: bool) -> Vec<u8> {
        let reader = if is_second {
            State::Second(Box::default())
        } else {
            State::First(Version1::default())
        };
        let State::Starting(frames) = std::mem::replace(&mut self.state, reader) else {
            return Vec::new();
        };
        let mut bytes = Vec::new();
        for (index, (frame, _)) in frames.iter().enumerate() {
            if let State::Starting(later) = &mut self.state {
                later.extend_from_slice(&frames[index..]);
                self.frames_past_end = Some(later.len() as u64);
                break;
            }
            bytes.extend(self.read(frame));
        }
        bytes
    }

    fn read(&mut self, frame: &Bits) -> Vec<u8> {
        match &mut self.state {
            State::Starting(_) => Vec::new(),
            State::First(first) => first.push(frame, &self.layout),
            State::Second(second) => {
                let (bytes, has_ended) = second.push(frame, &self.layout);
                if has_ended {
                    self.state = State::Starting(Vec::new());
                    self.recent.clear();
                    self.frames_past_end.get_or_insert(0);
                }
                bytes
            }
        }
    }
}

/// The frames that the header is spread over. `None` if they are too short for version 2.
fn header_frames(layout: &Layout) -> Option<usize> {
    let payload = layout.payload_bits();
    (payload > 0).then(|| HEADER_BITS.div_ceil(payload))
}

fn damage(cause: impl Into<String>, fix: &str) -> Error {
    of_kind(Kind::Unconverged, cause).with_fix(fix)
}

const SEND_AGAIN: &str =
    "what was written is not the file that was sent; get the whole stream again";

/// A reader for a stream with no header, which is of version 1 or is a piece of a later version.
#[derive(Default)]
struct Version1 {
    /// The last frame, which may be the one with the padding, and the part of a byte before it.
    held: Bits,
    frames: u64,
    /// The number of consecutive frames, ending with the latest, that have the mark of version 2.
    marked_run: u64,
    /// Whether a stream of version 2 begins somewhere within it.
    has_header: bool,
}

impl Version1 {
    fn push(&mut self, frame: &Bits, layout: &Layout) -> Vec<u8> {
        self.frames += 1;
        self.marked_run = if layout.is_marked(frame) {
            self.marked_run + 1
        } else {
            0
        };
        self.held.append(frame);
        drain_bytes(&mut self.held, frame.len())
    }

    fn finish(mut self, layout: &Layout) -> (Vec<u8>, Result<Ending>) {
        let last_frame = self.held.len() - layout.frame_bits..self.held.len();
        let last_one = last_frame.rev().find(|&at| self.held.bit(at));
        // A mark can be mistaken for version 1's padding only if the frame length is odd.
        let has_telling_marks = layout.frame_bits % 2 == 1
            && self.marked_run >= (TELLING_MARK_BITS / layout.mark_bits) as u64;
        let is_piece = self.has_header || has_telling_marks;
        if let Some(end) = last_one.filter(|end| end % 8 == 0 && !is_piece) {
            return (self.held.slice(0, end).to_bytes(), Ok(Ending::Unchecked));
        }
        let error = if is_piece || self.marked_run == self.frames {
            damage(
                "the stream does not begin with its header, so its start was lost or moved",
                SEND_AGAIN,
            )
        } else {
            Error::new(
                "these frames do not begin or end as those of `nltc encode --format bytes` do",
                "the stream may be cut short, or be of another code; for the C encoder's packets use \
                 `--format packets`, and for data that was encoded as bits, `--output bits`",
            )
        };
        (drain_bytes(&mut self.held, 0), Err(error))
    }
}

#[derive(Default)]
struct Version2 {
    /// The bits that may yet turn out to be the padding and the trailer.
    held: Bits,
    frames: u64,
    /// The running hash of the bytes that have been returned.
    hasher: blake3::Hasher,
}

impl Version2 {
    /// Gives the bytes that are sure to be data, and whether the stream has ended whole.
    fn push(&mut self, frame: &Bits, layout: &Layout) -> (Vec<u8>, bool) {
        let payload = layout.payload_bits();
        let before = self.frames.saturating_mul(payload as u64);
        let of_header = (HEADER_BITS as u64)
            .saturating_sub(before)
            .min(payload as u64) as usize;
        self.held
            .append(&frame.slice(of_header, payload - of_header));
        self.frames += 1;
        if let Some(rest) = self.rest_by_trailer(layout) {
            let stated = self.held.field(self.held.len() - 64, 64);
            if checksum(self.hasher.clone().update(&rest)) == stated {
                return (rest, true);
            }
        }
        // The padding is shorter than a frame, so holding back one frame and a trailer keeps all
        // the bits that may not be data.
        let bytes = drain_bytes(&mut self.held, payload + TRAILER_BITS);
        self.hasher.update(&bytes);
        (bytes, false)
    }

    /// The data bytes that are still held, if the held bits end in a trailer whose length agrees
    /// with the number of frames so far.
    fn rest_by_trailer(&self, layout: &Layout) -> Option<Vec<u8>> {
        let trailer = self.held.len().checked_sub(TRAILER_BITS)?;
        let length = self.held.field(trailer, 64);
        if layout.frames_for(length) != u128::from(self.frames) {
            return None;
        }
        let rest = length.checked_sub(self.hasher.count())?;
        Some(self.held.slice(0, 8 * rest as usize).to_bytes())
    }

    /// Ends a stream that had no valid trailer, and says what is wrong with it.
    fn finish(mut self, layout: &Layout) -> (Vec<u8>, Result<Ending>) {
        if let Some(rest) = self.rest_by_trailer(layout) {
            let cause = "the stream fails its checksum: some frames are wrong or out of order";
            return (rest, Err(damage(cause, SEND_AGAIN)));
        }
        let cause =
            "the stream's length does not hold: it was cut short, or frames were lost or repeated";
        (
            drain_bytes(&mut self.held, 0),
            Err(damage(cause, SEND_AGAIN)),
        )
    }
}

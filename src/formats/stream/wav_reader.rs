//! Reads WAV files, and RF64 files, which are WAV files with 64-bit lengths. A header may give no
//! length, because a recorder that writes to a pipe cannot know it.

use super::binary::Number;
use super::recording::{Remark, Request, SampleRate};
use super::wav::{PCM, UNKNOWN_LENGTH};
use super::{Input, unreadable};
use nltc_core::error::{Error, Result, ensure};
use std::collections::VecDeque;
use std::io::{BufRead, Read};

const MAGICS: [&[u8]; 3] = [b"RIFF", b"RF64", b"BW64"];
const FLOAT: u32 = 3;
const EXTENSIBLE: u32 = 0xfffe;
/// The most bytes of a chunk that are read. The rest is skipped.
const MOST_CHUNK_BYTES: u64 = 64;

/// Whether a file begins as a WAV file does.
pub(super) fn has_magic(start: &[u8]) -> bool {
    MAGICS.iter().any(|magic| start.starts_with(magic))
}

fn little(bytes: &[u8]) -> u64 {
    let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
    bytes.iter().rev().fold(0, append)
}

fn broken(what: &str) -> Error {
    Error::new(
        format!("standard input is no WAV file: {what}"),
        "give one, or the `--format` of raw samples",
    )
}

fn take(reader: &mut impl Read, count: u64) -> Result<Vec<u8>> {
    let mut bytes = vec![0; count as usize];
    let read = reader.read_exact(&mut bytes);
    read.map_err(|_| broken("it ends before its samples"))?;
    Ok(bytes)
}

/// What the `fmt ` chunk says.
struct Coding {
    /// The type that fills a sample's bytes.
    number: Number,
    /// The bytes that the sample itself needs, which may be fewer.
    used_bytes: usize,
    channels: usize,
    sample_rate: u64,
}

impl Coding {
    fn new(bytes: &[u8]) -> Result<Self> {
        let mut coding = little(&bytes[..2]) as u32;
        if coding == EXTENSIBLE && bytes.len() >= 26 {
            coding = little(&bytes[24..26]) as u32;
        }
        let [channels, block, bits] = [2, 12, 14].map(|at| little(&bytes[at..at + 2]) as usize);
        let used_bytes = bits.div_ceil(8);
        // Some writers leave the channels out of the block alignment.
        let is_aligned =
            channels > 0 && block.is_multiple_of(channels) && block >= channels * used_bytes;
        let size = if is_aligned {
            block / channels
        } else {
            used_bytes
        };
        let number = match (coding, used_bytes, size) {
            (PCM, 1, 1) => Some(Number::Unsigned(1)),
            (PCM, 2.., 2..=8) => Some(Number::Signed(size)),
            (FLOAT, 4, 4) | (FLOAT, 8, 8) => Some(Number::Float(size)),
            _ => None,
        };
        let Some(number) = number.filter(|_| channels > 0) else {
            let cause = format!(
                "the WAV file has {channels} channels of {bits} bits in coding {coding}, in blocks of {block} bytes"
            );
            return Err(Error::new(cause, "save it as plain PCM or floats"));
        };
        Ok(Self {
            number,
            used_bytes,
            channels,
            sample_rate: little(&bytes[4..8]),
        })
    }

    /// The bytes of one sample of every channel.
    fn block(&self) -> usize {
        self.channels * self.number.bytes()
    }
}

/// Reads up to the first sample. Returns the coding, and the bytes of samples if they are known.
fn header(reader: &mut impl BufRead) -> Result<(Coding, Option<u64>)> {
    let start = take(reader, 12)?;
    if !has_magic(&start) || !start.ends_with(b"WAVE") {
        return Err(broken("it does not begin with RIFF and WAVE"));
    }
    let mut coding = None;
    let mut long_length = None;
    loop {
        let chunk = take(reader, 8)?;
        let (name, length) = (&chunk[..4], little(&chunk[4..]));
        if name == b"data" {
            let coding = coding.ok_or_else(|| broken("its samples come before their format"))?;
            // The marks of an unknown length lie about 2^31 and just below 2^32.
            let is_unknown = (u64::from(UNKNOWN_LENGTH)..=0x8001_0000).contains(&length)
                || length >= 0xffff_0000;
            let length = if is_unknown {
                long_length
            } else {
                Some(length)
            };
            return Ok((
                coding,
                length.filter(|length| (1..1 << 62).contains(length)),
            ));
        }
        let bytes = take(reader, length.min(MOST_CHUNK_BYTES))?;
        match name {
            b"fmt " if length >= 16 => coding = Some(Coding::new(&bytes)?),
            b"ds64" if length >= 16 => long_length = Some(little(&bytes[8..16])),
            _ => {}
        }
        let mut rest = reader.by_ref().take(length - bytes.len() as u64);
        std::io::copy(&mut rest, &mut std::io::sink()).map_err(unreadable)?;
        // A pad byte follows a chunk of odd length. Where a writer left it out, a name follows.
        let next = reader.fill_buf().map_err(unreadable)?.first();
        if length % 2 == 1 && next.is_some_and(|byte| !byte.is_ascii_alphabetic()) {
            reader.consume(1);
        }
    }
}

/// Opens the channel that `request` chooses, or else the first.
pub(super) fn open(
    mut reader: impl BufRead + 'static,
    request: &Request,
) -> Result<(Input, Option<SampleRate>)> {
    let (coding, length) = header(&mut reader)?;
    let channels = coding.channels;
    let channel = request
        .column
        .map_or(1, |column| column.parse().unwrap_or(0));
    ensure!(
        (1..=channels).contains(&channel),
        "the WAV file has {channels} channels, and `--column` is none of them",
        "give its number, from 1"
    );
    let rate = (coding.sample_rate > 0).then(|| SampleRate {
        hertz: coding.sample_rate as f64,
        source: "the WAV header".to_owned(),
    });
    let mut samples = Samples {
        due: length.map(|length| length / coding.block() as u64),
        coding,
        channel: channel - 1,
        count: 0,
        fills_low_bytes: None,
        tell: request.tell,
    };
    let mut input = Input::of(move |values| samples.read(&mut reader, values));
    input.note =
        (channels > 1).then(|| format!("took channel {channel} of {channels}; `--column` chooses"));
    Ok((input, rate))
}

/// Reads one channel's samples.
struct Samples {
    coding: Coding,
    channel: usize,
    /// The number of samples that the header promises, and the number so far.
    due: Option<u64>,
    count: u64,
    /// Whether samples with bytes to spare are in the low ones, once a sample has shown it.
    fills_low_bytes: Option<bool>,
    tell: fn(Remark),
}

impl Samples {
    /// Appends the samples that have arrived, and waits for at most one. Returns false at the end.
    fn read(&mut self, reader: &mut impl BufRead, values: &mut VecDeque<f32>) -> Result<bool> {
        let left = self.due.map_or(u64::MAX, |due| due - self.count);
        if left == 0 {
            return Ok(false);
        }
        let block = self.coding.block();
        let buffer = reader.fill_buf().map_err(unreadable)?;
        let count = left.min((buffer.len() / block) as u64) as usize;
        if count > 0 {
            let blocks = buffer.chunks_exact(block).take(count);
            values.extend(blocks.map(|bytes| self.sample(bytes)));
            reader.consume(count * block);
            return Ok(true);
        }
        let mut bytes = Vec::new();
        let mut next = reader.take(block as u64);
        if next.read_to_end(&mut bytes).map_err(unreadable)? == block {
            values.push_back(self.sample(&bytes));
            return Ok(true);
        }
        if let Some(due) = self.due {
            let cause = format!(
                "the WAV file is cut short: it has {} of the {due} samples that its header gives",
                self.count
            );
            let fix =
                "any packets in the rest are lost; copy the file again, or let the recorder finish";
            (self.tell)(Remark::Warning(Error::new(cause, fix)));
        }
        Ok(false)
    }

    fn sample(&mut self, block: &[u8]) -> f32 {
        self.count += 1;
        let Coding {
            number, used_bytes, ..
        } = self.coding;
        let bytes = &block[self.channel * number.bytes()..][..number.bytes()];
        let spare = bytes.len() - used_bytes;
        if spare == 0 {
            return number.read(bytes, false) as f32;
        }
        // The standard puts a sample in the high bytes, over zeros. ALSA puts it in the low bytes,
        // under zeros or copies of its sign.
        let (low, top) = bytes.split_at(used_bytes);
        let sign = if low[used_bytes - 1] >= 0x80 { 0xff } else { 0 };
        if bytes[0] != 0 {
            self.fills_low_bytes = Some(true);
        } else if top.iter().any(|&byte| byte != 0 && byte != sign) {
            self.fills_low_bytes.get_or_insert(false);
        }
        if self.fills_low_bytes == Some(false) {
            number.read(bytes, false) as f32
        } else {
            Number::Signed(used_bytes).read(low, false) as f32
        }
    }
}

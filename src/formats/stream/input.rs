//! A stream's values, whatever its format, with room to look ahead.

use super::Format;
use super::text::Text;
use crate::error::{Error, Result, ensure};
use std::collections::VecDeque;
use std::io::BufRead;

/// LLRs, or bits as 0 and 1. It reads no further than it is asked to, so a pipe can be live.
pub(crate) struct Input<R> {
    reader: Reader<R>,
    values: VecDeque<f32>,
    has_ended: bool,
}

enum Reader<R> {
    Text(Box<Text<R>>),
    Bytes(R),
    /// With the number of floats read.
    Floats(R, u64),
}

pub(super) fn unreadable(error: std::io::Error) -> Error {
    Error::file("read", "standard input".as_ref(), &error)
}

impl<R: BufRead> Input<R> {
    /// `frame` is the number of values in a frame, and `column` the one to take from a table.
    pub fn new(reader: R, format: Format, frame: usize, column: Option<String>) -> Result<Self> {
        // Samples are laid out as LLRs are.
        let format = if format == Format::Samples { Format::Llr } else { format };
        let is_text = matches!(format, Format::Bits | Format::Llr);
        ensure!(is_text || column.is_none(), "a binary stream has no columns", "remove `--column`");
        let reader = match format {
            Format::Bytes => Reader::Bytes(reader),
            Format::F32 => Reader::Floats(reader, 0),
            _ => Reader::Text(Box::new(Text::new(reader, format, frame, column))),
        };
        Ok(Self { reader, values: VecDeque::new(), has_ended: false })
    }

    /// The next `count` values, or fewer at the end of the input.
    pub fn take(&mut self, count: usize) -> Result<Vec<f32>> {
        self.fill(count)?;
        Ok(self.values.drain(..count.min(self.values.len())).collect())
    }

    /// The frame that is `index` frames of `length` ahead, if it is whole.
    pub fn peek(&mut self, index: usize, length: usize) -> Result<Option<Vec<f32>>> {
        let end = (index + 1) * length;
        self.fill(end)?;
        Ok((self.values.len() >= end).then(|| self.values.range(end - length..end).copied().collect()))
    }

    /// What was made of a table's header and columns, once.
    pub fn note(&mut self) -> Option<String> {
        if let Reader::Text(text) = &mut self.reader { text.note.take() } else { None }
    }

    fn fill(&mut self, count: usize) -> Result<()> {
        while self.values.len() < count && !self.has_ended {
            let values = &mut self.values;
            self.has_ended = !match &mut self.reader {
                Reader::Text(text) => text.read(values)?,
                Reader::Bytes(reader) => read_bytes(reader, values)?,
                Reader::Floats(reader, read) => read_float(reader, read, values)?,
            };
        }
        Ok(())
    }
}

fn read_bytes(reader: &mut impl BufRead, values: &mut VecDeque<f32>) -> Result<bool> {
    let bytes = reader.fill_buf().map_err(unreadable)?;
    values.extend(bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| f32::from(byte >> bit & 1))));
    let count = bytes.len();
    reader.consume(count);
    Ok(count > 0)
}

fn read_float(reader: &mut impl BufRead, read: &mut u64, values: &mut VecDeque<f32>) -> Result<bool> {
    if reader.fill_buf().map_err(unreadable)?.is_empty() {
        return Ok(false);
    }
    let mut bytes = [0; 4];
    *read += 1;
    ensure!(
        reader.read_exact(&mut bytes).is_ok(),
        "standard input ends inside float {read}",
        "give 32-bit floats, four bytes each"
    );
    ensure!(
        *read > 1 || bytes != *b"\x93NUM",
        "standard input is a .npy file",
        "write it with `array.astype('<f4').tofile(...)`"
    );
    let llr = f32::from_le_bytes(bytes);
    ensure!(
        !llr.is_nan(),
        "float {read} of standard input is not an LLR",
        "give numbers, positive for a likely 0; 0 is an erasure"
    );
    values.push_back(llr);
    Ok(true)
}

//! Reads a stream's values in any format, with look-ahead.

use super::Format;
use super::binary::Numbers;
use super::lines::unreadable;
use super::npy::{MAGIC, Npy};
use super::text::Text;
use nltc_core::error::{Error, Result, ensure};
use std::collections::VecDeque;
use std::io::BufRead;

/// A reader of LLRs, or of bits as 0 and 1. It reads no further than it is asked to, so it works on
/// a live pipe.
pub(crate) struct Input<R> {
    reader: Reader<R>,
    values: VecDeque<f32>,
    has_ended: bool,
    /// The error that stopped the reading. It is returned once the values before it have been
    /// taken.
    fault: Option<Error>,
}

enum Reader<R> {
    Text(Box<Text<R>>),
    Bytes(R),
    Raw(R, Numbers),
    Npy(R, Npy),
}

impl<R: BufRead> Input<R> {
    /// Starts reading. `frame` is the number of values in a frame, and `column` selects from a
    /// table.
    pub fn new(
        mut reader: R,
        format: Format,
        frame: usize,
        column: Option<String>,
    ) -> Result<Self> {
        // Samples are laid out as LLRs are.
        let format = if format == Format::Samples {
            Format::Llr
        } else {
            format
        };
        let is_text = matches!(format, Format::Bits | Format::Llr);
        ensure!(
            is_text || column.is_none(),
            "a binary stream has no columns",
            "remove `--column`"
        );
        // Bytes and packets may carry any file, including a NumPy one.
        let may_be_npy = matches!(format, Format::Npy | Format::Bytes | Format::Packets);
        ensure!(
            may_be_npy || !reader.fill_buf().map_err(unreadable)?.starts_with(MAGIC),
            "standard input is a .npy file",
            "use `--format npy`"
        );
        let reader = match format {
            Format::Bytes | Format::Packets => Reader::Bytes(reader),
            Format::Raw(number) => Reader::Raw(
                reader,
                Numbers {
                    number,
                    is_big_endian: false,
                    count: 0,
                },
            ),
            Format::Npy => Reader::Npy(reader, Npy::new(frame)),
            _ => Reader::Text(Box::new(Text::new(reader, format, frame, column))),
        };
        Ok(Self {
            reader,
            values: VecDeque::new(),
            has_ended: false,
            fault: None,
        })
    }

    /// The next `count` values, or fewer at the end of the input.
    pub fn take(&mut self, count: usize) -> Result<Vec<f32>> {
        self.fill(count);
        if let Some(fault) = self.fault.clone().filter(|_| self.values.len() < count) {
            return Err(fault);
        }
        Ok(self.values.drain(..count.min(self.values.len())).collect())
    }

    /// Drops the next `count` values.
    pub fn skip(&mut self, mut count: u64) -> Result<()> {
        while count > 0 {
            let dropped = self.take(count.min(1 << 16) as usize)?.len();
            ensure!(
                dropped > 0,
                "standard input ends {count} values before its first frame",
                "lower `--skip`"
            );
            count -= dropped as u64;
        }
        Ok(())
    }

    /// Returns `length` values from `start` values ahead, without consuming them. `None` if the
    /// input has too few.
    pub fn peek(&mut self, start: usize, length: usize) -> Option<Vec<f32>> {
        self.fill(start + length);
        (self.values.len() >= start + length)
            .then(|| self.values.range(start..start + length).copied().collect())
    }

    /// Takes the note that says how a table's header and columns were read. Later calls return
    /// `None`.
    pub fn note(&mut self) -> Option<String> {
        if let Reader::Text(text) = &mut self.reader {
            text.note.take()
        } else {
            None
        }
    }

    fn fill(&mut self, count: usize) {
        while self.values.len() < count && !self.has_ended {
            let values = &mut self.values;
            let has_more = match &mut self.reader {
                Reader::Text(text) => text.read(values),
                Reader::Bytes(reader) => read_bytes(reader, values),
                Reader::Raw(reader, numbers) => numbers
                    .read(reader, count - values.len(), values)
                    .map(|read| read > 0),
                Reader::Npy(reader, array) => array.read(reader, values),
            };
            self.has_ended = !matches!(has_more, Ok(true));
            self.fault = has_more.err();
        }
    }
}

fn read_bytes(reader: &mut impl BufRead, values: &mut VecDeque<f32>) -> Result<bool> {
    let bytes = reader.fill_buf().map_err(unreadable)?;
    values.extend(
        bytes
            .iter()
            .flat_map(|byte| (0..8).rev().map(move |bit| f32::from(byte >> bit & 1))),
    );
    let count = bytes.len();
    reader.consume(count);
    Ok(count > 0)
}

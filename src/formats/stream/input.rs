//! Reads a stream's values in any format.

use super::binary::Numbers;
use super::json::Json;
use super::npy::{MAGIC, Npy};
use super::npy_table::NpyTable;
use super::text::Text;
use super::{Format, STANDARD_INPUT, names, unreadable};
use crate::formats::rows::{Row, Rows};
use crate::formats::scalar::quote;
use crate::formats::source::decoded;
use nltc_core::error::{Error, Result, ensure};
use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::sync::Arc;

/// The most white space and square brackets that may come before the first object of JSON.
const MAX_BYTES_BEFORE_OBJECT: u64 = 4096;
/// The shortest frame whose bits are handed on without waiting for the end of their line.
const SHORTEST_RUN: usize = 16;

/// Appends some values to the queue, and returns false at the end of the input. It waits for at
/// most one value, row or frame.
type Reader = Box<dyn FnMut(&mut VecDeque<f32>) -> Result<bool>>;

/// A reader of LLRs, of samples, or of bits as 0 and 1. It does not wait for more input than it is
/// asked for, so it works on a live pipe.
pub(crate) struct Input {
    reader: Reader,
    values: VecDeque<f32>,
    /// Whether more values may come. An error is returned once the values before it have been taken.
    has_more: Result<bool>,
    /// Says how a table's header and columns were read, or which key of JSON was taken.
    pub note: Option<String>,
}

impl Input {
    /// Starts reading. `frame` is the number of values in a frame, and `column` selects from a
    /// table.
    pub fn new(
        mut bytes: impl BufRead + Send + 'static,
        format: Format,
        frame: usize,
        column: Option<&str>,
    ) -> Result<Self> {
        let is_text = matches!(format, Format::Bits | Format::Llr | Format::Samples);
        ensure!(
            is_text || format == Format::Npy || column.is_none(),
            "a binary stream has no columns",
            "remove `--column`"
        );
        // Bytes and packets may carry any file, including a NumPy one.
        let may_be_npy = matches!(format, Format::Npy | Format::Bytes | Format::Packets);
        if !may_be_npy {
            refuse_npy(&mut bytes)?;
        }
        Ok(match format {
            Format::Bytes | Format::Packets => {
                Self::of(move |values| read_bytes(&mut bytes, values))
            }
            Format::Raw(number) => {
                let mut numbers = Numbers::new(number);
                Self::of(move |values| Ok(numbers.read(&mut bytes, usize::MAX, values)? > 0))
            }
            Format::Npy => Self::of_npy(bytes, frame, column),
            _ => {
                let Sniffed { text, has_objects } = Sniffed::new(bytes)?;
                if has_objects {
                    return Self::of_json(text, format, frame, column, false);
                }
                let mut rows = Rows::new(text, STANDARD_INPUT);
                if format == Format::Bits && frame >= SHORTEST_RUN {
                    rows.cut_runs_at(frame);
                }
                Self::of_rows(rows, format, frame, column)?
            }
        })
    }

    /// The values that `reader` appends to its argument, until it returns false.
    pub fn of(reader: impl FnMut(&mut VecDeque<f32>) -> Result<bool> + 'static) -> Self {
        Self {
            reader: Box::new(reader),
            values: VecDeque::new(),
            has_more: Ok(true),
            note: None,
        }
    }

    fn of_npy(mut bytes: impl BufRead + 'static, frame: usize, column: Option<&str>) -> Self {
        let mut arrays = Npy::new(frame);
        let wanted = match column {
            None => return Self::of(move |values| arrays.read(&mut bytes, values)),
            Some(names::ALL) => {
                return Self::of(move |values| arrays.read_flat(&mut bytes, values));
            }
            Some(wanted) => wanted.to_owned(),
        };
        let index = wanted
            .parse::<usize>()
            .ok()
            .and_then(|number| number.checked_sub(1));
        let mut table = NpyTable::new(bytes);
        Self::of(move |values| {
            let Some(row) = table.next_row()? else {
                return Ok(false);
            };
            let Some(&value) = index.and_then(|index| row.get(index)) else {
                let cause = format!("the array has no column {}", quote(&wanted));
                return Err(Error::new(
                    cause,
                    format!("give a number from 1 to {}", row.len()),
                ));
            };
            values.push_back(value as f32);
            Ok(true)
        })
    }

    /// Reads a list or a table.
    pub(super) fn of_rows(
        rows: impl Iterator<Item = Result<Row>> + 'static,
        format: Format,
        frame: usize,
        column: Option<&str>,
    ) -> Result<Self> {
        let mut table = Text::open(rows, format, frame, column)?;
        Ok(Self {
            note: table.layout.note(),
            ..Self::of(move |values| table.read(values))
        })
    }

    /// Reads JSON objects, or arrays of them. `is_signal` says that they hold a recording.
    pub(super) fn of_json(
        text: impl BufRead + Send + 'static,
        format: Format,
        frame: usize,
        column: Option<&str>,
        is_signal: bool,
    ) -> Result<Self> {
        let json = Arc::new(Json {
            is_signal,
            format,
            wanted: column.map(str::to_owned),
            first_key: Default::default(),
        });
        let batches = json.clone().spawn(text, frame)?;
        let mut input = Self::of(move |values| {
            let batch = batches.recv().ok().transpose()?;
            Ok(batch.map(|batch| values.extend(batch)).is_some())
        });
        input.fill(1);
        input.note = json
            .first_key
            .get()
            .map(|key| format!("took the values of {}", quote(key)));
        Ok(input)
    }

    /// The next `count` values, or fewer at the end of the input.
    pub fn take(&mut self, count: usize) -> Result<Vec<f32>> {
        self.fill(count);
        if self.values.len() < count {
            self.has_more.clone()?;
        }
        let count = count.min(self.values.len());
        // Copying the queue's two slices is much quicker than collecting its values one by one.
        let (front, back) = self.values.as_slices();
        let front = &front[..count.min(front.len())];
        let taken = [front, &back[..count - front.len()]].concat();
        self.values.drain(..count);
        Ok(taken)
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

    fn fill(&mut self, count: usize) {
        while self.values.len() < count && matches!(self.has_more, Ok(true)) {
            self.has_more = (self.reader)(&mut self.values);
        }
    }
}

/// A text, and what its start shows.
pub(super) struct Sniffed {
    pub text: BufReader<Box<dyn Read + Send>>,
    /// Whether it begins with an object of JSON, or with an array of them.
    pub has_objects: bool,
}

impl Sniffed {
    pub fn new(bytes: impl BufRead + Send + 'static) -> Result<Self> {
        let mut text = BufReader::new(decoded(bytes));
        let mut start = Vec::new();
        for byte in text.by_ref().take(MAX_BYTES_BEFORE_OBJECT).bytes() {
            start.push(byte.map_err(unreadable)?);
            if !matches!(start.last(), Some(b'[' | b' ' | b'\t' | b'\r' | b'\n')) {
                break;
            }
        }
        Ok(Self {
            has_objects: start.ends_with(b"{"),
            text: BufReader::new(Box::new(Cursor::new(start).chain(text))),
        })
    }
}

/// Refuses a NumPy file that was given as something else.
pub(super) fn refuse_npy(bytes: &mut impl BufRead) -> Result<()> {
    ensure!(
        !bytes.fill_buf().map_err(unreadable)?.starts_with(MAGIC),
        "standard input is a .npy file",
        "use `--format npy`"
    );
    Ok(())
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

//! A NumPy array as a table, with a column for each channel.

use super::binary::Number;
use super::held::{BLOCK, failure};
use super::npy::Array;
use super::{MOST_COLUMNS, unreadable};
use nltc_core::error::{Error, Result, ensure};
use std::io::{BufRead, Read, Seek, SeekFrom};
use tempfile::SpooledTempFile;

/// The number of rows that are read at a time from an array that is stored a column at a time.
const BLOCK_ROWS: u64 = 4096;

/// Reads one array, or several in sequence, a row at a time. The shorter axis counts the columns.
pub(super) struct NpyTable<R> {
    reader: R,
    number: Number,
    is_big_endian: bool,
    /// The current array's size, and the number of its rows that have been read into `values`.
    width: usize,
    rows: u64,
    rows_read: u64,
    /// The whole array, if it is stored a column at a time.
    by_columns: Option<SpooledTempFile>,
    bytes: Vec<u8>,
    /// Some rows end to end, and the number of their values that have been returned.
    values: Vec<f64>,
    taken: usize,
}

fn cut_short() -> Error {
    Error::new("the NumPy file ends short of its shape", "save it again")
}

impl<R: BufRead> NpyTable<R> {
    pub fn new(reader: R) -> Self {
        Self {
            reader,
            number: Number::F32,
            is_big_endian: false,
            width: 0,
            rows: 0,
            rows_read: 0,
            by_columns: None,
            bytes: Vec::new(),
            values: Vec::new(),
            taken: 0,
        }
    }

    /// The type of the current array.
    pub fn number(&self) -> Number {
        self.number
    }

    /// The next row, or `None` at the end.
    pub fn next_row(&mut self) -> Result<Option<&[f64]>> {
        while self.taken == self.values.len() {
            if self.rows_read < self.rows {
                self.read_rows()?;
            } else if self.reader.fill_buf().map_err(unreadable)?.is_empty() {
                return Ok(None);
            } else {
                self.open_array()?;
            }
        }
        self.taken += self.width;
        Ok(Some(&self.values[self.taken - self.width..self.taken]))
    }

    fn open_array(&mut self) -> Result<()> {
        let Array {
            number,
            is_big_endian,
            shape,
            is_fortran,
        } = Array::read(&mut self.reader)?;
        let (rows, width, is_by_columns) = match shape[..] {
            _ if shape.contains(&0) => return Ok(()),
            [] => (1, 1, false),
            [rows] => (rows, 1, false),
            [rows, width] if rows >= width => (rows, width, is_fortran),
            [width, rows] => (rows, width, !is_fortran),
            _ => (0, u64::MAX, false),
        };
        ensure!(
            width <= MOST_COLUMNS as u64,
            "the array has shape {shape:?}, which is not that of up to {MOST_COLUMNS} channels",
            "save one signal; or to read it row by row as one stream, give `--column all`"
        );
        let before = self.width;
        ensure!(
            before == 0 || before as u64 == width,
            "an array of {width} columns follows one of {before}",
            "save one array"
        );
        (self.number, self.is_big_endian) = (number, is_big_endian);
        (self.width, self.rows, self.rows_read) = (width as usize, rows, 0);
        self.by_columns = None;
        if is_by_columns {
            let length = rows.saturating_mul(width * number.bytes() as u64);
            let mut file = SpooledTempFile::new(BLOCK);
            let mut data = self.reader.by_ref().take(length);
            if std::io::copy(&mut data, &mut file).map_err(failure)? < length {
                return Err(cut_short());
            }
            self.by_columns = Some(file);
        }
        Ok(())
    }

    /// Refills `values`. From a pipe, it waits for at most one row.
    fn read_rows(&mut self) -> Result<()> {
        let size = self.number.bytes();
        let ready = match self.by_columns {
            Some(_) => BLOCK_ROWS,
            None => {
                (self.reader.fill_buf().map_err(unreadable)?.len() / (size * self.width)) as u64
            }
        };
        let count = ready.clamp(1, self.rows - self.rows_read) as usize;
        self.bytes.resize(count * self.width * size, 0);
        let (mut row_stride, mut column_stride) = (self.width * size, size);
        if let Some(file) = &mut self.by_columns {
            (row_stride, column_stride) = (size, count * size);
            for (column, part) in (0..).zip(self.bytes.chunks_mut(column_stride)) {
                let start = (column * self.rows + self.rows_read) * size as u64;
                file.seek(SeekFrom::Start(start)).map_err(failure)?;
                file.read_exact(part).map_err(failure)?;
            }
        } else {
            self.reader
                .read_exact(&mut self.bytes)
                .map_err(|_| cut_short())?;
        }
        self.values.clear();
        self.taken = 0;
        for row in 0..count {
            for column in 0..self.width {
                let bytes = &self.bytes[row * row_stride + column * column_stride..][..size];
                self.values
                    .push(self.number.read(bytes, self.is_big_endian));
            }
        }
        self.rows_read += count as u64;
        let first = self.rows_read - count as u64 + 1;
        match self
            .values
            .chunks(self.width)
            .position(|row| row.iter().any(|value| value.is_nan()))
        {
            Some(row) => Err(Error::new(
                format!("row {} of the array has a NaN", first + row as u64),
                "give finite numbers",
            )),
            None => Ok(()),
        }
    }
}

//! NumPy's `.npy` files. A stream is one array or several in sequence. An array has one frame in
//! each row, or its frames end to end.

use super::binary::{Number, Numbers};
use super::unreadable;
use nltc_core::error::{Error, Result, ensure};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use std::collections::VecDeque;
use std::io::{BufRead, Read};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: usize = 1 << 16;
/// The most values in a column-major array, which must be held whole to be read by rows.
const MAX_TRANSPOSED_VALUES: u64 = 16_000_000;

pub(super) struct Npy {
    frame: usize,
    numbers: Numbers,
    /// The number of values still to be read from the current array.
    left: u64,
}

impl Npy {
    pub fn new(frame: usize) -> Self {
        Self {
            frame,
            numbers: Numbers::new(Number::F32),
            left: 0,
        }
    }

    /// Reads the next header, or appends some values to `values`. Returns false at the end.
    pub fn read(&mut self, reader: &mut impl BufRead, values: &mut VecDeque<f32>) -> Result<bool> {
        if self.left > 0 {
            self.read_values(reader, values)?;
            return Ok(true);
        }
        if reader.fill_buf().map_err(unreadable)?.is_empty() {
            return Ok(false);
        }
        let header = header(reader)?;
        (self.numbers.number, self.numbers.is_big_endian) = number(&header)?;
        let shape: Vec<u64> = header
            .shape()
            .iter()
            .copied()
            .filter(|&size| size != 1)
            .collect();
        self.left = shape
            .iter()
            .fold(1, |count: u64, &size| count.saturating_mul(size));
        let frame = self.frame as u64;
        ensure!(
            !matches!(shape[..], [rows, columns] if rows == frame && columns != frame),
            "the array has shape {shape:?}, with a frame in each column",
            "save its transpose, with a frame of {frame} values in each row"
        );
        if header.order() == Order::Fortran && shape.len() > 1 {
            self.read_by_rows(reader, &shape, values)?;
        }
        Ok(true)
    }

    fn read_values(&mut self, reader: &mut impl BufRead, values: &mut VecDeque<f32>) -> Result<()> {
        let left = self.left;
        let most = self.left.min(self.frame as u64) as usize;
        let count = self.numbers.read(reader, most, values)?;
        ensure!(
            count > 0,
            "the NumPy file ends {left} values short of its shape",
            "save it again"
        );
        self.left -= count as u64;
        Ok(())
    }

    fn read_by_rows(
        &mut self,
        reader: &mut impl BufRead,
        shape: &[u64],
        values: &mut VecDeque<f32>,
    ) -> Result<()> {
        ensure!(
            shape.len() == 2 && self.left <= MAX_TRANSPOSED_VALUES,
            "an array in Fortran order may have 2 axes, and up to the limit of {MAX_TRANSPOSED_VALUES} values",
            "save `numpy.ascontiguousarray(array)`"
        );
        let mut columns = VecDeque::new();
        while self.left > 0 {
            self.read_values(reader, &mut columns)?;
        }
        let rows = if columns.is_empty() {
            0
        } else {
            shape[0] as usize
        };
        for row in 0..rows {
            values.extend(columns.range(row..).step_by(rows));
        }
        Ok(())
    }
}

/// Reads an array's header. Its length is checked first, so that a damaged one cannot ask for
/// gigabytes.
fn header(reader: &mut impl BufRead) -> Result<NpyHeader> {
    let mut bytes = Vec::new();
    reader
        .by_ref()
        .take(12)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    let total = match bytes.strip_prefix(MAGIC) {
        Some(&[1, _, low, high, _, _]) => 10 + usize::from(u16::from_le_bytes([low, high])),
        Some(&[2 | 3, _, a, b, c, d]) => 12 + u32::from_le_bytes([a, b, c, d]) as usize,
        _ => 0,
    };
    let fix =
        "write one array with `numpy.save`; for bare numbers, use `--format f32`, `i16` or `i8`";
    if !(12..=MAX_HEADER_BYTES).contains(&total) {
        return Err(Error::new("standard input is not a NumPy .npy file", fix));
    }
    reader
        .by_ref()
        .take(total as u64 - 12)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    // The parser takes exponential time on deep brackets, which only a structured type has.
    let is_plain = bytes[12..]
        .iter()
        .filter(|byte| b"[{(".contains(byte))
        .count()
        <= 2;
    let header = is_plain
        .then(|| NpyHeader::from_reader(&bytes[..]).ok())
        .flatten();
    header.ok_or_else(|| {
        Error::new(
            "the NumPy file's header is damaged, or is not that of an array of numbers",
            fix,
        )
    })
}

/// The array's type, and whether it is big-endian.
fn number(header: &NpyHeader) -> Result<(Number, bool)> {
    if let DType::Plain(plain) = header.dtype() {
        let is_big_endian = plain.endianness() == Endianness::Big;
        match (plain.type_char(), plain.size_field() as usize) {
            (TypeChar::Int, bytes @ 1..=8) => return Ok((Number::Signed(bytes), is_big_endian)),
            (TypeChar::Uint | TypeChar::Bool, bytes @ 1..=8) => {
                return Ok((Number::Unsigned(bytes), is_big_endian));
            }
            (TypeChar::Float, bytes @ (2 | 4 | 8)) => {
                return Ok((Number::Float(bytes), is_big_endian));
            }
            _ => {}
        }
    }
    let cause = format!("the NumPy array has type {}", header.dtype().descr());
    Err(Error::new(
        cause,
        "save real numbers, such as `array.real.astype('float32')`",
    ))
}

/// The `.npy` header of an array of little-endian 32-bit floats, with one row for each frame.
pub(super) fn float_header(frames: u64, length: usize) -> Vec<u8> {
    let keys =
        format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({frames}, {length}), }}");
    // The four bytes give format version 1.0 and the text's length, 118, which makes the header 128
    // bytes.
    [MAGIC, &[1, 0, 118, 0], format!("{keys:117}\n").as_bytes()].concat()
}

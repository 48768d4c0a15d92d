//! NumPy's `.npy` files. A stream is one array or several in sequence. An array has one frame in
//! each row, or its frames end to end.

use super::binary::{Number, Numbers};
use super::layout::is_rising;
use super::unreadable;
use nltc_core::error::{Error, Result, ensure};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use std::collections::VecDeque;
use std::io::{BufRead, Read};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: usize = 1 << 16;
/// The most values in a column-major array, which must be held whole to be read by rows.
const MAX_TRANSPOSED_VALUES: u64 = 16_000_000;

/// The number of values that show whether a row or a column holds times.
const TELLING_VALUES: usize = 32;

/// What an array's header says.
pub(super) struct Array {
    pub number: Number,
    pub is_big_endian: bool,
    /// The shape, without the axes of length 1.
    pub shape: Vec<u64>,
    pub is_fortran: bool,
}

impl Array {
    pub fn read(reader: &mut impl BufRead) -> Result<Self> {
        let header = header(reader)?;
        let (number, is_big_endian) = number(&header)?;
        let sizes = header.shape().iter().copied();
        Ok(Self {
            number,
            is_big_endian,
            shape: sizes.filter(|&size| size != 1).collect(),
            is_fortran: header.order() == Order::Fortran,
        })
    }
}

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

    /// Appends some values to `values`, and returns false at the end. It refuses an array whose rows
    /// cannot be read as frames.
    pub fn read(&mut self, reader: &mut impl BufRead, values: &mut VecDeque<f32>) -> Result<bool> {
        if self.left > 0 || reader.fill_buf().map_err(unreadable)?.is_empty() {
            return self.read_flat(reader, values);
        }
        let array = Array::read(reader)?;
        let (shape, frame) = (&array.shape, self.frame as u64);
        ensure!(
            !matches!(shape[..], [rows, columns] if rows == frame && columns != frame),
            "the array has shape {shape:?}, with a frame in each column",
            "save its transpose, with a frame of {frame} values in each row"
        );
        let mut first = VecDeque::new();
        self.open(&array, reader, &mut first)?;
        if let [rows, columns] = shape[..]
            && columns != frame
        {
            let stride = if columns < rows.min(frame) {
                columns as usize
            } else {
                1
            };
            while self.left > 0 && first.len() < TELLING_VALUES * stride {
                self.read_values(reader, &mut first)?;
            }
            let leading = first.iter().step_by(stride).take(TELLING_VALUES);
            let leading: Vec<f64> = leading.map(|&value| value.into()).collect();
            ensure!(
                leading.len() < TELLING_VALUES || !is_rising(&leading),
                "the array has shape {shape:?}, and begins with times or row numbers",
                "choose the values with `--column`, counting from 1"
            );
        }
        values.append(&mut first);
        Ok(true)
    }

    /// The same as [`Self::read`], but it reads an array of any shape row by row.
    pub fn read_flat(
        &mut self,
        reader: &mut impl BufRead,
        values: &mut VecDeque<f32>,
    ) -> Result<bool> {
        if self.left > 0 {
            self.read_values(reader, values)?;
        } else if reader.fill_buf().map_err(unreadable)?.is_empty() {
            return Ok(false);
        } else {
            let array = Array::read(reader)?;
            self.open(&array, reader, values)?;
        }
        Ok(true)
    }

    /// Begins an array. One in Fortran order is appended to `values` whole.
    fn open(
        &mut self,
        array: &Array,
        reader: &mut impl BufRead,
        values: &mut VecDeque<f32>,
    ) -> Result<()> {
        (self.numbers.number, self.numbers.is_big_endian) = (array.number, array.is_big_endian);
        let sizes = array.shape.iter();
        self.left = sizes.fold(1, |count: u64, &size| count.saturating_mul(size));
        if array.is_fortran && array.shape.len() > 1 {
            self.read_by_rows(reader, &array.shape, values)?;
        }
        Ok(())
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

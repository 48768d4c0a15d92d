//! Streams of numbers of a fixed size.

use super::unreadable;
use nltc_core::error::{Result, ensure};
use std::collections::VecDeque;
use std::io::BufRead;

/// A type of number, with its size in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Number {
    pub const F32: Self = Self::Float(4);

    pub(super) fn bytes(self) -> usize {
        let (Self::Signed(bytes) | Self::Unsigned(bytes) | Self::Float(bytes)) = self;
        bytes
    }

    /// The number that these bytes hold.
    pub(super) fn read(self, bytes: &[u8], is_big_endian: bool) -> f64 {
        let append = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        let word = if is_big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rev().fold(0, append)
        };
        let unused = 64 - 8 * self.bytes();
        match self {
            Self::Signed(_) => ((word << unused) as i64 >> unused) as f64,
            Self::Unsigned(_) => word as f64,
            Self::Float(2) => half::f16::from_bits(word as u16).to_f64(),
            Self::Float(4) => f32::from_bits(word as u32).into(),
            Self::Float(_) => f64::from_bits(word),
        }
    }

    /// The step between numbers of this type near `value`, or up to twice that.
    pub(super) fn rounding(self, value: f64) -> f64 {
        match self {
            Self::Float(2) => value.abs() * half::f16::EPSILON.to_f64(),
            Self::Float(4) => value.abs() * f64::from(f32::EPSILON),
            Self::Float(_) => value.abs() * f64::EPSILON,
            _ => 1.0,
        }
    }

    /// Appends an LLR, little-endian. For an integer type it is rounded and clipped, but a nonzero
    /// LLR never becomes 0.
    pub(super) fn write(self, llr: f32, bytes: &mut Vec<u8>) {
        if self == Self::F32 {
            return bytes.extend(llr.to_le_bytes());
        }
        let most = (1i64 << (8 * self.bytes() - 1)) - 1;
        let size = if llr == 0.0 {
            0
        } else {
            (llr.abs().round() as i64).clamp(1, most)
        };
        bytes.extend(&(if llr < 0.0 { -size } else { size }).to_le_bytes()[..self.bytes()]);
    }
}

/// Reads numbers of one type.
pub(super) struct Numbers {
    pub number: Number,
    pub is_big_endian: bool,
    /// How many have been read.
    count: u64,
}

impl Numbers {
    /// Makes a reader of little-endian numbers.
    pub fn new(number: Number) -> Self {
        Self {
            number,
            is_big_endian: false,
            count: 0,
        }
    }

    /// Appends the numbers that `bytes` hold. The usual types have loops of their own, which
    /// vectorise.
    fn append(&self, bytes: &[u8], values: &mut VecDeque<f32>) {
        match (self.number, self.is_big_endian) {
            (Number::Signed(1), _) => {
                values.extend(bytes.iter().map(|&byte| f32::from(byte as i8)))
            }
            (Number::F32, false) => {
                values.extend(
                    bytes
                        .as_chunks()
                        .0
                        .iter()
                        .map(|&word| f32::from_le_bytes(word)),
                );
            }
            (number, is_big_endian) => {
                let numbers = bytes.chunks_exact(number.bytes());
                values.extend(numbers.map(|bytes| number.read(bytes, is_big_endian) as f32));
            }
        }
    }

    /// Appends up to `most` numbers to `values`, and blocks for at most one. Returns how many it
    /// read, which is 0 at the end of the input.
    pub fn read(
        &mut self,
        reader: &mut impl BufRead,
        most: usize,
        values: &mut VecDeque<f32>,
    ) -> Result<usize> {
        let size = self.number.bytes();
        let before = values.len();
        let buffer = reader.fill_buf().map_err(unreadable)?;
        if buffer.len() >= size || buffer.is_empty() {
            let count = (buffer.len() / size).min(most);
            self.append(&buffer[..count * size], values);
            reader.consume((values.len() - before) * size);
        } else {
            let mut bytes = vec![0; size];
            let last = self.count + 1;
            ensure!(
                reader.read_exact(&mut bytes).is_ok(),
                "standard input ends inside number {last}",
                "give whole numbers of {size} bytes each, or check `--format`"
            );
            values.push_back(self.number.read(&bytes, self.is_big_endian) as f32);
        }
        let good = match self.number {
            Number::Float(_) => values
                .range(before..)
                .take_while(|value| !value.is_nan())
                .count(),
            _ => values.len() - before,
        };
        let place = self.count + good as u64 + 1;
        let is_whole = before + good == values.len();
        values.truncate(before + good);
        ensure!(
            is_whole,
            "number {place} of standard input is NaN",
            "give finite numbers, and check `--format`"
        );
        self.count += good as u64;
        Ok(good)
    }
}

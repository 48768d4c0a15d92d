//! Bits and LLRs in a stream, a frame at a time.

mod binary;
mod bytes;
mod capture;
mod held;
mod infinity;
mod input;
mod json;
mod layout;
mod names;
mod npy;
mod npy_table;
mod output;
mod recording;
#[cfg(test)]
mod tests;
mod text;
mod value;
mod wav;
mod wav_reader;

pub(crate) use binary::Number;
pub(crate) use bytes::{Deframer, Ending, Framer};
pub(crate) use input::Input;
pub(crate) use output::Output;
pub(crate) use recording::{Medium, Modulator, Rate, Recording, Remark, Request};

use nltc_core::bits::Bits;
use nltc_core::error::{Error, file_error};

/// What messages call the stream.
const STANDARD_INPUT: &str = "standard input";
/// A row with more numbers than this is a list of samples, and not one sample of each channel.
const MOST_COLUMNS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    /// 0 and 1 as text.
    Bits,
    /// Eight bits to a byte, first bit most significant.
    Bytes,
    /// Packed bytes in which each frame starts a new byte, with no header, trailer or whitening.
    /// The C encoder uses this form.
    Packets,
    /// LLRs as text.
    Llr,
    /// LLRs as raw little-endian numbers.
    Raw(Number),
    /// LLRs as a NumPy file.
    Npy,
    /// A channel's outputs as text.
    Samples,
    /// The numbers of symbols as text.
    Symbols,
}

impl Format {
    pub fn is_soft(self) -> bool {
        !matches!(self, Self::Bits | Self::Bytes | Self::Packets)
    }

    /// The number of values from the start of one frame of `length` values to the start of the
    /// next.
    pub fn stride(self, length: usize) -> usize {
        if self == Self::Packets {
            length.next_multiple_of(8)
        } else {
            length
        }
    }
}

fn unreadable(error: std::io::Error) -> Error {
    file_error("read", STANDARD_INPUT.as_ref(), &error)
}

/// The bits that an [`Input`]'s values of 0 and 1 stand for.
pub(crate) fn to_bits(values: &[f32]) -> Bits {
    values.iter().map(|&value| value != 0.0).collect()
}

/// Removes and gives the whole bytes at the front of `bits`, but leaves at least `kept` bits.
fn drain_bytes(bits: &mut Bits, kept: usize) -> Vec<u8> {
    let drained = bits.len().saturating_sub(kept) / 8 * 8;
    let bytes = bits.slice(0, drained).to_bytes();
    *bits = bits.slice(drained, bits.len() - drained);
    bytes
}

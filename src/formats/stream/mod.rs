//! Bits and LLRs in a stream, a frame at a time.

mod binary;
mod held;
mod input;
mod json;
mod layout;
mod lines;
mod npy;
mod output;
mod recording;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod tokens;
mod value;
mod wav;

pub(crate) use binary::Number;
pub(crate) use input::Input;
pub(crate) use output::Output;
pub(crate) use recording::{Medium, Modulator, Recording};

use nltc_core::bits::Bits;
use nltc_core::family::Code;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    /// 0 and 1 as text.
    Bits,
    /// Eight bits to a byte, first bit most significant.
    Bytes,
    /// The same, with each frame starting a byte, and no padding or whitening: as the C encoder has
    /// them.
    Packets,
    /// LLRs as text.
    Llr,
    /// LLRs as raw little-endian numbers.
    Raw(Number),
    /// LLRs as a NumPy file.
    Npy,
    /// A channel's outputs as text.
    Samples,
}

impl Format {
    pub fn is_soft(self) -> bool {
        !matches!(self, Self::Bits | Self::Bytes | Self::Packets)
    }

    /// The values from the start of one frame of `length` to the start of the next.
    pub fn stride(self, length: usize) -> usize {
        if self == Self::Packets {
            length.next_multiple_of(8)
        } else {
            length
        }
    }

    /// What each frame of data in this format is XORed with.
    ///
    /// A nonlinear code has its density and its distance only on data that looks random, and files
    /// have long runs. So bytes are scrambled by x¹⁵ + x¹⁴ + 1, from all ones, unless the code has
    /// a scrambler of its own. Bits are left alone.
    pub fn scrambler(self, code: &Code) -> Bits {
        let mut register = if self == Self::Bytes && !code.abilities().is_scrambled {
            0x7fff_u16
        } else {
            0
        };
        let step = |_| {
            let bit = (register >> 14 ^ register >> 13) & 1;
            register = register << 1 | bit;
            bit == 1
        };
        (0..code.info_bits()).map(step).collect()
    }
}

/// The bits that an [`Input`]'s values of 0 and 1 stand for.
pub(crate) fn to_bits(values: &[f32]) -> Bits {
    values.iter().map(|&value| value != 0.0).collect()
}

//! The format that carries any number of bytes in a code's data frames.
//!
//! Version 2 is a header, the bytes, padding zeros, and a trailer that ends with the last frame.
//! Each frame carries a part of that sequence and then a mark, which is a fixed pattern of bits.
//! Version 1 is the bytes, a 1 and zeros, with no header and no marks. docs/formats.md has both in
//! full.

mod deframer;
mod framer;
#[cfg(test)]
mod tests;

pub(crate) use deframer::{Deframer, Ending};
pub(crate) use framer::Framer;

use nltc_core::bits::Bits;
use nltc_core::family::Code;

/// The first seven bytes of the header. The eighth is the version.
const MAGIC: u64 = u64::from_be_bytes(*b"\0\x8enltc\xb5\x1a");
const VERSION: u64 = 2;
const HEADER_BITS: usize = 64;
/// The trailer's length. It holds the number of data bytes and their checksum, in 64 bits each.
const TRAILER_BITS: usize = 128;
/// From this length, a frame can spare a whole byte for its mark.
const LONG_FRAME_BITS: usize = 128;

/// How one code's frames hold a stream.
#[derive(Clone)]
struct Layout {
    frame_bits: usize,
    /// The pattern that ends every frame of version 2, so that no piece of such a stream passes for
    /// one of version 1.
    ///
    /// Version 1 ends in a 1 that follows a whole number of bytes. If the frame length is even,
    /// that 1 is at an even position, and the mark's last 1 is at an odd one. If it is odd, the
    /// mark can pass for that 1 only after a multiple of eight frames, and eight marks then
    /// identify the version.
    mark: u64,
    mark_bits: usize,
    /// The sequence that each frame is XORed with. It is all zeros if the code has its own
    /// scrambler.
    whitening: Bits,
}

impl Layout {
    fn of(code: &Code) -> Self {
        Self::new(code.info_bits(), code.properties().is_scrambled)
    }

    fn new(frame_bits: usize, is_scrambled: bool) -> Self {
        let (mark, mark_bits) = match frame_bits {
            bits if bits % 2 == 1 => (0x80, 8),
            LONG_FRAME_BITS.. => (0x01, 8),
            _ => (1, 1),
        };
        let whitening = if is_scrambled {
            Bits::zeros(frame_bits)
        } else {
            whitening(frame_bits)
        };
        Self {
            frame_bits,
            mark,
            mark_bits,
            whitening,
        }
    }

    /// The bits of a frame before its mark. It is 0 if the frame is too short for version 2.
    fn payload_bits(&self) -> usize {
        self.frame_bits.saturating_sub(self.mark_bits)
    }

    /// Whitens a frame, or undoes that.
    fn whitened(&self, frame: &Bits) -> Bits {
        frame.combine(&self.whitening, |a, b| a ^ b)
    }

    fn is_marked(&self, frame: &Bits) -> bool {
        let payload = self.payload_bits();
        payload > 0 && frame.field(payload, self.mark_bits as u32) == self.mark
    }

    /// The number of frames in a stream of version 2 that carries `bytes` bytes.
    fn frames_for(&self, bytes: u64) -> u128 {
        let bits = 8 * u128::from(bytes) + (HEADER_BITS + TRAILER_BITS) as u128;
        bits.div_ceil(self.payload_bits() as u128)
    }
}

/// The whitening sequence, from the LFSR x¹⁵ + x¹⁴ + 1 started at all ones. A nonlinear code has
/// its density and its distance only on data that looks random, and files have long runs.
fn whitening(bits: usize) -> Bits {
    let mut register = 0x7fff_u16;
    let step = |_| {
        let bit = (register >> 14 ^ register >> 13) & 1;
        register = register << 1 | bit;
        bit == 1
    };
    (0..bits).map(step).collect()
}

/// The first eight bytes of the BLAKE3 hash.
fn checksum(hasher: &blake3::Hasher) -> u64 {
    let mut first = [0; 8];
    hasher.finalize_xof().fill(&mut first);
    u64::from_be_bytes(first)
}

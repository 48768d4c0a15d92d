//! Where a turbo codeword's bits lie, for programs that encode or decode it outside this crate.

use super::{BitOrder, Tail, TurboCode};

/// What follows from a code's parts about the arrangement of its codeword.
pub struct CodewordLayout<'a> {
    /// The symbols of data in a frame.
    pub symbols: usize,
    pub tails: &'a [Tail; 2],
    /// Where each encoder's tail begins among the `encoded_bits`.
    pub tail_starts: [usize; 2],
    /// The bits that the encoders send, before any rate matching.
    pub encoded_bits: usize,
    pub bit_order: BitOrder,
    /// The circular buffer of any rate matching or reordering, as indices of encoded bits.
    pub buffer: Option<&'a [u32]>,
}

impl<'a> CodewordLayout<'a> {
    pub fn of(code: &'a TurboCode) -> Self {
        Self {
            symbols: code.symbols,
            tails: &code.tails,
            tail_starts: [0, 1].map(|side| code.tail_start(side)),
            encoded_bits: code.unmatched_bits(),
            bit_order: code.bit_order(),
            buffer: code.matching.as_ref().map(|matching| &matching.buffer[..]),
        }
    }
}

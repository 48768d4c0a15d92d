//! Lets `serde_json` read the `Infinity` that Python writes, which is the LLR of a certain bit.

use std::io::{Read, Result};

const WORD: &[u8; 8] = b"Infinity";
/// A number that is infinite as an `f32`. It is as long as the word, so errors keep their columns.
const NUMBER: &[u8; 8] = b"1.0e+300";

/// JSON in which each `Infinity` outside a string is replaced by a large number.
pub(super) struct FiniteJson<R> {
    text: R,
    is_in_string: bool,
    is_escaped: bool,
    /// How many of the latest bytes spell the start of the word.
    matched: usize,
}

impl<R> FiniteJson<R> {
    pub fn new(text: R) -> Self {
        Self {
            text,
            is_in_string: false,
            is_escaped: false,
            matched: 0,
        }
    }
}

impl<R: Read> Read for FiniteJson<R> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let count = self.text.read(buffer)?;
        for byte in &mut buffer[..count] {
            self.is_in_string ^= *byte == b'"' && !self.is_escaped;
            self.is_escaped = *byte == b'\\' && !self.is_escaped;
            if !self.is_in_string && *byte == WORD[self.matched] {
                *byte = NUMBER[self.matched];
                self.matched = (self.matched + 1) % WORD.len();
            } else if std::mem::take(&mut self.matched) > 0 {
                // A part of the word, such as `Inf`, must not pass for a shorter number.
                *byte = b'?';
            }
        }
        Ok(count)
    }
}

//! The decoded data that `decode` and `receive` write.

use super::{print, print_while_read};
use crate::engine::inform;
use crate::formats::stream::{Deframer, Ending, Format, Output};
use nltc_core::bits::Bits;
use nltc_core::error::Result;
use nltc_core::family::Code;

pub(super) enum DataWriter {
    /// Writes each frame on its own, outside any byte stream format.
    Frames(Output),
    Bytes(Box<Deframer>),
}

impl DataWriter {
    /// Makes a writer. `sign` multiplies any LLRs, and `is_packed` says that the codewords come as
    /// bytes.
    pub fn new(format: Format, sign: f32, code: &Code, is_packed: bool) -> Self {
        if format == Format::Bytes {
            Self::Bytes(Box::new(Deframer::new(code, is_packed)))
        } else {
            Self::Frames(Output::new(format, sign, code.info_bits()))
        }
    }

    /// Writes a frame's `posteriors`, or its data if they are empty. Returns false once the reader
    /// has closed the pipe.
    pub fn write(&mut self, data: &Bits, posteriors: &[f32], has_converged: bool) -> Result<bool> {
        let bytes = match self {
            Self::Frames(output) if posteriors.is_empty() => output.bits(data)?,
            Self::Frames(output) => output.llrs(posteriors.iter().copied())?,
            Self::Bytes(deframer) => deframer.push(data, has_converged)?,
        };
        print_while_read(&bytes)
    }

    /// Writes what is left. The inner result is true if a checksum verified all the data, false if
    /// there was no checksum, and an error if a byte stream is damaged.
    pub fn finish(self) -> Result<Result<bool>> {
        let deframer = match self {
            Self::Frames(output) => return output.finish(print).map(|()| Ok(false)),
            Self::Bytes(deframer) => deframer,
        };
        let (last, ending) = deframer.finish();
        print(last)?;
        if matches!(ending, Ok(Ending::Unchecked)) {
            inform(
                "note: this was read as a byte stream of version 1, which has no checksum; its last 1 was taken \
                 for the end marker. For the C encoder's packets, use `packets` in place of `bytes`",
            );
        }
        Ok(ending.map(|ending| ending == Ending::Verified))
    }
}

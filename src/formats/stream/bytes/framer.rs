//! Packs bytes into the frames of a stream of version 2.

use super::{HEADER_BITS, Layout, MAGIC, TRAILER_BITS, VERSION, checksum};
use nltc_core::bits::Bits;
use nltc_core::error::{Result, ensure};
use nltc_core::family::Code;

pub(crate) struct Framer {
    layout: Layout,
    /// Bits that do not yet fill a frame.
    pending: Bits,
    hasher: blake3::Hasher,
}

impl Framer {
    pub fn new(code: &Code) -> Result<Self> {
        Self::with(Layout::of(code))
    }

    pub(super) fn with(layout: Layout) -> Result<Self> {
        let bits = layout.frame_bits;
        ensure!(
            layout.payload_bits() > 0,
            "a frame of {bits} bits is too short for a stream of bytes",
            "use a code with an even number of data bits or with 9 or more, or use `--format bits`"
        );
        let mut pending = Bits::default();
        pending.push(MAGIC << 8 | VERSION, HEADER_BITS as u32);
        Ok(Self {
            layout,
            pending,
            hasher: blake3::Hasher::new(),
        })
    }

    /// The bytes that will complete the next frame. A live pipe should not be asked for more.
    pub fn wanted_bytes(&self) -> usize {
        let missing = self
            .layout
            .payload_bits()
            .saturating_sub(self.pending.len());
        missing.div_ceil(8).max(1)
    }

    /// Gives the frames that these bytes complete.
    pub fn push(&mut self, bytes: &[u8]) -> Vec<Bits> {
        self.hasher.update(bytes);
        for &byte in bytes {
            self.pending.push(byte.into(), 8);
        }
        self.whole_frames()
    }

    /// Gives the last frames.
    pub fn finish(mut self) -> Vec<Bits> {
        let unpadded = self.pending.len() + TRAILER_BITS;
        let padding = unpadded.next_multiple_of(self.layout.payload_bits()) - unpadded;
        self.pending.append(&Bits::zeros(padding));
        self.pending.push(self.hasher.count(), 64);
        self.pending.push(checksum(&self.hasher), 64);
        self.whole_frames()
    }

    fn whole_frames(&mut self) -> Vec<Bits> {
        let payload = self.layout.payload_bits();
        let count = self.pending.len() / payload;
        let mut frames = Vec::new();
        for index in 0..count {
            let mut frame = self.pending.slice(index * payload, payload);
            frame.push(self.layout.mark, self.layout.mark_bits as u32);
            frames.push(self.layout.whitened(&frame));
        }
        self.pending = self
            .pending
            .slice(count * payload, self.pending.len() % payload);
        frames
    }
}

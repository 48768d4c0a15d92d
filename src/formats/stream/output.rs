//! Frames as the bytes of an output stream.

use super::Format;
use crate::bits::Bits;

/// A certain bit as an LLR.
const CERTAIN: f32 = 20.0;

pub(crate) struct Output {
    format: Format,
    /// What LLRs are multiplied by: 1, or −1 for the opposite convention.
    sign: f32,
    /// Bits that do not yet fill a byte.
    spare: Bits,
}

impl Output {
    pub fn new(format: Format, sign: f32) -> Self {
        Self { format, sign, spare: Bits::default() }
    }

    /// A frame of LLRs in a soft format, as one line if that is text.
    pub fn llrs(&self, llrs: impl Iterator<Item = f32>) -> Vec<u8> {
        let llrs = llrs.map(|llr| self.sign * llr + 0.0);
        match self.format {
            Format::F32 => llrs.flat_map(f32::to_le_bytes).collect(),
            _ => (llrs.map(|llr| llr.to_string()).collect::<Vec<_>>().join(" ") + "\n").into(),
        }
    }

    /// A frame, as one line if the format is text.
    pub fn bits(&mut self, bits: &Bits) -> Vec<u8> {
        match self.format {
            Format::Bits => bits.iter().map(|one| b'0' + u8::from(one)).chain([b'\n']).collect(),
            Format::Llr | Format::F32 | Format::Samples => {
                self.llrs(bits.iter().map(|one| if one { -CERTAIN } else { CERTAIN }))
            }
            Format::Bytes => {
                self.spare.append(bits);
                let whole = self.spare.len() / 8;
                let bytes = (0..whole).map(|index| self.spare.field(8 * index, 8) as u8).collect();
                self.spare = self.spare.slice(8 * whole, self.spare.len() % 8);
                bytes
            }
        }
    }

    pub fn spare_bits(&self) -> usize {
        self.spare.len()
    }

    /// A last partial byte, filled with zeros.
    pub fn finish(self) -> Vec<u8> {
        if self.spare.is_empty() { Vec::new() } else { vec![self.spare.field(0, 8) as u8] }
    }
}

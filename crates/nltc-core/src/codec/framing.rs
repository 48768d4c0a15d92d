//! What a link puts around a code of any family: a CRC on the data, constant bits among the
//! codeword's, and a sync word before them.

use super::{Crc, Decision};
use crate::bits::Bits;
use crate::modem::Received;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// The CRC, padding and sync word of a code. The default has none of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Framing {
    pub crc: Option<Crc>,
    pub padding: Padding,
    pub sync: Vec<bool>,
}

/// Constant bits, evenly spread, which dim or brighten a code that has no density of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Padding {
    pub bits: usize,
    pub is_ones: bool,
}

impl Padding {
    /// The padding that brings `length` bits of density `own` closest to `density`, which must be
    /// between 0 and 1.
    pub fn reaching(density: f64, own: f64, length: usize) -> Self {
        let is_ones = density > own;
        let room = if is_ones { 1.0 - density } else { density };
        Self {
            bits: (length as f64 * (density - own).abs() / room).round() as usize,
            is_ones,
        }
    }
}

impl Framing {
    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    pub fn crc_bits(&self) -> usize {
        self.crc.map_or(0, |crc| crc.bits as usize)
    }

    /// The bits that are sent besides the code's own.
    pub fn added_bits(&self) -> usize {
        self.padding.bits + self.sync.len()
    }

    /// The ones density of the whole frame, if the code's own `length` bits have density `own`.
    pub fn density(&self, own: f64, length: usize) -> f64 {
        if self.added_bits() == 0 {
            return own;
        }
        let padded = usize::from(self.padding.is_ones) * self.padding.bits;
        let ones = padded + self.sync.iter().filter(|&&bit| bit).count();
        (own * length as f64 + ones as f64) / (length + self.added_bits()) as f64
    }

    /// The message that the code encodes: `data`, followed by its CRC if there is one.
    pub fn with_crc(&self, data: &Bits) -> Bits {
        self.crc
            .map_or_else(|| data.clone(), |crc| crc.appended(data))
    }

    /// Splits a decoded message into its data and its CRC, and checks the CRC.
    pub(crate) fn check_crc(&self, message: &Bits, iterations: u32) -> Decision {
        Decision {
            data: message.slice(0, message.len() - self.crc_bits()),
            iterations,
            passes_crc: self.crc.map(|crc| crc.holds(message)),
        }
    }

    /// The position in the transmitted frame of each of the code's `length` bits.
    pub fn places(&self, length: usize) -> impl Iterator<Item = usize> {
        let padded = (length + self.padding.bits) as u64;
        (0..length as u64).map(move |at| self.sync.len() + (at * padded / length as u64) as usize)
    }

    /// Adds the sync word and the padding to the codeword `word`.
    pub(crate) fn wrap(&self, word: Bits) -> Bits {
        if self.added_bits() == 0 {
            return word;
        }
        let mut sent: Bits = self.sync.iter().copied().collect();
        if self.padding.bits == 0 {
            sent.append(&word);
            return sent;
        }
        let mut body = self.places(word.len()).zip(word.iter()).peekable();
        for place in sent.len()..word.len() + self.added_bits() {
            let own = body.next_if(|(own, _)| *own == place);
            sent.push(own.map_or(self.padding.is_ones, |(_, bit)| bit).into(), 1);
        }
        sent
    }

    /// Removes the sync word and the padding from a received frame.
    pub(crate) fn strip<'a>(&self, received: &'a Received) -> Cow<'a, Received> {
        if self.added_bits() == 0 {
            return Cow::Borrowed(received);
        }
        Cow::Owned(received.select(self.places(received.len() - self.added_bits())))
    }
}

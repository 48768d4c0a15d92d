//! Cyclic redundancy checks on any number of bits.

use crate::bits::{Bits, low_mask};
use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};

/// The parameters of a CRC. The `polynomial` is written without its leading term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Crc {
    pub bits: u32,
    pub polynomial: u32,
    /// The initial value of the register.
    pub initial: u32,
    /// The value that is XORed with the register at the end.
    pub last: u32,
    /// Whether each byte, of the data and of the check, goes least significant bit first.
    pub is_reflected: bool,
}

impl Crc {
    /// The packet CRC of 16, 24 or 32 bits: CRC-16/CCITT-FALSE, LTE's CRC-24A or Ethernet's CRC-32.
    pub fn of_packet(bits: u64) -> Result<Self> {
        let (polynomial, initial, is_reflected) = match bits {
            16 => (0x1021, 0xffff, false),
            24 => (0x86_4cfb, 0, false),
            32 => (0x04c1_1db7, u32::MAX, true),
            _ => {
                let cause = format!("there is no CRC of {bits} bits");
                return Err(Error::new(cause, "use 16, 24 or 32"));
            }
        };
        Ok(Self {
            bits: bits as u32,
            polynomial,
            initial,
            last: if is_reflected { u32::MAX } else { 0 },
            is_reflected,
        })
    }

    /// The CRC with this width and polynomial, whose register starts at zero.
    pub(crate) fn plain(bits: u32, polynomial: u32) -> Self {
        Self {
            bits,
            polynomial,
            initial: 0,
            last: 0,
            is_reflected: false,
        }
    }

    /// The CRC of the first `length` bits of `data`, in the order in which its bits are appended.
    fn of(&self, data: &Bits, length: usize) -> u64 {
        if self.bits == 0 {
            return 0;
        }
        // The register is kept at the top of a word, so that data can be added 32 bits at a time.
        let polynomial = u64::from(self.polynomial) << (64 - self.bits);
        let mut register = u64::from(self.initial) << (64 - self.bits);
        let stride = if self.is_reflected { 8 } else { 32 };
        for at in (0..length).step_by(stride) {
            let width = (length - at).min(stride) as u32;
            let field = data.field(at, width);
            register ^= if self.is_reflected {
                field.reverse_bits()
            } else {
                field << (64 - width)
            };
            for _ in 0..width {
                register = register << 1 ^ (polynomial & (register >> 63).wrapping_neg());
            }
        }
        let check = (register >> (64 - self.bits) ^ u64::from(self.last)) & low_mask(self.bits);
        if self.is_reflected {
            (check as u32).reverse_bits().swap_bytes().into()
        } else {
            check
        }
    }

    pub(crate) fn appended(&self, data: &Bits) -> Bits {
        let mut word = data.clone();
        word.push(self.of(data, data.len()), self.bits);
        word
    }

    /// Whether `word` ends in the check bits of the rest.
    pub(crate) fn holds(&self, word: &Bits) -> bool {
        let length = word.len() - self.bits as usize;
        self.of(word, length) == word.field(length, self.bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_catalogued_check_values() {
        let mut data = Bits::default();
        for byte in *b"123456789" {
            data.push(byte.into(), 8);
        }
        // Ethernet sends 0xCBF43926 from its least significant byte.
        for (bits, check) in [(16, 0x29b1), (24, 0xcd_e703), (32, 0x2639_f4cb)] {
            let crc = Crc::of_packet(bits).unwrap();
            let word = crc.appended(&data);
            assert_eq!(word.field(72, bits as u32), check);
            assert!(crc.holds(&word));
        }
    }

    #[test]
    fn any_one_wrong_bit_fails_at_any_length() {
        for length in [1, 13, 70] {
            let data: Bits = (0..length).map(|at| at % 3 == 0).collect();
            for crc in [
                Crc::of_packet(16),
                Crc::of_packet(32),
                Ok(Crc::plain(6, 0x21)),
            ]
            .map(Result::unwrap)
            {
                let word = crc.appended(&data);
                for wrong in 0..word.len() {
                    let bits = word.iter().enumerate();
                    assert!(!crc.holds(&bits.map(|(at, bit)| bit != (at == wrong)).collect()));
                }
            }
        }
    }
}

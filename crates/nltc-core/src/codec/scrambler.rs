//! Whitening of the data. A nonlinear code has its density and its distance only on data that looks
//! random.

use crate::bits::Bits;
use serde::{Deserialize, Serialize};

/// The byte patterns that idle links and padded files repeat.
const IDLE_BYTES: [u8; 9] = [0x00, 0xff, 0x55, 0xaa, 0x33, 0xcc, 0x0f, 0xf0, b' '];
/// The search for a seed stops once every idle pattern's codeword is this close to the density.
const IDLE_TOLERANCE: f64 = 0.008;
/// The most codeword bits that the search for a seed encodes.
const SEARCH_BITS: f64 = 1e8;

/// XORs every frame with the same words of Marsaglia's 32-bit xorshift generator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scrambler {
    pub seed: u16,
}

impl Scrambler {
    /// Scrambles or unscrambles one frame.
    pub fn apply(self, data: &Bits) -> Bits {
        // The generator would stick at zero. An odd multiple of 1 to 2¹⁶ is never zero mod 2³².
        let mut state = (u32::from(self.seed) + 1).wrapping_mul(0x9e37_79b9);
        let mut next = || {
            state ^= state << 13;
            state ^= state >> 17;
            state ^= state << 5;
            u64::from(state)
        };
        Bits::from_words(data.len(), |index| {
            data.words()[index] ^ (next() << 32 | next())
        })
    }

    /// The scrambler under which idle data comes nearest to `density`.
    ///
    /// Constant data gives the same codeword every time, so its density never averages out, and one
    /// short codeword can be several hundredths off. `effort` is a share of the longest search.
    pub fn for_idle_data(
        info_bits: usize,
        density: f64,
        effort: f64,
        encode: impl Fn(&Bits) -> Bits,
    ) -> Self {
        let frames =
            IDLE_BYTES.map(|byte| Bits::from_words(info_bits, |_| u64::from_be_bytes([byte; 8])));
        let mut best = Self::default();
        let mut least_stray = f64::INFINITY;
        let mut spent = 0;
        for scrambler in (0..=u16::MAX).map(|seed| Self { seed }) {
            let mut stray: f64 = 0.0;
            for frame in &frames {
                let codeword = encode(&scrambler.apply(frame));
                spent += codeword.len();
                stray = stray.max((codeword.ones() as f64 / codeword.len() as f64 - density).abs());
                if stray >= least_stray {
                    break;
                }
            }
            if stray < least_stray {
                (best, least_stray) = (scrambler, stray);
            }
            if least_stray <= IDLE_TOLERANCE || spent as f64 >= effort * SEARCH_BITS {
                break;
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sequence_is_xorshift_from_its_documented_start() {
        // The expected values were computed independently, from x = 0x9e3779b9 and the shifts 13,
        // 17 and 5.
        let sequence = Scrambler::default().apply(&Bits::zeros(96));
        assert_eq!(
            [0, 32, 64].map(|at| sequence.field(at, 32)),
            [0x510c_4619, 0xe02e_553e, 0x7bb9_8f3a]
        );
        assert_eq!(Scrambler::default().apply(&sequence), Bits::zeros(96));
    }
}

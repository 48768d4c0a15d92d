//! Arıkan's transform, in natural order. It is its own inverse.

use crate::bits::Bits;

/// Masks of the first half of each block in a word, for blocks of 2, 4 and so on to 64 bits.
const FIRST_HALVES: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// The polar transform: bit j of the result is the XOR of the bits i with `i & j == j`. The length
/// must be a power of two.
pub(super) fn transform(bits: &Bits) -> Bits {
    let mut words = bits.words().to_vec();
    for word in &mut words {
        for (level, halves) in FIRST_HALVES.into_iter().enumerate() {
            *word ^= *word << (1 << level) & halves;
        }
    }
    let mut half = 1;
    while half < words.len() {
        for pair in words.chunks_mut(2 * half) {
            for at in 0..half {
                pair[at] ^= pair[half + at];
            }
        }
        half *= 2;
    }
    Bits::from_words(bits.len(), |index| words[index])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;

    #[test]
    fn it_is_the_kronecker_power() {
        for length in [1, 4, 16, 64, 512] {
            let bits = Bits::random(length, &mut Seed::new(1).rng());
            let sum = |j: usize| (0..length).filter(|i| i & j == j && bits.bit(*i)).count();
            let expected: Bits = (0..length).map(|j| sum(j) % 2 == 1).collect();
            assert_eq!(transform(&bits), expected);
        }
    }
}

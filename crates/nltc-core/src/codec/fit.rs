//! Whether a decoded codeword explains what was received.
//!
//! A decoder's own confidence is not enough: given another code's word, or a wrong model of the
//! channel, it can be sure of nonsense. But some word of 2^K always shares up to K bits of
//! information with any input by chance, and a word that was really sent shares more.

use super::agreement::{Agreement, is_lopsided};
use super::histogram::Histogram;
use crate::bits::Bits;
use crate::channel::{Evidence, Received};

/// Soft values are sorted by the octave of their LLR, from 2⁻³ up, in this many octaves a sign.
const OCTAVES: usize = 7;
/// From this length on, a frame fills bins of half an octave.
const FINE_LENGTH: usize = 4096;
/// A codeword whose weight is this many standard deviations from its code's did not come from
/// random data.
const UNUSUAL: f64 = 3.0;
/// Few codes decode hard bits that carry less than this multiple of their data.
const MARGIN: f64 = 1.2;

/// Whether hard bits that share `information` with a constant word are too close to it to be just
/// sparse.
pub(crate) fn rules_out_sparse_bits(information: f64, info_bits: usize, length: usize) -> bool {
    information >= (MARGIN * info_bits as f64).min(length as f64 / 2.0)
}

/// How well a codeword explains what was received.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Fit {
    /// The information that the two share, in bits for the whole frame.
    pub information: f64,
    /// Whether the codeword is all or nearly all one bit.
    pub is_lopsided: bool,
}

impl Fit {
    /// `density` is the code's share of ones on random data.
    pub fn of(codeword: &Bits, density: f64, received: &Received) -> Self {
        let ones = codeword.ones() as f64;
        let length = codeword.len() as f64;
        let mut information = Self::mutual_information(codeword, received);
        // A word of few ones, as from sparse data, has little entropy to share, however plainly it
        // was received.
        if (ones - density * length).abs() > UNUSUAL * (length * density * (1.0 - density)).sqrt() {
            let histogram = Histogram::against(&received.llrs(), codeword.iter());
            information = information.max(Agreement::new(histogram, density).information());
        }
        Self {
            information,
            is_lopsided: is_lopsided(ones / length, density),
        }
    }

    fn mutual_information(codeword: &Bits, received: &Received) -> f64 {
        let counts = match &received.evidence {
            Evidence::Hard { bits, .. } => {
                let both = codeword.combine(bits, |sent, heard| sent & heard).ones();
                let lost = codeword.ones() - both;
                let gained = bits.ones() - both;
                vec![
                    [codeword.len() - both - lost - gained, lost],
                    [gained, both],
                ]
            }
            Evidence::Soft(pairs) => binned(codeword, pairs),
        };
        let weight = |count: usize| {
            if count == 0 {
                0.0
            } else {
                count as f64 * libm::log2(count as f64)
            }
        };
        let entropy =
            |[zeros, ones]: [usize; 2]| weight(zeros + ones) - weight(zeros) - weight(ones);
        let unexplained: f64 = counts.into_iter().map(entropy).sum();
        entropy([codeword.len() - codeword.ones(), codeword.ones()]) - unexplained
    }

    /// Whether chance cannot account for it, in a code of `info_bits`.
    pub fn is_convincing(self, info_bits: usize) -> bool {
        self.information >= info_bits as f64 - (info_bits as f64).sqrt()
    }
}

/// The zeros and the ones of `codeword` that fall in each bin of LLR.
fn binned(codeword: &Bits, pairs: &[[f32; 2]]) -> Vec<[usize; 2]> {
    let per_octave = if pairs.len() >= FINE_LENGTH { 2 } else { 1 };
    // An LLR of size x leaves e^−x for the less likely value, so the edges fall.
    let edge = |index: usize| libm::exp(-libm::exp2(index as f64 / per_octave as f64 - 3.0)) as f32;
    let edges: Vec<f32> = std::iter::once(1.0)
        .chain((0..OCTAVES * per_octave).map(edge))
        .collect();
    let mut counts = vec![[0; 2]; 2 * (edges.len() + 1)];
    for (sent, &[zero, one]) in codeword.iter().zip(pairs) {
        let size = edges.partition_point(|&edge| zero.min(one) < edge);
        counts[2 * size + usize::from(one > zero)][usize::from(sent)] += 1;
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::Channel;
    use crate::seed::Seed;

    #[test]
    fn the_word_sent_shares_the_channels_information_and_another_shares_none() {
        let mut rng = Seed::new(1).rng();
        let [sent, other] = [(); 2].map(|()| Bits::random(200_000, &mut rng));
        for channel in [
            Channel::z(0.3),
            Channel::bec(0.4),
            Channel::awgn(0.0, 0.5),
            Channel::awgn(0.0, 0.1),
        ] {
            let channel = channel.unwrap();
            let received = channel.transmit(&sent, 2);
            let per_bit = |word: &Bits| Fit::of(word, 0.5, &received).information / 2e5;
            assert!(
                (per_bit(&sent) - channel.information(0.5)).abs() < 0.006,
                "{channel}"
            );
            assert!(per_bit(&other) < 2e-4, "{channel}");
        }
    }
}

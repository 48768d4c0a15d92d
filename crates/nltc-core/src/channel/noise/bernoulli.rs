//! Bernoulli noise, 64 bits at a time.

use crate::seed::Stream;
use rand::Rng;

/// Independent bits that are 1 with a probability held to 64 binary places.
pub(crate) struct Bernoulli {
    fraction: u64,
    certain: bool,
}

impl Bernoulli {
    pub fn new(p: f64) -> Self {
        Self {
            fraction: (p * 18_446_744_073_709_551_616.0) as u64,
            certain: p >= 1.0,
        }
    }

    /// Draws 64 bits by comparing 64 uniform fractions with p, one binary place at a time. Each
    /// place decides half of the remaining bits, so a word takes about nine draws.
    #[inline]
    pub fn word(&self, rng: &mut Stream) -> u64 {
        if self.certain {
            return u64::MAX;
        }
        let mut below = 0;
        let mut open = u64::MAX;
        let mut places = self.fraction;
        while open != 0 && places != 0 {
            // Take the first eight places without testing `open`, to keep the branch predictable.
            let count = if places == self.fraction && open == u64::MAX {
                8
            } else {
                2
            };
            for _ in 0..count {
                let place = ((places as i64) >> 63) as u64;
                let differs = rng.next_u64();
                below |= open & differs & place;
                open &= !differs;
                places <<= 1;
            }
        }
        below
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;

    #[test]
    fn counts_per_word_have_the_binomial_mean_and_variance() {
        let mut rng = Seed::new(1).rng();
        for p in [0.0, 0.0007, 0.188, 0.5, 0.793, 1.0] {
            let noise = Bernoulli::new(p);
            let counts: Vec<f64> = (0..40_000)
                .map(|_| noise.word(&mut rng).count_ones().into())
                .collect();
            let expected = 64.0 * p * (1.0 - p);
            let mean = counts.iter().sum::<f64>() / 4e4;
            let variance = counts
                .iter()
                .map(|count| (count - mean).powi(2))
                .sum::<f64>()
                / 4e4;
            assert!(
                (mean - 64.0 * p).abs() <= 4.0 * (expected / 4e4).sqrt(),
                "p = {p}"
            );
            assert!((variance - expected).abs() <= 0.1 * expected, "p = {p}");
        }
    }
}

//! A shortened binary BCH code, as an outer code that clears the few wrong bits of an error floor.

use super::{Trellis, frame_symbols};
use crate::bits::Bits;
use crate::error::{Error, Result, ensure};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

pub const MAX_CORRECTS: usize = 200;
/// The most zeros that may be appended to a BCH codeword to make a valid turbo frame.
pub const MAX_PADDING: usize = 1000;
const FIELD_BITS: std::ops::RangeInclusive<usize> = 3..=22;

/// A systematic BCH code. A codeword is the data, followed by the remainder of data·x^parity
/// divided by the generator. The highest power comes first.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "BchSize")]
pub struct Bch {
    pub info_bits: usize,
    pub corrects: usize,
    /// Whether the decoder tries again on a frame that this code finds wrong.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub retries: bool,
    #[serde(skip)]
    field: Arc<Field>,
    /// The generator without its leading term.
    #[serde(skip)]
    generator: Bits,
}

#[derive(Deserialize)]
struct BchSize {
    info_bits: usize,
    corrects: usize,
    #[serde(default)]
    retries: bool,
}

/// The field GF(2^m), as power and logarithm tables built from the least primitive polynomial.
#[derive(Debug)]
struct Field {
    powers: Vec<u32>,
    logs: Vec<u32>,
}

impl Field {
    fn new(bits: usize) -> Self {
        let size = 1u32 << bits;
        let cycle = |polynomial: u32| {
            let next = |&power: &u32| {
                Some(if (power << 1) & size == 0 {
                    power << 1
                } else {
                    (power << 1) ^ polynomial
                })
            };
            std::iter::successors(Some(1), |power| next(power).filter(|&next| next != 1))
                .collect::<Vec<u32>>()
        };
        let powers = (size + 1..)
            .step_by(2)
            .map(cycle)
            .find(|powers| powers.len() as u32 == size - 1)
            .unwrap_or_default();
        let mut logs = vec![0; size as usize];
        for (log, &power) in (0..).zip(&powers) {
            logs[power as usize] = log;
        }
        Self { powers, logs }
    }

    fn power(&self, exponent: usize) -> u32 {
        self.powers[exponent % self.powers.len()]
    }

    /// `value` times α to the `exponent`.
    fn shifted(&self, value: u32, exponent: usize) -> u32 {
        if value == 0 {
            0
        } else {
            self.power(self.logs[value as usize] as usize + exponent)
        }
    }

    fn times(&self, a: u32, b: u32) -> u32 {
        if b == 0 {
            0
        } else {
            self.shifted(a, self.logs[b as usize] as usize)
        }
    }

    fn inverse(&self, value: u32) -> u32 {
        self.power(self.powers.len() - self.logs[value as usize] as usize)
    }
}

impl Bch {
    pub fn new(info_bits: usize, corrects: usize) -> Result<Self> {
        ensure!(
            (1..=MAX_CORRECTS).contains(&corrects),
            "a BCH code cannot correct {corrects} bits",
            "use 1 to the limit of {MAX_CORRECTS}"
        );
        let bits = FIELD_BITS
            .into_iter()
            .find(|bits| info_bits + bits * corrects < 1 << bits);
        let field = Field::new(bits.ok_or_else(|| {
            Error::new("the frame is too long for a BCH code", "use a shorter one")
        })?);
        let mut roots = std::collections::BTreeSet::new();
        for mut root in 1..=2 * corrects {
            while roots.insert(root) {
                root = 2 * root % field.powers.len();
            }
        }
        let mut product = vec![1];
        for root in roots {
            product.push(0);
            for index in (1..product.len()).rev() {
                product[index] ^= field.shifted(product[index - 1], root);
            }
        }
        Ok(Self {
            info_bits,
            corrects,
            retries: false,
            generator: product[1..].iter().map(|&term| term == 1).collect(),
            field: Arc::new(field),
        })
    }

    pub fn retrying(self, retries: bool) -> Self {
        Self { retries, ..self }
    }

    pub fn generator(&self) -> &Bits {
        &self.generator
    }

    /// The primitive polynomial of its field, with its leading term.
    pub fn field_polynomial(&self) -> u32 {
        let size = self.field.logs.len();
        size as u32 | self.field.power(size.ilog2() as usize)
    }

    pub fn length(&self) -> usize {
        self.info_bits + self.generator.len()
    }

    /// The fewest zeros to append to a codeword to give it a frame length that suits all of
    /// `trellises`. A length that allows tail-biting is preferred.
    pub fn padding(&self, trellises: &[Trellis]) -> usize {
        let fits = |padding: usize, tail_biting: bool| {
            trellises.iter().all(|trellis| {
                frame_symbols([trellis; 2], self.length() + padding, tail_biting).is_ok()
            })
        };
        let least =
            |tail_biting: bool| (0..MAX_PADDING).find(|&padding| fits(padding, tail_biting));
        least(true).or_else(|| least(false)).unwrap_or(0)
    }

    fn parity(&self, word: &Bits) -> Bits {
        let generator = self.generator.words();
        let mut register = vec![0u64; self.generator.words().len() + 1];
        for at in 0..self.info_bits {
            let feedback = ((register[0] >> 63) ^ u64::from(word.bit(at))).wrapping_neg();
            for (index, taps) in generator.iter().enumerate() {
                register[index] =
                    (register[index] << 1 | register[index + 1] >> 63) ^ (feedback & taps);
            }
        }
        Bits::from_words(self.generator.len(), |index| register[index])
    }

    pub fn encode(&self, data: &Bits) -> Bits {
        let mut word = data.clone();
        word.append(&self.parity(data));
        word
    }

    /// Whether `word` starts with a codeword.
    pub(super) fn holds(&self, word: &Bits) -> bool {
        self.parity(word) == word.slice(self.info_bits, self.generator.len())
    }

    /// Decodes the codeword at the start of `word`. Returns its data, or `None` if no codeword is
    /// within `corrects` bits.
    pub fn decode(&self, word: &Bits) -> Option<Bits> {
        let field = &*self.field;
        let parity_bits = self.generator.len();
        let remainder = self
            .parity(word)
            .combine(&word.slice(self.info_bits, parity_bits), |a, b| a ^ b);
        let data = word.slice(0, self.info_bits);
        if remainder.ones() == 0 {
            return Some(data);
        }
        let mut syndromes = vec![0; 2 * self.corrects];
        remainder.for_each_one(|at| {
            (1..)
                .zip(&mut syndromes)
                .for_each(|(root, sum)| *sum ^= field.power(root * (parity_bits - 1 - at)))
        });
        let locator = self.locator(&syndromes)?;
        // Chien's search: a wrong bit at power e makes α^−e a root.
        let order = field.powers.len();
        let mut values = vec![0; self.length()];
        for (power, &term) in locator.iter().enumerate().filter(|(_, term)| **term != 0) {
            let mut log =
                (field.logs[term as usize] as usize + power * (order + 1 - self.length())) % order;
            for value in &mut values {
                *value ^= field.powers[log];
                log += power;
                log -= if log >= order { order } else { 0 };
            }
        }
        let wrong: Vec<usize> = (0..self.length()).filter(|&at| values[at] == 0).collect();
        let in_data = wrong.iter().copied().filter(|&at| at < self.info_bits);
        (wrong.len() + 1 == locator.len()).then(|| data.flipped(in_data))
    }

    /// The error-locator polynomial by the Berlekamp–Massey algorithm, the lowest power first.
    /// `None` if its degree is above `corrects`.
    fn locator(&self, syndromes: &[u32]) -> Option<Vec<u32>> {
        let field = &*self.field;
        let mut locator = vec![1];
        let mut earlier = vec![1];
        let mut length = 0;
        for step in 0..syndromes.len() {
            earlier.insert(0, 0);
            let terms = locator.iter().zip(syndromes[..=step].iter().rev());
            let discrepancy = terms.fold(0, |sum, (&term, &syndrome)| {
                sum ^ field.times(term, syndrome)
            });
            if discrepancy == 0 {
                continue;
            }
            let before = locator.clone();
            locator.resize(locator.len().max(earlier.len()), 0);
            for (term, &other) in locator.iter_mut().zip(&earlier) {
                *term ^= field.times(discrepancy, other);
            }
            if 2 * length <= step {
                length = step + 1 - length;
                earlier = before
                    .iter()
                    .map(|&term| field.times(term, field.inverse(discrepancy)))
                    .collect();
            }
        }
        locator.resize(length + 1, 0);
        (length <= self.corrects).then_some(locator)
    }
}

impl TryFrom<BchSize> for Bch {
    type Error = Error;

    fn try_from(shape: BchSize) -> Result<Self> {
        Ok(Self::new(shape.info_bits, shape.corrects)?.retrying(shape.retries))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;
    use rand::seq::index::sample;

    #[test]
    fn the_textbook_generator_of_length_15() {
        // x⁸ + x⁷ + x⁶ + x⁴ + 1 corrects two errors in 15 bits.
        assert_eq!(Bch::new(7, 2).unwrap().generator.field(0, 8), 0b1101_0001);
    }

    #[test]
    fn it_corrects_as_many_errors_as_it_says_and_notices_more() {
        let mut rng = Seed::new(1).rng();
        for (info_bits, corrects) in [(100, 8), (1001, 13), (20_000, 20)] {
            let code = Bch::new(info_bits, corrects).unwrap();
            for errors in (0..=corrects + 1).chain([3 * corrects]) {
                let data = Bits::random(info_bits, &mut rng);
                let mut flips = Bits::zeros(code.length());
                for at in sample(&mut rng, code.length(), errors) {
                    flips.set(at);
                }
                let decoded = code.decode(&code.encode(&data).combine(&flips, |a, b| a ^ b));
                assert_eq!(
                    decoded,
                    (errors <= corrects).then_some(data),
                    "{errors} of {corrects}"
                );
            }
        }
    }
}

//! Distributions over a channel's alphabet of 2, 4 or 8 symbols.

use crate::error::{Error, Result, ensure};
use crate::numeric::{bisect, significant};
use serde::{Deserialize, Serialize};

/// The most bits in a symbol.
pub const MOST_SYMBOL_BITS: usize = 3;
/// The most symbols in an alphabet.
pub(crate) const MOST_SYMBOLS: usize = 1 << MOST_SYMBOL_BITS;
/// The most by which a user's probabilities may add up to more or less than 1, to allow for rounded
/// figures.
const ROUNDING: f64 = 2e-3;

/// The probability of each symbol of an alphabet. It derefs to the list of them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<f64>", into = "Vec<f64>")]
pub struct Shares {
    symbol_bits: usize,
    shares: [f64; MOST_SYMBOLS],
}

/// The bits in a symbol of an alphabet of this size, which must be 4 or 8.
pub fn symbol_bits_of(symbols: u64) -> Result<usize> {
    ensure!(
        symbols == 4 || symbols == 8,
        "an alphabet cannot have {symbols} symbols",
        "give 4 or 8; for 2, use a binary channel such as `ook` or `bbsc`"
    );
    Ok(symbols.ilog2() as usize)
}

impl Shares {
    /// Checks a user's list of 4 or 8 probabilities, and keeps it as it was given.
    pub fn new(probabilities: &[f64]) -> Result<Self> {
        let symbol_bits = symbol_bits_of(probabilities.len() as u64)?;
        for p in probabilities {
            ensure!(
                (0.0..=1.0).contains(p),
                "{p} is not a probability",
                "use a value from 0 to 1"
            );
        }
        let total: f64 = probabilities.iter().sum();
        ensure!(
            (total - 1.0).abs() <= ROUNDING,
            "these probabilities add up to {total:.4}",
            "make them add up to 1, with the probability of 0 first"
        );
        Ok(Self::from_fn(symbol_bits, |symbol| probabilities[symbol]))
    }

    pub(crate) fn from_fn(symbol_bits: usize, mut share: impl FnMut(usize) -> f64) -> Self {
        let mut shares = [0.0; MOST_SYMBOLS];
        for (symbol, own) in shares[..1 << symbol_bits].iter_mut().enumerate() {
            *own = share(symbol);
        }
        Self {
            symbol_bits,
            shares,
        }
    }

    /// The shares of 0 and 1 at this ones density.
    pub fn binary(density: f64) -> Self {
        Self::from_fn(1, |bit| [1.0 - density, density][bit])
    }

    pub fn uniform(symbol_bits: usize) -> Self {
        Self::from_fn(symbol_bits, |_| 1.0 / f64::from(1 << symbol_bits))
    }

    /// The distribution that always gives the symbol 0.
    pub(crate) fn zero(symbol_bits: usize) -> Self {
        Self::from_fn(symbol_bits, |symbol| f64::from(symbol == 0))
    }

    pub fn symbol_bits(&self) -> usize {
        self.symbol_bits
    }

    /// These weights, scaled to add up to 1.
    pub(crate) fn normalised(&self) -> Self {
        let total: f64 = self.iter().sum();
        Self::from_fn(self.symbol_bits, |symbol| self[symbol] / total)
    }

    pub fn rounded(&self, digits: usize) -> Self {
        Self::from_fn(self.symbol_bits, |symbol| significant(self[symbol], digits))
    }

    /// The distribution that follows `other` with probability `weight`, and otherwise this one.
    pub fn mixed(&self, other: &Self, weight: f64) -> Self {
        Self::from_fn(self.symbol_bits, |symbol| {
            (1.0 - weight) * self[symbol] + weight * other[symbol]
        })
    }

    /// The likeliest symbol, or the lowest of them.
    pub(crate) fn likeliest(&self) -> usize {
        let symbols = (0..self.len()).rev();
        symbols
            .max_by(|&a, &b| self[a].total_cmp(&self[b]))
            .unwrap_or(0)
    }

    /// The mean of the symbols' numbers.
    pub(crate) fn mean(&self) -> f64 {
        (0..).zip(self.iter()).map(|(n, p)| f64::from(n) * p).sum()
    }

    /// The mean symbol as a share of the highest. For bits it is the ones density, and for uniform
    /// symbols it is ½.
    pub fn density(&self) -> f64 {
        self.mean() / (self.len() - 1) as f64
    }

    /// The entropy in bits.
    pub(crate) fn entropy(&self) -> f64 {
        let possible = self.iter().filter(|&&p| p > 0.0);
        possible.map(|&p| -p * libm::log2(p)).sum()
    }

    /// These shares, each multiplied by a constant to the power of its symbol, so that they have this
    /// density or come as near to it as they can. Uniform shares become geometric.
    pub fn tilted(&self, density: f64) -> Self {
        if (density - self.density()).abs() < 1e-12 {
            return *self;
        }
        let at = |log_ratio: f64| {
            let ratio = libm::exp(log_ratio);
            let mut power = 1.0;
            let weight = |symbol: usize| {
                power *= ratio;
                self[symbol] * power
            };
            Self::from_fn(self.symbol_bits, weight).normalised()
        };
        at(bisect(-60.0, 60.0, |own| at(own).density() < density))
    }
}

impl std::ops::Deref for Shares {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.shares[..1 << self.symbol_bits]
    }
}

impl TryFrom<Vec<f64>> for Shares {
    type Error = Error;

    fn try_from(probabilities: Vec<f64>) -> Result<Self> {
        Self::new(&probabilities)
    }
}

impl From<Shares> for Vec<f64> {
    fn from(shares: Shares) -> Self {
        shares.to_vec()
    }
}

impl std::fmt::Display for Shares {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let each: Vec<String> = self.rounded(4).iter().map(f64::to_string).collect();
        write!(f, "({})", each.join(", "))
    }
}

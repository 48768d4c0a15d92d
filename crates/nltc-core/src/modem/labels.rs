//! How the bits of a symbol choose its value, and what a received symbol says of each bit.

use super::{MOST_SYMBOL_BITS, MOST_SYMBOLS, Shares, symbol_bits_of};
use crate::error::{Error, Result, ensure};
use serde::{Deserialize, Serialize};

/// The symbol that each label stands for. A label is a number whose bit j comes from layer j.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Vec<u64>", into = "Vec<u64>")]
pub struct Labels {
    symbol_bits: usize,
    symbols: [u8; MOST_SYMBOLS],
}

/// Symbols that are made of independent bits, one from each layer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layering {
    pub labels: Labels,
    densities: [f64; MOST_SYMBOL_BITS],
}

/// For each bit of a label, the logarithms of the prior probabilities of a 0 and of a 1.
pub(crate) type LogPriors = [[f32; 2]; MOST_SYMBOL_BITS];

impl Labels {
    /// Checks a list that has the symbol of each label.
    pub fn new(symbols: &[u64]) -> Result<Self> {
        let symbol_bits = symbol_bits_of(symbols.len() as u64)?;
        let last = symbols.len() as u64 - 1;
        ensure!(
            (0..=last).all(|symbol| symbols.contains(&symbol)),
            "these labels do not give every symbol",
            "list each of 0 to {last} once"
        );
        Ok(Self::from_fn(symbol_bits, |label| symbols[label] as usize))
    }

    pub(crate) fn from_fn(symbol_bits: usize, symbol: impl Fn(usize) -> usize) -> Self {
        let mut symbols = [0; MOST_SYMBOLS];
        for (label, own) in symbols[..1 << symbol_bits].iter_mut().enumerate() {
            *own = symbol(label) as u8;
        }
        Self {
            symbol_bits,
            symbols,
        }
    }

    /// The labels that are the symbols' own binary digits.
    pub fn natural(symbol_bits: usize) -> Self {
        Self::from_fn(symbol_bits, |label| label)
    }

    /// The reflected Gray code, in which neighbouring symbols differ in one bit.
    pub fn gray(symbol_bits: usize) -> Self {
        Self::from_fn(symbol_bits, |label| label ^ label >> 1 ^ label >> 2)
    }

    pub fn symbol_bits(&self) -> usize {
        self.symbol_bits
    }

    /// The symbol of each label, in the labels' order.
    pub(crate) fn symbols(&self) -> impl Iterator<Item = usize> {
        let symbols = self.symbols.into_iter().take(1 << self.symbol_bits);
        symbols.map(usize::from)
    }

    pub(crate) fn symbol(&self, label: usize) -> usize {
        self.symbols[label].into()
    }

    /// The LLR of one `bit` of a label, without that bit's own prior. `llrs` has the received symbol's
    /// ln P(y | 0) − ln P(y | v), for each value v from 1.
    pub(crate) fn llr(&self, bit: usize, llrs: &[f32], priors: &LogPriors) -> f32 {
        let mut sums = [f32::NEG_INFINITY; 2];
        for (label, symbol) in self.symbols().enumerate() {
            let mut term = symbol.checked_sub(1).map_or(0.0, |at| -finite(llrs[at]));
            for other in (0..self.symbol_bits).filter(|&other| other != bit) {
                term += priors[other][label >> other & 1];
            }
            let sum = &mut sums[label >> bit & 1];
            *sum = log_of_sum(*sum, term);
        }
        sums[0] - sums[1]
    }
}

/// An LLR that can be added to others. A NaN is an erasure.
fn finite(llr: f32) -> f32 {
    if llr.is_nan() {
        0.0
    } else {
        llr.clamp(-1e30, 1e30)
    }
}

/// ln(eᵃ + eᵇ).
fn log_of_sum(a: f32, b: f32) -> f32 {
    const NEGLIGIBLE: f32 = -16.0;
    let larger = a.max(b);
    let difference = a.min(b) - larger;
    if difference > NEGLIGIBLE {
        larger + libm::logf(1.0 + libm::expf(difference))
    } else {
        larger
    }
}

/// The logarithms of the probabilities of a 0 and of a 1 at this ones density.
pub(crate) fn log_prior(density: f64) -> [f32; 2] {
    [1.0 - density, density].map(|p| libm::log(p) as f32)
}

impl Layering {
    /// `density` gives each layer's ones density.
    pub fn new(labels: Labels, density: impl Fn(usize) -> f64) -> Self {
        let mut densities = [0.0; MOST_SYMBOL_BITS];
        for (layer, own) in densities[..labels.symbol_bits].iter_mut().enumerate() {
            *own = density(layer);
        }
        Self { labels, densities }
    }

    /// A binary code, which is its own only layer.
    pub fn binary(density: f64) -> Self {
        Self::new(Labels::natural(1), |_| density)
    }

    /// Uniform symbols, with their own binary digits as labels.
    pub fn uniform(symbol_bits: usize) -> Self {
        Self::new(Labels::natural(symbol_bits), |_| 0.5)
    }

    /// The layers whose labels, read as numbers, have geometric shares of this density. With natural
    /// labels, the symbols have those shares too.
    pub fn with_density(labels: Labels, density: f64) -> Self {
        let shares = Shares::uniform(labels.symbol_bits).tilted(density);
        let digits = Self::nearest_to(&shares, Labels::natural(labels.symbol_bits));
        Self { labels, ..digits }
    }

    /// The layers whose densities are those that the bits of `labels` have under these `shares`.
    pub(crate) fn nearest_to(shares: &Shares, labels: Labels) -> Self {
        Self::new(labels, |layer| {
            let with_labels = labels.symbols().enumerate();
            let ones = with_labels.filter(|(label, _)| label >> layer & 1 == 1);
            ones.map(|(_, symbol)| shares[symbol]).sum()
        })
    }

    /// Each layer's ones density, the first to be decoded first.
    pub fn densities(&self) -> &[f64] {
        &self.densities[..self.labels.symbol_bits]
    }

    /// The same layers, with each density replaced by `change` of its layer and itself.
    pub fn map(&self, change: impl Fn(usize, f64) -> f64) -> Self {
        Self::new(self.labels, |layer| change(layer, self.densities[layer]))
    }

    /// The probability that `layer` sends its bit of `label`.
    pub(crate) fn probability(&self, layer: usize, label: usize) -> f64 {
        let density = self.densities[layer];
        [1.0 - density, density][label >> layer & 1]
    }

    pub fn shares(&self) -> Shares {
        let symbol_bits = self.labels.symbol_bits;
        let mut shares = [0.0; MOST_SYMBOLS];
        for (label, symbol) in self.labels.symbols().enumerate() {
            let each = (0..symbol_bits).map(|layer| self.probability(layer, label));
            shares[symbol] = each.product();
        }
        Shares::from_fn(symbol_bits, |symbol| shares[symbol])
    }
}

impl TryFrom<Vec<u64>> for Labels {
    type Error = Error;

    fn try_from(symbols: Vec<u64>) -> Result<Self> {
        Self::new(&symbols)
    }
}

impl From<Labels> for Vec<u64> {
    fn from(labels: Labels) -> Self {
        labels.symbols().map(|symbol| symbol as u64).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gray_labels_of_neighbouring_levels_differ_in_one_bit() {
        assert_eq!(Vec::from(Labels::gray(2)), [0, 1, 3, 2]);
        let labels = Labels::gray(3);
        for level in 0..8 {
            assert_eq!(labels.symbol(level ^ level >> 1), level);
        }
    }

    #[test]
    fn a_bits_llr_sums_over_the_unknown_bits_and_obeys_the_known_ones() {
        let likelihoods = [0.1f32, 0.5, 0.3, 0.02];
        let llrs = [1, 2, 3].map(|symbol| (likelihoods[0] / likelihoods[symbol]).ln());
        let labels = Labels::gray(2);
        let lower = labels.llr(0, &llrs, &[log_prior(0.9), log_prior(0.2), log_prior(0.0)]);
        let expected = ((0.8 * 0.1 + 0.2 * 0.02) / (0.8 * 0.5 + 0.2 * 0.3f32)).ln();
        assert!((lower - expected).abs() < 1e-5);
        let upper = labels.llr(1, &llrs, &[log_prior(1.0), log_prior(0.2), log_prior(0.0)]);
        assert!((upper - (0.5f32 / 0.3).ln()).abs() < 1e-5);
    }

    #[test]
    fn the_digits_of_geometric_shares_are_independent() {
        let shares = Shares::uniform(3).tilted(0.2);
        assert!((shares.density() - 0.2).abs() < 1e-12);
        let layered = Layering::nearest_to(&shares, Labels::natural(3)).shares();
        for (own, wanted) in layered.iter().zip(shares.iter()) {
            assert!((own - wanted).abs() < 1e-12);
        }
    }
}

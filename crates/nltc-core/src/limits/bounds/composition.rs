//! Both bounds on a channel of 4 or 8 symbols, for codewords that have the same number of each symbol.
//!
//! The converse is that of `converse.rs`. The achievable bound is that of `random_coding.rs`, with
//! Chernoff's bound in place of a rival's exact chance, which costs a few bits in a codeword.

use super::ensemble::{FEW_OUTPUTS, LEAST_PROBABILITY};
use super::score::{MOST_TILT, Positions, Tail, Tilted, tilt_for};
use super::{Bound, BoundKind, BoundValue, converse, random_coding};
use crate::channel::{Channel, SymbolOutputs};
use crate::modem::Shares;
use std::f64::consts::LN_2;

/// Where the density is free under a limit on power, a bound tries these multiples of the density
/// that reaches capacity, for as long as it gains. A short code does best with a lower one.
const DENSITY_FACTORS: [f64; 8] = [1.0, 0.96, 0.92, 0.85, 0.77, 0.68, 0.55, 0.4];

/// The words that have these numbers of each symbol, and the channel that they cross.
struct Composition {
    counts: Vec<usize>,
    /// The distribution from which a rival's symbols are drawn.
    prior: Shares,
    outputs: SymbolOutputs,
    /// Whether the bound is about words of any composition. On a symmetric channel, they all fare
    /// like the word of zeros.
    is_any: bool,
}

impl Bound {
    pub(super) fn value_on_symbols(&self, channel: Channel, fer: f64) -> BoundValue {
        let at = |channel: Channel, density: f64| {
            Composition::nearest(channel, density, self.length).value(self.kind, fer)
        };
        if let Some(density) = self.density {
            return at(channel, density);
        }
        if !channel.limits_average_power() {
            return Composition::any(channel, self.length).value(self.kind, fer);
        }
        let shares = channel.best_shares();
        let channel = channel.with_shape(shares);
        let mut best = at(channel, shares.density());
        for factor in &DENSITY_FACTORS[1..] {
            let next = at(channel, factor * shares.density());
            if next.bits < best.bits {
                break;
            }
            best = next;
        }
        best
    }
}

impl Composition {
    /// The composition that is nearest to the channel's shares at this density.
    fn nearest(channel: Channel, density: f64, length: usize) -> Self {
        let shares = channel.shares_at(density);
        // Rounding the running totals keeps the sum of the counts right.
        let mut counts = Vec::new();
        let mut total = 0.0;
        for share in shares.iter() {
            total += share;
            let before: usize = counts.iter().sum();
            counts.push((total * length as f64).round() as usize - before);
        }
        let prior = Shares::from_fn(shares.symbol_bits(), |own| counts[own] as f64).normalised();
        Self {
            counts,
            prior,
            outputs: channel.for_density(prior.density()).symbol_outputs(),
            is_any: false,
        }
    }

    fn any(channel: Channel, length: usize) -> Self {
        Self {
            counts: vec![length],
            prior: Shares::uniform(channel.symbol_bits()),
            outputs: channel.symbol_outputs(),
            is_any: true,
        }
    }

    /// Each symbol that is sent, with its number of positions.
    fn sent(&self) -> impl Iterator<Item = (usize, usize)> {
        let counts = self.counts.iter().copied().enumerate();
        counts.filter(|&(_, count)| count > 0)
    }

    /// The natural logarithm of the number of words.
    fn log_words(&self) -> f64 {
        let length: usize = self.counts.iter().sum();
        if self.is_any {
            return (length * self.prior.symbol_bits()) as f64 * LN_2;
        }
        let log_factorial = |&count: &usize| libm::lgamma(count as f64 + 1.0);
        log_factorial(&length) - self.counts.iter().map(log_factorial).sum::<f64>()
    }

    /// The score whose term is −ln Σ prior(x′)·(P(y | x′) / P(y | x))ˢ, where x is the sent symbol and
    /// s is the `order`. At order 1 it is the information density.
    fn score(&self, order: f64) -> Vec<Positions> {
        let overall = |given: &[f64; 8]| {
            let terms = self.prior.iter().zip(given);
            libm::log(terms.map(|(p, &own)| p * libm::pow(own, order)).sum())
        };
        let overall: Vec<f64> = self.outputs.iter().map(overall).collect();
        let positions = |(symbol, count): (usize, usize)| {
            let all = self.outputs.iter().map(|given| given[symbol]).zip(&overall);
            let possible = all.filter(|&(own, _)| own > LEAST_PROBABILITY);
            // A codeword would multiply any rounding error in this total by its length.
            let total: f64 = possible.clone().map(|(own, _)| own).sum();
            let output = |(own, overall)| (own / total, order * libm::log(own) - overall);
            let (probabilities, terms) = possible.map(output).unzip();
            Positions {
                count,
                probabilities,
                terms,
            }
        };
        self.sent().map(positions).collect()
    }

    fn value(&self, kind: BoundKind, fer: f64) -> BoundValue {
        let word_bits = self.log_words() / LN_2;
        let has_few_outputs = self.outputs.len() <= FEW_OUTPUTS;
        let bits = match kind {
            _ if word_bits < 1e-9 => 0.0,
            BoundKind::Converse => converse::most_bits_of(&self.score(1.0), has_few_outputs, fer),
            BoundKind::Achievable => self.achievable_bits(has_few_outputs, fer),
        };
        let weight = self.sent().map(|(symbol, count)| symbol * count).sum();
        BoundValue {
            bits: bits.clamp(0.0, word_bits.max(0.0)),
            weight: (!self.is_any).then_some(weight),
        }
    }

    /// A word drawn from the prior does at least as well as the sent one with a chance of at most
    /// exp(−score), at any order. The best order is about 1 / (1 + tilt).
    fn achievable_bits(&self, has_few_outputs: bool, fer: f64) -> f64 {
        let tilt_of = |score: &[Positions]| tilt_for(fer, MOST_TILT, |own| Tilted::new(score, own));
        let score = self.score(1.0 / (1.0 + tilt_of(&self.score(1.0))));
        let smoothing = random_coding::smoothing(has_few_outputs);
        let tail = Tail::new(&score, tilt_of(&score), smoothing, fer);
        let one_word =
            |(symbol, count): (usize, usize)| count as f64 * libm::log(self.prior[symbol]);
        let log_chance = self.log_words() + self.sent().map(one_word).sum::<f64>();
        random_coding::bits_within(&tail, tail.characteristic(), log_chance, fer)
    }
}

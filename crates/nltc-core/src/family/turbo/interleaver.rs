//! Symbol-wise interleavers.

use super::Spread;
use crate::error::{Error, Result, ensure};
use crate::seed::random_permutation;
use serde::{Deserialize, Serialize};

/// The order in which encoder 2 reads a frame's symbols.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Interleaver {
    /// Encoder 2's input j is encoder 1's input `order[j]`.
    pub(crate) order: Vec<u32>,
    /// Whether even-numbered symbols reach encoder 2 with their bits reversed, as in DVB.
    pub(crate) swap: bool,
    /// In an irregular code, the symbol that encoder 1 reads at each step. It is empty in a regular
    /// code, whose encoder 1 reads each symbol once, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[doc(hidden)]
    pub symbols: Vec<u32>,
}

impl Interleaver {
    /// Encoder 2's input j is symbol `order[j]`, counted from 0. With `swap`, its bits are
    /// reversed where `order[j]` is even.
    pub fn new(order: Vec<u32>, swap: bool) -> Result<Self> {
        let count = order.len();
        let mut seen = vec![false; count];
        for (entry, &position) in (1usize..).zip(&order) {
            let is_new = seen
                .get_mut(position as usize)
                .is_some_and(|seen| !std::mem::replace(seen, true));
            ensure!(
                is_new,
                "entry {entry} of the interleaver is repeated or out of range",
                "list each of the {count} positions once"
            );
        }
        Ok(Self::regular(order, swap))
    }

    /// A uniformly random order.
    pub fn random(symbols: usize, seed: u64) -> Self {
        Self::regular(random_permutation(symbols, seed), true)
    }

    /// An extended spread interleaver with the largest spreads that construct quickly.
    pub fn extended_spread(symbols: usize, seed: u64) -> Result<Self> {
        Ok(Self::regular(
            Spread::construct(symbols, [None; 3], seed)?.1,
            true,
        ))
    }

    /// The quadratic permutation polynomial (`f1`·j + `f2`·j²) mod `symbols`, if that is a
    /// permutation.
    pub fn qpp(symbols: usize, f1: u64, f2: u64) -> Result<Self> {
        let position =
            |j: u128| ((u128::from(f1) * j + u128::from(f2) * j * j) % symbols as u128) as u32;
        Self::new((0..symbols as u128).map(position).collect(), false).map_err(|_| {
            Error::new(
                format!("({f1}·j + {f2}·j²) mod {symbols} is no permutation"),
                format!(
                    "choose f1 with no factor in common with {symbols}, and f2 as a multiple of each of its primes"
                ),
            )
        })
    }

    /// The interleaver that leaves every symbol in its place.
    pub fn identity(symbols: usize) -> Self {
        Self::regular((0..symbols as u32).collect(), false)
    }

    /// The step of encoder 1 that encoder 2 reads at each of its own steps.
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// Whether even-numbered symbols reach encoder 2 with their bits reversed.
    pub fn swaps(&self) -> bool {
        self.swap
    }

    /// The interleaver with the inverse order.
    pub fn inverted(self) -> Self {
        Self {
            order: self.inverse(),
            ..self
        }
    }

    /// A regular code's interleaver. It does not check that `order` is a permutation.
    pub(crate) fn regular(order: Vec<u32>, swap: bool) -> Self {
        Self {
            order,
            swap,
            symbols: Vec::new(),
        }
    }

    /// Whether each encoder reads each symbol exactly once.
    pub fn is_regular(&self) -> bool {
        self.symbols.is_empty()
    }

    /// The symbols of data in a frame.
    pub(crate) fn symbol_count(&self) -> usize {
        self.symbols
            .iter()
            .max()
            .map_or(self.order.len(), |&last| last as usize + 1)
    }

    /// The symbol that encoder 1 reads at `step`.
    pub(crate) fn symbol_at(&self, step: usize) -> usize {
        self.symbols
            .get(step)
            .map_or(step, |&symbol| symbol as usize)
    }

    /// For each of encoder 1's steps, whether its symbol is a repeated one.
    pub(crate) fn repeated_steps(&self) -> Vec<bool> {
        let copies = self.copies();
        (0..self.order.len())
            .map(|step| copies[self.symbol_at(step)] > 1)
            .collect()
    }

    /// For each repeated symbol in turn, the steps of encoder 1 that read it.
    pub(crate) fn repeated_symbols(&self) -> Vec<Vec<u32>> {
        let is_repeated = self.repeated_steps();
        let symbol = |step: &u32| self.symbol_at(*step as usize);
        let mut steps: Vec<u32> = (0..is_repeated.len() as u32)
            .filter(|&step| is_repeated[step as usize])
            .collect();
        steps.sort_by_key(symbol);
        let copies = steps.chunk_by(|a, b| symbol(a) == symbol(b));
        copies.map(<[u32]>::to_vec).collect()
    }

    /// How often each encoder takes each symbol.
    pub(super) fn copies(&self) -> Vec<usize> {
        let mut copies = vec![0; self.symbol_count()];
        for step in 0..self.order.len() {
            copies[self.symbol_at(step)] += 1;
        }
        copies
    }

    /// Adds `offset` to every entry, modulo the length, which keeps all circular spreads. An
    /// irregular code's interleaver is not rotated, because it would lose its even spacing.
    pub(crate) fn rotated(&self, offset: usize) -> Self {
        let offset = if self.is_regular() { offset } else { 0 };
        let rotate = |&position: &u32| ((position as usize + offset) % self.order.len()) as u32;
        Self {
            order: self.order.iter().map(rotate).collect(),
            ..self.clone()
        }
    }

    /// Where each symbol stands in encoder 2's input.
    pub(crate) fn inverse(&self) -> Vec<u32> {
        let mut inverse = vec![0; self.order.len()];
        for (place, &symbol) in self.order.iter().enumerate() {
            inverse[symbol as usize] = place as u32;
        }
        inverse
    }

    /// What each symbol value becomes at an even position and at an odd one.
    pub(crate) fn symbol_maps(&self, input_bits: u32) -> [[u8; 16]; 2] {
        let same: [u8; 16] = std::array::from_fn(|symbol| symbol as u8);
        [
            if self.swap {
                same.map(|symbol| symbol.reverse_bits() >> (8 - input_bits))
            } else {
                same
            },
            same,
        ]
    }
}

/// The error for a block size at which a standard has no interleaver.
pub(super) fn no_interleaver(
    standard: &str,
    bits: usize,
    nearest: impl std::fmt::Display,
) -> Error {
    Error::new(
        format!("{standard} has no interleaver for {bits} bits"),
        format!(
            "the nearest block size that has one is {nearest}; any size works with `interleaver: {{kind: extended-spread}}`"
        ),
    )
}

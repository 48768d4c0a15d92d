//! Symbol-wise interleavers.

use super::Spread;
use crate::error::{Error, Result};
use crate::seed::Seed;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

/// The order in which encoder 2 reads a frame's symbols.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Interleaver {
    /// Encoder 2's input j is symbol `order[j]`.
    pub(crate) order: Vec<u32>,
    /// Whether even-numbered symbols reach encoder 2 with their bits reversed, as in DVB.
    pub(crate) swap: bool,
}

impl Interleaver {
    /// Encoder 2's input j is symbol `order[j]`, counted from 0. With `swap`, its bits are
    /// reversed where `order[j]` is even.
    pub fn new(order: Vec<u32>, swap: bool) -> Result<Self> {
        let mut seen = vec![false; order.len()];
        for (entry, &position) in order.iter().enumerate() {
            if seen.get_mut(position as usize).is_none_or(|seen| std::mem::replace(seen, true)) {
                return Err(Error::new(
                    format!("entry {} of the interleaver is repeated or out of range", entry + 1),
                    format!("list each of the {} positions once", order.len()),
                ));
            }
        }
        Ok(Self { order, swap })
    }

    /// A uniformly random order.
    pub fn random(symbols: usize, seed: u64) -> Self {
        let mut order: Vec<u32> = (0..symbols as u32).collect();
        order.shuffle(&mut Seed::new(seed).child("random interleaver").rng());
        Self { order, swap: true }
    }

    /// An extended spread interleaver with the largest spreads that construct quickly.
    pub fn extended_spread(symbols: usize, seed: u64) -> Result<Self> {
        Ok(Self { order: Spread::construct(symbols, [None; 3], seed)?.1, swap: true })
    }

    /// The same order begun elsewhere in the frame, which keeps every circular spread.
    pub(crate) fn rotated(&self, offset: usize) -> Self {
        let rotate = |&position: &u32| ((position as usize + offset) % self.order.len()) as u32;
        Self { order: self.order.iter().map(rotate).collect(), swap: self.swap }
    }

    /// Where each symbol stands in encoder 2's input.
    pub(crate) fn inverse(&self) -> Vec<u32> {
        let mut inverse = vec![0; self.order.len()];
        self.order.iter().enumerate().for_each(|(place, &symbol)| inverse[symbol as usize] = place as u32);
        inverse
    }

    /// What each symbol value becomes at an even position and at an odd one.
    pub(crate) fn symbol_maps(&self, input_bits: u32) -> [[u8; 16]; 2] {
        let same: [u8; 16] = std::array::from_fn(|symbol| symbol as u8);
        [if self.swap { same.map(|symbol| symbol.reverse_bits() >> (8 - input_bits)) } else { same }, same]
    }
}

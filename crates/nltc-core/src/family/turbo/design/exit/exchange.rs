//! The messages about a sample's symbols, and their exchange between the two decoders.

use super::LEVELS;
use crate::family::turbo::Interleaver;
use crate::numeric::log2;
use crate::simd::{Lanes, Octet, power_of_two};

/// The least share of a message that one value of a symbol keeps.
const MESSAGE_FLOOR: f32 = power_of_two(-20);

/// A likelihood for each step of encoder 1, each value of that step's symbol, and each lane.
pub(super) type Messages = Vec<Octet>;

/// Messages that say nothing.
pub(super) fn uniform(length: usize) -> Messages {
    vec![Octet([1.0; LEVELS]); length]
}

/// Scales a message so that its values add up to 1.
#[inline(always)]
pub(super) fn normalised<L: Lanes, const U: usize>(l: L, mut message: [L::V; U]) -> [L::V; U] {
    let mut sum = message[0];
    for &value in &message[1..] {
        sum = l.add(sum, value);
    }
    let scale = l.div(l.splat(1.0), sum);
    for value in &mut message {
        *value = l.max(l.mul(*value, scale), l.splat(MESSAGE_FLOOR));
    }
    message
}

/// The mean information per bit in each lane of normalised messages: 1 minus their entropy per bit.
#[inline(always)]
pub(super) fn information(messages: &[Octet], symbols: usize) -> [f64; LEVELS] {
    let mut entropy = [0.0; LEVELS];
    // Short sums in single precision lose nothing that matters.
    for block in messages.chunks(1024) {
        let mut sums = [0.0f32; LEVELS];
        for shares in block {
            for (sum, &share) in sums.iter_mut().zip(&shares.0) {
                *sum -= share * log2(share);
            }
        }
        for (entropy, sum) in entropy.iter_mut().zip(sums) {
            *entropy += f64::from(sum);
        }
    }
    let bits = (messages.len() / symbols) as f64 * f64::from(symbols.ilog2());
    entropy.map(|entropy| 1.0 - entropy / bits)
}

/// What turns the decoders' extrinsic messages into priors.
pub(super) struct Exchange {
    /// The steps of each repeated symbol.
    repeats: Vec<Vec<u32>>,
    /// What both decoders know from the systematic bits and from a matcher's bias. It is empty if
    /// the code is not systematic.
    pub systematic: Messages,
}

impl Exchange {
    pub fn new(interleaver: &Interleaver) -> Self {
        Self {
            repeats: interleaver.repeated_symbols(),
            systematic: Vec::new(),
        }
    }

    /// Computes one decoder's priors from the `other` decoder's messages. A copy of a repeated
    /// symbol also hears from all other copies, in that decoder and in its `own` last pass.
    #[inline(always)]
    pub fn priors<L: Lanes, const U: usize>(
        &self,
        l: L,
        [own, other]: [&[Octet]; 2],
        priors: &mut [Octet],
    ) {
        priors.copy_from_slice(other);
        let priors = priors.as_chunks_mut::<U>().0;
        let [own, other] = [own, other].map(|messages| messages.as_chunks::<U>().0);
        for (prior, known) in priors.iter_mut().zip(self.systematic.as_chunks::<U>().0) {
            multiply_into(l, prior, times(l, [l.splat(1.0); U], known));
        }
        for steps in &self.repeats {
            // One sweep gives each copy the product of those before it, and the other of those
            // after it.
            for is_reversed in [false, true] {
                let mut product = [l.splat(1.0); U];
                for index in 0..steps.len() {
                    let index = if is_reversed {
                        steps.len() - 1 - index
                    } else {
                        index
                    };
                    let step = steps[index] as usize;
                    multiply_into(l, &mut priors[step], product);
                    product = normalised(l, times(l, times(l, product, &own[step]), &other[step]));
                }
            }
        }
    }
}

#[inline(always)]
fn times<L: Lanes, const U: usize>(l: L, mut values: [L::V; U], by: &[Octet; U]) -> [L::V; U] {
    for (value, by) in values.iter_mut().zip(by) {
        *value = l.mul(*value, l.load(&by.0));
    }
    values
}

#[inline(always)]
fn multiply_into<L: Lanes, const U: usize>(l: L, message: &mut [Octet; U], by: [L::V; U]) {
    let product = normalised(l, times(l, by, message));
    for (stored, value) in message.iter_mut().zip(product) {
        stored.0 = l.store(value);
    }
}

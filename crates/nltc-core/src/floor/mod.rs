//! An estimate of a code's error floor: the union bound over its nearest codewords.
//!
//! The state update is linear, so which input differences make both encoders split and merge again
//! does not depend on the data. Only their distances do, and those are averaged over it.

mod cycles;
mod expurgation;
mod graph;
mod hunt;
mod pairwise;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use expurgation::expurgated;

use crate::channel::Channel;
use crate::family::turbo::TurboCode;
use serde::{Deserialize, Serialize};

/// A symbol in which two messages differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Difference {
    /// The step of encoder 1 that reads the symbol.
    pub step: u32,
    /// The XOR of the symbol's two values.
    pub value: u8,
}

/// The differences between two messages whose codewords are close.
pub type Event = Vec<Difference>;

/// Estimated error rates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Floor {
    pub fer: f64,
    pub ber: f64,
}

/// How a search for events goes. Channels that are alike share one, and so share its events.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Hunt {
    /// What a unit of Hamming distance is worth, in nats: −ln z, to the nearest power of two.
    nats_per_bit: f64,
    /// The work to spend for each symbol of the frame, in units of four branches.
    work_per_symbol: u64,
    /// The cost, in nats, past which events are of no interest.
    ceiling: f32,
    /// A longer frame gets no more work than one of this many symbols.
    most_symbols: usize,
}

impl Hunt {
    /// For an estimate to report. Its time goes with the frame's bits, whatever the width of a
    /// symbol.
    pub fn thorough(channel: &Channel, input_bits: u32) -> Self {
        let work_per_symbol = 8000 * u64::from(input_bits * (1u32 << input_bits).div_ceil(4));
        Self {
            work_per_symbol,
            ceiling: 700.0,
            most_symbols: 200_000,
            ..Self::brief(channel)
        }
    }

    /// For comparing candidates, with the largest terms alone. Designs depend on it, so it is part
    /// of an edition.
    pub fn brief(channel: &Channel) -> Self {
        let exponent = libm::log2(-libm::log(channel.bhattacharyya().min(1.0)))
            .round()
            .clamp(-6.0, 3.0);
        Self {
            nats_per_bit: libm::exp2(exponent),
            work_per_symbol: 6000,
            ceiling: 20.0,
            most_symbols: 2500,
        }
    }

    /// The likeliest events of `code`, the likeliest first, on rayon's current thread pool.
    pub fn events(self, code: &TurboCode) -> Vec<Event> {
        hunt::likeliest(code.unrolled().as_ref().unwrap_or(code), self)
    }
}

impl Floor {
    /// The sum of the pairwise error probabilities of `events` on `channel`.
    pub fn of(code: &TurboCode, events: &[Event], channel: &Channel) -> Self {
        pairwise::union_bound(code.unrolled().as_ref().unwrap_or(code), events, channel)
    }
}

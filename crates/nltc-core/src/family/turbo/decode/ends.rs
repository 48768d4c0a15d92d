//! The state metrics at a frame's two ends, from its termination and its tail bits.

use super::kernel::Ends;
use crate::bits::Bits;
use crate::family::turbo::{Termination, TurboCode};
use crate::modem::Received;

/// A floor on a bit's likelihood, so that no tail is ruled out altogether.
const LEAST_LIKELIHOOD: f64 = 1e-30;

impl Ends {
    /// The end metrics of encoder `side` for a received frame. A tail depends only on the last
    /// state, so it enters as that state's likelihood, and needs no trellis steps.
    pub fn given(code: &TurboCode, side: usize, received: &Received) -> Self {
        let states = code.encoders.constituents[side].trellis.states();
        let tail = &code.tails[side];
        match code.encoders.termination {
            Termination::TailBiting => Self::unknown(states),
            Termination::Open => Self::from_zero(&vec![1.0; states]),
            Termination::Zero => {
                let start = code.tail_start(side);
                let log = |(at, bit): (usize, bool)| {
                    libm::log(f64::from(received.pair(at)[usize::from(bit)]).max(LEAST_LIKELIHOOD))
                };
                let total = |word: &Bits| (start..).zip(word.iter()).map(log).sum();
                let logs: Vec<f64> = tail.words.iter().map(total).collect();
                let reachable = tail.reachable().map(|state| logs[state]);
                let best = reachable.fold(f64::MIN, f64::max);
                let likelihood = |log: &f64| libm::exp((log - best).min(0.0));
                Self::from_zero(&logs.iter().map(likelihood).collect::<Vec<_>>())
            }
        }
    }
}

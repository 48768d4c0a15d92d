//! [`Exchange`]'s work for eight frames, with its sums in the same order.
// Counted loops over const bounds unroll, where iterator closures might not inline.
#![allow(clippy::needless_range_loop)]

use crate::decode::exchange::{DOUBT_BLOCK, Exchange};
use crate::decode::kernel::PRIOR_FLOOR;
use crate::decode::lanes::{Lanes, Octet};

pub(super) struct LaneExchange<'a> {
    pub exchange: &'a Exchange,
    pub systematic: &'a [Octet],
}

impl LaneExchange<'_> {
    /// Makes decoder `to`'s priors from the other decoder's extrinsic values.
    #[inline(always)]
    pub fn pass<L: Lanes>(&self, lanes: L, to: usize, extrinsic: &[Octet], prior: &mut [Octet]) {
        match self.exchange.symbols {
            2 => self.pass_symbols::<L, 2>(lanes, to, extrinsic.as_chunks().0, prior.as_chunks_mut().0),
            _ => self.pass_symbols::<L, 4>(lanes, to, extrinsic.as_chunks().0, prior.as_chunks_mut().0),
        }
    }

    #[inline(always)]
    fn pass_symbols<L: Lanes, const U: usize>(
        &self,
        l: L,
        to: usize,
        extrinsic: &[[Octet; U]],
        prior: &mut [[Octet; U]],
    ) {
        let systematic = self.systematic.as_chunks::<U>().0;
        for (natural, &place) in self.exchange.place[..prior.len()].iter().enumerate() {
            let is_swapped = U > 2 && natural % 2 == 0;
            let swapped = |symbol: usize| if is_swapped { usize::from(self.exchange.swap[symbol]) % U } else { symbol };
            let (source, target) = if to == 0 { (place as usize, natural) } else { (natural, place as usize) };
            let (mut values, mut largest) = ([l.splat(0.0); U], l.splat(0.0));
            for symbol in 0..U {
                values[symbol] = l.load(&extrinsic[source][if to == 0 { swapped(symbol) } else { symbol }].0);
                if let Some(likelihoods) = systematic.get(natural) {
                    values[symbol] = l.mul(values[symbol], l.load(&likelihoods[symbol].0));
                }
                largest = l.max(largest, values[symbol]);
            }
            for symbol in 0..U {
                let value = l.max(l.rescale(values[symbol], largest, 0), l.splat(PRIOR_FLOOR));
                prior[target][if to == 0 { symbol } else { swapped(symbol) }].0 = l.store(value);
            }
        }
    }

    /// The number of wrong symbols that decoder 1 expects in each lane.
    #[inline(always)]
    pub fn doubts<L: Lanes>(&self, l: L, extrinsic: &[Octet], prior: &[Octet]) -> [f64; 8] {
        let (symbols, mut doubts, mut done) = (self.exchange.symbols, [0.0; 8], 0);
        if symbols == 4 {
            done = extrinsic.len() / 8 * 8;
            let (extrinsic, prior) = (extrinsic.as_chunks::<8>().0, prior.as_chunks::<8>().0);
            for (extrinsic, prior) in extrinsic.chunks(DOUBT_BLOCK).zip(prior.chunks(DOUBT_BLOCK)) {
                let (mut even, mut odd) = (l.splat(0.0), l.splat(0.0));
                for (extrinsic, prior) in extrinsic.iter().zip(prior) {
                    even = l.add(even, step_doubt(l, &extrinsic[..4], &prior[..4], 2));
                    odd = l.add(odd, step_doubt(l, &extrinsic[4..], &prior[4..], 2));
                }
                accumulate(&mut doubts, l.store(l.add(even, odd)));
            }
        }
        for (extrinsic, prior) in extrinsic[done..].chunks_exact(symbols).zip(prior[done..].chunks_exact(symbols)) {
            accumulate(&mut doubts, l.store(step_doubt(l, extrinsic, prior, symbols)));
        }
        doubts
    }
}

/// The chance that a step's likeliest symbol is wrong. Posteriors are summed in groups of `group`.
#[inline(always)]
fn step_doubt<L: Lanes>(l: L, extrinsic: &[Octet], prior: &[Octet], group: usize) -> L::V {
    let (mut total, mut best) = (l.splat(0.0), l.splat(0.0));
    for (extrinsic, prior) in extrinsic.chunks(group).zip(prior.chunks(group)) {
        let mut sum = l.splat(0.0);
        for (extrinsic, prior) in extrinsic.iter().zip(prior) {
            let posterior = l.mul(l.load(&extrinsic.0), l.load(&prior.0));
            (sum, best) = (l.add(sum, posterior), l.max(best, posterior));
        }
        total = l.add(total, sum);
    }
    l.div(l.sub(total, best), total)
}

#[inline(always)]
fn accumulate(doubts: &mut [f64; 8], more: [f32; 8]) {
    for lane in 0..8 {
        doubts[lane] += f64::from(more[lane]);
    }
}

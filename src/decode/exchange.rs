//! Passing extrinsic values through the interleaver, and measuring how sure the decoder is.
//!
//! Every array holds a value for each step and symbol, and is padded to an even number of steps.

use super::kernel::PRIOR_FLOOR;
use super::lanes::{Lanes, Octet, larger, rescale};

/// The pairs of two-bit symbols whose doubt is summed in single precision.
pub(super) const DOUBT_BLOCK: usize = 128;

/// The fixed part of the exchange for one frame.
pub(super) struct Exchange {
    /// Where each symbol stands in encoder 2's input. The padding stays in place.
    pub place: Vec<u32>,
    /// What a symbol's value becomes at an even position; it is its own inverse.
    pub swap: [u8; 16],
    /// The systematic bits' likelihoods, or nothing if none are sent.
    pub systematic: Vec<f32>,
    pub symbols: usize,
}

impl Exchange {
    /// Makes decoder `to`'s priors from the other decoder's extrinsic values.
    #[inline(always)]
    pub fn pass<L: Lanes>(&self, lanes: L, to: usize, extrinsic: &[f32], prior: &mut [f32]) {
        match (self.symbols, to) {
            (4, 0) => self.pass_couples::<L, false>(lanes, extrinsic.as_chunks().0, prior.as_chunks_mut().0),
            (4, _) => self.pass_couples::<L, true>(lanes, extrinsic.as_chunks().0, prior.as_chunks_mut().0),
            (2, _) => self.pass_any::<2>(to, extrinsic.as_chunks().0, prior.as_chunks_mut().0),
            (8, _) => self.pass_any::<8>(to, extrinsic.as_chunks().0, prior.as_chunks_mut().0),
            _ => self.pass_any::<16>(to, extrinsic.as_chunks().0, prior.as_chunks_mut().0),
        }
    }

    /// Two-bit symbols fill a vector two at a time: an even one and an odd one.
    #[inline(always)]
    fn pass_couples<L: Lanes, const INTERLEAVE: bool>(&self, l: L, extrinsic: &[[f32; 4]], prior: &mut [[f32; 4]]) {
        let swap = Octet([0, self.swap[1].into(), self.swap[2].into(), 3, 0, 1, 2, 3]);
        let systematic = self.systematic.as_chunks::<8>().0;
        for (index, places) in self.place.as_chunks::<2>().0.iter().enumerate() {
            let (natural, interleaved) = ([2 * index, 2 * index + 1], [places[0] as usize, places[1] as usize]);
            let (from, to) = if INTERLEAVE { (natural, interleaved) } else { (interleaved, natural) };
            let mut v = l.load_halves(&extrinsic[from[0]], &extrinsic[from[1]]);
            if !INTERLEAVE {
                v = l.permute_halves(v, &swap);
            }
            if let Some(likelihoods) = systematic.get(index) {
                v = l.mul(v, l.load(likelihoods));
            }
            v = l.max(l.rescale(v, l.max_of_halves(v), 0), l.splat(PRIOR_FLOOR));
            let values = l.store(if INTERLEAVE { l.permute_halves(v, &swap) } else { v });
            prior[to[0]].copy_from_slice(&values[..4]);
            prior[to[1]].copy_from_slice(&values[4..]);
        }
    }

    #[inline(always)]
    fn pass_any<const U: usize>(&self, to: usize, extrinsic: &[[f32; U]], prior: &mut [[f32; U]]) {
        let systematic = self.systematic.as_chunks::<U>().0;
        for (natural, &place) in self.place.iter().enumerate() {
            let swapped = |v: [f32; U]| {
                if natural % 2 == 0 { std::array::from_fn(|symbol| v[usize::from(self.swap[symbol]) % U]) } else { v }
            };
            let mut v = if to == 0 { swapped(extrinsic[place as usize]) } else { extrinsic[natural] };
            if let Some(likelihoods) = systematic.get(natural) {
                v = std::array::from_fn(|symbol| v[symbol] * likelihoods[symbol]);
            }
            let largest = v.into_iter().fold(0.0, larger);
            let v = v.map(|value| larger(rescale(value, largest, 0), PRIOR_FLOOR));
            if to == 0 { prior[natural] = v } else { prior[place as usize] = swapped(v) }
        }
    }

    /// The number of wrong symbols that decoder 1 expects, by its own posteriors.
    #[inline(always)]
    pub fn doubt<L: Lanes>(&self, l: L, steps: usize, extrinsic: &[f32], prior: &[f32]) -> f64 {
        let (mut doubt, mut done) = (0.0, 0);
        if self.symbols == 4 {
            done = steps / 2 * 8;
            let blocks = extrinsic[..done]
                .as_chunks::<8>()
                .0
                .chunks(DOUBT_BLOCK)
                .zip(prior.as_chunks::<8>().0.chunks(DOUBT_BLOCK));
            for (extrinsic, prior) in blocks {
                let mut block = l.splat(0.0);
                for (extrinsic, prior) in extrinsic.iter().zip(prior) {
                    let posterior = l.mul(l.load(extrinsic), l.load(prior));
                    let pairs = l.add(posterior, l.flip(posterior, 1));
                    let total = l.add(pairs, l.flip(pairs, 2));
                    block = l.add(block, l.div(l.sub(total, l.max_of_halves(posterior)), total));
                }
                let block = l.store(block);
                doubt += f64::from(block[0] + block[4]);
            }
        }
        let rest = extrinsic[done..steps * self.symbols].chunks(self.symbols).zip(prior[done..].chunks(self.symbols));
        for (extrinsic, prior) in rest {
            let posteriors = extrinsic.iter().zip(prior).map(|(extrinsic, prior)| extrinsic * prior);
            let (total, best) = posteriors.fold((0.0, 0.0), |(total, best), p| (total + p, larger(best, p)));
            doubt += f64::from((total - best) / total);
        }
        doubt
    }
}

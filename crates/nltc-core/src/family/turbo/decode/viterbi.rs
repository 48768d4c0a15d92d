//! Estimating the transmitted bits from data that may be wrong, for successive cancellation.
//!
//! A recursive encoder never recovers from a wrong input bit, so re-encoding even nearly right data
//! gives a word unlike the one sent. Each trellis is therefore searched again by Viterbi's
//! algorithm, with the decoder's decisions as a strong prior. The result need not be a codeword.

use crate::bits::Bits;
use crate::family::turbo::{Path, TurboCode};
use crate::modem::Received;

/// What a path pays, in nats, for each symbol that differs from the decision.
const DEVIATION_COST: f32 = 10.0;
/// A floor on a bit's likelihood, so that no branch is ruled out altogether.
const LEAST_LIKELIHOOD: f32 = 1e-9;
/// Survivors are traced back after this many steps, which bounds their memory.
const BLOCK_STEPS: usize = 4096;

/// Re-encodes `data`, but departs from its paths wherever others explain `received` much better.
pub(crate) fn estimate_sent(code: &TurboCode, data: &Bits, received: &Received) -> Bits {
    let restored = code.restored(received);
    let mut path = code.path(data);
    for side in 0..2 {
        search_trellis(code, side, &restored, &mut path);
    }
    code.framing.wrap(code.body_along(&path))
}

fn search_trellis(code: &TurboCode, side: usize, received: &Received, path: &mut Path) {
    let trellis = &code.encoders.constituents[side].trellis;
    let states = trellis.states();
    let symbols = trellis.symbols();
    let ends = trellis.ends();
    let mut costs = vec![0.0_f32; states];
    let starts = &code.label_starts()[side];
    let mut survivors = vec![0_u16; BLOCK_STEPS.min(code.steps()) * states];
    for (block, branches) in path.0.chunks_mut(BLOCK_STEPS).enumerate() {
        for (index, (decided, survivors)) in branches
            .iter()
            .zip(survivors.chunks_mut(states))
            .enumerate()
        {
            let step = block * BLOCK_STEPS + index;
            let table = code.schedules[side].table_at(step);
            let start = starts[step] as usize;
            // The cost of a 1 at each place of the label, from the right.
            let llrs: Vec<f32> = (0..table.bits as usize)
                .rev()
                .map(|bit| llr(received, start + bit))
                .collect();
            let mut next = vec![f32::INFINITY; states];
            for (branch, (&label, &end)) in table.labels.iter().zip(&ends).enumerate() {
                let deviation = if branch % symbols == usize::from(decided[side]) % symbols {
                    0.0
                } else {
                    DEVIATION_COST
                };
                let ones = llrs
                    .iter()
                    .enumerate()
                    .filter(|(place, _)| label >> place & 1 == 1);
                let cost = ones.fold(costs[branch / symbols] + deviation, |cost, (_, llr)| {
                    cost + llr
                });
                if cost < next[usize::from(end)] {
                    (next[usize::from(end)], survivors[usize::from(end)]) = (cost, branch as u16);
                }
            }
            let least = next.iter().copied().fold(f32::INFINITY, f32::min);
            costs = next.into_iter().map(|cost| cost - least).collect();
        }
        let mut state = costs.iter().position(|&cost| cost == 0.0).unwrap_or(0);
        for (index, branches) in branches.iter_mut().enumerate().rev() {
            branches[side] = survivors[index * states + state];
            state = usize::from(branches[side]) / symbols;
        }
    }
}

fn llr(received: &Received, at: usize) -> f32 {
    let [zero, one] = received
        .pair(at)
        .map(|likelihood| likelihood.max(LEAST_LIKELIHOOD));
    libm::logf(zero / one)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::Channel;
    use crate::family::turbo::{Interleaver, dvb_rcs2, lte};
    use crate::seed::Seed;
    use rand::RngExt;

    #[test]
    fn a_few_wrong_bits_no_longer_spoil_the_whole_word() {
        let mut rng = Seed::new(1).rng();
        let duo_binary = dvb_rcs2::encoders(5000, 0.25).unwrap();
        let codes = [
            TurboCode::assemble(duo_binary, Interleaver::random(5000, 1))
                .unwrap()
                .scrambled(true),
            TurboCode::assemble(lte::encoders(), lte::interleaver(6144).unwrap())
                .unwrap()
                .matched(Some(20_000))
                .unwrap(),
        ];
        for (code, channel) in codes
            .into_iter()
            .zip([Channel::bsc(0.18), Channel::z(0.35)])
        {
            let data = Bits::random(code.info_bits(), &mut rng);
            let sent = code.codeword(&data);
            let received = channel.unwrap().send(&sent, &mut rng);
            assert!(estimate_sent(&code, &data, &received).distance(&sent) < 20);

            let mut errors = Bits::zeros(data.len());
            (0..9).for_each(|_| errors.set(rng.random_range(0..data.len())));
            let decided = data.combine(&errors, |a, b| a ^ b);
            assert!(code.codeword(&decided).distance(&sent) > 3000);
            let left = estimate_sent(&code, &decided, &received).distance(&sent);
            assert!(left < 300, "{left}");
        }
    }
}

//! The ones density of a whole turbo codeword, including the effects of its start state and its
//! tails, which matter in a short frame.

use super::code::symbol_shares;
use super::{Constituent, Schedule, TurboCode};

/// An encoder has forgotten its first state after this many steps for each bit of its memory.
const STEPS_TO_FORGET: usize = 4;

impl TurboCode {
    /// The expected share of ones for uniformly random data, without any sync word or padding.
    pub fn body_density(&self) -> f64 {
        let given = |inputs| self.encoders.density(&self.schedules, self.steps(), inputs);
        let mut body = given(self.encoders.input_density);
        if let Some(outer) = &self.outer {
            // The outer code's parity is uniform, and its padding is zero.
            let share = |bits: usize| bits as f64 / self.inner_bits() as f64;
            let parity = share(outer.generator().len()) * (given(None) - body);
            let padding = share(self.inner_bits() - outer.length()) * (given(Some(0.0)) - body);
            body += parity + padding;
        }
        let mut surplus = 0.0;
        for tail in &self.tails {
            surplus += tail.mean_ones() - body * tail.bits() as f64;
        }
        if !self.encoders.termination.is_tail_biting() {
            let inputs = self.encoders.input_density.unwrap_or(0.5);
            for (side, schedule) in self.encoders.constituents.iter().zip(&self.schedules) {
                surplus += surplus_from_zero(side, schedule, self.steps(), inputs);
            }
        }
        body + surplus / self.unmatched_bits() as f64
    }
}

/// How many more ones an encoder sends on average when it starts in state zero than when it starts
/// in a random state. `inputs` is the share of ones among its input bits.
fn surplus_from_zero(side: &Constituent, schedule: &Schedule, steps: usize, inputs: f64) -> f64 {
    let trellis = &side.trellis;
    let shares = symbol_shares(inputs, trellis.input_bits());
    // Each state's probability, minus the uniform probability.
    let mut excess = vec![-1.0 / trellis.states() as f64; trellis.states()];
    excess[0] += 1.0;
    let mut surplus = 0.0;
    for step in 0..steps.min(STEPS_TO_FORGET * trellis.memory() as usize) {
        let rows = schedule.table_at(step).labels.chunks(trellis.symbols());
        let mut next = vec![0.0; trellis.states()];
        for (state, labels) in rows.enumerate() {
            for (symbol, label) in labels.iter().enumerate() {
                let weight = excess[state] * shares[symbol];
                surplus += weight * f64::from(label.count_ones());
                next[trellis.next(state, symbol)] += weight;
            }
        }
        excess = next;
    }
    surplus
}

#[cfg(test)]
mod tests {
    use crate::bits::Bits;
    use crate::family::turbo::{Interleaver, LabelTable, Termination, Trellis, TurboCode};
    use crate::seed::Seed;
    use rand::RngExt;

    #[test]
    fn the_density_is_the_mean_over_all_messages() {
        let mut rng = Seed::new(1).rng();
        for termination in Termination::ALL {
            let labels = (0..32).map(|_| rng.random_range(0..8) & rng.random_range(0..8));
            let table = LabelTable::new(3, labels.collect()).unwrap();
            let order = Interleaver::random(6, 1);
            let tables = [table.clone(), table];
            let mut encoders =
                TurboCode::new(&Trellis::duo_binary_8(), tables, order.clone(), true)
                    .unwrap()
                    .encoders;
            encoders.termination = termination;
            let code = TurboCode::assemble(encoders, order).unwrap();
            let weight = |message: u32| {
                let data: Bits = (0..12).map(|bit| message >> bit & 1 == 1).collect();
                code.codeword(&data).ones()
            };
            let mean =
                (0..4096).map(weight).sum::<usize>() as f64 / 4096.0 / code.codeword_bits() as f64;
            assert!(
                (code.ones_density() - mean).abs() < 1e-12,
                "{termination:?}"
            );
        }
    }
}

//! Irregular codes, after Frey and MacKay: some symbols enter each encoder several times.
//!
//! The decoder becomes sure of those symbols early. They then act as pilots, which lets decoding
//! start on a worse channel.

use super::{Interleaver, Spread};
use crate::error::{Result, ensure};
use crate::seed::{Seed, Stream};
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The most times that a symbol enters one encoder.
pub const MAX_COPIES: usize = 64;

/// A degree distribution: how many symbols have each number of copies in one encoder's input. A
/// symbol's degree counts both encoders, so it is twice its copies.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Degrees {
    /// The number of symbols, keyed by their number of copies.
    symbols: BTreeMap<usize, usize>,
}

impl Degrees {
    /// The degrees of a frame of `symbols` symbols. `repeated` maps a number of copies to the
    /// number of symbols that have it, and all other symbols have one copy.
    pub fn new(symbols: usize, mut repeated: BTreeMap<usize, usize>) -> Result<Self> {
        let single = symbols.saturating_sub(repeated.values().sum());
        ensure!(
            single >= 2,
            "these degrees leave no symbols of degree 2",
            "lower the shares of the other degrees"
        );
        repeated.insert(1, single);
        repeated.retain(|_, symbols| *symbols > 0);
        Ok(Self { symbols: repeated })
    }

    /// Chooses degrees that take exactly `steps` steps. Each entry of `profile` is a number of
    /// copies, and the share of the extra steps that such symbols take.
    pub fn filling(symbols: usize, steps: usize, profile: &[(usize, f64)]) -> Result<Self> {
        let extra = steps.saturating_sub(symbols);
        let mut repeated = BTreeMap::new();
        let mut left = extra;
        for (index, &(copies, share)) in profile.iter().enumerate() {
            let wanted = if index + 1 == profile.len() {
                left
            } else {
                (share * extra as f64) as usize
            };
            *repeated.entry(copies).or_default() += wanted / (copies - 1);
            left -= wanted / (copies - 1) * (copies - 1);
        }
        *repeated.entry(left + 1).or_default() += usize::from(left > 0);
        Self::new(symbols, repeated)
    }

    pub fn of(interleaver: &Interleaver) -> Self {
        let mut symbols = BTreeMap::new();
        for copies in interleaver.copies() {
            *symbols.entry(copies).or_default() += 1;
        }
        Self { symbols }
    }

    pub fn symbols(&self) -> usize {
        self.symbols.values().sum()
    }

    /// The number of steps that each encoder takes.
    pub fn steps(&self) -> usize {
        self.symbols
            .iter()
            .map(|(copies, symbols)| copies * symbols)
            .sum()
    }

    /// The number of symbols of degree 2, which enter each encoder once.
    pub fn single(&self) -> usize {
        self.symbols.get(&1).copied().unwrap_or(0)
    }

    /// Each degree's share of the symbols.
    pub fn shares(&self) -> BTreeMap<usize, f64> {
        self.symbols
            .iter()
            .map(|(copies, &symbols)| (2 * copies, symbols as f64 / self.symbols() as f64))
            .collect()
    }

    /// Raises one symbol from degree 2 to degree 4, which makes the frame a step longer.
    pub fn lengthened(mut self) -> Self {
        self.symbols.entry(1).and_modify(|symbols| *symbols -= 1);
        *self.symbols.entry(2).or_default() += 1;
        self
    }

    /// Scales the distribution to a frame of `steps` steps, with about the same shares.
    pub fn scaled_to(&self, steps: usize) -> Self {
        let mut symbols = BTreeMap::new();
        let mut owed = 0.0;
        let mut used = 0;
        for (&copies, &count) in self.symbols.iter().rev().filter(|(copies, _)| **copies > 1) {
            owed += (copies * count * steps) as f64 / self.steps() as f64;
            let count = (owed / copies as f64) as usize;
            (owed, used) = (owed - (copies * count) as f64, used + copies * count);
            symbols.insert(copies, count);
        }
        symbols.insert(1, steps - used);
        Self { symbols }
    }

    /// An interleaver with an extended spread order among the symbols of degree 2.
    pub fn spread(&self, seed: u64) -> Result<(Spread, Interleaver)> {
        let (spread, order) = Spread::construct(self.single(), [None; 3], seed)?;
        Ok((
            spread,
            self.arrange(&order, &mut Seed::new(seed).child("repeats").rng()),
        ))
    }

    /// An identity interleaver with these degrees, which is enough for checks and for EXIT curves.
    pub fn in_order(&self) -> Interleaver {
        let single = Interleaver::identity(self.single());
        let arranged = self.arrange(&single.order, &mut Seed::new(0).rng());
        Interleaver {
            order: (0..self.steps() as u32).collect(),
            swap: false,
            ..arranged
        }
    }

    /// Builds an interleaver. The steps of repeated symbols are evenly spaced in both encoders, and
    /// are filled at random. The other steps are permuted by `single_order`. Symbols are numbered
    /// in the order in which encoder 1 first reads them.
    pub fn arrange(&self, single_order: &[u32], rng: &mut Stream) -> Interleaver {
        let steps = self.steps() as u64;
        let repeated = (self.steps() - self.single()) as u64;
        let is_repeated = |step: &u32| {
            (u64::from(*step) + 1) * repeated / steps > u64::from(*step) * repeated / steps
        };
        let (repeated_steps, single_steps): (Vec<u32>, Vec<u32>) =
            (0..steps as u32).partition(is_repeated);

        let mut order = vec![0; steps as usize];
        let mut shuffled = repeated_steps.clone();
        shuffled.shuffle(rng);
        for (&step, &source) in repeated_steps.iter().zip(&shuffled) {
            order[step as usize] = source;
        }
        single_steps
            .iter()
            .zip(single_order)
            .for_each(|(&step, &rank)| order[step as usize] = single_steps[rank as usize]);

        let mut first_step: Vec<u32> = (0..steps as u32).collect();
        shuffled.shuffle(rng);
        let mut rest = &shuffled[..];
        for (&copies, &count) in self.symbols.iter().filter(|(copies, _)| **copies > 1) {
            for group in rest
                .split_off(..copies * count)
                .unwrap_or_default()
                .chunks(copies)
            {
                let first = group.iter().copied().min().unwrap_or(0);
                for &step in group.iter() {
                    first_step[step as usize] = first;
                }
            }
        }
        let mut symbols = Vec::<u32>::with_capacity(steps as usize);
        let mut next = 0..;
        for (step, &first) in first_step.iter().enumerate() {
            symbols.push(if first as usize == step {
                next.next().unwrap_or(0)
            } else {
                symbols[first as usize]
            });
        }
        Interleaver {
            order,
            swap: true,
            symbols: if repeated > 0 { symbols } else { Vec::new() },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_layout_has_its_degrees_and_even_spacing_in_both_encoders() {
        for steps in [1000, 1001, 1337, 1999] {
            let degrees = Degrees::filling(1000, steps, &[(18, 0.2), (9, 0.5), (5, 0.3)]).unwrap();
            let interleaver = degrees.spread(1).unwrap().1;
            assert_eq!(
                (degrees.steps(), Degrees::of(&interleaver)),
                (steps, degrees.clone())
            );
            assert!(Interleaver::new(interleaver.order.clone(), true).is_ok());
            let repeated = interleaver.repeated_steps();
            assert!(
                interleaver
                    .order
                    .iter()
                    .zip(&repeated)
                    .all(|(&source, &is_repeated)| repeated[source as usize] == is_repeated)
            );
            let counts = || {
                repeated
                    .windows(20)
                    .map(|window| window.iter().filter(|&&is_repeated| is_repeated).count())
            };
            assert!(counts().max().unwrap() - counts().min().unwrap() <= 1);
            assert_eq!(degrees.scaled_to(500).steps(), 500);
        }
    }
}

//! How a frame's encoders begin and end.

use super::Constituent;
use crate::bits::Bits;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub enum Termination {
    /// Each encoder starts in the state in which it will end.
    #[default]
    TailBiting,
    /// Each encoder starts in state zero, and ends wherever the data leads.
    Open,
    /// Each encoder starts in state zero, and a [`Tail`] returns it there.
    Zero,
}

/// A termination as caches store it: true for tail-biting, false for open, and a name for zero.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Stored {
    IsTailBiting(bool),
    Named(String),
}

impl From<Stored> for Termination {
    fn from(stored: Stored) -> Self {
        match stored {
            Stored::IsTailBiting(is_tail_biting) => Self::without_tail(is_tail_biting),
            Stored::Named(_) => Self::Zero,
        }
    }
}

impl From<Termination> for Stored {
    fn from(termination: Termination) -> Self {
        match termination {
            Termination::Zero => Self::Named(termination.name().to_owned()),
            _ => Self::IsTailBiting(termination.is_tail_biting()),
        }
    }
}

impl Termination {
    pub const ALL: [Self; 3] = [Self::TailBiting, Self::Open, Self::Zero];
    pub const NAMES: &[&str] = &["tail-biting", "open", "zero"];

    pub fn without_tail(is_tail_biting: bool) -> Self {
        if is_tail_biting {
            Self::TailBiting
        } else {
            Self::Open
        }
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub fn is_tail_biting(self) -> bool {
        self == Self::TailBiting
    }
}

/// An encoder's tail: the fewest steps that take it to state zero from any reachable state. Each
/// step sends its input bits and then its unpunctured label. Where several inputs would do, the
/// least is taken.
#[derive(Clone, Debug, Default)]
pub struct Tail {
    /// The tail's bits, for each state in which the data may end. Empty if the code has no tail.
    pub words: Vec<Bits>,
    /// Whether the data can end in each state.
    pub is_reachable: Vec<bool>,
}

impl Tail {
    /// The tail that follows a frame of `steps`.
    pub fn new(
        Constituent {
            trellis, tables, ..
        }: &Constituent,
        steps: usize,
    ) -> Self {
        let states = 0..trellis.states();
        let symbols = 0..trellis.symbols();
        let is_zero: Vec<bool> = states.clone().map(|state| state == 0).collect();
        let mut is_reachable = is_zero.clone();
        for _ in 0..trellis.memory() {
            let reached = is_reachable.clone();
            for (branch, end) in trellis.ends().into_iter().enumerate() {
                is_reachable[usize::from(end)] |= reached[branch / trellis.symbols()];
            }
        }
        // Entry n says which states can reach state zero in n steps.
        let mut within = vec![is_zero];
        let way = |goal: &[bool], state: usize| {
            symbols
                .clone()
                .find(|&symbol| goal[trellis.next(state, symbol)])
        };
        while let Some(goal) = within.last().filter(|goal| {
            states
                .clone()
                .any(|state| is_reachable[state] && !goal[state])
        }) {
            within.push(
                states
                    .clone()
                    .map(|state| way(goal, state).is_some())
                    .collect(),
            );
        }
        let word = |mut state: usize| {
            let mut word = Bits::default();
            for (step, goal) in (steps..).zip(within.iter().rev().skip(1)) {
                let symbol = way(goal, state).unwrap_or(0);
                let table = &tables[step % tables.len()];
                word.push(symbol as u64, trellis.input_bits());
                word.push(table.labels[state * trellis.symbols() + symbol], table.bits);
                state = trellis.next(state, symbol);
            }
            word
        };
        Self {
            words: states.clone().map(word).collect(),
            is_reachable,
        }
    }

    pub fn bits(&self) -> usize {
        self.words.first().map_or(0, Bits::len)
    }

    /// The states in which the data can end.
    pub fn reachable(&self) -> impl Iterator<Item = usize> {
        (0..self.words.len()).filter(|&state| self.is_reachable[state])
    }

    /// The ones that it sends on average.
    pub fn mean_ones(&self) -> f64 {
        let ones: usize = self.reachable().map(|state| self.words[state].ones()).sum();
        ones as f64 / self.reachable().count().max(1) as f64
    }

    /// Counts the bits that change from 0 to 1, and from 1 to 0, between the tail of state `from`
    /// and the tail of state `to`.
    pub fn flips(&self, from: usize, to: usize) -> [u32; 2] {
        let count = |from: usize, to: usize| {
            self.words[from]
                .combine(&self.words[to], |from, to| !from & to)
                .ones() as u32
        };
        if self.words.is_empty() {
            [0; 2]
        } else {
            [count(from, to), count(to, from)]
        }
    }

    /// The number of bits in which two states' tails differ.
    pub fn distance(&self, from: usize, to: usize) -> u32 {
        self.flips(from, to).iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::family::turbo::{LabelTable, Trellis};

    #[test]
    fn tails_are_short_and_end_at_zero() {
        let stuck = Trellis::new(3, 0b100, &[0b001]).unwrap();
        let trellises = [
            Trellis::duo_binary_8(),
            Trellis::duo_binary_16(),
            Trellis::quad_binary_64(),
            stuck,
        ];
        for (trellis, steps) in trellises.into_iter().zip([2, 2, 3, 1]) {
            let width = trellis.input_bits();
            let table = LabelTable::new(3, vec![5; trellis.branches()]).unwrap();
            let tail = Tail::new(&Constituent::new(trellis.clone(), table), 10);
            assert_eq!(tail.bits(), steps * (width as usize + 3), "{trellis:?}");
            for start in (0..trellis.states()).filter(|&state| tail.is_reachable[state]) {
                let input = |step: usize| {
                    tail.words[start].field(step * (width as usize + 3), width) as usize
                };
                assert_eq!(
                    (0..steps).fold(start, |state, step| trellis.next(state, input(step))),
                    0
                );
            }
        }
    }
}

//! A set of positions in a word, stored as runs of consecutive positions.

use crate::bits::Bits;
use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Positions(Vec<Range<usize>>);

impl Positions {
    /// The places of the ones of `mask`.
    pub fn of(mask: impl IntoIterator<Item = bool>) -> Self {
        let mut runs = Vec::<Range<usize>>::new();
        for (at, _) in mask.into_iter().enumerate().filter(|(_, is_in)| *is_in) {
            match runs.last_mut() {
                Some(last) if last.end == at => last.end += 1,
                _ => runs.push(at..at + 1),
            }
        }
        Self(runs)
    }

    pub fn runs(&self) -> &[Range<usize>] {
        &self.0
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(Range::len).sum()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().cloned().flatten()
    }

    pub(super) fn mask(&self, length: usize) -> Bits {
        self.scatter(&Bits::from_words(self.count(), |_| u64::MAX), length)
    }

    /// The bits of `word` at these places.
    pub(super) fn gather(&self, word: &Bits) -> Bits {
        let mut bits = Bits::with_capacity(word.len());
        for run in &self.0 {
            bits.append_part(word, run.clone());
        }
        bits
    }

    /// A word of `length` with `bits` at these places, and zeros elsewhere.
    pub(super) fn scatter(&self, bits: &Bits, length: usize) -> Bits {
        let mut word = Bits::with_capacity(length);
        let nothing = Bits::default();
        let mut taken = 0;
        for run in &self.0 {
            word.append_part(&nothing, word.len()..run.start);
            word.append_part(bits, taken..taken + run.len());
            taken += run.len();
        }
        word.slice(0, length)
    }
}

//! The look-up table that gives each trellis branch its output bits.

use crate::bits::low_mask;
use crate::error::{Result, ensure};
use serde::{Deserialize, Serialize};

/// One label for each branch, state by state and within a state by input symbol.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LabelTable {
    pub(crate) bits: u32,
    #[doc(hidden)]
    pub labels: Vec<u64>,
}

impl LabelTable {
    /// Whether the table is affine: each label bit is an XOR of state and input bits, or the
    /// complement of one.
    pub fn is_linear(&self) -> bool {
        let follows = |branch: usize| {
            let lowest = branch & branch.wrapping_neg();
            self.labels[branch]
                == self.labels[lowest] ^ self.labels[branch ^ lowest] ^ self.labels[0]
        };
        (0..self.labels.len()).all(follows)
    }

    pub(crate) const MAX_BITS: u32 = 64;

    /// A table of `bits`-bit labels. A label is sent from its most significant bit.
    pub fn new(bits: u32, labels: Vec<u64>) -> Result<Self> {
        checked_label_bits(bits.into())?;
        let widest = labels.iter().copied().max().unwrap_or(0);
        ensure!(
            widest <= low_mask(bits),
            "label {widest:o} (octal) is wider than {bits} bits",
            "widen the labels"
        );
        Ok(Self { bits, labels })
    }

    /// A table whose labels are all zeros, or all ones if `is_ones`.
    pub(crate) fn constant(bits: u32, branches: usize, is_ones: bool) -> Self {
        let label = if is_ones { low_mask(bits) } else { 0 };
        Self {
            bits,
            labels: vec![label; branches],
        }
    }

    /// The width of a label.
    pub fn bits(&self) -> u32 {
        self.bits
    }

    pub(crate) fn ones(&self) -> usize {
        self.labels
            .iter()
            .map(|label| label.count_ones() as usize)
            .sum()
    }

    /// The number of labels that have a one in `column`.
    pub(crate) fn column_ones(&self, column: u32) -> usize {
        let has_one = |label: &&u64| *label >> column & 1 == 1;
        self.labels.iter().filter(has_one).count()
    }

    /// A label or mask in octal, padded to this table's width.
    pub fn octal(&self, label: u64) -> String {
        format!("{label:0width$o}", width = self.bits.div_ceil(3) as usize)
    }

    /// The labels in octal, with a row of `symbols` labels for each state.
    pub fn octal_rows(&self, symbols: usize) -> Vec<Vec<String>> {
        self.labels
            .chunks(symbols)
            .map(|row| row.iter().map(|&label| self.octal(label)).collect())
            .collect()
    }

    /// The table without the columns where `mask` has a one. The result may have no columns.
    pub(crate) fn punctured(&self, mask: u64) -> Self {
        let mut table = self.clone();
        for column in (0..self.bits)
            .rev()
            .filter(|column| mask >> column & 1 == 1)
        {
            let below = low_mask(column);
            for label in &mut table.labels {
                *label = *label >> 1 & !below | *label & below;
            }
            table.bits -= 1;
        }
        table
    }
}

/// Checks that a label can have this many bits.
pub fn checked_label_bits(bits: u64) -> Result<u32> {
    let limit = LabelTable::MAX_BITS;
    ensure!(
        (1..=limit.into()).contains(&bits),
        "labels cannot have {bits} bits",
        "use 1 to the limit of {limit}"
    );
    Ok(bits as u32)
}

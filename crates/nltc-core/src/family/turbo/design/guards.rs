//! Encoders whose runs are bounded by construction.
//!
//! A *guard* is a table whose every label contains the rarer bit, so no run of the commoner bit
//! outlasts it. The other tables are free, and hold the rest of the code's ones.

use super::CandidateSpec;
use super::moves::balance;
use super::six_steps::SixSteps;
use crate::bits::low_mask;
use crate::design::DENSITY_TOLERANCE;
use crate::error::{Result, ensure};
use crate::family::turbo::puncture::{self, Keep};
use crate::family::turbo::{Constituent, Encoders, LabelTable, Trellis};
use crate::numeric::syndrome;
use crate::seed::{Seed, Stream};
use rand::RngExt;
use serde::Serialize;

/// Which of a code's labels come from a guard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Guards {
    /// Every label of encoder 1, which is `bits` wide. Encoder 2 sends the rest of each step.
    ///
    /// If the guard `reveals_input`, its label alone tells the step's input. The code then decodes
    /// without noise, however few ones are left for encoder 2.
    First { bits: u32, reveals_input: bool },
    /// One label in this many, counted in the order in which they are sent. The number is odd, so
    /// the two encoders take turns.
    Spaced(u32),
}

/// Guarded encoders whose free tables are still all zeros.
pub(super) struct Outline {
    pub encoders: Encoders,
    /// The density of the free tables that gives the code its density.
    pub free_density: f64,
}

impl Guards {
    /// Whether the table at `index` of encoder `side` is a guard.
    fn is_guard(self, side: usize, index: usize) -> bool {
        match self {
            Self::First { .. } => side == 0,
            Self::Spaced(spacing) => (2 * index + side).is_multiple_of(spacing as usize),
        }
    }

    /// Builds the guards of `spec`, whose tables have the mean density `density`. It is an error if
    /// the guards need more of the rarer bit than the code has.
    pub(super) fn outline(self, spec: &CandidateSpec, density: f64) -> Result<Outline> {
        let mut encoders = self.blank(spec)?;
        let seed = Seed::new(spec.seed).child("guard");
        let reveals_input = matches!(self, Self::First { reveals_input, .. } if reveals_input);
        let bits = encoders.constituents[0].label_bits();
        let is_punctured = matches!(self, Self::Spaced(_))
            && encoders.constituents.iter().any(|own| own.masks != [0]);
        // The rarer bit must be in a column that is always sent.
        let unused = u32::from(is_punctured);
        ensure!(
            bits > unused,
            "a guard has no bit that is always sent",
            "use a lower rate"
        );
        for (side, own) in encoders.constituents.iter_mut().enumerate() {
            let rarer = density.min(1.0 - density);
            let mut rng = seed.rng();
            let mut table = guard(&own.trellis, bits - unused, rarer, reveals_input, &mut rng);
            table.bits = bits;
            for label in &mut table.labels {
                *label <<= unused;
                if density > 0.5 {
                    *label ^= low_mask(bits);
                }
            }
            for index in (0..own.tables.len()).filter(|&index| self.is_guard(side, index)) {
                own.tables[index] = table.clone();
            }
        }

        let least = encoders.ones_density(spec.steps())?;
        let all_ones = |own: &Constituent| {
            LabelTable::constant(own.label_bits(), own.trellis.branches(), true)
        };
        let most = (self.filled(encoders.clone(), all_ones)).ones_density(spec.steps())?;
        ensure!(
            (spec.density - spec.density.clamp(least, most)).abs() <= DENSITY_TOLERANCE / 2.0,
            "guards this close together do not fit this density",
            "allow longer runs"
        );
        let free_density = if most > least {
            ((spec.density - least) / (most - least)).clamp(0.0, 1.0)
        } else {
            density
        };
        Ok(Outline {
            encoders,
            free_density,
        })
    }

    /// Builds all the tables of `spec`. The free ones come from the six steps.
    pub(super) fn encoders(self, spec: &CandidateSpec, density: f64) -> Result<Encoders> {
        let outline = self.outline(spec, density)?;
        let steps = SixSteps {
            branch_distance: None,
            merge_distance: None,
            ..spec.six_steps
        };
        let design = |own: &Constituent| {
            let mut rng = Seed::new(spec.seed).child("beside the guard").rng();
            let bits = own.label_bits();
            let mut table = steps.table(&own.trellis, bits, outline.free_density, &mut rng);
            balance(&mut table, &mut rng);
            table
        };
        Ok(self.filled(outline.encoders.clone(), design))
    }

    /// Gives all the free tables of each encoder the table that `make` returns for it.
    pub(super) fn filled(
        self,
        mut encoders: Encoders,
        make: impl Fn(&Constituent) -> LabelTable,
    ) -> Encoders {
        for (side, own) in encoders.constituents.iter_mut().enumerate() {
            let free: Vec<usize> = (0..own.tables.len())
                .filter(|&index| !self.is_guard(side, index))
                .collect();
            if !free.is_empty() {
                let table = make(own);
                for index in free {
                    own.tables[index] = table.clone();
                }
            }
        }
        encoders
    }

    /// Encoders with all-zero tables, whose widths and masks give the rate of `spec`.
    fn blank(self, spec: &CandidateSpec) -> Result<Encoders> {
        let steps = spec.steps();
        let sent = spec.table_bits();
        let (kept, tables, keep) = match self {
            Self::First { bits, .. } => {
                let first = bits as usize * steps;
                ensure!(
                    first <= sent,
                    "a guard of {bits} bits is wider than a step",
                    "use a lower rate"
                );
                ([first, sent - first], 1, Keep::Evenly)
            }
            // Only the last column is ever punctured, and the guard leaves it empty.
            Self::Spaced(spacing) => ([sent.div_ceil(2), sent / 2], spacing, Keep::Leading),
        };
        let widths = match self {
            Self::First { .. } => kept,
            Self::Spaced(_) => [kept[0]; 2],
        };
        let widths = widths.map(|kept| kept.div_ceil(steps).max(1) as u32);
        ensure!(
            widths.iter().all(|&bits| bits <= LabelTable::MAX_BITS),
            "the labels beside this guard are too wide",
            "use a higher rate"
        );
        let constituent = |side: usize| {
            let trellis = spec.trellises[side].clone();
            let blank = LabelTable::constant(widths[side], trellis.branches(), false);
            Constituent {
                trellis,
                tables: vec![blank; tables as usize],
                masks: puncture::pattern(widths[side], steps, kept[side], keep, 1),
            }
        };
        let constituents = [0, 1].map(constituent);
        Ok(Encoders::new(
            constituents,
            spec.systematic,
            spec.termination,
        ))
    }
}

/// Builds a table in which every label has at least one 1, and whose density is at least `share`.
/// Parity checks on the branch decide where a label's first 1 is, and which labels have more.
fn guard(
    trellis: &Trellis,
    bits: u32,
    share: f64,
    reveals_input: bool,
    rng: &mut Stream,
) -> LabelTable {
    let branches = trellis.branches();
    let checks = independent_checks(trellis, reveals_input, rng);
    let number = |branch: usize| syndrome(branch as u64, checks.iter().copied()) as usize;
    let extra = ((share * f64::from(bits) - 1.0) * branches as f64).round() as usize;
    let label = |branch: usize| {
        let first = number(branch) * bits as usize / branches;
        let rank = number(branch) * bits as usize % branches + first % (bits as usize);
        let ones = 1 + extra / branches + usize::from(rank % branches < extra % branches);
        (first..first + ones).fold(0, |label, column| label | 1 << (column % bits as usize))
    };
    LabelTable {
        bits,
        labels: (0..branches).map(label).collect(),
    }
}

/// Draws as many independent parity checks as a branch's number has bits, the most significant
/// first. If they are to reveal the input, its bits come first, and the others see only the state.
fn independent_checks(trellis: &Trellis, reveals_input: bool, rng: &mut Stream) -> Vec<u64> {
    let branches = trellis.branches() as u64;
    let input_bits = if reveals_input {
        trellis.input_bits()
    } else {
        0
    };
    let mut checks: Vec<u64> = (0..input_bits).map(|bit| 1 << bit).collect();
    let mut spanned: Vec<u64> = (0..1 << input_bits).collect();
    while (spanned.len() as u64) < branches {
        let check = rng.random_range(1..branches) & !low_mask(input_bits);
        if !spanned.contains(&check) {
            spanned.extend(spanned.clone().into_iter().map(|sum| sum ^ check));
            checks.push(check);
        }
    }
    checks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_label_of_a_guard_has_a_one_and_a_revealing_guard_tells_the_input() {
        let trellis = Trellis::duo_binary_16();
        for bits in [4, 5, 7, 12, 40, 64] {
            let table = guard(&trellis, bits, 0.01, true, &mut Seed::new(1).rng());
            assert!(table.labels.iter().all(|label| label.count_ones() == 1));
            for row in table.labels.chunks(4) {
                let all = row.iter().fold(0, |all, label| all | label);
                assert_eq!(all.count_ones(), 4, "{bits}");
            }
        }
    }
}

//! The six design steps of Wang, Courtade, Chen, Xie and Wesel (arXiv:1107.1563, section II-B).

use super::Metric;
use super::distance::{Distances, merges};
use super::sub_table::SubTableSize;
use crate::bits::low_mask;
use crate::family::turbo::{LabelTable, Trellis};
use crate::seed::Stream;
use rand::RngExt;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

/// All states get the same number of ones if that gives the density to within this much.
const DENSITY_SLACK: f64 = 0.001;
/// Step 5's "maximum number of iterations", for each state.
const REDRAWS_PER_STATE: usize = 150;

/// The choices that the six steps leave to the designer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SixSteps {
    pub metric: Metric,
    pub candidates: u32,
    /// The branch distance d_b and the merge distance d_m of step 2. Each starts at its upper bound
    /// if it is not given, and is lowered until a table is found.
    pub branch_distance: Option<u32>,
    pub merge_distance: Option<u32>,
    /// The number of columns that step 4 does not permute, which is 0 in the paper. They are the
    /// same in every state, so they reveal the input as systematic bits would, and let decoding
    /// start at a high rate.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub anchored: u32,
}

fn is_zero(count: &u32) -> bool {
    *count == 0
}

impl Default for SixSteps {
    fn default() -> Self {
        Self {
            metric: Metric::Hamming,
            candidates: 20,
            branch_distance: None,
            merge_distance: None,
            anchored: 0,
        }
    }
}

impl SixSteps {
    pub fn table(
        &self,
        trellis: &Trellis,
        bits: u32,
        density: f64,
        rng: &mut Stream,
    ) -> LabelTable {
        // Step 1: choose ν, the number of ones in a sub-table. If no whole number is close enough,
        // some states get one more than the others.
        let states = trellis.states();
        let cells = (trellis.symbols() * bits as usize) as f64;
        let exact = density * cells;
        let nearest_serves = (exact.round() - exact).abs() <= DENSITY_SLACK * cells;
        let total = if nearest_serves {
            exact.round() as usize * states
        } else {
            (exact * states as f64).round() as usize
        };
        let shape = |ones| SubTableSize {
            rows: trellis.symbols(),
            bits: bits as usize,
            ones,
            metric: self.metric,
        };
        let shapes = [shape(total / states), shape(total.div_ceil(states))];
        let mut heavier: Vec<bool> = (0..states).map(|state| state < total % states).collect();

        // Step 2: choose the branch and merge distances to aim for.
        let bound = shapes[0].distance_bound().min(shapes[1].distance_bound());
        let mut branch = self.branch_distance.unwrap_or(bound).min(bound);
        let mut merge = self.merge_distance.unwrap_or(bound).min(bound);

        let mut best: Option<(_, LabelTable)> = None;
        for _ in 0..self.candidates.max(1) {
            // Step 3: find a sub-table, lowering d_b until one is found. A distance of zero always
            // succeeds.
            let seeds = loop {
                let light = shapes[0].find(branch, rng);
                let heavy = if total % states == 0 {
                    light.clone()
                } else {
                    shapes[1].find(branch, rng)
                };
                match light.zip(heavy) {
                    Some(both) => break <[Vec<u64>; 2]>::from(both),
                    None => branch -= 1,
                }
            };
            // Steps 4 and 5: permute the sub-table for each state, lowering d_m until the merge
            // distance holds.
            heavier.shuffle(rng);
            let sub_tables: Vec<&[u64]> = heavier
                .iter()
                .map(|&heavy| &seeds[usize::from(heavy)][..])
                .collect();
            let labels = loop {
                match self.permute_until_merged(trellis, &sub_tables, bits, merge, rng) {
                    Some(labels) => break labels,
                    None => merge -= 1,
                }
            };
            // Step 6: keep the candidate with the largest effective free distance.
            let table = LabelTable { bits, labels };
            let distances = Distances::of(trellis, &table, self.metric);
            let rank = (
                distances.effective_free.unwrap_or(u32::MAX),
                distances.merge,
                distances.branch,
            );
            if best.as_ref().is_none_or(|(best_rank, _)| rank > *best_rank) {
                best = Some((rank, table));
            }
        }
        best.expect("there is at least one candidate").1
    }

    /// Permutes each state's sub-table at random until the merge distance is at least `distance`,
    /// or gives up. Only a state with an offending label is drawn again, because the chance that a
    /// whole new draw succeeds falls exponentially with the number of states.
    fn permute_until_merged(
        &self,
        trellis: &Trellis,
        sub_tables: &[&[u64]],
        bits: u32,
        distance: u32,
        rng: &mut Stream,
    ) -> Option<Vec<u64>> {
        let symbols = trellis.symbols();
        let merges = merges(trellis);
        let mut labels: Vec<u64> = sub_tables
            .iter()
            .flat_map(|rows| self.permuted(rows, bits, rng))
            .collect();
        for _ in 0..REDRAWS_PER_STATE * trellis.states() {
            let close = |branches: &Vec<u16>| {
                let mut pairs = (0..branches.len())
                    .flat_map(|i| (0..i).map(move |j| [branches[i], branches[j]].map(usize::from)));
                pairs.find(|&[a, b]| self.metric.between(labels[a], labels[b]) < distance)
            };
            let start = rng.random_range(0..merges.len());
            let Some(pair) = merges[start..]
                .iter()
                .chain(&merges[..start])
                .find_map(close)
            else {
                return Some(labels);
            };
            let state = pair[rng.random_range(0..2)] / symbols;
            labels[state * symbols..][..symbols].copy_from_slice(&self.permuted(
                sub_tables[state],
                bits,
                rng,
            ));
        }
        None
    }

    /// Permutes the rows and columns of a sub-table M at random, which gives Π1 · M · Π2. The
    /// anchored columns stay as they are.
    fn permuted(&self, rows: &[u64], bits: u32, rng: &mut Stream) -> Vec<u64> {
        let free = bits - self.anchored;
        let mut columns: Vec<u32> = (0..free).collect();
        columns.shuffle(rng);
        let mut moved: Vec<u64> = rows
            .iter()
            .map(|row| {
                columns
                    .iter()
                    .fold(0, |label, column| label << 1 | row >> column & 1)
            })
            .collect();
        moved.shuffle(rng);
        rows.iter()
            .zip(moved)
            .map(|(row, moved)| row & !low_mask(free) | moved)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;

    #[test]
    fn the_papers_design_is_matched_after_backing_off() {
        // Table I has 22 ones in most sub-tables, and branch and merge distances of 2.
        let steps = SixSteps {
            metric: Metric::Directional,
            candidates: 10,
            branch_distance: Some(9),
            merge_distance: Some(9),
            anchored: 0,
        };
        let trellis = Trellis::duo_binary_16();
        let table = steps.table(&trellis, 9, 22.0 / 36.0, &mut Seed::new(1).rng());
        assert!(
            table
                .labels
                .chunks(4)
                .all(|rows| rows.iter().map(|row| row.count_ones()).sum::<u32>() == 22)
        );
        let distances = Distances::of(&trellis, &table, Metric::Directional);
        assert!(
            distances.branch >= 2 && distances.merge >= 2 && distances.effective_free >= Some(8),
            "{distances:?}"
        );
    }
}

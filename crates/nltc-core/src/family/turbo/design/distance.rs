//! Branch, merge and effective free distances of a labelled trellis.

use crate::family::turbo::{LabelTable, Metric, Trellis};
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

/// The least distances between labels that leave one state (`branch`), between labels that enter
/// one state (`merge`), and between paths that differ in two input bits (`effective_free`).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Distances {
    pub branch: u32,
    pub merge: u32,
    /// `None` if no two input bits can make paths split and merge.
    pub effective_free: Option<u32>,
}

impl Distances {
    pub fn of(trellis: &Trellis, table: &LabelTable, metric: Metric) -> Self {
        let merging = |branches: &Vec<u16>| {
            let label = |&branch: &u16| table.labels[usize::from(branch)];
            metric.least(&branches.iter().map(label).collect::<Vec<_>>())
        };
        let rows = table.labels.chunks(trellis.symbols());
        Self {
            branch: rows.map(|row| metric.least(row)).min().unwrap_or(0),
            merge: merges(trellis).iter().map(merging).min().unwrap_or(0),
            effective_free: PathPairs::new(trellis, table).effective_free(metric),
        }
    }

    /// The smaller of each distance.
    pub fn worst(self, other: Self) -> Self {
        Self {
            branch: self.branch.min(other.branch),
            merge: self.merge.min(other.merge),
            effective_free: self
                .effective_free
                .into_iter()
                .chain(other.effective_free)
                .min(),
        }
    }
}

/// For each state, the branches that end in it. States that no branch enters are left out.
pub(super) fn merges(trellis: &Trellis) -> Vec<Vec<u16>> {
    let mut into = trellis.arrivals();
    into.retain(|branches| !branches.is_empty());
    into
}

/// A pair of paths at one step: the first path's state, their offset (the XOR of their states), and
/// the number of input bits that have differed so far. The first path's state matters because the
/// labels are nonlinear.
type Node = (usize, usize, usize);

struct PathPairs<'a> {
    labels: &'a [u64],
    ends: Vec<u8>,
    states: usize,
    symbols: usize,
}

impl<'a> PathPairs<'a> {
    fn new(trellis: &Trellis, table: &'a LabelTable) -> Self {
        Self {
            labels: &table.labels,
            ends: trellis.ends(),
            states: trellis.states(),
            symbols: trellis.symbols(),
        }
    }

    fn index(&self, (state, offset, differed): Node) -> usize {
        (differed * self.states + offset) * self.states + state
    }

    /// The input differences that a pair may take next, with the offset and count they lead to.
    fn differences(
        &self,
        offset: usize,
        differed: usize,
    ) -> impl Iterator<Item = (usize, usize, usize)> {
        let step = move |difference: usize| {
            let after = usize::from(self.ends[offset * self.symbols + difference]);
            let count = differed + difference.count_ones() as usize;
            (count == 2 || count == 1 && after != 0).then_some((difference, after, count))
        };
        (0..self.symbols).filter_map(step)
    }

    /// Calls `visit` with each successor of a node and the two labels on the way.
    fn successors(&self, (state, offset, differed): Node, mut visit: impl FnMut(Node, u64, u64)) {
        for (difference, after, count) in self.differences(offset, differed) {
            for branch in state * self.symbols..(state + 1) * self.symbols {
                let other = branch ^ (offset * self.symbols + difference);
                visit(
                    (self.ends[branch].into(), after, count),
                    self.labels[branch],
                    self.labels[other],
                );
            }
        }
    }

    /// For each node, the least Hamming distance that its paths add before they merge. The next
    /// offset does not depend on the state, so all states of one offset are relaxed together,
    /// working backwards from the merged nodes.
    fn hamming_to_go(&self) -> Vec<u32> {
        let mut to_go = vec![u32::MAX; 3 * self.states * self.states];
        to_go[self.index((0, 0, 2))..][..self.states].fill(0);
        let mut before: HashMap<(usize, usize), Vec<(usize, usize)>> = HashMap::new();
        for (offset, differed) in (1..self.states)
            .flat_map(|offset| [(offset, 1), (offset, 2)])
            .chain([(0, 0)])
        {
            for (_, after, count) in self.differences(offset, differed) {
                before
                    .entry((after, count))
                    .or_default()
                    .push((offset, differed));
            }
        }
        let mut changed = std::collections::VecDeque::from([(0, 2)]);
        while let Some(target) = changed.pop_front() {
            for &(offset, differed) in before.get(&target).into_iter().flatten() {
                let mut improved = false;
                for node in (0..self.states).map(|state| (state, offset, differed)) {
                    let mut best = to_go[self.index(node)];
                    self.successors(node, |next, a, b| {
                        best =
                            best.min(to_go[self.index(next)].saturating_add((a ^ b).count_ones()))
                    });
                    improved |= std::mem::replace(&mut to_go[self.index(node)], best) > best;
                }
                if improved {
                    changed.push_back((offset, differed));
                }
            }
        }
        to_go
    }

    fn effective_free(&self, metric: Metric) -> Option<u32> {
        let to_go = self.hamming_to_go();
        if metric == Metric::Hamming {
            return to_go[..self.states]
                .iter()
                .copied()
                .min()
                .filter(|&distance| distance < u32::MAX);
        }
        // An A* search that carries the distances in both directions. Its lower bound is that the
        // larger of the two is at least half of the Hamming distance.
        let mut open: BinaryHeap<_> = (0..self.states)
            .map(|state| Reverse((0, 0, (state, 0, 0), 0, 0)))
            .collect();
        let mut fronts: HashMap<Node, Vec<(u32, u32)>> = HashMap::new();
        while let Some(Reverse((bound, _, node, rises, falls))) = open.pop() {
            if (node.1, node.2) == (0, 2) {
                return Some(bound);
            }
            self.successors(node, |next, a, b| {
                let rises = rises + (!a & b).count_ones();
                let falls = falls + (a & !b).count_ones();
                let left = to_go[self.index(next)];
                if left == u32::MAX {
                    return;
                }
                let front = fronts.entry(next).or_default();
                if !front.iter().any(|&(r, f)| r <= rises && f <= falls) {
                    front.push((rises, falls));
                    open.push(Reverse((
                        (rises + falls + left).div_ceil(2).max(rises).max(falls),
                        left,
                        next,
                        rises,
                        falls,
                    )));
                }
            });
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;
    use rand::RngExt;

    /// Finds the effective free distance by encoding every short message, and comparing it with
    /// every copy that has two bits flipped.
    fn brute_force(
        trellis: &Trellis,
        table: &LabelTable,
        metric: Metric,
        steps: usize,
    ) -> Option<u32> {
        let width = trellis.input_bits() as usize;
        let encode = |mut state: usize, message: usize| {
            let word = (0..steps).fold(0, |word, step| {
                let symbol = (message >> (step * width)) % trellis.symbols();
                let label = table.labels[state * trellis.symbols() + symbol];
                state = trellis.next(state, symbol);
                word << table.bits | label
            });
            (word, state)
        };
        let mut distances = Vec::new();
        for start in 0..trellis.states() {
            let paths: Vec<_> = (0..1 << (steps * width))
                .map(|message| encode(start, message))
                .collect();
            for (message, &(word, end)) in paths.iter().enumerate() {
                let flips = (0..width).flat_map(|first| {
                    (first + 1..steps * width).map(move |second| 1 << first | 1 << second)
                });
                let merged = flips
                    .map(|flips: usize| paths[message ^ flips])
                    .filter(|other| other.1 == end);
                distances.extend(merged.map(|other| metric.between(word, other.0)).min());
            }
        }
        distances.into_iter().min()
    }

    #[test]
    fn distances_match_brute_force_on_small_trellises() {
        let mut rng = Seed::new(1).rng();
        let cases: [(u32, u32, &[u32], usize); 4] = [
            (2, 0b11, &[0b10], 12),
            (3, 0b011, &[0b100], 15),
            (2, 0b11, &[0b10, 0b01], 7),
            (3, 0b011, &[0b100, 0b111], 8),
        ];
        for (cache, feedback, inputs, steps) in cases {
            let trellis = Trellis::new(cache, feedback, inputs).unwrap();
            for metric in [Metric::Hamming, Metric::Directional].repeat(3) {
                let table = LabelTable::new(
                    4,
                    (0..trellis.branches())
                        .map(|_| rng.random_range(0..16))
                        .collect(),
                )
                .unwrap();
                let found = Distances::of(&trellis, &table, metric);
                assert_eq!(
                    found.effective_free,
                    brute_force(&trellis, &table, metric, steps)
                );
                let least = |related: &dyn Fn(usize, usize) -> bool| {
                    let pairs = (0..trellis.branches()).flat_map(|a| (0..a).map(move |b| (a, b)));
                    pairs
                        .filter(|&(a, b)| related(a, b))
                        .map(|(a, b)| metric.between(table.labels[a], table.labels[b]))
                        .min()
                };
                let ends = trellis.ends();
                let symbols = trellis.symbols();
                assert_eq!(
                    Some(found.branch),
                    least(&|a, b| a / symbols == b / symbols)
                );
                assert_eq!(Some(found.merge), least(&|a, b| ends[a] == ends[b]));
            }
        }
    }
}

//! Chooses the labels of a table, before their order is chosen.

use crate::bits::Bits;
use crate::family::serial::floor::powers;
use crate::seed::Stream;
use rand::RngExt;
use rand::seq::SliceRandom;

/// The moves that are tried for each 1 of the table, and the most in all.
const MOVES_PER_ONE: usize = 30;
const MOST_MOVES: usize = 20_000;

/// The size of a table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// The bits that pick a label.
    pub bits: usize,
    pub slots: usize,
    /// The ones in all the labels together.
    pub ones: usize,
}

/// Labels, and the distance between each two of them.
struct Table {
    labels: Vec<Vec<bool>>,
    distances: Vec<Vec<usize>>,
    /// The Bhattacharyya bound for each distance.
    bounds: Vec<f64>,
}

impl Table {
    /// Flips one bit, and returns how much that raises the sum of the bounds between all labels.
    fn flip(&mut self, label: usize, slot: usize) -> f64 {
        let bit = !self.labels[label][slot];
        self.labels[label][slot] = bit;
        let mut rise = 0.0;
        for other in (0..self.labels.len()).filter(|&other| other != label) {
            let before = self.distances[label][other];
            let after = if self.labels[other][slot] == bit {
                before - 1
            } else {
                before + 1
            };
            rise += self.bounds[after] - self.bounds[before];
            self.distances[label][other] = after;
            self.distances[other][label] = after;
        }
        rise
    }
}

/// Labels of this shape that are hard to confuse, on a channel with this Bhattacharyya parameter. They
/// are in a random order. If `is_even`, their weights differ by at most 1.
pub fn choose(shape: Shape, is_even: bool, bhattacharyya: f64, rng: &mut Stream) -> Vec<Bits> {
    let (count, slots) = (1 << shape.bits, shape.slots);
    let mut table = Table {
        labels: vec![vec![false; slots]; count],
        distances: vec![vec![0; count]; count],
        bounds: powers(bhattacharyya.clamp(0.05, 0.98), slots),
    };
    // Deal the ones to the labels in turn, and fill one slot after another.
    let mut ones = Vec::new();
    for one in 0..shape.ones {
        let (label, slot) = (one % count, one * slots / shape.ones);
        table.flip(label, slot);
        ones.push((label, slot));
    }
    let mut below = |bound: usize| rng.random_range(0..bound as u32) as usize;
    for _ in 0..MOST_MOVES.min(MOVES_PER_ONE * shape.ones) {
        let moved = below(ones.len());
        let from = ones[moved];
        let to = (if is_even { from.0 } else { below(count) }, below(slots));
        if table.labels[to.0][to.1] {
            continue;
        }
        if table.flip(from.0, from.1) + table.flip(to.0, to.1) < 1e-12 {
            ones[moved] = to;
        } else {
            table.flip(to.0, to.1);
            table.flip(from.0, from.1);
        }
    }
    table.labels.shuffle(rng);
    let packed = |label: Vec<bool>| label.into_iter().collect();
    table.labels.into_iter().map(packed).collect()
}

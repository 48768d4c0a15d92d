//! Step 3 of the design: one state's sub-table, with a given number of ones and branch distance.

use super::Metric;
use crate::seed::Stream;
use rand::RngExt;
use rand::seq::SliceRandom;

/// Sub-tables with no more placements than this are searched exhaustively.
const BRUTE_FORCE_LIMIT: f64 = 150_000.0;
const CLIMB_MOVES: usize = 6000;

#[derive(Clone, Copy, Debug)]
pub(super) struct SubTableSize {
    pub rows: usize,
    pub bits: usize,
    pub ones: usize,
    pub metric: Metric,
}

impl SubTableSize {
    /// An upper bound on the branch distance. It is the mean distance between rows when the columns
    /// share the ones evenly, which maximises that mean.
    pub fn distance_bound(&self) -> u32 {
        let column = |index: usize| (self.ones + index) / self.bits;
        let differing: usize = (0..self.bits)
            .map(|index| column(index) * (self.rows - column(index)))
            .sum();
        (differing / (self.rows * (self.rows - 1) / 2)) as u32
    }

    /// A sub-table whose rows are at least `distance` apart, if one can be found.
    pub fn find(&self, distance: u32, rng: &mut Stream) -> Option<Vec<u64>> {
        let cells = self.rows * self.bits;
        let placements: f64 = (0..self.ones.min(cells - self.ones))
            .map(|i| (cells - i) as f64 / (i + 1) as f64)
            .product();
        let rows = if placements <= BRUTE_FORCE_LIMIT {
            self.brute_force(distance, rng)
        } else {
            self.climb(distance, rng)
        };
        (self.metric.least(&rows) >= distance).then_some(rows)
    }

    /// The cost that both searches minimise. It counts first how far pairs of rows fall short of
    /// `distance`, and then how near they are in Hamming distance. A repeated row of all zeros or
    /// all ones is a shortfall, whatever the distance.
    fn cost(&self, rows: &[u64], distance: u32) -> u64 {
        let pair = |a: u64, b: u64| {
            let blank = a == b && (a == 0 || a.count_ones() as usize == self.bits);
            let shortfall =
                u64::from(distance.saturating_sub(self.metric.between(a, b)) + u32::from(blank));
            (shortfall.pow(2) << 24) + (self.bits as u64 - u64::from((a ^ b).count_ones())).pow(2)
        };
        (0..rows.len())
            .map(|i| {
                rows[..i]
                    .iter()
                    .map(|&other| pair(rows[i], other))
                    .sum::<u64>()
            })
            .sum()
    }

    fn toggle(&self, rows: &mut [u64], cell: usize) {
        rows[cell / self.bits] ^= 1 << (cell % self.bits);
    }

    /// Tries every placement of the ones, and returns one of least cost. Ties are broken uniformly
    /// at random.
    fn brute_force(&self, distance: u32, rng: &mut Stream) -> Vec<u64> {
        let cells = self.rows * self.bits;
        let mut chosen: Vec<usize> = (0..self.ones).collect();
        let mut best = Vec::new();
        let mut best_cost = u64::MAX;
        let mut ties = 0;
        loop {
            let mut rows = vec![0; self.rows];
            for &cell in chosen.iter() {
                self.toggle(&mut rows, cell);
            }
            let cost = self.cost(&rows, distance);
            if cost < best_cost {
                (best_cost, ties) = (cost, 0);
            }
            if cost == best_cost {
                ties += 1;
                if rng.random_range(0..ties) == 0 {
                    best = rows;
                }
            }
            let Some(movable) = (0..self.ones)
                .rev()
                .find(|&i| chosen[i] < cells - self.ones + i)
            else {
                return best;
            };
            let first = chosen[movable] + 1;
            for (cell, next) in chosen[movable..].iter_mut().zip(first..) {
                *cell = next;
            }
        }
    }

    /// Hill climbing from a random placement. Each move relocates a single 1, and is kept unless it
    /// raises the cost.
    fn climb(&self, distance: u32, rng: &mut Stream) -> Vec<u64> {
        let mut cells: Vec<usize> = (0..self.rows * self.bits).collect();
        cells.shuffle(rng);
        let mut rows = vec![0; self.rows];
        for &cell in cells[..self.ones].iter() {
            self.toggle(&mut rows, cell);
        }
        let mut cost = self.cost(&rows, distance);
        for _ in 0..CLIMB_MOVES {
            let one = rng.random_range(0..self.ones);
            let zero = rng.random_range(self.ones..cells.len());
            let exchange = |rows: &mut [u64]| {
                [cells[one], cells[zero]]
                    .into_iter()
                    .for_each(|cell| self.toggle(rows, cell))
            };
            exchange(&mut rows);
            let new_cost = self.cost(&rows, distance);
            if new_cost <= cost {
                cost = new_cost;
                cells.swap(one, zero);
            } else {
                exchange(&mut rows);
            }
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;

    #[test]
    fn both_searches_reach_known_optima() {
        let mut rng = Seed::new(1).rng();
        // The best four words of 3 bits are the even-weight code, and the best eight words of 7
        // bits are the simplex code.
        let small = SubTableSize {
            rows: 4,
            bits: 3,
            ones: 6,
            metric: Metric::Hamming,
        };
        assert!(small.find(2, &mut rng).is_some() && small.find(3, &mut rng).is_none());
        let large = SubTableSize {
            rows: 8,
            bits: 7,
            ones: 28,
            metric: Metric::Hamming,
        };
        assert_eq!((small.distance_bound(), large.distance_bound()), (2, 4));
        assert!((0..10).any(|_| large.find(4, &mut rng).is_some()));
    }
}

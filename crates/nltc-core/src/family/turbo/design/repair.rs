//! Meets a bound on runs by moving a few of the ones in a code's tables.

use super::DENSITY_TOLERANCE;
use super::runs::plain_code;
use crate::error::{Error, Result};
use crate::family::turbo::Encoders;
use crate::family::turbo::bounds::run_excess;
use crate::seed::{Seed, Stream};
use rand::RngExt;

/// The budget of one repair, in trellis branches visited.
const REPAIR_WORK: usize = 500_000_000;
/// A repair chooses each bit to flip from `TRIED_FLIPS` random ones, and gives up after `PATIENCE`
/// rounds without progress.
const TRIED_FLIPS: usize = 12;
const PATIENCE: usize = 40;

/// One bit of one table.
#[derive(Clone, Copy)]
struct Cell {
    side: usize,
    table: usize,
    branch: usize,
    column: u32,
}

impl Cell {
    fn draw(encoders: &Encoders, rng: &mut Stream) -> Self {
        let side = rng.random_range(0..2);
        let own = &encoders.constituents[side];
        Self {
            side,
            table: rng.random_range(0..own.tables.len()),
            branch: rng.random_range(0..own.trellis.branches()),
            column: rng.random_range(0..own.label_bits()),
        }
    }

    fn is_one(self, encoders: &Encoders) -> bool {
        encoders.constituents[self.side].tables[self.table].labels[self.branch] >> self.column & 1
            == 1
    }

    fn flip(self, encoders: &mut Encoders) {
        encoders.constituents[self.side].tables[self.table].labels[self.branch] ^= 1 << self.column;
    }
}

/// Moves ones within the tables, greedily, until no run can exceed `max_run`. Returns `None` if it
/// gives up.
pub(super) fn repaired(
    mut encoders: Encoders,
    steps: usize,
    max_run: usize,
    seed: u64,
) -> Result<Option<Encoders>> {
    let mut rng = Seed::new(seed).child("repair").rng();
    let spent = std::cell::Cell::new(0);
    let excess = |encoders: &Encoders| {
        let (excess, work) = run_excess(&plain_code(encoders, steps)?, max_run);
        spent.set(spent.get() + work);
        Ok::<_, Error>(excess)
    };
    let density = encoders.ones_density(steps)?;
    let mut least = excess(&encoders)?;
    let mut stalled = 0;
    while least > 0.0 && stalled < PATIENCE && spent.get() < REPAIR_WORK {
        let mut moved = encoders.clone();
        let mut best = (f64::INFINITY, None);
        // Flip the best of a few random bits, and then the least harmful of a few bits of the other
        // value, so that the number of ones stays the same.
        let first = rng.random_bool(density);
        for value in [first, !first] {
            best = (f64::INFINITY, None);
            let cells: Vec<Cell> = (0..200 * TRIED_FLIPS)
                .map(|_| Cell::draw(&moved, &mut rng))
                .filter(|cell| cell.is_one(&moved) == value)
                .take(TRIED_FLIPS)
                .collect();
            for cell in cells {
                cell.flip(&mut moved);
                let excess = excess(&moved)?;
                if excess < best.0 {
                    best = (excess, Some(cell));
                }
                cell.flip(&mut moved);
            }
            if let Some(cell) = best.1 {
                cell.flip(&mut moved);
            }
        }
        let keeps_density = (moved.ones_density(steps)? - density).abs() <= DENSITY_TOLERANCE / 4.0;
        stalled += 1;
        if best.0 < least && keeps_density {
            (encoders, least, stalled) = (moved, best.0, 0);
        }
    }
    Ok((least == 0.0).then_some(encoders))
}

//! The search for a puncturing pattern, by the Bhattacharyya sum of its error events.
//!
//! An event of two input symbols repeats its output with the feedback's period, so an evenly spaced
//! pattern can erase all of its distance. Patterns near the even one are therefore scored on events
//! that start at every phase.

use super::confusion::confusion;
use super::{Constituent, Trellis};
use crate::bits::low_mask;
use crate::seed::{Seed, Stream};
use rand::RngExt;
use std::collections::BTreeMap;

/// The steps that are scored: enough for a pattern to drift through the feedback's phases.
const SCORED_STEPS: usize = 2520;
/// The branches that all candidates together may visit.
const WORK: usize = 60_000_000;
const CANDIDATES: std::ops::RangeInclusive<usize> = 24..=400;
/// The a-priori weight of all the wrong values of a symbol, when decoding has nearly converged.
const PRIOR: f64 = 0.01;
/// The factor by which an event's weight decays on a step with no input difference. It keeps the
/// sum finite for an event whose output is always punctured.
const DECAY: f64 = 0.99;
/// A pattern displaces an earlier and plainer one only if its score is below this share of that
/// one's.
const MARGIN: f64 = 0.97;
/// How far the choice of columns may move the tables' density.
const DENSITY_SLACK: f64 = 0.001;

/// Which columns of the labels survive.
#[derive(Clone, Copy, Debug)]
pub enum Keep {
    /// Every column equally often, which keeps the tables' density.
    Evenly,
    /// The leftmost columns, for tables whose columns are listed best first.
    Leading,
}

/// A frame's masks, cut to the shortest list that repeats to give them.
pub(super) fn shortest_period(mut masks: Vec<u64>) -> Vec<u64> {
    // The shortest period is the length minus the longest border, which the prefix function of
    // Knuth, Morris and Pratt gives.
    let mut borders = vec![0; masks.len()];
    for end in 1..masks.len() {
        let mut border = borders[end - 1];
        while border > 0 && masks[end] != masks[border] {
            border = borders[border - 1];
        }
        borders[end] = border + usize::from(masks[end] == masks[border]);
    }
    masks.truncate(masks.len() - borders.last().unwrap_or(&0));
    masks
}

/// What one encoder's pattern must achieve.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub constituent: &'a Constituent,
    pub systematic: bool,
    pub steps: usize,
    /// The label bits to send in a frame.
    pub kept: usize,
    pub keep: Keep,
    /// The Bhattacharyya parameter of a channel that suits the rate.
    pub z: f64,
}

/// A random departure from the pattern that is evenly spaced and takes the columns in rotation.
struct Variation {
    /// Steps send one of two numbers of bits. These are the delays, in turn, of the steps that send
    /// the rarer number, as shares of their mean spacing.
    delays: Vec<f64>,
    /// The numbers of columns to skip, in turn, after each step that sends any bits.
    skips: Vec<u32>,
}

impl Variation {
    fn draw(bits: u32, rng: &mut Stream) -> Self {
        let reach = rng.random_range(0.1..0.9);
        let delays = (0..rng.random_range(1..=6))
            .map(|_| reach * rng.random::<f64>())
            .collect();
        let skips = (0..rng.random_range(1..=4))
            .map(|_| rng.random_range(0..bits))
            .collect();
        Self { delays, skips }
    }
}

impl Request<'_> {
    /// The masks of the best pattern found.
    pub fn best(&self) -> Vec<u64> {
        let bits = self.constituent.label_bits();
        let mut best = self.masks(&Variation {
            delays: vec![0.0],
            skips: vec![0],
        });
        if self.kept == 0 || self.kept == self.steps * bits as usize {
            return shortest_period(best);
        }
        let mut known = BTreeMap::new();
        let mut least = self.score(&best, &mut known);
        let allowed = self.density_error(&best).max(DENSITY_SLACK);
        let work = self.steps.min(SCORED_STEPS) * self.constituent.trellis.branches();
        let mut rng = Seed::new(0).child("puncturing").rng();
        for _ in 0..(WORK / work.max(self.steps)).clamp(*CANDIDATES.start(), *CANDIDATES.end()) {
            let masks = self.masks(&Variation::draw(bits, &mut rng));
            if self.density_error(&masks) > allowed || !self.is_balanced(&masks) {
                continue;
            }
            let score = self.score(&masks, &mut known);
            if score < MARGIN * least {
                (best, least) = (masks, score);
            }
        }
        shortest_period(best)
    }

    /// The number of bits that each step sends, which is `kept / steps` rounded down or up.
    fn counts(&self, delays: &[f64]) -> Vec<u32> {
        let fewer = (self.kept / self.steps) as u32;
        let fuller_steps = self.kept % self.steps;
        let (usual, rare, rare_steps) = if 2 * fuller_steps <= self.steps {
            (fewer, fewer + 1, fuller_steps)
        } else {
            (fewer + 1, fewer, self.steps - fuller_steps)
        };
        let mut counts = vec![usual; self.steps];
        for (index, delay) in (0..rare_steps).zip(delays.iter().cycle()) {
            // A delay is less than the least spacing, so no two of the rarer steps coincide.
            let delay = (delay * (self.steps / rare_steps) as f64).round() as usize;
            let even = (index as u64 * self.steps as u64 / rare_steps as u64) as usize;
            counts[even + delay.min(self.steps / rare_steps - 1)] = rare;
        }
        counts
    }

    fn masks(&self, variation: &Variation) -> Vec<u64> {
        let counts = self.counts(&variation.delays).into_iter();
        let bits = self.constituent.label_bits();
        let tables = self.constituent.tables.len();
        masks_sending(counts, bits, tables, self.keep, &variation.skips)
    }

    /// How often each column of each table is sent.
    fn column_uses(&self, masks: &[u64]) -> Vec<[usize; 64]> {
        let tables = &self.constituent.tables;
        let bytes = tables[0].bits.div_ceil(8) as usize;
        let of_table = |table: usize| {
            // Masks are counted a byte at a time, which is quicker than a bit at a time.
            let mut counts = vec![[0usize; 256]; bytes];
            for mask in masks.iter().skip(table).step_by(tables.len()) {
                for (counts, byte) in counts.iter_mut().zip(mask.to_le_bytes()) {
                    counts[usize::from(byte)] += 1;
                }
            }
            let mut uses = [0; 64];
            for (column, uses) in uses[..tables[0].bits as usize].iter_mut().enumerate() {
                let sending = (0..256).filter(|byte| byte >> (column % 8) & 1 == 0);
                *uses = sending.map(|byte| counts[column / 8][byte]).sum();
            }
            uses
        };
        (0..tables.len()).map(of_table).collect()
    }

    /// Whether the columns are sent about equally often, where the request asks for that. A score
    /// by distance alone would favour some columns, and so harm convergence.
    fn is_balanced(&self, masks: &[u64]) -> bool {
        let even = |uses: &[usize; 64]| {
            let uses = &uses[..self.constituent.label_bits() as usize];
            let least = uses.iter().min().unwrap_or(&0);
            let most = uses.iter().max().unwrap_or(&0);
            most - least <= 2 + most / 20
        };
        matches!(self.keep, Keep::Leading) || self.column_uses(masks).iter().all(even)
    }

    fn density_error(&self, masks: &[u64]) -> f64 {
        let mut excess = 0.0;
        for (table, uses) in self.constituent.tables.iter().zip(self.column_uses(masks)) {
            let mean = table.ones() as f64 / f64::from(table.bits);
            for column in 0..table.bits {
                let ones = table.column_ones(column);
                excess +=
                    uses[column as usize] as f64 * (ones as f64 - mean) / table.labels.len() as f64;
            }
        }
        (excess / self.kept as f64).abs()
    }

    /// The Bhattacharyya sum over all events that end in the scored steps.
    fn score(&self, masks: &[u64], known: &mut BTreeMap<(usize, u64), Vec<f64>>) -> f64 {
        let Constituent {
            trellis, tables, ..
        } = self.constituent;
        let mut events = Events::new(trellis, if self.systematic { self.z } else { 1.0 });
        // The scored steps start before the frame's end, so that they cover the wrap-around, where
        // a tail-biting pattern is cut short.
        let lead_in = self.steps.min(SCORED_STEPS) / 4;
        let mut total = 0.0;
        for index in 0..lead_in + self.steps.min(SCORED_STEPS) {
            let step = (index + self.steps - lead_in) % self.steps;
            let table = step % tables.len();
            let mask = masks[step];
            let weights = known
                .entry((table, mask))
                .or_insert_with(|| confusion(&tables[table].punctured(mask), self.z));
            let merged = events.advance(weights);
            total += if index < lead_in { 0.0 } else { merged };
        }
        total
    }
}

/// The Bhattacharyya weights of the error events that have not yet merged, by the XOR of their two
/// states.
struct Events {
    ends: Vec<u8>,
    /// The weight of each input difference.
    inputs: Vec<f64>,
    open: Vec<f64>,
    /// A byte that indexes this needs no bounds check.
    next: [f64; 256],
}

impl Events {
    fn new(trellis: &Trellis, systematic_z: f64) -> Self {
        // `PRIOR` is shared among a symbol's wrong values, so its total is the same for any width.
        let prior = PRIOR / (trellis.symbols() - 1) as f64;
        let input = |difference: usize| match difference {
            0 => DECAY,
            _ => prior * libm::pow(systematic_z, difference.count_ones().into()),
        };
        let inputs = (0..trellis.symbols()).map(input).collect();
        Self {
            ends: trellis.ends(),
            inputs,
            open: vec![0.0; trellis.states()],
            next: [0.0; 256],
        }
    }

    /// Takes one step, and gives the weight of the events that merge on it.
    fn advance(&mut self, confusion: &[f64]) -> f64 {
        match self.inputs.len() {
            2 => self.advance_by::<2>(confusion),
            4 => self.advance_by::<4>(confusion),
            8 => self.advance_by::<8>(confusion),
            _ => self.advance_by::<16>(confusion),
        }
    }

    fn advance_by<const U: usize>(&mut self, confusion: &[f64]) -> f64 {
        let inputs = self.inputs.as_chunks::<U>().0[0];
        self.open[0] = 1.0;
        // This cancels the branch on which merged paths stay merged, which is no event.
        self.next[0] = -inputs[0] * confusion[0];
        let branches = self
            .ends
            .as_chunks::<U>()
            .0
            .iter()
            .zip(confusion.as_chunks::<U>().0);
        for (open, (ends, confusion)) in self.open.iter().zip(branches) {
            for symbol in 0..U {
                self.next[usize::from(ends[symbol])] += open * inputs[symbol] * confusion[symbol];
            }
        }
        for (open, next) in self.open.iter_mut().zip(&mut self.next) {
            *open = std::mem::take(next);
        }
        self.open[0]
    }
}

/// The mask of each step, given how many columns it sends. Each table takes its columns in turn,
/// and passes over the next of `skips` after each step that sends any.
pub(super) fn masks_sending(
    counts: impl Iterator<Item = u32>,
    bits: u32,
    tables: usize,
    keep: Keep,
    skips: &[u32],
) -> Vec<u64> {
    // Each alternating table has its own cursor, or it might always lose the same columns.
    let mut cursors = vec![0; tables];
    let mut skips = skips.iter().cycle();
    let mask = |(step, count): (usize, u32)| {
        let cursor = &mut cursors[step % tables];
        // The `count` columns from the cursor on are kept, counted from the left and wrapping
        // around.
        let leading = u128::from(low_mask(count)) << (bits - count) << (bits - *cursor);
        let survivors = (leading >> bits | leading) as u64;
        if matches!(keep, Keep::Evenly) && count > 0 {
            *cursor = (*cursor + count + skips.next().unwrap_or(&0)) % bits;
        }
        low_mask(bits) & !survivors
    };
    counts.enumerate().map(mask).collect()
}

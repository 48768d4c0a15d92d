//! The random changes that a search tries on a table or on puncturing masks.
//!
//! An EXIT curve depends mostly on which parities of a branch's state and input bits the labels
//! reveal. So the large moves rebuild a whole column around such parities, and the small moves
//! fine-tune the result.

use crate::bits::low_mask;
use crate::family::turbo::{Encoders, LabelTable};
use crate::seed::Stream;
use rand::RngExt;

#[derive(Clone, Copy, Debug)]
pub(super) enum Move {
    /// Rebuilds a column from one to four parities.
    Rebuild,
    /// Moves some of a column's ones to where a parity holds.
    Pull,
    /// Replaces a column by a copy of another, whose branch numbers are XORed with a constant.
    Translate,
    /// Exchanges two columns on the half of the branches where a parity holds.
    Cross,
    /// Exchanges all columns in pairs, on the half of the branches where a parity holds. Each label
    /// keeps its weight.
    Shuffle,
    /// Moves a one within a column, or to another column.
    Relocate,
    /// Flips a bit, which changes the density.
    Flip,
    /// Exchanges two labels of one state.
    SwapRows,
    /// Sends a punctured bit and punctures a sent one.
    SwapMask,
}

pub(super) const TABLE_MOVES: [Move; 7] = [
    Move::Rebuild,
    Move::Pull,
    Move::Translate,
    Move::Cross,
    Move::Relocate,
    Move::Flip,
    Move::SwapRows,
];

impl Move {
    /// Applies the move at random to one table, or to the masks. If the tables are `shared`, both
    /// encoders get the change.
    pub fn apply(self, encoders: &mut Encoders, shared: bool, rng: &mut Stream) {
        let side = if shared { 0 } else { rng.random_range(0..2) };
        let constituent = &mut encoders.constituents[side];
        let symbols = constituent.trellis.symbols();
        let bits = constituent.label_bits();
        let index = rng.random_range(0..constituent.tables.len());
        let table = &mut constituent.tables[index];
        let branches = table.labels.len();
        let column = rng.random_range(0..bits);
        let other = rng.random_range(0..bits);
        let branch = rng.random_range(0..branches);
        match self {
            Self::Rebuild => {
                let terms: Vec<_> = (0..rng.random_range(1..=4))
                    .map(|_| {
                        (
                            Parity::draw(branches, symbols, rng),
                            rng.random_range(0.5..1.0),
                        )
                    })
                    .collect();
                rank_into(table, column, |branch, _| {
                    terms
                        .iter()
                        .map(|(parity, weight)| weight * parity.at(branch))
                        .sum::<f64>()
                        + 0.01 * rng.random::<f64>()
                });
            }
            Self::Pull => {
                // A branch that has a one starts ahead by 1, so a one moves only where the parity's
                // pull and the random term together outweigh that.
                let parity = Parity::draw(branches, symbols, rng);
                let second = Parity::draw(branches, symbols, rng);
                let strength = rng.random_range(0.15..1.2);
                let narrow = rng.random_bool(0.4);
                rank_into(table, column, |branch, one| {
                    let inside = if narrow && second.at(branch) == 0.0 {
                        0.5
                    } else {
                        parity.at(branch)
                    };
                    f64::from(u8::from(one)) + strength * inside + rng.random::<f64>()
                });
            }
            Self::Translate => {
                let source = table.labels.clone();
                rank_into(table, column, |at, _| {
                    (source[at ^ branch] >> other & 1) as f64 + 0.5 * rng.random::<f64>()
                });
            }
            Self::Cross => {
                let parity = Parity::draw(branches, symbols, rng);
                for (branch, label) in table.labels.iter_mut().enumerate() {
                    if parity.at(branch) > 0.0 {
                        let differs = (*label >> column ^ *label >> other) & 1;
                        *label ^= differs * (1 << column | 1 << other);
                    }
                }
            }
            Self::Shuffle => {
                let parity = Parity::draw(branches, symbols, rng);
                let offset = rng.random_range(1..bits.next_power_of_two().max(2));
                let partner = |column: u32| {
                    Some(column ^ offset)
                        .filter(|&other| other < bits)
                        .unwrap_or(column)
                };
                for (branch, label) in table.labels.iter_mut().enumerate() {
                    if parity.at(branch) > 0.0 {
                        *label = (0..bits)
                            .map(|column| (*label >> column & 1) << partner(column))
                            .sum();
                    }
                }
            }
            Self::Relocate => {
                let target = if rng.random_bool(0.5) { column } else { other };
                let mut pick = |column: u32, value| {
                    let holding: Vec<usize> = (0..branches)
                        .filter(|&at| table.labels[at] >> column & 1 == value)
                        .collect();
                    (!holding.is_empty()).then(|| holding[rng.random_range(0..holding.len())])
                };
                if let Some((from, to)) = pick(column, 1).zip(pick(target, 0)) {
                    table.labels[from] ^= 1 << column;
                    table.labels[to] ^= 1 << target;
                }
            }
            Self::Flip => table.labels[branch] ^= 1 << column,
            Self::SwapRows => table
                .labels
                .swap(branch, branch ^ rng.random_range(1..symbols)),
            Self::SwapMask => {
                let second = rng.random_range(0..2);
                let other = other % encoders.constituents[second].label_bits();
                let punctured =
                    |side: usize, column: u32| encoders.constituents[side].masks[0] >> column & 1;
                if punctured(side, column) != punctured(second, other) {
                    encoders.constituents[side].masks[0] ^= 1 << column;
                    encoders.constituents[second].masks[0] ^= 1 << other;
                }
            }
        }
        if shared {
            encoders.constituents[1].tables = encoders.constituents[0].tables.clone();
        }
    }
}

/// A parity check on a branch's number, or its complement.
struct Parity {
    taps: usize,
    odd: bool,
}

impl Parity {
    /// Draws a random parity check. Checks on the input alone are drawn more often, because they
    /// are few and they let a decoder start.
    fn draw(branches: usize, symbols: usize, rng: &mut Stream) -> Self {
        let range = if rng.random_bool(0.2) {
            symbols
        } else {
            branches
        };
        Self {
            taps: rng.random_range(1..range),
            odd: rng.random(),
        }
    }

    fn at(&self, branch: usize) -> f64 {
        f64::from(((branch & self.taps).count_ones() % 2) ^ u32::from(self.odd))
    }
}

/// Moves a column's ones to the branches with the highest `score`. The number of ones stays the
/// same.
fn rank_into(table: &mut LabelTable, column: u32, mut score: impl FnMut(usize, bool) -> f64) {
    let ones = table.column_ones(column);
    let mut ranked: Vec<(f64, usize)> = table
        .labels
        .iter()
        .enumerate()
        .map(|(branch, label)| (score(branch, label >> column & 1 == 1), branch))
        .collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (rank, (_, branch)) in ranked.into_iter().enumerate() {
        table.labels[branch] =
            table.labels[branch] & !(1 << column) | u64::from(rank < ones) << column;
    }
}

/// Shares a table's ones evenly among its columns. Information is concave in the density, so uneven
/// columns lose some. Each column's loss is too small for a search to notice.
pub(super) fn balance(table: &mut LabelTable, rng: &mut Stream) {
    loop {
        let ones = |column: &u32| table.column_ones(*column);
        let heavy = (0..table.bits).max_by_key(ones).unwrap_or(0);
        let light = (0..table.bits).min_by_key(ones).unwrap_or(0);
        if ones(&heavy) <= ones(&light) + 1 {
            return;
        }
        let movable: Vec<usize> = (0..table.labels.len())
            .filter(|&at| table.labels[at] >> heavy & !(table.labels[at] >> light) & 1 == 1)
            .collect();
        table.labels[movable[rng.random_range(0..movable.len())]] ^= 1 << heavy | 1 << light;
    }
}

fn tables(encoders: &Encoders) -> impl Iterator<Item = &LabelTable> {
    encoders.constituents.iter().flat_map(|side| &side.tables)
}

pub(super) fn tables_mut(encoders: &mut Encoders) -> impl Iterator<Item = &mut LabelTable> {
    let sides = encoders.constituents.iter_mut();
    sides.flat_map(|side| &mut side.tables)
}

/// Completes a move that has emptied some labels of a table that had no empty label. Each label that
/// gained a bit passes one of its older bits to an emptied label. They pair up in the order of their
/// branches, which keeps the parities that the move was built on. Labels of all ones are treated
/// likewise.
pub(super) fn keep_guards(before: &Encoders, after: &mut Encoders) {
    for (old, new) in tables(before).zip(tables_mut(after)) {
        for constant in [0, low_mask(old.bits)] {
            if old.labels.contains(&constant) {
                continue;
            }
            let mut donors = 0..old.labels.len();
            for emptied in 0..old.labels.len() {
                if new.labels[emptied] != constant {
                    continue;
                }
                let older_bits = |branch: usize| {
                    let [was, is] = [old, &*new].map(|table| table.labels[branch] ^ constant);
                    (is & !was != 0 && is & was != 0).then_some((branch, is & was))
                };
                if let Some((donor, bits)) = donors.find_map(older_bits) {
                    let bit = 1 << bits.trailing_zeros();
                    new.labels[donor] ^= bit;
                    new.labels[emptied] ^= bit;
                }
            }
        }
    }
}

/// Whether a change is sure to have kept the density, as most do. That is far quicker to tell than the
/// density of a long punctured frame.
pub(super) fn keeps_density(before: &Encoders, after: &Encoders) -> bool {
    let has_same_ones = |(old, new): (&LabelTable, &LabelTable)| {
        (0..old.bits).all(|column| old.column_ones(column) == new.column_ones(column))
    };
    let mut sides = before.constituents.iter().zip(&after.constituents);
    before.input_density.is_none()
        && sides.all(|(old, new)| old.masks == new.masks)
        && tables(before).zip(tables(after)).all(has_same_ones)
}

/// Repeats the change of one table in all the tables that were equal to it.
pub(super) fn copy_to_equal_tables(before: &Encoders, after: &mut Encoders) {
    let changed = tables(before)
        .zip(tables(after))
        .find(|(old, new)| old != new);
    if let Some((original, changed)) = changed.map(|(old, new)| (old, new.clone())) {
        for (old, new) in tables(before).zip(tables_mut(after)) {
            if old == original {
                new.clone_from(&changed);
            }
        }
    }
}

/// The incumbent with the table changes of both `first` and `second`.
pub(super) fn combine(incumbent: &Encoders, first: &Encoders, second: &Encoders) -> Encoders {
    let mut both = first.clone();
    for (side, constituent) in both.constituents.iter_mut().enumerate() {
        for (index, table) in constituent.tables.iter_mut().enumerate() {
            let [old, new] = [incumbent, second]
                .map(|encoders| &encoders.constituents[side].tables[index].labels);
            for (branch, label) in table.labels.iter_mut().enumerate() {
                *label ^= old[branch] ^ new[branch];
            }
        }
    }
    both
}

//! One iteration of the sum-product algorithm, on a frame in each lane.
//!
//! Beliefs are odds, P(1)/P(0), so a bit multiplies its messages and no logarithm is needed. A check
//! works on each bit's *doubt*, which is twice the probability of its less likely value, or
//! 1 − |tanh(LLR/2)|. Doubts combine as a + b − ab. Unlike a product of tanh, that loses no
//! precision when the bits are nearly certain.
//!
//! The only operations are +, −, ×, ÷ and comparisons, so every back end gives the same bits.

use super::{Schedule, SparseMatrix};
use crate::simd::each;
use crate::simd::{Vectors, power_of_two};

pub(super) const LANES: usize = 8;
/// The largest odds of a bit, which are 46 nats, and the least doubt of a check, which limits its
/// message to 21 nats. The odds times two messages are still a normal float.
const MOST_ODDS: f32 = power_of_two(66);
const LEAST_DOUBT: f32 = power_of_two(-29);
/// The checks between two tests of whether every frame has failed one.
const CHECKS_PER_TEST: usize = 16;

type Lanes<T = f32> = [T; LANES];

/// A flag for each lane, in the sign bit.
pub(super) type Flags = Lanes<i32>;

/// Limits `odds` to the range that the decoder can hold.
#[inline(always)]
pub(super) fn limited(odds: f32) -> f32 {
    const LEAST_ODDS: f32 = 1.0 / MOST_ODDS;
    let odds = if odds < MOST_ODDS { odds } else { MOST_ODDS };
    if odds > LEAST_ODDS { odds } else { LEAST_ODDS }
}

/// A flag that is set if these odds favour a 1.
#[inline(always)]
fn likelier_bit(odds: f32) -> i32 {
    (1.0 - odds).to_bits() as i32
}

/// What a check keeps of one of its bits between its forward and its backward pass.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Incoming {
    /// The bit's odds without this check's message.
    odds: Lanes,
    doubt: Lanes,
    /// The combined doubt of the check's earlier bits.
    earlier_doubt: Lanes,
}

/// The state of the frames that are being decoded.
pub(super) struct Messages {
    schedule: Schedule,
    /// The posterior odds of each bit.
    odds: Vectors<LANES>,
    /// For each edge, the reciprocal of the factor by which the check last changed the bit's odds.
    /// That is less than its message if the odds reached their limit.
    reciprocals: Vectors<LANES>,
    /// For flooding, the odds that the channel gave, and those that the current iteration builds.
    channel_odds: Vectors<LANES>,
    next_odds: Vectors<LANES>,
    /// The lanes whose frame has had no iteration, so that their `reciprocals` count as 1.
    is_new: Flags,
    incoming: Vec<Incoming>,
}

impl Messages {
    pub fn new(matrix: &SparseMatrix, schedule: Schedule) -> Self {
        let flooded = match schedule {
            Schedule::Layered => 0,
            Schedule::Flooding => matrix.columns(),
        };
        let widest = matrix.rows().map(<[u32]>::len).max().unwrap_or(0);
        Self {
            schedule,
            odds: Vectors::ones(matrix.columns()),
            reciprocals: Vectors::ones(matrix.edges()),
            channel_odds: Vectors::ones(flooded),
            next_odds: Vectors::ones(flooded),
            is_new: [0; LANES],
            incoming: vec![Incoming::default(); widest],
        }
    }

    pub fn bytes_for(matrix: &SparseMatrix) -> u64 {
        ((matrix.edges() + 3 * matrix.columns()) * size_of::<Lanes>()) as u64
    }

    /// Starts a frame in `lane`, from each bit's odds given the channel.
    pub fn start(&mut self, lane: usize, channel_odds: &[f32]) {
        for vectors in [&mut self.odds, &mut self.channel_odds] {
            for (vector, &odds) in vectors.iter_mut().zip(channel_odds) {
                vector[lane] = odds;
            }
        }
        self.is_new[lane] = -1;
    }

    /// The posterior odds of each bit, in each lane.
    pub fn odds(&self) -> &[Lanes] {
        &self.odds
    }

    #[inline(always)]
    pub fn iterate(&mut self, matrix: &SparseMatrix) {
        match self.schedule {
            Schedule::Layered => self.update_checks::<false>(matrix),
            Schedule::Flooding => {
                self.next_odds.copy_from_slice(&self.channel_odds);
                self.update_checks::<true>(matrix);
                std::mem::swap(&mut self.odds, &mut self.next_odds);
            }
        }
        self.is_new = [0; LANES];
    }

    #[inline(always)]
    fn update_checks<const IS_FLOODING: bool>(&mut self, matrix: &SparseMatrix) {
        let is_new = self.is_new;
        let (all_odds, next_odds) = (&mut *self.odds, &mut *self.next_odds);
        let mut later_reciprocals = &mut *self.reciprocals;
        for row in matrix.rows() {
            let reciprocals;
            (reciprocals, later_reciprocals) = later_reciprocals.split_at_mut(row.len());
            let incoming = &mut self.incoming[..row.len()];

            let mut parity = [0; LANES];
            let mut earlier_doubt = [0.0; LANES];
            for edge in 0..row.len() {
                let (posterior, reciprocal) = (all_odds[row[edge] as usize], reciprocals[edge]);
                let odds = each(|i| posterior[i] * if is_new[i] < 0 { 1.0 } else { reciprocal[i] });
                let smaller = each(|i| if odds[i] < 1.0 { odds[i] } else { 1.0 });
                let doubt = each(|i| (smaller[i] + smaller[i]) / (1.0 + odds[i]));
                incoming[edge] = Incoming {
                    odds,
                    doubt,
                    earlier_doubt,
                };
                parity = each(|i| parity[i] ^ likelier_bit(odds[i]));
                earlier_doubt = combined(earlier_doubt, doubt);
            }

            let mut later_doubt = [LEAST_DOUBT; LANES];
            for edge in (0..row.len()).rev() {
                let own = incoming[edge];
                let doubt = combined(later_doubt, own.earlier_doubt);
                later_doubt = combined(later_doubt, own.doubt);
                // The check tells the bit to be the parity of the others.
                let is_one = each(|i| parity[i] ^ likelier_bit(own.odds[i]));
                let trust = each(|i| 2.0 - doubt[i]);
                let one = each(|i| if is_one[i] < 0 { trust[i] } else { doubt[i] });
                let zero = each(|i| if is_one[i] < 0 { doubt[i] } else { trust[i] });
                let column = row[edge] as usize;
                let (before, updated) = if IS_FLOODING {
                    (next_odds[column], &mut next_odds[column])
                } else {
                    (own.odds, &mut all_odds[column])
                };
                let after = each(|i| limited(before[i] * (one[i] / zero[i])));
                *updated = after;
                reciprocals[edge] = each(|i| before[i] / after[i]);
            }
        }
    }

    /// Flags the lanes whose likeliest bits fail a check, and also those that are `ignored`.
    #[inline(always)]
    pub fn failing(&self, matrix: &SparseMatrix, ignored: Flags) -> Flags {
        let all_odds = &*self.odds;
        let mut failing = ignored;
        for (number, row) in matrix.rows().enumerate() {
            let mut parity = [0; LANES];
            for &column in row {
                let odds = all_odds[column as usize];
                parity = each(|i| parity[i] ^ likelier_bit(odds[i]));
            }
            failing = each(|i| failing[i] | parity[i]);
            if number % CHECKS_PER_TEST == 0 && failing.iter().fold(-1, |all, own| all & own) < 0 {
                break;
            }
        }
        failing
    }
}

/// The doubt of the sum of two independent bits.
#[inline(always)]
fn combined(a: Lanes, b: Lanes) -> Lanes {
    each(|i| a[i] + b[i] * (1.0 - a[i]))
}

//! The interleaver of a designed code.
//!
//! The inner code hides a pair of wrong inputs only if they are close together. So the interleaver
//! keeps neighbouring bits of the outer code far apart, and no single short error of the outer code
//! can then hide.

use crate::seed::{Seed, random_permutation};
use rand::RngExt;

/// The span of the outer code's likeliest errors, in code bits.
const MOST_NEIGHBOURS: usize = 32;
/// No pair of inputs further apart than this is ever confused.
const MOST_DISTANCE: usize = 400;
const TRIES: usize = 300;

/// The outer code's bits on each side that count as neighbours, and the least distance between
/// them after the interleaver. About half of all random places meet that.
pub(super) fn spreads(length: usize) -> [usize; 2] {
    let neighbours = (length / 6).isqrt().clamp(1, MOST_NEIGHBOURS);
    [neighbours, (length / (3 * neighbours)).min(MOST_DISTANCE)]
}

/// A random interleaver with the spreads of [`spreads`]: for each input of the inner code, the outer
/// code's bit.
pub(super) fn spread(length: usize) -> Vec<u32> {
    let [neighbours, distance] = spreads(length);
    let mut places = random_permutation(length, 0);
    let mut rng = Seed::new(0).child("serial interleaver").rng();
    for bit in 0..length {
        // Whether `place` would suit the bit `at`, given those that are placed already.
        let suits = |at: usize, place: u32| {
            let mut near = at.saturating_sub(neighbours)..bit.min(at + neighbours + 1);
            near.all(|other| other == at || places[other].abs_diff(place) as usize >= distance)
        };
        let unused = (bit..length).take(TRIES);
        let mut partner = unused.into_iter().find(|&other| suits(bit, places[other]));
        if partner.is_none() && bit > neighbours {
            // Near the end no unused place may suit, so an earlier bit gives up its own.
            let mut earlier = (0..TRIES).map(|_| rng.random_range(0..(bit - neighbours) as u32));
            let can_trade = |other: usize| suits(bit, places[other]) && suits(other, places[bit]);
            partner = earlier.find_map(|other| can_trade(other as usize).then_some(other as usize));
        }
        places.swap(bit, partner.unwrap_or(bit));
    }
    inverse(&places)
}

pub(super) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; order.len()];
    for (to, &from) in (0..).zip(order) {
        inverse[from as usize] = to;
    }
    inverse
}

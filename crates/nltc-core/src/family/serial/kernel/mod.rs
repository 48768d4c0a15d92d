//! The BCJR passes of the inner and the outer code, on a frame in each lane.
//!
//! The two codes exchange odds, P(1)/P(0), through one array that has a message for each code bit,
//! in the inner code's order. Each pass replaces the other code's messages with its own. All
//! arithmetic is on probabilities, and floors keep every product a normal float.

mod inner;
mod outer;

pub(super) use inner::{InnerPass, MAX_LABELS};
pub(super) use outer::OuterPass;

use crate::simd::{Arithmetic, power_of_two};

pub(super) const LANES: usize = 8;
pub(super) type Lanes = [f32; LANES];

/// The least likelihood of a label, as a share of the likeliest label's.
pub(super) const LEAST_LIKELIHOOD: f32 = power_of_two(-50);
/// The least odds of a message, which are 16.6 nats. The largest are the reciprocal.
const LEAST_ODDS: f32 = power_of_two(-24);
/// The weights of a step's states are scaled so that their sum has this binary exponent.
const STATE_EXPONENT: i32 = 40;
const CERTAIN_STATE: f32 = power_of_two(STATE_EXPONENT);
const LEAST_STATE: f32 = power_of_two(-20);

/// The weights of a 0 and of a 1 for these odds. The larger is between 1 and 2.
#[inline(always)]
fn weights<A: Arithmetic<LANES>>(simd: A, odds: &Lanes) -> [A::V; 2] {
    let (one, odds) = (simd.splat(1.0), simd.load(odds));
    let larger = simd.max(one, odds);
    [simd.rescale(one, larger, 0), simd.rescale(odds, larger, 0)]
}

/// The odds for these weights of a 0 and of a 1, kept between `least` and its reciprocal.
#[inline(always)]
fn odds<A: Arithmetic<LANES>>(simd: A, [zero, one]: [A::V; 2], least: f32) -> A::V {
    let least = simd.splat(least);
    simd.div(
        simd.max(one, simd.mul(zero, least)),
        simd.max(zero, simd.mul(one, least)),
    )
}

/// Scales the weights of a step's states into their usual range.
#[inline(always)]
fn normalise<A: Arithmetic<LANES>, const STATES: usize>(simd: A, states: &mut [A::V; STATES]) {
    let mut sum = states[0];
    for &state in &states[1..] {
        sum = simd.add(sum, state);
    }
    for state in states {
        let scaled = simd.rescale(*state, sum, STATE_EXPONENT);
        *state = simd.max(scaled, simd.splat(LEAST_STATE));
    }
}

/// The weights of the states when the state is known to be 0.
#[inline(always)]
fn zero_state<A: Arithmetic<LANES>, const STATES: usize>(simd: A) -> [A::V; STATES] {
    let mut states = [simd.splat(LEAST_STATE); STATES];
    states[0] = simd.splat(CERTAIN_STATE);
    states
}

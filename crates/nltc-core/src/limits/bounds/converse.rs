//! The meta-converse (Polyanskiy, Poor and Verdú, 2010, theorems 27 and 28).
//!
//! Let S be a codeword's information density, against independent outputs at the ensemble's ones
//! density. A code of M such words with frame error rate ε has, for every threshold γ,
//!
//! ```text
//! exp(γ) / M  ≥  E[min(1, exp(γ − S))] − ε
//! ```
//!
//! and the best γ is that at which P(S < γ) = ε. The expectation is concave in exp(−S), so the
//! noise that [`Tail`] adds to S can only lower it, and the result stays a bound.

use super::ensemble::{Ensemble, LEAST_PROBABILITY};
use super::score::{MOST_TILT, Positions, Tail, Tilted, tilt_for};
use std::f64::consts::LN_2;

/// The base-2 logarithm of the most codewords that a code from this ensemble can have.
pub(super) fn most_bits(ensemble: &Ensemble, fer: f64) -> f64 {
    most_bits_of(
        &information_density(ensemble),
        ensemble.has_few_outputs(),
        fer,
    )
}

/// The same for codewords whose information density is `score`.
pub(super) fn most_bits_of(score: &[Positions], has_few_outputs: bool, fer: f64) -> f64 {
    let tilt = tilt_for(fer, MOST_TILT, |tilt| Tilted::new(score, tilt));
    let tail = Tail::new(score, tilt, smoothing(has_few_outputs), fer);
    let threshold = tail.threshold();
    let excess = tail.discounted_above(threshold) + tail.below(threshold) - fer;
    (threshold - libm::log(excess.max(0.0))) / LN_2
}

/// The noise costs about its variance where the score is smooth, but about its standard deviation
/// where the score falls on few values.
fn smoothing(has_few_outputs: bool) -> f64 {
    if has_few_outputs { 0.01 } else { 0.06 }
}

fn information_density(ensemble: &Ensemble) -> Vec<Positions> {
    let [zeros, ones] = ensemble.shares();
    let positions = |(bit, count): (usize, usize)| {
        let possible = ensemble
            .outputs
            .iter()
            .filter(|given| given[bit] > LEAST_PROBABILITY);
        let output = |given: &[f64; 2]| {
            let overall = zeros * given[0] + ones * given[1];
            (given[bit], libm::log(given[bit] / overall))
        };
        let (probabilities, terms) = possible.map(output).unzip();
        Positions {
            count,
            probabilities,
            terms,
        }
    };
    ensemble.sent().map(positions).collect()
}

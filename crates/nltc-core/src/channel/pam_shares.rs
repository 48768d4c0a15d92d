//! The shares of the levels at which PAM reaches its capacity.
//!
//! At one density the levels are fixed, and the algorithm of Blahut and Arimoto finds the best shares.
//! A search over the density then finds the best spacing of the levels.

use super::Model;
use super::pam::Pam;
use super::symbols::SymbolChannel;
use crate::modem::{MOST_SYMBOLS, Shares};
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

/// The search runs only at multiples of this step in the SNR, up to `FARTHEST_DB` from 0. The mutual
/// information is flat at its peak, so interpolated shares lose about a millionth of a bit.
const STEP_DB: f64 = 0.5;
const FARTHEST_DB: f64 = 50.0;
/// The search first tries densities that are this factor apart. It scans all those at which the
/// levels' spacing is in the range `SPACINGS`, in standard deviations, since there may be several peaks.
const SCAN_FACTOR: f64 = 1.15;
const SPACINGS: [f64; 2] = [0.6, 9.0];
/// The iterations of Blahut and Arimoto at each density of the scan, and then of the fine search.
const SCAN_ITERATIONS: usize = 16;
const FINE_ITERATIONS: usize = 50;
const FINE_HALVINGS: i32 = 5;

/// The results of all searches so far, by the bits in a symbol, the fading, and the step of the SNR. A
/// limit or a figure asks for the same ones many times.
static KNOWN: Mutex<BTreeMap<(usize, String, i32), Shares>> = Mutex::new(BTreeMap::new());

pub(super) fn best(channel: &Pam) -> Shares {
    let decibels = channel.decibels().unwrap_or_default();
    let steps = decibels.clamp(-FARTHEST_DB, FARTHEST_DB) / STEP_DB;
    let [below, above] = [0, 1].map(|next| at_step(channel, steps.floor() as i32 + next));
    // If the neighbours are on different peaks, one of them is better than any mixture.
    let candidates = [below, above, below.mixed(&above, steps - steps.floor())];
    let rated = candidates.map(|own| (channel.with_shape(own).information_at(own.density()), own));
    let best = rated.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
    best.expect("there are candidates").1
}

fn at_step(channel: &Pam, step: i32) -> Shares {
    let fading = channel.fading.map(|own| own.with_block(1).to_string());
    let key = (channel.symbol_bits(), fading.unwrap_or_default(), step);
    let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(&shares) = known().get(&key) {
        return shares;
    }
    let mut channel = *channel;
    channel.snr = libm::pow(10.0, f64::from(step) * STEP_DB / 10.0);
    let shares = search(&channel);
    known().insert(key, shares);
    shares
}

fn search(channel: &Pam) -> Shares {
    let uniform = Shares::uniform(channel.symbol_bits());
    let mut best = (f64::NEG_INFINITY, uniform);
    let mut density = 0.5;
    loop {
        let spacing = channel.for_density(density).spacing();
        if spacing >= SPACINGS[0] {
            let next = iterated(channel, uniform.tilted(density), SCAN_ITERATIONS);
            best = if next.0 > best.0 { next } else { best };
        }
        if spacing > SPACINGS[1] {
            break;
        }
        density /= SCAN_FACTOR;
    }
    best = iterated(channel, best.1, FINE_ITERATIONS);
    let mut halvings = 1;
    while halvings <= FINE_HALVINGS {
        let factor = libm::pow(SCAN_FACTOR, libm::exp2(-f64::from(halvings)));
        let moved = |factor: f64| {
            let shares = best.1.tilted((factor * best.1.density()).min(0.5));
            iterated(channel, shares, FINE_ITERATIONS)
        };
        let mut neighbours = [1.0 / factor, factor].into_iter().map(moved);
        match neighbours.find(|next| next.0 > best.0 * (1.0 + 1e-6)) {
            Some(next) => best = next,
            None => halvings += 1,
        }
    }
    best.1
}

/// Improves `shares` at their own density, and returns them after their mutual information in nats.
fn iterated(channel: &Pam, mut shares: Shares, most_iterations: usize) -> (f64, Shares) {
    let density = shares.density();
    let outputs = channel.for_density(density).outputs();
    let mut entropies = [0.0; MOST_SYMBOLS];
    for given in &outputs {
        for (entropy, &p) in entropies.iter_mut().zip(given).filter(|own| *own.1 > 0.0) {
            *entropy -= p * libm::log(p);
        }
    }
    let mut best = (f64::NEG_INFINITY, shares);
    for _ in 0..most_iterations {
        // Each level's divergence from the distribution of the outputs.
        let mut divergences = entropies.map(|entropy| -entropy);
        for given in &outputs {
            let overall: f64 = shares.iter().zip(given).map(|(p, given)| p * given).sum();
            let log = libm::log(overall.max(f64::MIN_POSITIVE));
            for (divergence, given) in divergences.iter_mut().zip(given) {
                *divergence -= given * log;
            }
        }
        let information: f64 = shares.iter().zip(divergences).map(|(p, own)| p * own).sum();
        if information < best.0 * (1.0 + 1e-8) {
            break;
        }
        best = (information, shares);
        let weight = |level: usize| (shares[level] * libm::exp(divergences[level])).max(1e-60);
        let weights = Shares::from_fn(shares.symbol_bits(), weight);
        shares = weights.normalised().tilted(density);
    }
    best
}

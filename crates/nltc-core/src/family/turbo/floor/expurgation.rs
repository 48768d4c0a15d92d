//! Rebuilds an interleaver so that it avoids the code's likeliest error events.
//!
//! Moving one symbol of an event destroys the event, and only rarely creates another. So each round
//! moves a symbol of each of the worst events, and the order with the least Bhattacharyya sum is
//! kept.

use super::cycles::Pairs;
use super::graph::{Found, Graph, MAX_SPAN, trimmed};
use super::search;
use crate::channel::Channel;
use crate::family::turbo::{Interleaver, TurboCode};
use crate::seed::Seed;
use rand::seq::IndexedRandom;

/// The share of the symbols that the first round moves. Later rounds move ever fewer.
const MOVED_SHARE: f64 = 0.03;
/// The limit on an event's cost is raised until the search finds this many events for each movable
/// symbol.
const EVENTS_PER_SYMBOL: f64 = 0.08;
/// The cost, in nats, at which the limit stops rising. Events that cost more are too unlikely to
/// matter.
const DEEPEST: f32 = 40.0;
/// The work, for each starting symbol, of the search for events of three symbols. The search for
/// cycles of pairs cannot find those.
const TRIPLE_WORK: i64 = 3000;

/// Returns the code's interleaver after `rounds` rounds of rebuilding for `channel`. Only symbols
/// of degree 2 are moved.
pub(crate) fn expurgated(
    code: &TurboCode,
    channel: &Channel,
    rounds: u32,
    seed: Seed,
) -> Interleaver {
    let nats_per_bit = -libm::log(channel.bhattacharyya().clamp(1e-3, 0.999));
    let repeated = code.interleaver.repeated_steps();
    let movable: Vec<u32> = (0..code.steps() as u32)
        .filter(|&step| !repeated[step as usize])
        .collect();
    let mut limit = 4.0;
    while limit < DEEPEST
        && (events(code, nats_per_bit, limit).len() as f64)
            < EVENTS_PER_SYMBOL * movable.len() as f64
    {
        limit += (limit / 12.0f32).max(1.0);
    }
    let (mut code, mut best, mut rng) = (
        code.clone(),
        (f64::INFINITY, code.interleaver.clone()),
        seed.rng(),
    );
    for round in 0..rounds {
        let found = events(&code, nats_per_bit, limit);
        let sum: f64 = found
            .iter()
            .map(|found| libm::exp(-f64::from(found.cost)))
            .sum();
        if sum < best.0 {
            best = (sum, code.interleaver.clone());
        }
        let left = 1.0 - f64::from(round) / f64::from(rounds);
        let mut place = code.interleaver.inverse();
        for found in found
            .iter()
            .take((MOVED_SHARE * left * left * movable.len() as f64).ceil() as usize)
        {
            let (Some(symbol), Some(&other)) =
                (found.event.choose(&mut rng), movable.choose(&mut rng))
            else {
                continue;
            };
            code.interleaver.order.swap(
                place[symbol.step as usize] as usize,
                place[other as usize] as usize,
            );
            place.swap(symbol.step as usize, other as usize);
        }
    }
    best.1
}

fn events(code: &TurboCode, nats_per_bit: f64, limit: f32) -> Vec<Found> {
    let graph = Graph::new(code, nats_per_bit);
    let slope = graph.sides[0].slope.min(graph.sides[1].slope);
    let span = ((limit / slope) as usize).clamp(2, MAX_SPAN);
    let mut found = search::within(&graph, limit, 3, TRIPLE_WORK).found;
    found.retain(|found| found.event.len() != 2);
    if let Some(pairs) = Pairs::new(&graph, span) {
        found.extend(
            [2, 4, 6]
                .into_iter()
                .flat_map(|length| pairs.within(limit, length).found),
        );
    }
    trimmed(found)
}

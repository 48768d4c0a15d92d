//! Runs the search for error events in several passes. Each pass raises its limit on an event's
//! cost until its budget of work is spent.

use super::cycles::{CYCLE_LENGTHS, Pairs};
use super::graph::{Findings, Found, Graph, MAX_EVENTS, trimmed};
use super::{Event, EventSearch, search};
use crate::family::turbo::TurboCode;
use std::collections::BTreeSet;

/// The most symbols that an event may have in each pass of the general search. With fewer symbols,
/// the same work reaches events of much higher cost.
const SYMBOLS_BY_PASS: [usize; 4] = [2, 4, 6, 12];
/// Events that cost this many nats more than the likeliest one do not matter.
const DEPTH: f32 = 14.0;
/// A pass's work for each pair that is listed. A brief search would not get to the costlier pairs.
const WORK_PER_PAIR: usize = 4;
/// A shorter frame gets as much work as a frame of this many symbols.
const LEAST_SYMBOLS: usize = 2500;

/// Finds the likeliest error events that have at least `least_bits` wrong bits, the likeliest
/// first.
pub(super) fn likeliest(code: &TurboCode, settings: EventSearch, least_bits: usize) -> Vec<Event> {
    let graph = Graph {
        least_bits,
        ..Graph::new(code, settings.nats_per_bit, settings.ceiling)
    };
    let can_reach = |symbols: &usize| symbols * code.encoders.input_bits() as usize >= least_bits;
    let mut all = Vec::<Found>::new();
    let symbols = graph.steps.clamp(LEAST_SYMBOLS, settings.most_symbols);
    let budget = (settings.work_per_symbol as usize * symbols / SYMBOLS_BY_PASS.len()) as i64;
    // An event is found from its earliest symbol, so the first symbols of a frame have the most
    // events. Each starting symbol may therefore take far more than an even share of the work.
    let work_per_root = 12 * budget / graph.steps as i64;
    let mut known = BTreeSet::new();
    let mut pass = |within: &dyn Fn(f32) -> Findings| {
        let mut found = deepest(settings, budget, all.first().map(|best| best.cost), within);
        for found in found.iter_mut() {
            found.event.sort_unstable();
        }
        all.extend(
            found
                .into_iter()
                .filter(|found| known.insert(found.event.clone())),
        );
        all = trimmed(std::mem::take(&mut all));
    };
    if let Some(pairs) = Pairs::new(&graph, budget as usize / WORK_PER_PAIR) {
        for length in CYCLE_LENGTHS.into_iter().filter(can_reach) {
            pass(&|limit| pairs.within(&graph, limit, length));
        }
    }
    for symbols in SYMBOLS_BY_PASS.into_iter().filter(can_reach) {
        pass(&|limit| search::within(&graph, limit, symbols, work_per_root));
    }
    all.into_iter().map(|found| found.event).collect()
}

/// Repeats the search `within` with a rising limit on the cost, until the budget is spent or the
/// limit is far above the least cost of any event. `known` is the least cost from earlier passes.
fn deepest(
    settings: EventSearch,
    budget: i64,
    known: Option<f32>,
    within: &dyn Fn(f32) -> Findings,
) -> Vec<Found> {
    let mut limit = 2.0;
    let mut stride = 2.0;
    let mut last_work = 0;
    let mut spent = 0;
    loop {
        let Findings { found, work } = within(limit);
        let found = trimmed(found);
        spent += work;
        let cheapest = found
            .first()
            .map(|best| best.cost)
            .into_iter()
            .chain(known)
            .fold(f32::INFINITY, f32::min);
        let enough =
            (cheapest + DEPTH.max(2.0 * settings.nats_per_bit as f32)).min(settings.ceiling);
        if limit >= enough || spent > budget || found.len() == MAX_EVENTS {
            return found;
        }
        // Adjust the stride so that each search takes about three times the work of the last.
        let growth = (work + 1) as f32 / (last_work + 1) as f32;
        let change = match growth {
            ..2.0 => 1.5,
            4.0.. => 0.7,
            _ => 1.0f32,
        };
        stride = (stride * change).clamp(0.25, limit.max(16.0) / 4.0);
        (limit, last_work) = ((limit + stride).min(enough), work);
    }
}

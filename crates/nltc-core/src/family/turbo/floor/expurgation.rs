//! Rebuilds an interleaver so that it avoids the code's likeliest error events.
//!
//! Moving one symbol of an event destroys the event, and may create others. So a symbol of the worst
//! event trades places with a random one, and the swap stands if it lowers the Bhattacharyya sum of all
//! events. An event lasts until one of its symbols moves, so only the events of those two symbols need
//! to be searched.

use super::cycles::{CYCLE_LENGTHS, Pairs};
use super::graph::{Found, Graph, MAX_EVENTS, Roots, trimmed};
use super::search;
use crate::channel::Channel;
use crate::family::turbo::{Interleaver, TurboCode};
use crate::seed::{Seed, Stream};
use rand::seq::IndexedRandom;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The limit on an event's cost is raised until the search finds this many events for each movable
/// symbol, and `MORE_EVENTS` besides.
const EVENTS_PER_SYMBOL: f64 = 0.5;
const MORE_EVENTS: usize = 80;
/// The cost, in nats, at which the limit stops rising. Events that cost more are too unlikely to
/// matter.
const DEEPEST: f32 = 40.0;
/// The most symbols of an event that is no cycle of pairs, and the work of the search for such events
/// from each symbol. Such events matter most in a frame of up to `SHORT_STEPS` steps, which has little
/// room to spread its symbols.
const USUAL_SEARCH: (usize, i64) = (3, 1500);
const SHORT_SEARCH: (usize, i64) = (6, 8000);
const SHORT_STEPS: usize = 150;
/// A swap may not bring two symbols within this many times √steps of each other, in the sum of their
/// distances in both encoders. Near symbols make events of every kind, and also slow the decoder.
const SPREAD: f64 = 0.95;
/// The random partners that are drawn for a symbol, until one keeps the spread.
const DRAWS: usize = 64;
/// An event that a swap failed to mend waits as if its cost were higher by this much.
const SETBACK: f32 = 0.1;

/// Returns the code's interleaver after `swaps` swaps have been tried for `channel`. Only symbols of
/// degree 2 are moved.
pub(crate) fn expurgated(
    code: &TurboCode,
    channel: &Channel,
    swaps: u64,
    seed: Seed,
) -> Interleaver {
    let nats_per_bit = -libm::log(channel.bhattacharyya().clamp(1e-3, 0.999));
    let mut rebuilding = Rebuilding::new(code, nats_per_bit);
    let mut rng = seed.rng();
    for _ in 0..swaps {
        rebuilding.mend_worst(&mut rng);
    }
    let [_, second] = rebuilding.graph.sides;
    Interleaver {
        order: second.partner,
        ..code.interleaver.clone()
    }
}

/// An interleaver in `graph`, with its events whose cost is at most `limit`.
struct Rebuilding<'a> {
    graph: Graph<'a>,
    pairs: Option<Pairs>,
    limit: f32,
    movable: Vec<u32>,
    /// Every event that has been found. One that a swap has destroyed is `None`.
    events: Vec<Option<Found>>,
    /// For each step of encoder 1, the indices of the events that have contained its symbol.
    containing: Vec<Vec<u32>>,
    /// The indices of the events, by the bits of their cost, which order as the costs do.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
}

fn weight(found: &Found) -> f64 {
    libm::exp(-f64::from(found.cost))
}

impl<'a> Rebuilding<'a> {
    fn new(code: &'a TurboCode, nats_per_bit: f64) -> Self {
        let graph = Graph {
            least_bits: code.outer.as_ref().map_or(1, |outer| outer.corrects + 1),
            ..Graph::new(code, nats_per_bit, DEEPEST)
        };
        let steps = 0..graph.steps as u32;
        let mut all = Self {
            pairs: Pairs::new(&graph, usize::MAX),
            limit: 4.0,
            movable: steps
                .filter(|&step| !graph.repeated[step as usize])
                .collect(),
            events: Vec::new(),
            containing: vec![Vec::new(); graph.steps],
            queue: BinaryHeap::new(),
            graph,
        };
        let wanted = ((EVENTS_PER_SYMBOL * all.movable.len() as f64) as usize + MORE_EVENTS)
            .min(MAX_EVENTS / 2);
        let found = loop {
            let found = all.events_lighter_than(f64::INFINITY).unwrap_or_default();
            if found.len() >= wanted || all.limit >= DEEPEST {
                break found;
            }
            // The number of events grows by less than a factor of e² for each nat.
            let lacking = libm::logf(wanted as f32 / (found.len() + 1) as f32);
            all.limit += (lacking / 2.0).clamp(0.4, 2.0) * (all.limit / 12.0).max(1.0);
        };
        found.into_iter().for_each(|found| all.add(found));
        all
    }

    fn add(&mut self, found: Found) {
        let index = self.events.len() as u32;
        for symbol in &found.event {
            self.containing[symbol.step as usize].push(index);
        }
        self.queue
            .push(Reverse((found.cost.max(0.0).to_bits(), index)));
        self.events.push(Some(found));
    }

    /// The events of the graph's roots. The search stops with `None` as soon as their weights add up to
    /// `most`, so its quickest parts come first.
    fn events_lighter_than(&self, most: f64) -> Option<Vec<Found>> {
        let mut all = Vec::new();
        let mut add = |found: Vec<Found>| {
            all.extend(found);
            all.iter_mut().for_each(|found| found.event.sort_unstable());
            all.sort_by(|a, b| a.event.cmp(&b.event));
            all.dedup_by(|a, b| a.event == b.event);
            (all.iter().map(weight).sum::<f64>() < most).then_some(())
        };
        if let Some(pairs) = &self.pairs {
            for length in CYCLE_LENGTHS {
                add(pairs.within(&self.graph, self.limit, length).found)?;
            }
        }
        let (symbols, work) = if self.graph.steps <= SHORT_STEPS {
            SHORT_SEARCH
        } else {
            USUAL_SEARCH
        };
        add(search::within(&self.graph, self.limit, symbols, work).found)?;
        Some(trimmed(all))
    }

    /// Tries one swap against the event that is first in the queue.
    fn mend_worst(&mut self, rng: &mut Stream) {
        while let Some(Reverse((cost, index))) = self.queue.pop() {
            let Some(found) = &self.events[index as usize] else {
                continue;
            };
            self.queue
                .push(Reverse(((f32::from_bits(cost) + SETBACK).to_bits(), index)));
            let draw = |_| Some([found.event.choose(rng)?.step, *self.movable.choose(rng)?]);
            let least = (SPREAD * (self.graph.steps as f64).sqrt()) as usize;
            let keeps_spread =
                |&[a, b]: &[u32; 2]| a != b && self.fits(a, b, least) && self.fits(b, a, least);
            if let Some(steps) = (0..DRAWS).filter_map(draw).find(keeps_spread) {
                self.try_swap(steps);
            }
            return;
        }
    }

    /// Whether the symbol at `step` would be at least `least` from all others, in the place of the one
    /// at `replaced`.
    fn fits(&self, step: u32, replaced: u32, least: usize) -> bool {
        let graph = &self.graph;
        let places = &graph.sides[0].partner;
        let place = places[replaced as usize] as usize;
        let is_far = |neighbour: usize, apart: usize| {
            let neighbour = neighbour % graph.steps;
            graph.repeated[neighbour]
                || apart + graph.apart(place, places[neighbour] as usize) >= least
        };
        let step = step as usize + graph.steps;
        (1..least).all(|apart| is_far(step - apart, apart) && is_far(step + apart, apart))
    }

    fn try_swap(&mut self, steps: [u32; 2]) {
        let mut old = steps
            .map(|step| &self.containing[step as usize][..])
            .concat();
        old.sort_unstable();
        old.dedup();
        let destroyed = old.iter().flat_map(|&index| &self.events[index as usize]);
        let removed = destroyed.map(weight).sum();
        self.graph.swap(steps);
        self.graph.roots = Roots::Only(steps);
        let Some(new) = self.events_lighter_than(removed) else {
            return self.graph.swap(steps);
        };
        for index in old {
            self.events[index as usize] = None;
        }
        new.into_iter().for_each(|found| self.add(found));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::family::turbo::floor::{EventSearch, estimate};
    use crate::family::turbo::{Termination, dvb_rcs2};

    fn linear_code(steps: usize, termination: Termination) -> TurboCode {
        let mut encoders = dvb_rcs2::encoders(steps, 0.5).unwrap();
        encoders.termination = termination;
        TurboCode::assemble(encoders, Interleaver::random(steps, 1)).unwrap()
    }

    #[test]
    fn a_rebuilt_interleaver_is_a_permutation_with_a_far_lower_floor() {
        let channel = Channel::bsc(0.04).unwrap();
        let floor = |code: &TurboCode| {
            estimate(code, &EventSearch::quick(&channel).events(code), &channel).fer
        };
        for termination in [Termination::TailBiting, Termination::Open] {
            let mut code = linear_code(200, termination);
            let before = floor(&code);
            code.interleaver = expurgated(&code, &channel, 1500, Seed::new(1));
            let mut order = code.interleaver.order.clone();
            order.sort_unstable();
            assert!(order.into_iter().eq(0..200));
            assert!(floor(&code) < before / 10.0, "{before} {}", floor(&code));
        }
    }

    #[test]
    fn the_events_kept_through_the_swaps_weigh_what_a_whole_search_finds() {
        let code = linear_code(200, Termination::TailBiting);
        let mut rebuilding = Rebuilding::new(&code, 1.0);
        let mut rng = Seed::new(1).rng();
        for _ in 0..40 {
            rebuilding.mend_worst(&mut rng);
        }
        assert_ne!(rebuilding.graph.sides[1].partner, code.interleaver.order);
        let kept: f64 = rebuilding.events.iter().flatten().map(weight).sum();
        rebuilding.graph.roots = Roots::All;
        let whole = rebuilding.events_lighter_than(f64::INFINITY).unwrap();
        let whole: f64 = whole.iter().map(weight).sum();
        // Each search prunes by estimates that depend on where it starts.
        assert!((0.7..1.4).contains(&(kept / whole)), "{kept} {whole}");
    }
}

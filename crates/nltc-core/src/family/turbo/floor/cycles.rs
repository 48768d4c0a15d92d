//! The search for error events in which each encoder sees only pairs of symbols. In a pair, one
//! symbol splits the encoder's paths and the other merges them.
//!
//! Such an event is a cycle that takes a pair from each encoder in turn. A spread interleaver
//! leaves few events of other kinds. With the pairs listed beforehand, this search reaches far less
//! likely events than the general one in `search.rs`.

use super::Difference;
use super::graph::{Findings, Found, Graph, MAX_EVENTS_PER_ROOT};
use crate::parallel;

/// The number of pairs that are kept for each symbol and difference. Those of least cost are kept.
const PAIRS_KEPT: usize = 24;
/// The limit on the number of steps times the values of a symbol. Above it the lists of pairs would
/// take too much memory, so only the general search runs.
const MAX_NODES: usize = 1 << 19;

#[derive(Clone, Copy)]
struct Pair {
    /// The other symbol's step and difference in one number, because the lists are a design's
    /// largest use of memory.
    other: u32,
    cost: f32,
}

impl Pair {
    fn new(other: Difference, cost: f32) -> Self {
        let other = other.step << 4 | u32::from(other.value);
        Self { other, cost }
    }

    fn other(self) -> Difference {
        Difference {
            step: self.other >> 4,
            value: self.other as u8 & 15,
        }
    }
}

/// For each encoder, symbol and difference, the pairs that contain it, in order of rising cost.
pub(super) struct Pairs<'a> {
    graph: &'a Graph<'a>,
    lists: [Vec<Vec<Pair>>; 2],
}

impl<'a> Pairs<'a> {
    /// Lists the pairs whose symbols are less than `span` steps apart. Returns `None` if the frame
    /// is too large.
    pub fn new(graph: &'a Graph<'a>, span: usize) -> Option<Self> {
        let symbols = graph.sides[0].symbols;
        // Limit the span so that even three pairs cannot cover the whole of a tail-biting frame.
        let span = span.min(graph.steps / 4);
        let list = |side: usize| {
            let natural = |step: usize, value: usize| match side {
                0 => Difference {
                    step: step as u32,
                    value: value as u8,
                },
                _ => {
                    let step = graph.sides[1].partner[step];
                    Difference {
                        step,
                        value: graph.maps[step as usize % 2][value],
                    }
                }
            };
            let mut lists = vec![Vec::<Pair>::new(); graph.steps * symbols];
            let mut add = |from: Difference, other: Difference, cost: f32| {
                let list = &mut lists[from.step as usize * symbols + usize::from(from.value)];
                if list.len() == PAIRS_KEPT {
                    if list[PAIRS_KEPT - 1].cost <= cost {
                        return;
                    }
                    list.pop();
                } else if list.len() == list.capacity() {
                    // Doubling would overshoot the number that is kept.
                    list.reserve_exact(PAIRS_KEPT / 3);
                }
                let place = list.iter().rposition(|pair| pair.cost <= cost);
                list.insert(place.map_or(0, |place| place + 1), Pair::new(other, cost));
            };
            for (start, split) in
                (0..graph.steps).flat_map(|start| (1..symbols).map(move |split| (start, split)))
            {
                graph.sides[side].follow(start, split, span, |step, merge, cost| {
                    // Each symbol is in two pairs, which share the cost of its systematic bits.
                    let cost = cost + (graph.systematic[split] + graph.systematic[merge]) / 2.0;
                    if cost > graph.sides[side].ceiling {
                        return;
                    }
                    let ends = [natural(start, split), natural(step, merge)];
                    if ends.iter().all(|end| !graph.repeated[end.step as usize]) {
                        add(ends[0], ends[1], cost);
                        add(ends[1], ends[0], cost);
                    }
                });
            }
            lists
        };
        (graph.steps * symbols <= MAX_NODES).then(|| Self {
            graph,
            lists: parallel::join(|| list(0), || list(1)).into(),
        })
    }

    fn of(&self, side: usize, symbol: Difference) -> &[Pair] {
        &self.lists[side]
            [symbol.step as usize * self.graph.sides[0].symbols + usize::from(symbol.value)]
    }

    /// Finds the cycles of `length` symbols whose cost is at most `limit`.
    pub fn within(&self, limit: f32, length: usize) -> Findings {
        let from = |root: usize| {
            let step = self.graph.roots.step(root);
            let mut findings = Findings::default();
            for value in 1..self.graph.sides[0].symbols as u8 {
                self.extend(
                    &mut vec![Difference {
                        step: step as u32,
                        value,
                    }],
                    0.0,
                    limit,
                    length,
                    &mut findings,
                );
            }
            findings
        };
        let pieces = parallel::pieces(self.graph.roots.count(self.graph.steps), 1);
        parallel::reduce(
            pieces,
            |roots| roots.map(from).fold(Findings::default(), Findings::join),
            Findings::join,
        )
    }

    /// Extends `path` by one pair in every possible way, depth first. A cycle must leave its
    /// root by a pair of encoder 1, so that it is found in one direction only.
    fn extend(
        &self,
        path: &mut Vec<Difference>,
        cost: f32,
        limit: f32,
        length: usize,
        findings: &mut Findings,
    ) {
        let first = path[0];
        let last = path[path.len() - 1];
        findings.work += 1;
        if path.len() == length {
            let closing = self.of(1, first).iter().find(|pair| pair.other() == last);
            let whole = closing
                .filter(|_| super::wrong_bits(path) >= self.graph.least_bits)
                .map(|pair| cost + pair.cost)
                .filter(|&cost| cost <= limit && findings.found.len() < MAX_EVENTS_PER_ROOT);
            return findings.found.extend(whole.map(|cost| Found {
                cost,
                event: path.clone(),
            }));
        }
        let Some(cheapest_closing) = self.of(1, first).first() else {
            return;
        };
        for pair in self
            .of((path.len() - 1) % 2, last)
            .iter()
            .take_while(|pair| cost + pair.cost + cheapest_closing.cost <= limit)
        {
            let other = pair.other();
            if (other.step > first.step || !self.graph.roots.is_earliest())
                && path.iter().all(|symbol| symbol.step != other.step)
            {
                path.push(other);
                self.extend(path, cost + pair.cost, limit, length, findings);
                path.pop();
            }
        }
    }
}

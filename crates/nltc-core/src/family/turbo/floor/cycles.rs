//! The search for error events in which each encoder sees only pairs of symbols. In a pair, one
//! symbol splits the encoder's paths and the other merges them.
//!
//! Such an event is a cycle that takes a pair from each encoder in turn. A spread interleaver
//! leaves few events of other kinds. With the pairs listed beforehand, this search reaches far less
//! likely events than the general one in `search.rs`.

use super::Difference;
use super::graph::{
    Findings, Found, Graph, MAX_EVENTS_PER_ROOT, MAX_SPAN, NEARNESS, ROOTS_PER_TASK,
};
use crate::parallel;
use std::ops::RangeInclusive;

/// The numbers of symbols in the cycles that are searched for.
pub(super) const CYCLE_LENGTHS: [usize; 3] = [2, 4, MOST_SYMBOLS];
const MOST_SYMBOLS: usize = 6;
/// The number of pairs that are kept for each symbol and difference. Those of least cost are kept.
const PAIRS_KEPT: RangeInclusive<usize> = 4..=24;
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
    fn new(step: usize, value: usize, cost: f32) -> Self {
        let other = (step << 4 | value) as u32;
        Self { other, cost }
    }

    fn other(self) -> Difference {
        Difference {
            step: self.other >> 4,
            value: self.other as u8 & 15,
        }
    }
}

/// For each encoder, step and difference, the pairs that contain it, in order of rising cost. Steps and
/// differences are that encoder's own, so the lists stay valid if the interleaver changes.
pub(super) struct Pairs([Vec<Vec<Pair>>; 2]);

/// A symbol as the other encoder sees it, given how encoder `side` does.
fn crossed(graph: &Graph, side: usize, symbol: Difference) -> Difference {
    let step = graph.sides[side].partner[symbol.step as usize];
    let natural = if side == 0 { symbol.step } else { step };
    let value = graph.maps[natural as usize % 2][usize::from(symbol.value & 15)];
    Difference { step, value }
}

impl Pairs {
    /// Lists the pairs that could be part of a cycle below the graph's ceiling, and about `most`
    /// in each encoder. Returns `None` if the frame is too large.
    pub fn new(graph: &Graph, most: usize) -> Option<Self> {
        let nodes = graph.steps * graph.sides[0].symbols;
        let kept = (most / nodes).clamp(*PAIRS_KEPT.start(), *PAIRS_KEPT.end());
        let list = |side| move || Self::list(graph, side, kept);
        let fits = nodes <= MAX_NODES;
        fits.then(|| Self(parallel::join(list(0), list(1)).into()))
    }

    fn list(graph: &Graph, side: usize, kept: usize) -> Vec<Vec<Pair>> {
        let (own, other) = (&graph.sides[side], &graph.sides[1 - side]);
        let symbols = own.symbols;
        // Limit the span so that even three pairs cannot cover the whole of a tail-biting frame.
        let span = MAX_SPAN.min(graph.steps / 4);
        // A costlier pair fits only in a cycle of two, whose symbols are near in both encoders.
        let most_of_four = own.ceiling - own.least_pair - 2.0 * other.least_pair;
        let is_useful = |start: usize, end: usize, cost: f32| {
            let [first, second] = [start, end].map(|step| own.partner[step] as usize);
            let gap = NEARNESS * other.slope * graph.apart(first, second) as f32;
            let natural = if side == 0 {
                [start, end]
            } else {
                [first, second]
            };
            (cost <= most_of_four || cost + gap.max(other.least_pair) <= own.ceiling)
                && natural.iter().all(|&step| !graph.repeated[step])
        };
        let mut lists = vec![Vec::<Pair>::new(); graph.steps * symbols];
        let mut add = |from: usize, pair: Pair| {
            let list = &mut lists[from];
            if list.len() == kept {
                if list[kept - 1].cost <= pair.cost {
                    return;
                }
                list.pop();
            } else if list.len() == list.capacity() {
                // Doubling would overshoot the number that is kept.
                list.reserve_exact(*PAIRS_KEPT.start());
            }
            let place = list.iter().rposition(|known| known.cost <= pair.cost);
            list.insert(place.map_or(0, |place| place + 1), pair);
        };
        for start in 0..graph.steps {
            for split in 1..symbols {
                own.follow(start, split, span, |end, merge, cost| {
                    // Each symbol is in two pairs, which share the cost of its systematic bits.
                    let cost = cost + graph.systematic[split].midpoint(graph.systematic[merge]);
                    if is_useful(start, end, cost) {
                        add(start * symbols + split, Pair::new(end, merge, cost));
                        add(end * symbols + merge, Pair::new(start, split, cost));
                    }
                });
            }
        }
        lists
    }

    /// The pairs of encoder `side` that contain `symbol`, as that encoder sees it.
    fn of(&self, graph: &Graph, side: usize, symbol: Difference) -> &[Pair] {
        &self.0[side][symbol.step as usize * graph.sides[0].symbols + usize::from(symbol.value)]
    }

    /// Finds the cycles of `length` symbols whose cost is at most `limit`.
    pub fn within(&self, graph: &Graph, limit: f32, length: usize) -> Findings {
        let from = |root: usize| {
            let step = graph.roots.step(root) as u32;
            let mut findings = Findings::default();
            for value in 1..graph.sides[0].symbols as u8 {
                let root = Difference { step, value };
                let closing = self.of(graph, 1, crossed(graph, 0, root));
                let mut may_close = [false; 256];
                for pair in closing {
                    may_close[usize::from(pair.other().step as u8)] = true;
                }
                let mut walk = Walk {
                    pairs: self,
                    graph,
                    limit,
                    closing,
                    may_close: &may_close,
                    path: &mut [root; MOST_SYMBOLS][..length],
                    findings: &mut findings,
                };
                walk.extend(1, root, 0.0);
            }
            findings
        };
        parallel::reduce(
            parallel::pieces(graph.roots.count(graph.steps), ROOTS_PER_TASK),
            |roots| roots.map(from).fold(Findings::default(), Findings::join),
            Findings::join,
        )
    }
}

/// The search from one root. A cycle must leave its root by a pair of encoder 1, so that it is found in
/// one direction only.
struct Walk<'a> {
    pairs: &'a Pairs,
    graph: &'a Graph<'a>,
    limit: f32,
    /// The root's pairs in encoder 2, of which one must close the cycle.
    closing: &'a [Pair],
    /// Whether any of those has a step with this lowest byte. It rules out most paths at a glance.
    may_close: &'a [bool; 256],
    /// The cycle's symbols, as encoder 1 sees them.
    path: &'a mut [Difference],
    findings: &'a mut Findings,
}

impl Walk<'_> {
    /// Extends a path of `taken` symbols by one pair in every possible way, depth first. `last` is its
    /// last symbol, as the encoder of that pair sees it.
    fn extend(&mut self, taken: usize, last: Difference, cost: f32) {
        let graph = self.graph;
        self.findings.work += 1;
        if taken == self.path.len() {
            let mut affordable = self
                .closing
                .iter()
                .take_while(|pair| cost + pair.cost <= self.limit);
            if let Some(pair) = affordable.find(|pair| pair.other() == last)
                && super::wrong_bits(self.path) >= graph.least_bits
                && self.findings.found.len() < MAX_EVENTS_PER_ROOT
            {
                self.findings.found.push(Found {
                    cost: cost + pair.cost,
                    event: self.path.to_vec(),
                });
            }
            return;
        }
        let Some(cheapest_closing) = self.closing.first() else {
            return;
        };
        let later = (taken + 1..self.path.len()).map(|at| graph.sides[(at - 1) % 2].least_pair);
        let spare = self.limit - cost - cheapest_closing.cost - later.sum::<f32>();
        let side = (taken - 1) % 2;
        for pair in self
            .pairs
            .of(graph, side, last)
            .iter()
            .take_while(|pair| pair.cost <= spare)
        {
            let next = crossed(graph, side, pair.other());
            if taken + 1 == self.path.len() && !self.may_close[usize::from(next.step as u8)] {
                self.findings.work += 1;
                continue;
            }
            let natural = if side == 0 { pair.other() } else { next };
            if (natural.step > self.path[0].step || !graph.roots.is_earliest())
                && self.path[..taken]
                    .iter()
                    .all(|symbol| symbol.step != natural.step)
            {
                self.path[taken] = natural;
                self.extend(taken + 1, next, cost + pair.cost);
            }
        }
    }
}

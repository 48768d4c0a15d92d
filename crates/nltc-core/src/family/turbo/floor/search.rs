//! The search for input differences that are short events of both encoders.
//!
//! A symbol that differs must lie in an event of each encoder, which is said to *cover* it.
//! Covering it in one encoder brings in more symbols, which are *open* until the other encoder
//! covers them in turn. An event is complete when no symbol is open. The search is depth first,
//! under a limit on the cost.

use super::graph::{
    Findings, Found, Graph, MAX_EVENTS_PER_ROOT, MAX_SPAN, NEARNESS, ROOTS_PER_TASK,
};
use super::{Difference, Event};
use crate::parallel;
use std::ops::Range;

/// A symbol that one encoder has yet to cover.
#[derive(Clone, Copy)]
struct Open {
    side: usize,
    step: usize,
    /// The expected cost of covering the symbol. It is charged in advance, to prune the search
    /// early.
    deposit: f32,
    /// Whether no earlier open symbol is near enough to share its event.
    is_lone: bool,
}

/// What decides whether a step's symbol can join the event, whatever its difference.
#[derive(Clone, Copy)]
struct Opening {
    side: usize,
    /// The step at which the other encoder reads the symbol, and that at which encoder 1 does.
    there: usize,
    natural: usize,
    /// The expected cost of reaching the nearest open symbol in the other encoder, or an open end.
    nearest: f32,
    /// The lone symbols that are open in the other encoder, less those that are not lone.
    unjoined: i32,
}

/// One end of an event that is being extended.
#[derive(Clone, Copy)]
struct Tip {
    side: usize,
    /// The step that was taken last, and the offset beyond it.
    step: usize,
    offset: usize,
    span: usize,
}

/// The marks on a step that no event uses, and on one that an event covers. Any other mark is the
/// input difference of an open symbol.
const FREE: u8 = 0;
const COVERED: u8 = u8::MAX;

/// The search from one starting symbol at a time. Every call leaves the marks as it found them.
struct Walker<'a> {
    graph: &'a Graph<'a>,
    limit: f32,
    max_symbols: usize,
    marks: [Vec<u8>; 2],
    open: Vec<Open>,
    /// The symbols of the event so far. The first is the root.
    event: Event,
    found: Vec<Found>,
    work_left: i64,
}

impl Walker<'_> {
    fn start(&mut self, root: usize) {
        for value in 1..self.graph.sides[0].symbols {
            self.event.clear();
            let opening = self.opening(0, root);
            if let Some(cost) = opening.and_then(|opening| self.bring_in(opening, value, 0.0)) {
                self.marks[0][root] = value as u8;
                self.open.push(Open {
                    side: 0,
                    step: root,
                    deposit: 0.0,
                    is_lone: false,
                });
                self.cover_next(cost);
                self.open.pop();
                self.marks[0][root] = FREE;
                self.take_out();
            }
        }
    }

    /// Examines the symbol that encoder `side` reads at `step`. Returns `None` if it cannot join
    /// the event.
    #[inline(always)]
    fn opening(&self, side: usize, step: usize) -> Option<Opening> {
        let graph = self.graph;
        if self.event.len() == self.max_symbols {
            return None;
        }
        let other = &graph.sides[1 - side];
        let there = graph.sides[side].partner[step] as usize;
        let natural = if side == 0 { step } else { there };
        let is_earlier = graph.roots.is_earliest()
            && self
                .event
                .first()
                .is_some_and(|first| natural < first.step as usize);
        if is_earlier || graph.repeated[natural] || self.marks[1 - side][there] != FREE {
            return None;
        }
        // Near an open end, paths need not merge.
        let mut nearest = if graph.tail_biting {
            f32::INFINITY
        } else {
            other.slope * (graph.steps - 1 - there) as f32
        };
        let mut unjoined = 0;
        for open in self.open.iter().filter(|open| open.side != side) {
            nearest = nearest.min(other.slope * (graph.apart(open.step, there) - 1) as f32);
            unjoined += if open.is_lone { 1 } else { -1 };
        }
        Some(Opening {
            side,
            there,
            natural,
            nearest,
            unjoined,
        })
    }

    /// Adds a symbol with the difference `value` to the event, and opens it in the other encoder.
    /// Returns the new cost, or `None` if that exceeds a limit.
    #[inline(always)]
    fn bring_in(&mut self, opening: Opening, value: usize, cost: f32) -> Option<f32> {
        let Opening {
            side,
            there,
            natural,
            nearest,
            unjoined,
        } = opening;
        let graph = self.graph;
        let cost = cost + graph.systematic[value];
        if cost > self.limit {
            return None;
        }
        let other = &graph.sides[1 - side];
        let mapped = graph.maps[natural % 2][value];
        let deposit = other.alone[there * other.symbols + usize::from(mapped)].min(nearest);
        let is_lone = cost + NEARNESS * nearest > self.limit;
        // Each lone symbol needs one more symbol to share its event. Each open symbol that is not
        // lone may already be that partner for one of them.
        let needed = (unjoined + if is_lone { 1 } else { -1 }).max(0) as usize;
        if cost + deposit > self.limit || self.event.len() + 1 + needed > self.max_symbols {
            return None;
        }
        self.marks[1 - side][there] = mapped;
        self.open.push(Open {
            side: 1 - side,
            step: there,
            deposit,
            is_lone,
        });
        self.event.push(Difference {
            step: natural as u32,
            value: if side == 0 { value as u8 } else { mapped },
        });
        Some(cost + deposit)
    }

    fn take_out(&mut self) {
        self.event.pop();
        if let Some(open) = self.open.pop() {
            self.marks[open.side][open.step] = FREE;
        }
    }

    /// Tries every event through the symbol that was opened last.
    fn cover_next(&mut self, cost: f32) {
        let Some(open) = self.open.pop() else {
            if self.found.len() < MAX_EVENTS_PER_ROOT
                && super::wrong_bits(&self.event) >= self.graph.least_bits
            {
                self.found.push(Found {
                    cost,
                    event: self.event.clone(),
                });
            }
            return;
        };
        let Open {
            side,
            step,
            deposit,
            ..
        } = open;
        let trellis = &self.graph.sides[open.side];
        let value = std::mem::replace(&mut self.marks[side][step], COVERED);
        // If the root is the earliest symbol, the paths can be apart before it only if they wrap
        // around the end of a tail-biting frame.
        let is_first = self.graph.roots.is_earliest()
            && side == 0
            && step == self.event[0].step as usize
            && (step >= MAX_SPAN || !self.graph.tail_biting);
        for before in 0..if is_first { 1 } else { trellis.into.len() } {
            let branch = before * trellis.symbols + usize::from(value);
            let cost = cost - deposit + trellis.cost(step, branch);
            if cost <= self.limit {
                let ahead = Tip {
                    side,
                    step,
                    offset: trellis.ends[branch].into(),
                    span: 0,
                };
                self.extend_back(
                    Tip {
                        offset: before,
                        ..ahead
                    },
                    ahead,
                    cost,
                );
            }
        }
        self.marks[side][step] = value;
        self.open.push(open);
    }

    /// Extends an event back to its split, and then forwards from `ahead`.
    fn extend_back(&mut self, tip: Tip, ahead: Tip, cost: f32) {
        if tip.offset == 0 {
            return self.extend_forward(
                Tip {
                    span: tip.span,
                    ..ahead
                },
                cost,
            );
        }
        let graph = self.graph;
        let Some(step) = tip
            .step
            .checked_sub(1)
            .or(graph.tail_biting.then_some(graph.steps - 1))
        else {
            return;
        };
        let trellis = &graph.sides[tip.side];
        let branches = trellis.into[tip.offset]
            .iter()
            .map(|&branch| usize::from(branch));
        self.take_step(tip, step, branches, cost, |walker, branch, cost| {
            walker.extend_back(
                Tip {
                    step,
                    offset: branch / trellis.symbols,
                    span: tip.span + 1,
                    ..tip
                },
                ahead,
                cost,
            )
        });
    }

    fn extend_forward(&mut self, tip: Tip, cost: f32) {
        let graph = self.graph;
        let at_end = tip.step + 1 == graph.steps;
        if tip.offset == 0 || at_end && !graph.tail_biting {
            let ending = graph.sides[tip.side].endings[tip.offset];
            if ending <= 0.0 || cost + ending <= self.limit {
                self.cover_next(cost + ending);
            }
            return;
        }
        let step = if at_end { 0 } else { tip.step + 1 };
        let trellis = &graph.sides[tip.side];
        let branches = tip.offset * trellis.symbols..(tip.offset + 1) * trellis.symbols;
        self.take_step(tip, step, branches, cost, |walker, branch, cost| {
            walker.extend_forward(
                Tip {
                    step,
                    offset: trellis.ends[branch].into(),
                    span: tip.span + 1,
                    ..tip
                },
                cost,
            )
        });
    }

    /// Calls `go_on` for each of `branches` that agrees with the symbols so far and is within the
    /// limit.
    #[inline]
    fn take_step(
        &mut self,
        Tip { side, span, .. }: Tip,
        step: usize,
        branches: impl Iterator<Item = usize>,
        cost: f32,
        go_on: impl Fn(&mut Self, usize, f32),
    ) {
        let trellis = &self.graph.sides[side];
        let mark = self.marks[side][step];
        self.work_left -= trellis.symbols.div_ceil(4) as i64;
        if mark == COVERED || span >= MAX_SPAN || self.work_left < 0 {
            return;
        }
        let (index, opening) = if mark == FREE {
            (None, self.opening(side, step))
        } else {
            let is_here = |open: &Open| open.side == side && open.step == step;
            (self.open.iter().position(is_here), None)
        };
        let met = index.map(|index| (index, self.open.remove(index)));
        let cost = cost - met.map_or(0.0, |(_, open)| open.deposit);
        let costs = trellis.costs_at(step);
        self.marks[side][step] = COVERED;
        for branch in branches {
            let value = branch & (trellis.symbols - 1);
            let cost = cost + costs[branch];
            if value == usize::from(mark) {
                if cost <= self.limit {
                    go_on(self, branch, cost);
                }
            } else if let Some(opening) = opening
                && let Some(cost) = self.bring_in(opening, value, cost)
            {
                go_on(self, branch, cost);
                self.take_out();
            }
        }
        self.marks[side][step] = mark;
        if let Some((index, open)) = met {
            self.open.insert(index, open);
        }
    }
}

/// Finds the events of up to `max_symbols` symbols whose cost is at most `limit`. The search from
/// each starting symbol stops after `work_per_root`.
pub(super) fn within(
    graph: &Graph,
    limit: f32,
    max_symbols: usize,
    work_per_root: i64,
) -> Findings {
    let walker = || Walker {
        graph,
        limit,
        max_symbols,
        marks: [vec![FREE; graph.steps], vec![FREE; graph.steps]],
        open: Vec::new(),
        event: Vec::new(),
        found: Vec::new(),
        work_left: 0,
    };
    let search = |walker: &mut Walker, root: usize| {
        walker.work_left = work_per_root;
        walker.start(root);
        Findings {
            found: std::mem::take(&mut walker.found),
            work: work_per_root - walker.work_left,
        }
    };
    let from = |roots: Range<usize>| {
        let mut walker = walker();
        roots
            .map(|root| search(&mut walker, graph.roots.step(root)))
            .fold(Findings::default(), Findings::join)
    };
    parallel::reduce(
        parallel::pieces(graph.roots.count(graph.steps), ROOTS_PER_TASK),
        from,
        Findings::join,
    )
}

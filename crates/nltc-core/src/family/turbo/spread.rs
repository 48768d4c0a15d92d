//! Construction of extended spread interleavers, after Fragouli and Wesel.
//!
//! Distances are circular, because the encoders are tail-biting.

use crate::error::{Result, ensure};
use crate::seed::{Seed, Stream};
use rand::RngExt;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

const OPEN: u32 = u32::MAX;
/// The number of elementary steps after which a construction gives up. They take a second or two.
const WORK_LIMIT: u64 = 1_200_000_000;

/// The parameters of an extended spread interleaver. No cycle of 2, 4 or 6 positions has all its
/// links within `s`, `t` or `x` respectively. Links are measured alternately before and after
/// interleaving.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Spread {
    pub s: usize,
    pub t: usize,
    pub x: usize,
}

impl Spread {
    /// Refuses spreads that no order of this length has, or that are too large to search for.
    pub fn check(symbols: usize, wanted: [Option<usize>; 3]) -> Result<()> {
        let Self {
            s: usual_s,
            t: usual_t,
            x: usual_x,
        } = Self::usual(symbols);
        let [s, t, x] = wanted.map(Option::unwrap_or_default);
        let most = symbols.isqrt().saturating_sub(1);
        ensure!(
            s <= most,
            "no interleaver of {symbols} symbols has spread s = {s}: s + 1 neighbours need (s + 1)² places",
            "use s = {usual_s}, or leave s out; above {most} is impossible"
        );
        ensure!(
            t.max(x) <= most && walk_work(symbols, t, x) <= WORK_LIMIT as f64,
            "spreads t = {t} and x = {x} are out of reach for {symbols} symbols",
            "use t = {usual_t} and x = {usual_x}, or leave them out"
        );
        Ok(())
    }

    /// The default spreads. They are small enough that a given value still has a fair chance of
    /// fitting a free position.
    fn usual(symbols: usize) -> Self {
        let n = symbols as f64;
        let largest = |fits: &dyn Fn(usize) -> bool| {
            (1..).take_while(|&spread| fits(spread)).last().unwrap_or(0)
        };
        let power = |spread: usize, exponent: u32| (2 * spread as u64).pow(exponent) as f64;
        let s = (symbols * 3 / 10)
            .isqrt()
            .min(200_000_000 / symbols.max(1))
            .min(symbols.isqrt().saturating_sub(1));
        let t = largest(&|t| t <= s && power(t, 4) <= 2.1 * n && walk_work(symbols, t, 0) <= 1e8);
        let x = largest(&|x| x <= t && power(x, 6) <= 2.1 * n && walk_work(symbols, 0, x) <= 1e8);
        Self { s, t, x }
    }

    /// Builds an order. A spread that is not given starts at its default, and is lowered until an
    /// order is found.
    pub fn construct(
        symbols: usize,
        wanted: [Option<usize>; 3],
        seed: u64,
    ) -> Result<(Self, Vec<u32>)> {
        Self::check(symbols, wanted)?;
        let usual = Self::usual(symbols);
        let [s, t, x] = wanted;
        let mut spread = Self {
            s: s.unwrap_or(usual.s),
            t: t.unwrap_or(usual.t),
            x: x.unwrap_or(usual.x),
        };
        let mut rng = Seed::new(seed).child("extended spread").rng();
        let mut budget = 2 * WORK_LIMIT;
        loop {
            let allowed = budget
                .min(WORK_LIMIT)
                .min(1_000_000 + 100_000 * symbols as u64);
            budget -= allowed;
            if let Some(order) = Builder::new(symbols, spread).fill(&mut rng, allowed) {
                return Ok((spread, order));
            }
            // A long frame has the budget for only one more try, so it halves the spreads that were
            // not given.
            let relax = |wish: Option<usize>, now: usize| match wish {
                Some(wish) => wish,
                None if budget <= WORK_LIMIT => now / 2,
                None => now * 4 / 5,
            };
            let relaxed = Self {
                s: relax(s, spread.s),
                t: relax(t, spread.t),
                x: relax(x, spread.x),
            };
            ensure!(
                relaxed != spread && budget != 0,
                "found no interleaver of {symbols} symbols with {spread}",
                "lower the spreads, or leave them out: about {usual} construct quickly"
            );
            spread = relaxed;
        }
    }
}

impl std::fmt::Display for Spread {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "s = {}, t = {}, x = {}", self.s, self.t, self.x)
    }
}

/// The steps it takes to walk every would-be cycle from every position.
fn walk_work(symbols: usize, t: usize, x: usize) -> f64 {
    symbols as f64 * (libm::pow(2.0 * t as f64, 3.0) + libm::pow(2.0 * x as f64, 5.0))
}

/// A partial order, filled one position at a time.
struct Builder {
    spread: Spread,
    /// Each position's value and each value's position, or `OPEN`.
    maps: [Vec<u32>; 2],
    /// For 4-cycles and 6-cycles, the last `turn` in which a walk reached each value.
    reached: [Vec<u32>; 2],
    turn: u32,
    work: u64,
}

impl Builder {
    fn new(symbols: usize, spread: Spread) -> Self {
        let open = vec![OPEN; symbols];
        let never = vec![0; symbols];
        Self {
            spread,
            maps: [open.clone(), open],
            reached: [never.clone(), never],
            turn: 0,
            work: 0,
        }
    }

    fn fill(mut self, rng: &mut Stream, work_limit: u64) -> Option<Vec<u32>> {
        let symbols = self.maps[0].len();
        let mut holes: Vec<u32> = (0..symbols as u32).rev().collect();
        let mut pool = holes.clone();
        pool.shuffle(rng);
        while let Some(hole) = holes.pop() {
            if self.work > work_limit {
                return None;
            }
            self.turn += 1;
            self.work += 100;
            self.walk(hole, 0, 3, 0);
            self.walk(hole, 0, 5, 1);
            let start = rng.random_range(0..pool.len());
            let count = pool.len();
            let free = (0..count.min(2000))
                .map(|i| (start + i) % count)
                .find(|&i| self.allows(hole, pool[i]));
            if let Some(index) = free {
                self.place(hole, pool.swap_remove(index));
            } else if let Some(value) = self.find_taken(hole, rng) {
                // No spare value fits, so take another position's, which moves the hole there.
                holes.push(self.release(value));
                self.place(hole, value);
            } else {
                // No value fits. Free a random position to relax the constraints, and try this one
                // again later.
                holes.push(hole);
                let value = self.maps[0][rng.random_range(0..symbols)];
                if value != OPEN {
                    holes.push(self.release(value));
                    pool.push(value);
                }
            }
        }
        let [order, _] = self.maps;
        Some(order)
    }

    fn place(&mut self, position: u32, value: u32) {
        (
            self.maps[0][position as usize],
            self.maps[1][value as usize],
        ) = (value, position);
    }

    /// Frees a value, and gives the position that had it.
    fn release(&mut self, value: u32) -> u32 {
        let position = std::mem::replace(&mut self.maps[1][value as usize], OPEN);
        self.maps[0][position as usize] = OPEN;
        position
    }

    /// A value that would suit `hole`, but that another position has.
    fn find_taken(&mut self, hole: u32, rng: &mut Stream) -> Option<u32> {
        let symbols = self.maps[0].len();
        let mut guesses =
            (0..(4 * symbols).min(20_000)).map(|_| rng.random_range(0..symbols as u32));
        guesses.find(|&value| self.maps[1][value as usize] != OPEN && self.allows(hole, value))
    }

    /// The places within `radius` of `centre` on the circle, without the centre.
    fn near(&self, centre: u32, radius: usize) -> impl Iterator<Item = usize> + use<> {
        let n = self.maps[0].len();
        let centre = centre as usize;
        let wrap = move |place: usize| if place >= n { place - n } else { place };
        (1..=radius).flat_map(move |step| [wrap(centre + step), wrap(centre + n - step)])
    }

    /// Marks the values that are reached from `from` by `links` more short links, alternating
    /// between the two sides of the interleaver. Such a value would close a cycle.
    fn walk(&mut self, from: u32, side: usize, links: u32, cycle: usize) {
        let radius = [self.spread.t, self.spread.x][cycle];
        // A step of a walk is a random memory access, and costs about three elementary steps.
        self.work += 6 * radius as u64;
        for neighbour in self.near(from, radius) {
            match self.maps[side][neighbour] {
                OPEN => {}
                across if links == 1 => self.reached[cycle][across as usize] = self.turn,
                across => self.walk(across, 1 - side, links - 1, cycle),
            }
        }
    }

    fn allows(&mut self, position: u32, value: u32) -> bool {
        let n = self.maps[0].len() as u32;
        let Spread { s, t, x } = self.spread;
        let closes = |cycle: usize, radius| {
            self.near(value, radius)
                .any(|end| self.reached[cycle][end] == self.turn)
        };
        if closes(1, x) || closes(0, t) {
            self.work += 20;
            return false;
        }
        self.work += 20 + s as u64;
        !self.near(value, s).any(|other| {
            let apart = self.maps[1][other].abs_diff(position);
            self.maps[1][other] != OPEN && apart.min(n - apart) as usize <= s
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether distinct positions close a cycle of `length`, by plain search.
    fn has_cycle(order: &[u32], path: &mut Vec<usize>, length: usize, radius: usize) -> bool {
        let close = |a: usize, b: usize| a.abs_diff(b).min(order.len() - a.abs_diff(b)) <= radius;
        let last = path[path.len() - 1];
        if path.len() == length {
            return close(order[last] as usize, order[path[0]] as usize);
        }
        (0..order.len()).any(|next| {
            let linked = if path.len() % 2 == 1 {
                close(last, next)
            } else {
                close(order[last] as usize, order[next] as usize)
            };
            if !linked || path.contains(&next) {
                return false;
            }
            path.push(next);
            let found = has_cycle(order, path, length, radius);
            path.pop();
            found
        })
    }

    #[test]
    fn no_short_cycle_survives() {
        for symbols in [2, 3, 7, 20, 100, 900] {
            let (spread, order) = Spread::construct(symbols, [None; 3], 1).unwrap();
            crate::family::turbo::Interleaver::new(order.clone(), true).unwrap();
            for (length, radius) in [(2, spread.s), (4, spread.t), (6, spread.x)] {
                assert!(!(0..symbols).any(|start| has_cycle(
                    &order,
                    &mut vec![start],
                    length,
                    radius
                )));
            }
            assert!(
                symbols < 900 || (spread.s >= 12 && spread.t >= 2 && spread.x >= 1),
                "{spread}"
            );
        }
        let identity: Vec<u32> = (0..50).collect();
        assert!(has_cycle(&identity, &mut vec![0], 4, 2));
    }

    #[test]
    fn hopeless_spreads_end_with_an_explanation() {
        assert!(
            Spread::construct(100, [Some(10), None, None], 1)
                .unwrap_err()
                .to_string()
                .contains("impossible")
        );
        assert!(
            Spread::construct(100, [Some(9), Some(8), None], 1)
                .unwrap_err()
                .to_string()
                .contains("found no")
        );
    }
}

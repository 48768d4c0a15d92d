//! The capacity region of the group-addition broadcast channel.
//!
//! User 2 sends uniform symbols, and user 1 symbols of shares p. If the receivers' noises are N₁ and
//! N₂, and ⊛ gives the distribution of a sum, the users can reach
//!
//! ```text
//! R₁ = H(p ⊛ N₁) − H(N₁)        R₂ = log₂(symbols) − H(p ⊛ N₂)
//! ```
//!
//! The region is the convex hull of these pairs over all p. A weighted sum of the two rates is not
//! concave in p, so each point of the hull comes from a local search with several starts.

use crate::channel::Group;
use crate::modem::Shares;

/// The boundary is found to within this many bits.
const TOLERANCE: f64 = 1e-8;
const MOST_REFINEMENTS: usize = 40;
const MOST_STEPS: usize = 300;
/// A search starts from shares in which some symbols have one of these weights, relative to the symbol 0.
const START_WEIGHTS: [f64; 4] = [0.02, 0.1, 0.35, 0.9];
/// The number of starts that are taken at each weight.
const STARTS_PER_WEIGHT: usize = 2;
/// The weight of the other symbols. It is above 0, because a step only multiplies the shares.
const LEAST_WEIGHT: f64 = 1e-3;

/// User 1's shares, and the two rates that they allow.
#[derive(Clone, Copy)]
pub(crate) struct Vertex {
    pub shares: Shares,
    pub rates: [f64; 2],
}

/// The region of the channels to user 1 and to user 2.
pub(crate) struct GroupRegion(pub [Group; 2]);

fn dot(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// The outward unit normal of the edge from `left` to `right`.
fn normal([left, right]: &[Vertex; 2]) -> [f64; 2] {
    let normal = [
        left.rates[1] - right.rates[1],
        right.rates[0] - left.rates[0],
    ];
    normal.map(|own| own / libm::hypot(normal[0], normal[1]))
}

impl GroupRegion {
    /// The η for which `rates`/η lies on the boundary.
    pub fn efficiency(&self, rates: [f64; 2]) -> f64 {
        let edge = self.edge(rates);
        dot(normal(&edge), rates) / dot(normal(&edge), edge[0].rates)
    }

    /// The ends of the boundary's edge that the ray through `rates` meets. They are close together,
    /// unless the boundary there is reached only by sharing time between them.
    pub fn edge(&self, rates: [f64; 2]) -> [Vertex; 2] {
        let symbol_bits = self.0[0].noise.symbol_bits();
        let ends = [Shares::zero(symbol_bits), Shares::uniform(symbol_bits)];
        let mut edge = ends.map(|shares| self.vertex(shares));
        for _ in 0..MOST_REFINEMENTS {
            let weights = normal(&edge);
            let furthest = self.furthest(weights, &edge);
            if dot(weights, furthest.rates) <= dot(weights, edge[0].rates) + TOLERANCE {
                break;
            }
            let is_right = furthest.rates[0] * rates[1] >= furthest.rates[1] * rates[0];
            edge[usize::from(is_right)] = furthest;
        }
        edge
    }

    /// The distribution of user 1's symbol plus each receiver's noise.
    fn sums(&self, shares: &Shares) -> [Shares; 2] {
        self.0.map(|own| own.addition.convolved(shares, &own.noise))
    }

    fn vertex(&self, shares: Shares) -> Vertex {
        let [first, second] = self.sums(&shares).map(|sum| sum.entropy());
        let rates = [
            first - self.0[0].noise.entropy(),
            shares.symbol_bits() as f64 - second,
        ];
        Vertex { shares, rates }
    }

    /// The vertex with the largest weighted sum of rates. `edge` has the best that are known.
    fn furthest(&self, weights: [f64; 2], edge: &[Vertex; 2]) -> Vertex {
        let by_sum =
            |a: &Vertex, b: &Vertex| dot(weights, a.rates).total_cmp(&dot(weights, b.rates));
        let symbol_bits = edge[0].shares.symbol_bits();
        let uniform = Shares::uniform(symbol_bits);
        let along_edge = |part: f64| {
            let shares = edge[0].shares.mixed(&edge[1].shares, part);
            self.vertex(shares.mixed(&uniform, LEAST_WEIGHT))
        };
        let mut starts = Vec::from([0.0, 0.5, 1.0].map(along_edge));
        for weight in START_WEIGHTS {
            let start = |subset: usize| {
                let shares = Shares::from_fn(symbol_bits, |symbol| match symbol {
                    0 => 1.0,
                    _ if subset >> (symbol - 1) & 1 == 1 => weight,
                    _ => LEAST_WEIGHT,
                });
                self.vertex(shares.normalised())
            };
            let mut all: Vec<Vertex> = (1..1 << (uniform.len() - 1)).map(start).collect();
            all.sort_by(by_sum);
            starts.extend(all.into_iter().rev().take(STARTS_PER_WEIGHT));
        }
        let peaks = starts.into_iter().map(|start| self.ascend(start, weights));
        peaks.max_by(by_sum).expect("there are starts")
    }

    /// Climbs to a local maximum of the weighted sum of rates. Each step multiplies the shares by an
    /// exponential of the gradient, and grows for as long as it gains.
    fn ascend(&self, mut best: Vertex, weights: [f64; 2]) -> Vertex {
        let mut step = 1.0;
        for _ in 0..MOST_STEPS {
            let gradient = self.gradient(&best.shares, weights);
            let steepest = gradient.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let moved = Shares::from_fn(best.shares.symbol_bits(), |symbol| {
                let factor = libm::exp(step * (gradient[symbol] - steepest));
                (best.shares[symbol] * factor).max(1e-15)
            });
            let next = self.vertex(moved.normalised());
            let gain = dot(weights, next.rates) - dot(weights, best.rates);
            if gain.abs() < 1e-4 * TOLERANCE {
                break;
            }
            if gain > 0.0 {
                best = next;
            }
            step *= if gain > 0.0 { 1.5 } else { 0.3 };
        }
        best
    }

    /// The gradient of the weighted sum of rates with respect to the shares, up to a constant.
    fn gradient(&self, shares: &Shares, weights: [f64; 2]) -> Vec<f64> {
        let symbols = shares.len();
        let mut gradient = vec![0.0; symbols];
        let signed = [-weights[0], weights[1]];
        for ((channel, sums), weight) in self.0.iter().zip(self.sums(shares)).zip(signed) {
            for (sum, &probability) in sums.iter().enumerate() {
                let log = weight * libm::log2(probability);
                for (symbol, own) in gradient.iter_mut().enumerate() {
                    *own += log * channel.noise[channel.addition.difference(sum, symbol, symbols)];
                }
            }
        }
        gradient
    }
}

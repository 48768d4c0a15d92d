//! Standard normal numbers by the ziggurat of Marsaglia and Tsang (2000), through `libm` alone.

use crate::seed::Stream;
use rand::Rng;
use std::sync::LazyLock;

const LAYERS: usize = 256;
/// The point at which the tail begins, as Marsaglia and Tsang give it for 256 layers.
const TAIL: f64 = 3.654_152_885_361_009;
/// The area of each layer, as Marsaglia and Tsang give it for 256 layers.
const AREA: f64 = 0.004_928_673_233_99;

/// Layers of equal area that cover the right half of the density, the widest first.
pub(crate) struct Ziggurat {
    widths: [f64; LAYERS + 1],
    heights: [f64; LAYERS + 1],
    /// Each layer's width divided by 2⁵¹, which scales a signed 52-bit integer to a point in it.
    steps: [f64; LAYERS + 1],
}

pub(crate) static NORMAL: LazyLock<Ziggurat> = LazyLock::new(|| {
    let mut widths = [0.0; LAYERS + 1];
    (widths[0], widths[1]) = (AREA / density(TAIL), TAIL);
    for layer in 2..LAYERS {
        let below = widths[layer - 1];
        widths[layer] = (-2.0 * libm::log(AREA / below + density(below))).sqrt();
    }
    Ziggurat {
        widths,
        heights: widths.map(density),
        steps: widths.map(|width| width / (1u64 << 51) as f64),
    }
});

fn density(x: f64) -> f64 {
    libm::exp(-x * x / 2.0)
}

/// The top `bits` bits of `word` as a fraction.
fn fraction(word: u64, bits: u32) -> f64 {
    (word >> (64 - bits)) as i64 as f64 / (1u64 << bits) as f64
}

impl Ziggurat {
    #[inline(always)]
    pub fn draw(&self, rng: &mut Stream) -> f64 {
        let (layer, x) = self.point(rng.next_u64());
        if x.abs() < self.widths[layer + 1] {
            return x;
        }
        // Pass a copy to the slow path, so that a caller's loop can keep its generator in
        // registers.
        let mut copy = rng.clone();
        let x = self.at_edge(layer, x, &mut copy);
        *rng = copy;
        x
    }

    #[inline(always)]
    fn point(&self, word: u64) -> (usize, f64) {
        let layer = word as usize % LAYERS;
        (
            layer,
            ((word >> 12) as i64 - (1 << 51)) as f64 * self.steps[layer],
        )
    }

    /// The slow path, for a point beyond the width of the layer above: a draw from the tail in the
    /// bottom layer, and a rejection test in any other.
    #[cold]
    #[inline(never)]
    fn at_edge(&self, layer: usize, x: f64, rng: &mut Stream) -> f64 {
        if layer == 0 {
            return tail(rng).copysign(x);
        }
        let top = self.heights[layer + 1];
        let bottom = self.heights[layer];
        if top + (bottom - top) * fraction(rng.next_u64(), 53) < density(x) {
            x
        } else {
            self.draw(rng)
        }
    }

    pub fn fill(&self, rng: &mut Stream, draws: &mut [f64]) {
        let mut local = rng.clone();
        for draw in draws {
            *draw = self.draw(&mut local);
        }
        *rng = local;
    }
}

#[cold]
fn tail(rng: &mut Stream) -> f64 {
    let mut exponential = || -libm::log(fraction(rng.next_u64(), 52) + f64::EPSILON / 2.0);
    loop {
        let beyond = exponential() / TAIL;
        if 2.0 * exponential() >= beyond * beyond {
            return TAIL + beyond;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Seed;

    #[test]
    fn both_tails_follow_the_error_function() {
        let mut rng = Seed::new(1).rng();
        let draws: Vec<f64> = (0..4_000_000).map(|_| NORMAL.draw(&mut rng)).collect();
        for level in [0.0, 0.1, 1.0, 2.5, 3.6, 4.0] {
            let expected = 4e6 * libm::erfc(level / std::f64::consts::SQRT_2) / 2.0;
            for sign in [1.0, -1.0] {
                let beyond = draws.iter().filter(|&&x| sign * x > level).count() as f64;
                assert!(
                    (beyond - expected).abs() < 4.0 * expected.sqrt(),
                    "{level}: {beyond} for {expected}"
                );
            }
        }
    }
}

//! Fading by turbulent air: a random gain of mean 1 on the signal, and how long one gain lasts.

use super::noise::Normals;
use crate::error::{Error, Result, ensure};
use crate::numeric::{bisect, gaussian_tail};
use crate::seed::{Seed, Stream};
use crate::simd::{Backend, vectorised};
use rand::RngExt;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::ops::RangeInclusive;
use std::sync::Arc;

const SCINTILLATIONS: RangeInclusive<f64> = 0.0..=100.0;
const SHAPES: RangeInclusive<f64> = 0.2..=1e4;
/// The most frames that a simulation sends at one gain. More would change no error rate.
const MOST_SHARED_FRAMES: u64 = 4096;
/// The longest step of a quadrature, in the logarithm of the gain. The trapezoid rule then
/// integrates a channel's mutual information to about eight digits.
const LONGEST_STEP: f64 = 0.25;
/// A quadrature of the gain leaves out nodes whose density is below this share of the peak's.
const NEGLIGIBLE: f64 = 1e-11;

/// The distribution of a fading gain. Each has mean 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Turbulence {
    /// Weak turbulence. The gain's logarithm is normal, and the gain's variance is `scintillation`.
    LogNormal { scintillation: f64 },
    /// Turbulence of any strength. The gain is the product of two gamma variables of mean 1, which
    /// have these shapes.
    GammaGamma { alpha: f64, beta: f64 },
}

/// A gain on the signal, which the receiver knows and the sender does not. It is drawn afresh for
/// each block of symbols.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Fading {
    #[serde(flatten)]
    turbulence: Turbulence,
    block: u64,
}

#[derive(Deserialize)]
struct Unchecked {
    #[serde(flatten)]
    turbulence: Turbulence,
    block: u64,
}

impl TryFrom<Unchecked> for Fading {
    type Error = Error;

    fn try_from(fading: Unchecked) -> Result<Self> {
        Self::new(fading.turbulence, fading.block)
    }
}

/// A node of a quadrature over the gain.
#[derive(Clone, Copy, Debug)]
pub struct Gain {
    pub gain: f64,
    pub weight: f64,
}

impl Fading {
    pub const LONGEST_BLOCK: u64 = 1_000_000_000_000;

    /// Fading in which one gain lasts `block` symbols.
    pub fn new(turbulence: Turbulence, block: u64) -> Result<Self> {
        let check = |name: &str, value: f64, range: RangeInclusive<f64>| {
            let (least, most) = (range.start(), range.end());
            ensure!(
                range.contains(&value),
                "{name} of {value} is out of range",
                "use a value from {least} to the limit of {most}"
            );
            Ok(())
        };
        match turbulence {
            Turbulence::LogNormal { scintillation } => {
                check("a scintillation", scintillation, SCINTILLATIONS)?;
            }
            Turbulence::GammaGamma { alpha, beta } => {
                check("an alpha", alpha, SHAPES)?;
                check("a beta", beta, SHAPES)?;
            }
        }
        let longest = Self::LONGEST_BLOCK;
        ensure!(
            (1..=longest).contains(&block),
            "a gain cannot last {block} symbols",
            "use a block from 1 to the limit of {longest}"
        );
        Ok(Self { turbulence, block })
    }

    pub fn turbulence(self) -> Turbulence {
        self.turbulence
    }

    /// The number of symbols that one gain lasts.
    pub fn block(self) -> u64 {
        self.block
    }

    /// The same turbulence with a gain that lasts `block` symbols, within the limits of a block.
    pub fn with_block(self, block: u64) -> Self {
        let block = block.clamp(1, Self::LONGEST_BLOCK);
        Self { block, ..self }
    }

    /// Whether one gain covers a whole codeword of this many symbols.
    pub fn outlasts(self, symbols: usize) -> bool {
        self.block >= symbols as u64
    }

    /// The number of consecutive frames of this many symbols that a simulation sends at one gain. A
    /// gain that outlasts a frame changes only between frames, so its block is rounded to whole ones.
    pub fn frames_per_gain(self, symbols: usize) -> usize {
        let symbols = symbols.max(1) as u64;
        ((self.block + symbols / 2) / symbols).clamp(1, MOST_SHARED_FRAMES) as usize
    }

    /// The gain that frame number `frame` of a simulation shares with its neighbours, or `None` if
    /// each frame has gains of its own. `seed` is the whole simulation's.
    pub fn shared_gain(self, symbols: usize, seed: Seed, frame: u64) -> Option<f64> {
        let frames = self.frames_per_gain(symbols) as u64;
        (frames > 1).then(|| {
            let mut rng = seed.child("shared gain").index(frame / frames).rng();
            self.sampler(&mut rng).next_gain()
        })
    }

    /// Nodes and weights for the mean of a smooth function of the gain. The gains rise, and the
    /// weights sum to 1.
    pub fn gains(self) -> Arc<[Gain]> {
        // A search for a limit asks for the same nodes thousands of times.
        thread_local! {
            static LATEST: RefCell<Option<(Turbulence, Arc<[Gain]>)>> = const { RefCell::new(None) };
        }
        LATEST.with_borrow_mut(|latest| {
            latest.take_if(|(known, _)| *known != self.turbulence);
            let fresh = || (self.turbulence, self.turbulence.quadrature().into());
            latest.get_or_insert_with(fresh).1.clone()
        })
    }

    /// The probability that the gain is below `gain`.
    pub fn probability_below(self, gain: f64) -> f64 {
        match self.turbulence {
            Turbulence::LogNormal { scintillation } => {
                let [mean, deviation] = log_moments(scintillation);
                gaussian_tail((mean - libm::log(gain)) / deviation)
            }
            Turbulence::GammaGamma { alpha, beta } => {
                let wide = alpha.min(beta);
                let below =
                    |other: Gain| other.weight * lower_gamma(wide, wide * gain / other.gain);
                let narrow = gamma_quadrature(alpha.max(beta));
                narrow.into_iter().map(below).sum::<f64>().min(1.0)
            }
        }
    }

    /// The gain below which it falls with this probability.
    pub fn quantile(self, probability: f64) -> f64 {
        let is_rarer = |log: f64| self.probability_below(libm::exp(log)) < probability;
        libm::exp(bisect(-200.0, 20.0, is_rarer))
    }

    /// A source of one frame's gains, which depend only on the next few draws from `rng`.
    pub(crate) fn sampler(self, rng: &mut Stream) -> GainSampler {
        GainSampler {
            fading: self,
            gain: 1.0,
            symbols_left: 0,
            uniforms: Stream::new(rng.random()),
            normals: Normals::new(rng),
            unused_normals: Vec::new(),
        }
    }
}

impl Turbulence {
    /// The trapezoid rule in the gain's logarithm, which converges geometrically.
    fn quadrature(self) -> Vec<Gain> {
        match self {
            Self::LogNormal { scintillation } => {
                let [mean, deviation] = log_moments(scintillation);
                let density = |log: f64| libm::exp(-((log - mean) / deviation).powi(2) / 2.0);
                trapezoid(0.7 * deviation, NEGLIGIBLE, density)
            }
            Self::GammaGamma { alpha, beta } => {
                let wide = alpha.min(beta);
                let narrow = gamma_quadrature(alpha.max(beta));
                let density = |log: f64| {
                    let given = |other: &Gain| log_gamma_density(wide, log - libm::log(other.gain));
                    narrow.iter().map(|other| other.weight * given(other)).sum()
                };
                trapezoid(0.7 / wide.sqrt(), NEGLIGIBLE, density)
            }
        }
    }
}

/// The mean and the standard deviation of the logarithm of a log-normal gain. The deviation is kept
/// above 0, so that it can divide.
fn log_moments(scintillation: f64) -> [f64; 2] {
    let variance = libm::log1p(scintillation).max(1e-20);
    [-variance / 2.0, variance.sqrt()]
}

/// The density of the logarithm of a gamma variable of mean 1, scaled so that its peak is 1.
fn log_gamma_density(shape: f64, log: f64) -> f64 {
    libm::exp(shape * (log - libm::expm1(log)))
}

/// A quadrature over a gamma variable of mean 1. It reaches far enough for the tail of a product.
fn gamma_quadrature(shape: f64) -> Vec<Gain> {
    let density = |log: f64| log_gamma_density(shape, log);
    trapezoid(0.5 / shape.sqrt(), 1e-18, density)
}

/// Nodes at multiples of `step` in the gain's logarithm, whose `density` has one peak. They go out
/// from a gain of 1 until the density is below `least`.
fn trapezoid(step: f64, least: f64, density: impl Fn(f64) -> f64) -> Vec<Gain> {
    let node = |index: i32| {
        let log = f64::from(index) * step.min(LONGEST_STEP);
        let (gain, weight) = (libm::exp(log), density(log));
        Gain { gain, weight }
    };
    // A weak signal's information grows with the square of the gain, so large gains count for more.
    let matters = |node: &Gain| node.weight * node.gain.max(1.0).powi(2) > least;
    let mut nodes: Vec<Gain> = (1..)
        .map(|index| node(-index))
        .take_while(matters)
        .collect();
    nodes.reverse();
    nodes.extend((0..).map(node).take_while(matters));
    let total: f64 = nodes.iter().map(|node| node.weight).sum();
    for node in &mut nodes {
        node.weight /= total;
    }
    nodes
}

/// The probability that a gamma variable of this shape and of scale 1 is below `x`, by its series.
fn lower_gamma(shape: f64, x: f64) -> f64 {
    if x > shape + 10.0 * shape.sqrt() + 40.0 {
        return 1.0;
    }
    let mut term = libm::exp(shape * libm::log(x) - x - libm::lgamma(shape + 1.0));
    let mut sum = 0.0;
    let mut divisor = shape;
    while term > 1e-17 * sum {
        sum += term;
        divisor += 1.0;
        term *= x / divisor;
    }
    sum
}

/// The gains of one frame's symbols, in order.
pub(crate) struct GainSampler {
    fading: Fading,
    gain: f64,
    /// The number of symbols that `gain` still lasts.
    symbols_left: u64,
    uniforms: Stream,
    normals: Normals,
    unused_normals: Vec<f32>,
}

impl GainSampler {
    /// The gain of the next symbol.
    pub fn next_gain(&mut self) -> f64 {
        if self.symbols_left == 0 {
            self.symbols_left = self.fading.block;
            self.gain = match self.fading.turbulence {
                Turbulence::LogNormal { scintillation } => {
                    let [mean, deviation] = log_moments(scintillation);
                    libm::exp(mean + deviation * self.normal())
                }
                Turbulence::GammaGamma { alpha, beta } => self.gamma(alpha) * self.gamma(beta),
            };
        }
        self.symbols_left -= 1;
        self.gain
    }

    fn normal(&mut self) -> f64 {
        if self.unused_normals.is_empty() {
            let block = vectorised!(Backend::fastest(), self.normals.block());
            self.unused_normals.extend(block);
        }
        self.unused_normals.pop().map_or(0.0, f64::from)
    }

    /// A gamma variable of mean 1, by the rejection method of Marsaglia and Tsang (2000).
    fn gamma(&mut self, shape: f64) -> f64 {
        if shape < 1.0 {
            let share = libm::pow(1.0 - self.uniforms.random::<f64>(), 1.0 / shape);
            return self.gamma(shape + 1.0) * (shape + 1.0) / shape * share;
        }
        let offset = shape - 1.0 / 3.0;
        loop {
            let normal = self.normal();
            let root = 1.0 + normal / (9.0 * offset).sqrt();
            let (cube, square) = (root * root * root, normal * normal);
            let uniform: f64 = self.uniforms.random();
            let is_clearly_inside = uniform < 1.0 - 0.0331 * square * square;
            let is_inside =
                || libm::log(uniform) < square / 2.0 + offset * (1.0 - cube + libm::log(cube));
            if root > 0.0 && (is_clearly_inside || is_inside()) {
                return offset * cube / shape;
            }
        }
    }
}

/// The form that a command line takes, such as `gamma-gamma:4,1.9,block=100`.
impl std::fmt::Display for Fading {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.turbulence {
            Turbulence::LogNormal { scintillation } => write!(f, "log-normal:{scintillation}")?,
            Turbulence::GammaGamma { alpha, beta } => write!(f, "gamma-gamma:{alpha},{beta}")?,
        }
        if self.block > 1 {
            write!(f, ",block={}", self.block)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Weak to extreme turbulence, each with the variance of its gain.
    fn every_strength() -> Vec<(Fading, f64)> {
        let log_normal = |scintillation| (Turbulence::LogNormal { scintillation }, scintillation);
        let gamma_gamma = |(alpha, beta): (f64, f64)| {
            let variance = 1.0 / alpha + 1.0 / beta + 1.0 / (alpha * beta);
            (Turbulence::GammaGamma { alpha, beta }, variance)
        };
        let shapes = [(4.0, 1.9), (1.0, 1.0), (0.2, 0.6), (0.7, 1e4), (900.0, 1e4)];
        let all = [1e-4, 0.3, 4.0, 100.0].map(log_normal).into_iter();
        all.chain(shapes.map(gamma_gamma))
            .map(|(turbulence, variance)| (Fading::new(turbulence, 1).unwrap(), variance))
            .collect()
    }

    #[test]
    fn the_quadrature_has_the_moments_of_the_gain() {
        for (fading, variance) in every_strength() {
            let gains = fading.gains();
            let moment = |power: i32| -> f64 {
                let terms = gains.iter().map(|node| node.weight * node.gain.powi(power));
                terms.sum()
            };
            assert!((moment(1) - 1.0).abs() < 1e-8, "{fading}");
            assert!(
                (moment(2) / (1.0 + variance) - 1.0).abs() < 1e-8,
                "{fading}"
            );
        }
    }

    #[test]
    fn drawn_gains_fall_below_each_quantile_as_often_as_they_should() {
        const DRAWS: usize = 100_000;
        for (fading, _) in every_strength() {
            let mut sampler = fading.sampler(&mut Seed::new(1).rng());
            let gains: Vec<f64> = (0..DRAWS).map(|_| sampler.next_gain()).collect();
            for probability in [1e-3, 0.1, 0.5, 0.99] {
                let quantile = fading.quantile(probability);
                let below = gains.iter().filter(|&&gain| gain < quantile).count() as f64;
                let expected = probability * DRAWS as f64;
                let deviation = (expected * (1.0 - probability)).sqrt();
                assert!(
                    (below - expected).abs() < 4.0 * deviation,
                    "{fading} at {probability}"
                );
            }
        }
    }

    #[test]
    fn a_product_of_two_exponentials_has_its_closed_form() {
        // It is below 1 with probability 1 − 2·K₁(2), and K₁(2) = 0.139865881816522.
        let (alpha, beta) = (1.0, 1.0);
        let fading = Fading::new(Turbulence::GammaGamma { alpha, beta }, 1).unwrap();
        assert!((fading.probability_below(1.0) - 0.720_268_236_366_955).abs() < 1e-10);
    }

    #[test]
    fn a_gain_lasts_its_block() {
        let fading = every_strength()[1].0.with_block(7);
        let mut sampler = fading.sampler(&mut Seed::new(1).rng());
        let gains: Vec<f64> = (0..30).map(|_| sampler.next_gain()).collect();
        let runs: Vec<usize> = gains.chunk_by(f64::eq).map(<[f64]>::len).collect();
        assert_eq!(runs, [7, 7, 7, 7, 2]);
    }
}

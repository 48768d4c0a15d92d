//! The convolutional codes from which an irregular outer code is mixed, and their EXIT curves.

use super::exit::{Curve, Messages, gaussian_odds, information, joined};
use crate::family::serial::Section;
use crate::family::serial::floor::{Spectrum, spectrum};
use crate::family::serial::kernel::{LANES, Lanes, OuterPass};
use crate::parallel;
use crate::simd::Backend;

/// For each memory, the generators in the order in which a falling rate adds them. They repeat as
/// needed.
const GENERATORS: [&[u32]; 5] = [
    &[0o1],
    &[0o3, 0o2],
    &[0o7, 0o5, 0o7, 0o5, 0o7],
    &[0o13, 0o15, 0o17],
    &[0o23, 0o35, 0o27, 0o33, 0o37, 0o25],
];
/// The steps in which every component's puncturing repeats, and the code bits that each gives in them.
const PERIOD: usize = 120;
const PERIOD_BITS: [usize; 13] = [
    135, 144, 150, 160, 180, 210, 240, 300, 360, 480, 600, 720, 960,
];
/// Up to this many code bits in a period, only 16 states give a useful distance.
const HIGH_RATE_BITS: usize = 150;
/// The curves on Gaussian messages are measured at `GRID_POINTS` standard deviations of the LLRs, in
/// steps of `GRID_STEP`.
const GRID_POINTS: usize = 32;
const GRID_STEP: f32 = 0.2;

/// A code of one memory and one rate.
pub struct Component {
    pub memory: usize,
    period_bits: usize,
    pub spectrum: Spectrum,
    /// Its extrinsic information at each point of the catalogue's grid.
    on_grid: Vec<f64>,
}

/// The section of this memory with these sizes.
pub fn section(memory: usize, data_bits: usize, code_bits: usize) -> Section {
    let count = code_bits.div_ceil(data_bits + memory);
    let mut generators: Vec<u32> = GENERATORS[memory]
        .iter()
        .cycle()
        .take(count)
        .copied()
        .collect();
    // The generator that was added last is the one to puncture.
    generators.reverse();
    Section {
        data_bits,
        generators,
        code_bits,
    }
}

impl Component {
    fn new(memory: usize, period_bits: usize, grid: &[Vec<Lanes>], backend: Backend) -> Self {
        let mut component = Self {
            memory,
            period_bits,
            spectrum: spectrum(&section(memory, PERIOD - memory, period_bits)),
            on_grid: vec![0.0],
        };
        for priors in grid {
            let extrinsic = component.extrinsic(priors, backend);
            component.on_grid.extend(extrinsic);
        }
        component
    }

    pub fn rate(&self) -> f64 {
        PERIOD as f64 / self.period_bits as f64
    }

    /// The fewest code bits for `data_bits` at its rate.
    pub fn code_bits(&self, data_bits: usize) -> usize {
        ((data_bits + self.memory) as u64 * self.period_bits as u64).div_ceil(PERIOD as u64)
            as usize
    }

    /// The information that it returns for these messages about the all-zero word.
    fn extrinsic(&self, priors: &[Lanes], backend: Backend) -> [f64; LANES] {
        let periods = priors.len() / self.period_bits;
        let code_bits = periods * self.period_bits;
        let sections = [section(
            self.memory,
            periods * PERIOD - self.memory,
            code_bits,
        )];
        let places: Vec<u32> = (0..code_bits as u32).collect();
        let mut messages = priors[..code_bits].to_vec();
        OuterPass::new(&sections).run(&sections, &places, &mut messages, backend);
        information(&messages, backend)
    }
}

pub struct Catalogue {
    pub components: Vec<Component>,
    /// The a-priori information at each point of the grid, from 0.
    grid: Vec<f64>,
}

impl Catalogue {
    /// Measures each component on `bits` messages. Codes of 16 states take twice as long to decode as
    /// those of 8, so they are listed only at high rates, unless `has_all`.
    pub fn new(bits: usize, has_all: bool, backend: Backend) -> Self {
        let deviations = |first| std::array::from_fn(|lane| (first + lane) as f32 * GRID_STEP);
        let firsts = (1..=GRID_POINTS).step_by(LANES);
        let priors = parallel::map(firsts, |first| gaussian_odds(deviations(first), bits));
        let mut listed = Vec::new();
        for memory in 0..GENERATORS.len() {
            let is_useful = |period_bits: &usize| match memory {
                0 => period_bits.is_multiple_of(PERIOD),
                1 => *period_bits >= 2 * PERIOD,
                2 | 3 => true,
                _ => has_all || *period_bits <= HIGH_RATE_BITS,
            };
            let rates = PERIOD_BITS.into_iter().filter(is_useful);
            listed.extend(rates.map(|period_bits| (memory, period_bits)));
        }
        let measure = |(memory, bits)| Component::new(memory, bits, &priors, backend);
        let points = priors.iter().flat_map(|own| information(own, backend));
        Self {
            components: parallel::map(listed, measure),
            grid: [0.0].into_iter().chain(points).collect(),
        }
    }

    /// Each component's response to Gaussian messages of this information.
    pub fn on_gaussian(&self, given: &Curve) -> Vec<Curve> {
        let between = given.map(|own| {
            let upper = self.grid.partition_point(|&point| point < own);
            let upper = upper.clamp(1, GRID_POINTS);
            let (low, high) = (self.grid[upper - 1], self.grid[upper]);
            (upper, ((own - low) / (high - low)).clamp(0.0, 1.0))
        });
        let curve = |Component { on_grid, .. }: &Component| {
            between.map(|(upper, part)| on_grid[upper - 1] * (1.0 - part) + on_grid[upper] * part)
        };
        self.components.iter().map(curve).collect()
    }

    /// Each component's response to these very messages.
    pub fn on_messages(&self, given: &Messages, backend: Backend) -> Vec<Curve> {
        let curve =
            |own: &Component| joined(given.each_ref().map(|half| own.extrinsic(half, backend)));
        parallel::map(&self.components, curve)
    }
}

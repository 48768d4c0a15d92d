//! One constituent's part of a sample: its encoder's paths, and a BCJR pass over what they send.
//!
//! The pass has a frame in each lane, and takes any trellis and any table. The decoder does not know
//! the states at the frame's ends. So that this costs it nothing, the paths go on for a few steps
//! beyond both ends, where they read the symbols of the other end again.

use super::LEVELS;
use super::exchange::normalised;
use super::labels::LabelProducts;
use super::noise::{Noise, Place};
use crate::family::turbo::{Constituent, LabelTable, Trellis};
use crate::seed::Stream;
use crate::simd::{Lanes, Octet, power_of_two};
use rand::RngExt;

/// The steps beyond each end of the frame.
const LEAD: usize = 32;
/// Priors are read in the interleaver's order, so they are fetched this many steps early.
const AHEAD: usize = 3;
/// The least share that one state keeps of a step's metrics.
const METRIC_FLOOR: f32 = power_of_two(-30);
/// The most states of any trellis. A byte that indexes so many needs no bounds check.
const MOST_STATES: usize = 256;

/// One step of an encoder.
struct Step {
    /// The step of encoder 1 that reads the same symbol.
    source: u32,
    /// The branch that each lane's path takes.
    branches: [u16; LEVELS],
}

/// The paths of one encoder. They do not depend on its labels.
pub(super) struct Paths {
    steps: Vec<Step>,
    /// What a symbol's value becomes in this encoder, for an even source and for an odd one.
    maps: [[u8; 16]; 2],
    ends: Vec<u8>,
}

/// What one step sends.
struct Sent {
    /// The low and the high half of each lane's label.
    labels: [[u32; LEVELS]; 2],
    mask: u64,
    table: usize,
}

/// The working memory of a pass.
#[derive(Default)]
pub(super) struct Workspace {
    /// The tables of the last pass, and the multiplications for each.
    tables: Vec<LabelTable>,
    products: Vec<LabelProducts>,
    sent: Vec<Sent>,
    weights: Vec<Octet>,
    forward: Vec<Octet>,
}

/// What one pass reads.
pub(super) struct Pass<'a> {
    pub paths: &'a Paths,
    pub constituent: &'a Constituent,
    pub noise: &'a Noise,
    /// The noise of each column of each step.
    pub places: &'a [Place],
    pub priors: &'a [Octet],
}

impl Paths {
    /// Runs the encoder in each lane, from a random state. It reads `symbols` in `order`.
    pub fn new(
        trellis: &Trellis,
        symbols: &[[u8; LEVELS]],
        order: &[u32],
        maps: [[u8; 16]; 2],
        rng: &mut Stream,
    ) -> Self {
        let ends = trellis.ends();
        let width = trellis.input_bits();
        let mut states: [u8; LEVELS] =
            std::array::from_fn(|_| rng.random_range(0..trellis.states()) as u8);
        let step = |&source: &u32| {
            let map = &maps[source as usize % 2];
            let mut branches = [0; LEVELS];
            for (lane, &symbol) in symbols[source as usize].iter().enumerate() {
                branches[lane] =
                    u16::from(states[lane]) << width | u16::from(map[usize::from(symbol & 15)]);
                states[lane] = ends[usize::from(branches[lane])];
            }
            Step { source, branches }
        };
        let first = order.len() - LEAD % order.len();
        let sources = order.iter().cycle().skip(first);
        let steps = sources.take(order.len() + 2 * LEAD).map(step).collect();
        Self { steps, maps, ends }
    }

    /// Draws the noise for labels of `bits` bits.
    pub fn draw_noise(&self, bits: u32, rng: &mut Stream) -> Vec<Place> {
        Place::draw_many(self.steps.len() * bits as usize, rng)
    }
}

impl Pass<'_> {
    /// Writes the normalised extrinsic messages, for a trellis of `U` input symbols.
    #[inline(always)]
    pub fn run<L: Lanes, const U: usize>(
        &self,
        l: L,
        room: &mut Workspace,
        extrinsic: &mut [Octet],
    ) {
        // Both encoders usually have the same tables, so a pass often follows one on its own.
        if room.tables != self.constituent.tables {
            room.tables.clone_from(&self.constituent.tables);
            room.products = room.tables.iter().map(LabelProducts::new).collect();
        }
        let products = &room.products[..];
        let most_weights = products.iter().map(LabelProducts::weights).max();
        let ends = self.paths.ends.as_chunks::<U>().0;
        let states = ends.len();
        let steps = self.paths.steps.len();
        self.encode(&mut room.sent);
        room.weights
            .resize(most_weights.unwrap_or(0), Octet::default());
        room.forward.resize(steps * states, Octet::default());
        let weights = &mut room.weights[..];
        let unknown = Octet([1.0 / states as f32; LEVELS]);
        let mut sums = [Octet::default(); MOST_STATES];

        room.forward[..states].fill(unknown);
        for step in 0..steps - LEAD - 1 {
            let of_branch = self.weigh(l, step, &room.sent[step], products, weights);
            self.prefetch::<L, U>(l, step + AHEAD);
            let priors = self.priors::<L, U>(l, step);
            let (metrics, next) = room.forward[step * states..].split_at_mut(states);
            let branches = ends.iter().zip(of_branch.as_chunks::<U>().0);
            for (metric, (ends, of_branch)) in metrics.iter().zip(branches) {
                let metric = l.load(&metric.0);
                for symbol in 0..U {
                    let weight = l.load(&weights[of_branch[symbol] as usize].0);
                    let sum = &mut sums[usize::from(ends[symbol])].0;
                    *sum = l.store(l.mul_add(l.mul(weight, priors[symbol]), metric, l.load(sum)));
                }
            }
            take_metrics(l, &mut sums[..states], &mut next[..states]);
        }

        let mut backward = [unknown; MOST_STATES];
        let extrinsic = extrinsic.as_chunks_mut::<U>().0;
        for step in (LEAD..steps).rev() {
            let of_branch = self.weigh(l, step, &room.sent[step], products, weights);
            self.prefetch::<L, U>(l, step - AHEAD);
            let priors = self.priors::<L, U>(l, step);
            let metrics = &room.forward[step * states..][..states];
            let branches = ends.iter().zip(of_branch.as_chunks::<U>().0);
            let mut message = [l.splat(0.0); U];
            for ((metric, (ends, of_branch)), sum) in metrics.iter().zip(branches).zip(&mut sums) {
                let metric = l.load(&metric.0);
                let mut total = l.splat(0.0);
                for symbol in 0..U {
                    let weight = l.load(&weights[of_branch[symbol] as usize].0);
                    let onward = l.mul(weight, l.load(&backward[usize::from(ends[symbol])].0));
                    total = l.mul_add(onward, priors[symbol], total);
                    message[symbol] = l.mul_add(onward, metric, message[symbol]);
                }
                sum.0 = l.store(total);
            }
            take_metrics(l, &mut sums[..states], &mut backward[..states]);
            if step < steps - LEAD {
                let source = self.paths.steps[step].source as usize;
                let map = &self.paths.maps[source % 2];
                for (&symbol, value) in map.iter().zip(normalised(l, message)) {
                    extrinsic[source][usize::from(symbol) % U].0 = l.store(value);
                }
            }
        }
    }

    /// Looks up the label of every step and lane.
    #[inline(always)]
    fn encode(&self, sent: &mut Vec<Sent>) {
        let Constituent { tables, masks, .. } = self.constituent;
        let turns = (0..tables.len()).cycle().zip(masks.iter().cycle());
        sent.clear();
        for (step, (table, &mask)) in self.paths.steps.iter().zip(turns) {
            let mut labels = [[0; LEVELS]; 2];
            for (lane, &branch) in step.branches.iter().enumerate() {
                let label = tables[table].labels[usize::from(branch)];
                labels[0][lane] = label as u32;
                labels[1][lane] = (label >> 32) as u32;
            }
            sent.push(Sent {
                labels,
                mask,
                table,
            });
        }
    }

    /// Sends one step's labels through the noise, and computes the weight of every label from what
    /// is heard. Returns the index in `weights` for each branch.
    #[inline(always)]
    fn weigh<'a, L: Lanes>(
        &self,
        l: L,
        step: usize,
        sent: &Sent,
        products: &'a [LabelProducts],
        weights: &mut [Octet],
    ) -> &'a [u32] {
        let bits = self.constituent.label_bits() as usize;
        let places = &self.places[step * bits..][..bits];
        let columns = weights.as_chunks_mut::<2>().0.iter_mut().zip(places);
        for (column, (likelihoods, &place)) in columns.enumerate() {
            let words = &sent.labels[column / 32 % 2];
            let [zero, one] = if sent.mask >> column & 1 == 1 {
                [[1.0; LEVELS]; 2]
            } else {
                self.noise.hear(place, words, 1 << (column % 32))
            };
            *likelihoods = [Octet(zero), Octet(one)];
        }
        products[sent.table].multiply(l, weights);
        &products[sent.table].of_branch
    }

    #[inline(always)]
    fn prefetch<L: Lanes, const U: usize>(&self, l: L, step: usize) {
        let source = self.paths.steps[step].source as usize;
        for values in &self.priors.as_chunks::<U>().0[source] {
            l.prefetch(std::slice::from_ref(&values.0));
        }
    }

    #[inline(always)]
    fn priors<L: Lanes, const U: usize>(&self, l: L, step: usize) -> [L::V; U] {
        let source = self.paths.steps[step].source as usize;
        let stored = &self.priors.as_chunks::<U>().0[source];
        let mut priors = [l.splat(0.0); U];
        // A map is its own inverse.
        for (prior, &symbol) in priors.iter_mut().zip(&self.paths.maps[source % 2]) {
            *prior = l.load(&stored[usize::from(symbol) % U].0);
        }
        priors
    }
}

/// Moves `sums` to `metrics`, scaled to add up to 1, and leaves zeros in their place.
#[inline(always)]
fn take_metrics<L: Lanes>(l: L, sums: &mut [Octet], metrics: &mut [Octet]) {
    // Two totals halve the chain of additions that the next step waits for.
    let mut totals = [l.splat(0.0); 2];
    for [even, odd] in sums.as_chunks::<2>().0 {
        totals[0] = l.add(totals[0], l.load(&even.0));
        totals[1] = l.add(totals[1], l.load(&odd.0));
    }
    let scale = l.div(l.splat(1.0), l.add(totals[0], totals[1]));
    for (metric, sum) in metrics.iter_mut().zip(sums) {
        metric.0 = l.store(l.max(l.mul(l.load(&sum.0), scale), l.splat(METRIC_FLOOR)));
        *sum = Octet::default();
    }
}

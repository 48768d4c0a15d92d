//! One constituent's part of a sample: its encoder's paths, and a BCJR pass over what they send.
//!
//! The pass has a frame in each lane, and takes any trellis and any table. The decoder does not know
//! the states at the frame's ends. So that this costs it nothing, the paths go on for a few steps
//! beyond both ends, where they read the symbols of the other end again.

use super::LEVELS;
use super::exchange::normalised;
use super::labels::{LabelProducts, StepWeights, Weights};
use super::noise::{Noise, Place};
use super::recursion::{Butterflies, Inputs, no_metrics};
use crate::family::turbo::{Constituent, LabelTable, Trellis};
use crate::seed::Stream;
use crate::simd::{Lanes, Octet, power_of_two};
use rand::RngExt;

/// The paths go on beyond each end of the frame for this many input bits, or for `MOST_LEAD` steps.
const LEAD_BITS: usize = 64;
const MOST_LEAD: usize = 32;
/// The least share that one state keeps of a step's metrics.
const METRIC_FLOOR: f32 = power_of_two(-30);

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
    /// The steps beyond each end of the frame.
    lead: usize,
    /// What a symbol's value becomes in this encoder, for an even source and for an odd one.
    maps: [[u8; 16]; 2],
}

/// What one step sends.
struct Sent {
    /// The low and the high half of each lane's label.
    labels: [[u32; LEVELS]; 2],
    mask: u64,
    table: usize,
}

/// The work of a step that sends from one table.
struct Program {
    products: LabelProducts,
    butterflies: Butterflies,
}

/// The working memory of a pass.
#[derive(Default)]
pub(super) struct Workspace {
    /// The trellis and the tables of the last pass, and the work for each table.
    known: Option<(Trellis, Vec<LabelTable>)>,
    programs: Vec<Program>,
    sent: Vec<Sent>,
    weights: Weights,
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
        let lead = (LEAD_BITS / width as usize).min(MOST_LEAD);
        let first = order.len() - lead % order.len();
        let sources = order.iter().cycle().skip(first);
        let steps = sources.take(order.len() + 2 * lead).map(step).collect();
        Self { steps, lead, maps }
    }

    /// Draws the noise for labels of `bits` bits.
    pub fn draw_noise(&self, bits: u32, rng: &mut Stream) -> Vec<Place> {
        Place::draw_many(self.steps.len() * bits as usize, rng)
    }
}

impl Workspace {
    /// Plans the work for `constituent`. Both encoders usually have the same tables, so the last
    /// pass has often done that already.
    fn prepare(&mut self, constituent: &Constituent) {
        let Constituent {
            trellis, tables, ..
        } = constituent;
        if self
            .known
            .as_ref()
            .is_some_and(|known| (&known.0, &known.1) == (trellis, tables))
        {
            return;
        }
        self.known = Some((trellis.clone(), tables.clone()));
        let program = |products| Program {
            butterflies: Butterflies::new(trellis, &products),
            products,
        };
        self.programs = tables.iter().map(LabelProducts::new).map(program).collect();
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
        room.prepare(self.constituent);
        let states = self.constituent.trellis.states();
        let steps = self.paths.steps.len();
        let lead = self.paths.lead;
        self.encode(&mut room.sent);
        let mut metrics = no_metrics();
        let mut sums = no_metrics();
        // The spare room at the end lets every step's metrics be read as a whole `Metrics`.
        room.forward
            .resize(steps * states + sums.len(), Octet::default());
        let weights = &mut room.weights.borrow();
        let unknown = Octet([1.0 / states as f32; LEVELS]);

        sums[..states].fill(unknown);
        let mut total = l.splat(1.0);
        for step in 0..steps - lead {
            let program = &room.programs[room.sent[step].table];
            let priors = self.priors::<L, U>(l, step);
            // The weights come first, since they need not wait for the last step's total.
            self.weigh(l, step, &room.sent[step], &program.products, weights);
            let stored = &mut room.forward[step * states..];
            take_metrics(l, total, &mut sums[..states], stored);
            let metrics = stored.first_chunk().expect("there is spare room");
            let inputs = Inputs {
                weights,
                priors,
                metrics,
                forward: metrics,
            };
            (total, _) = program
                .butterflies
                .step::<L, U, true>(l, &inputs, &mut sums);
        }

        sums[..states].fill(unknown);
        total = l.splat(1.0);
        let extrinsic = extrinsic.as_chunks_mut::<U>().0;
        for step in (lead..steps).rev() {
            let program = &room.programs[room.sent[step].table];
            let priors = self.priors::<L, U>(l, step);
            self.weigh(l, step, &room.sent[step], &program.products, weights);
            take_metrics(l, total, &mut sums[..states], &mut metrics);
            let forward = room.forward[step * states..]
                .first_chunk()
                .expect("there is spare room");
            let inputs = Inputs {
                weights,
                priors,
                metrics: &metrics,
                forward,
            };
            let message;
            (total, message) = program
                .butterflies
                .step::<L, U, false>(l, &inputs, &mut sums);
            if step < steps - lead {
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
            let known = &tables[table].labels[..];
            for (lane, &branch) in step.branches.iter().enumerate() {
                let label = known[usize::from(branch)];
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
    /// is heard.
    #[inline(always)]
    fn weigh<L: Lanes>(
        &self,
        l: L,
        step: usize,
        sent: &Sent,
        products: &LabelProducts,
        weights: &mut StepWeights,
    ) {
        let bits = self.constituent.label_bits() as usize;
        let places = &self.places[step * bits..][..bits];
        let quads = &mut weights.pairs()[..bits.div_ceil(2)];
        for (pair, quad) in quads.iter_mut().enumerate() {
            let low = self.hear(l, sent, places, 2 * pair);
            let high = self.hear(l, sent, places, 2 * pair + 1);
            for (value, likelihood) in quad.iter_mut().enumerate() {
                *likelihood = l.store(l.mul(low[value % 2], high[value / 2]));
            }
        }
        products.multiply(l, weights);
    }

    /// The likelihoods of a 0 and of a 1 in one column. Both are 1 if the column is not sent.
    #[inline(always)]
    fn hear<L: Lanes>(&self, l: L, sent: &Sent, places: &[Place], column: usize) -> [L::V; 2] {
        match places.get(column) {
            Some(&place) if sent.mask >> column & 1 == 0 => {
                let words = &sent.labels[column / 32 % 2];
                let [zero, one] = self.noise.hear(place, words, 1 << (column % 32));
                [l.load(&zero), l.load(&one)]
            }
            _ => [l.splat(1.0); 2],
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

/// Moves `sums` to `metrics`, divided by their `total`, and leaves zeros in their place.
#[inline(always)]
fn take_metrics<L: Lanes>(l: L, total: L::V, sums: &mut [Octet], metrics: &mut [Octet]) {
    let scale = l.div(l.splat(1.0), total);
    for (metric, sum) in metrics.iter_mut().zip(sums) {
        metric.0 = l.store(l.max(l.mul(l.load(&sum.0), scale), l.splat(METRIC_FLOOR)));
        *sum = Octet::default();
    }
}

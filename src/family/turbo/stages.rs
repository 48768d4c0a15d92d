//! A turbo code's costly steps as cached stages: its tables, its interleaver and its puncturing.

use super::parts::InterleaverSpec;
use super::puncture::Puncture;
use super::spec::TurboSpec;
use crate::engine::entry::Entry;
use crate::engine::store::Key;
use crate::engine::{Engine, Stage};
use crate::family::CodeSpec;
use crate::family::design::Cached;
use nltc_core::design::{Aim, Cache};
use nltc_core::error::Result;
use nltc_core::family::turbo::design::{
    CandidateSpec, DEFAULT_FLOOR, Freedom, Goal, Search, Stages,
};
use nltc_core::family::turbo::{Encoders, Interleaver, Spread, TurboCode};
use nltc_core::seed::fingerprint;
use nltc_core::simd::Backend;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use std::cell::RefCell;
use std::collections::BTreeMap;

/// An interleaver, and how it was made.
#[derive(Clone)]
pub(super) struct Described {
    pub interleaver: Interleaver,
    pub description: String,
}

/// The `Stages` for one code of a manifest, which runs each costly step as a cached stage.
pub(super) struct CachedStages<'a> {
    pub engine: &'a Engine<'a>,
    pub spec: &'a CodeSpec,
    pub turbo: &'a TurboSpec,
    /// The interleavers built so far, by their number of steps. Each is built only when it is first
    /// needed, since an irregular design may need none.
    pub interleavers: RefCell<BTreeMap<usize, Result<Described>>>,
}

impl CachedStages<'_> {
    fn label(&self, role: &str) -> String {
        match role {
            "" => self.spec.name.clone(),
            role => format!("{}, {role}", self.spec.name),
        }
    }

    pub fn described_interleaver(&self, steps: usize) -> Result<Described> {
        let build = || self.new_interleaver(steps);
        self.interleavers
            .borrow_mut()
            .entry(steps)
            .or_insert_with(build)
            .clone()
    }

    fn new_interleaver(&self, steps: usize) -> Result<Described> {
        let (engine, spec) = (self.engine, self.spec);
        let (interleaver, description) = match &self.turbo.interleaver {
            InterleaverSpec::Given {
                interleaver,
                description,
            } => (interleaver.clone(), (*description).to_owned()),
            InterleaverSpec::Irregular { degrees, seed } => {
                let inputs = json!({"degrees": degrees, "seed": seed});
                let construct = || degrees.spread(*seed);
                let (spread, interleaver) =
                    engine.cached_value(Stage::Interleaver, &spec.name, &inputs, construct)?;
                let description =
                    format!("repeats evenly spaced, and the rest extended spread, {spread}");
                (interleaver, description)
            }
            &InterleaverSpec::Spread { wanted, seed, swap } => {
                let [s, t, x] = wanted;
                let inputs = json!({"symbols": steps, "s": s, "t": t, "x": x, "seed": seed});
                let entry = engine.cached(Stage::Interleaver, &spec.name, &inputs, || {
                    let (spread, order) = Spread::construct(steps, wanted, seed)
                        .map_err(|error| error.at(spec.place.clone()))?;
                    Ok(Entry::default()
                        .with_integers("symbol", order.into_iter().map(u64::from))
                        .with_notes(&spread))
                })?;
                let symbols = entry.integers("symbol")?;
                let order = symbols.into_iter().map(|symbol| symbol as u32).collect();
                let description = format!("extended spread, {}", entry.notes::<Spread>()?);
                (Interleaver::new(order, swap)?, description)
            }
        };
        Ok(Described {
            interleaver,
            description,
        })
    }
}

impl Stages for CachedStages<'_> {
    fn first_tables(&self, candidate: &CandidateSpec, role: &str) -> Result<Encoders> {
        // The first tables do not depend on the budget or the channel, so they are cached without
        // them.
        let mut inputs = candidate.clone();
        if let Some(refinement) = &mut inputs.refinement {
            let usual = self.turbo.metric.usual_channel();
            refinement.channel = Aim::nominal(usual, candidate.rate, candidate.density).channel;
            refinement.evaluations = 0;
            refinement.floor = 0.0;
        }
        let label = format!("{}, six steps", self.label(role));
        self.engine
            .cached_encoders(Stage::Design, &label, &inputs, || candidate.start())
    }

    fn search(
        &self,
        first: Search,
        goal: &Goal,
        inputs: &impl Serialize,
        role: &str,
    ) -> Result<Search> {
        let key = Key::new(Stage::Design, &self.label(role), inputs);
        self.engine.search(&key, first, goal)
    }

    fn interleaver(&self, steps: usize) -> Result<Interleaver> {
        Ok(self.described_interleaver(steps)?.interleaver)
    }

    fn puncture(&self, encoders: Encoders, steps: usize) -> Result<Encoders> {
        let (engine, spec, turbo) = (self.engine, self.spec, self.turbo);
        let tables = fingerprint(&encoders);
        let puncture = turbo.puncture.lengthened(steps as f64 / turbo.steps as f64);
        puncture.check(&encoders, steps, spec.info_bits)?;
        let punctured = || puncture.apply(encoders.clone(), steps);
        let inputs = match puncture {
            Puncture::None => return Ok(encoders),
            Puncture::Masks(ref masks) => json!({"tables": tables, "masks": fingerprint(masks)}),
            Puncture::Uniform { rate } => {
                json!({"tables": tables, "symbols": steps, "rate": rate})
            }
            Puncture::Search {
                rate,
                channel,
                evaluations,
                seed,
            } => {
                let density = encoders.ones_density(steps)?;
                let channel = channel
                    .unwrap_or(Aim::nominal(turbo.metric.usual_channel(), rate, density).channel)
                    .for_density(density);
                let goal = Goal {
                    channel,
                    density: None,
                    floor: DEFAULT_FLOOR,
                    evaluations,
                    freedom: Freedom::Masks,
                    steps,
                    degrees: None,
                    max_run: None,
                    seed,
                };
                let inputs = json!({"tables": tables, "rate": rate, "search": goal});
                let key = Key::new(Stage::Puncturing, &spec.name, &inputs);
                let first = Search::new(punctured()?, &goal);
                return Ok(engine.search(&key, first, &goal)?.incumbent);
            }
        };
        engine.cached_encoders(Stage::Puncturing, &spec.name, &inputs, punctured)
    }

    fn sent_density(&self, code: &TurboCode) -> Result<Option<f64>> {
        let framing = self.turbo.framing(code)?;
        let sent = framing.density(code.body_density(), code.body_bits());
        Ok(self.turbo.holds_density.then_some(sent))
    }
}

impl Cache for CachedStages<'_> {
    fn cached<T: Serialize + DeserializeOwned + Send>(
        &self,
        what: &str,
        inputs: &serde_json::Value,
        compute: impl FnOnce(Backend) -> Result<T> + Send,
    ) -> Result<T> {
        let cached = Cached {
            engine: self.engine,
            name: &self.spec.name,
        };
        cached.cached(what, inputs, compute)
    }
}

//! The stages that build a code: its interleaver, its design and its puncturing.

use super::entry::Entry;
use super::search::{from_entry, to_entry};
use super::store::Key;
use super::{Pipeline, Stage, unless_pending};
use crate::code::{Code, Encoders, Interleaver, Spread, TurboCode};
use crate::design::{Design, Freedom, Goal, Refinement, nominal_channel};
use crate::error::{Error, Kind, Result};
use crate::manifest::{CodeSpec, InterleaverSpec, Puncture, Recipe, Tables, TurboSpec};
use crate::seed::fingerprint;
use serde_json::json;
use std::sync::Arc;

/// A code, and how it came about.
pub(crate) struct Built {
    pub code: Code,
    pub(super) name: String,
    /// Stands for the code in later stages' keys.
    pub(super) fingerprint: String,
    pub(super) interleaver: String,
    /// The request that won, and the encoders that its six steps gave.
    pub(super) design: Option<(Design, Encoders)>,
}

impl Pipeline<'_> {
    pub fn build(&self, spec: &CodeSpec) -> Result<Built> {
        let (code, interleaver, design) = match &spec.recipe {
            Recipe::Permutation(code) => (Code::Permutation(*code), "none".to_owned(), None),
            Recipe::Turbo(turbo) => {
                // A dry run reports on the tables even if the interleaver is pending.
                let interleaver = unless_pending(self.interleaver(spec, turbo))?;
                let (encoders, design) = match &turbo.tables {
                    Tables::Given(encoders) | Tables::Standard(encoders) => (encoders.clone(), None),
                    Tables::Designed(rivals) => {
                        self.design(spec, rivals).map(|(encoders, design)| (encoders, Some(design)))?
                    }
                };
                let encoders = self.puncture(spec, turbo, encoders)?;
                let (interleaver, description) =
                    interleaver.ok_or_else(|| Error::of_kind(Kind::Pending, "no interleaver"))?;
                let code = TurboCode::assemble(encoders, interleaver).map_err(|error| error.at(spec.place.clone()))?;
                (Code::Turbo(Arc::new(code)), description, design)
            }
        };
        Ok(Built { name: spec.name.clone(), fingerprint: fingerprint(&code), code, interleaver, design })
    }

    fn interleaver(&self, spec: &CodeSpec, turbo: &TurboSpec) -> Result<(Interleaver, String)> {
        let (steps, wanted, seed, swap) = match turbo.interleaver {
            InterleaverSpec::Given { ref interleaver, description } => {
                return Ok((interleaver.clone(), description.to_owned()));
            }
            InterleaverSpec::Spread { wanted, seed, swap } => (turbo.steps, wanted, seed, swap),
        };
        let inputs = json!({"symbols": steps, "s": wanted[0], "t": wanted[1], "x": wanted[2], "seed": seed});
        let entry = self.cached(Stage::Interleaver, &spec.name, &inputs, || {
            let (spread, order) =
                Spread::construct(steps, wanted, seed).map_err(|error| error.at(spec.place.clone()))?;
            Ok(Entry::default().with_integers("symbol", order.into_iter().map(u64::from)).with_notes(&spread))
        })?;
        let order = entry.integers("symbol")?.into_iter().map(|symbol| symbol as u32).collect();
        Ok((Interleaver::new(order, swap)?, format!("extended spread, {}", entry.notes::<Spread>()?)))
    }

    /// Of rival requests, the best is the one whose search ended on the worst channel.
    fn design(&self, spec: &CodeSpec, rivals: &[Design]) -> Result<(Encoders, (Design, Encoders))> {
        let mut best: Option<(f64, Encoders, (Design, Encoders))> = None;
        for (index, design) in rivals.iter().enumerate() {
            let label =
                if rivals.len() > 1 { format!("{}, trellis {}", spec.name, index + 1) } else { spec.name.clone() };
            // The six steps do not depend on the budget or the channel, so they are cached without them.
            let blank = nominal_channel(spec.metric, design.rate, design.density);
            let refinement = design.refinement.map(|refinement| Refinement {
                channel: blank,
                evaluations: 0,
                floor: 0.0,
                ..refinement
            });
            let inputs = Design { refinement, ..design.clone() };
            let entry = self.cached(Stage::Design, &format!("{label}, six steps"), &inputs, || {
                Ok(to_entry(&design.start()?, None))
            })?;
            let start = from_entry(&entry)?.0;
            let (share, encoders) = match design.goal() {
                Some(goal) => self
                    .search(&Key::new(Stage::Design, &label, design), &start, &goal)
                    .map(|search| (search.progress.share, search.incumbent))?,
                None => (1.0, start.clone()),
            };
            if best.as_ref().is_none_or(|(best_share, ..)| share <= *best_share) {
                best = Some((share, encoders, (design.clone(), start)));
            }
        }
        Ok(best.map(|(_, encoders, design)| (encoders, design)).expect("a manifest gives at least one request"))
    }

    fn puncture(&self, spec: &CodeSpec, turbo: &TurboSpec, encoders: Encoders) -> Result<Encoders> {
        let (tables, steps) = (fingerprint(&encoders), turbo.steps);
        let punctured = || turbo.puncture.apply(encoders.clone(), steps).map_err(|error| error.at(spec.place.clone()));
        let inputs = match turbo.puncture {
            Puncture::None => return Ok(encoders),
            Puncture::Masks(ref masks) => json!({"tables": tables, "masks": fingerprint(masks)}),
            Puncture::Uniform { rate } => json!({"tables": tables, "symbols": steps, "rate": rate}),
            Puncture::Search { rate, channel, evaluations, seed } => {
                let channel = channel.unwrap_or(nominal_channel(spec.metric, rate, encoders.ones_density(steps)?));
                let floor = Refinement::new(channel, evaluations).floor;
                let goal = Goal { channel, density: None, floor, evaluations, freedom: Freedom::Masks, steps, seed };
                let key =
                    Key::new(Stage::Puncturing, &spec.name, &json!({"tables": tables, "rate": rate, "search": goal}));
                return Ok(self.search(&key, &punctured()?, &goal)?.incumbent);
            }
        };
        Ok(from_entry(&self.cached(Stage::Puncturing, &spec.name, &inputs, || Ok(to_entry(&punctured()?, None)))?)?.0)
    }
}

//! The stages that give a turbo code its interleaver and its puncturing.

use super::parts::InterleaverSpec;
use super::puncture::Puncture;
use super::spec::TurboSpec;
use crate::engine::entry::Entry;
use crate::engine::store::Key;
use crate::engine::{Engine, Stage};
use crate::family::CodeSpec;
use nltc_core::design::Aim;
use nltc_core::error::Result;
use nltc_core::family::turbo::design::{Freedom, Goal, Refinement, Search};
use nltc_core::family::turbo::{Encoders, Interleaver, Spread};
use nltc_core::seed::fingerprint;
use serde_json::json;

/// An interleaver, and how it was made.
#[derive(Clone)]
pub(super) struct Described {
    pub interleaver: Interleaver,
    pub description: String,
}

impl Engine<'_> {
    pub(super) fn interleaver(
        &self,
        spec: &CodeSpec,
        turbo: &TurboSpec,
        steps: usize,
    ) -> Result<Described> {
        let (wanted, seed, swap) = match turbo.interleaver {
            InterleaverSpec::Given {
                ref interleaver,
                description,
            } => {
                return Ok(Described {
                    interleaver: interleaver.clone(),
                    description: description.to_owned(),
                });
            }
            InterleaverSpec::Irregular { ref degrees, seed } => {
                let inputs = json!({"degrees": degrees, "seed": seed});
                let (spread, interleaver) =
                    self.cached_value(Stage::Interleaver, &spec.name, &inputs, || {
                        degrees.spread(seed)
                    })?;
                let description =
                    format!("repeats evenly spaced, and the rest extended spread, {spread}");
                return Ok(Described {
                    interleaver,
                    description,
                });
            }
            InterleaverSpec::Spread { wanted, seed, swap } => (wanted, seed, swap),
        };
        let inputs =
            json!({"symbols": steps, "s": wanted[0], "t": wanted[1], "x": wanted[2], "seed": seed});
        let entry = self.cached(Stage::Interleaver, &spec.name, &inputs, || {
            let (spread, order) = Spread::construct(steps, wanted, seed)
                .map_err(|error| error.at(spec.place.clone()))?;
            Ok(Entry::default()
                .with_integers("symbol", order.into_iter().map(u64::from))
                .with_notes(&spread))
        })?;
        let order = entry
            .integers("symbol")?
            .into_iter()
            .map(|symbol| symbol as u32)
            .collect();
        let description = format!("extended spread, {}", entry.notes::<Spread>()?);
        Ok(Described {
            interleaver: Interleaver::new(order, swap)?,
            description,
        })
    }

    pub(super) fn puncture(
        &self,
        spec: &CodeSpec,
        turbo: &TurboSpec,
        encoders: Encoders,
        steps: usize,
    ) -> Result<Encoders> {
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
                let floor = Refinement::new(channel, evaluations).floor;
                let goal = Goal {
                    channel,
                    density: None,
                    floor,
                    evaluations,
                    freedom: Freedom::Masks,
                    steps,
                    degrees: None,
                    max_run: None,
                    seed,
                };
                let key = Key::new(
                    Stage::Puncturing,
                    &spec.name,
                    &json!({"tables": tables, "rate": rate, "search": goal}),
                );
                return Ok(self
                    .search(&key, Search::new(punctured()?, &goal), &goal)?
                    .incumbent);
            }
        };
        self.cached_encoders(Stage::Puncturing, &spec.name, &inputs, punctured)
    }
}

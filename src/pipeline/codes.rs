//! The stages that build a code: its interleaver, its design and its puncturing.

use super::design::{CachedWorkshop, remark_on_design};
use super::entry::Entry;
use super::progress::Stopwatch;
use super::search::{from_entry, to_entry};
use super::store::Key;
use super::{Pipeline, Stage, unless_pending};
use crate::code::{Code, Encoders, Interleaver, Scrambler, Spread, TurboCode, dvb_rcs2};
use crate::design::{Chosen, Design, Freedom, Goal, Refinement, Search, Start, Workshop, nominal_channel};
use crate::error::Result;
use crate::manifest::{CodeSpec, InterleaverSpec, Puncture, Recipe, Scramble, Tables, TurboSpec};
use crate::seed::fingerprint;
use serde_json::json;
use std::sync::{Arc, OnceLock};

/// A code, and how it came about.
pub(crate) struct Built {
    pub code: Code,
    pub(super) name: String,
    /// Stands for the code in later stages' keys.
    pub(super) fingerprint: String,
    pub(super) interleaver: String,
    /// The request that won, and the encoders that its refinement started from.
    pub(super) design: Option<(Design, Encoders)>,
}

/// An interleaver, and how it was made.
pub(super) struct Described {
    pub interleaver: Interleaver,
    pub description: String,
}

impl Pipeline<'_> {
    pub fn build(&self, spec: &CodeSpec) -> Result<Built> {
        let work = Stopwatch::start();
        let (code, interleaver, design) = match &spec.recipe {
            Recipe::Permutation(code) => (Code::Permutation(*code), "none".to_owned(), None),
            Recipe::Turbo(turbo) => {
                let workshop = CachedWorkshop { pipeline: self, spec, turbo, interleaver: OnceLock::new() };
                if !matches!(&turbo.tables, Tables::Designed(design) if design.brief.request().irregular) {
                    // A dry run reports on the tables even if the interleaver is pending.
                    unless_pending(workshop.described_interleaver())?;
                }
                let (code, design) = self.turbo_code(&workshop).map_err(|error| error.at_if_failure(&spec.place))?;
                let description = match design.as_ref().map(|(request, _)| request) {
                    Some(request) if request.start == Start::StandardInterleaved => "DVB-RCS2's own",
                    Some(request) if request.is_expurgated() => {
                        "repeats evenly spaced, and the rest spread and then moved against the code's own events"
                    }
                    Some(request) if request.irregular => "repeats evenly spaced, and the rest spread",
                    _ => &workshop.described_interleaver()?.description,
                };
                let code = TurboCode { outer: turbo.outer.clone(), metric: spec.metric, ..code };
                let code = code.matched(turbo.matched_bits)?.in_order(turbo.bit_order)?;
                if let (Tables::Designed(asked), Some((request, _))) = (&turbo.tables, &design) {
                    remark_on_design(spec, &asked.brief, request, &code);
                }
                let code = match turbo.scramble {
                    Scramble::Off => code,
                    Scramble::On => code.scrambled(true),
                    Scramble::Seeded(seed) => TurboCode { scrambler: Some(Scrambler { seed }), ..code },
                };
                (Code::Turbo(Arc::new(code)), description.to_owned(), design)
            }
        };
        work.finish(format_args!("{} {}", if design.is_some() { "designed" } else { "built" }, spec.name));
        Ok(Built { name: spec.name.clone(), fingerprint: fingerprint(&code), code, interleaver, design })
    }

    fn turbo_code(&self, workshop: &CachedWorkshop) -> Result<(TurboCode, Option<(Design, Encoders)>)> {
        let (name, steps, edition) = (&workshop.spec.name, workshop.turbo.steps, workshop.turbo.edition);
        let mut encoders = match &workshop.turbo.tables {
            Tables::Given { encoders, .. } => encoders.clone(),
            Tables::Standard { rate, .. } if edition.is_first() => dvb_rcs2::encoders(steps, *rate, edition)?,
            Tables::Standard { rate, .. } => {
                let inputs = json!({"standard": "dvb-rcs2", "symbols": steps, "rate": rate, "edition": edition});
                let encoders = || Ok(to_entry(&dvb_rcs2::encoders(steps, *rate, edition)?, None));
                from_entry(&self.cached(Stage::Puncturing, name, &inputs, encoders)?)?.0
            }
            Tables::Designed(design) => {
                let Chosen { request, start, code } = design.brief.choose(workshop)?;
                return Ok((code, Some((request, start))));
            }
        };
        if let Tables::Standard { swaps_even_outputs: true, .. } = workshop.turbo.tables {
            dvb_rcs2::swap_other_couples(&mut encoders);
        }
        Ok((TurboCode::assemble(workshop.puncture(encoders, steps)?, workshop.interleaver()?)?, None))
    }

    pub(super) fn interleaver(&self, spec: &CodeSpec, turbo: &TurboSpec) -> Result<Described> {
        let (steps, wanted, seed, swap) = match turbo.interleaver {
            InterleaverSpec::Given { ref interleaver, description } => {
                return Ok(Described { interleaver: interleaver.clone(), description: description.to_owned() });
            }
            InterleaverSpec::Irregular { ref degrees, seed } => {
                let inputs = json!({"degrees": degrees, "seed": seed});
                let (spread, interleaver) =
                    self.cached_value(Stage::Interleaver, &spec.name, &inputs, || degrees.spread(seed))?;
                let description = format!("repeats evenly spaced, and the rest extended spread, {spread}");
                return Ok(Described { interleaver, description });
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
        let description = format!("extended spread, {}", entry.notes::<Spread>()?);
        Ok(Described { interleaver: Interleaver::new(order, swap)?, description })
    }

    pub(super) fn puncture(
        &self,
        spec: &CodeSpec,
        turbo: &TurboSpec,
        encoders: Encoders,
        steps: usize,
    ) -> Result<Encoders> {
        let (tables, puncture) = (fingerprint(&encoders), turbo.puncture.lengthened(steps as f64 / turbo.steps as f64));
        puncture.check(&encoders, steps, spec.info_bits)?;
        let punctured = || puncture.apply(encoders.clone(), steps, turbo.edition);
        let inputs = match puncture {
            Puncture::None => return Ok(encoders),
            Puncture::Masks(ref masks) => json!({"tables": tables, "masks": fingerprint(masks)}),
            Puncture::Uniform { rate } if turbo.edition.is_first() => {
                json!({"tables": tables, "symbols": steps, "rate": rate})
            }
            Puncture::Uniform { rate } => {
                json!({"tables": tables, "symbols": steps, "rate": rate, "edition": turbo.edition})
            }
            Puncture::Search { rate, channel, evaluations, seed } => {
                let density = encoders.ones_density(steps)?;
                let channel = channel.unwrap_or(nominal_channel(spec.metric, rate, density)).for_density(density);
                let floor = Refinement::new(channel, evaluations).floor;
                let goal = Goal {
                    channel,
                    density: None,
                    floor,
                    evaluations,
                    freedom: Freedom::Masks,
                    steps,
                    degrees: None,
                    seed,
                };
                let key =
                    Key::new(Stage::Puncturing, &spec.name, &json!({"tables": tables, "rate": rate, "search": goal}));
                return Ok(self.search(&key, Search::new(punctured()?, &goal), &goal)?.incumbent);
            }
        };
        Ok(from_entry(&self.cached(Stage::Puncturing, &spec.name, &inputs, || Ok(to_entry(&punctured()?, None)))?)?.0)
    }
}

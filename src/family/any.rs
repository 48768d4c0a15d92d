//! `family: any`, which designs both a turbo code and a polar code, and keeps the better.

use super::cache::Cached;
use super::polar::PolarDesign;
use super::{Built, CodeFamily, CodeSpec, Outline, Product, Recipe, turbo};
use crate::engine::{Engine, note};
use crate::results::CodeResult;
use crate::syntax::{Scope, Variant};
use nltc_core::channel::Channel;
use nltc_core::error::{Error, Kind, Result, printable};
use nltc_core::family::Code;
use nltc_core::family::turbo::bounds::Bounds;
use nltc_core::family::turbo::floor::Floor;
use std::sync::Arc;

/// This family takes a turbo code's keys. Keys that say how to build a turbo code apply only to the
/// turbo candidate.
pub(super) const FAMILY: CodeFamily = CodeFamily {
    name: "any",
    origins: &[],
    decoder_keys: &[],
    read,
    ..turbo::FAMILY
};

/// The keys that ask for what only a turbo code can give.
const TURBO_ONLY: [&str; 2] = ["puncture", "bit_order"];

const FALLBACK: &str = "it runs anyway, as a polar code";

#[derive(Debug)]
struct AnyFamily {
    turbo: Arc<dyn Recipe>,
    polar: PolarDesign,
}

fn read(variant: &Variant, scope: &Scope, warnings: &mut Vec<Error>) -> Result<Outline> {
    let turbo = (turbo::FAMILY.read)(variant, scope, warnings);
    if TURBO_ONLY
        .iter()
        .any(|key| variant.fields.get(key).is_some())
    {
        return turbo;
    }
    let polar = PolarDesign::read(variant, scope, true)
        .and_then(|design| Ok((design.clone().outline()?, design)));
    match (turbo, polar) {
        (Ok(turbo), Ok((outline, polar))) => Ok(Outline {
            recipe: Arc::new(AnyFamily {
                turbo: turbo.recipe,
                polar,
            }),
            decoder_bytes: turbo.decoder_bytes.max(outline.decoder_bytes),
            ..turbo
        }),
        (Err(refusal), Ok((outline, _))) if has_only_shared_keys(variant) => {
            warnings.push(refusal.with_fix(FALLBACK));
            Ok(outline)
        }
        (Ok(_), Err(refusal)) if variant.fields.need("design")?.entry("check_bits").is_some() => {
            Err(refusal)
        }
        (turbo, _) => turbo,
    }
}

/// Whether the code has no key that only turbo codes take. If so, a refusal of the turbo code is
/// not due to such a key, and the polar code may stand in.
fn has_only_shared_keys(variant: &Variant) -> bool {
    let is_shared = |name: &str| super::polar::FAMILY.keys.iter().any(|key| key.name == name);
    let is_turbos = |name: &str| turbo::FAMILY.keys.iter().any(|key| key.name == name);
    variant
        .fields
        .entries
        .iter()
        .all(|(name, _)| is_shared(name) || !is_turbos(name))
}

impl Recipe for AnyFamily {
    fn build(self: Arc<Self>, spec: &CodeSpec, engine: &Engine) -> Result<Box<dyn Product>> {
        let polar = self.polar.attempt(spec, engine)?;
        let turbo = self.turbo.clone().build(spec, engine);
        let mut field = match (turbo, polar) {
            (Ok(turbo), Ok(polar)) => vec![turbo, polar],
            (Err(refusal), Ok(polar)) if refusal.kind() == Kind::Refused => {
                note(format_args!("warning: {}", refusal.with_fix(FALLBACK)));
                vec![polar]
            }
            (turbo, _) => vec![turbo?],
        };
        let codes: Vec<Code> = field.iter().map(|product| product.code()).collect();
        let cache = Cached {
            engine,
            name: &spec.name,
        };
        let winner = self.polar.rivals.contest.best_of(&codes, &cache)?;
        Ok(Box::new(Winner {
            had_rival: field.len() > 1,
            product: field.swap_remove(winner),
        }))
    }

    fn is_designed(&self) -> bool {
        true
    }

    fn is_density_given(&self) -> bool {
        self.turbo.is_density_given()
    }

    fn has_floor_estimate(&self) -> bool {
        true
    }
}

struct Winner {
    product: Box<dyn Product>,
    /// False if the other family's design was refused.
    had_rival: bool,
}

impl Product for Winner {
    fn code(&self) -> Code {
        self.product.code()
    }

    fn describe(&self, built: &Built, engine: &Engine, result: &mut CodeResult) -> Result<()> {
        self.product.describe(built, engine, result)?;
        let how = if self.had_rival {
            "It won a contest between the best turbo code and the best polar code."
        } else {
            "No code of the other family met the request, so there was no contest."
        };
        result.facts.push(how.to_owned());
        Ok(())
    }

    fn bounds(&self, built: &Built, window: usize, engine: &Engine) -> Result<Bounds> {
        self.product.bounds(built, window, engine)
    }

    fn floor(&self, built: &Built, channel: Channel, engine: &Engine) -> Result<Option<Floor>> {
        if matches!(built.code, Code::Polar(_)) {
            let name = printable(&built.spec.name);
            note(format_args!(
                "warning: no floor is given for {name}: it is a polar code"
            ));
        }
        self.product.floor(built, channel, engine)
    }
}

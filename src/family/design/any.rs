//! `family: any`, which designs a code of each family, and keeps the best.

use super::{Cached, DesignBlock, designing};
use crate::engine::{Engine, note};
use crate::family::{Built, CodeFamily, CodeSpec, Outline, Product, Recipe};
use crate::results::CodeResult;
use crate::syntax::{Fields, Key, Scope, Variant};
use nltc_core::channel::Channel;
use nltc_core::codec::Floor;
use nltc_core::design::{Aim, Contest, unless_refused};
use nltc_core::error::{Error, Result, printable};
use nltc_core::family::Code;
use nltc_core::simulate::FlickerBounds;
use std::sync::{Arc, LazyLock};

pub(crate) const NAME: &str = "any";

/// It takes the keys of every family that designs. A family's own keys apply only to its candidate.
pub(crate) static FAMILY: LazyLock<CodeFamily> = LazyLock::new(|| {
    let families = || designing().map(|(family, _)| family);
    let keys: Vec<Key> = families().flat_map(|family| family.keys).copied().collect();
    CodeFamily {
        name: NAME,
        keys: keys.leak(),
        origins: &[],
        decoder_keys: &[],
        read,
        ..*families().next().expect("a family designs")
    }
});

#[derive(Debug)]
struct AnyFamily {
    /// The design of each family that could meet the request, the default family's first.
    recipes: Vec<Arc<dyn Recipe>>,
    contest: Contest,
}

fn read(variant: &Variant, scope: &Scope, warnings: &mut Vec<Error>) -> Result<Outline> {
    let code = &variant.fields;
    let block = DesignBlock::read(code, scope)?;
    let is_given = |key: &&str| code.get(key).or(block.fields.get(key)).is_some();
    let only = designing().find(|(_, support)| support.exclusive_keys.iter().any(is_given));
    if let Some((family, _)) = only {
        return (family.read)(variant, scope, warnings);
    }
    let mut outlines = Vec::new();
    let mut default_refusal = None;
    for (index, (family, support)) in designing().enumerate() {
        let is_default = index == 0;
        let is_named = support.keys.iter().any(|key| is_given(&key.name));
        match (family.read)(variant, scope, warnings) {
            Ok(outline) => outlines.push(outline),
            // The refusal may be due to a mistake in the family's own keys, which must be reported.
            Err(refusal) if has_own_key(code, family) => return Err(refusal),
            Err(refusal) if is_default => default_refusal = Some(refusal),
            Err(refusal) if is_named => return Err(refusal),
            Err(_) => {}
        }
    }
    if let Some(refusal) = default_refusal {
        warnings.push(fallback(refusal, outlines.first().map(|own| &own.code))?);
    }
    if outlines.len() == 1 {
        return Ok(outlines.remove(0));
    }
    let request = block.request(block.rate()?, Aim::usual_channel())?;
    let recipe = AnyFamily {
        recipes: outlines
            .iter()
            .map(|outline| outline.recipe.clone())
            .collect(),
        contest: Contest::new(&request, request.usual_evaluations()),
    };
    let decoder_bytes = outlines.iter().map(|outline| outline.decoder_bytes);
    Ok(Outline {
        recipe: Arc::new(recipe),
        decoder_bytes: decoder_bytes.fold(0, u64::max),
        ..outlines.remove(0)
    })
}

/// Whether the code has a key that no designing family but `family` takes.
fn has_own_key(code: &Fields, family: &CodeFamily) -> bool {
    let takes = |family: &CodeFamily, name: &str| family.keys.iter().any(|key| key.name == name);
    let is_own = |name: &str| {
        designing().all(|(other, _)| takes(other, name) == (other.name == family.name))
    };
    code.entries.iter().any(|(name, _)| is_own(name))
}

/// The warning that the default family was refused, and that a code like `other` takes its place.
/// Without another code, the refusal is the error.
fn fallback(refusal: Error, other: Option<&Code>) -> Result<Error> {
    let family = other.ok_or_else(|| refusal.clone())?.properties().family;
    Ok(refusal.with_fix(format!("it runs anyway, as a {family} code")))
}

impl Recipe for AnyFamily {
    fn build(self: Arc<Self>, spec: &CodeSpec, engine: &Engine) -> Result<Box<dyn Product>> {
        let mut products = Vec::new();
        let mut first_refusal = None;
        for (index, recipe) in self.recipes.iter().enumerate() {
            match unless_refused(recipe.clone().build(spec, engine))? {
                Ok(product) => products.push((product, recipe.has_floor_estimate())),
                Err(refusal) if index == 0 => first_refusal = Some(refusal),
                Err(_) => {}
            }
        }
        let codes: Vec<Code> = products.iter().map(|(product, _)| product.code()).collect();
        if let Some(refusal) = first_refusal {
            let warning = fallback(refusal, codes.first())?;
            note(format_args!("warning: {warning}"));
        }
        let cache = Cached {
            engine,
            name: &spec.name,
        };
        let (product, has_floor_estimate) =
            products.swap_remove(self.contest.best_of(&codes, &cache)?);
        Ok(Box::new(Winner {
            product,
            has_floor_estimate,
            families: codes.iter().map(|code| code.properties().family).collect(),
        }))
    }

    fn is_designed(&self) -> bool {
        true
    }

    fn is_density_given(&self) -> bool {
        self.recipes[0].is_density_given()
    }

    fn has_floor_estimate(&self) -> bool {
        self.recipes
            .iter()
            .any(|recipe| recipe.has_floor_estimate())
    }
}

struct Winner {
    product: Box<dyn Product>,
    has_floor_estimate: bool,
    /// The families that had a code in the contest.
    families: Vec<&'static str>,
}

impl Product for Winner {
    fn code(&self) -> Code {
        self.product.code()
    }

    fn describe(&self, built: &Built, engine: &Engine, result: &mut CodeResult) -> Result<()> {
        self.product.describe(built, engine, result)?;
        result.facts.push(if self.families.len() > 1 {
            let others = self.families.join(" code and the best ");
            format!("It won a contest between the best {others} code.")
        } else {
            "No code of another family met the request, so there was no contest.".to_owned()
        });
        Ok(())
    }

    fn bounds(&self, built: &Built, window: usize, engine: &Engine) -> Result<FlickerBounds> {
        self.product.bounds(built, window, engine)
    }

    fn floor(&self, built: &Built, channel: Channel, engine: &Engine) -> Result<Option<Floor>> {
        if !self.has_floor_estimate {
            let name = printable(&built.spec.name);
            let family = built.code.properties().family;
            note(format_args!(
                "warning: no floor is given for {name}: it is a {family} code"
            ));
        }
        self.product.floor(built, channel, engine)
    }
}

//! Reads one code of a manifest, by handing its keys to the code's family.

use super::{keys, published};
use crate::family::{self, CodeSpec, Outline};
use crate::syntax::{Scope, Variant};
use nltc_core::error::{Place, Result};

pub(super) fn read(
    name: String,
    place: Place,
    variant: Variant,
    scope: &Scope,
) -> Result<CodeSpec> {
    let fields = &variant.fields;
    let published = published::read(fields.get("published"), keys::PUBLISHED_CODE, 1)?;
    let family = family::of(fields)?;

    let is_taken = |name: &str| {
        keys::ANY_CODE
            .iter()
            .chain(family.keys)
            .any(|key| key.name == name)
    };
    let foreign: Vec<&str> = keys::CODE
        .iter()
        .map(|key| key.name)
        .filter(|name| !is_taken(name))
        .collect();
    fields.forbid(&foreign, &format!("for a {} code", family.name))?;

    let mut warnings = Vec::new();
    let Outline {
        recipe,
        code,
        density,
        decoder_bytes,
        basis,
    } = (family.read)(&variant, scope, &mut warnings)?;
    Ok(CodeSpec {
        name,
        place,
        published,
        recipe,
        family: family.name,
        properties: code.properties(),

        info_bits: code.info_bits(),
        codeword_bits: code.codeword_bits(),
        density,
        decoder_bytes,
        basis,
        stream_refusal: family::unstated_for_padding(fields),
        swept: variant.swept,
        warnings,
    })
}

//! Reads one code of a manifest, by handing its keys to the code's family.

use super::{keys, published};
use crate::family::{self, CodeSpec};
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

    let mut foreign: Vec<&str> = keys::CODE.iter().map(|key| key.name).collect();
    for key in keys::ANY_CODE.iter().chain(family.keys) {
        foreign.retain(|&name| name != key.name);
    }
    fields.forbid(&foreign, &format!("for a {} code", family.name))?;

    let mut warnings = Vec::new();
    let outline = (family.read)(&variant, scope, &mut warnings)?;
    Ok(CodeSpec {
        name,
        place,
        published,
        recipe: outline.recipe,
        family: family.name,
        properties: outline.code.properties(),
        info_bits: outline.code.info_bits(),
        codeword_bits: outline.code.codeword_bits(),
        density: outline.density,
        decoder_bytes: outline.decoder_bytes,
        basis: outline.basis,
        stream_refusal: family::unstated_for_padding(fields),
        swept: variant.swept,
        warnings,
    })
}

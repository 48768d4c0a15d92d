//! Reads a code's keys, by handing them to the code's family.

use super::{CodeFamily, CodeSpec, DESIGN_KEYS, FAMILIES, a_code, layered, of};
use super::{design, unstated_for_padding};
use crate::results::Published;
use crate::syntax::{Fields, Scope, Variant};
use nltc_core::error::{Place, Result};
use nltc_core::family::Code;

/// Returns the validated code, and a code of its size that may be only a placeholder.
pub(crate) fn read(
    name: String,
    place: Place,
    variant: &Variant,
    scope: &Scope,
) -> Result<(CodeSpec, Code)> {
    let fields = &variant.fields;
    let family = of(fields, scope)?;
    // A layered design hands its other keys on to its layers, whose own families check them.
    if family.name != layered::FAMILY.name || fields.get("layers").is_some() {
        refuse_foreign_keys(fields, family)?;
    }
    let mut warnings = Vec::new();
    let outline = (family.read)(variant, scope, &mut warnings)?;
    let own_refusal = unstated_for_padding(fields).filter(|_| family.needs_scramble_with_pad);
    let mut layers = outline.recipe.layers().into_iter();
    let stream_refusal = own_refusal.or_else(|| layers.find_map(|own| own.stream_refusal.clone()));
    let spec = CodeSpec {
        name,
        place,
        published: Published::default(),
        recipe: outline.recipe,
        family: family.name,
        properties: outline.code.properties(),
        info_bits: outline.code.info_bits(),
        codeword_bits: outline.code.codeword_bits(),
        density: outline.density,
        decoder_bytes: outline.decoder_bytes,
        basis: outline.basis,
        stream_refusal,
        swept: variant.swept.clone(),
        warnings,
    };
    Ok((spec, outline.code))
}

/// Refuses the keys that only other families take.
fn refuse_foreign_keys(fields: &Fields, family: &CodeFamily) -> Result<()> {
    let all = FAMILIES.iter().flat_map(|other| other.keys);
    let mut foreign: Vec<&str> = all.map(|key| key.name).collect();
    foreign.retain(|&name| family.keys.iter().all(|key| key.name != name));
    if fields.get(design::DESIGN.name).is_some() {
        for key in DESIGN_KEYS.iter().filter(|key| foreign.contains(&key.name)) {
            let misplaced = fields.forbid(&[key.name], "beside `design`");
            misplaced.map_err(|error| error.with_fix("move it into `design`"))?;
        }
    }
    fields.forbid(&foreign, &format!("for {}", a_code(family.name)))
}

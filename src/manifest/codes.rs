//! Reads one code of a manifest: the keys that every code takes, and then those of its family.

use super::{keys, published};
use crate::family::{self, CodeSpec, LineCode};
use crate::syntax::{Scope, Variant};
use nltc_core::error::{Place, Result};

pub(super) fn read(
    name: String,
    place: Place,
    mut variant: Variant,
    scope: &Scope,
) -> Result<CodeSpec> {
    let line_code = LineCode::take(&mut variant.fields)?;
    let published = published::read(variant.fields.get("published"), keys::PUBLISHED_CODE, 1)?;
    let (spec, outline) = family::read(name, place, &variant, scope)?;
    let spec = CodeSpec { published, ..spec };
    match line_code {
        Some(line_code) => line_code.on_top_of(spec, outline),
        None => Ok(spec),
    }
}

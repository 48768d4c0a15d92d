//! The families of codes, as the tool sees them. Each is a folder, and a line in the list below.

mod basis;
mod design;
mod framing;
mod scramble;
mod seam;

pub(crate) use basis::Basis;
pub(crate) use design::DESIGN_KEYS;
pub(crate) use framing::facts as framing_facts;
pub(crate) use scramble::unstated_for_padding;
pub(crate) use seam::{
    Built, CPart, CodeFamily, CodeSpec, DecoderKey, Export, ExportFormat, Exportable, Outline,
    Product, Recipe,
};

use crate::syntax::Fields;

use nltc_core::error::Result;
use nltc_core::family::Code;

macro_rules! families {
    ($($variant:ident => $folder:ident,)*) => {
        pub(crate) const FAMILIES: &[&CodeFamily] = &[$(&$folder::FAMILY,)*];

        pub(crate) fn exportable(code: &Code) -> &dyn Exportable {
            match code {
                $(Code::$variant(code) => &**code,)*
            }
        }
    };
}

mod custom;
mod permutation;
mod polar;
pub(crate) mod turbo;

families! {
    Turbo => turbo,
    Permutation => permutation,
    Custom => custom,
    Polar => polar,
}

/// The keys that say where a code comes from, of which it has exactly one.
pub(crate) fn origins() -> Vec<&'static str> {
    FAMILIES
        .iter()
        .flat_map(|family| family.origins)
        .copied()
        .collect()
}

/// The family that reads a code with these keys.
pub(crate) fn of(fields: &Fields) -> Result<&'static CodeFamily> {
    let (origin, node) = fields.one_of(&origins())?;
    let named = (origin == "design")
        .then(|| design::family_of(node))
        .transpose()?;
    let is_its = |family: &&CodeFamily| match named {
        Some(name) => family.name == name,
        None => family.origins.contains(&origin),
    };
    Ok(FAMILIES
        .iter()
        .copied()
        .find(is_its)
        .unwrap_or(&design::any::FAMILY))
}

/// The mutually exclusive keys of the mapping under a code's `key`.
pub(crate) fn alternatives(key: &str) -> &'static [&'static str] {
    let mut all = FAMILIES.iter().flat_map(|family| family.alternatives);
    all.find(|(name, _)| *name == key)
        .map_or(&[], |(_, alternatives)| alternatives)
}

/// Every family's decoder options, each with the name of its family.
pub(crate) fn decoder_keys() -> impl Iterator<Item = (&'static str, &'static DecoderKey)> {
    FAMILIES
        .iter()
        .flat_map(|family| family.decoder_keys.iter().map(|key| (family.name, key)))
}

/// The text of a code's file.
pub(crate) fn file_text(code: &Code) -> Result<String> {
    let code = exportable(code);
    Ok(code.file_keys()?.text(code.file_notation()))
}

//! The families of codes, as the tool sees them. Each is a folder, and a line in the list below.

mod seam;

pub(crate) use seam::{
    Built, CodeFamily, CodeSpec, Export, ExportFormat, Forms, Outline, Product, Recipe,
};

use crate::formats::code_file;
use nltc_core::error::Result;
use nltc_core::family::Code;

macro_rules! families {
    ($($variant:ident => $folder:ident,)*) => {
        pub(crate) const FAMILIES: &[&CodeFamily] = &[$(&$folder::FAMILY,)*];

        pub(crate) fn forms(code: &Code) -> &dyn Forms {
            match code {
                $(Code::$variant(code) => &**code,)*
            }
        }
    };
}

mod custom;
mod permutation;
pub(crate) mod turbo;

families! {
    Turbo => turbo,
    Permutation => permutation,
    Custom => custom,
}

/// The keys that say where a code comes from, of which it has exactly one.
pub(crate) fn origins() -> Vec<&'static str> {
    FAMILIES
        .iter()
        .flat_map(|family| family.origins)
        .copied()
        .collect()
}

/// The keys of which the mapping under a code's `key` takes only one.
pub(crate) fn alternatives(key: &str) -> &'static [&'static str] {
    let mut all = FAMILIES.iter().flat_map(|family| family.alternatives);
    all.find(|(name, _)| *name == key)
        .map_or(&[], |(_, alternatives)| alternatives)
}

/// The text of a code's file.
pub(crate) fn file_text(code: &Code) -> Result<String> {
    Ok(code_file::write(&forms(code).file_keys()?))
}

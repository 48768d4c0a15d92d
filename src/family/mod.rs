//! The families of codes, as the tool sees them. Each is a folder, and a line in the list below.

mod basis;
mod design;
mod framing;
mod line_code;
mod linear;
mod matcher;
mod positions;
mod read;
mod scramble;
mod seam;

pub(crate) use basis::Basis;
pub(crate) use design::DESIGN_KEYS;
pub(crate) use framing::facts as framing_facts;
pub(crate) use layered::NO_CODE;
pub(crate) use line_code::{LINE_CODE, LineCode};
pub(crate) use read::read;
use scramble::unstated_for_padding;
pub(crate) use seam::{
    Benchmark, Built, CPart, CodeFamily, CodeSpec, Declaration, DecoderKey, Export, ExportFormat,
    Exportable, Outline, Product, Recipe,
};

use crate::syntax::Shape::{Choice, Derived};
use crate::syntax::keys::key;
use crate::syntax::{Fields, Key, Scope};
use nltc_core::error::Result;
use nltc_core::family::Code;
use std::sync::LazyLock;

macro_rules! families {
    ($($variant:ident => $folder:ident,)*) => {
        pub(crate) const FAMILIES: &[&CodeFamily] = &[$(&$folder::FAMILY,)*];

        pub(crate) fn exportable(code: &Code) -> &dyn Exportable {
            match code {
                $(Code::$variant(code) => &**code,)*
                Code::Manchester(code) => &**code,
                Code::Gray(code) => exportable(code.inner()),
            }
        }
    };
}

mod convolutional;
mod custom;
mod layered;
mod ldpc;
mod permutation;
mod polar;
mod serial;
mod turbo;
mod uncoded;

families! {
    Turbo => turbo,
    Permutation => permutation,
    Custom => custom,
    Polar => polar,
    Ldpc => ldpc,
    Convolutional => convolutional,
    Uncoded => uncoded,
    Layered => layered,
    Serial => serial,
}

/// The key that names a standard code, of any family.
const STANDARD: Key = key(
    "standard",
    Derived(|| Choice(&STANDARDS)),
    "A standard code, or uncoded bits.",
);

static STANDARDS: LazyLock<Vec<&str>> = LazyLock::new(|| of_all(|family| family.standards));

/// The names that any family lists, each once.
fn of_all(names: fn(&CodeFamily) -> &'static [&'static str]) -> Vec<&'static str> {
    let mut all = Vec::new();
    for &name in FAMILIES.iter().flat_map(|family| names(family)) {
        if !all.contains(&name) {
            all.push(name);
        }
    }
    all
}

/// The keys that say where a code comes from, of which it has exactly one.
pub(crate) fn origins() -> Vec<&'static str> {
    of_all(|family| family.origins)
}

/// The kinds of part that a manifest may declare by name.
pub(crate) fn declarations() -> impl Iterator<Item = &'static Declaration> {
    FAMILIES.iter().flat_map(|family| family.declarations)
}

/// The family that reads a code with these keys.
pub(crate) fn of(fields: &Fields, scope: &Scope) -> Result<&'static CodeFamily> {
    if layered::is_asked_for(fields, scope) {
        return Ok(&layered::FAMILY);
    }
    let (origin, node) = fields.one_of(&origins())?;
    let mut families = FAMILIES.iter().copied();
    let found = match origin {
        "design" => {
            let name = design::family_of(node)?;
            families.find(|family| family.name == name)
        }
        "standard" => {
            let name = STANDARDS[node.choice("standard", &STANDARDS)?];
            families.find(|family| family.standards.contains(&name))
        }
        _ => families.find(|family| family.origins.contains(&origin)),
    };
    Ok(found.unwrap_or(&design::any::FAMILY))
}

/// A code of the named family in words, with its article.
pub(crate) fn a_code(family: &str) -> String {
    match family {
        "ldpc" => "an LDPC code".to_owned(),
        "uncoded" => "uncoded bits".to_owned(),
        _ => format!("a {family} code"),
    }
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

/// Every family's cases for `nltc bench`.
pub(crate) fn benchmarks() -> impl Iterator<Item = &'static Benchmark> {
    FAMILIES.iter().flat_map(|family| family.benchmarks)
}

/// Whether a code cannot be exported as C, though a user might expect that. Uncoded bits and a
/// user's own codec need no export.
pub(crate) fn lacks_c(code: &Code) -> bool {
    !matches!(code, Code::Custom(_) | Code::Uncoded(_)) && !exportable(code).has_c()
}

/// The text of a code's file.
pub fn file_text(code: &Code) -> Result<String> {
    let code = exportable(code);
    Ok(code.file_keys()?.text(code.file_notation()))
}

//! A code's keys as they finally stand: inherited from another code or a file, and set by a sweep.

use super::body::ORIGINS;
use super::reader::Fields;
use super::spelling::unknown;
use super::sweep::{self, Setting};
use super::yaml::{Node, Value};
use super::{Scope, keys};
use crate::error::Result;
use crate::formats::code_file;
use crate::results::Swept;

/// One code that an entry of `codes` stands for.
pub(super) struct Variant {
    pub fields: Fields,
    pub swept: Option<Swept>,
}

/// The one code that `node` describes, or one for each combination of its sweep.
pub(super) fn variants(name: &str, node: &Node, scope: &Scope) -> Result<Vec<Variant>> {
    check_format(node)?;
    let own = node.fields(keys::CODE)?;
    let combinations = match own.get("sweep") {
        Some(sweep) => sweep::combinations(sweep, |_| false)?,
        None => {
            let fields = inherit(node, scope, 0)?;
            let Some(sweep) = fields.get("sweep") else { return Ok(vec![Variant { fields, swept: None }]) };
            // A code's own key wins over an inherited sweep of it.
            sweep::combinations(sweep, |key| own.get(key).is_some())?
        }
    };
    let variant = |settings: &Vec<Setting>| {
        let apply = |node: Node, is_parent: bool| {
            let mut wanted = settings.iter().filter(|setting| setting.is_parent() == is_parent);
            wanted.try_fold(node, |node, setting| setting.applied_to(&node, scope))
        };
        let inherited = inherit(&apply(node.clone(), true)?, scope, 0)?.entries.into_iter();
        let entries = inherited.map(|(key, value)| (value.with(Value::Scalar(key.to_owned())), value)).collect();
        let fields = apply(node.with(Value::Map(entries)), false)?.fields(keys::CODE)?;
        Ok(Variant { fields, swept: (!settings.is_empty()).then(|| sweep::swept(name, settings)) })
    };
    combinations.iter().map(variant).collect()
}

/// Refuses a newer file before its unknown keys can confuse the reader.
fn check_format(node: &Node) -> Result<()> {
    match node.entries()?.iter().find(|(key, _)| key.text().is_ok_and(|key| key == "format")) {
        Some((_, format)) => format.blame(code_file::check_format(format.count(1..=u64::MAX)?)),
        None => Ok(()),
    }
}

/// A code's own keys over those of the code or file that it derives from.
fn inherit(node: &Node, scope: &Scope, depth: usize) -> Result<Fields> {
    check_format(node)?;
    let mut own = node.fields(keys::CODE)?;
    if own.get("from").is_none() && own.get("file").is_none() {
        return Ok(own);
    }
    let (form, source) = own.one_of(&["from", "file"])?;
    if depth > scope.codes.len() {
        return Err(
            source.error("these codes derive from each other in a circle", "give one of them tables of its own")
        );
    }
    let parent = if form == "file" {
        let file = Node::parse(source.file()?)?;
        check_format(&file)?;
        let fields = file.fields(keys::CODE)?;
        fields.forbid(&["from", "file", "sweep"], "in a code file")?;
        fields
    } else {
        let (name, names) = (source.text()?, scope.codes.iter().filter_map(|(key, _)| key.text().ok()));
        let parent = scope.codes.iter().find(|(key, _)| key.text().is_ok_and(|key| key == name));
        inherit(&parent.ok_or_else(|| unknown("code", name, names).at(source.place()))?.1, scope, depth + 1)?
    };
    let new_origin = ORIGINS.iter().any(|key| own.get(key).is_some());
    let kept = |name: &str| {
        let is_replaced = match name {
            "published" => true,
            // New degrees bring their own order.
            "symbols" | "interleaver" => own.get("degrees").is_some(),
            "termination" | "tail_biting" => own.get("termination").or(own.get("tail_biting")).is_some(),
            "rate" | "matched_bits" => new_origin || own.get("rate").or(own.get("matched_bits")).is_some(),
            _ => new_origin && ORIGINS.contains(&name),
        };
        own.get(name).is_none() && !is_replaced
    };
    let inherited: Vec<_> = parent.entries.into_iter().filter(|(name, _)| kept(name)).collect();
    own.entries.extend(inherited);
    Ok(own)
}

//! The names that a manifest declares.

use super::{Effort, Node, keys, unknown};
use nltc_core::channel::CustomChannel;
use nltc_core::error::Result;
use nltc_core::family::custom::CustomCode;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Codecs and channels that a calling program supplies, and that a manifest refers to by name.
#[derive(Clone, Debug, Default)]
pub struct CustomParts {
    /// Custom codes, which a code's `custom` key refers to.
    pub codes: Vec<Arc<CustomCode>>,
    /// Custom channels, which a channel's `kind` key refers to.
    pub channels: Vec<CustomChannel>,
}

/// The settings and the named declarations that any part of a manifest may refer to.
#[derive(Clone, Debug)]
pub(crate) struct Scope {
    pub seed: u64,
    pub effort: Effort,
    /// The parts that families declare, under the key of a code that takes such a part.
    pub parts: BTreeMap<&'static str, Vec<(Node, Node)>>,
    pub channels: Vec<(Node, Node)>,
    pub codes: Vec<(Node, Node)>,
    pub custom: CustomParts,
}

impl Node {
    /// The declaration that this name stands for. One in the name's own file comes first, so that an
    /// included manifest keeps its meaning.
    pub fn look_up<'a>(&self, declared: &'a [(Node, Node)]) -> Option<&'a Node> {
        let name = self.text().ok()?;
        let namesakes = declared.iter().filter(|(key, _)| key.is_any_of(&[name]));
        let (_, node) = namesakes.min_by_key(|(key, _)| !Arc::ptr_eq(&key.source, &self.source))?;
        Some(node)
    }
}

impl Scope {
    /// Adds the declarations of an included manifest.
    pub fn include(&mut self, other: Self) {
        for (part, declared) in other.parts {
            self.parts.entry(part).or_default().extend(declared);
        }
        self.channels.extend(other.channels);
        self.codes.extend(other.codes);
    }

    /// The declared parts of one kind, each with its name.
    pub fn declared(&self, part: &str) -> &[(Node, Node)] {
        self.parts.get(part).map_or(&[], Vec::as_slice)
    }

    /// Looks `node` up among `declared` if it is a name, and otherwise returns it unchanged.
    pub fn resolve<'a>(
        &self,
        node: &'a Node,
        what: &str,
        declared: &'a [(Node, Node)],
        built_in: &[&'a str],
    ) -> Result<&'a Node> {
        let Ok(name) = node.text() else {
            return Ok(node);
        };
        let names = declared.iter().filter_map(|(key, _)| key.text().ok());
        node.look_up(declared).ok_or_else(|| {
            if keys::CHANNEL_KINDS.contains(&name) || keys::INTERLEAVER_KINDS.contains(&name) {
                return node.error(
                    format!("`{name}` is a kind, not a declared {what}"),
                    format!("write `{{kind: {name}}}`"),
                );
            }
            unknown(what, name, names.chain(built_in.iter().copied())).at(node.place())
        })
    }
}

//! Refuses a `decoder` key that applies to none of the codes that it is given for.

use crate::family::{self, CodeSpec};
use crate::syntax::{Effort, Node};
use nltc_core::error::Result;
use std::sync::Arc;

/// One occurrence of a key in the manifest. Several simulations may share it, from the top level or
/// through a YAML anchor, and it need only apply to one of them.
struct Written {
    node: Node,
    /// Why the key is refused, until a code takes it.
    refusal: Option<String>,
}

#[derive(Default)]
pub(super) struct DecoderKeys(Vec<Written>);

impl DecoderKeys {
    /// Notes the keys of one simulation's `decoder`.
    pub fn add(&mut self, decoder: &Node, codes: &[&CodeSpec], effort: Effort) -> Result<()> {
        let decoder = decoder.by_effort(effort, |node| Ok(node.clone()))?;
        for (owner, option) in family::decoder_keys() {
            let key = option.key.name;
            let is_request = |node: &&Node| !node.text().is_ok_and(|text| option.is_default(text));
            let Some(node) = decoder.entry(key).filter(is_request) else {
                continue;
            };
            let layers = codes.iter().flat_map(|code| code.recipe.layers());
            let is_taken = layers
                .chain(codes.iter().copied())
                .any(|code| [owner, "any"].contains(&code.family));
            let [owner, family] = [owner, codes[0].properties.family].map(family::a_code);
            let refusal = (!is_taken)
                .then(|| format!("`{key}` is for {owner}, and has no meaning for {family}"));
            let node = node.clone();
            let is_same = |written: &&mut Written| Arc::ptr_eq(&written.node.value, &node.value);
            match self.0.iter_mut().find(is_same) {
                Some(written) if is_taken => written.refusal = None,
                Some(_) => {}
                None => self.0.push(Written { node, refusal }),
            }
        }
        Ok(())
    }

    pub fn check(&self) -> Result<()> {
        for Written { node, refusal } in &self.0 {
            if let Some(cause) = refusal {
                return Err(node.error(cause, "remove it"));
            }
        }
        Ok(())
    }
}

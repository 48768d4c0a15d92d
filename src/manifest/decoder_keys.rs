//! Refuses a `decoder` key that applies to none of the codes that it is given for.

use crate::family::{self, CodeSpec};
use crate::syntax::{Effort, Node};
use nltc_core::error::Result;
use std::rc::Rc;

/// One occurrence of a key in the manifest. Several simulations may share it, from the top level or
/// through a YAML anchor, and it need only apply to one of them.
struct Written {
    node: Node,
    key: &'static str,
    /// The family whose decoder takes the key.
    owner: &'static str,
    /// The family of the first code that it was given for.
    family: &'static str,
    is_taken: bool,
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
            let is_taken = codes
                .iter()
                .any(|code| [owner, "any"].contains(&code.family));
            let is_same = |written: &&mut Written| Rc::ptr_eq(&written.node.value, &node.value);
            match self.0.iter_mut().find(is_same) {
                Some(written) => written.is_taken |= is_taken,
                None => self.0.push(Written {
                    node: node.clone(),
                    key,
                    owner,
                    family: codes[0].properties.family,
                    is_taken,
                }),
            }
        }
        Ok(())
    }

    pub fn check(&self) -> Result<()> {
        let Some(unused) = self.0.iter().find(|written| !written.is_taken) else {
            return Ok(());
        };
        let Written {
            key, owner, family, ..
        } = unused;
        let cause =
            format!("`{key}` is for a {owner} code, and has no meaning for a {family} code");
        Err(unused.node.error(cause, "remove it"))
    }
}

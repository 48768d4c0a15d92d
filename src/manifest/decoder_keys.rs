//! Refuses a `decoder` key that applies to none of the codes that it is given for.

use crate::family::CodeSpec;
use crate::syntax::{Effort, Node};
use nltc_core::error::Result;
use std::rc::Rc;

/// The decoder keys that only one family takes, each with that family's name for messages.
const KEYS: [(&str, &str); 2] = [("list", "a polar code"), ("arithmetic", "a turbo code")];

/// One occurrence of a key in the manifest. Several simulations may share it, from the top level or
/// through a YAML anchor, and it need only apply to one of them.
struct Written {
    node: Node,
    key: usize,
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
        for (key, (name, _)) in KEYS.iter().enumerate() {
            // Every decoder has exact arithmetic, so `exact` is never refused.
            let is_request = |node: &&Node| node.choice("", &["exact"]).is_err();
            let Some(node) = decoder.entry(name).filter(is_request) else {
                continue;
            };
            let is_taken = codes.iter().any(|code| code.decoder_keys.contains(name));
            let is_same = |written: &&mut Written| Rc::ptr_eq(&written.node.value, &node.value);
            match self.0.iter_mut().find(is_same) {
                Some(written) => written.is_taken |= is_taken,
                None => self.0.push(Written {
                    node: node.clone(),
                    key,
                    family: codes[0].abilities.family,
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
        let (name, owner) = KEYS[unused.key];
        let cause = format!(
            "`{name}` is for {owner}, and has no meaning for a {} code",
            unused.family
        );
        Err(unused.node.error(cause, "remove it"))
    }
}

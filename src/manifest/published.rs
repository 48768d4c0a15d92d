//! Reads published values, for a code or for a simulation's points.

use crate::results::Published;
use crate::syntax::{Key, Node};
use nltc_core::error::Result;

pub(super) fn read(node: Option<&Node>, keys: &[Key], points: usize) -> Result<Published> {
    let Some(node) = node else {
        return Ok(Published::default());
    };
    let fields = node.fields(keys)?;
    let quantity = |(name, node): &(&'static str, Node)| {
        let numbers: Vec<f64> = node
            .one_or_many()
            .iter()
            .map(Node::number)
            .collect::<Result<_>>()?;
        if numbers.len() != points {
            let cause = format!("{} values are given for {points} points", numbers.len());
            return Err(node.error(cause, "give one for each point"));
        }
        Ok((*name, numbers))
    };
    let values = fields
        .entries
        .iter()
        .filter(|(name, _)| *name != "source")
        .map(quantity)
        .collect::<Result<_>>()?;
    Ok(Published {
        source: fields.need("source")?.name()?,
        values,
    })
}

//! Channels in a manifest, and the lists and ranges that sweep them.

use super::yaml::Node;
use super::{MAX_POINTS, Scope, keys};
use crate::channel::{Family, Medium};
use crate::error::{Error, Result};
use crate::numeric::significant;

/// A kind of channel, with the values of each of its parameters; none for one that was left out.
pub(super) struct Sweep {
    pub family: Family,
    pub values: Vec<Vec<f64>>,
    pub node: Node,
}

pub(super) fn too_many_points() -> Error {
    Error::new(
        format!("the manifest has more than the limit of {MAX_POINTS} points"),
        "use larger steps, or split it in several",
    )
}

/// A number, a range, or a list of both.
pub(super) fn values(node: &Node) -> Result<Vec<f64>> {
    let mut all = Vec::new();
    for item in node.some()? {
        if !item.is_map() {
            all.push(item.number()?);
        } else {
            let range = item.fields(keys::RANGE)?;
            let [from, to, step] =
                [range.need("from")?.number()?, range.need("to")?.number()?, range.need("step")?.number()?];
            if step == 0.0 {
                return Err(range.need("step")?.error("a step of 0 never arrives", "use a step above 0"));
            }
            let steps = (((to - from) / step).abs() + 1e-9).min(MAX_POINTS as f64) as usize;
            // Rounding gives the value that one would type, and so the same cache entry.
            let value = |index: usize| from + step.copysign(to - from) * index as f64;
            all.extend(
                (0..=steps)
                    .map(value)
                    .map(|value| if value.abs() < 1e-9 * step.abs() { 0.0 } else { significant(value, 12) }),
            );
        }
        if all.len() > MAX_POINTS {
            return item.blame(Err(too_many_points()));
        }
    }
    Ok(all)
}

impl Sweep {
    pub fn read(node: &Node, scope: &Scope) -> Result<Self> {
        let fields = scope.resolve(node, "channel", &scope.channels, &[])?.fields(keys::CHANNEL)?;
        let family = Family::ALL[fields.need("kind")?.choice("channel kind", keys::CHANNEL_KINDS)?];
        let parameters = family.parameters();
        if let Some((name, node)) =
            fields.entries.iter().find(|(name, _)| *name != "kind" && !parameters.contains(name))
        {
            return Err(node.error(
                format!("a `{}` channel has no `{name}`", family.name()),
                format!("it takes: {}", parameters.join(", ")),
            ));
        }
        let values = parameters
            .iter()
            .map(|name| Ok(fields.optional(name, values)?.unwrap_or_default()))
            .collect::<Result<_>>()?;
        let sweep = Self { family, values, node: fields.node.clone() };
        if sweep.values.iter().all(|values| !values.is_empty()) {
            let place = if let [only] = parameters { fields.need(only)? } else { &sweep.node };
            sweep.points()?.iter().try_for_each(|point| place.blame(family.at(point, 1.0)).map(drop))?;
        }
        Ok(sweep)
    }

    /// Every combination of values, with the last parameter varying fastest.
    pub fn points(&self) -> Result<Vec<Vec<f64>>> {
        let mut points = vec![Vec::new()];
        for (name, values) in self.family.parameters().iter().zip(&self.values) {
            if values.is_empty() {
                return Err(self.node.error(format!("`{name}` is missing"), format!("add `{name}:` to the channel")));
            }
            if points.len() * values.len() > MAX_POINTS {
                return self.node.blame(Err(too_many_points()));
            }
            points = points
                .iter()
                .flat_map(|point: &Vec<f64>| values.iter().map(|&value| [&point[..], &[value]].concat()))
                .collect();
        }
        Ok(points)
    }

    /// The one channel that a design or a search is for.
    pub fn only(&self, rate: f64) -> Result<Medium> {
        match &self.points()?[..] {
            [point] => self.node.blame(self.family.at(point, rate)),
            _ => {
                Err(self.node.error("a design is for one channel, not a list of them", "give each parameter one value"))
            }
        }
    }
}

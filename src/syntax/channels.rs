//! Channels in a manifest, and the lists and ranges that sweep them.

use super::{Fields, MAX_POINTS, Node, Scope};
use super::{Shape, keys};
use nltc_core::channel::{ChannelKind, CustomChannel, Medium, Rows};
use nltc_core::error::{Error, Result};
use nltc_core::modem::Signal;
use nltc_core::numeric::significant;

/// A kind of channel, with a list of values for each of its parameters. The list is empty for a
/// parameter that was left out.
pub(crate) struct Sweep {
    pub kind: ChannelKind,
    pub values: Vec<Vec<f64>>,
    pub node: Node,
    /// The user's own channel function, if this is a custom channel.
    pub custom: Option<CustomChannel>,
}

pub(crate) fn too_many_points() -> Error {
    Error::new(
        format!("the manifest has more than the limit of {MAX_POINTS} points"),
        "use larger steps, or split it in several",
    )
}

/// A number, a range, or a list of both. A value that a range shares with another item counts once.
pub(crate) fn values(node: &Node) -> Result<Vec<f64>> {
    let mut all = Vec::new();
    let mut in_ranges = Vec::new();
    for item in node.some()? {
        if !item.is_map() {
            let value = item.number()?;
            if !in_ranges.contains(&value) {
                all.push(value);
            }
        } else {
            let range = item.fields(keys::RANGE)?;
            let [from, to, step] = [
                range.need("from")?.number()?,
                range.need("to")?.number()?,
                range.need("step")?.number()?,
            ];
            if step == 0.0 {
                return Err(range
                    .need("step")?
                    .error("a step of 0 never arrives", "use a step above 0"));
            }
            let steps = (((to - from) / step).abs() + 1e-9).min(MAX_POINTS as f64) as usize;
            // Values are rounded below, so that each equals the one that a user would type, and
            // shares its cache entry.
            let value = |index: usize| from + step.copysign(to - from) * index as f64;
            for value in (0..=steps).map(value) {
                let is_zero = value.abs() < 1e-9 * step.abs();
                let value = if is_zero { 0.0 } else { significant(value, 12) };
                if !all.contains(&value) {
                    all.push(value);
                }
                if !in_ranges.contains(&value) {
                    in_ranges.push(value);
                }
            }
        }
        if all.len() > MAX_POINTS {
            return item.blame(Err(too_many_points()));
        }
    }
    Ok(all)
}

impl Sweep {
    /// Reads a channel. `along` names a parameter that a search will supply.
    pub fn read(node: &Node, scope: &Scope, along: Option<&Node>) -> Result<Self> {
        let node = scope.resolve(node, "channel", &scope.channels, &[])?;
        let kind_name = node.entry("kind").and_then(|kind| kind.text().ok());
        if let Some(custom) = scope
            .custom
            .channels
            .iter()
            .find(|custom| Some(&*custom.kind.name) == kind_name)
        {
            return Self::read_custom(node, custom, along);
        }
        let fields = node.fields(&keys::CHANNEL)?;
        let kind = kind(&fields, along)?;
        let values = |name: &&str| Ok(fields.optional(name, values)?.unwrap_or_default());
        let sweep = Self {
            kind,
            values: kind.names().iter().map(values).collect::<Result<_>>()?,
            node: fields.node.clone(),
            custom: None,
        };
        if sweep.values.iter().all(|values| !values.is_empty()) {
            let place = if let [only] = kind.names()[..] {
                fields.need(only)?
            } else {
                &sweep.node
            };
            sweep
                .points()?
                .iter()
                .try_for_each(|point| place.blame(kind.at(point, Signal::UNCODED)).map(drop))?;
        }
        Ok(sweep)
    }

    fn read_custom(node: &Node, custom: &CustomChannel, along: Option<&Node>) -> Result<Self> {
        let kind = custom.kind.channel_kind();
        let parameter = kind.parameters()[0].name;
        let fields = node.fields(&[
            keys::key("kind", Shape::Text, ""),
            keys::key(parameter, keys::VALUES, ""),
        ])?;
        if let Some(along) = along {
            along.choice("parameter", &[parameter])?;
        }
        let values = vec![fields.optional(parameter, values)?.unwrap_or_default()];
        Ok(Self {
            kind,
            values,
            node: node.clone(),
            custom: Some(custom.clone()),
        })
    }

    /// Every combination of values, with the last parameter varying fastest.
    pub fn points(&self) -> Result<Vec<Vec<f64>>> {
        let mut points = vec![Vec::new()];
        for (parameter, values) in self.kind.parameters().iter().zip(&self.values) {
            let values = if values.is_empty() {
                parameter.default.as_slice()
            } else {
                values
            };
            if values.is_empty() {
                let usage = match self.custom {
                    Some(_) => format!("`{}:`", parameter.name),
                    None => ChannelKind::usage(self.kind.name(), |name| format!("`{name}:`")),
                };
                return Err(self.node.error(
                    format!("`{}` is missing", parameter.name),
                    format!("give the channel {usage}"),
                ));
            }
            if points.len() * values.len() > MAX_POINTS {
                return self.node.blame(Err(too_many_points()));
            }
            points = points
                .iter()
                .flat_map(|point: &Vec<f64>| {
                    values.iter().map(|&value| [&point[..], &[value]].concat())
                })
                .collect();
        }
        Ok(points)
    }

    /// The only channel of this sweep, for a design. It fails if there are several.
    pub fn only(&self, signal: Signal) -> Result<Medium> {
        match &self.points()?[..] {
            [point] => self.node.blame(self.kind.at(point, signal)),
            _ => Err(self.node.error(
                "a design is for one channel, not a list of them",
                "give each parameter one value",
            )),
        }
    }
}

/// Finds the parameterisation of the channel's kind that takes all the named parameters.
fn kind(fields: &Fields, along: Option<&Node>) -> Result<ChannelKind> {
    let kind_name = keys::CHANNEL_KINDS[fields
        .need("kind")?
        .choice("channel kind", &keys::CHANNEL_KINDS)?];
    let given = fields
        .entries
        .iter()
        .filter(|(name, _)| !["kind", "rows"].contains(name));
    let mut named: Vec<(&str, &Node)> = given.map(|(name, node)| (*name, node)).collect();
    if let Some(along) = along {
        named.push((
            keys::PARAMETERS[along.choice("parameter", &keys::PARAMETERS)?],
            along,
        ));
    }
    let usage = || format!("it takes: {}", ChannelKind::usage(kind_name, str::to_owned));
    let mut names = Vec::new();
    let mut kind = ChannelKind::find(kind_name, &[]).expect("the kind is listed");
    for (name, node) in named {
        if ChannelKind::find(kind_name, &[name]).is_none() {
            return Err(node.error(format!("a `{kind_name}` channel has no `{name}`"), usage()));
        }
        names.push(name);
        let conflict = || node.error(format!("`{name}` conflicts with `{}`", names[0]), usage());
        kind = ChannelKind::find(kind_name, &names).ok_or_else(conflict)?;
    }
    if !kind.takes_rows() {
        return fields.get("rows").map_or(Ok(kind), |rows| {
            Err(rows.error(format!("a `{kind_name}` channel has no `rows`"), usage()))
        });
    }
    let node = fields.need("rows")?;
    let numbers = |row: &Node| row.list()?.iter().map(Node::number).collect();
    let rows: Vec<Vec<f64>> = node.list()?.iter().map(numbers).collect::<Result<_>>()?;
    Ok(kind.with_rows(Some(node.blame(Rows::from_list(&rows))?)))
}

//! Channels in a manifest, and the lists and ranges that sweep them.

use super::channel_settings::SETTINGS;
use super::{Fields, MAX_POINTS, Node, Scope, product};
use super::{Shape, keys};
use nltc_core::channel::{ChannelKind, CustomChannel, Medium};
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

fn several_channels() -> Error {
    Error::new(
        "a design is for one channel, not a list of them",
        "give each parameter one value",
    )
}

/// A number, a range, or a list of both. A value that a range shares with another item counts once.
pub(crate) fn values(node: &Node) -> Result<Vec<f64>> {
    let mut all = Vec::new();
    let mut in_ranges = Vec::new();
    for item in node.some()? {
        let is_range = item.is_map();
        let own = if is_range {
            range(item)?
        } else {
            vec![item.number()?]
        };
        for value in own {
            let is_repeat = if is_range { &all } else { &in_ranges }.contains(&value);
            if !is_repeat {
                all.push(value);
            }
            if is_range && !in_ranges.contains(&value) {
                in_ranges.push(value);
            }
        }
        if all.len() > MAX_POINTS {
            return item.blame(Err(too_many_points()));
        }
    }
    Ok(all)
}

fn range(node: &Node) -> Result<Vec<f64>> {
    let fields = node.fields(keys::RANGE)?;
    let number = |key| fields.need(key)?.number();
    let [from, to, step] = [number("from")?, number("to")?, number("step")?];
    let step_node = fields.need("step")?;
    step_node.require(
        step != 0.0,
        "a step of 0 never arrives",
        "use a step above 0",
    )?;
    let steps = (((to - from) / step).abs() + 1e-9).min(MAX_POINTS as f64) as usize;
    // Each value is rounded to the one that a user would type, so that they share a cache entry.
    let value = |index: usize| {
        let value = from + step.copysign(to - from) * index as f64;
        let is_zero = value.abs() < 1e-9 * step.abs();
        if is_zero { 0.0 } else { significant(value, 12) }
    };
    Ok((0..=steps).map(value).collect())
}

impl Sweep {
    /// Reads a channel. `along` names a parameter that a search will supply.
    pub fn read(node: &Node, scope: &Scope, along: Option<&Node>) -> Result<Self> {
        let node = scope.resolve(node, "channel", &scope.channels, &[])?;
        let name = node.entry("kind").and_then(|kind| kind.text().ok());
        let mut customs = scope.custom.channels.iter();
        let custom = customs.find(|custom| Some(&*custom.kind.name) == name);
        let (kind, fields) = match custom {
            Some(custom) => custom_kind(node, custom, along)?,
            None => built_in_kind(node, along)?,
        };
        let values = |name: &&str| fields.or_default(name, values);
        let sweep = Self {
            kind,
            values: kind.names().iter().map(values).collect::<Result<_>>()?,
            node: node.clone(),
            custom: custom.cloned(),
        };
        if custom.is_none() && sweep.values.iter().all(|values| !values.is_empty()) {
            let place = match kind.names()[..] {
                [only] => fields.need(only)?,
                _ => node,
            };
            for point in sweep.points()? {
                place.blame(kind.at(&point, Signal::UNCODED))?;
            }
        }
        Ok(sweep)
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
            points = product(&points, values);
        }
        Ok(points)
    }

    /// Reads the one channel that a code of rate `rate` is meant for. It fails if there are several.
    pub fn only(node: &Node, scope: &Scope, rate: f64) -> Result<Medium> {
        let sweep = Self::read(node, scope, None)?;
        let signal = Signal {
            rate,
            ..Signal::UNCODED
        };
        match &sweep.points()?[..] {
            [point] => sweep.node.blame(sweep.kind.at(point, signal)),
            _ => sweep.node.blame(Err(several_channels())),
        }
    }

    /// The one channel that a design is for: each parameter's value, and the index of any that is
    /// left out for the design to find. `along` names that one, even if it has a default.
    pub fn one_point(&self, along: Option<&Node>) -> Result<(Vec<f64>, Option<usize>)> {
        let named = along.map(Node::text).transpose()?;
        let mut point = Vec::new();
        let mut left_out = Vec::new();
        for (index, (parameter, values)) in
            self.kind.parameters().iter().zip(&self.values).enumerate()
        {
            if values.len() > 1 {
                return self.node.blame(Err(several_channels()));
            }
            let is_named = named == Some(parameter.name);
            if let Some(along) = along.filter(|_| is_named) {
                let cause = "the channel gives this parameter a value";
                along.require(values.is_empty(), cause, "leave it out of the channel")?;
            }
            let value = values
                .first()
                .copied()
                .or(parameter.default.filter(|_| !is_named));
            left_out.extend(value.is_none().then_some(index));
            point.push(value.unwrap_or_default());
        }
        if let [first, second, ..] = left_out[..] {
            let [first, second] = [first, second].map(|index| self.kind.names()[index]);
            return Err(self.node.error(
                format!("the channel lacks both `{first}` and `{second}`"),
                "give one of them; a design finds the worst value of one parameter only",
            ));
        }
        Ok((point, left_out.pop()))
    }
}

fn custom_kind(
    node: &Node,
    custom: &CustomChannel,
    along: Option<&Node>,
) -> Result<(ChannelKind, Fields)> {
    let kind = custom.kind.channel_kind();
    let parameter = kind.parameters()[0].name;
    let fields = node.fields(&[
        keys::key("kind", Shape::Text, ""),
        keys::key(parameter, keys::VALUES, ""),
    ])?;
    if let Some(along) = along {
        along.choice("parameter", &[parameter])?;
    }
    Ok((kind, fields))
}

/// Finds the built-in kind that takes all the keys of `node`, and reads its settings.
fn built_in_kind(node: &Node, along: Option<&Node>) -> Result<(ChannelKind, Fields)> {
    let fields = node.fields(&keys::CHANNEL)?;
    let kinds = &keys::CHANNEL_KINDS;
    let name = kinds[fields.need("kind")?.choice("channel kind", kinds)?];
    let mut given = fields.entries.clone();
    given.retain(|(key, _)| *key != "kind");
    if let Some(along) = along {
        let key = keys::PARAMETERS[along.choice("parameter", &keys::PARAMETERS)?];
        given.push((key, along.clone()));
    }
    let usage = || format!("it takes: {}", ChannelKind::usage(name, str::to_owned));
    let mut taken = Vec::new();
    let mut kind = ChannelKind::find(name, &[]).expect("the kind is listed");
    for (key, node) in given {
        if ChannelKind::find(name, &[key]).is_none() {
            return Err(node.error(format!("a `{name}` channel has no `{key}`"), usage()));
        }
        taken.push(key);
        let conflict = || node.error(format!("`{key}` conflicts with `{}`", taken[0]), usage());
        kind = ChannelKind::find(name, &taken).ok_or_else(conflict)?;
    }
    for setting in SETTINGS {
        let name = setting.key.name;
        if kind.setting_names().contains(&name) || fields.get(name).is_some() {
            (setting.read)(fields.need(name)?, &mut kind.settings)?;
        }
    }
    Ok((kind, fields))
}

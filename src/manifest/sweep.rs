//! A code's `sweep`: values for any of its keys, and a code for each combination of them.

use super::{MAX_CODES, keys};
use crate::results::Swept;
use crate::syntax::channels::values;
use crate::syntax::{Fields, Node, Scope, Value, product};
use itertools::Itertools;
use nltc_core::error::Result;
use std::sync::Arc;

/// The most characters of a swept value that go into a code's name. A longer value is named by its
/// position, as in `#2`.
const LONGEST_LABEL: usize = 40;

/// One swept key with one of its values.
#[derive(Clone)]
pub(super) struct Setting {
    key: Node,
    path: Vec<String>,
    /// The key as it appears in a code's name: the last part of its path, or the whole path if
    /// another key has the same last part.
    short: String,
    value: Node,
    label: String,
}

/// Every combination of the values in `sweep`, with the last key varying fastest.
pub(super) fn combinations(sweep: &Node) -> Result<Vec<Vec<Setting>>> {
    let entries = sweep.entries()?;
    let mut all = vec![Vec::new()];
    let last = |key: &Node| Some(key.text().ok()?.rsplit('.').next()?.to_owned());
    for (key, list) in entries {
        let path: Vec<String> = key.text()?.split('.').map(str::to_owned).collect();
        key.require(
            path[0] != "sweep" && path.len() <= 8,
            "this key cannot be swept",
            "name a key of the code, such as `design.density`",
        )?;
        let namesakes = entries.iter().filter(|(other, _)| last(other) == last(key));
        let is_alone = namesakes.count() == 1;
        let short = last(key).filter(|_| is_alone).unwrap_or(path.join("."));
        let mut settings: Vec<Setting> = Vec::new();
        for (number, value) in (1..).zip(expanded(list)?) {
            let label = Some(flow(&value))
                .filter(|text| text.chars().count() <= LONGEST_LABEL)
                .unwrap_or(format!("#{number}"));
            if settings.iter().any(|setting| setting.label == label) {
                return Err(value.error(format!("{label} is listed twice"), "list each value once"));
            }
            list.require(
                all.len() * number <= MAX_CODES,
                format!("the sweep gives more than the limit of {MAX_CODES} codes"),
                "use fewer values",
            )?;
            // `holds_in` compares values by pointer, so this one must not share its allocation with
            // a YAML alias.
            let value = value.with(Value::clone(&value.value));
            settings.push(Setting {
                key: key.clone(),
                path: path.clone(),
                short: short.clone(),
                value,
                label,
            });
        }
        all = product(&all, &settings);
    }
    Ok(all)
}

/// A list's items, with each range written out. A value that a range shares with another item
/// counts once.
fn expanded(list: &Node) -> Result<Vec<Node>> {
    let mut items: Vec<Node> = Vec::new();
    let mut in_ranges = Vec::new();
    for item in list.some()? {
        if item.has_any(&["to", "step"]) {
            let earlier: Vec<f64> = items.iter().filter_map(|item| item.number().ok()).collect();
            for value in values(item)? {
                if !earlier.contains(&value) {
                    items.push(item.with(Value::Scalar(value.to_string())));
                }
                in_ranges.push(value);
            }
        } else if !item.number().is_ok_and(|value| in_ranges.contains(&value)) {
            items.push(item.clone());
        }
    }
    Ok(items)
}

/// Formats a value on one line, in YAML's flow style.
fn flow(node: &Node) -> String {
    match &*node.value {
        Value::Null => "null".to_owned(),
        Value::Scalar(text) => text.clone(),
        Value::List(items) => format!("[{}]", items.iter().map(flow).join(",")),
        Value::Map(entries) => {
            let entry = |(key, value): &(Node, Node)| format!("{}:{}", flow(key), flow(value));
            format!("{{{}}}", entries.iter().map(entry).join(","))
        }
    }
}

/// Describes one combination of `code`'s sweep for the results.
pub(super) fn swept(code: &str, settings: &[Setting]) -> Swept {
    let value = |setting: &Setting| {
        // An octal value, such as 013, is kept as text so that it is not plotted as a number.
        let is_octal = setting
            .path
            .iter()
            .any(|key| ["polynomials", "masks", "feedback"].contains(&&**key));
        let number = setting.value.number().ok().filter(|_| !is_octal);
        (
            setting.path.join("."),
            number.map_or_else(|| setting.label.clone().into(), Into::into),
        )
    };
    let pair = |setting: &Setting| {
        let is_shared = settings
            .iter()
            .any(|other| other.short == setting.short && other.path != setting.path);
        let path = setting.path.join(".");
        let key = if is_shared { &path } else { &setting.short };
        format!("{key}={}", setting.label)
    };

    Swept {
        code: code.to_owned(),
        setting: settings.iter().map(pair).join(","),
        values: settings.iter().map(value).collect(),
    }
}

/// A code's keys with each of `settings` written among them.
pub(super) fn applied<'a>(
    code: &Fields,
    settings: impl IntoIterator<Item = &'a Setting>,
    scope: &Scope,
) -> Result<Fields> {
    let entry =
        |(key, value): &(&str, Node)| (value.with(Value::Scalar((*key).to_owned())), value.clone());
    let mut node = code
        .node
        .with(Value::Map(code.entries.iter().map(entry).collect()));
    for setting in settings {
        node = setting.set(&node, &setting.path, scope)?;
    }
    node.fields(&keys::CODE)
}

impl PartialEq for Setting {
    fn eq(&self, other: &Self) -> bool {
        self.path == other.path && self.label == other.label
    }
}

impl Setting {
    /// The first part of the key's path, which is a top-level key of the code.
    pub fn head(&self) -> &str {
        &self.path[0]
    }

    pub fn is_dotted(&self) -> bool {
        self.path.len() > 1
    }

    /// Whether the key is `from` or `file`, which name the code's parent.
    pub fn is_parent(&self) -> bool {
        ["from", "file"].contains(&self.head())
    }

    /// Whether this inherited value is still in force in the child `code`, whose own settings are
    /// `later`.
    pub fn holds_in(&self, code: &Fields, later: &[Setting]) -> bool {
        let mut node = code.get(self.head());
        for name in &self.path[1..] {
            node = node.and_then(|map| map.entry(name));
        }
        let is_edited = later
            .iter()
            .any(|other| other.path.len() > self.path.len() && other.path.starts_with(&self.path));
        node.is_some_and(|node| is_edited || Arc::ptr_eq(&node.value, &self.value.value))
    }

    /// Removes from an inherited mapping the keys that are alternatives to this one.
    pub fn clear_alternatives(&self, code: &mut Fields, scope: &Scope) -> Result<()> {
        let [head, key, ..] = &self.path[..] else {
            return Ok(());
        };
        let alternatives = crate::family::alternatives(head);
        if !alternatives.contains(&&**key) {
            return Ok(());
        }
        let mut others = alternatives.to_vec();
        others.retain(|other| other != key);
        code.entries
            .retain(|(name, _)| head != "design" || *name != "rate");
        for (_, value) in code.entries.iter_mut().filter(|(name, _)| name == head) {
            let map = if scope.parts.contains_key(&**head) {
                scope.resolve(value, head, scope.declared(head), &[])?
            } else {
                &*value
            };
            if map.has_any(&others) {
                // In `puncture` and `interleaver`, all other keys describe the form that is being
                // replaced, so they go too.
                let is_whole = ["puncture", "interleaver"].contains(&&**head);
                *value = if is_whole {
                    map.with(Value::Map(Vec::new()))
                } else {
                    map.without(&others)
                };
            }
        }
        Ok(())
    }

    fn set(&self, map: &Node, path: &[String], scope: &Scope) -> Result<Node> {
        let [name, rest @ ..] = path else {
            return Ok(self.value.clone());
        };
        // `refine: true` and the like stand for a mapping of defaults.
        let mut entries = if map.flag().is_ok() {
            Vec::new()
        } else {
            map.entries()?.to_vec()
        };
        let old = match entries.iter().position(|(key, _)| key.is_any_of(&[name])) {
            Some(index) => entries.remove(index).1,
            None => self.key.with(Value::Map(Vec::new())),
        };
        let inner = match &**name {
            "channel" if !rest.is_empty() => scope.resolve(&old, name, &scope.channels, &[])?,
            part if !rest.is_empty() && scope.parts.contains_key(part) => {
                scope.resolve(&old, part, scope.declared(part), &[])?
            }
            _ => &old,
        };
        entries.push((
            self.key.with(Value::Scalar(name.clone())),
            self.set(inner, rest, scope)?,
        ));
        Ok(map.with(Value::Map(entries)))
    }
}

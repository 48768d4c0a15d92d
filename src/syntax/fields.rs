//! Typed access to YAML nodes, with errors that point at the text and suggest what was meant.

use super::{Effort, Key, Node, Value, choice, unknown};
use crate::formats::scalar::quote;
use crate::formats::{Source, scalar};
use nltc_core::error::{Error, Result};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const MAX_NAME_CHARS: usize = 200;

impl Node {
    fn mismatch(&self, wanted: &str, example: &str) -> Error {
        let found = match &*self.value {
            Value::Null => "nothing".to_owned(),
            Value::Scalar(text) => quote(text),
            Value::List(_) => "a list".to_owned(),
            Value::Map(_) => "a mapping".to_owned(),
        };
        self.error(
            format!("expected {wanted}, but found {found}"),
            format!("write {example}"),
        )
    }

    pub fn is_map(&self) -> bool {
        matches!(*self.value, Value::Map(_))
    }

    pub fn text(&self) -> Result<&str> {
        match &*self.value {
            Value::Scalar(text) => Ok(text),
            _ => Err(self.mismatch(
                "a single value",
                "one word or number, in quotes if it has brackets or a colon",
            )),
        }
    }

    /// Whether this is a single value, and one of `words`.
    pub fn is_any_of(&self, words: &[&str]) -> bool {
        matches!(&*self.value, Value::Scalar(text) if words.contains(&&**text))
    }

    /// Whether this is a mapping with any of these keys.
    pub fn has_any(&self, keys: &[&str]) -> bool {
        keys.iter().any(|key| self.entry(key).is_some())
    }

    /// Text that is short enough for a heading.
    pub fn name(&self) -> Result<String> {
        let text = self.text()?;
        let fits = !text.trim().is_empty() && text.chars().count() <= MAX_NAME_CHARS;
        let fix = format!("use 1 to the limit of {MAX_NAME_CHARS} characters");
        self.require(fits, "a name is empty or too long", fix)?;
        Ok(text.to_owned())
    }

    pub fn list(&self) -> Result<&[Node]> {
        match &*self.value {
            Value::List(items) => Ok(items),
            _ => Err(self.mismatch("a list", "`[a, b]`, or one `- item` to a line")),
        }
    }

    pub fn one_or_many(&self) -> &[Node] {
        if let Value::List(items) = &*self.value {
            items
        } else {
            std::slice::from_ref(self)
        }
    }

    /// A list with at least one item, or a single value in its place.
    pub fn some(&self) -> Result<&[Node]> {
        Some(self.one_or_many())
            .filter(|items| !items.is_empty())
            .ok_or_else(|| self.error("the list is empty", "give at least one value"))
    }

    /// A list of exactly two.
    pub fn pair(&self, of: &str) -> Result<&[Node; 2]> {
        self.list()?
            .try_into()
            .map_err(|_| self.error(format!("expected two {of}"), "write `[first, second]`"))
    }

    pub fn entries(&self) -> Result<&[(Node, Node)]> {
        match &*self.value {
            Value::Map(entries) => Ok(entries),
            _ => Err(self.mismatch("a mapping", "`{key: value}`, or one `key: value` to a line")),
        }
    }

    /// The value under a key, if this is a mapping that has it.
    pub fn entry(&self, name: &str) -> Option<&Node> {
        let Value::Map(entries) = &*self.value else {
            return None;
        };
        let (_, value) = entries.iter().find(|(key, _)| key.is_any_of(&[name]))?;
        Some(value)
    }

    /// A mapping without these keys. Anything else stays as it is.
    pub fn without(&self, names: &[&str]) -> Self {
        let Value::Map(entries) = &*self.value else {
            return self.clone();
        };
        let kept = entries.iter().filter(|(key, _)| !key.is_any_of(names));
        self.with(Value::Map(kept.cloned().collect()))
    }

    /// A single value whose errors point at this node.
    pub fn with_text(&self, text: impl ToString) -> Self {
        self.with(Value::Scalar(text.to_string()))
    }

    /// This mapping with `value` under `key`, in place of any value that it had there.
    pub fn with_entry(&self, key: &str, value: Node) -> Result<Self> {
        let mut entries = self.without(&[key]).entries()?.to_vec();
        entries.push((self.with_text(key), value));
        Ok(self.with(Value::Map(entries)))
    }

    /// Reads a mapping, and refuses any key that is not among `keys`.
    pub fn fields(&self, keys: &[Key]) -> Result<Fields> {
        let mut entries = Vec::new();
        for (key, value) in self.entries()? {
            let text = key.text()?;
            let known = keys.iter().find(|known| known.name == text);
            let known = known.ok_or_else(|| {
                unknown("key", text, keys.iter().map(|key| key.name)).at(key.place())
            })?;
            entries.push((known.name, value.clone()));
        }
        Ok(Fields {
            node: self.clone(),
            entries,
        })
    }

    pub fn number(&self) -> Result<f64> {
        self.blame(scalar::number(self.text()?))
    }

    /// A number above 0 and at most 1.
    pub fn share(&self, what: &str) -> Result<f64> {
        let value = self.number()?;
        self.require(
            value > 0.0 && value <= 1.0,
            format!("{value} is not {what}"),
            "use a value above 0 and at most 1",
        )?;
        Ok(value)
    }

    pub fn count(&self, range: RangeInclusive<u64>) -> Result<u64> {
        let value = self.blame(scalar::count(self.text()?))?;
        if !range.contains(&value) {
            let fix = format!("use {} to the limit of {}", range.start(), range.end());
            return Err(self.error(format!("{value} is out of range"), fix));
        }
        Ok(value)
    }

    pub fn seed(&self) -> Result<u64> {
        self.count(0..=u64::MAX)
    }

    pub fn flag(&self) -> Result<bool> {
        match self.text()?.to_ascii_lowercase().as_str() {
            "true" | "yes" | "on" => Ok(true),
            "false" | "no" | "off" => Ok(false),
            _ => Err(self.mismatch("a flag", "`true` or `false`")),
        }
    }

    /// The index of this node's text among `options`, in any letter case.
    pub fn choice(&self, what: &str, options: &[&str]) -> Result<usize> {
        self.blame(choice(what, self.text()?, options))
    }

    /// A path, relative to the file that names it.
    pub fn path(&self) -> Result<PathBuf> {
        let folder = self.source.path.parent().unwrap_or(Path::new(""));
        Ok(folder.join(self.text()?))
    }

    pub fn file(&self) -> Result<Arc<Source>> {
        self.blame(self.source.read_named(&self.path()?))
    }

    /// Reads one value for all efforts, or picks from a mapping of efforts to values. The values of
    /// the other efforts are checked too.
    pub fn by_effort<T>(&self, effort: Effort, read: impl Fn(&Node) -> Result<T>) -> Result<T> {
        if !self.has_any(&Effort::NAMES) {
            return read(self);
        }
        let mut values = [None, None, None];
        for (key, value) in self.entries()? {
            values[key.choice("effort", &Effort::NAMES)?] = Some(read(value)?);
        }
        let order = [effort, Effort::Standard, Effort::Quick, Effort::Thorough];
        let chosen = order.iter().find_map(|&own| values[own as usize].take());
        Ok(chosen.expect("one key is an effort"))
    }
}

/// A mapping whose keys are all known.
#[derive(Clone, Debug)]
pub(crate) struct Fields {
    pub node: Node,
    pub entries: Vec<(&'static str, Node)>,
}

impl Fields {
    /// Puts `value` under `key`, in place of any value that was there.
    pub fn set(&mut self, key: &'static str, value: Node) {
        self.entries.retain(|(name, _)| *name != key);
        self.entries.push((key, value));
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        let (_, node) = self.entries.iter().find(|(name, _)| *name == key)?;
        Some(node)
    }

    pub fn need(&self, key: &str) -> Result<&Node> {
        self.get(key).ok_or_else(|| {
            self.node
                .error(format!("`{key}` is missing"), format!("add `{key}:` here"))
        })
    }

    pub fn optional<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Node) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The value under `key`, or the type's default if there is none.
    pub fn or_default<'a, T: Default>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Node) -> Result<T>,
    ) -> Result<T> {
        Ok(self.optional(key, read)?.unwrap_or_default())
    }

    /// The only one of `keys` that is present. It fails if there are none or several.
    pub fn one_of(&self, keys: &[&str]) -> Result<(&'static str, &Node)> {
        let mut present = self.entries.iter().filter(|(name, _)| keys.contains(name));
        let options = || format!("give exactly one of: {}", keys.join(", "));
        match (present.next(), present.next()) {
            (Some((name, node)), None) => Ok((name, node)),
            (Some((first, _)), Some((second, node))) => {
                Err(node.error(format!("`{second}` conflicts with `{first}`"), options()))
            }
            (None, _) => Err(self
                .node
                .error(format!("`{}` is missing", keys[0]), options())),
        }
    }

    /// Refuses keys that would be silently ignored.
    pub fn forbid(&self, keys: &[&str], context: &str) -> Result<()> {
        match self.entries.iter().find(|(name, _)| keys.contains(name)) {
            Some((name, node)) => {
                Err(node.error(format!("`{name}` has no meaning {context}"), "remove it"))
            }
            None => Ok(()),
        }
    }
}

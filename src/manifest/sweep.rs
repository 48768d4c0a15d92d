//! A code's `sweep`: values for any of its keys, and a code for each combination of them.

use super::channels::values;
use super::yaml::{Node, Value};
use super::{MAX_CODES, Scope};
use crate::error::Result;
use crate::results::Swept;

/// A value that is not one word is written out in a name if it takes no more characters than this.
const LONGEST_LABEL: usize = 40;

/// One key at one of its values.
#[derive(Clone)]
pub(super) struct Setting {
    key: Node,
    path: Vec<String>,
    /// The end of the path, or all of it if another key ends alike.
    short: String,
    value: Node,
    label: String,
}

/// Every combination of the values in `sweep`, with the last key varying fastest. Keys that `is_fixed` are left out.
pub(super) fn combinations(sweep: &Node, is_fixed: impl Fn(&str) -> bool) -> Result<Vec<Vec<Setting>>> {
    let (entries, mut all) = (sweep.entries()?, vec![Vec::new()]);
    let last = |key: &Node| key.text().ok().and_then(|key| key.rsplit('.').next()).map(str::to_owned);
    for (key, list) in entries {
        let path: Vec<String> = key.text()?.split('.').map(str::to_owned).collect();
        if path[0] == "sweep" || path.len() > 8 {
            return Err(key.error("this key cannot be swept", "name a key of the code, such as `design.density`"));
        }
        if is_fixed(&path[0]) {
            continue;
        }
        let is_alone = entries.iter().filter(|(other, _)| last(other) == last(key)).count() == 1;
        let short = last(key).filter(|_| is_alone).unwrap_or(path.join("."));
        let mut settings: Vec<Setting> = Vec::new();
        for (number, value) in (1..).zip(expanded(list)?) {
            let label =
                Some(flow(&value)).filter(|text| text.chars().count() <= LONGEST_LABEL).unwrap_or(format!("#{number}"));
            if settings.iter().any(|setting| setting.label == label) {
                return Err(value.error(format!("{label} is listed twice"), "list each value once"));
            }
            if all.len() * number > MAX_CODES {
                return Err(
                    list.error(format!("the sweep gives more than the limit of {MAX_CODES} codes"), "use fewer values")
                );
            }
            settings.push(Setting { key: key.clone(), path: path.clone(), short: short.clone(), value, label });
        }
        let extended = |before: &Vec<Setting>| -> Vec<Vec<Setting>> {
            settings.iter().map(|setting| [&before[..], std::slice::from_ref(setting)].concat()).collect()
        };
        all = all.iter().flat_map(extended).collect();
    }
    Ok(all)
}

/// A list's items, with each range written out.
fn expanded(list: &Node) -> Result<Vec<Node>> {
    let mut items = Vec::new();
    for item in list.some()? {
        let is_range = |(key, _): &(Node, Node)| key.text().is_ok_and(|key| ["to", "step"].contains(&key));
        if item.entries().is_ok_and(|entries| entries.iter().any(is_range)) {
            items.extend(values(item)?.into_iter().map(|value| item.with(Value::Scalar(value.to_string()))));
        } else {
            items.push(item.clone());
        }
    }
    Ok(items)
}

/// A value on one line.
fn flow(node: &Node) -> String {
    match &*node.value {
        Value::Null => "null".to_owned(),
        Value::Scalar(text) => text.clone(),
        Value::List(items) => format!("[{}]", items.iter().map(flow).collect::<Vec<_>>().join(",")),
        Value::Map(entries) => {
            let entries: Vec<String> =
                entries.iter().map(|(key, value)| format!("{}:{}", flow(key), flow(value))).collect();
            format!("{{{}}}", entries.join(","))
        }
    }
}

/// What sets one combination's code apart from the others of `code`.
pub(super) fn swept(code: &str, settings: &[Setting]) -> Swept {
    let value = |setting: &Setting| {
        // A label in octal, such as 013, is no number to plot.
        let is_octal = setting.path.iter().any(|key| ["polynomials", "masks", "feedback"].contains(&&**key));
        let number = setting.value.number().ok().filter(|_| !is_octal);
        (setting.path.join("."), number.map_or_else(|| setting.label.clone().into(), Into::into))
    };
    let pairs: Vec<String> = settings.iter().map(|setting| format!("{}={}", setting.short, setting.label)).collect();
    Swept { code: code.to_owned(), setting: pairs.join(","), values: settings.iter().map(value).collect() }
}

impl Setting {
    /// Whether it says what the code inherits from.
    pub fn is_parent(&self) -> bool {
        ["from", "file"].contains(&&*self.path[0])
    }

    /// `code`, with this key at this value.
    pub fn applied_to(&self, code: &Node, scope: &Scope) -> Result<Node> {
        self.set(code, &self.path, scope)
    }

    fn set(&self, map: &Node, path: &[String], scope: &Scope) -> Result<Node> {
        let [name, rest @ ..] = path else { return Ok(self.value.clone()) };
        // `refine: true` and the like stand for a mapping of defaults.
        let mut entries = if map.flag().is_ok() { Vec::new() } else { map.entries()?.to_vec() };
        let index = entries.iter().position(|(key, _)| key.text().is_ok_and(|key| key == name));
        let old = index.map_or_else(|| self.key.with(Value::Map(Vec::new())), |index| entries.remove(index).1);
        let inner = match &**name {
            "channel" if !rest.is_empty() => scope.resolve(&old, name, &scope.channels, &[])?,
            "interleaver" if !rest.is_empty() => scope.resolve(&old, name, &scope.interleavers, &[])?,
            "trellis" if !rest.is_empty() => scope.resolve(&old, name, &scope.trellises, &[])?,
            _ => &old,
        };
        entries.push((self.key.with(Value::Scalar(name.clone())), self.set(inner, rest, scope)?));
        Ok(map.with(Value::Map(entries)))
    }
}

//! The differences between two JSON values, such as the inputs of two runs.

use serde::Serialize;
use serde_json::Value;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Change {
    /// The keys that lead to the value, joined by dots.
    pub path: String,
    pub old: Value,
    pub new: Value,
}

pub(crate) fn changes(old: &Value, new: &Value) -> Vec<Change> {
    let (Value::Object(before), Value::Object(after)) = (old, new) else {
        return (old != new)
            .then(|| Change {
                path: String::new(),
                old: old.clone(),
                new: new.clone(),
            })
            .into_iter()
            .collect();
    };
    let keys: std::collections::BTreeSet<&String> = before.keys().chain(after.keys()).collect();
    let under = |key: &'_ String| -> Vec<Change> {
        let prefixed = |change: Change| Change {
            path: format!("{key}.{}", change.path)
                .trim_end_matches('.')
                .to_owned(),
            ..change
        };
        changes(&old[key], &new[key])
            .into_iter()
            .map(prefixed)
            .collect()
    };
    keys.into_iter().flat_map(under).collect()
}

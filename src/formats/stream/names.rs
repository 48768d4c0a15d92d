//! Finds a stream's values by their name: a column's heading, or a key in JSON.

/// The choice of column that reads every column, row by row, as one stream.
pub(super) const ALL: &str = "all";
const VALUE_NAMES: [&str; 6] = ["bit", "bits", "data", "codeword", "value", "values"];

/// A name in lower case, with only its letters and digits.
pub(super) fn plain(name: &str) -> String {
    name.to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "")
}

/// The index of the one item that passes `test`, if exactly one does.
pub(super) fn only<T>(items: &[T], test: impl Fn(&T) -> bool) -> Option<usize> {
    let mut found = (0..items.len()).filter(|&index| test(&items[index]));
    found.next().filter(|_| found.next().is_none())
}

/// The index of the name `wanted`. If none is wanted, it is that of the only name that suggests
/// values, such as `llr`.
pub(super) fn find<'a>(
    names: impl Iterator<Item = &'a str>,
    wanted: Option<&str>,
) -> Option<usize> {
    let names: Vec<String> = names.map(plain).collect();
    match wanted.map(plain) {
        Some(wanted) => only(&names, |name| *name == wanted),
        None => only(&names, |name| name.starts_with("llr"))
            .or_else(|| only(&names, |name| VALUE_NAMES.contains(&name.as_str()))),
    }
}

/// The fix for input whose values could be under any of `names`.
pub(super) fn choice<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<&str> = names.take(20).collect();
    format!("choose one with `--column`: {}", names.join(", "))
}

//! Formats counts and changes for sentences and table cells.

use nltc_core::numeric::significant;

/// "old → new", or one of them if they read the same.
pub(super) fn arrow([old, new]: [String; 2]) -> String {
    if old == new {
        old
    } else {
        format!("{old} → {new}")
    }
}

/// Formats "old → new" with four significant digits, or with up to seven if the values would
/// otherwise look equal.
pub(super) fn distinct(values: [f64; 2]) -> String {
    let rounded = |digits: usize| values.map(|value| significant(value, digits));
    let apart = (4..8).map(rounded).find(|[old, new]| old != new);
    arrow(apart.unwrap_or(rounded(4)).map(|value| value.to_string()))
}

/// The first few items, and how many more there are.
pub(super) fn some_of(items: &[String], most: usize, separator: &str) -> String {
    // "And 1 more" would be no shorter than naming the last item.
    if items.len() <= most + 1 {
        return items.join(separator);
    }
    let shown = items[..most].join(separator);
    format!("{shown}{separator}and {} more", items.len() - most)
}

//! Code files, each of which holds one finished code in the keys that a manifest uses.

use nltc_core::error::{Result, ensure};
use serde::Serialize;

/// The version of the code file format that is written. All earlier versions can be read.
pub(crate) const FORMAT: u64 = 6;

/// Refuses a format that is newer than this release reads.
pub(crate) fn check_format(format: u64) -> Result<()> {
    ensure!(
        format <= FORMAT,
        "this is code format {format}, and this nltc reads up to format {FORMAT}",
        "upgrade nltc"
    );
    Ok(())
}

/// Serialises a family's file structure to YAML keys, in the order of its fields.
pub(crate) fn keys(file: impl Serialize) -> serde_yaml::Value {
    serde_yaml::to_value(file).expect("plain data serialises")
}

pub(crate) fn write(keys: &serde_yaml::Value) -> String {
    let yaml = serde_yaml::to_string(keys).expect("plain data serialises");
    let key = if keys.get("polar").is_some() {
        "Positions count from 0, and a-b includes both"
    } else {
        "Labels and masks are octal; the interleaver counts from 0"
    };
    format!("# An nltc code. {key}.\n{yaml}")
}

/// Joins words with spaces, sixteen to a line.
pub(crate) fn lines(words: Vec<String>) -> String {
    words
        .chunks(16)
        .map(|line| line.join(" "))
        .collect::<Vec<_>>()
        .join("\n")
}

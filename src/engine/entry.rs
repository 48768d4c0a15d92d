//! A cache entry, and its form as a sealed Parquet file.
//!
//! The seal is a BLAKE3 hash of the whole file, taken while the seal's own digits are zeros. It is
//! checked before the file is parsed, so a damaged file never reaches the Parquet reader.

use nltc_core::error::{Error, Result};
use polars::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

const SEAL: &str = "nltc-seal:";
const SEAL_DIGITS: usize = 64;
const PARQUET_MAGIC: &[u8] = b"PAR1";

/// The metadata in a cache file: its format, its stage's version, and its label, inputs and notes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    pub format: u64,
    #[serde(default)]
    pub version: u32,
    #[serde(default)]
    pub label: String,
    #[serde(default)]
    pub inputs: Value,
    #[serde(default)]
    notes: Value,
}

impl Header {
    pub fn new(format: u64, version: u32, label: &str, inputs: &Value) -> Self {
        Self {
            format,
            version,
            label: label.to_owned(),
            inputs: inputs.clone(),
            notes: Value::Null,
        }
    }
}

/// A stage's output: columns of one length, and notes for whatever is not tabular.
#[derive(Clone, Debug, Default)]
pub(crate) struct Entry {
    columns: Vec<Column>,
    notes: Value,
}

fn malformed(error: impl std::fmt::Display) -> Error {
    Error::new(
        format!("a cache entry is not what its stage writes: {error}"),
        "run `nltc cache prune --all`",
    )
}

impl Entry {
    pub fn with_integers(mut self, name: &str, values: impl IntoIterator<Item = u64>) -> Self {
        let values = Vec::from_iter(values);
        self.columns.push(Column::new(name.into(), values));
        self
    }

    pub fn with_numbers(mut self, name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let values = Vec::from_iter(values);
        self.columns.push(Column::new(name.into(), values));
        self
    }

    pub fn with_notes(mut self, notes: &impl Serialize) -> Self {
        self.notes = serde_json::to_value(notes).expect("plain data serialises");
        self
    }

    fn column(&self, name: &str) -> Result<&Column> {
        self.columns
            .iter()
            .find(|column| column.name() == name)
            .ok_or_else(|| malformed(format_args!("no column `{name}`")))
    }

    pub fn integers(&self, name: &str) -> Result<Vec<u64>> {
        let column = self.column(name)?.u64().map_err(malformed)?;
        Ok(column.into_no_null_iter().collect())
    }

    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let column = self.column(name)?.f64().map_err(malformed)?;
        Ok(column.into_no_null_iter().collect())
    }

    pub fn notes<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.notes).map_err(malformed)
    }

    pub fn to_bytes(&self, mut header: Header) -> Result<Vec<u8>> {
        header.notes = self.notes.clone();
        let header = serde_json::to_string(&header).map_err(malformed)?;
        let blank = format!("{SEAL}{}", "0".repeat(SEAL_DIGITS));
        // The seal goes last, so that no label can be mistaken for it.
        let metadata = KeyValueMetadata::from_static(vec![
            ("nltc".to_owned(), header),
            ("seal".to_owned(), blank),
        ]);
        let height = self.columns.first().map_or(0, Column::len);
        let mut frame = DataFrame::new(height, self.columns.clone()).map_err(malformed)?;
        let mut bytes = Vec::new();
        let writer = ParquetWriter::new(&mut bytes)
            .set_parallel(false)
            .with_statistics(StatisticsOptions::empty());
        writer
            .with_key_value_metadata(Some(metadata))
            .finish(&mut frame)
            .map_err(malformed)?;
        let digits = seal_digits(&bytes).ok_or_else(|| malformed("no seal"))?;
        let hash = blake3::hash(&bytes).to_hex();
        bytes[digits].copy_from_slice(hash.as_bytes());
        Ok(bytes)
    }

    /// Parses a cache file. Returns `None` if it is truncated or corrupt.
    pub fn from_bytes(mut bytes: Vec<u8>) -> Option<(Header, Self)> {
        let digits = seal_digits(&bytes)?;
        let seal = bytes[digits.clone()].to_vec();
        bytes[digits].fill(b'0');
        if blake3::hash(&bytes).to_hex().as_bytes() != seal {
            return None;
        }
        let mut reader =
            ParquetReader::new(std::io::Cursor::new(bytes)).read_parallel(ParallelStrategy::None);
        let pairs = reader.get_metadata().ok()?.key_value_metadata.clone()?;
        let mut header: Header =
            serde_json::from_str(&pairs.into_iter().find(|pair| pair.key == "nltc")?.value?)
                .ok()?;
        let entry = Self {
            columns: reader.finish().ok()?.into_columns(),
            notes: header.notes.take(),
        };
        Some((header, entry))
    }

    /// Whether nltc wrote this file, even if it has been damaged since.
    pub fn has_seal(bytes: &[u8]) -> bool {
        seal_digits(bytes).is_some()
    }

    /// Whether `bytes` could be a cache entry that was truncated, or damaged by a crash.
    pub fn may_be_damaged_one(bytes: &[u8]) -> bool {
        let start = &bytes[..bytes.len().min(PARQUET_MAGIC.len())];
        PARQUET_MAGIC.starts_with(start)
            || start.iter().all(|&byte| byte == 0)
            || Self::has_seal(bytes)
    }
}

fn seal_digits(bytes: &[u8]) -> Option<std::ops::Range<usize>> {
    let mut windows = bytes.windows(SEAL.len());
    let start = windows.rposition(|window| window == SEAL.as_bytes())? + SEAL.len();
    (start + SEAL_DIGITS <= bytes.len()).then_some(start..start + SEAL_DIGITS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_cut_or_flipped_byte_is_noticed() {
        let entry = Entry::default()
            .with_integers("n", [1, u64::MAX])
            .with_numbers("x", [0.1, -2.0])
            .with_notes(&"note");
        let bytes = entry
            .to_bytes(Header::new(1, 1, "nltc-seal:label", &Value::Null))
            .unwrap();
        let (_, read) = Entry::from_bytes(bytes.clone()).unwrap();
        assert_eq!(
            (read.integers("n").unwrap(), read.numbers("x").unwrap()),
            (vec![1, u64::MAX], vec![0.1, -2.0])
        );
        for at in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[at] ^= 4;
            assert!(
                Entry::from_bytes(flipped).is_none()
                    && Entry::from_bytes(bytes[..at].to_vec()).is_none()
            );
        }
    }
}

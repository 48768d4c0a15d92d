//! A buffer of values that spills to a temporary file, so that memory stays bounded.

use nltc_core::error::{Error, Result, file_error};
use std::io::{BufWriter, Read, Seek, Write};
use tempfile::SpooledTempFile;

/// The most bytes that are kept in memory, and that are read back at a time.
pub(super) const BLOCK: usize = 1 << 16;
/// The buffer for writing is small, because a JSON object has one for each of its keys.
const WRITE_BUFFER: usize = 1 << 10;

pub(super) struct Held(BufWriter<SpooledTempFile>);

impl Default for Held {
    fn default() -> Self {
        Self(BufWriter::with_capacity(
            WRITE_BUFFER,
            SpooledTempFile::new(BLOCK),
        ))
    }
}

pub(super) fn failure(error: std::io::Error) -> Error {
    file_error("keep values in", &std::env::temp_dir(), &error)
}

impl Held {
    pub fn extend(&mut self, values: &[f32]) -> Result<()> {
        let bytes: Vec<u8> = values
            .iter()
            .flat_map(|value| value.to_le_bytes())
            .collect();
        self.0.write_all(&bytes).map_err(failure)
    }

    /// Passes all the values to `take`, a block at a time.
    pub fn drain(mut self, mut take: impl FnMut(&[f32]) -> Result<()>) -> Result<()> {
        self.0.rewind().map_err(failure)?;
        let mut bytes = Vec::new();
        while self
            .0
            .get_mut()
            .take(BLOCK as u64)
            .read_to_end(&mut bytes)
            .map_err(failure)?
            > 0
        {
            let values: Vec<f32> = bytes
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(f32::from_le_bytes)
                .collect();
            take(&values)?;
            bytes.clear();
        }
        Ok(())
    }
}

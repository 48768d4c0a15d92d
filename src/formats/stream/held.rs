//! A buffer of values that spills to a temporary file, so that memory stays bounded.

use super::binary::Number;
use nltc_core::error::{Error, Result, file_error};
use std::fs::File;
use std::io::{Read, Seek, Write};

/// The values that go to the file, or come from it, at a time.
const BLOCK: usize = 1 << 14;

/// A queue that is filled, and then emptied.
#[derive(Default)]
pub(super) struct Held {
    /// The temporary file with the older values, once there are too many to keep in memory.
    file: Option<File>,
    recent: Vec<f32>,
    is_rewound: bool,
}

fn failure(error: std::io::Error) -> Error {
    file_error("keep values in", &std::env::temp_dir(), &error)
}

impl Held {
    pub fn extend(&mut self, values: &[f32]) -> Result<()> {
        self.recent.extend(values);
        if self.recent.len() < BLOCK {
            return Ok(());
        }
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(tempfile::tempfile().map_err(failure)?),
        };
        let bytes: Vec<u8> = self.recent.drain(..).flat_map(f32::to_le_bytes).collect();
        file.write_all(&bytes).map_err(failure)
    }

    /// The next values, or `None` once all have been taken.
    pub fn take(&mut self) -> Result<Option<Vec<f32>>> {
        let mut bytes = Vec::new();
        if let Some(file) = &mut self.file {
            if !std::mem::replace(&mut self.is_rewound, true) {
                file.rewind().map_err(failure)?;
            }
            file.take(4 * BLOCK as u64)
                .read_to_end(&mut bytes)
                .map_err(failure)?;
        }
        let stored: Vec<f32> = bytes
            .chunks_exact(4)
            .map(|bytes| Number::F32.read(bytes, false))
            .collect();
        let values = if stored.is_empty() {
            std::mem::take(&mut self.recent)
        } else {
            stored
        };
        Ok((!values.is_empty()).then_some(values))
    }
}

//! `TurboCode::load` and `save`. This crate does no I/O, so it leaves their work to the `nltc`
//! crate.

use super::TurboCode;
use crate::error::Result;

/// Reads and writes a value in some `Format`, at some `Place`. The `nltc` crate implements it for
/// code files and any path, so a caller never has to name or import it.
pub trait Storage<Format, Place>: Sized {
    /// Reads the value at `place`.
    fn read(place: Place) -> Result<Self>;

    /// Writes the value to `place`.
    fn write(&self, place: Place) -> Result<()>;
}

impl TurboCode {
    /// Reads a code file, or builds the one code of a manifest. It needs the `nltc` crate.
    pub fn load<Format, Path>(path: Path) -> Result<Self>
    where
        Self: Storage<Format, Path>,
    {
        Self::read(path)
    }

    /// Writes a code file, which the `nltc` command and every later release can read. It needs the
    /// `nltc` crate.
    pub fn save<Format, Path>(&self, path: Path) -> Result<()>
    where
        Self: Storage<Format, Path>,
    {
        self.write(path)
    }
}

//! Manifests, and running them.

use crate::custom::CustomParts;
use crate::{interruptibly, raised};
use nltc::embed;
use pyo3::prelude::*;
use std::path::PathBuf;

#[pyclass(frozen, module = "nltc._core")]
pub(crate) struct Manifest(pub embed::Manifest);

#[pymethods]
impl Manifest {
    #[new]
    fn new(path: PathBuf, text: Option<String>, effort: &str, seed: Option<u64>) -> PyResult<Self> {
        embed::Manifest::new(path, text, effort, seed)
            .map(Self)
            .map_err(raised)
    }
}

/// Gives the report's folder, and the columns of its table as JSON.
#[pyfunction]
pub(crate) fn run(
    py: Python<'_>,
    manifest: &Manifest,
    custom: &CustomParts,
    out: Option<PathBuf>,
    cache: PathBuf,
    templates: Option<PathBuf>,
    threads: Option<usize>,
) -> PyResult<(PathBuf, String)> {
    let (out, templates) = (out.as_deref(), templates.as_deref());
    let parts = custom.parts.clone();
    let outcome = interruptibly(py, threads, |pool| {
        manifest.0.run(parts, out, &cache, templates, pool)
    });
    // What the user's own function raised says more than that it failed.
    outcome.map_err(|error| custom.exception().unwrap_or(error))
}

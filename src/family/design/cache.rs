//! Connects the core's design code to the engine's cache.

use crate::engine::{Engine, Stage};
use nltc_core::design::Cache;
use nltc_core::error::Result;
use nltc_core::simd::Backend;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// A `Cache` that keeps a design's results in the engine's cache, labelled with the code's `name`.
pub(crate) struct Cached<'a> {
    pub engine: &'a Engine<'a>,
    pub name: &'a str,
}

impl Cache for Cached<'_> {
    fn cached<T: Serialize + DeserializeOwned + Send>(
        &self,
        what: &str,
        inputs: &serde_json::Value,
        compute: impl FnOnce(Backend) -> Result<T> + Send,
    ) -> Result<T> {
        let label = format!("{}, {what}", self.name);
        let backend = self.engine.workers.backend();
        self.engine
            .cached_value(Stage::Contest, &label, inputs, || compute(backend))
    }
}

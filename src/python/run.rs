//! Manifests, and running them.

use super::{interruptibly, workers};
use crate::error::Result;
use crate::formats::Source;
use crate::manifest::{Effort, Experiment, unknown};
use crate::pipeline::{Pipeline, Store};
use crate::report::{self, Cells};
use crate::tasks::{Plan, remark_on};
use pyo3::prelude::*;
use serde_json::json;
use std::path::PathBuf;

/// A manifest's file, or text that stands for one, with the options that change what it means.
#[pyclass(frozen, module = "nltc._core")]
pub(super) struct Manifest {
    pub path: PathBuf,
    text: Option<String>,
    effort: Effort,
    seed: Option<u64>,
}

#[pymethods]
impl Manifest {
    #[new]
    fn new(path: PathBuf, text: Option<String>, effort: &str, seed: Option<u64>) -> PyResult<Self> {
        let index = Effort::NAMES.iter().position(|&name| name == effort);
        let effort = Effort::ALL[index.ok_or_else(|| unknown("effort", effort, Effort::NAMES))?];
        Ok(Self { path, text, effort, seed })
    }
}

impl Manifest {
    pub fn read(&self) -> Result<Experiment> {
        let source = self
            .text
            .as_ref()
            .map_or_else(|| Source::read(&self.path), |text| Source::decode(&self.path, text.as_bytes()));
        Experiment::parse(source?, self.effort, self.seed)
    }
}

/// Gives the report's folder, and the columns of its table as JSON.
#[pyfunction]
pub(super) fn run(
    py: Python<'_>,
    manifest: &Manifest,
    out: Option<PathBuf>,
    cache: PathBuf,
    templates: Option<PathBuf>,
    threads: Option<usize>,
) -> PyResult<(PathBuf, String)> {
    interruptibly(py, |interrupt| {
        let plan = Plan::new(&manifest.path, manifest.read()?, out.as_deref(), templates.as_deref())?;
        plan.check_destination(&[], true)?;
        remark_on(&plan.experiment);
        let (store, mut workers) = (Store::open(&cache, false)?, workers(threads, interrupt)?);
        workers.fit(plan.experiment.memory_need())?;
        let results = Pipeline { store, workers: &workers, dry_run: false }.run(&plan.experiment)?;
        plan.write(&plan.render(&results)?)?;
        let column = |(name, cells): (&str, Cells)| {
            let kind = match cells {
                Cells::Text(_) => "text",
                Cells::Counts(_) => "count",
                Cells::Numbers(_) => "number",
            };
            json!({"name": name, "kind": kind, "cells": cells})
        };
        Ok((plan.folder, json!(report::columns(&results).into_iter().map(column).collect::<Vec<_>>()).to_string()))
    })
}

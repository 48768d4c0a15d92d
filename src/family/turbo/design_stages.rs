//! A design's costly steps as cached stages.

use super::spec::TurboSpec;
use super::stages::Described;
use crate::engine::store::Key;
use crate::engine::{Engine, Stage, note};
use crate::family::CodeSpec;
use crate::family::design::Cached;
use nltc_core::design::{Aim, Cache};
use nltc_core::error::{Error, Result};
use nltc_core::family::turbo::design::{CandidateSpec, Goal, Search, Stages, TurboDesigner};
use nltc_core::family::turbo::{Encoders, Interleaver, TurboCode};
use nltc_core::simd::Backend;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::cell::RefCell;
use std::collections::BTreeMap;

/// The `Stages` for one code of a manifest, which runs each costly step as a cached stage.
pub(super) struct CachedStages<'a> {
    pub engine: &'a Engine<'a>,
    pub spec: &'a CodeSpec,
    pub turbo: &'a TurboSpec,
    /// The interleavers built so far, by their number of steps. Each is built only when it is first
    /// needed, since an irregular design may need none.
    pub interleavers: RefCell<BTreeMap<usize, Result<Described>>>,
}

impl CachedStages<'_> {
    fn label(&self, role: &str) -> String {
        match role {
            "" => self.spec.name.clone(),
            role => format!("{}, {role}", self.spec.name),
        }
    }

    pub fn described_interleaver(&self, steps: usize) -> Result<Described> {
        let build = || self.engine.interleaver(self.spec, self.turbo, steps);
        self.interleavers
            .borrow_mut()
            .entry(steps)
            .or_insert_with(build)
            .clone()
    }
}

impl Stages for CachedStages<'_> {
    fn first_tables(&self, candidate: &CandidateSpec, role: &str) -> Result<Encoders> {
        // The first tables do not depend on the budget or the channel, so they are cached without
        // them.
        let mut inputs = candidate.clone();
        if let Some(refinement) = &mut inputs.refinement {
            let usual = self.turbo.metric.usual_channel();
            refinement.channel = Aim::nominal(usual, candidate.rate, candidate.density).channel;
            refinement.evaluations = 0;
            refinement.floor = 0.0;
        }
        let label = format!("{}, six steps", self.label(role));
        self.engine
            .cached_encoders(Stage::Design, &label, &inputs.stored(), || {
                candidate.start()
            })
    }

    fn search(
        &self,
        first: Search,
        goal: &Goal,
        inputs: &impl Serialize,
        role: &str,
    ) -> Result<Search> {
        let key = Key::new(Stage::Design, &self.label(role), inputs);
        self.engine.search(&key, first, goal)
    }

    fn interleaver(&self, steps: usize) -> Result<Interleaver> {
        Ok(self.described_interleaver(steps)?.interleaver)
    }

    fn puncture(&self, encoders: Encoders, steps: usize) -> Result<Encoders> {
        self.engine.puncture(self.spec, self.turbo, encoders, steps)
    }

    fn sent_density(&self, code: &TurboCode) -> Result<Option<f64>> {
        let framing = self.turbo.framing(code)?;
        let sent = framing.density(code.body_density(), code.body_bits());
        Ok(self.turbo.holds_density.then_some(sent))
    }
}

impl Cache for CachedStages<'_> {
    fn cached<T: Serialize + DeserializeOwned + Send>(
        &self,
        what: &str,
        inputs: &serde_json::Value,
        compute: impl FnOnce(Backend) -> Result<T> + Send,
    ) -> Result<T> {
        let cached = Cached {
            engine: self.engine,
            name: &self.spec.name,
        };
        cached.cached(what, inputs, compute)
    }
}

/// Warns if an irregular design was asked for, but a regular code won. `winner` is the winning
/// candidate's specification.
pub(super) fn remark_on_design(spec: &CodeSpec, designer: &TurboDesigner, winner: &CandidateSpec) {
    if designer.spec().irregular && !winner.irregular {
        let name = &spec.name;
        let warning = Error::new(
            format!("`{name}` is a regular code: at this rate, no irregular candidate did better"),
            "it runs anyway; repeats gain more at a lower rate",
        );
        note(format_args!("warning: {}", warning.at(spec.place.clone())));
    }
}

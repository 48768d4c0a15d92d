//! A design's costly steps as cached stages.

use super::search::{from_entry, to_entry};
use super::spec::TurboSpec;
use super::stages::Described;
use crate::engine::store::Key;
use crate::engine::{Engine, Stage, note};
use crate::family::CodeSpec;
use crate::family::design::Cached;
use nltc_core::design::{Aim, Cache};
use nltc_core::error::{Error, Result};
use nltc_core::family::turbo::design::{
    CandidateSpec, Goal, Refined, Refinement, Search, Stages, TurboDesigner,
};
use nltc_core::family::turbo::{Encoders, Interleaver, TurboCode};
use nltc_core::seed::fingerprint;
use nltc_core::simd::Backend;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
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
    fn refine(&self, candidate: &CandidateSpec, role: &str) -> Result<Refined> {
        let name = &self.spec.name;
        let label = if role.is_empty() {
            name.clone()
        } else {
            format!("{name}, {role}")
        };
        // The first tables do not depend on the budget or the channel, so they are cached without
        // them.
        let Aim { channel, .. } = Aim::nominal(
            self.turbo.metric.usual_channel(),
            candidate.rate,
            candidate.density,
        );
        let blank = |refinement: Refinement| Refinement {
            channel,
            evaluations: 0,
            floor: 0.0,
            ..refinement
        };
        let inputs = CandidateSpec {
            refinement: candidate.refinement.map(blank),
            ..candidate.clone()
        };
        let first_tables = || Ok(to_entry(&candidate.start()?, None));
        let start = from_entry(&self.engine.cached(
            Stage::Design,
            &format!("{label}, six steps"),
            &inputs.stored(),
            first_tables,
        )?)?
        .0;
        let Some(goal) = candidate.goal() else {
            return Ok(Refined {
                encoders: start.clone(),
                start,
            });
        };
        let first = Search::new(start.clone(), &goal);
        let search = self.engine.search(
            &Key::new(Stage::Design, &label, &candidate.stored()),
            first,
            &goal,
        )?;
        Ok(Refined {
            start,
            encoders: search.incumbent,
        })
    }

    fn search(&self, first: Search, goal: &Goal, role: &str) -> Result<Search> {
        let inputs = json!({"tables": fingerprint(&first.incumbent), "share": first.progress.share, "goal": goal});
        self.engine.search(
            &Key::new(
                Stage::Design,
                &format!("{}, {role}", self.spec.name),
                &inputs,
            ),
            first,
            goal,
        )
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
/// candidate's candidate.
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

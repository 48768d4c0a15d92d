//! A design's costly steps as cached stages, and its duel with the linear code.

use super::codes::{Built, Described};
use super::search::{from_entry, to_entry};
use super::store::Key;
use super::{Pipeline, Stage, note};
use crate::code::{Encoders, Interleaver, TurboCode};
use crate::decode::Backend;
use crate::design::{
    Brief, DENSITY_TOLERANCE, Design, Duel, Goal, Refined, Refinement, Search, Workshop, nominal_channel,
};
use crate::error::{Error, Result};
use crate::manifest::{CodeSpec, DesignSpec, TurboSpec};
use crate::results::RivalResult;
use crate::seed::fingerprint;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use std::sync::OnceLock;

/// Builds one code of a manifest.
pub(super) struct CachedWorkshop<'a> {
    pub pipeline: &'a Pipeline<'a>,
    pub spec: &'a CodeSpec,
    pub turbo: &'a TurboSpec,
    /// Built when it is first needed, which for an irregular design may be never.
    pub interleaver: OnceLock<Result<Described>>,
}

impl CachedWorkshop<'_> {
    pub fn described_interleaver(&self) -> Result<&Described> {
        self.interleaver.get_or_init(|| self.pipeline.interleaver(self.spec, self.turbo)).as_ref().map_err(Error::clone)
    }
}

impl Workshop for CachedWorkshop<'_> {
    fn refine(&self, request: &Design, role: &str) -> Result<Refined> {
        let name = &self.spec.name;
        let label = if role.is_empty() { name.clone() } else { format!("{name}, {role}") };
        // The first tables do not depend on the budget or the channel, so they are cached without them.
        let channel = nominal_channel(self.spec.metric, request.rate, request.density);
        let blank = |refinement: Refinement| Refinement { channel, evaluations: 0, floor: 0.0, ..refinement };
        let inputs = Design { refinement: request.refinement.map(blank), ..request.clone() };
        let first_tables = || Ok(to_entry(&request.start()?, None));
        let start =
            from_entry(&self.pipeline.cached(Stage::Design, &format!("{label}, six steps"), &inputs, first_tables)?)?.0;
        let Some(goal) = request.goal() else { return Ok(Refined { encoders: start.clone(), start, share: 1.0 }) };
        let first = Search::new(start.clone(), &goal);
        let search = self.pipeline.search(&Key::new(Stage::Design, &label, request), first, &goal)?;
        Ok(Refined { start, encoders: search.incumbent, share: search.progress.share })
    }

    fn search(&self, first: Search, goal: &Goal, role: &str) -> Result<Search> {
        let inputs = json!({"tables": fingerprint(&first.incumbent), "share": first.progress.share, "goal": goal});
        self.pipeline.search(&Key::new(Stage::Design, &format!("{}, {role}", self.spec.name), &inputs), first, goal)
    }

    fn interleaver(&self) -> Result<Interleaver> {
        Ok(self.described_interleaver()?.interleaver.clone())
    }

    fn puncture(&self, encoders: Encoders, steps: usize) -> Result<Encoders> {
        self.pipeline.puncture(self.spec, self.turbo, encoders, steps)
    }

    fn remember<T: Serialize + DeserializeOwned + Send>(
        &self,
        what: &str,
        inputs: &serde_json::Value,
        compute: impl FnOnce(Backend) -> Result<T> + Send,
    ) -> Result<T> {
        let (label, backend) = (format!("{}, {what}", self.spec.name), self.pipeline.workers.backend());
        self.pipeline.cached_value(Stage::Contest, &label, inputs, || compute(backend))
    }
}

impl Pipeline<'_> {
    /// Runs a design against the linear code, and warns if the user's keys made it lose.
    pub(super) fn rival(&self, spec: &CodeSpec, design: &DesignSpec, built: &Built) -> Result<Option<RivalResult>> {
        let Some(code) = built.code.turbo() else { return Ok(None) };
        let (request, channel, backend) = (design.brief.request(), design.brief.channel, self.workers.backend());
        let (rate, seed) = (if code.outer.is_some() { code.rate() } else { request.rate }, request.seed);
        let inputs = json!({"duel": built.fingerprint, "rate": rate, "channel": channel, "seed": seed});
        let label = format!("{}, against the linear code", spec.name);
        let duel =
            self.cached_value(Stage::Contest, &label, &inputs, || Duel::run(code, rate, channel, seed, backend))?;
        let Some(duel) = duel else { return Ok(None) };
        if duel.is_lost() && design.has_linear_rival && !self.dry_run {
            let (ours, theirs) = (duel.design.fer(), duel.linear.fer());
            let cause = format!(
                "the design `{}` loses to the linear code on {channel}: FER {ours:.1e} against {theirs:.1e}",
                spec.name
            );
            let keys: Vec<String> = design.constraints.iter().map(|key| format!("`{key}`")).collect();
            let fix = match keys.is_empty() {
                true => "raise the effort, or use `standard: dvb-rcs2`".to_owned(),
                false => {
                    format!("it runs anyway; without {}, the linear code is among the candidates", keys.join(" and "))
                }
            };
            note(format_args!("warning: {}", Error::new(cause, fix).at(spec.place.clone())));
        }
        Ok(Some(RivalResult::new(&duel, &channel, design.has_linear_rival)))
    }
}

/// Says where the finished code is not what its keys might lead the user to expect. `winner` is its request.
pub(super) fn remark_on_design(spec: &CodeSpec, brief: &Brief, winner: &Design, code: &TurboCode) {
    let (name, asked, density) = (&spec.name, brief.request(), code.ones_density());
    let warn =
        |cause: String, fix: &str| note(format_args!("warning: {}", Error::new(cause, fix).at(spec.place.clone())));
    if asked.irregular && !winner.irregular {
        let cause = format!("`{name}` is a regular code: at this rate, no irregular candidate did better");
        warn(cause, "it runs anyway; repeats gain more at a lower rate");
    }
    if brief.promises_density && (density - asked.density).abs() > DENSITY_TOLERANCE {
        let cause = format!("as punctured, `{name}` has density {density:.4}, not the {} of its design", asked.density);
        warn(cause, "it runs anyway; to hold the density, design at the final rate and remove `puncture`");
    }
}

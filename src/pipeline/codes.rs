//! Builds a code of any family, and measures what all families have in common.

use crate::engine::progress::Stopwatch;
use crate::engine::{Engine, Stage, Store};
use crate::family::{self, Built, CodeSpec};
use crate::manifest::Experiment;
use crate::results::CodeResult;
use crate::syntax::Effort;
use nltc_core::error::Result;
use nltc_core::seed::Seed;
use nltc_core::simulate::Flicker;
use serde_json::json;
use std::path::Path;

const USUAL_FLICKER_WINDOW: usize = 1000;

impl Engine<'_> {
    pub fn build(&self, spec: &CodeSpec) -> Result<Built> {
        let work = Stopwatch::start();
        let product = spec.recipe.clone().build(spec, self)?;
        let done = if spec.recipe.is_designed() {
            "designed"
        } else {
            "built"
        };
        work.finish(format_args!("{done} {}", spec.name));
        Ok(Built::new(spec, product))
    }

    /// The fingerprint of a code that needs no search or construction, and so is quick to build.
    /// `None` for any other code.
    pub fn fingerprint_if_given(&self, spec: &CodeSpec) -> Option<String> {
        if spec.basis.needs_file() {
            return None;
        }
        let engine = Engine::new(Store::default(), self.workers);
        let product = spec.recipe.clone().build(spec, &engine);
        Some(product.ok()?.code().fingerprint())
    }

    /// Whether the file at `path` is a code file whose code has this `fingerprint`.
    pub fn file_holds(&self, path: &Path, fingerprint: &str) -> bool {
        let Ok(experiment) = Experiment::load(path, Effort::Standard, None) else {
            return false;
        };
        experiment.is_code_file
            && self.fingerprint_if_given(&experiment.codes[0]).as_deref() == Some(fingerprint)
    }

    pub(super) fn describe(&self, built: &Built, experiment: &Experiment) -> Result<CodeResult> {
        let Built { spec, code, .. } = built;
        let work = Stopwatch::start();
        let is_binary = code.symbol_bits() == 1;
        let mut result = CodeResult {
            name: spec.name.clone(),
            fingerprint: built.fingerprint.clone(),
            family: code.properties().family.to_owned(),
            rate: code.rate(),
            ones_density: code.ones_density(),
            density_is_given: spec.recipe.is_density_given(),
            info_bits: code.info_bits(),
            codeword_bits: code.codeword_bits(),
            symbols: (!is_binary).then(|| code.symbols()),
            interleaver: "none".to_owned(),
            sweep: spec.swept.clone(),
            lacks_c: family::lacks_c(code),
            ..CodeResult::default()
        };
        // An error here is returned only later, so that a dry run reports on both the flicker and
        // the family's own stages.
        let engine = self.caching_if(spec.recipe.is_cacheable());
        let flicker = is_binary.then(|| engine.flicker(built, experiment));
        built.product.describe(built, self, &mut result)?;
        if let Some(framing) = code.framing() {
            result.crc = framing.crc.map(|crc| crc.bits);
            result.sync_bits = Some(framing.sync.len()).filter(|&bits| bits > 0);
            result.pad_bits = Some(framing.padding.bits).filter(|&bits| bits > 0);
            result.facts.extend(family::framing_facts(framing));
        }
        result.flicker = flicker.transpose()?;
        work.finish(format_args!("measured {}", spec.name));
        Ok(result)
    }

    fn flicker(&self, built: &Built, experiment: &Experiment) -> Result<Flicker> {
        let window = experiment.flicker_window.unwrap_or(USUAL_FLICKER_WINDOW);
        let inputs = json!({"code": built.fingerprint, "window": window, "seed": experiment.seed});
        let seen = self.cached_value(Stage::Flicker, &built.spec.name, &inputs, || {
            let seed = Seed::new(experiment.seed).child("flicker");
            let flicker = Flicker::of(&*built.code, window, seed);
            built.code.check().map(|()| flicker)
        });
        let bounds = built.product.bounds(built, window, self)?;
        Ok(Flicker { bounds, ..seen? })
    }
}

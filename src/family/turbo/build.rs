//! From a turbo code's recipe to the code.

use super::analysis::Finished;
use super::spec::{Tables, TurboSpec};
use super::stages::CachedStages;
use crate::engine::{Engine, Stage, note, unless_pending};
use crate::family::{CodeSpec, Product, Recipe};
use nltc_core::design::Designer;
use nltc_core::error::{Error, Result};
use nltc_core::family::turbo::bounds::run_bound;
use nltc_core::family::turbo::design::{Candidate, CandidateSpec, Stages, Start};
use nltc_core::family::turbo::{Encoders, TurboCode, dvb_rcs2};
use serde_json::json;
use std::cell::RefCell;
use std::sync::Arc;

/// The rough speed of the decoder on one core. With `USUAL_ITERATIONS`, which is typical of frames
/// that decode, it gives an estimate of a simulation's time.
const BRANCHES_PER_SECOND: f64 = 4e9;
const USUAL_ITERATIONS: f64 = 6.0;

impl Recipe for TurboSpec {
    fn build(self: Arc<Self>, spec: &CodeSpec, engine: &Engine) -> Result<Box<dyn Product>> {
        let stages = CachedStages {
            engine,
            spec,
            turbo: &self,
            interleavers: RefCell::default(),
        };
        let is_irregular = self
            .design()
            .is_some_and(|design| design.designer.spec().irregular);
        if !is_irregular {
            // A dry run reports on the tables even if the interleaver is pending.
            unless_pending(stages.described_interleaver(self.steps))?;
        }
        let (code, winner) = inner_code(&stages).map_err(|error| error.at(spec.place.clone()))?;
        let candidate = winner.as_ref().map(|winner| &winner.spec);
        let mut interleaver = match candidate.and_then(own_interleaver) {
            Some(description) => description.to_owned(),
            None => stages.described_interleaver(code.steps())?.description,
        };
        if winner.as_ref().is_some_and(|winner| winner.is_rebuilt) {
            interleaver += ", and then moved against the code's own events";
        }
        // A designed code has its matcher and its outer code already.
        let mut code = if winner.is_some() {
            code
        } else {
            self.layered(code)
        };
        code.metric = self.metric;
        let mut code = code.matched(self.matched_bits)?.in_order(self.bit_order)?;
        if is_irregular && candidate.is_some_and(|winner| !winner.irregular) {
            let name = &spec.name;
            let warning = Error::new(
                format!(
                    "`{name}` is a regular code: at this rate, no irregular candidate did better"
                ),
                "it runs anyway; repeats gain more at a lower rate",
            );
            note(format_args!("warning: {}", warning.at(spec.place.clone())));
        }
        code.scrambler = self
            .scramble
            .chosen(|| code.clone().scrambled(true).scrambler);

        code.framing = self.framing(&code)?;
        if let Some(max_run) = self.max_run()
            && run_bound(&code).is_none_or(|bound| bound > max_run)
        {
            let cause = format!(
                "with its sync word, this code can send more than {max_run} equal bits in a row"
            );
            return Err(Error::refusal(
                cause,
                "give the word shorter runs, above all at its ends, or give only its `bits`",
            )
            .at(spec.place.clone()));
        }

        Ok(Box::new(Finished {
            code: Arc::new(code),
            turbo: self.clone(),
            interleaver,
            winner,
        }))
    }

    fn is_designed(&self) -> bool {
        self.design().is_some()
    }

    fn is_density_given(&self) -> bool {
        self.design()
            .is_some_and(|design| design.designer.request.aim.is_density_promised())
    }

    fn data_bits_per_second(&self) -> f64 {
        BRANCHES_PER_SECOND / (USUAL_ITERATIONS * self.branches_per_bit() as f64)
    }

    fn has_floor_estimate(&self) -> bool {
        true
    }

    fn taps(&self) -> Option<&str> {
        match &self.tables {
            Tables::Given { taps, .. } => taps.as_deref(),
            _ => None,
        }
    }
}

/// The code without its scrambler, rate matching or framing.
fn inner_code(stages: &CachedStages) -> Result<(TurboCode, Option<Candidate>)> {
    let encoders = match &stages.turbo.tables {
        Tables::Given { encoders, .. } => (**encoders).clone(),
        Tables::Standard {
            rate,
            swaps_even_outputs,
        } => {
            let mut encoders = standard_encoders(stages, *rate)?;
            if *swaps_even_outputs {
                dvb_rcs2::swap_other_couples(&mut encoders);
            }
            encoders
        }
        Tables::Designed(design) => {
            let winner = design.designer.design(stages)?;
            return Ok(((*winner.code).clone(), Some(winner)));
        }
    };
    let punctured = stages.puncture(encoders, stages.turbo.steps)?;
    Ok((
        TurboCode::assemble(punctured, stages.interleaver(stages.turbo.steps)?)?,
        None,
    ))
}

fn standard_encoders(stages: &CachedStages, rate: f64) -> Result<Encoders> {
    let steps = stages.turbo.steps;
    let inputs = json!({"standard": "dvb-rcs2", "symbols": steps, "rate": rate});
    let compute = || dvb_rcs2::encoders(steps, rate);
    stages
        .engine
        .cached_encoders(Stage::Puncturing, &stages.spec.name, &inputs, compute)
}

/// A description of the interleaver, if the design makes its own and does not use the manifest's.
fn own_interleaver(spec: &CandidateSpec) -> Option<&'static str> {
    if spec.start == Start::StandardInterleaved {
        Some("DVB-RCS2's own")
    } else if spec.is_expurgated() {
        Some(
            "repeats evenly spaced, and the rest spread and then moved against the code's own events",
        )
    } else {
        spec.irregular
            .then_some("repeats evenly spaced, and the rest spread")
    }
}

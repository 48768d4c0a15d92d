//! A design's duel with the linear code.

use super::design::DesignSpec;
use crate::engine::{Engine, Stage, note};
use crate::family::Built;
use crate::results::RivalResult;
use nltc_core::design::Duel;
use nltc_core::error::{Error, Result};
use nltc_core::family::turbo::TurboCode;
use serde_json::json;
use std::sync::Arc;

/// Runs the duel, and warns if the user's keys made the design lose.
pub(super) fn duel(
    code: &Arc<TurboCode>,
    design: &DesignSpec,
    built: &Built,
    engine: &Engine,
) -> Result<Option<RivalResult>> {
    let request = design.brief.request();
    let channel = design.brief.channel;
    // With an outer code, the request's rate is the inner code's.
    let rate = if code.outer.is_some() {
        code.rate()
    } else {
        request.rate
    };
    let inputs =
        json!({"duel": built.fingerprint, "rate": rate, "channel": channel, "seed": request.seed});
    let label = format!("{}, against the linear code", built.spec.name);
    let backend = engine.workers.backend();
    let run = || Duel::run(code, rate, channel, request.seed, backend);
    let Some(duel) = engine.cached_value(Stage::Contest, &label, &inputs, run)? else {
        return Ok(None);
    };
    if duel.is_lost() && design.has_linear_rival && !engine.dry_run {
        let cause = format!(
            "the design `{}` loses to the linear code on {channel}: FER {:.1e} against {:.1e}",
            built.spec.name,
            duel.design.fer(),
            duel.linear.fer()
        );
        note(format_args!(
            "warning: {}",
            Error::new(cause, advice(design)).at(built.spec.place.clone())
        ));
    }
    Ok(Some(RivalResult::new(
        &duel,
        &channel,
        design.has_linear_rival,
    )))
}

fn advice(design: &DesignSpec) -> String {
    if design.constraints.is_empty() {
        return "raise the effort, or use `standard: dvb-rcs2`".to_owned();
    }
    let keys: Vec<String> = design
        .constraints
        .iter()
        .map(|key| format!("`{key}`"))
        .collect();
    format!(
        "it runs anyway; without {}, the linear code is among the candidates",
        keys.join(" and ")
    )
}

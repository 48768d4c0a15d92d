//! From a turbo code's keys to its recipe, with every check that needs no design.

use super::body::Body;
use super::frame::Repeats;
use super::keys;
use super::parts::{self, InterleaverSpec};
use super::puncture::{self, Puncture};
use super::spec::{Tables, TurboSpec};
use crate::family::Outline;
use crate::family::scramble::Scramble;
use crate::syntax::{Fields, Node, Scope, Variant};
use nltc_core::codec::BlockCode;
use nltc_core::error::{Error, Result};
use nltc_core::family::turbo::design::CandidateSpec;
use nltc_core::family::turbo::{BitOrder, Interleaver, Metric, TurboCode, dvb_rcs2};
use std::sync::Arc;

pub(super) fn outline(
    variant: &Variant,
    scope: &Scope,
    warnings: &mut Vec<Error>,
) -> Result<Outline> {
    let fields = &variant.fields;
    let metric = fields.or_default("metric", |node| node.choice("metric", keys::METRICS))?;
    let metric = [Metric::Hamming, Metric::Directional][metric];
    let Body {
        mut tables,
        layout,
        repeats,
        steps,
        interleaver,
        matched_bits,
    } = Body::read(fields, metric, scope)?;
    let mut interleaver = match fields.get("interleaver") {
        _ if let Repeats::Degrees(degrees) = &repeats => {
            fields.forbid(&["interleaver"], "beside `degrees`, which bring their own")?;
            InterleaverSpec::Irregular {
                degrees: degrees.clone(),
                seed: scope.seed,
            }
        }
        Some(node) => parts::interleaver(node, steps, scope, warnings)?,
        None => interleaver.unwrap_or(InterleaverSpec::Spread {
            wanted: [None; 3],
            seed: scope.seed,
            swap: true,
        }),
    };
    // Any interleaver and any puncturing pattern of the right length are enough to check that the
    // parts fit together.
    let mut in_order = Interleaver::identity(steps);
    match (repeats, &mut interleaver) {
        (Repeats::None, _) => {}
        (Repeats::Listed(symbols), InterleaverSpec::Given { interleaver, .. }) => {
            interleaver.symbols = symbols;
            in_order = interleaver.clone();
        }
        (Repeats::Listed(_), _) => {
            return Err(fields.need("symbols")?.error(
                "`symbols` need a given order",
                "give the interleaver's `order`",
            ));
        }
        (Repeats::Degrees(degrees), _) => in_order = degrees.in_order(),
    }
    let (mut outline, target) = match &tables {
        Tables::Given { encoders, .. } => ((**encoders).clone(), None),
        Tables::Standard { rate, .. } => (dvb_rcs2::outline(steps, *rate)?, None),
        Tables::Designed(design) => (
            design.designer.candidates()[0].outline()?.0,
            Some(design.designer.spec().density),
        ),
    };
    let expansion = (steps * outline.input_bits() as usize) as f64 / layout.info_bits as f64;
    let puncture = fields.optional("puncture", |node| {
        puncture::read(node, &outline, expansion, scope)
    })?;
    let puncture = puncture.unwrap_or(Puncture::None);
    let culprit = fields.get("puncture").unwrap_or(&fields.node);
    let replaces_masks = matches!(puncture, Puncture::Masks(_))
        && outline.constituents.iter().any(|side| side.masks != [0]);
    if replaces_masks && target.is_some() {
        let cause = "this design is punctured already, to reach its rate at its density";
        return Err(culprit.error(cause, "puncture it by `rate`, not by `masks`"));
    }
    if replaces_masks && variant.is_own("rate") && variant.is_own("puncture") {
        return Err(culprit.error(
            "these masks would replace those that give the code its `rate`",
            "remove one of the two",
        ));
    }
    let mut largest = None;
    if let Tables::Designed(design) = &mut tables {
        if let Puncture::Uniform { rate } = puncture {
            design.designer.options.punctured_rate = Some(rate);
        }
        culprit.blame(design.designer.check())?;
        let candidates = design.designer.candidates();
        let checked = check_candidates(&candidates, &puncture, steps, layout.info_bits);
        culprit.blame(checked)?;
        in_order = match &candidates[0].degrees {
            Some(degrees) => degrees.in_order(),
            None => Interleaver::identity(candidates[0].steps()),
        };
        outline = candidates[0].outline()?.0;
        largest = candidates
            .iter()
            .map(|candidate| candidate.steps() * candidate.trellises[0].states())
            .max();
    }
    let own_steps = in_order.order().len();
    let lengthened = puncture.lengthened(own_steps as f64 / steps as f64);
    culprit.blame(lengthened.check(&outline, own_steps, layout.info_bits))?;
    let punctured = lengthened.outline(outline, own_steps);
    let code =
        culprit.blame(punctured.and_then(|encoders| TurboCode::assemble(encoders, in_order)))?;
    let code = fields
        .get("matched_bits")
        .or(fields.get("rate"))
        .unwrap_or(culprit)
        .blame(code.matched(matched_bits))?;
    let bit_order = fields.optional("bit_order", |node| node.choice("order", BitOrder::NAMES))?;
    let bit_order = bit_order.map_or(BitOrder::Steps, |index| BitOrder::ALL[index]);
    let code = fields
        .get("bit_order")
        .unwrap_or(culprit)
        .blame(code.in_order(bit_order))?;
    // A design's other candidates may have more states or more steps than its first.
    let size = own_steps * code.encoders.constituents[0].trellis.states();
    let decoder_bytes = code.decoder_bytes() * largest.unwrap_or(size).div_ceil(size) as u64;
    let spec = TurboSpec {
        metric,
        steps,
        tables,
        interleaver,
        puncture,
        holds_density: holds_density(fields, target.is_some())?,
        scramble: Scramble::read(variant, target.is_some() || layout.matcher.is_some())?,
        sizes: layout.clone(),
        matched_bits,
        bit_order,
    };
    let mut code = match &spec.tables {
        Tables::Designed(design) => design.designer.candidates()[0].around(code)?,
        _ => spec.layered(code),
    };
    let framing = layout.framing.around(
        code.body_bits(),
        target.unwrap_or(code.body_density()),
        None,
    );
    code.framing = fields.node.blame(framing)?;
    let density = target.unwrap_or(code.ones_density());
    let code = code.into();
    Ok(Outline {
        basis: spec.basis(),
        recipe: Arc::new(spec),
        code,
        density,
        decoder_bytes,
    })
}

/// Reads `puncture.hold_density`, which is true by default.
fn holds_density(code: &Fields, is_designed: bool) -> Result<bool> {
    let Some(keys) = code.optional("puncture", |node| node.fields(keys::PUNCTURE))? else {
        return Ok(true);
    };
    if !is_designed {
        keys.forbid(&["hold_density"], "without a `design`")?;
    }
    Ok(keys.optional("hold_density", Node::flag)?.unwrap_or(true))
}

/// Checks that a design's first candidate can be punctured as asked. If it cannot, the error names
/// a rate that every candidate can reach.
fn check_candidates(
    candidates: &[CandidateSpec],
    puncture: &Puncture,
    steps: usize,
    info_bits: usize,
) -> Result<()> {
    let check = |candidate: &CandidateSpec| {
        let lengthened = puncture.lengthened(candidate.steps() as f64 / steps as f64);
        lengthened.check(&candidate.outline()?.0, candidate.steps(), info_bits)
    };
    if check(&candidates[0]).is_ok() {
        return Ok(());
    }
    let lowest = |candidate: &CandidateSpec| {
        candidate.outline().map_or(0.0, |(encoders, _)| {
            puncture::lowest_rate(&encoders, candidate.steps(), info_bits)
        })
    };
    candidates
        .iter()
        .max_by(|a, b| lowest(a).total_cmp(&lowest(b)))
        .map_or(Ok(()), check)
}

//! A code's `design:` block.

use super::frame::FrameSizes;
use super::parts::{MAX_ALTERNATING, MAX_EVALUATIONS};
use super::{keys, parts};
use crate::family::aim::{Aims, Target, family_of};
use crate::family::rivals::Rivals;
use crate::syntax::{Effort, Fields, Node, Scope};
use nltc_core::design::lower_rates;
use nltc_core::error::Result;
use nltc_core::family::turbo::design::{
    Aim, Design, MatcherChoice, OpenChoices, Refinement, Start, TurboDesigner,
};
use nltc_core::family::turbo::{LabelTable, Metric, Termination, Trellis};

const MAX_RUN: u64 = 1000;
const MAX_TRELLISES: usize = 64;
/// Up to this many data bits, the default budget is reduced on a large trellis, to keep a design
/// within a minute.
const QUICK_BITS: usize = 2000;

/// The values of the code's keys outside its `design:` block.
pub(super) struct GivenKeys {
    pub trellises: Option<[Trellis; 2]>,
    pub layout: FrameSizes,
    pub systematic: bool,
    pub termination: Termination,
    pub metric: Metric,
}

#[derive(Clone, Debug)]
pub(crate) struct DesignSpec {
    pub designer: TurboDesigner,
    pub rivals: Rivals,
    /// Whether the finished design is compared with a polar code. It is not under `family: any`,
    /// which has compared them already, or with `max_run`, which a polar code cannot meet.
    pub meets_polar: bool,
}

pub(super) fn read(code: &Fields, frame: &GivenKeys, scope: &Scope) -> Result<DesignSpec> {
    let node = code.need("design")?;
    let aims = Aims::read(code, scope)?;
    let fields = &aims.fields;
    let is_only_family = family_of(node)? == "turbo";
    if is_only_family {
        fields.forbid(&["check_bits"], "in a turbo design")?;
    }
    let trellises = trellises(fields, frame, scope)?;
    let rate = match aims.rate {
        Some(rate) => rate,
        None => rate_of_width(fields.need("bits")?, frame, trellises[0][0].input_bits())?,
    };
    let target = |rate: f64| aims.target(rate, frame.metric);
    let aimed = target(rate)?;
    let Target {
        channel,
        density,
        hold_density,
        is_alone,
    } = aimed;
    let promises_density = aims.promises_density(&aimed);
    let info_bits = frame.layout.inner_bits;
    let data_bits = frame.layout.info_bits;
    let overhead = info_bits as f64 / data_bits as f64;

    let irregular = fields.optional("irregular", Node::flag)?.unwrap_or(false);
    if irregular {
        fields.forbid(
            &["bits"],
            "in an irregular design, which chooses its labels' width",
        )?;
        code.forbid(
            &["interleaver"],
            "in an irregular design, which makes its own",
        )?;
        if let Some(puncture) = code.optional("puncture", |node| node.fields(keys::PUNCTURE))? {
            puncture.forbid(
                &["masks", "search"],
                "in an irregular design, whose labels have no width yet; give a `rate`",
            )?;
        }
    }
    let rate = if fields.get("bits").is_some() {
        rate
    } else {
        rate * overhead
    };
    let evaluations = usual_evaluations(scope.effort, irregular);
    let evaluations = if data_bits <= QUICK_BITS && !irregular {
        evaluations / costliness(&trellises)
    } else {
        evaluations
    };
    let usual = Refinement::for_frame(channel, evaluations, info_bits, irregular);
    let mut refinement = Some(Refinement {
        hold_density,
        ..usual
    });
    match (fields.get("refine"), &mut refinement) {
        (Some(refine), Some(usual)) if refine.is_map() => {
            let refine = refine.fields(keys::REFINE)?;
            let budget =
                |node: &Node| node.by_effort(scope.effort, |node| node.count(0..=MAX_EVALUATIONS));
            usual.evaluations = refine
                .optional("evaluations", budget)?
                .unwrap_or(usual.evaluations);
            usual.separate = refine
                .optional("separate", Node::flag)?
                .unwrap_or(usual.separate);
            usual.alternate = refine
                .optional("alternate", |node| node.count(1..=MAX_ALTERNATING))?
                .map_or(usual.alternate, |count| count as usize);
            if usual.evaluations == 0 && !refine.need("evaluations")?.is_map() {
                refine.forbid(
                    &["separate", "alternate", "floor"],
                    "without any evaluations",
                )?;
            }
            usual.floor = refine
                .optional("floor", |node| node.share("an error gain"))?
                .unwrap_or(usual.floor);
        }
        (Some(refine), _) if !refine.flag()? => refinement = None,
        _ => {}
    }
    let refinement = refinement.filter(|refinement| refinement.evaluations > 0);

    let distance = |key| {
        Ok::<_, crate::Error>(
            fields
                .optional(key, |node| node.count(0..=64))?
                .map(|distance| distance as u32),
        )
    };
    let mut design = Design::new(trellises[0][0].clone(), info_bits, rate, density)
        .systematic(frame.systematic)
        .metric(frame.metric);
    design.irregular = irregular;
    design.data_bits = Some(data_bits);
    design.seed = aims.seed()?;
    design.target_fer = aims.target_fer;
    design.max_run = fields.optional("max_run", |node| Ok(node.count(1..=MAX_RUN)? as usize))?;
    if design.max_run.is_some() {
        code.forbid(
            &["puncture", "bit_order"],
            "beside `max_run`, which it would break",
        )?;
    }
    design.crc_bits = frame.layout.framing.crc_bits();
    design.matcher = frame.layout.matcher;
    design.retries = frame.layout.retries;
    design.corrects = frame
        .layout
        .outer
        .as_ref()
        .map_or(0, |outer| outer.corrects);
    design.termination = frame.termination;
    design.refinement = refinement;
    (
        design.six_steps.branch_distance,
        design.six_steps.merge_distance,
    ) = (distance("branch_distance")?, distance("merge_distance")?);
    if let Some(candidates) = fields.optional("candidates", |node| {
        node.by_effort(scope.effort, |node| node.count(1..=10_000))
    })? {
        design.six_steps.candidates = candidates as u32;
    }
    if design.matcher.is_some() {
        design.start = Start::Thresholds;
    }
    if design.target_fer.is_some() {
        code.forbid(
            &["puncture"],
            "beside `target_fer`; design at the final rate",
        )?;
    }
    let mut designs: Vec<Design> = trellises
        .into_iter()
        .map(|trellises| Design {
            trellises,
            ..design.clone()
        })
        .collect();
    if frame.trellises.is_none()
        && fields.get("trellises").is_none()
        && !irregular
        && designs.iter().any(|design| design.outline().is_ok())
    {
        // The user named no trellis, so drop any default one that cannot serve the request, without
        // an error.
        designs.retain(|design| design.outline().is_ok());
    }
    if design.refinement.is_none() {
        designs.drain(..designs.len() - 1);
    }
    let fallback = |rate: f64| {
        target(rate).ok().map(
            |Target {
                 channel, density, ..
             }| Aim {
                rate,
                density,
                channel,
            },
        )
    };
    let designer = TurboDesigner {
        requests: designs,
        open: open(code, fields, &design, hold_density, promises_density),
        channel,
        promises_density,
        density_fix: density_fix(code),
        fallbacks: lower_rates(rate / overhead).filter_map(fallback).collect(),
    };
    if design.target_fer.is_some() {
        node.blame(designer.check())?;
    }
    let is_buildable = fields.get("trellises").is_none() && !designer.entrants().is_empty();
    for design in designer.requests.iter().filter(|_| !is_buildable) {
        // An irregular design can choose its repeats to make any length suit tail-biting.
        frame.layout.symbols(
            code,
            design.trellises.each_ref(),
            frame.termination.is_tail_biting() && !irregular,
        )?;
        node.blame(
            design
                .check()
                .map_err(|error| designer.with_rate_that_fits(error)),
        )?;
    }
    node.blame(designer.check())?;
    let has_linear_rival =
        (!designer.promises_density || designer.admits_half_density()) && design.max_run.is_none();
    let own = [
        "systematic",
        "trellis",
        "tail_biting",
        "termination",
        "matcher",
    ]
    .into_iter()
    .filter(|key| code.get(key).is_some());
    let designs = ["irregular", "density", "bits", "trellises", "refine"]
        .into_iter()
        .filter(|key| fields.get(key).is_some());
    let constraints = own.chain(designs).collect();
    Ok(DesignSpec {
        rivals: Rivals {
            contest: designer.contest(),
            is_density_promised: promises_density,
            has_linear_rival,
            is_alone: is_alone || fields.get("channel").is_none(),
            constraints,
        },
        designer,
        meets_polar: is_only_family && design.max_run.is_none(),
    })
}

/// The advice to give if a design misses its density. It concerns the key that moves the density
/// most, which is `puncture` or a given sync word.
fn density_fix(code: &Fields) -> Option<&'static str> {
    if code.get("puncture").is_some() {
        return Some("give `puncture` the key `hold_density: false`, to let the density move");
    }
    let has_word = code.get("sync")?.entry("word").is_some();
    has_word.then_some("give the sync word only its `bits`, so that it takes the code's density")
}

/// Works out which choices the user's keys leave to the design.
fn open(
    code: &Fields,
    fields: &Fields,
    design: &Design,
    hold_density: bool,
    promises_density: bool,
) -> OpenChoices {
    let puncture = code
        .get("puncture")
        .and_then(|node| node.fields(keys::PUNCTURE).ok());
    // Masks and `bits` describe labels of one width, which systematic bits would change.
    let has_width = fields.get("bits").is_some()
        || puncture
            .as_ref()
            .is_some_and(|keys| keys.get("masks").is_some());
    // Puncturing keeps a code's density only if all its bits have that density.
    let needs_even_density = puncture.is_some() && hold_density && design.density != 0.5;
    let has_own_tables = design
        .refinement
        .is_some_and(|refinement| refinement.alternate > 1 || refinement.separate);
    let is_open = |keys: &[&str]| keys.iter().all(|key| code.get(key).is_none());
    // A matcher and an outer code change the number of steps.
    let has_free_length = is_open(&["interleaver", "puncture"]) && !has_width;
    let may_match = has_free_length
        && is_open(&["matcher"])
        && (design.systematic || is_open(&["systematic"]))
        && design.refinement.is_some()
        && !design.irregular;
    OpenChoices {
        matcher: match (design.matcher, may_match) {
            (Some(_), _) => MatcherChoice::Given,
            (None, true) => MatcherChoice::WhereItHelps,
            (None, false) => MatcherChoice::Never,
        },
        outer: has_free_length && is_open(&["outer"]),
        error_gain: fields
            .get("refine")
            .is_none_or(|refine| refine.entry("floor").is_none()),
        repeats: has_free_length && fields.get("irregular").is_none() && !design.systematic,
        systematic: code.get("systematic").is_none() && !has_width && !needs_even_density,
        trellis: code.get("trellis").is_none() && fields.get("trellises").is_none(),
        interleaver: code.get("interleaver").is_none(),
        density: !promises_density,
        shape: !has_width && !has_own_tables,
    }
}

fn trellises(fields: &Fields, frame: &GivenKeys, scope: &Scope) -> Result<Vec<[Trellis; 2]>> {
    let both = |trellis: Trellis| [trellis.clone(), trellis];
    let Some(list) = fields.get("trellises") else {
        return Ok(frame.trellises.clone().map_or_else(
            || {
                [Trellis::duo_binary_8(), Trellis::duo_binary_16()]
                    .map(both)
                    .into()
            },
            |given| vec![given],
        ));
    };
    let trellises: Vec<Trellis> = list
        .some()?
        .iter()
        .take(MAX_TRELLISES + 1)
        .map(|node| parts::trellis(node, scope))
        .collect::<Result<_>>()?;
    if frame.trellises.is_some()
        || fields
            .get("refine")
            .is_some_and(|refine| refine.flag().is_ok_and(|refine| !refine))
    {
        return Err(list.error(
            "`trellises` are compared by refinement, in place of one `trellis`",
            "remove the code's `trellis`, and leave `refine` on",
        ));
    }
    if trellises.len() > MAX_TRELLISES
        || trellises
            .iter()
            .any(|trellis| trellis.input_bits() != trellises[0].input_bits())
    {
        return Err(list.error(
            "these trellises cannot be compared",
            format!("list up to the limit of {MAX_TRELLISES}, all with the same number of inputs"),
        ));
    }
    Ok(trellises.into_iter().map(both).collect())
}

/// The factor by which an EXIT evaluation on the largest of `trellises` is slower than on the
/// default ones. It is 1 unless the difference is large.
fn costliness(trellises: &[[Trellis; 2]]) -> u64 {
    let per_bit = |pair: &[Trellis; 2]| pair[0].branches() / pair[0].input_bits() as usize;
    (trellises.iter().map(per_bit).max().unwrap_or(0) as u64 / 48).max(1)
}

fn rate_of_width(node: &Node, frame: &GivenKeys, input_bits: u32) -> Result<f64> {
    let bits = node.blame(LabelTable::check_width(node.count(0..=u64::MAX)?))?;
    let systematic = if frame.systematic { input_bits } else { 0 };
    Ok(f64::from(input_bits) / f64::from(2 * bits + systematic))
}

pub(crate) fn usual_evaluations(effort: Effort, is_irregular: bool) -> u64 {
    let by_effort = if is_irregular {
        [1500, 8000, 40_000]
    } else {
        [500, 4000, 30_000]
    };
    by_effort[effort as usize]
}

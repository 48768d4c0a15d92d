//! A turbo code's `design:` block.

use super::frame::FrameSizes;
use super::parts::MAX_ALTERNATING;
use super::{baseline, keys, parts};
use crate::family::design::{DesignBlock, DesignSupport, Rivals};
use crate::syntax::{Fields, Node, Scope};
use itertools::Itertools;
use nltc_core::error::Result;
use nltc_core::family::turbo::design::{
    MatcherChoice, OuterOptions, SixSteps, Trellises, TurboDesigner, TurboOptions,
};
use nltc_core::family::turbo::{Metric, Termination, Trellis, checked_label_bits};

const MAX_TRELLISES: usize = 64;

pub(super) const SUPPORT: DesignSupport = DesignSupport {
    keys: keys::DESIGN,
    refine_keys: keys::REFINE,
    exclusive_keys: &["puncture", "bit_order", "bits", "max_run"],
    compare: baseline::compare,
};

/// The values of the code's keys outside its `design:` block.
pub(super) struct GivenKeys<'a> {
    pub trellises: Option<[Trellis; 2]>,
    pub layout: &'a FrameSizes,
    pub termination: Termination,
    pub metric: Metric,
}

#[derive(Clone, Debug)]
pub(super) struct DesignSpec {
    pub designer: TurboDesigner,
    pub rivals: Rivals,
}

pub(super) fn read(code: &Fields, given: &GivenKeys, scope: &Scope) -> Result<DesignSpec> {
    let block = DesignBlock::read(code, scope)?;
    let fields = &block.fields;
    let options = options(code, &block, given, scope)?;
    let rate = match fields.get("bits") {
        Some(bits) => rate_of_width(bits, &options)? / given.layout.overhead(),
        None => block.rate()?,
    };
    let request = block.request(rate, given.metric.usual_channel())?;
    refuse_conflicts(code, &block, &options)?;
    let designer = fields.node.blame(TurboDesigner::new(request, options))?;
    if let Err(refusal) = designer.check() {
        // A length that does not suit a trellis is reported at the key that set the length. An
        // irregular design can choose its repeats to make any length suit tail-biting.
        let is_tail_biting = given.termination.is_tail_biting() && !designer.spec().irregular;
        for spec in &designer.specs {
            given
                .layout
                .symbols(code, spec.trellises.each_ref(), is_tail_biting)?;
        }
        return fields.node.blame(Err(refusal));
    }
    let of_code = [
        "systematic",
        "trellis",
        "tail_biting",
        "termination",
        "matcher",
    ];
    let of_design = ["irregular", "density", "bits", "trellises", "refine"];
    let of_code = of_code.into_iter().filter(|key| code.get(key).is_some());
    let of_design = of_design
        .into_iter()
        .filter(|key| fields.get(key).is_some());
    Ok(DesignSpec {
        rivals: Rivals {
            request: designer.request.clone(),
            contest: designer.contest(),
            is_one_family: block.is_one_family,
            constraints: of_code.chain(of_design).collect(),
        },
        designer,
    })
}

fn options(
    code: &Fields,
    block: &DesignBlock,
    given: &GivenKeys,
    scope: &Scope,
) -> Result<TurboOptions> {
    let fields = &block.fields;
    let layout = given.layout;
    let puncture = code.get("puncture");
    let masks = puncture.and_then(|puncture| puncture.entry("masks"));
    let mut options = TurboOptions {
        trellises: trellises(fields, given, scope)?,
        systematic: code.optional("systematic", Node::flag)?,
        termination: given.termination,
        six_steps: six_steps(fields, given.metric, scope)?,
        irregular: fields.optional("irregular", Node::flag)?,
        matcher: match (layout.matcher, code.get("matcher")) {
            (Some(matcher), _) => MatcherChoice::Given(matcher),
            (None, Some(_)) => MatcherChoice::Never,
            (None, None) => MatcherChoice::WhereItHelps,
        },
        outer: layout.outer.as_ref().map(|outer| OuterOptions {
            corrects: outer.corrects,
            padding: Some(layout.inner_bits - outer.length()),
            retries: layout.retries,
        }),
        has_label_width: fields.get("bits").or(masks).is_some(),
        has_interleaver: code.get("interleaver").is_some(),
        is_punctured: puncture.is_some(),
        ..TurboOptions::default()
    };
    if let Some(refine) = &block.refine {
        let alternate = |node: &Node| Ok(node.count(1..=MAX_ALTERNATING)? as usize);
        options.separate = refine.optional("separate", Node::flag)? == Some(true);
        options.alternate = refine.optional("alternate", alternate)?;
        options.error_gain = refine.optional("floor", |node| node.share("an error gain"))?;
    }
    Ok(options)
}

fn six_steps(fields: &Fields, metric: Metric, scope: &Scope) -> Result<SixSteps> {
    let usual = SixSteps::default();
    let distance = |node: &Node| Ok(node.count(0..=64)? as u32);
    let candidates =
        |node: &Node| node.by_effort(scope.effort, |node| Ok(node.count(1..=10_000)? as u32));
    Ok(SixSteps {
        metric,
        candidates: fields
            .optional("candidates", candidates)?
            .unwrap_or(usual.candidates),
        branch_distance: fields.optional("branch_distance", distance)?,
        merge_distance: fields.optional("merge_distance", distance)?,
        ..usual
    })
}

/// Refuses keys that the design would have to ignore, or that would undo its work.
fn refuse_conflicts(code: &Fields, block: &DesignBlock, options: &TurboOptions) -> Result<()> {
    let fields = &block.fields;
    if options.irregular == Some(true) {
        fields.forbid(
            &["bits"],
            "in an irregular design, which chooses its labels' width",
        )?;
        code.forbid(
            &["interleaver"],
            "in an irregular design, which makes its own",
        )?;
        if let Some(puncture) = code.optional("puncture", |node| node.fields(keys::PUNCTURE))? {
            let context = "in an irregular design, whose labels have no width yet; give a `rate`";
            puncture.forbid(&["masks", "search"], context)?;
        }
    }
    if let Some(refine) = &block.refine
        && refine
            .get("evaluations")
            .is_some_and(|node| node.count(0..=0).is_ok())
    {
        refine.forbid(
            &["separate", "alternate", "floor"],
            "without any evaluations",
        )?;
    }
    if fields.get("max_run").is_some() {
        code.forbid(
            &["puncture", "bit_order"],
            "beside `max_run`, which it would break",
        )?;
    }
    if fields.get("target_fer").is_some() {
        code.forbid(
            &["puncture"],
            "beside `target_fer`; design at the final rate",
        )?;
    }
    Ok(())
}

fn trellises(fields: &Fields, given: &GivenKeys, scope: &Scope) -> Result<Trellises> {
    let Some(list) = fields.get("trellises") else {
        return Ok(given
            .trellises
            .clone()
            .map_or(Trellises::Usual, Trellises::Given));
    };
    let trellises: Vec<Trellis> = list
        .some()?
        .iter()
        .take(MAX_TRELLISES + 1)
        .map(|node| parts::trellis(node, scope))
        .collect::<Result<_>>()?;
    let is_unrefined = matches!(fields.optional("refine", Node::flag), Ok(Some(false)));
    list.require(
        given.trellises.is_none() && !is_unrefined,
        "`trellises` are compared by refinement, in place of one `trellis`",
        "remove the code's `trellis`, and leave `refine` on",
    )?;
    list.require(
        trellises.len() <= MAX_TRELLISES && trellises.iter().map(Trellis::input_bits).all_equal(),
        "these trellises cannot be compared",
        format!("list up to the limit of {MAX_TRELLISES}, all with the same number of inputs"),
    )?;
    Ok(Trellises::Compared(trellises))
}

/// The rate of encoders whose labels have the width that `node` gives.
fn rate_of_width(node: &Node, options: &TurboOptions) -> Result<f64> {
    let bits = node.blame(checked_label_bits(node.count(0..=u64::MAX)?))?;
    let input_bits = options.trellises.pairs()[0][0].input_bits();
    let systematic = if options.is_systematic() {
        input_bits
    } else {
        0
    };
    Ok(f64::from(input_bits) / f64::from(2 * bits + systematic))
}

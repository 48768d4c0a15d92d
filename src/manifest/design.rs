//! A code's `design:` block.

use super::channels::Sweep;
use super::parts::{self, MAX_ALTERNATING, MAX_EVALUATIONS};
use super::reader::Fields;
use super::yaml::Node;
use super::{Scope, keys};
use crate::channel::{Channel, Medium, or_mac_channel, or_mac_density};
use crate::code::{LabelTable, Trellis};
use crate::design::{Design, Metric, Refinement, nominal_channel};
use crate::error::Result;
use crate::numeric::significant;

const MAX_TRELLISES: usize = 64;

/// What the code's own keys say.
pub(super) struct Frame {
    pub trellises: Option<[Trellis; 2]>,
    pub info_bits: usize,
    pub systematic: bool,
    pub tail_biting: bool,
    pub metric: Metric,
}

/// One request for each trellis to try.
pub(super) fn read(code: &Fields, frame: &Frame, scope: &Scope) -> Result<Vec<Design>> {
    let node = code.need("design")?;
    let mut fields = node.fields(keys::DESIGN)?;
    fields.entries.extend(code.get("rate").map(|rate| ("rate", rate.clone())));
    let trellises = trellises(&fields, frame, scope)?;
    let (rate, rates) = rate(&fields, frame, trellises[0][0].input_bits())?;
    let given_density = fields.optional("density", |node| node.share("a density"))?;
    let (channel, density, hold_density) = aim(&fields, rate, rates, given_density, frame.metric, scope)?;

    let mut refinement =
        Some(Refinement { hold_density, ..Refinement::new(channel, [500, 4000, 30_000][scope.effort as usize]) });
    match (fields.get("refine"), &mut refinement) {
        (Some(refine), Some(usual)) if refine.is_map() => {
            let refine = refine.fields(keys::REFINE)?;
            let budget = |node: &Node| node.by_effort(scope.effort, |node| node.count(0..=MAX_EVALUATIONS));
            usual.evaluations = refine.optional("evaluations", budget)?.unwrap_or(usual.evaluations);
            usual.separate = refine.optional("separate", Node::flag)?.unwrap_or(usual.separate);
            usual.alternate = refine
                .optional("alternate", |node| node.count(1..=MAX_ALTERNATING))?
                .map_or(usual.alternate, |count| count as usize);
            usual.floor = refine.optional("floor", |node| node.share("an error gain"))?.unwrap_or(usual.floor);
        }
        (Some(refine), _) if !refine.flag()? => refinement = None,
        _ => {}
    }
    let refinement = refinement.filter(|refinement| refinement.evaluations > 0);

    let distance =
        |key| Ok::<_, crate::Error>(fields.optional(key, |node| node.count(0..=64))?.map(|distance| distance as u32));
    let mut design = Design::new(trellises[0][0].clone(), frame.info_bits, rate, density)
        .systematic(frame.systematic)
        .metric(frame.metric);
    design.seed = fields.optional("seed", Node::seed)?.unwrap_or(scope.seed);
    (design.tail_biting, design.refinement) = (frame.tail_biting, refinement);
    (design.six_steps.branch_distance, design.six_steps.merge_distance) =
        (distance("branch_distance")?, distance("merge_distance")?);
    if let Some(candidates) =
        fields.optional("candidates", |node| node.by_effort(scope.effort, |node| node.count(1..=10_000)))?
    {
        design.six_steps.candidates = candidates as u32;
    }
    let mut designs: Vec<Design> =
        trellises.into_iter().map(|trellises| Design { trellises, ..design.clone() }).collect();
    if frame.trellises.is_none()
        && fields.get("trellises").is_none()
        && designs.iter().any(|design| design.outline().is_ok())
    {
        // The user named no trellis, so one that cannot serve the request is no fault of theirs.
        designs.retain(|design| design.outline().is_ok());
    }
    if design.refinement.is_none() {
        designs.drain(..designs.len() - 1);
    }
    for design in &designs {
        code.need("info_bits")?.blame(crate::code::frame_symbols(
            design.trellises.each_ref(),
            frame.info_bits,
            frame.tail_biting,
        ))?;
        node.blame(design.outline())?;
    }
    Ok(designs)
}

fn trellises(fields: &Fields, frame: &Frame, scope: &Scope) -> Result<Vec<[Trellis; 2]>> {
    let both = |trellis: Trellis| [trellis.clone(), trellis];
    let Some(list) = fields.get("trellises") else {
        return Ok(frame.trellises.clone().map_or_else(
            || [Trellis::duo_binary_8(), Trellis::duo_binary_16()].map(both).into(),
            |given| vec![given],
        ));
    };
    let trellises: Vec<Trellis> =
        list.some()?.iter().take(MAX_TRELLISES + 1).map(|node| parts::trellis(node, scope)).collect::<Result<_>>()?;
    if frame.trellises.is_some() || fields.get("refine").is_some_and(|refine| refine.flag().is_ok_and(|refine| !refine))
    {
        return Err(list.error(
            "`trellises` are compared by refinement, in place of one `trellis`",
            "remove the code's `trellis`, and leave `refine` on",
        ));
    }
    if trellises.len() > MAX_TRELLISES
        || trellises.iter().any(|trellis| trellis.input_bits() != trellises[0].input_bits())
    {
        return Err(list.error(
            "these trellises cannot be compared",
            format!("list up to the limit of {MAX_TRELLISES}, all with the same number of inputs"),
        ));
    }
    Ok(trellises.into_iter().map(both).collect())
}

/// Both users' rates, and which of them is this code's.
type RatePair = ([f64; 2], usize);

fn rate(fields: &Fields, frame: &Frame, input_bits: u32) -> Result<(f64, Option<RatePair>)> {
    let (form, node) = fields.one_of(&["rate", "bits", "rates"])?;
    if form == "rates" {
        let [first, second] = node.pair("rates, one for each user")?;
        let rates = [first.share("a rate")?, second.share("a rate")?];
        let user = fields.optional("user", |node| node.count(1..=2))?.map_or(0, |user| user as usize - 1);
        return Ok((rates[user], Some((rates, user))));
    }
    fields.forbid(&["user"], "without `rates`")?;
    if form == "rate" {
        return Ok((node.share("a rate")?, None));
    }
    let bits = node.blame(LabelTable::check_width(node.count(0..=u64::MAX)?))?;
    Ok((f64::from(input_bits) / f64::from(2 * bits + if frame.systematic { input_bits } else { 0 }), None))
}

/// The channel that this code's decoder will see, the density to aim at, and whether it must be kept.
fn aim(
    fields: &Fields,
    rate: f64,
    rates: Option<RatePair>,
    density: Option<f64>,
    metric: Metric,
    scope: &Scope,
) -> Result<(Channel, f64, bool)> {
    let Some(node) = fields.get("channel").or(rates.is_some().then(|| fields.need("channel")).transpose()?) else {
        let density = density.ok_or_else(|| {
            fields.node.error("the design has nothing to aim at", "give a `density`, a `channel`, or both")
        })?;
        return Ok((nominal_channel(metric, rate, density), density, true));
    };
    let medium = Sweep::read(node, scope)?.only(rate)?;
    let tidy = |density: f64| significant(density, 4);
    let aim = match (medium, rates) {
        (Medium::Broadcast(channel), Some((rates, user))) => {
            let mut densities = fields.need("rates")?.blame(channel.densities_for(rates))?.map(tidy);
            densities[user] = density.unwrap_or(densities[user]);
            (channel.own_channel(user, densities), densities[user], true)
        }
        (Medium::Broadcast(_), None) | (_, Some(_)) => {
            return Err(node.error(
                "`rates` and a broadcast channel go together",
                "give `rates: [r1, r2]` for a broadcast channel, and `rate` for any other",
            ));
        }
        (Medium::Single(channel), None) => {
            (channel, density.unwrap_or_else(|| tidy(channel.best_density())), density.is_some())
        }
        (Medium::OrMac { users }, None) => {
            let density = density.unwrap_or_else(|| tidy(or_mac_density(users)));
            (or_mac_channel(users, density).into(), density, true)
        }
    };
    let most = aim.0.information(aim.1);
    if rate >= most {
        let cause = format!("no code of rate {rate:.4} and density {} works on {}", aim.1, aim.0);
        return Err(node.error(cause, format!("that channel carries {most:.4} bits; codes work at about 0.85 of that")));
    }
    Ok(aim)
}

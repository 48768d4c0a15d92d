//! A code's `design:` block.

use super::frame::FrameSizes;
use super::parts::{MAX_ALTERNATING, MAX_EVALUATIONS};
use super::{keys, parts};
use crate::syntax::channels::Sweep;
use crate::syntax::{Fields, Node, Scope};
use nltc_core::channel::{Channel, Medium, Signal, or_mac_channel, or_mac_density};
use nltc_core::design::{Aim, Brief, Design, Latitude, Refinement, lower_rates, nominal_channel};
use nltc_core::error::Result;
use nltc_core::family::turbo::{LabelTable, Metric, Termination, Trellis};
use nltc_core::numeric::significant;

const MAX_TRELLISES: usize = 64;
/// The sparsest code that a design chooses for itself: tables of 64 bits reach little further.
const LEAST_CHOSEN_DENSITY: f64 = 0.025;

/// What the code's own keys say.
pub(super) struct GivenKeys {
    pub trellises: Option<[Trellis; 2]>,
    pub layout: FrameSizes,
    pub systematic: bool,
    pub termination: Termination,
    pub metric: Metric,
}

/// A design, with what a warning about it needs.
#[derive(Clone, Debug)]
pub(crate) struct DesignSpec {
    pub brief: Brief,
    /// Whether the linear code could take its place. It cannot where another density is promised.
    pub has_linear_rival: bool,
    /// The keys given that narrow the choice of codes.
    pub constraints: Vec<&'static str>,
}

pub(super) fn read(code: &Fields, frame: &GivenKeys, scope: &Scope) -> Result<DesignSpec> {
    let node = code.need("design")?;
    let mut fields = node.fields(keys::DESIGN)?;
    fields
        .entries
        .extend(code.get("rate").map(|rate| ("rate", rate.clone())));
    let trellises = trellises(&fields, frame, scope)?;
    let given_density = fields.optional("density", |node| node.share("a density"))?;
    let (rate, rates) = match fields.one_of(&keys::DESIGN_RATES)? {
        ("efficiency", _) => (efficient_rate(&fields, given_density, scope)?, None),
        _ => rate(&fields, frame, trellises[0][0].input_bits())?,
    };
    let target = |rate: f64| {
        let rates = rates.map(|(mut rates, user)| {
            rates[user] = rate;
            (rates, user)
        });
        target(&fields, rate, rates, given_density, frame.metric, scope)
    };
    let Target {
        channel,
        density,
        hold_density,
        is_alone,
    } = target(rate)?;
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
    let evaluations = if irregular {
        [1500, 8000, 40_000]
    } else {
        [500, 4000, 30_000]
    }[scope.effort as usize];
    let usual = Refinement::for_frame(channel, evaluations, info_bits, scope.edition, irregular);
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
    design.seed = fields.optional("seed", Node::seed)?.unwrap_or(scope.seed);
    (design.termination, design.refinement, design.edition) =
        (frame.termination, refinement, scope.edition);
    (
        design.six_steps.branch_distance,
        design.six_steps.merge_distance,
    ) = (distance("branch_distance")?, distance("merge_distance")?);
    if let Some(candidates) = fields.optional("candidates", |node| {
        node.by_effort(scope.effort, |node| node.count(1..=10_000))
    })? {
        design.six_steps.candidates = candidates as u32;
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
        // The user named no trellis, so one that cannot serve the request is no fault of theirs.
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
    let brief = Brief {
        requests: designs,
        latitude: latitude(code, &fields, &design, hold_density),
        channel,
        promises_density: given_density.is_some() || !is_alone,
        fallbacks: lower_rates(rate / overhead).filter_map(fallback).collect(),
    };
    let is_buildable = fields.get("trellises").is_none() && !brief.entrants().is_empty();
    for design in brief.requests.iter().filter(|_| !is_buildable) {
        // Repeats give an irregular frame a length that closes.
        frame.layout.symbols(
            code,
            design.trellises.each_ref(),
            frame.termination.is_tail_biting() && !irregular,
        )?;
        node.blame(design.check())?;
    }
    node.blame(brief.check())?;
    let has_linear_rival = !brief.promises_density || brief.admits_half_density();
    let own = ["systematic", "trellis", "tail_biting", "termination"]
        .into_iter()
        .filter(|key| code.get(key).is_some());
    let designs = ["irregular", "density", "bits", "trellises", "refine"]
        .into_iter()
        .filter(|key| fields.get(key).is_some());
    let constraints = own
        .chain(designs)
        .chain(scope.edition.is_first().then_some("edition"))
        .collect();
    Ok(DesignSpec {
        brief,
        has_linear_rival,
        constraints,
    })
}

fn latitude(code: &Fields, fields: &Fields, design: &Design, hold_density: bool) -> Latitude {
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
    Latitude {
        systematic: code.get("systematic").is_none() && !has_width && !needs_even_density,
        trellis: code.get("trellis").is_none() && fields.get("trellises").is_none(),
        interleaver: code.get("interleaver").is_none(),
        density: !hold_density,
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

/// Both users' rates, and which of them is this code's.
type RatePair = ([f64; 2], usize);

fn rate(fields: &Fields, frame: &GivenKeys, input_bits: u32) -> Result<(f64, Option<RatePair>)> {
    let (form, node) = fields.one_of(&["rate", "bits", "rates"])?;
    if form == "rates" {
        let [first, second] = node.pair("rates, one for each user")?;
        let rates = [first.share("a rate")?, second.share("a rate")?];
        let user = fields
            .optional("user", |node| node.count(1..=2))?
            .map_or(0, |user| user as usize - 1);
        return Ok((rates[user], Some((rates, user))));
    }
    fields.forbid(&["user"], "without `rates`")?;
    if form == "rate" {
        return Ok((node.share("a rate")?, None));
    }
    let bits = node.blame(LabelTable::check_width(node.count(0..=u64::MAX)?))?;
    Ok((
        f64::from(input_bits) / f64::from(2 * bits + if frame.systematic { input_bits } else { 0 }),
        None,
    ))
}

/// The rate that is the design's `efficiency` times its channel's information.
fn efficient_rate(fields: &Fields, density: Option<f64>, scope: &Scope) -> Result<f64> {
    fields.forbid(&["user"], "without `rates`")?;
    let node = fields.need("efficiency")?;
    let sweep = Sweep::read(fields.need("channel")?, scope, None)?;
    let [whole, half] = [1.0, 0.5].map(|rate| {
        sweep
            .only(Signal {
                rate,
                ..Signal::UNCODED
            })
            .map(Medium::single)
    });
    let (Some(channel), true) = (whole.clone()?, whole? == half?) else {
        return Err(node.error(
            "`efficiency` needs a one-user channel that does not depend on the rate",
            "give a `rate`, or `esn0_db` in place of `ebn0_db`",
        ));
    };
    let information = channel.information(density.unwrap_or_else(|| chosen_density(&channel)));
    Ok(significant(node.share("an efficiency")? * information, 4))
}

fn chosen_density(channel: &Channel) -> f64 {
    significant(channel.best_density().max(LEAST_CHOSEN_DENSITY), 4)
}

/// What follows from a design's rate, density and channel.
struct Target {
    /// The channel that this code's decoder will see.
    channel: Channel,
    density: f64,
    hold_density: bool,
    /// Whether the user named a channel that this code has to itself.
    is_alone: bool,
}

fn target(
    fields: &Fields,
    rate: f64,
    rates: Option<RatePair>,
    density: Option<f64>,
    metric: Metric,
    scope: &Scope,
) -> Result<Target> {
    let held = |channel: Channel, density: f64| Target {
        channel,
        density,
        hold_density: true,
        is_alone: false,
    };
    let Some(node) = fields.get("channel").or(rates
        .is_some()
        .then(|| fields.need("channel"))
        .transpose()?)
    else {
        let density = density.ok_or_else(|| {
            fields.node.error(
                "the design has nothing to aim at",
                "give a `density`, a `channel`, or both",
            )
        })?;
        return Ok(held(nominal_channel(metric, rate, density), density));
    };
    let medium = Sweep::read(node, scope, None)?.only(Signal {
        rate,
        ..Signal::UNCODED
    })?;
    let tidy = |density: f64| significant(density, 4);
    let aim = match (medium, rates) {
        (Medium::Broadcast(channel), Some((rates, user))) => {
            let mut densities = fields
                .need("rates")?
                .blame(channel.densities_for(rates))?
                .map(tidy);
            densities[user] = density.unwrap_or(densities[user]);
            held(channel.own_channel(user, densities), densities[user])
        }
        (Medium::Broadcast(_), None) | (_, Some(_)) => {
            return Err(node.error(
                "`rates` and a broadcast channel go together",
                "give `rates: [r1, r2]` for a broadcast channel, and `rate` for any other",
            ));
        }
        (Medium::Single(channel), None) => {
            let aimed = density.unwrap_or_else(|| chosen_density(&channel));
            // A search compares tables on one channel, where a denser one would get its extra power
            // for nothing.
            let hold_density = density.is_some() || channel.limits_average_power();
            Target {
                channel: channel.for_density(aimed),
                density: aimed,
                hold_density,
                is_alone: true,
            }
        }
        (Medium::OrMac { users }, None) => {
            let density = density.unwrap_or_else(|| tidy(or_mac_density(users)));
            held(or_mac_channel(users, density).into(), density)
        }
    };
    let most = aim.channel.information(aim.density);
    if rate >= most {
        let cause = format!(
            "no code of rate {rate:.4} and density {} works on {}",
            aim.density, aim.channel
        );
        return Err(node.error(
            cause,
            format!("that channel carries {most:.4} bits; codes work at about 0.85 of that"),
        ));
    }
    Ok(aim)
}

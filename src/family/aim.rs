//! What a `design:` block aims at, whatever its family: a rate, a density and a channel.

use super::turbo::keys::{DESIGN, DESIGN_RATES};
use crate::syntax::channels::Sweep;
use crate::syntax::{Fields, Node, Scope};
use nltc_core::channel::{Channel, Medium, or_mac_channel};
use nltc_core::error::Result;
use nltc_core::family::turbo::Metric;
use nltc_core::family::turbo::design::nominal_channel;
use nltc_core::limits::or_mac_density;
use nltc_core::modem::Signal;
use nltc_core::numeric::significant;

pub(super) const FAMILY_NAMES: &[&str] = &["turbo", "polar", "any"];
/// The least density that a design chooses by itself. Labels of 64 bits cannot give a much lower
/// one.
const LEAST_CHOSEN_DENSITY: f64 = 0.025;

/// Both users' rates on a broadcast channel, and the index of this code's user.
type RatePair = ([f64; 2], usize);

/// The keys of a `design:` block that all families share.
pub(super) struct Aims<'a> {
    /// The design's keys, with the code's own `rate` among them.
    pub fields: Fields,
    /// The rate of the data. `None` if `bits` gives the labels' width instead.
    pub rate: Option<f64>,
    pub target_fer: Option<f64>,
    rates: Option<RatePair>,
    density: Option<f64>,
    scope: &'a Scope,
}

impl<'a> Aims<'a> {
    pub fn read(code: &Fields, scope: &'a Scope) -> Result<Self> {
        let mut fields = code.need("design")?.fields(DESIGN)?;
        fields
            .entries
            .extend(code.get("rate").map(|rate| ("rate", rate.clone())));
        let density = fields.optional("density", |node| node.share("a density"))?;
        let (form, node) = fields.one_of(&DESIGN_RATES)?;
        let mut rates = None;
        if form == "rates" {
            let [first, second] = node.pair("rates, one for each user")?;
            let user = fields.optional("user", |node| node.count(1..=2))?;
            let pair = [first.share("a rate")?, second.share("a rate")?];
            rates = Some((pair, user.map_or(0, |user| user as usize - 1)));
        } else {
            fields.forbid(&["user"], "without `rates`")?;
        }
        let rate = match form {
            "efficiency" => Some(efficient_rate(&fields, density, scope)?),
            "rate" => Some(node.share("a rate")?),
            _ => rates.map(|(pair, user)| pair[user]),
        };
        Ok(Self {
            target_fer: fields.optional("target_fer", target_fer)?,
            fields,
            rate,
            rates,
            density,
            scope,
        })
    }

    pub fn target(&self, rate: f64, metric: Metric) -> Result<Target> {
        let rates = self.rates.map(|(mut rates, user)| {
            rates[user] = rate;
            (rates, user)
        });
        target(&self.fields, rate, rates, self.density, metric, self.scope)
    }

    /// Whether the code must have the target's density. It must if the user gave the density, or if
    /// the density follows from a shared channel.
    pub fn promises_density(&self, target: &Target) -> bool {
        self.density.is_some() || !target.is_alone
    }

    pub fn seed(&self) -> Result<u64> {
        Ok(self
            .fields
            .optional("seed", Node::seed)?
            .unwrap_or(self.scope.seed))
    }
}

/// The family that a code's design names.
pub(crate) fn family_of(design: &Node) -> Result<&'static str> {
    let Some(node) = design.entry("family") else {
        return Ok(FAMILY_NAMES[0]);
    };
    Ok(FAMILY_NAMES[node.choice("family", FAMILY_NAMES)?])
}

fn target_fer(node: &Node) -> Result<f64> {
    let fer = node.share("a frame error rate")?;
    if !(1e-15..=0.1).contains(&fer) {
        return Err(node.error(
            format!("a design cannot aim at a FER of {fer}"),
            "use 1e-15 to 0.1",
        ));
    }
    Ok(fer)
}

/// The rate that is the design's `efficiency` times its channel's information.
fn efficient_rate(fields: &Fields, density: Option<f64>, scope: &Scope) -> Result<f64> {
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

/// The channel and the density that a design aims at, as resolved from its keys.
#[derive(Clone, Copy)]
pub(super) struct Target {
    /// The channel that this code's decoder will see.
    pub channel: Channel,
    pub density: f64,
    pub hold_density: bool,
    /// Whether the user named a channel that this code has to itself.
    pub is_alone: bool,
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
            // A search compares tables on one fixed channel. Under a limit on average power, a
            // denser table would get its extra power for free, so the density must be held.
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

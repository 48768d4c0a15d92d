//! A manifest's frontiers, each of which becomes several searches for one point.

use super::budget::frontier_frames;
use super::decoder_keys::DecoderKeys;
use super::template::{Adjustment, CodeTemplate};
use super::{Points, SimulationSpec, keys, simulations};
use crate::family::CodeSpec;
use crate::results::Published;
use crate::syntax::channels::Sweep;
use crate::syntax::{Fields, Node, Scope, Value};
use nltc_core::channel::{Broadcast, Channel, Medium};
use nltc_core::design::expected_efficiency;
use nltc_core::error::Result;
use nltc_core::modem::Shares;
use nltc_core::numeric::significant;
use nltc_core::simulate::{StopRule, Target};
use std::sync::Arc;

const MAX_PAIRS: u64 = 32;
const USUAL_PAIRS: u64 = 3;
/// The least information, in bits per use, that a user's channel must carry.
const LEAST_CAPACITY: f64 = 1e-3;

/// The search for one point of a frontier: a pair of rates, or one user's rate alone.
#[derive(Clone, Debug)]
pub(crate) struct FrontierPoint {
    /// The name of its frontier.
    pub frontier: String,
    /// The simulation that confirms the point. It lists no codes, since the search finds them.
    pub simulation: SimulationSpec,
    pub medium: Medium,
    pub target: Target,
    pub users: Vec<FrontierUser>,
    /// The most frames on which the search tests each code.
    pub test_frames: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct FrontierUser {
    pub template: CodeTemplate,
    /// The template at an easy rate, which shows the size and the kind of the code.
    pub example: CodeSpec,
    /// The shares that the code's symbols will have, or nearly.
    pub input: Shares,
}

/// What the points of one frontier share.
struct Frontier<'a> {
    name: String,
    fields: &'a Fields,
    decoder: Option<&'a Node>,
    target: Target,
    scope: &'a Scope,
}

/// Reads one frontier. `top` is the manifest's top level.
pub(super) fn read(
    node: &Node,
    top: &Fields,
    scope: &Arc<Scope>,
    decoder_keys: &mut DecoderKeys,
) -> Result<Vec<FrontierPoint>> {
    let fields = &node.fields(keys::FRONTIER)?;
    let channel = fields.need("channel")?;
    let listed = fields.need("users")?;
    let medium = fixed_medium(channel, scope)?;
    let is_shared = medium.single().is_none();
    let wanted = if is_shared { 2 } else { 1 };
    let count = listed.some()?.len();
    listed.require(
        count == wanted,
        format!(
            "this channel has {}, not {count}",
            ["one user", "2 users"][wanted - 1]
        ),
        "give one kind of code for each user",
    )?;
    let frontier = Frontier {
        name: fields
            .optional("name", Node::name)?
            .unwrap_or("frontier".to_owned()),
        fields,
        decoder: fields.get("decoder").or(top.get("decoder")),
        target: target(fields, top)?,
        scope,
    };
    let symbol_bits = Sweep::read(channel, scope, None)?.kind.symbol_bits();
    let template = |node: &Node| CodeTemplate::read(node, channel, symbol_bits, is_shared, scope);
    let templates: Vec<_> = listed.some()?.iter().map(template).collect::<Result<_>>()?;
    let points = match medium {
        Medium::Broadcast(broadcast) => frontier.of_two_users(broadcast, &templates)?,
        _ => {
            fields.forbid(&["points", "time_sharing"], "on a channel of one user")?;
            let template = templates[0].named(&frontier.name);
            vec![frontier.alone(frontier.name.clone(), template, channel)?]
        }
    };
    if let Some(decoder) = frontier.decoder {
        let users = points[0].users.iter();
        let examples: Vec<&CodeSpec> = users.map(|user| &user.example).collect();
        decoder_keys.add(decoder, &examples, scope.effort)?;
    }
    Ok(points)
}

/// The frontier's own target, or else the manifest's.
fn target(fields: &Fields, top: &Fields) -> Result<Target> {
    let has_own = fields.node.has_any(&["target_ber", "target_fer"]);
    let inherits = !has_own && top.get("target_ber").is_some();
    let holder = if inherits { top } else { fields };
    let (key, node) = holder.one_of(&["target_ber", "target_fer"])?;
    let rate = node.share("an error rate")?;
    let fix = "use 1e-15 to 0.1";
    node.require(
        (1e-15..=0.1).contains(&rate),
        "a frontier cannot aim at this",
        fix,
    )?;
    Ok(match key {
        "target_ber" => Target::Ber(rate),
        _ => Target::Fer(rate),
    })
}

/// The channel of a frontier, which must be the same at every rate.
fn fixed_medium(node: &Node, scope: &Scope) -> Result<Medium> {
    let sweep = Sweep::read(node, scope, None)?;
    node.require(
        sweep.custom.is_none() && !sweep.kind.is_or(),
        format!(
            "a frontier cannot search on a `{}` channel",
            sweep.kind.name()
        ),
        "use a built-in channel of one user, `bbsc`, `broadcast-z` or `broadcast-group`",
    )?;
    node.require(
        sweep.points()?.len() == 1,
        "a frontier is for one channel, not a list of them",
        "give each parameter one value, and each channel a frontier of its own",
    )?;
    let at_rate = |rate| Sweep::only(node, scope, rate);
    let (medium, at_half_rate) = (at_rate(1.0)?, at_rate(0.5)?);
    node.require(
        medium.single() == at_half_rate.single(),
        "this channel changes with the code's rate, which the frontier chooses",
        "give `esn0_db` in place of `ebn0_db`, or `mean_signal` in place of `photons_per_bit`",
    )?;
    Ok(medium)
}

impl Frontier<'_> {
    /// The pairs along the boundary, and then each user alone.
    fn of_two_users(
        &self,
        channel: Broadcast,
        templates: &[CodeTemplate],
    ) -> Result<Vec<FrontierPoint>> {
        let listed = self.fields.need("users")?.list()?;
        let mut alone = Vec::new();
        for (user, template) in templates.iter().enumerate() {
            let name = format!("{}, user {} alone", self.name, user + 1);
            let own_channel = receiver(&listed[user], channel, user);
            alone.push(self.alone(name.clone(), template.named(&name), &own_channel)?);
        }
        listed[0].require(
            templates[0].takes_density(),
            "user 1 needs a code whose density can be chosen",
            "give it `design: {}`, or a `permutation` if its channel is noiseless",
        )?;
        let is_cancelled_cleanly = matches!(channel, Broadcast::Symmetric(_));
        let solo = [0, 1].map(|user| &alone[user].users[0]);
        for (user, own) in solo.iter().enumerate() {
            listed[user].require(
                own.example.properties.corrects_errors || user == 0 && is_cancelled_cleanly,
                "this code corrects no errors, and the other user's ones will cause some",
                "give this user a `design` or a `standard`",
            )?;
        }
        let count = self
            .fields
            .optional("points", |node| node.count(1..=MAX_PAIRS))?;
        let count = count.unwrap_or(USUAL_PAIRS);
        let mut points = Vec::new();
        for number in 1..=count {
            let share = number as f64 / (count + 1) as f64;
            points.push(self.pair(number, share, channel, solo)?);
        }
        if self.fields.optional("time_sharing", Node::flag)? != Some(false) {
            points.extend(alone);
        }
        Ok(points)
    }

    /// The pair at which user 1 has about the `share` of its rate alone, and user 2 the rest of its.
    fn pair(
        &self,
        number: u64,
        share: f64,
        channel: Broadcast,
        solo: [&FrontierUser; 2],
    ) -> Result<FrontierPoint> {
        let [first, second] = channel.solo_capacities();
        let proportion = [share * first, (1.0 - share) * second];
        let info_bits = solo.map(|user| user.example.info_bits);
        let mut layers = channel.practical_layers(proportion, info_bits);
        if !solo[1].template.takes_density() {
            layers[1] = layers[1].map(|_, _| solo[1].input.density());
        }
        let layers = layers.map(|own| own.map(|_, density| significant(density, 3)));
        let inputs = layers.map(|own| own.shares());
        let expected_rates = [0, 1].map(|user| {
            let (own, density) = (channel.own_channel(user, inputs), inputs[user].density());
            own.information(density) * expected_efficiency(own, density, info_bits[user])
        });
        let name = format!("{} {number}", self.name);
        let node = self.fields.need("channel")?;
        let users = [0, 1].map(|user| {
            let mut template = solo[user]
                .template
                .named(&format!("{name} user {}", user + 1));
            template.channel = node.clone();
            template.layering = Some(layers[user]).filter(|_| template.takes_density());
            template.pair = Some((user, expected_rates));
            FrontierUser {
                template,
                example: solo[user].example.clone(),
                input: inputs[user],
            }
        });
        self.point(name, node, users.into())
    }

    /// The search for the best rate of one user, who has the channel in `node` alone.
    fn alone(
        &self,
        name: String,
        mut template: CodeTemplate,
        node: &Node,
    ) -> Result<FrontierPoint> {
        let uniform = Shares::uniform(template.symbol_bits);
        let channel: Channel = fixed_medium(node, self.scope)?.own_channel(0, &[uniform]);
        self.fields.need("channel")?.require(
            channel.capacity() >= LEAST_CAPACITY,
            format!("{channel} carries less than the limit of {LEAST_CAPACITY} bit"),
            "use a better channel",
        )?;
        template.channel = node.clone();
        let example = template.at(easy_rate(&template, channel))?;
        if !example.properties.corrects_errors
            && channel.capacity() < template.symbol_bits as f64 - 1e-9
        {
            let cause = format!("this code corrects no errors, and {channel} makes some");
            let error = node.error(cause, "give this user a `design` or a `standard`");
            return Err(error);
        }
        // At the example's low rate a design uses only one layer, which says little of its best rate.
        let chooses_layers = template.symbol_bits > 1
            && template.adjustment == Adjustment::Designed
            && !example.recipe.is_density_given();
        let input = if chooses_layers {
            channel.best_shares()
        } else {
            example.shares(template.symbol_bits)
        };
        let user = FrontierUser {
            input,
            template,
            example,
        };
        self.point(name, node, vec![user])
    }

    fn point(&self, name: String, node: &Node, users: Vec<FrontierUser>) -> Result<FrontierPoint> {
        let sweep = Sweep::read(node, self.scope, None)?;
        let longest = users.iter().map(|user| user.example.info_bits).max();
        let [test_frames, frames] = match self
            .fields
            .optional("stop", |node| simulations::stop(node, self.scope))?
        {
            Some(stop) => [stop.max_frames; 2],
            None => frontier_frames(self.target, longest.unwrap_or(1), self.scope.effort),
        };
        let decoder = self
            .decoder
            .map(|node| simulations::iterations(node, self.scope));
        let simulation = SimulationSpec {
            name,
            place: self.fields.node.place(),
            sweep: None,
            codes: Vec::new(),
            kind: sweep.kind,
            custom: None,
            points: Points::Given(sweep.points()?),
            target: Some(self.target),
            iterations: decoder.transpose()?.unwrap_or_default(),
            stop: StopRule {
                max_frames: frames,
                frame_errors: None,
                bit_errors: None,
            },
            floor: false,
            series: self.fields.optional("series", Node::name)?,
            figure: None,
            published: Published::default(),
        };
        Ok(FrontierPoint {
            frontier: self.name.clone(),
            simulation,
            medium: fixed_medium(node, self.scope)?,
            target: self.target,
            users,
            test_frames,
        })
    }
}

/// A rate that every kind of code has, and that `channel` carries unless it is very noisy.
fn easy_rate(template: &CodeTemplate, channel: Channel) -> f64 {
    match template.adjustment {
        Adjustment::Designed => significant(channel.capacity() / 3.0, 2).min(0.1),
        _ => 0.5 * template.symbol_bits as f64,
    }
}

/// The channel from the transmitter to the receiver of `user`, as a manifest writes it. Its errors
/// point at `node`.
fn receiver(node: &Node, channel: Broadcast, user: usize) -> Node {
    let text = |text: &str| node.with_text(text);
    let entries = match channel {
        Broadcast::Symmetric(p) => vec![("kind", text("bsc")), ("p", node.with_text(p[user]))],
        Broadcast::Z(p) => vec![("kind", text("z")), ("p", node.with_text(p[user]))],
        Broadcast::Group(receivers) => {
            let own = receivers[user];
            let noise = own.noise.iter().map(|p| node.with_text(p)).collect();
            vec![
                ("kind", text("group")),
                ("addition", text(own.addition.name())),
                ("noise", node.with(Value::List(noise))),
            ]
        }
    };
    let entries = entries.into_iter().map(|(key, value)| (text(key), value));
    node.with(Value::Map(entries.collect()))
}

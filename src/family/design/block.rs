//! Reads the keys of a `design:` block that all families share, into a request.

use super::keys::{DESIGN_KEYS, DESIGN_RATES, FAMILY_NAMES, REFINE_KEYS};
use super::{any, designing};
use crate::family::framing::FramingSpec;
use crate::syntax::channels::Sweep;
use crate::syntax::{Fields, Key, Node, Scope};
use nltc_core::channel::{Channel, Medium};
use nltc_core::codec::{MAX_CODEWORD_BITS, MAX_INFO_BITS};
use nltc_core::design::{Aim, Demand, Request};
use nltc_core::error::Result;
use nltc_core::modem::Signal;

const MAX_EVALUATIONS: u64 = 1_000_000_000_000;
const MAX_RUN: u64 = 1000;

/// A code's `design:` block.
pub(crate) struct DesignBlock<'a> {
    /// The block's keys, with the code's own `rate` among them.
    pub fields: Fields,
    /// The keys of its `refine`, if that is a mapping.
    pub refine: Option<Fields>,
    /// Whether the block names one family, and not `any`.
    pub is_one_family: bool,
    code: &'a Fields,
    scope: &'a Scope,
}

/// The name of the family that a `design:` block asks for.
pub(crate) fn family_of(design: &Node) -> Result<&'static str> {
    let Some(node) = design.entry("family") else {
        return Ok(FAMILY_NAMES[0]);
    };
    Ok(FAMILY_NAMES[node.choice("family", &FAMILY_NAMES)?])
}

/// Whether the named family can honour `key`, which some other families cannot.
fn honours(name: &str, key: &str) -> bool {
    designing().any(|(family, own)| family.name == name && own.exclusive_keys.contains(&key))
}

impl<'a> DesignBlock<'a> {
    /// Reads the block, and refuses the keys of any family that it does not ask for.
    pub fn read(code: &'a Fields, scope: &'a Scope) -> Result<Self> {
        let node = code.need("design")?;
        let mut fields = node.fields(&DESIGN_KEYS)?;
        fields
            .entries
            .extend(code.get("rate").map(|rate| ("rate", rate.clone())));
        let refine = match fields.get("refine") {
            Some(refine) if refine.is_map() => Some(refine.fields(&REFINE_KEYS)?),
            _ => None,
        };
        let name = family_of(node)?;
        let is_one_family = name != any::NAME;
        let context = format!("in a {name} design");
        let names = |keys: &[Key]| keys.iter().map(|key| key.name).collect::<Vec<_>>();
        for (_, other) in designing().filter(|(family, _)| is_one_family && family.name != name) {
            fields.forbid(&names(other.keys), &context)?;
            let mut exclusive = other.exclusive_keys.to_vec();
            exclusive.retain(|key| !honours(name, key));
            fields.forbid(&exclusive, &context)?;
            if let Some(refine) = &refine {
                refine.forbid(&names(other.refine_keys), &context)?;
            }
        }
        if fields.one_of(&DESIGN_RATES)?.0 != "rates" {
            fields.forbid(&["user"], "without `rates`")?;
        }
        if fields.get("channel").is_none() {
            fields.forbid(&["along"], "without a `channel`")?;
        }
        Ok(Self {
            fields,
            refine,
            is_one_family,
            code,
            scope,
        })
    }

    /// The rate of the data, unless a family's own key gives it.
    pub fn rate(&self) -> Result<f64> {
        if let Some((rates, user)) = self.rates()? {
            return Ok(rates[user]);
        }
        match self.fields.get("efficiency") {
            Some(efficiency) => self.efficient_rate(efficiency),
            None => self.read_rate(self.fields.need("rate")?),
        }
    }

    /// A rate in data bits for each symbol, which is above 1 only on a larger alphabet.
    fn read_rate(&self, node: &Node) -> Result<f64> {
        let rate = node.number()?;
        let most = self.symbol_bits().unwrap_or(1);
        if most == 1 {
            return node.share("a rate");
        }
        node.require(
            rate > 0.0 && rate < most as f64,
            format!("{rate} is not a rate for symbols of {most} bits"),
            format!("use a value above 0 and below {most}"),
        )?;
        Ok(rate)
    }

    /// The bits in one symbol of the block's channel.
    pub fn symbol_bits(&self) -> Result<usize> {
        Ok(self.channel()?.0.kind.symbol_bits())
    }

    /// The request for a code of data rate `rate`. If the block names no channel, the design is for
    /// one of the same kind as `usual`.
    pub fn request(&self, rate: f64, usual: Channel) -> Result<Request> {
        let info_bits = self.info_bits()?;
        self.request_for(rate, |rate| self.aim(info_bits, rate, usual))
    }

    /// The same, where `aim_at` gives the aim for a rate.
    pub fn request_for(&self, rate: f64, aim_at: impl Fn(f64) -> Result<Aim>) -> Result<Request> {
        let fields = &self.fields;
        let info_bits = self.info_bits()?;
        let request = Request::new(info_bits, rate, aim_at)?;
        // The family refuses a longer codeword, in its own terms.
        let sent_bits = MAX_CODEWORD_BITS.min((info_bits as f64 / rate).round() as usize);
        let framing = FramingSpec::read(self.code)?.around(sent_bits, request.aim.density, None);
        let sync_word = self.code.get("sync").and_then(|sync| sync.entry("word"));
        Ok(Request {
            framing: self.code.node.blame(framing)?,
            is_channel_estimated: self.is_channel_open()?,
            is_sync_given: sync_word.is_some(),
            target_fer: fields.optional("target_fer", target_fer)?,
            max_run: fields.optional("max_run", |node| Ok(node.count(1..=MAX_RUN)? as usize))?,
            effort: self.scope.effort,
            evaluations: self.evaluations()?,
            seed: fields
                .optional("seed", Node::seed)?
                .unwrap_or(self.scope.seed),
            ..request
        })
    }

    /// The budget that `refine` gives, if any.
    fn evaluations(&self) -> Result<Option<u64>> {
        let Some(refine) = &self.refine else {
            let is_refined = self.fields.optional("refine", Node::flag)?;
            return Ok((is_refined == Some(false)).then_some(0));
        };
        evaluations(refine, self.scope)
    }

    pub fn density(&self) -> Result<Option<f64>> {
        self.fields
            .optional("density", |node| node.share("a density"))
    }

    /// Both users' rates on a broadcast channel, and the index of this code's user.
    pub fn rates(&self) -> Result<Option<([f64; 2], usize)>> {
        self.fields.optional("rates", |node| {
            let [first, second] = node.pair("rates, one for each user")?;
            let user = self.fields.optional("user", |node| node.count(1..=2))?;
            let rates = [self.read_rate(first)?, self.read_rate(second)?];
            Ok((rates, user.map_or(0, |user| user as usize - 1)))
        })
    }

    pub fn info_bits(&self) -> Result<usize> {
        let node = self.code.need("info_bits")?;
        Ok(node.count(1..=MAX_INFO_BITS as u64)? as usize)
    }

    /// The block's channel, its parameters' values, and the index of any parameter that it leaves out.
    fn channel(&self) -> Result<(Sweep, Vec<f64>, Option<usize>)> {
        let along = self.fields.get("along");
        let sweep = Sweep::read(self.fields.need("channel")?, self.scope, along)?;
        let (values, free) = sweep.one_point(along)?;
        Ok((sweep, values, free))
    }

    /// Whether the block has a channel that leaves out a parameter.
    fn is_channel_open(&self) -> Result<bool> {
        Ok(self.fields.get("channel").is_some() && self.channel()?.2.is_some())
    }

    fn demand(&self, rate: f64) -> Result<Demand> {
        let both_rates = |(mut rates, user): ([f64; 2], usize)| {
            rates[user] = rate;
            rates
        };
        Ok(Demand {
            info_bits: self.info_bits()?,
            rate,
            rates: self.rates()?.map(both_rates),
            density: self.density()?,
            target_fer: self.fields.optional("target_fer", target_fer)?,
        })
    }

    /// The block's channel for a code of rate `rate`, on which a given Eb/N0 depends. If it leaves
    /// out a parameter, this is the worst channel on which such a code is expected to work.
    pub fn medium(&self, rate: f64) -> Result<Medium> {
        let (sweep, values, free) = self.channel()?;
        let signal = Signal {
            rate,
            ..Signal::UNCODED
        };
        sweep.node.blame(match free {
            Some(free) => self.demand(rate)?.worst_medium(sweep.kind, &values, free),
            None => sweep.kind.at(&values, signal),
        })
    }

    fn efficient_rate(&self, efficiency: &Node) -> Result<f64> {
        efficiency.require(
            !self.is_channel_open()?,
            "`efficiency` is a share of what the channel carries, but the channel lacks a value",
            "give the channel all its values, or give a `rate` in place of `efficiency`",
        )?;
        let whole = self.medium(1.0)?.single();
        let (Some(channel), true) = (whole, whole == self.medium(0.5)?.single()) else {
            return Err(efficiency.error(
                "`efficiency` needs a one-user channel that does not depend on the rate",
                "give a `rate`, or `esn0_db` in place of `ebn0_db`, or `mean_signal` in place of `photons_per_bit`",
            ));
        };
        Ok(Aim::efficient_rate(
            &channel,
            efficiency.share("an efficiency")?,
            self.density()?,
        ))
    }

    pub fn aim(&self, info_bits: usize, rate: f64, usual: Channel) -> Result<Aim> {
        let fields = &self.fields;
        let density = self.density()?;
        let rates = self.rates()?;
        if fields.get("channel").is_none() && rates.is_none() {
            let fix = "give a `density`, a `channel`, or both";
            let missing = || fields.node.error("the design has nothing to aim at", fix);
            return Ok(Aim::nominal(usual, rate, density.ok_or_else(missing)?));
        }
        let node = fields.need("channel")?;
        let aim = match (self.medium(rate)?, rates) {
            (Medium::Broadcast(channel), Some((mut rates, user))) => {
                rates[user] = rate;
                fields
                    .need("rates")?
                    .blame(Aim::broadcast(channel, rates, user, info_bits, density))?
            }
            (Medium::Broadcast(_), None) | (_, Some(_)) => {
                return Err(node.error(
                    "`rates` and a broadcast channel go together",
                    "give `rates: [r1, r2]` for a broadcast channel, and `rate` for any other",
                ));
            }
            (Medium::Single(channel), None) => {
                let channel = node.blame(self.demand(rate)?.design_channel(channel))?;
                Aim::single(channel, rate, density)
            }
            (Medium::OrMac { users }, None) => Aim::or_channel(users, rate, density),
        };
        node.blame(aim.checked())
    }
}

/// The budget of a search at the scope's effort, if its keys give one.
pub(crate) fn evaluations(search: &Fields, scope: &Scope) -> Result<Option<u64>> {
    let budget = |node: &Node| node.count(0..=MAX_EVALUATIONS);
    search.optional("evaluations", |node| node.by_effort(scope.effort, budget))
}

fn target_fer(node: &Node) -> Result<f64> {
    let fer = node.share("a frame error rate")?;
    let cause = format!("a design cannot aim at a FER of {fer}");
    node.require((1e-15..=0.1).contains(&fer), cause, "use 1e-15 to 0.1")?;
    Ok(fer)
}

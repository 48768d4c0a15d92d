//! A frontier's kind of code: a code's keys without its rate, which a search supplies.

use super::{codes, inherit};
use crate::family::{self, CodeSpec, LineCode};
use crate::formats::escape;
use crate::syntax::{Node, Scope, Value, Variant};
use nltc_core::error::Result;
use nltc_core::family::check_alphabet;
use nltc_core::modem::Layering;
use nltc_core::numeric::significant;
use std::sync::Arc;

/// The keys that fix a rate, in a code or in its `design`.
const RATE_KEYS: [&str; 6] = [
    "rate",
    "matched_bits",
    "bits",
    "rates",
    "user",
    "efficiency",
];

/// How a code takes its rate and its density.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Adjustment {
    /// Its `design` takes both.
    Designed,
    /// The mapping under this key takes the density, and the rate follows.
    Density(&'static str),
    /// It takes a `rate`, and has a density of its own.
    Rate,
    /// It has a rate and a density of its own.
    Fixed,
}

impl Adjustment {
    fn takes_density(self) -> bool {
        matches!(self, Self::Designed | Self::Density(_))
    }
}

/// One user's kind of code, at one point of a frontier.
#[derive(Clone, Debug)]
pub(crate) struct CodeTemplate {
    pub name: String,
    pub adjustment: Adjustment,
    /// The channel that a design is made for, as a manifest writes it.
    pub(super) channel: Node,
    /// The bits in one symbol of that channel.
    pub symbol_bits: usize,
    /// The layers' densities to ask for, unless the code or its design chooses them. A binary code has
    /// one layer.
    pub(super) layering: Option<Layering>,
    /// On a broadcast channel, this user's index and both users' expected rates.
    pub(super) pair: Option<(usize, [f64; 2])>,
    variant: Variant,
    scope: Arc<Scope>,
}

impl CodeTemplate {
    /// Reads a user's keys. If `is_shared`, the frontier chooses the density too.
    pub(super) fn read(
        node: &Node,
        channel: &Node,
        symbol_bits: usize,
        is_shared: bool,
        scope: &Arc<Scope>,
    ) -> Result<Self> {
        let Ok([mut variant]) = <[Variant; 1]>::try_from(inherit::variants("", node, scope)?)
        else {
            let fix = "remove the `sweep`, and give each kind of code a frontier of its own";
            return Err(node.error("a frontier's user has one kind of code, not several", fix));
        };
        let family = family::of(&variant.fields, scope)?;
        let (adjustment, key) = match (variant.fields.get("design"), family.rate_from_density) {
            (Some(_), _) => (Adjustment::Designed, "design"),
            (None, Some(key)) => (Adjustment::Density(key), key),
            (None, None) if (family.has_fixed_rate)(&variant.fields) => (Adjustment::Fixed, ""),
            (None, None) => (Adjustment::Rate, ""),
        };
        let mut chosen = [&RATE_KEYS[..], &["channel"]].concat();
        if adjustment.takes_density() && (is_shared || adjustment != Adjustment::Designed) {
            chosen.extend(["density", "weight"]);
        }
        if is_shared && adjustment == Adjustment::Designed {
            chosen.extend(["densities", "labels"]);
        }
        let own_mapping = node.entry(key).into_iter();
        for mapping in own_mapping.chain([node]) {
            if let Some(name) = chosen.iter().find(|name| mapping.has_any(&[name])) {
                let cause = format!("the frontier chooses each code's `{name}`");
                return Err(mapping.error(cause, format!("remove `{name}`")));
            }
        }
        // A rate or a density that is only inherited gives way to the frontier's.
        let fields = &mut variant.fields;
        fields.entries.retain(|(name, _)| !chosen.contains(name));
        if let Some(mapping) = fields.get(key) {
            fields.set(key, mapping.without(&chosen));
        }
        Ok(Self {
            name: String::new(),
            adjustment,
            channel: channel.clone(),
            symbol_bits,
            layering: None,
            pair: None,
            variant,
            scope: scope.clone(),
        })
    }

    /// This template for the code of a point, whose name is made of `words`.
    pub(super) fn named(&self, words: &str) -> Self {
        Self {
            name: escape::slug(words),
            ..self.clone()
        }
    }

    /// Whether the densities of the code's symbols can be chosen. On a larger alphabet, only a design has
    /// layers to choose them for.
    pub fn takes_density(&self) -> bool {
        self.adjustment == Adjustment::Designed
            || self.adjustment.takes_density() && self.symbol_bits == 1
    }

    /// Whether the code or its density fixes the rate, so that there is no rate to search for.
    pub fn has_fixed_rate(&self) -> bool {
        matches!(self.adjustment, Adjustment::Density(_) | Adjustment::Fixed)
    }

    /// The code of this rate. If the rate is fixed, `rate` is not used.
    pub fn at(&self, rate: f64) -> Result<CodeSpec> {
        let mut variant = self.variant.clone();
        let node = &self.variant.fields.node;
        // The code beneath a line code has two channel uses for each bit. Where one erasure channel
        // would carry `rate`, those two together carry this.
        let rate = match LineCode::is_in(&variant.fields)? {
            true => rate * (2.0 - rate / self.symbol_bits as f64),
            false => rate,
        };
        let setting = match self.adjustment {
            Adjustment::Designed => Some(("design", self.design(rate)?)),
            Adjustment::Density(key) => {
                let density = self.layering.map_or(0.5, |own| own.densities()[0]);
                let density = node.with_text(density);
                let mapping = variant.fields.need(key)?;
                Some((key, mapping.with_entry("density", density)?))
            }
            Adjustment::Rate => Some(("rate", node.with_text(rate / self.symbol_bits as f64))),
            Adjustment::Fixed => None,
        };
        if let Some((key, value)) = setting {
            variant.fields.set(key, value);
            variant.own.push(key);
        }
        if let Some(layering) = self.layering.filter(|_| self.symbol_bits > 1) {
            let labels = Vec::from(layering.labels).into_iter();
            let labels = labels.map(|symbol| node.with_text(symbol)).collect();
            variant.fields.set("labels", node.with(Value::List(labels)));
        }
        let mut spec = codes::read(self.name.clone(), node.place(), variant, &self.scope)?;
        node.blame(check_alphabet(spec.symbol_bits(), self.symbol_bits))?;
        spec.basis.is_searched = true;
        Ok(spec)
    }

    fn design(&self, rate: f64) -> Result<Node> {
        let given = self.variant.fields.need("design")?;
        let mut design = given.with_entry("channel", self.channel.clone())?;
        if let Some(layering) = self.layering {
            let densities = layering.densities().iter().map(|own| given.with_text(own));
            design = match <[Node; 1]>::try_from(Vec::from_iter(densities)) {
                Ok([density]) => design.with_entry("density", density)?,
                Err(all) => design.with_entry("densities", given.with(Value::List(all)))?,
            };
        }
        let Some((user, mut rates)) = self.pair else {
            return design.with_entry("rate", given.with_text(rate));
        };
        rates[user] = rate;
        let rates = rates.map(|rate| given.with_text(significant(rate, 4)));
        design = design.with_entry("rates", given.with(Value::List(rates.into())))?;
        design.with_entry("user", given.with_text(user + 1))
    }
}

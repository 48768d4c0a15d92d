//! A layered code's `design:` block. Each layer's code is read from keys that the design writes for
//! it, so it may be of any family.

use super::facts::Finished;
use super::{FAMILY, build_layer, labels, outline_of, read_layer, slowest};
use crate::engine::Engine;
use crate::family::design::{Cached, DesignBlock, any, designing};
use crate::family::{CodeSpec, DESIGN_KEYS, Outline, Product, Recipe};
use crate::syntax::{Fields, Node, Scope, Value, Variant};
use nltc_core::channel::Medium;
use nltc_core::design::Aim;
use nltc_core::error::{Error, Kind, Result, within};
use nltc_core::family::Code;
use nltc_core::family::layered::{LayerAim, LayeredDesigner};
use nltc_core::modem::{Labels, Layering, Shares};
use nltc_core::numeric::significant;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The family of the layers, unless the code names another or has a key that only another takes. It
/// reaches any density and rate, and is quick to design.
const USUAL_FAMILY: &str = "polar";
/// The keys of a design that are about the whole code, and that each layer gets a value of its own for.
const OF_WHOLE_DESIGN: [&str; 8] = [
    "rate",
    "rates",
    "user",
    "efficiency",
    "density",
    "densities",
    "channel",
    "along",
];
/// The keys of a design that apply both to the whole code and to its layers.
const OF_BOTH: [&str; 3] = ["target_fer", "refine", "seed"];
/// The keys of a code that its layers do not take from it.
const OF_WHOLE_CODE: [&str; 4] = ["info_bits", "rate", "labels", "published"];

/// The keys of each layer's code, without its size, its density and its channel.
#[derive(Debug)]
struct Templates {
    /// `None` for a layer that is to have no code.
    layers: Vec<Option<Variant>>,
    /// The whole code's `design`.
    design: Node,
    /// The FER that each layer is designed for.
    target_fer: Option<f64>,
    scope: Scope,
}

#[derive(Debug)]
struct LayeredDesign {
    designer: LayeredDesigner,
    templates: Templates,
    /// Each layer's code, at about the size that it will have.
    examples: Vec<CodeSpec>,
    is_density_given: bool,
}

pub(super) fn read(variant: &Variant, scope: &Scope, warnings: &mut Vec<Error>) -> Result<Outline> {
    let node = variant.fields.need("design")?;
    // With `any`, the block accepts every family's keys. The layers' own families then check them.
    let mut code = variant.fields.clone();
    code.set(
        "design",
        node.with_entry("family", node.with_text(any::NAME))?,
    );
    let block = DesignBlock::read(&code, scope)?;
    code.forbid(&["sync", "pad"], "in a layered code")?;
    block
        .fields
        .forbid(&["max_run", "bits"], "in a layered design")?;
    let symbol_bits = block.symbol_bits()?;
    block.fields.need("channel")?.require(
        symbol_bits > 1,
        "a layered design needs a channel of 4 or 8 symbols",
        "use `pam`, `group` or `broadcast-group`, or design a binary code",
    )?;
    let rate = block.rate()?;
    let (aim, required) = aim(&code, &block, rate)?;
    let request = block.request_for(rate, |_| Ok(aim))?;
    let layers = layer_templates(variant, symbol_bits)?;
    let target_fer = request.target_fer.map(|fer| fer / symbol_bits as f64);
    let templates = Templates {
        layers,
        design: node.clone(),
        target_fer: target_fer.map(|fer| significant(fer.max(1e-15), 3)),
        scope: scope.clone(),
    };
    let labels = labels(&code, symbol_bits)?.unwrap_or(Labels::natural(symbol_bits));
    let (layering, free) = templates.layering(required, labels)?;
    let designer = node.blame(LayeredDesigner::new(request, layering, &free))?;
    let examples = RefCell::new(BTreeMap::new());
    let outline = node.blame(designer.outline(&|aim| {
        let (spec, code) = templates.read(aim)?;
        examples.borrow_mut().insert(aim.layer, spec);
        Ok(code)
    }))?;
    let design = LayeredDesign {
        designer,
        templates,
        examples: examples.into_inner().into_values().collect(),
        is_density_given: required.is_some(),
    };
    Ok(outline_of(design, outline, warnings))
}

/// The whole code's aim, and the layers that it must have if their densities are not left to the design.
fn aim(code: &Fields, block: &DesignBlock, rate: f64) -> Result<(Aim, Option<Layering>)> {
    let fields = &block.fields;
    let channel = fields.need("channel")?;
    let symbol_bits = block.symbol_bits()?;
    let labels = labels(code, symbol_bits)?;
    let own_labels = labels.unwrap_or(Labels::natural(symbol_bits));
    let given = given_layering(block, own_labels)?;
    let info_bits = block.info_bits()?;
    if let (Medium::Broadcast(broadcast), Some((rates, user))) =
        (block.medium(rate)?, block.rates()?)
    {
        let planned = broadcast.design_layers(rates, info_bits);
        let mut layers = fields.need("rates")?.blame(planned)?;
        if given.is_none() && user == 0 {
            code.forbid(&["labels"], "for user 1 without its `densities`")?;
            layers[0] = layers[0].map(|_, density| significant(density, 3));
        } else {
            layers[user] = given.unwrap_or(Layering::new(own_labels, |_| 0.5));
        }
        let aim = Aim::superposed(broadcast, rate, user, layers.map(|own| own.shares()));
        return Ok((channel.blame(aim.checked())?, Some(layers[user])));
    }
    let aim = block.aim(info_bits, rate, Aim::usual_channel())?;
    if let Some(layering) = given {
        channel.blame(aim.at_shares(layering.shares()).checked())?;
    }
    Ok((aim, given))
}

/// The layers that the design's `densities` or its `density` give.
fn given_layering(block: &DesignBlock, labels: Labels) -> Result<Option<Layering>> {
    let Some(node) = block.fields.get("densities") else {
        let with_density = |density| Layering::with_density(labels, density);
        return Ok(block.density()?.map(with_density));
    };
    block.fields.forbid(&["density"], "beside `densities`")?;
    let density = |node: &Node| {
        let density = node.number()?;
        let cause = format!("a layer cannot have density {density}");
        let fix = "use a value below 1, or 0 for a layer without a code";
        node.require((0.0..1.0).contains(&density), cause, fix)?;
        Ok(density)
    };
    let densities: Vec<f64> = node.list()?.iter().map(density).collect::<Result<_>>()?;
    let wanted = labels.symbol_bits();
    node.require(
        densities.len() == wanted,
        format!(
            "this channel takes {wanted} layers, not {}",
            densities.len()
        ),
        "give one density for each layer",
    )?;
    Ok(Some(Layering::new(labels, |layer| densities[layer])))
}

/// The keys of each layer's code. They are the code's `layers`, or else its own other keys.
fn layer_templates(variant: &Variant, count: usize) -> Result<Vec<Option<Variant>>> {
    let code = &variant.fields;
    let design = code.need("design")?;
    let Some(node) = code.get("layers") else {
        let mut layer = variant.clone();
        let entries = &mut layer.fields.entries;
        entries.retain(|(name, _)| !OF_WHOLE_CODE.contains(name));
        layer.fields.set("design", with_family(&layer.fields)?);
        return Ok(vec![Some(layer); count]);
    };
    let mut of_layers: Vec<&str> = DESIGN_KEYS.iter().map(|key| key.name).collect();
    of_layers.retain(|name| !OF_WHOLE_DESIGN.contains(name) && !OF_BOTH.contains(name));
    let misplaced = without_own_family(design).fields(&DESIGN_KEYS)?;
    let misplaced = misplaced.forbid(&of_layers, "beside `layers`");
    misplaced.map_err(|error| error.with_fix("move it into the `design` of a layer"))?;
    let mut layers = variant.layers.clone();
    for layer in layers.iter_mut().flatten() {
        let context = "in a layer of a design, which chooses it";
        let own = ["info_bits", "rate"]
            .into_iter()
            .filter(|key| layer.is_own(key));
        layer.fields.forbid(&Vec::from_iter(own), context)?;
        layer.fields.entries.retain(|(name, _)| *name != "rate");
        if let Some(design) = layer.fields.get("design") {
            if layer.is_own("design") {
                design
                    .fields(&DESIGN_KEYS)?
                    .forbid(&OF_WHOLE_DESIGN, context)?;
            }
            layer.fields.set("design", with_family(&layer.fields)?);
        }
    }
    if node.list().is_err() {
        layers = vec![layers[0].clone(); count];
    }
    node.require(
        layers.len() == count,
        format!("this channel takes {count} layers, not {}", layers.len()),
        "list a kind of code for each layer, or give one for all without a list",
    )?;
    Ok(layers)
}

/// A `design` without `family: layered`, which says nothing of its layers.
fn without_own_family(design: &Node) -> Node {
    match design.entry("family") {
        Some(name) if name.choice("", &[FAMILY.name]).is_ok() => design.without(&["family"]),
        _ => design.clone(),
    }
}

/// A layer's `design`, with the usual family if it names none and that family takes all its keys.
fn with_family(code: &Fields) -> Result<Node> {
    let design = without_own_family(code.need("design")?);
    let is_given = |name: &str| {
        let in_refine = design.entry("refine").and_then(|own| own.entry(name));
        code.get(name)
            .or(design.entry(name))
            .or(in_refine)
            .is_some()
    };
    let keys_of = |is_usual: bool| {
        let families = designing().filter(move |own| (own.0.name == USUAL_FAMILY) == is_usual);
        let keys = families.flat_map(|(family, own)| [family.keys, own.keys, own.refine_keys]);
        keys.flatten().map(|key| key.name)
    };
    let is_foreign = |name: &str| is_given(name) && keys_of(true).all(|own| own != name);
    if is_given("family") || keys_of(false).any(is_foreign) {
        return Ok(design);
    }
    design.with_entry("family", design.with_text(USUAL_FAMILY))
}

impl Templates {
    /// The layers' densities, and the layers whose densities the design may choose. A layer that is not
    /// designed has density ½.
    fn layering(
        &self,
        required: Option<Layering>,
        labels: Labels,
    ) -> Result<(Layering, Vec<usize>)> {
        let fixed_density = |layer: usize| match &self.layers[layer] {
            Some(own) if own.fields.get("design").is_some() => None,
            Some(_) => Some(0.5),
            None => Some(0.0),
        };
        let Some(required) = required else {
            let free = (0..self.layers.len()).filter(|&layer| fixed_density(layer).is_none());
            let layering = Layering::new(labels, |layer| fixed_density(layer).unwrap_or(0.5));
            return Ok((layering, free.collect()));
        };
        for (layer, &density) in required.densities().iter().enumerate() {
            if let Some(own) = &self.layers[layer] {
                own.fields.node.require(
                    density == 0.0
                        || fixed_density(layer).is_none_or(|fixed| (fixed - density).abs() < 1e-9),
                    format!(
                        "layer {} needs density {density:.4}, and this code has 0.5",
                        layer + 1
                    ),
                    "give it `design: {}`",
                )?;
            }
        }
        let kept = |layer: usize, density| self.layers[layer].as_ref().map_or(0.0, |_| density);
        Ok((required.map(kept), Vec::new()))
    }

    /// The code of one layer, and its outline.
    fn read(&self, aim: &LayerAim) -> Result<(CodeSpec, Code)> {
        let template = self.layers[aim.layer].clone();
        let mut layer = template.expect("a layer without a code has density 0");
        let node = &self.design;
        layer.fields.set("info_bits", node.with_text(aim.info_bits));
        match layer.fields.get("design") {
            Some(design) => layer.fields.set("design", self.design_for(design, aim)?),
            None => layer.fields.set("rate", node.with_text(aim.rate)),
        }
        read_layer(&layer, &self.scope).map_err(|error| blamed_on(aim, error))
    }

    /// A layer's own `design`, with the keys that follow from the whole code's.
    fn design_for(&self, own: &Node, aim: &LayerAim) -> Result<Node> {
        let node = &self.design;
        let list = |items: Vec<Node>| node.with(Value::List(items));
        let row = |row: &Vec<f64>| list(row.iter().map(|p| node.with_text(p)).collect());
        let channel = node
            .with(Value::Map(Vec::new()))
            .with_entry("kind", node.with_text("matrix"))?
            .with_entry("rows", list(aim.rows.iter().map(row).collect()))?;
        let mut design = own
            .without(&OF_WHOLE_DESIGN)
            .with_entry("channel", channel)?
            .with_entry("rate", node.with_text(aim.rate))?
            .with_entry("density", node.with_text(aim.density))?;
        if let Some(fer) = self.target_fer {
            design = design.with_entry("target_fer", node.with_text(fer))?;
        }
        for key in OF_BOTH {
            if let (None, Some(value)) = (design.entry(key), node.entry(key)) {
                design = design.with_entry(key, value.clone())?;
            }
        }
        Ok(design)
    }
}

/// Says which layer an error is about. A refusal's advice is about that layer's rate, which the user
/// did not choose, so it is replaced.
fn blamed_on(aim: &LayerAim, error: Error) -> Error {
    let layer = format!(
        "layer {}, of {} bits at rate {:.4} and density {}",
        aim.layer + 1,
        aim.info_bits,
        aim.rate,
        aim.density
    );
    let error = match error.kind() {
        Kind::Failure => error,
        Kind::Refused => {
            error.with_fix("use a lower rate, a longer frame, or layers of another family")
        }
        _ => return error,
    };
    within(error, Some(layer))
}

impl Recipe for LayeredDesign {
    fn build(self: Arc<Self>, spec: &CodeSpec, engine: &Engine) -> Result<Box<dyn Product>> {
        let outline = |aim: &LayerAim| Ok(self.templates.read(aim)?.1);
        let build = |aim: &LayerAim| {
            let (layer, _) = self.templates.read(aim)?;
            build_layer(&layer, aim.layer, spec, engine).map_err(|error| blamed_on(aim, error))
        };
        let cache = Cached {
            engine,
            name: &spec.name,
        };
        let code = self.designer.design(&outline, &build, &cache);
        Ok(Box::new(Finished {
            code: self.templates.design.blame(code)?,
            request: Some(self.designer.request.clone()),
        }))
    }

    fn is_designed(&self) -> bool {
        true
    }

    fn is_density_given(&self) -> bool {
        self.is_density_given
    }

    fn data_bits_per_second(&self) -> f64 {
        slowest(&self.layers())
    }

    fn layers(&self) -> Vec<&CodeSpec> {
        self.examples.iter().collect()
    }

    fn shares(&self) -> Option<Shares> {
        Some(self.designer.layering.shares())
    }
}

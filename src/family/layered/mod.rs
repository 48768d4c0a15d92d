//! Layered codes, whose symbols take one bit from each of several binary codes of any family.

mod design;
mod facts;

use super::design::{DESIGN, LAYERED};
use super::line_code::LINE_CODE;
use super::{Basis, CodeFamily, CodeSpec, Export, Exportable, Outline, Product, Recipe};
use crate::engine::Engine;
use crate::formats::code_file::FileKeys;
use crate::syntax::Shape::{Any, Count, List, Number};
use crate::syntax::keys::key;
use crate::syntax::{Fields, Node, Scope, Variant};
use facts::Finished;
use nltc_core::channel::ChannelKind;
use nltc_core::codec::BlockCode;
use nltc_core::error::{Error, Result};
use nltc_core::family::Code;
use nltc_core::family::layered::LayeredCode;
use nltc_core::modem::{Labels, Layering, MOST_SYMBOL_BITS, Shares};
use std::sync::Arc;

/// What a manifest writes in place of the code of a layer that sends only zeros.
pub(crate) const NO_CODE: &str = "none";

#[rustfmt::skip]
pub(super) const FAMILY: CodeFamily = CodeFamily {
    keys: &[
        key("layers", Any, "A layered code's binary codes, in the order of decoding. Beside a design, the kind of code for them."),
        key("labels", List(&Count), "The symbol for each value of the layers' bits, with the first layer's as the lowest bit."),
        key("info_bits", Count, "The information bits in a frame."),
        DESIGN,
        key("rate", Number, "The rate of a designed code."),
    ],
    origins: &["layers"],
    tied_to_origin: &["labels"],
    has_fixed_rate: |_| true,
    ..CodeFamily::new(LAYERED, read)
};

/// Whether a code has layers, or a design that only a layered code can meet.
pub(super) fn is_asked_for(fields: &Fields, scope: &Scope) -> bool {
    let has_larger_alphabet = |channel: &Node| {
        let channel = channel.look_up(&scope.channels).unwrap_or(channel);
        let name = channel.entry("kind")?.text().ok()?.to_ascii_lowercase();
        Some(ChannelKind::named(&name).any(ChannelKind::has_larger_alphabet))
    };
    let needs_layers = |design: &Node| {
        design.has_any(&["densities"])
            || design.entry("channel").and_then(has_larger_alphabet) == Some(true)
    };
    fields.get("layers").is_some() || fields.get("design").is_some_and(needs_layers)
}

fn read(variant: &Variant, scope: &Scope, warnings: &mut Vec<Error>) -> Result<Outline> {
    let code = &variant.fields;
    refuse_line_code(code)?;
    if code.get("design").is_some() {
        return design::read(variant, scope, warnings);
    }
    code.forbid(&["rate"], "for given layers, which set the rate")?;
    let node = code.need("layers")?;
    let count = variant.layers.len();
    node.require(
        (2..=MOST_SYMBOL_BITS).contains(&count),
        format!("a layered code cannot have {count} layers"),
        "list 2 codes for 4 symbols, or 3 for 8",
    )?;
    let mut layers = Vec::new();
    let mut outlines = Vec::new();
    for layer in &variant.layers {
        let read = layer.as_ref().map(|own| read_layer(own, scope));
        let (spec, outline) = read.transpose()?.unzip();
        layers.push(spec);
        outlines.push(outline);
    }
    let labels = labels(code, count)?.unwrap_or(Labels::natural(count));
    let outline = node.blame(LayeredCode::new(outlines, labels))?;
    if let Some(given) = code.get("info_bits")
        && given.count(0..=u64::MAX)? != outline.info_bits() as u64
    {
        let cause = format!("the layers hold {} bits of data", outline.info_bits());
        return Err(given.error(cause, "give that number, or remove `info_bits`"));
    }
    let density = |layer: usize| {
        let share = |spec: &CodeSpec| spec.codeword_bits as f64 / outline.symbols() as f64;
        let spec: Option<&CodeSpec> = layers[layer].as_ref();
        spec.map_or(0.0, |spec| spec.density * share(spec))
    };
    let layering = Layering::new(labels, density);
    Ok(outline_of(
        GivenLayers { layers, layering },
        outline,
        warnings,
    ))
}

fn refuse_line_code(fields: &Fields) -> Result<()> {
    let line_code = fields.get(LINE_CODE.name);
    match line_code.filter(|node| !node.is_any_of(&["none"])) {
        Some(_) => fields.forbid(&[LINE_CODE.name], "in a layered code"),
        None => Ok(()),
    }
}

/// Reads one layer's code. The caller gives it its name.
fn read_layer(layer: &Variant, scope: &Scope) -> Result<(CodeSpec, Code)> {
    refuse_line_code(&layer.fields)?;
    super::read(String::new(), layer.fields.node.place(), layer, scope)
}

/// Builds the code of the layer at index `layer` of the code `whole`.
fn build_layer(spec: &CodeSpec, layer: usize, whole: &CodeSpec, engine: &Engine) -> Result<Code> {
    let spec = CodeSpec {
        name: format!("{}, layer {}", whole.name, layer + 1),
        ..spec.clone()
    };
    Ok(spec.recipe.clone().build(&spec, engine)?.code())
}

/// The code's `labels`, if it gives any.
fn labels(code: &Fields, symbol_bits: usize) -> Result<Option<Labels>> {
    code.optional("labels", |node| {
        let symbols = 1 << symbol_bits;
        let symbol = |node: &Node| node.count(0..=symbols - 1);
        let given: Vec<u64> = node.list()?.iter().map(symbol).collect::<Result<_>>()?;
        node.require(
            given.len() as u64 == symbols,
            format!(
                "{symbol_bits} layers have {symbols} labels, not {}",
                given.len()
            ),
            format!("list each of 0 to {} once", symbols - 1),
        )?;
        node.blame(Labels::new(&given))
    })
}

/// The outline of a layered code, which takes its basis and its warnings from the layers of `recipe`.
fn outline_of(
    recipe: impl Recipe + 'static,
    code: LayeredCode,
    warnings: &mut Vec<Error>,
) -> Outline {
    let layers = recipe.layers();
    let any = |has: fn(Basis) -> bool| layers.iter().any(|spec| has(spec.basis));
    let basis = Basis {
        is_searched: recipe.is_designed() || any(|own| own.is_searched),
        is_constructed: any(|own| own.is_constructed),
        has_standard_puncturing: any(|own| own.has_standard_puncturing),
    };
    warnings.extend(layers.iter().flat_map(|spec| spec.warnings.clone()));
    let of_layers: u64 = layers.iter().map(|spec| spec.decoder_bytes).sum();
    Outline {
        density: recipe.shares().map_or(0.5, |shares| shares.density()),
        decoder_bytes: of_layers.max(code.decoder_bytes()),
        basis,
        code: code.into(),
        recipe: Arc::new(recipe),
    }
}

/// The speed of the slowest of these layers.
fn slowest(layers: &[&CodeSpec]) -> f64 {
    let speeds = layers.iter().map(|own| own.recipe.data_bits_per_second());
    speeds.fold(f64::INFINITY, f64::min)
}

#[derive(Debug)]
struct GivenLayers {
    layers: Vec<Option<CodeSpec>>,
    layering: Layering,
}

impl Recipe for GivenLayers {
    fn build(self: Arc<Self>, spec: &CodeSpec, engine: &Engine) -> Result<Box<dyn Product>> {
        let mut codes = Vec::new();
        for (layer, own) in self.layers.iter().enumerate() {
            let built = own
                .as_ref()
                .map(|own| build_layer(own, layer, spec, engine));
            codes.push(built.transpose()?);
        }
        Ok(Box::new(Finished {
            code: LayeredCode::new(codes, self.layering.labels)?,
            request: None,
        }))
    }

    fn is_designed(&self) -> bool {
        self.layers().iter().any(|own| own.recipe.is_designed())
    }

    fn data_bits_per_second(&self) -> f64 {
        slowest(&self.layers())
    }

    fn is_cacheable(&self) -> bool {
        self.layers().iter().all(|own| own.recipe.is_cacheable())
    }

    fn layers(&self) -> Vec<&CodeSpec> {
        self.layers.iter().flatten().collect()
    }

    fn shares(&self) -> Option<Shares> {
        Some(self.layering.shares())
    }
}

impl Exportable for LayeredCode {
    fn file_keys(&self) -> Result<FileKeys> {
        let mut layers = Vec::new();
        for layer in self.layers() {
            let keys = layer.as_ref().map(|own| super::exportable(own).file_keys());
            layers.push(match keys.transpose()? {
                Some(keys) => serde_yaml::to_value(keys).expect("plain data serialises"),
                None => NO_CODE.into(),
            });
        }
        let labels = Some(self.labels()).filter(|&own| own != Labels::natural(self.symbol_bits()));
        Ok(FileKeys::file(7)
            .with("info_bits", self.info_bits())
            .with("labels", labels)
            .with("layers", layers))
    }

    fn file_notation(&self) -> &'static str {
        "Each layer has the keys of a code file of its own, and the first is decoded first"
    }

    fn export(&self, _: &Export) -> Result<String> {
        Err(Error::new(
            "nltc writes no table and no C for a layered code",
            "take its code file, as `--format yaml` gives it; each entry of its `layers` is a code file too",
        ))
    }
}

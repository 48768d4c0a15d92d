//! A manifest's codes.

use super::body::{Body, ORIGINS};
use super::design::DesignSpec;
use super::frame::Repeats;
use super::inherit::Variant;
use super::parts::{self, InterleaverSpec};
use super::puncture::{self, Puncture};
use super::yaml::Node;
use super::{Scope, keys, overlay};
use crate::channel::Signal;
use crate::code::{
    Bch, BitOrder, Code, Degrees, Encoders, Interleaver, MAX_INFO_BITS, Metric, PermutationCode, TurboCode, dvb_rcs2,
};
use crate::decode::Decoder;
use crate::design::Design;
use crate::edition::Edition;
use crate::error::{Error, Place, Result};
use crate::results::{Published, Swept};
use crate::simulate::Receiver;

/// A validated code, before any design or construction.
#[derive(Clone, Debug)]
pub(crate) struct CodeSpec {
    pub name: String,
    pub place: Place,
    pub metric: Metric,
    pub published: Published,
    pub recipe: Recipe,
    pub info_bits: usize,
    pub codeword_bits: usize,
    /// For a designed code, its target.
    pub density: f64,
    /// About the memory that decoding a frame takes.
    pub decoder_bytes: u64,
    pub swept: Option<Swept>,
    pub warnings: Vec<Error>,
}

#[derive(Clone, Debug)]
pub(crate) enum Recipe {
    Permutation(PermutationCode),
    Turbo(Box<TurboSpec>),
}

#[derive(Clone, Debug)]
pub(crate) struct TurboSpec {
    pub steps: usize,
    pub tables: Tables,
    pub interleaver: InterleaverSpec,
    pub puncture: Puncture,
    pub scramble: Scramble,
    pub outer: Option<Bch>,
    pub matched_bits: Option<usize>,
    pub bit_order: BitOrder,
    pub edition: Edition,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Scramble {
    Off,
    /// With the seed that suits the finished code.
    On,
    Seeded(u16),
}

#[derive(Clone, Debug)]
pub(crate) enum Tables {
    /// `taps` spells out any polynomials.
    Given {
        encoders: Encoders,
        origin: &'static str,
        taps: Option<String>,
    },
    Standard {
        rate: f64,
        swaps_even_outputs: bool,
    },
    Designed(DesignSpec),
}

impl CodeSpec {
    pub fn rate(&self) -> f64 {
        self.info_bits as f64 / self.codeword_bits as f64
    }

    pub fn signal(&self) -> Signal {
        Signal { rate: self.rate(), density: self.density }
    }

    /// Whether the user chose its density, or it follows from a shared channel.
    pub fn is_density_given(&self) -> bool {
        match &self.recipe {
            Recipe::Permutation(_) => true,
            Recipe::Turbo(turbo) => matches!(&turbo.tables, Tables::Designed(design) if design.brief.promises_density),
        }
    }

    /// The polynomials that nltc understood, if the code has any.
    pub fn taps(&self) -> Option<&str> {
        let Recipe::Turbo(turbo) = &self.recipe else { return None };
        if let Tables::Given { taps, .. } = &turbo.tables { taps.as_deref() } else { None }
    }

    pub(super) fn read(name: String, place: Place, variant: Variant, scope: &Scope) -> Result<Self> {
        let fields = &variant.fields;
        let metric = fields.optional("metric", |node| node.choice("metric", keys::METRICS))?;
        let metric = metric.map_or(Metric::Hamming, |index| [Metric::Hamming, Metric::Directional][index]);
        let published = overlay::published(fields.get("published"), keys::PUBLISHED_CODE, 1)?;
        let mut warnings = Vec::new();
        let Outline { recipe, code, density, decoder_bytes } = match fields.one_of(&ORIGINS)? {
            ("permutation", node) => {
                let unused: Vec<&str> =
                    keys::CODE.iter().map(|key| key.name).filter(|key| !ANY_CODES_KEYS.contains(key)).collect();
                fields.forbid(&unused, "for a permutation code")?;
                let permutation = permutation(node)?;
                let code = Code::Permutation(permutation);
                let (density, decoder_bytes) = (code.ones_density(), Receiver::bytes_for(&code));
                Outline { recipe: Recipe::Permutation(permutation), code, density, decoder_bytes }
            }
            _ => turbo(&variant, metric, scope, &mut warnings)?,
        };
        let (info_bits, codeword_bits, swept) = (code.info_bits(), code.codeword_bits(), variant.swept);
        Ok(Self {
            name,
            place,
            metric,
            published,
            recipe,
            info_bits,
            codeword_bits,
            density,
            decoder_bytes,
            swept,
            warnings,
        })
    }
}

/// The keys that are not a turbo code's alone.
const ANY_CODES_KEYS: [&str; 6] = ["format", "from", "file", "permutation", "sweep", "published"];

/// A recipe, and what is known of its code before that is built.
struct Outline {
    recipe: Recipe,
    /// One of the right sizes.
    code: Code,
    density: f64,
    decoder_bytes: u64,
}

fn turbo(variant: &Variant, metric: Metric, scope: &Scope, warnings: &mut Vec<Error>) -> Result<Outline> {
    let fields = &variant.fields;
    let Body { mut tables, layout, repeats, steps, interleaver, matched_bits } = Body::read(fields, metric, scope)?;
    let mut interleaver = match fields.get("interleaver") {
        _ if let Repeats::Degrees(degrees) = &repeats => {
            fields.forbid(&["interleaver"], "beside `degrees`, which bring their own")?;
            InterleaverSpec::Irregular { degrees: degrees.clone(), seed: scope.seed }
        }
        Some(node) => parts::interleaver(node, steps, scope, warnings)?,
        None => interleaver.unwrap_or(InterleaverSpec::Spread { wanted: [None; 3], seed: scope.seed, swap: true }),
    };
    // Any order and any pattern of the right length show whether the parts fit together.
    let mut in_order = Interleaver::regular((0..steps as u32).collect(), false);
    match (repeats, &mut interleaver) {
        (Repeats::None, _) => {}
        (Repeats::Listed(symbols), InterleaverSpec::Given { interleaver, .. }) => {
            interleaver.symbols = symbols;
            in_order = interleaver.clone();
        }
        (Repeats::Listed(_), _) => {
            return Err(fields
                .need("symbols")?
                .error("`symbols` need a given order", "give the interleaver's `order`"));
        }
        (Repeats::Degrees(degrees), _) => in_order = degrees.in_order(),
    }
    let (mut outline, target) = match &tables {
        Tables::Given { encoders, .. } => (encoders.clone(), None),
        Tables::Standard { rate, .. } => (dvb_rcs2::outline(steps, *rate, scope.edition)?, None),
        Tables::Designed(design) => (design.brief.entrants()[0].outline()?.0, Some(design.brief.request().density)),
    };
    let expansion = (steps * outline.input_bits() as usize) as f64 / layout.info_bits as f64;
    let puncture = fields.optional("puncture", |node| puncture::read(node, &outline, expansion, scope))?;
    let (puncture, culprit) = (puncture.unwrap_or(Puncture::None), fields.get("puncture").unwrap_or(&fields.node));
    let replaces_masks =
        matches!(puncture, Puncture::Masks(_)) && outline.constituents.iter().any(|side| side.masks != [0]);
    if replaces_masks && target.is_some() {
        let cause = "this design is punctured already, to reach its rate at its density";
        return Err(culprit.error(cause, "puncture it by `rate`, not by `masks`"));
    }
    if replaces_masks && variant.is_own("rate") && variant.is_own("puncture") {
        return Err(
            culprit.error("these masks would replace those that give the code its `rate`", "remove one of the two")
        );
    }
    let mut largest = None;
    if let Tables::Designed(design) = &mut tables {
        if let Puncture::Uniform { rate } = puncture {
            design.brief.leave_room_for(rate);
        }
        culprit.blame(design.brief.check())?;
        let entrants = design.brief.entrants();
        culprit.blame(check_entrants(&entrants, &puncture, steps, layout.info_bits))?;
        in_order = entrants[0].degrees.as_ref().map_or(in_order, Degrees::in_order);
        outline = entrants[0].outline()?.0;
        largest = entrants.iter().map(|entrant| entrant.steps() * entrant.trellises[0].states()).max();
    }
    let own_steps = in_order.order.len();
    let lengthened = puncture.lengthened(own_steps as f64 / steps as f64);
    culprit.blame(lengthened.check(&outline, own_steps, layout.info_bits))?;
    let punctured = lengthened.apply(outline, own_steps, Edition::FIRST);
    let code = culprit.blame(punctured.and_then(|encoders| TurboCode::assemble(encoders, in_order)))?;
    let code =
        fields.get("matched_bits").or(fields.get("rate")).unwrap_or(culprit).blame(code.matched(matched_bits))?;
    let bit_order = fields.optional("bit_order", |node| node.choice("order", BitOrder::NAMES))?;
    let bit_order = bit_order.map_or(BitOrder::Steps, |index| BitOrder::ALL[index]);
    let code = fields.get("bit_order").unwrap_or(culprit).blame(code.in_order(bit_order))?;
    // A design's other candidates may have more states or more steps than its first.
    let size = own_steps * code.encoders.constituents[0].trellis.states();
    let decoder_bytes = Decoder::bytes_for(&code) * largest.unwrap_or(size).div_ceil(size) as u64;
    let spec = TurboSpec {
        steps,
        tables,
        interleaver,
        puncture,
        scramble: scramble(variant, target.is_some() && !scope.edition.is_first())?,
        outer: layout.outer.clone(),
        matched_bits,
        bit_order,
        edition: scope.edition,
    };
    let density = target.unwrap_or(code.ones_density());
    let code = Code::Turbo(TurboCode { outer: layout.outer, ..code }.into());
    Ok(Outline { recipe: Recipe::Turbo(Box::new(spec)), code, density, decoder_bytes })
}

/// If a design's first candidate cannot be punctured as asked, names a rate that any of them can reach.
fn check_entrants(entrants: &[Design], puncture: &Puncture, steps: usize, info_bits: usize) -> Result<()> {
    let check = |entrant: &Design| {
        let lengthened = puncture.lengthened(entrant.steps() as f64 / steps as f64);
        lengthened.check(&entrant.outline()?.0, entrant.steps(), info_bits)
    };
    if check(&entrants[0]).is_ok() {
        return Ok(());
    }
    let lowest = |entrant: &Design| {
        entrant.outline().map_or(0.0, |(encoders, _)| puncture::lowest_rate(&encoders, entrant.steps(), info_bits))
    };
    entrants.iter().max_by(|a, b| lowest(a).total_cmp(&lowest(b))).map_or(Ok(()), check)
}

fn scramble(variant: &Variant, usual: bool) -> Result<Scramble> {
    let fields = &variant.fields;
    let seed = fields.optional("scramble_seed", |node| node.count(0..=u16::MAX.into()))?;
    let is_on = fields.optional("scramble", Node::flag)?.unwrap_or(usual || seed.is_some());
    // A sweep of `scramble` honours its seed wherever it is on.
    let is_swept = variant.swept.as_ref().is_some_and(|swept| swept.values.contains_key("scramble"));
    if !is_on && !is_swept && variant.is_own("scramble_seed") {
        fields.forbid(&["scramble_seed"], "where `scramble` is false")?;
    }
    Ok(if is_on { seed.map_or(Scramble::On, |seed| Scramble::Seeded(seed as u16)) } else { Scramble::Off })
}

fn permutation(node: &Node) -> Result<PermutationCode> {
    let fields = node.fields(keys::PERMUTATION)?;
    let length = fields.need("length")?.count(1..=MAX_INFO_BITS as u64)?;
    let weight = match fields.one_of(&["weight", "density"])? {
        ("weight", weight) => weight.count(0..=length)? as usize,
        (_, density) => (density.share("a density")? * length as f64).round() as usize,
    };
    node.blame(PermutationCode::new(length as usize, weight))
}

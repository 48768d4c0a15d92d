//! A manifest's codes.

use super::design::{self, DesignSpec, Frame};
use super::frame::{Layout, Repeats};
use super::parts::{self, InterleaverSpec, Puncture};
use super::reader::Fields;
use super::spelling::unknown;
use super::yaml::Node;
use super::{Scope, keys, overlay};
use crate::code::puncture::{self, Keep};
use crate::code::{
    Bch, Constituent, Degrees, Encoders, Interleaver, MAX_INFO_BITS, PermutationCode, Trellis, TurboCode, dvb_rcs2,
    frame_symbols,
};
use crate::design::{Metric, mask_start};
use crate::edition::Edition;
use crate::error::{Error, Place, Result};
use crate::formats::code_file;
use crate::results::Published;

/// The keys that say where a code's labels come from.
const ORIGINS: [&str; 5] = ["table", "tables", "design", "standard", "permutation"];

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
    Given(Encoders),
    Standard { rate: f64 },
    Designed(DesignSpec),
}

impl Puncture {
    /// For a design whose repeats make its frame this many times as long.
    pub fn lengthened(&self, lengthening: f64) -> Self {
        match *self {
            Self::Uniform { rate } => Self::Uniform { rate: rate * lengthening },
            _ => self.clone(),
        }
    }

    /// The punctured encoders, or for a search, those that it starts from.
    pub fn apply(&self, mut encoders: Encoders, steps: usize, edition: Edition) -> Result<Encoders> {
        match self {
            Self::None => {}
            Self::Masks(masks) => encoders
                .constituents
                .iter_mut()
                .zip(masks)
                .for_each(|(constituent, masks)| constituent.masks = masks.clone()),
            Self::Uniform { rate } => puncture::to_rate(&mut encoders, steps, *rate, Keep::Evenly, edition)?,
            Self::Search { rate, .. } => return mask_start(encoders, steps, *rate),
        }
        Ok(encoders)
    }
}

impl CodeSpec {
    pub fn rate(&self) -> f64 {
        self.info_bits as f64 / self.codeword_bits as f64
    }

    pub(super) fn read(name: String, place: Place, node: &Node, scope: &Scope) -> Result<Self> {
        let fields = inherit(node, scope, 0)?;
        let metric = fields.optional("metric", |node| node.choice("metric", keys::METRICS))?;
        let metric = metric.map_or(Metric::Hamming, |index| [Metric::Hamming, Metric::Directional][index]);
        let published = overlay::published(fields.get("published"), keys::PUBLISHED_CODE, 1)?;
        if let ("permutation", node) = fields.one_of(&ORIGINS)? {
            let unused =
                ["trellis", "info_bits", "systematic", "tail_biting", "rate", "metric", "interleaver", "puncture"];
            fields.forbid(
                &[&unused[..], &["scramble", "scramble_seed", "degrees", "symbols", "outer"]].concat(),
                "for a permutation code",
            )?;
            let code = permutation(node)?;
            let (info_bits, codeword_bits, density) =
                (code.info_bits, code.length, code.weight as f64 / code.length as f64);
            return Ok(Self {
                name,
                place,
                metric,
                published,
                recipe: Recipe::Permutation(code),
                info_bits,
                codeword_bits,
                density,
                warnings: Vec::new(),
            });
        }

        let Body { mut tables, layout, repeats, steps } = body(&fields, metric, scope)?;
        let mut warnings = Vec::new();
        let mut interleaver = match (fields.get("interleaver"), &tables) {
            _ if let Repeats::Degrees(degrees) = &repeats => {
                fields.forbid(&["interleaver"], "beside `degrees`, which bring their own")?;
                InterleaverSpec::Irregular { degrees: degrees.clone(), seed: scope.seed }
            }
            (Some(node), _) => parts::interleaver(node, steps, scope, &mut warnings)?,
            (None, Tables::Standard { .. }) => InterleaverSpec::Given {
                interleaver: fields.need("info_bits")?.blame(dvb_rcs2::interleaver(steps))?,
                description: "DVB-RCS2's own",
            },
            (None, _) => InterleaverSpec::Spread { wanted: [None; 3], seed: scope.seed, swap: true },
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
            Tables::Given(encoders) => (encoders.clone(), None),
            Tables::Standard { rate } => (dvb_rcs2::outline(steps, *rate, scope.edition)?, None),
            Tables::Designed(design) => (design.brief.entrants()[0].outline()?.0, Some(design.brief.request().density)),
        };
        let expansion = (steps * outline.input_bits() as usize) as f64 / layout.info_bits as f64;
        let puncture = fields
            .optional("puncture", |node| parts::puncture(node, &outline, expansion, scope))?
            .unwrap_or(Puncture::None);
        let culprit = fields.get("puncture").unwrap_or(&fields.node);
        if target.is_some()
            && matches!(puncture, Puncture::Masks(_))
            && outline.constituents.iter().any(|side| side.masks != [0])
        {
            return Err(culprit.error(
                "this design is punctured already, to reach its rate at its density",
                "puncture it by `rate`, not by `masks`",
            ));
        }
        if let (Tables::Designed(design), Puncture::Uniform { rate }) = (&mut tables, &puncture) {
            design.brief.leave_room_for(*rate);
        }
        if let Tables::Designed(design) = &tables {
            culprit.blame(design.brief.check())?;
            let first = &design.brief.entrants()[0];
            in_order = first.degrees.as_ref().map_or(in_order, Degrees::in_order);
            outline = first.outline()?.0;
        }
        let own_steps = in_order.order.len();
        let punctured = puncture.lengthened(own_steps as f64 / steps as f64).apply(outline, own_steps, Edition::FIRST);
        let code = culprit.blame(punctured.and_then(|encoders| TurboCode::assemble(encoders, in_order)))?;
        let (info_bits, codeword_bits, density) =
            (layout.info_bits, code.codeword_bits(), target.unwrap_or(code.ones_density()));
        let scramble = scramble(&fields, target.is_some() && !scope.edition.is_first())?;
        let recipe = Recipe::Turbo(Box::new(TurboSpec {
            steps,
            tables,
            interleaver,
            puncture,
            scramble,
            outer: layout.outer,
            edition: scope.edition,
        }));
        Ok(Self { name, place, metric, published, recipe, info_bits, codeword_bits, density, warnings })
    }
}

fn scramble(fields: &Fields, usual: bool) -> Result<Scramble> {
    let seed = fields.optional("scramble_seed", |node| node.count(0..=u16::MAX.into()))?;
    let is_on = fields.optional("scramble", Node::flag)?.unwrap_or(usual || seed.is_some());
    Ok(if is_on { seed.map_or(Scramble::On, |seed| Scramble::Seeded(seed as u16)) } else { Scramble::Off })
}

/// Refuses a newer file before its unknown keys can confuse the reader.
fn check_format(node: &Node) -> Result<()> {
    match node.entries()?.iter().find(|(key, _)| key.text().is_ok_and(|key| key == "format")) {
        Some((_, format)) => format.blame(code_file::check_format(format.count(1..=u64::MAX)?)),
        None => Ok(()),
    }
}

/// A code's own keys over those of the code or file that it derives from.
fn inherit(node: &Node, scope: &Scope, depth: usize) -> Result<Fields> {
    check_format(node)?;
    let mut own = node.fields(keys::CODE)?;
    if own.get("from").is_none() && own.get("file").is_none() {
        return Ok(own);
    }
    let (form, source) = own.one_of(&["from", "file"])?;
    if depth > scope.codes.len() {
        return Err(
            source.error("these codes derive from each other in a circle", "give one of them tables of its own")
        );
    }
    let parent = if form == "file" {
        let file = Node::parse(source.file()?)?;
        check_format(&file)?;
        let fields = file.fields(keys::CODE)?;
        fields.forbid(&["from", "file"], "in a code file")?;
        fields
    } else {
        let (name, names) = (source.text()?, scope.codes.iter().filter_map(|(key, _)| key.text().ok()));
        let parent = scope.codes.iter().find(|(key, _)| key.text().is_ok_and(|key| key == name));
        inherit(&parent.ok_or_else(|| unknown("code", name, names).at(source.place()))?.1, scope, depth + 1)?
    };
    let new_origin = ORIGINS.iter().any(|key| own.get(key).is_some());
    let kept = |name: &str| {
        own.get(name).is_none() && name != "published" && !(new_origin && (ORIGINS.contains(&name) || name == "rate"))
    };
    let inherited: Vec<_> = parent.entries.into_iter().filter(|(name, _)| kept(name)).collect();
    own.entries.extend(inherited);
    Ok(own)
}

/// A turbo code's tables, and the frame that they work on.
struct Body {
    tables: Tables,
    layout: Layout,
    repeats: Repeats,
    /// Each encoder's steps. An irregular design chooses its own.
    steps: usize,
}

fn body(fields: &Fields, metric: Metric, scope: &Scope) -> Result<Body> {
    let (origin, node) = fields.one_of(&ORIGINS)?;
    let size = fields.need("info_bits")?;
    if origin == "standard" || origin == "design" {
        fields.forbid(&["degrees", "symbols"], "without given tables; a design takes `irregular: true`")?;
    }
    if origin == "standard" {
        fields.forbid(&["outer"], "for a standard code")?;
        let layout = Layout::read(fields, &[])?;
        let info_bits = layout.info_bits;
        node.choice("standard", &["dvb-rcs2"])?;
        fields.forbid(&["trellis", "systematic", "tail_biting"], "for a standard code")?;
        if fields.get("interleaver").is_none() {
            // The sizes that the standard allows are the ones worth suggesting.
            size.blame(dvb_rcs2::interleaver(info_bits.div_ceil(2)))?;
        }
        let steps = size.blame(frame_symbols([&Trellis::duo_binary_16(); 2], info_bits, true))?;
        let rate = fields.optional("rate", |node| node.share("a rate"))?.unwrap_or(1.0 / 3.0);
        fields.get("rate").unwrap_or(node).blame(dvb_rcs2::outline(steps, rate, scope.edition))?;
        return Ok(Body { tables: Tables::Standard { rate }, layout, repeats: Repeats::None, steps });
    }
    let trellises = |node: &Node| {
        let [first, second] =
            if node.list().is_ok() { node.pair("trellises, one for each encoder")?.each_ref() } else { [node; 2] };
        Ok([parts::trellis(first, scope)?, parts::trellis(second, scope)?])
    };
    let systematic = fields.optional("systematic", Node::flag)?.unwrap_or(false);
    let tail_biting = fields.optional("tail_biting", Node::flag)?.unwrap_or(true);
    if origin == "design" {
        let trellises = fields.optional("trellis", trellises)?;
        let layout =
            Layout::read(fields, &trellises.clone().unwrap_or([Trellis::duo_binary_8(), Trellis::duo_binary_16()]))?;
        let overhead = layout.inner_bits as f64 / layout.info_bits as f64;
        let frame = Frame { trellises, info_bits: layout.inner_bits, overhead, systematic, tail_biting, metric };
        let design = design::read(fields, &frame, scope)?;
        let steps = layout.inner_bits / design.brief.request().trellises[0].input_bits() as usize;
        return Ok(Body { tables: Tables::Designed(design), layout, repeats: Repeats::None, steps });
    }
    fields.forbid(&["rate"], "for given tables, whose rate is set by `puncture: {rate: ...}`")?;
    let trellises = trellises(fields.need("trellis")?)?;
    let layout = Layout::read(fields, &trellises)?;
    let (repeats, steps) = layout.repeats(fields, trellises.each_ref(), tail_biting)?;
    let nodes = if origin == "tables" { node.pair("tables, one for each encoder")?.each_ref() } else { [node; 2] };
    let constituent = |side: usize| {
        Ok::<_, Error>(Constituent {
            tables: parts::tables(nodes[side], &trellises[side])?,
            trellis: trellises[side].clone(),
            masks: vec![0],
        })
    };
    let encoders = Encoders { constituents: [constituent(0)?, constituent(1)?], systematic, tail_biting };
    Ok(Body { tables: Tables::Given(encoders), layout, repeats, steps })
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

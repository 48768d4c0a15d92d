//! A manifest's codes.

use super::body::{Body, ORIGINS};
use super::design::DesignSpec;
use super::frame::Repeats;
use super::inherit::Variant;
use super::parts::{self, InterleaverSpec, Puncture};
use super::reader::Fields;
use super::yaml::Node;
use super::{Scope, keys, overlay};
use crate::channel::Signal;
use crate::code::puncture::{self, Keep};
use crate::code::{Bch, Degrees, Encoders, Interleaver, MAX_INFO_BITS, PermutationCode, TurboCode, dvb_rcs2};
use crate::design::{Metric, mask_start};
use crate::edition::Edition;
use crate::error::{Error, Place, Result};
use crate::results::{Published, Swept};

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
    },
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

    pub fn signal(&self) -> Signal {
        Signal { rate: self.rate(), density: self.density }
    }

    /// The polynomials that nltc understood, if the code has any.
    pub fn taps(&self) -> Option<&str> {
        let Recipe::Turbo(turbo) = &self.recipe else { return None };
        if let Tables::Given { taps, .. } = &turbo.tables { taps.as_deref() } else { None }
    }

    pub(super) fn read(name: String, place: Place, Variant { fields, swept }: Variant, scope: &Scope) -> Result<Self> {
        let metric = fields.optional("metric", |node| node.choice("metric", keys::METRICS))?;
        let metric = metric.map_or(Metric::Hamming, |index| [Metric::Hamming, Metric::Directional][index]);
        let published = overlay::published(fields.get("published"), keys::PUBLISHED_CODE, 1)?;
        if let ("permutation", node) = fields.one_of(&ORIGINS)? {
            let unused =
                ["trellis", "info_bits", "systematic", "tail_biting", "rate", "metric", "interleaver", "puncture"];
            fields.forbid(
                &[
                    &unused[..],
                    &["scramble", "scramble_seed", "degrees", "symbols", "outer", "termination", "matched_bits"],
                ]
                .concat(),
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
                swept,
                warnings: Vec::new(),
            });
        }

        let Body { mut tables, layout, repeats, steps, interleaver, matched_bits } =
            Body::read(&fields, metric, scope)?;
        let mut warnings = Vec::new();
        let mut interleaver = match fields.get("interleaver") {
            _ if let Repeats::Degrees(degrees) = &repeats => {
                fields.forbid(&["interleaver"], "beside `degrees`, which bring their own")?;
                InterleaverSpec::Irregular { degrees: degrees.clone(), seed: scope.seed }
            }
            Some(node) => parts::interleaver(node, steps, scope, &mut warnings)?,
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
        let code =
            fields.get("matched_bits").or(fields.get("rate")).unwrap_or(culprit).blame(code.matched(matched_bits))?;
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
            matched_bits,
            edition: scope.edition,
        }));
        Ok(Self { name, place, metric, published, recipe, info_bits, codeword_bits, density, swept, warnings })
    }
}

fn scramble(fields: &Fields, usual: bool) -> Result<Scramble> {
    let seed = fields.optional("scramble_seed", |node| node.count(0..=u16::MAX.into()))?;
    let is_on = fields.optional("scramble", Node::flag)?.unwrap_or(usual || seed.is_some());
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

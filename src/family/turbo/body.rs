//! Where a turbo code's labels come from: given tables, polynomials, a standard or a design.

use super::design::GivenKeys;
use super::frame::{FrameSizes, Repeats};
use super::parts::InterleaverSpec;
use super::spec::Tables;
use super::{design, keys, parts, polynomials};
use crate::syntax::{Fields, Node, Scope};
use nltc_core::codec::MAX_CODEWORD_BITS;
use nltc_core::error::{Error, Result};
use nltc_core::family::turbo::{
    Constituent, Encoders, Interleaver, Metric, Termination, Trellis, dvb_rcs2, frame_symbols, lte,
};
use nltc_core::numeric::rounded_down;

/// The keys that say where a code's labels come from.
pub(super) const ORIGINS: [&str; 5] = ["table", "tables", "design", "standard", "polynomials"];
pub(super) const STANDARDS: &[&str] = &["dvb-rcs2", "lte"];
/// A rate this close to 1/3, such as 0.333, means LTE's own rate, without rate matching.
const THIRD_TOLERANCE: f64 = 5e-4;

/// A turbo code's tables, and the frame that they work on.
pub(super) struct Body {
    pub tables: Tables,
    pub layout: FrameSizes,
    pub repeats: Repeats,
    /// The number of steps of each encoder. An irregular design chooses another number later.
    pub steps: usize,
    /// The standard's own interleaver, for a standard code that names no other.
    pub interleaver: Option<InterleaverSpec>,
    pub matched_bits: Option<usize>,
}

impl Body {
    fn regular(tables: Tables, layout: FrameSizes, steps: usize) -> Self {
        Self {
            tables,
            layout,
            repeats: Repeats::None,
            steps,
            interleaver: None,
            matched_bits: None,
        }
    }

    pub fn read(fields: &Fields, metric: Metric, scope: &Scope) -> Result<Self> {
        let (origin, node) = fields.one_of(&ORIGINS)?;
        fields.need("info_bits")?;
        if origin == "standard" || origin == "design" {
            fields.forbid(
                &["degrees", "symbols"],
                "without given tables; a design takes `irregular: true`",
            )?;
        }
        if node.choice("standard", &["dvb-rcs2"]).is_err() {
            fields.forbid(&["swapped_couples"], "without `standard: dvb-rcs2`")?;
        }
        if fields.get("matcher").is_some_and(Node::is_map) {
            fields.forbid(&["degrees", "symbols"], "beside a matcher")?;
            if fields.optional("systematic", Node::flag)? == Some(false) {
                let cause = "a matcher's word is sent as it is, so its code is systematic";
                return Err(fields
                    .need("systematic")?
                    .error(cause, "remove `systematic` or `matcher`"));
            }
        }
        match origin {
            "standard" => {
                fields.forbid(
                    &[
                        "outer",
                        "trellis",
                        "systematic",
                        "tail_biting",
                        "termination",
                    ],
                    "for a standard code",
                )?;
                match STANDARDS[node.choice("standard", STANDARDS)?] {
                    "lte" => lte(fields),
                    _ => dvb_rcs2(fields, node),
                }
            }
            "design" => designed(fields, metric, scope),
            _ => given(fields, origin, node, scope),
        }
    }
}

/// Converts a standard code's `rate` to the rate of its inner turbo code. The given rate is the
/// data's share of all bits sent, apart from any sync word.
fn inner_rate(fields: &Fields, layout: &FrameSizes) -> Result<Option<f64>> {
    fields.optional("rate", |node| {
        let given = node.share("a rate")?;
        let factor = layout.overhead() / layout.framing.unpadded_share();
        let cause =
            format!("rate {given:.4} leaves no room for parity beside the code's other bits");
        let fix = format!("use a rate below {}", rounded_down(1.0 / factor));
        node.require(given * factor <= 1.0, cause, fix)?;
        Ok(given * factor)
    })
}

/// A standard's `own` interleaver, unless the code names another.
fn standard_interleaver(
    fields: &Fields,
    layout: &FrameSizes,
    description: &'static str,
    own: impl FnOnce() -> Result<Interleaver>,
) -> Result<Option<InterleaverSpec>> {
    let given = |interleaver| InterleaverSpec::Given {
        interleaver,
        description,
    };
    let spec = || layout.blame(fields, own()).map(given);
    fields.get("interleaver").is_none().then(spec).transpose()
}

fn dvb_rcs2(fields: &Fields, node: &Node) -> Result<Body> {
    fields.forbid(&["matched_bits"], "for DVB-RCS2")?;
    let layout = FrameSizes::read(fields, &[])?;
    // Check the standard's interleaver first, so that an error suggests a size that the standard
    // allows.
    let own = || dvb_rcs2::interleaver(layout.inner_bits.div_ceil(2));
    let interleaver = standard_interleaver(fields, &layout, "DVB-RCS2's own", own)?;
    let steps = layout.blame(
        fields,
        frame_symbols([&Trellis::duo_binary_16(); 2], layout.inner_bits, true),
    )?;
    let rate = inner_rate(fields, &layout)?.unwrap_or(1.0 / 3.0);
    fields
        .get("rate")
        .unwrap_or(node)
        .blame(dvb_rcs2::outline(steps, rate))?;

    let swapped = fields.optional("swapped_couples", |node| {
        node.choice("choice of couples", keys::SWAPPED_COUPLES)
    })?;
    if swapped.is_some() {
        fields.forbid(
            &["interleaver"],
            "beside `swapped_couples`, which is for the standard's own",
        )?;
    }
    let tables = Tables::Standard {
        rate,
        swaps_even_outputs: swapped == Some(1),
    };
    Ok(Body {
        interleaver,
        ..Body::regular(tables, layout, steps)
    })
}

fn lte(fields: &Fields) -> Result<Body> {
    let layout = FrameSizes::read(fields, &[])?;
    let encoders = lte::encoders();
    let own = || lte::interleaver(layout.inner_bits);
    let interleaver = standard_interleaver(fields, &layout, "LTE's own", own)?;
    let steps = frame_symbols(encoders.trellises(), layout.inner_bits, false);
    let steps = layout.blame(fields, steps)?;
    let mut matched_bits = matched_bits(fields)?;
    if let Some(rate) = inner_rate(fields, &layout)? {
        fields.forbid(&["matched_bits"], "beside `rate`")?;
        matched_bits = ((rate - 1.0 / 3.0).abs() > THIRD_TOLERANCE)
            .then(|| (steps as f64 / rate).round() as usize);
    }
    let is_whole = interleaver.is_some() && fields.get("puncture").is_none();
    let origin = if is_whole {
        "LTE (3GPP TS 36.212)"
    } else {
        "LTE's encoders"
    };

    let tables = Tables::Given {
        encoders: Box::new(encoders),
        origin,
        taps: Some(lte::polynomials().taps()),
    };
    Ok(Body {
        interleaver,
        matched_bits,
        ..Body::regular(tables, layout, steps)
    })
}

fn designed(fields: &Fields, metric: Metric, scope: &Scope) -> Result<Body> {
    fields.forbid(&["matched_bits", "pad"], "for a design")?;
    let trellises = fields.optional("trellis", |node| trellises(node, scope))?;
    let usual = [Trellis::duo_binary_8(), Trellis::duo_binary_16()];
    let layout = FrameSizes::read(fields, trellises.as_ref().unwrap_or(&usual))?;
    let frame = GivenKeys {
        trellises,
        layout: &layout,
        termination: termination(fields)?,
        metric,
    };
    let design = design::read(fields, &frame, scope)?;
    let steps = layout.inner_bits / design.designer.spec().trellises[0].input_bits() as usize;
    Ok(Body::regular(
        Tables::Designed(Box::new(design)),
        layout,
        steps,
    ))
}

fn given(fields: &Fields, origin: &str, node: &Node, scope: &Scope) -> Result<Body> {
    fields.forbid(
        &["rate"],
        "for given tables or polynomials, whose rate is set by `puncture: {rate: ...}`",
    )?;
    let termination = termination(fields)?;
    let systematic = fields.optional("systematic", Node::flag)?;
    let (encoders, origin, taps) = if origin == "polynomials" {
        fields.forbid(&["trellis"], "beside `polynomials`, which make their own")?;
        let polynomials = polynomials::read(node)?;
        let mut encoders = node.blame(polynomials.encoders(termination))?;
        encoders.systematic = systematic.unwrap_or(true);
        (encoders, "given polynomials", Some(polynomials.taps()))
    } else {
        let trellises = trellises(fields.need("trellis")?, scope)?;
        let nodes = if origin == "tables" {
            node.pair("tables, one for each encoder")?.each_ref()
        } else {
            [node; 2]
        };
        let constituent = |side: usize| {
            let tables = parts::tables(nodes[side], &trellises[side])?;
            Ok::<_, Error>(Constituent {
                tables,
                trellis: trellises[side].clone(),
                masks: vec![0],
            })
        };
        let constituents = [constituent(0)?, constituent(1)?];
        let systematic = systematic.unwrap_or(fields.get("matcher").is_some_and(Node::is_map));
        let encoders = Encoders::new(constituents, systematic, termination);
        (encoders, "given tables", None)
    };
    let trellises = encoders.trellises().map(Trellis::clone);
    let layout = FrameSizes::read(fields, &trellises)?;
    let (repeats, steps) =
        layout.repeats(fields, trellises.each_ref(), termination.is_tail_biting())?;
    let tables = Tables::Given {
        encoders: Box::new(encoders),
        origin,
        taps,
    };
    Ok(Body {
        repeats,
        matched_bits: matched_bits(fields)?,
        ..Body::regular(tables, layout, steps)
    })
}

fn trellises(node: &Node, scope: &Scope) -> Result<[Trellis; 2]> {
    let read = |node| parts::trellis(node, scope);
    let [first, second] = match node.list() {
        Ok(_) => node.pair("trellises, one for each encoder")?.each_ref(),
        Err(_) => [node; 2],
    };
    Ok([read(first)?, read(second)?])
}

fn termination(fields: &Fields) -> Result<Termination> {
    let keys = ["termination", "tail_biting"];
    if keys.iter().all(|key| fields.get(key).is_none()) {
        return Ok(Termination::TailBiting);
    }
    match fields.one_of(&keys)? {
        ("termination", node) => {
            Ok(Termination::ALL[node.choice("termination", Termination::NAMES)?])
        }
        (_, node) => node.flag().map(Termination::without_tail),
    }
}

fn matched_bits(fields: &Fields) -> Result<Option<usize>> {
    fields.optional("matched_bits", |node| {
        Ok(node.count(1..=MAX_CODEWORD_BITS as u64)? as usize)
    })
}

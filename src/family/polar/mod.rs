//! Shaped polar codes: designed, or given by their positions.

mod baseline;
mod design;
mod file;

use super::design::{DESIGN, Rivals, Subject};
use super::framing::{CRC, FramingSpec, SYNC};
use super::scramble::{SCRAMBLE, SCRAMBLE_SEED};
use super::{Benchmark, Built, CodeFamily, DecoderKey, Outline, Product};
use crate::engine::Engine;
use crate::formats::scalar;
use crate::results::CodeResult;
use crate::syntax::Shape::{Count, Map, Number};
use crate::syntax::keys::key;
use crate::syntax::{Scope, Variant};
use nltc_core::channel::Channel;
use nltc_core::codec::{BlockCode, Framing};
use nltc_core::error::{Error, Result};
use nltc_core::family::Code;
use nltc_core::family::polar::{Construction, PolarCode, checked_list};
use serde_json::json;
use std::sync::Arc;

/// The rough speed of simulation on one core, with the default list size.
const DATA_BITS_PER_SECOND: f64 = 1e6;

const LIST: DecoderKey = DecoderKey {
    key: key(
        "list",
        Count,
        "A polar decoder's paths: a power of two, up to 256. Default 128, 64 or 32 by length.",
    ),
    help: "A polar decoder's paths: a power of two, up to 256 [default: 128, 64 or 32 by length]",
    set: |options, text| {
        options.polar.list = Some(checked_list(scalar::count(text)?)?);
        Ok(())
    },
};

pub(super) const FAMILY: CodeFamily = CodeFamily {
    keys: &[
        key("polar", Map(file::POLAR), "A polar code, by its positions."),
        key("info_bits", Count, "The information bits in a frame."),
        DESIGN,
        key("rate", Number, "The rate of a designed code."),
        SCRAMBLE,
        SCRAMBLE_SEED,
        CRC,
        SYNC,
    ],
    origins: &["polar"],
    decoder_keys: &[LIST],
    design: Some(&design::SUPPORT),
    benchmarks: &[Benchmark::new("polar-2048", 1024, benchmark)],
    ..CodeFamily::new("polar", read)
};

/// The unshaped (2048, 1024) polar code with a 32-bit CRC, on a channel where a list of 32 has a
/// FER of about 1e-2. It has this one size.
fn benchmark(_info_bits: usize) -> Result<(Code, Channel)> {
    let channel = Channel::awgn(1.5, 0.5)?;
    let construction = Construction {
        message_bits: 1024,
        sent_bits: 2048,
        density: 0.5,
        channel,
        check_bits: 32,
        first_errors: 0.03,
    };
    Ok((construction.build()?.into(), channel))
}

fn read(variant: &Variant, scope: &Scope, _: &mut Vec<Error>) -> Result<Outline> {
    if variant.fields.get("design").is_some() {
        return design::read(variant, scope);
    }
    file::read(variant)
}

fn framed(code: PolarCode, framing: &FramingSpec) -> Result<PolarCode> {
    let bare = code.framed(Framing::default());
    let framing = framing.around(bare.codeword_bits(), bare.body_density(), None)?;
    Ok(bare.framed(framing))
}

/// A polar code's transform length, and the number of bits that serve each purpose.
#[derive(Clone, Copy, serde::Serialize)]
struct PolarResult {
    length: usize,
    check_bits: u32,
    shaping_bits: usize,
    shortened_bits: usize,
    punctured_bits: usize,
    encoder_list: usize,
    /// The decoder's list size, unless a simulation gives another.
    list: usize,
}

struct Finished {
    code: Arc<PolarCode>,
    design: Option<(Construction, Rivals)>,
}

impl Product for Finished {
    fn code(&self) -> Code {
        Code::Polar(self.code.clone())
    }

    fn describe(&self, built: &Built, engine: &Engine, result: &mut CodeResult) -> Result<()> {
        let parts = self.code.parts();
        let polar = PolarResult {
            length: parts.length,
            check_bits: parts.check_bits,
            shaping_bits: parts.shaping.count(),
            shortened_bits: parts.shortened.count(),
            punctured_bits: parts.punctured.count(),
            encoder_list: parts.encoder_list,
            list: self.code.usual_list(),
        };
        result.facts = facts(&polar);
        result.details.add(FAMILY.name, polar);
        result.scramble = parts.scrambler.is_some();
        result.linear = polar.shaping_bits == 0;
        let Some((construction, rivals)) = &self.design else {
            "given positions".clone_into(&mut result.origin);
            return Ok(());
        };
        "density evolution, then a contest".clone_into(&mut result.origin);
        result.design = Some(json!(construction));
        let aim = rivals.request.aim;
        result.target_density = aim.is_density_promised().then_some(aim.density);
        let bare: Code = (*self.code).clone().framed(Framing::default()).into();
        let subject = Subject {
            built,
            rate: bare.rate(),
            bare,
            engine,
        };
        rivals.describe(&subject, result)
    }
}

fn facts(polar: &PolarResult) -> Vec<String> {
    let PolarResult {
        length,
        check_bits,
        shaping_bits,
        encoder_list,
        list,
        ..
    } = *polar;
    let fitted = match (polar.shortened_bits, polar.punctured_bits) {
        (0, 0) => String::new(),
        (shortened, 0) => format!(", shortened by {shortened}"),
        (0, punctured) => format!(", punctured by {punctured}"),
        (shortened, punctured) => {
            format!(", shortened by {shortened} and punctured by {punctured}")
        }
    };
    let shaping = if shaping_bits == 0 {
        "It is not shaped.".to_owned()
    } else {
        format!(
            "An encoder with a list of {encoder_list} chooses {shaping_bits} shaping bits. The density is measured."
        )
    };
    vec![
        format!("A polar code of length {length}{fitted}. {shaping}"),
        format!(
            "{check_bits} check bits pick from the decoder's list, which has {list} paths unless a simulation \
             says otherwise. It gives no soft output, and has no floor estimate."
        ),
    ]
}

//! A polar code's `design:` block.

use super::{DATA_BITS_PER_SECOND, Finished, framed};
use crate::engine::Engine;
use crate::family::aim::Aims;
use crate::family::cache::Cached;
use crate::family::framing::FramingSpec;
use crate::family::rivals::Rivals;
use crate::family::scramble::Scramble;
use crate::family::turbo::{keys, usual_evaluations};
use crate::family::{Basis, CodeSpec, Outline, Product, Recipe};
use crate::syntax::{Fields, Node, Scope, Variant};
use nltc_core::codec::{BlockCode, MAX_INFO_BITS};
use nltc_core::design::{Contest, DENSITY_TOLERANCE};
use nltc_core::error::{Place, Result};
use nltc_core::family::polar;
use nltc_core::family::polar::PolarCode;
use nltc_core::family::polar::PolarDesigner;
use nltc_core::family::turbo::Metric;
use std::sync::Arc;

/// The keys of a design that only a turbo code can follow.
const TURBO_KEYS: [&str; 7] = [
    "bits",
    "trellises",
    "candidates",
    "branch_distance",
    "merge_distance",
    "irregular",
    "max_run",
];

#[derive(Clone, Debug)]
pub(crate) struct PolarDesign {
    designer: PolarDesigner,
    pub rivals: Rivals,
    scramble: Scramble,
    framing: FramingSpec,
    place: Place,
}

impl PolarDesign {
    /// Reads the design's keys. If `has_turbo_rival`, as under `family: any`, most keys that only a
    /// turbo code can follow are left to the turbo design, and are not refused.
    pub fn read(variant: &Variant, scope: &Scope, has_turbo_rival: bool) -> Result<Self> {
        let code = &variant.fields;
        let aims = Aims::read(code, scope)?;
        let fields = &aims.fields;
        if has_turbo_rival {
            fields.forbid(&["bits", "max_run"], "in a polar design")?;
        } else {
            fields.forbid(&TURBO_KEYS, "in a polar design")?;
        }
        let info_bits = code.need("info_bits")?.count(1..=MAX_INFO_BITS as u64)? as usize;
        let rate = aims.rate.expect("`bits` is refused");
        let target = aims.target(rate, Metric::Hamming)?;
        let framing = FramingSpec::read(code)?;
        let promises_density = aims.promises_density(&target);
        let contest = Contest {
            channel: target.channel,
            density: target.density,
            target_fer: aims.target_fer,
            evaluations: evaluations(fields, scope, has_turbo_rival)?,
            seed: aims.seed()?,
        };
        let check_bits = |node: &Node| node.blame(polar::list_check(node.count(0..=64)? as u32));
        let sent_bits = (info_bits as f64 / rate).round() as usize;
        Ok(Self {
            designer: PolarDesigner {
                message_bits: info_bits + framing.crc_bits(),
                sent_bits,
                framing: code
                    .node
                    .blame(framing.around(sent_bits, target.density, None))?,
                promises_density,
                check_bits: fields
                    .optional("check_bits", check_bits)?
                    .map(|check| check.bits),
                contest,
            },
            rivals: Rivals {
                contest,
                is_density_promised: promises_density,
                has_linear_rival: !promises_density
                    || (target.density - 0.5).abs() <= DENSITY_TOLERANCE,
                is_alone: target.is_alone || fields.get("channel").is_none(),
                constraints: vec!["family"],
            },
            scramble: Scramble::read(variant, true)?,
            framing,
            place: fields.node.place(),
        })
    }

    pub fn outline(self) -> Result<Outline> {
        let usual = self.designer.usual();
        let code = self.designer.check().and_then(|()| usual.outline());
        let code = self.framed(code.map_err(|error| error.at(self.place.clone()))?)?;
        Ok(Outline {
            density: self
                .designer
                .framing
                .density(usual.density, usual.sent_bits),
            decoder_bytes: code.decoder_bytes(),
            basis: Basis::SEARCHED,
            code: code.into(),
            recipe: Arc::new(self),
        })
    }

    /// Adds the framing to `code`. If the density was requested, the design has already allowed for
    /// the designer's sync word, so that word is kept. Otherwise the word is made for the density that
    /// the design chose.
    fn framed(&self, code: PolarCode) -> Result<PolarCode> {
        if self.designer.promises_density {
            Ok(code.framed(self.designer.framing.clone()))
        } else {
            framed(code, &self.framing)
        }
    }

    /// Designs the code. The inner error is a refusal, which means that no polar code has the
    /// density. The outer error is any other failure.
    pub fn attempt(&self, spec: &CodeSpec, engine: &Engine) -> Result<Result<Box<dyn Product>>> {
        let chosen = self.designer.choose(&Cached {
            engine,
            name: &spec.name,
        })?;
        let (construction, code) = match chosen {
            Ok(chosen) => chosen,
            Err(refusal) => return Ok(Err(refusal.at(self.place.clone()))),
        };
        let scrambler = self.scramble.chosen(|| code.parts().scrambler);
        Ok(Ok(Box::new(Finished {
            code: Arc::new(self.framed(code.with_scrambler(scrambler))?),
            design: Some((construction, self.rivals.clone())),
        })))
    }
}

/// Reads the budget from `refine`. It sets how many frames the contest simulates, as it does for a
/// turbo code.
fn evaluations(fields: &Fields, scope: &Scope, has_turbo_rival: bool) -> Result<u64> {
    let usual = usual_evaluations(scope.effort, false);
    let Some(refine) = fields.get("refine") else {
        return Ok(usual);
    };
    if !refine.is_map() {
        return Ok(if refine.flag()? { usual } else { 0 });
    }
    let refine = refine.fields(keys::REFINE)?;
    if !has_turbo_rival {
        refine.forbid(&["separate", "alternate", "floor"], "in a polar design")?;
    }
    let budget = |node: &Node| node.by_effort(scope.effort, |node| node.count(0..=u64::MAX));
    Ok(refine.optional("evaluations", budget)?.unwrap_or(usual))
}

impl Recipe for PolarDesign {
    fn build(self: Arc<Self>, spec: &CodeSpec, engine: &Engine) -> Result<Box<dyn Product>> {
        self.attempt(spec, engine)?
    }

    fn data_bits_per_second(&self) -> f64 {
        DATA_BITS_PER_SECOND
    }

    fn is_designed(&self) -> bool {
        true
    }

    fn is_density_given(&self) -> bool {
        self.designer.promises_density
    }
}

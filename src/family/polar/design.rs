//! A polar code's `design:` block.

use super::{DATA_BITS_PER_SECOND, Finished, baseline, framed};
use crate::engine::Engine;
use crate::family::design::{Cached, DesignBlock, DesignSupport, Rivals};
use crate::family::framing::FramingSpec;
use crate::family::scramble::Scramble;
use crate::family::{Basis, CodeSpec, Outline, Product, Recipe};
use crate::syntax::Shape::Count;
use crate::syntax::keys::key;
use crate::syntax::{Node, Scope, Variant};
use nltc_core::codec::BlockCode;
use nltc_core::design::{Aim, Contest, Designer};
use nltc_core::error::{Place, Result};
use nltc_core::family::polar;
use nltc_core::family::polar::{PolarCode, PolarDesigner};
use std::sync::Arc;

#[rustfmt::skip]
pub(super) const SUPPORT: DesignSupport = DesignSupport {
    keys: &[
        key("check_bits", Count, "Polar: the width of the CRC that picks from the list. Default: the design chooses."),
    ],
    refine_keys: &[],
    exclusive_keys: &[],
    compare: baseline::compare,
};

#[derive(Debug)]
struct PolarDesign {
    designer: PolarDesigner,
    rivals: Rivals,
    scramble: Scramble,
    framing: FramingSpec,
    place: Place,
}

pub(super) fn read(variant: &Variant, scope: &Scope) -> Result<Outline> {
    let block = DesignBlock::read(&variant.fields, scope)?;
    let request = block.request(block.rate()?, Aim::usual_channel())?;
    let check = |node: &Node| node.blame(polar::list_check(node.count(0..=64)? as u32));
    let check = block.fields.optional("check_bits", check)?;
    let framing = request.framing.clone();
    let design = PolarDesign {
        designer: PolarDesigner {
            request: request.clone(),
            check_bits: check.map(|crc| crc.bits),
        },
        rivals: Rivals {
            contest: Contest::new(&request, request.usual_evaluations()),
            request,
            is_one_family: block.is_one_family,
            constraints: vec!["family"],
        },
        scramble: Scramble::read(variant, true)?,
        framing: FramingSpec::read(&variant.fields)?,
        place: block.fields.node.place(),
    };
    let usual = design.designer.usual();
    let code = design.designer.check().and_then(|()| usual.outline());
    let code = design.framed(block.fields.node.blame(code)?)?;
    Ok(Outline {
        density: framing.density(usual.density, usual.sent_bits),
        decoder_bytes: code.decoder_bytes(),
        basis: Basis {
            is_searched: true,
            ..Basis::default()
        },
        code: code.into(),
        recipe: Arc::new(design),
    })
}

impl PolarDesign {
    /// Adds the framing to `code`. If the density was requested, the design has already allowed for
    /// the request's sync word, so that word is kept. Otherwise the word is made for the density
    /// that the design chose.
    fn framed(&self, code: PolarCode) -> Result<PolarCode> {
        if self.is_density_given() {
            Ok(code.framed(self.designer.request.framing.clone()))
        } else {
            framed(code, &self.framing)
        }
    }
}

impl Recipe for PolarDesign {
    fn build(self: Arc<Self>, spec: &CodeSpec, engine: &Engine) -> Result<Box<dyn Product>> {
        let designed = self.designer.design(&Cached {
            engine,
            name: &spec.name,
        });
        let (construction, code) = designed.map_err(|error| error.at(self.place.clone()))?;
        let scrambler = self.scramble.chosen(|| code.parts().scrambler);
        Ok(Box::new(Finished {
            code: Arc::new(self.framed(code.with_scrambler(scrambler))?),
            design: Some((construction, self.rivals.clone())),
        }))
    }

    fn data_bits_per_second(&self) -> f64 {
        DATA_BITS_PER_SECOND
    }

    fn is_designed(&self) -> bool {
        true
    }

    fn is_density_given(&self) -> bool {
        self.designer.request.aim.is_density_promised()
    }
}

//! What the results and the report say of a layered code.

use super::FAMILY;
use crate::engine::Engine;
use crate::family::design::{Rivals, Subject};
use crate::family::{Built, Product, a_code};
use crate::results::CodeResult;
use nltc_core::codec::BlockCode;
use nltc_core::design::{Contest, Request};
use nltc_core::error::Result;
use nltc_core::family::Code;
use nltc_core::family::layered::LayeredCode;
use nltc_core::modem::{Labels, Shares};
use nltc_core::numeric::decimals;
use serde::Serialize;
use serde_json::json;

pub(super) struct Finished {
    pub code: LayeredCode,
    /// What its design was asked for, if it was designed.
    pub request: Option<Request>,
}

#[derive(Serialize)]
struct LayeredResult {
    labels: Labels,
    shares: Shares,
    /// `None` for a layer that sends only zeros.
    layers: Vec<Option<LayerResult>>,
}

#[derive(Serialize)]
struct LayerResult {
    family: &'static str,
    info_bits: usize,
    codeword_bits: usize,
    ones_density: f64,
}

impl LayeredResult {
    fn of(code: &LayeredCode) -> Self {
        let layer = |code: &Code| LayerResult {
            family: code.properties().family,
            info_bits: code.info_bits(),
            codeword_bits: code.codeword_bits(),
            ones_density: code.ones_density(),
        };
        let layers = code.layers().iter().map(|own| own.as_ref().map(layer));
        Self {
            labels: code.labels(),
            shares: code.shares().rounded(6),
            layers: layers.collect(),
        }
    }

    fn facts(&self) -> Vec<String> {
        let (last, shares) = (self.shares.len() - 1, self.shares);
        let mut facts = vec![format!(
            "The symbols 0 to {last} have the shares {shares}. Each takes one bit from each layer, and the layers are decoded in order."
        )];
        if self.labels != Labels::natural(self.layers.len()) {
            let symbols = Vec::from(self.labels);
            facts.push(format!(
                "With layer 1 as the lowest bit, the values 0 to {last} of those bits give the symbols {symbols:?}."
            ));
        }
        for (number, layer) in (1..).zip(&self.layers) {
            facts.push(match layer {
                Some(own) => format!(
                    "Layer {number} is {} with {} data bits in {}, at ones density {}.",
                    a_code(own.family),
                    own.info_bits,
                    own.codeword_bits,
                    decimals(own.ones_density, 4)
                ),
                None => format!("Layer {number} has no code, and sends only zeros."),
            });
        }
        facts
    }
}

impl Product for Finished {
    fn code(&self) -> Code {
        self.code.clone().into()
    }

    fn describe(&self, built: &Built, engine: &Engine, result: &mut CodeResult) -> Result<()> {
        let layered = LayeredResult::of(&self.code);
        result.facts = layered.facts();
        result.details.add(FAMILY.name, layered);
        result.scramble = self.code.properties().is_scrambled;
        let Some(request) = &self.request else {
            "given layers".clone_into(&mut result.origin);
            return Ok(());
        };
        "a design of the layers' densities and rates".clone_into(&mut result.origin);
        result.design = Some(json!({"aim": request.aim, "target_fer": request.target_fer}));
        let rivals = Rivals {
            contest: Contest::new(request, request.usual_evaluations()),
            request: request.clone(),
            is_one_family: false,
            constraints: Vec::new(),
        };
        let subject = Subject {
            built,
            bare: built.code.clone(),
            rate: request.aim.rate,
            engine,
        };
        rivals.describe_target(&subject, result)
    }
}

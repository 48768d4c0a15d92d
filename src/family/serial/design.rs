//! A serial code's `design:` block.

use crate::engine::Engine;
use crate::family::design::{Cached, DesignBlock, DesignSupport, Rivals, Subject};
use crate::family::framing::FramingSpec;
use crate::family::linear::Described;
use crate::family::scramble::Scramble;
use crate::family::{Basis, Built, CodeSpec, Outline, Product, Recipe};
use crate::results::CodeResult;
use crate::syntax::{Scope, Variant};
use nltc_core::codec::BlockCode;
use nltc_core::design::{Aim, Contest, Designer};
use nltc_core::error::{Place, Result};
use nltc_core::family::Code;
use nltc_core::family::serial::{Serial, SerialCode, SerialDesigner};
use nltc_core::simulate::FlickerBounds;
use serde_json::json;
use std::sync::Arc;

pub(super) const SUPPORT: DesignSupport = DesignSupport {
    keys: &[],
    refine_keys: &[],
    exclusive_keys: &["max_run"],
    compare: |_, _, _| Ok(()),
};

/// A decoder's memory for each bit of the message, with a usual table.
const DECODER_BYTES_PER_BIT: u64 = 1500;
/// Under `family: any`, a serial code is designed only for a frame of at least `LONG_BITS`, or for a
/// density within `SPARSE` of 0 or 1. Elsewhere the other families win.
const LONG_BITS: usize = 2000;
const SPARSE: f64 = 0.12;

#[derive(Debug)]
struct SerialDesign {
    designer: SerialDesigner,
    rivals: Rivals,
    scramble: Scramble,
    framing: FramingSpec,
    place: Place,
}

pub(super) fn read(variant: &Variant, scope: &Scope) -> Result<Outline> {
    let block = DesignBlock::read(&variant.fields, scope)?;
    let node = &block.fields.node;
    let framing = FramingSpec::read(&variant.fields)?;
    let mut designer = SerialDesigner {
        request: block.request(block.rate()?, Aim::usual_channel())?,
    };
    node.blame(designer.check())?;
    let density = designer.density();
    let could_win = designer.request.info_bits >= LONG_BITS || density.min(1.0 - density) < SPARSE;
    node.require(
        block.is_one_family || could_win,
        "a serial code would not win on a short frame of this density",
        "use `family: serial`",
    )?;
    let (sent_bits, request) = (designer.sent_bits(), &mut designer.request);
    if !request.aim.is_density_promised() {
        // A table can be far sparser than the other families' codes, and a contest at their density
        // would look for its waterfall in the wrong place.
        request.aim.density = density;
        request.aim.channel = request.aim.channel.for_density(density);
    }
    if request.max_run.is_some() {
        request.framing =
            node.blame(framing.around(sent_bits, request.aim.density, request.max_run))?;
    }

    let mut code = SerialCode::new(
        Serial::placeholder(designer.message_bits(), sent_bits),
        None,
    );
    code.framing = designer.request.framing.clone();
    let scramble = Scramble::read(variant, true)?;
    code.scrambler = scramble.chosen(|| Some(Default::default()));
    Ok(Outline {
        density: code.framing.density(density, sent_bits),
        decoder_bytes: 32 * sent_bits as u64
            + DECODER_BYTES_PER_BIT * designer.message_bits() as u64,
        basis: Basis {
            is_searched: true,
            ..Basis::default()
        },
        code: code.into(),
        recipe: Arc::new(SerialDesign {
            rivals: Rivals {
                request: designer.request.clone(),
                contest: Contest::new(&designer.request, designer.request.usual_evaluations()),
                is_one_family: block.is_one_family,
                constraints: vec!["family"],
            },
            designer,
            scramble,
            framing,
            place: node.place(),
        }),
    })
}

impl Recipe for SerialDesign {
    fn build(self: Arc<Self>, spec: &CodeSpec, engine: &Engine) -> Result<Box<dyn Product>> {
        let designed = self.designer.design(&Cached {
            engine,
            name: &spec.name,
        });
        let serial = designed.map_err(|error| error.at(self.place.clone()))?;
        let mut code = SerialCode::new(serial, None);
        let request = &self.designer.request;
        // A promised density or run has allowed for the request's sync word. Otherwise the word is
        // made for the density that the design chose.
        code.framing = if self.is_density_given() || request.max_run.is_some() {
            request.framing.clone()
        } else {
            self.framing
                .around(code.codeword_bits(), code.body_density(), None)?
        };
        code.scrambler = self.scramble.chosen(|| Some(code.suited_scrambler()));
        Ok(Box::new(Designed { code, design: self }))
    }

    fn data_bits_per_second(&self) -> f64 {
        Serial::DATA_BITS_PER_SECOND
    }

    fn is_designed(&self) -> bool {
        true
    }

    fn is_density_given(&self) -> bool {
        self.designer.request.aim.is_density_promised()
    }
}

struct Designed {
    code: SerialCode,
    design: Arc<SerialDesign>,
}

impl Product for Designed {
    fn code(&self) -> Code {
        self.code.code()
    }

    fn describe(&self, built: &Built, engine: &Engine, result: &mut CodeResult) -> Result<()> {
        self.code.describe(built, engine, result)?;
        "EXIT analysis, then a contest".clone_into(&mut result.origin);
        "spread".clone_into(&mut result.interleaver);
        let request = &self.design.designer.request;
        let aim = request.aim;
        result.design = Some(json!({
            "aim": aim, "evaluations": request.usual_evaluations(), "seed": request.seed,
            "target_fer": request.target_fer, "max_run": request.max_run,
        }));
        result.target_density = aim.is_density_promised().then_some(aim.density);
        result.max_run = request.max_run;
        let bare: Code = SerialCode::new(self.code.inner().clone(), None).into();
        let subject = Subject {
            built,
            rate: bare.rate(),
            bare,
            engine,
        };
        self.design.rivals.describe(&subject, result)
    }

    fn bounds(&self, built: &Built, window: usize, engine: &Engine) -> Result<FlickerBounds> {
        self.code.bounds(built, window, engine)
    }
}

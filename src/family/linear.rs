//! What the families of linear codes share: the keys of the layers around the inner code, and their part
//! of the report and of the code file. Serial codes have the same layers.

use super::framing::{self, FramingSpec};
use super::matcher;
use super::scramble::Scramble;
use super::{Built, CodeSpec, Export, Exportable, Outline, Product, Recipe};
use crate::engine::Engine;
use crate::formats::code_file::FileKeys;
use crate::results::{CodeResult, MatcherResult};
use crate::syntax::Shape::{Count, Number};
use crate::syntax::keys::key;
use crate::syntax::{Fields, Key, Variant};
use nltc_core::codec::{BlockCode, MAX_INFO_BITS};
use nltc_core::error::{Error, Result};
use nltc_core::family::Code;
use nltc_core::family::linear::{InnerCode, LinearCode};
use nltc_core::simulate::FlickerBounds;
use std::sync::Arc;

/// The version of the code file format that added the linear families.
const FILE_FORMAT: u64 = 7;

pub(super) const INFO_BITS: Key = key("info_bits", Count, "The information bits in a frame.");
pub(super) const RATE: Key = key("rate", Number, "The rate of a standard or designed code.");

/// What the tool needs to know of one family's inner code.
pub(super) trait Described: InnerCode {
    /// The rough speed of simulation on one core.
    const DATA_BITS_PER_SECOND: f64;
    /// As [`Exportable::file_notation`].
    const FILE_NOTATION: &'static str;

    /// Adds the code's `origin`, its `facts` for the report, and any other fields. `result` has the
    /// layers already.
    fn describe(&self, result: &mut CodeResult);

    /// The keys of the code file that give the inner code.
    fn file_keys(&self) -> FileKeys;

    /// As [`Recipe::taps`].
    fn taps(&self) -> Option<String> {
        None
    }

    /// As [`Product::bounds`].
    fn bounds(_code: &LinearCode<Self>) -> FlickerBounds {
        FlickerBounds::default()
    }

    /// As [`Exportable::export`].
    fn export(_code: &LinearCode<Self>, _export: &Export) -> Result<String> {
        Err(Error::new(
            format!(
                "nltc writes no table and no C for the {} family",
                Self::FAMILY
            ),
            "take the code file, as `--format yaml` gives it",
        ))
    }
}

pub(super) fn info_bits(fields: &Fields) -> Result<usize> {
    Ok(fields.need("info_bits")?.count(1..=MAX_INFO_BITS as u64)? as usize)
}

/// Puts the scrambler and the framing around `code`, which has neither yet.
pub(super) fn outline<C: Described>(
    variant: &Variant,
    framing: &FramingSpec,
    mut code: LinearCode<C>,
) -> Result<Outline>
where
    Code: From<LinearCode<C>>,
{
    let scramble = Scramble::read(variant, code.matcher().is_some())?;
    let around = framing.around(code.codeword_bits(), code.body_density(), None);
    code.framing = variant.fields.node.blame(around)?;
    code.scrambler = scramble.chosen(|| Some(Default::default()));
    let recipe = LinearRecipe {
        taps: code.inner().taps(),
        code: code.clone(),
        scramble,
    };
    let mut outline = Outline::ready(code.into(), recipe);
    outline.basis.is_constructed = scramble.is_constructed() || framing.is_constructed();
    Ok(outline)
}

#[derive(Debug)]
struct LinearRecipe<C> {
    /// The code, except that its scrambler's seed may still have to be chosen.
    code: LinearCode<C>,
    scramble: Scramble,
    taps: Option<String>,
}

impl<C: Described> Recipe for LinearRecipe<C>
where
    Code: From<LinearCode<C>>,
{
    fn build(self: Arc<Self>, _: &CodeSpec, _: &Engine) -> Result<Box<dyn Product>> {
        let mut code = self.code.clone();
        code.scrambler = self.scramble.chosen(|| Some(code.suited_scrambler()));
        Ok(Box::new(code))
    }

    fn is_density_given(&self) -> bool {
        self.code.matcher().is_some() || self.code.framing.padding.bits > 0
    }

    fn data_bits_per_second(&self) -> f64 {
        C::DATA_BITS_PER_SECOND
    }

    fn taps(&self) -> Option<&str> {
        self.taps.as_deref()
    }
}

impl<C: Described> Product for LinearCode<C>
where
    Code: From<Self>,
{
    fn code(&self) -> Code {
        self.clone().into()
    }

    fn describe(&self, _: &Built, _: &Engine, result: &mut CodeResult) -> Result<()> {
        result.polynomials = self.inner().taps();
        result.scramble = self.scrambler.is_some();
        result.linear = self.matcher().is_none();
        result.matcher = self.matcher().map(|own| MatcherResult {
            length: own.length,
            weight: own.weight,
        });
        result.crc = self.framing.crc.map(|crc| crc.bits);
        self.inner().describe(result);
        result.facts.extend(result.matcher.map(matcher::fact));
        if result.scramble {
            result.facts.push("The data is scrambled.".to_owned());
        }
        Ok(())
    }

    fn bounds(&self, _: &Built, _: usize, _: &Engine) -> Result<FlickerBounds> {
        Ok(C::bounds(self))
    }
}

impl<C: Described> Exportable for LinearCode<C> {
    fn file_keys(&self) -> Result<FileKeys> {
        let is_scrambled = self.scrambler.is_some();
        let states_scramble =
            is_scrambled || self.matcher().is_some() || self.framing.padding.bits > 0;
        Ok(FileKeys::file(FILE_FORMAT)
            .with("info_bits", self.info_bits())
            .with("scramble", states_scramble.then_some(is_scrambled))
            .with("scramble_seed", self.scrambler.map(|own| own.seed))
            .with("matcher", self.matcher().map(matcher::file_keys))
            .and(framing::file_keys(&self.framing))
            .and(self.inner().file_keys()))
    }

    fn file_notation(&self) -> &'static str {
        C::FILE_NOTATION
    }

    fn export(&self, export: &Export) -> Result<String> {
        C::export(self, export)
    }
}

//! What a family supplies to the tool: a manifest's keys become a [`Recipe`], which builds a
//! [`Product`], whose code has its [`Forms`].

use super::Basis;
use crate::engine::Engine;
use crate::formats::c_prefix::Prefix;
use crate::memory::MemoryNeed;
use crate::results::{CodeResult, Published, Swept};
use crate::syntax::{Key, Scope, Variant};
use nltc_core::channel::{Channel, Signal};
use nltc_core::codec::{Abilities, BlockCode};
use nltc_core::error::{Error, Place, Result};
use nltc_core::family::Code;
use nltc_core::family::turbo::bounds::Bounds;
use nltc_core::floor::Floor;
use std::fmt::Debug;
use std::sync::Arc;

/// A key, and the keys that it is tied to.
pub(crate) type KeyRelation = (&'static str, &'static [&'static str]);

/// How a family's codes are written in a manifest.
pub(crate) struct CodeFamily {
    /// As in "a turbo code".
    pub name: &'static str,
    /// Every key that its codes take, but for those that any code does.
    pub keys: &'static [Key],
    /// Those of its keys that choose it.
    pub origins: &'static [&'static str],
    /// Keys that are not inherited by a code with an origin of its own.
    pub tied_to_origin: &'static [&'static str],
    /// Keys that are not inherited by a code that has one of certain others.
    pub displaced_by: &'static [KeyRelation],
    /// Mappings, each with the keys of which it takes only one. A sweep of one drops the others.
    pub alternatives: &'static [KeyRelation],
    /// Those of a `decoder`'s keys that only some families take.
    pub decoder_keys: &'static [&'static str],
    /// Checks a code's keys without any costly work, and may add warnings.
    pub read: fn(&Variant, &Scope, &mut Vec<Error>) -> Result<Outline>,
}

/// A recipe, and what is known of its code before that is built.
pub(crate) struct Outline {
    pub recipe: Arc<dyn Recipe>,
    /// One of the right sizes.
    pub code: Code,
    /// For a designed code, its target.
    pub density: f64,
    pub decoder_bytes: u64,
    pub basis: Basis,
}

impl Outline {
    /// For a code that is whole as soon as it is read.
    pub fn ready(code: Code, recipe: impl Recipe + 'static) -> Self {
        Self {
            recipe: Arc::new(recipe),
            density: code.ones_density(),
            decoder_bytes: code.decoder_bytes(),
            basis: Basis::default(),
            code,
        }
    }
}

/// A validated code, before any design or construction.
#[derive(Clone, Debug)]
pub(crate) struct CodeSpec {
    pub name: String,
    pub place: Place,
    pub published: Published,
    pub recipe: Arc<dyn Recipe>,
    pub abilities: Abilities,
    /// As in its [`CodeFamily`].
    pub decoder_keys: &'static [&'static str],
    pub info_bits: usize,
    pub codeword_bits: usize,
    /// For a designed code, its target.
    pub density: f64,
    /// About the memory that decoding a frame takes.
    pub decoder_bytes: u64,
    pub basis: Basis,
    /// Why no stream may be read or written with it, if its keys once meant other bits.
    pub stream_refusal: Option<Error>,
    pub swept: Option<Swept>,
    pub warnings: Vec<Error>,
}

impl CodeSpec {
    pub fn rate(&self) -> f64 {
        self.info_bits as f64 / self.codeword_bits as f64
    }

    pub fn signal(&self) -> Signal {
        Signal {
            rate: self.rate(),
            density: self.density,
        }
    }

    /// Refuses a code whose keys may have given other bits to the streams of an earlier release.
    pub fn check_for_streams(&self) -> Result<()> {
        self.stream_refusal.clone().map_or(Ok(()), Err)
    }

    /// Only a design decodes frames while it is built.
    pub fn memory_need(&self) -> Option<MemoryNeed> {
        let work = format!("designing `{}`", self.name);
        self.recipe.is_designed().then(|| MemoryNeed {
            work,
            bytes: self.decoder_bytes,
            place: self.place.clone(),
        })
    }
}

/// How to make one code.
pub(crate) trait Recipe: Debug + Send + Sync {
    /// Does each costly step as one of the engine's cached stages.
    fn build(self: Arc<Self>, spec: &CodeSpec, engine: &Engine) -> Result<Box<dyn Product>>;

    /// Whether the code comes from a search.
    fn is_designed(&self) -> bool {
        false
    }

    /// Whether the user chose its density, or it follows from a shared channel.
    fn is_density_given(&self) -> bool {
        false
    }

    /// A rough speed of simulation on one core, to warn of a long wait.
    fn data_bits_per_second(&self) -> f64 {
        1e7
    }

    fn has_floor_estimate(&self) -> bool {
        false
    }

    /// Whether the code's fingerprint tells it from every other, so that its results may be kept.
    fn is_cacheable(&self) -> bool {
        true
    }

    /// The polynomials that nltc understood, if the code has any.
    fn taps(&self) -> Option<&str> {
        None
    }
}

/// A finished code, and how it came about.
pub(crate) trait Product: Send + Sync {
    fn code(&self) -> Code;

    /// Adds what the family knows: the code's `origin`, its `facts` for the report, and any other
    /// fields.
    fn describe(&self, built: &Built, engine: &Engine, result: &mut CodeResult) -> Result<()>;

    /// What it guarantees of its runs, and of its brightness in a `window`.
    fn bounds(&self, _built: &Built, _window: usize, _engine: &Engine) -> Result<Bounds> {
        Ok(Bounds::default())
    }

    fn floor(&self, _built: &Built, _channel: Channel, _engine: &Engine) -> Result<Option<Floor>> {
        Ok(None)
    }
}

/// A manifest's code, ready to use.
pub(crate) struct Built {
    pub spec: CodeSpec,
    pub code: Code,
    /// Stands for the code in later stages' keys.
    pub fingerprint: String,
    pub product: Box<dyn Product>,
}

/// The forms in which a code leaves nltc.
pub(crate) trait Forms: BlockCode {
    /// The keys of its code file, which are those that a manifest gives a code.
    fn file_keys(&self) -> Result<serde_yaml::Value>;

    fn export(&self, _export: &Export) -> Result<String> {
        let cause = format!("a {} code has no table", self.abilities().family);
        Err(Error::new(
            cause,
            "take its code file, as `--format yaml` gives it",
        ))
    }
}

/// A request for a code in another language.
pub(crate) struct Export<'a> {
    pub format: ExportFormat,
    pub name: &'a str,
    pub prefix: Option<&'a Prefix>,
    /// Whose table, and which of them, each counted from 1.
    pub encoder: usize,
    pub table: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum ExportFormat {
    CsvTable,
    LatexTable,
    CTable,
    CEncoder,
    CDecoder,
    CHeader,
}

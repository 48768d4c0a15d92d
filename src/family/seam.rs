//! The interface that each family of codes implements for the tool. A manifest's keys become a
//! [`Recipe`], which builds a [`Product`]. The product's code is written out through
//! [`Exportable`].

use super::Basis;
use super::design::DesignSupport;
use crate::engine::Engine;
use crate::formats::c_prefix::Prefix;
use crate::formats::code_file::FileKeys;
use crate::memory::MemoryNeed;
use crate::results::{CodeResult, Published, Swept};
use crate::syntax::{Fields, Key, Node, Scope, Variant};
use nltc_core::channel::Channel;
use nltc_core::codec::{BlockCode, Floor, Properties};
use nltc_core::error::{Error, Place, Result};
use nltc_core::family::layered::GrayMapped;
use nltc_core::family::{Code, DecoderOptions};
use nltc_core::modem::{MOST_SYMBOL_BITS, Shares, Signal};
use nltc_core::simulate::FlickerBounds;
use std::fmt::Debug;
use std::sync::{Arc, OnceLock};

/// A key, and the keys that it is tied to.
pub(crate) type KeyRelation = (&'static str, &'static [&'static str]);

/// How a family's codes are written in a manifest.
pub(crate) struct CodeFamily {
    /// The family's name, as manifests and messages spell it.
    pub name: &'static str,
    /// The keys that the family's codes take, apart from those that every code takes.
    pub keys: &'static [Key],
    /// The keys that say where a code comes from, and so select this family.
    pub origins: &'static [&'static str],
    /// The values of the key `standard` that select this family. A family that has any lists that
    /// key among its `origins`, and [`STANDARD`](super::STANDARD) among its `keys`.
    pub standards: &'static [&'static str],
    /// The kinds of part that a manifest may declare by name, for this family's codes to use.
    pub declarations: &'static [Declaration],
    /// Keys that are not inherited by a code with an origin of its own.
    pub tied_to_origin: &'static [&'static str],
    /// Pairs of a key and the keys that displace it. A code that has one of the latter does not
    /// inherit the former.
    pub displaced_by: &'static [KeyRelation],
    /// Pairs of a mapping's key and its mutually exclusive keys. A sweep over one of those removes
    /// the others.
    pub alternatives: &'static [KeyRelation],
    /// The key whose mapping takes a `density`, if that density fixes the code's rate.
    pub rate_from_density: Option<&'static str>,
    /// Whether a code with these keys has only one rate, so that a frontier has none to search for.
    pub has_fixed_rate: fn(&Fields) -> bool,
    /// Whether a code with `pad` must state `scramble` to read or write a stream. That is so if
    /// releases have differed in its default.
    pub needs_scramble_with_pad: bool,
    /// The options of the family's decoder.
    pub decoder_keys: &'static [DecoderKey],
    /// What the family adds to a `design:` block, if it designs its codes.
    pub design: Option<&'static DesignSupport>,
    pub benchmarks: &'static [Benchmark],
    pub read: Reader,
}

/// Checks a code's keys without any costly work, and may add warnings.
type Reader = fn(&Variant, &Scope, &mut Vec<Error>) -> Result<Outline>;

impl CodeFamily {
    /// A family that has no keys and no options yet.
    pub const fn new(name: &'static str, read: Reader) -> Self {
        Self {
            name,
            keys: &[],
            origins: &[],
            standards: &[],
            declarations: &[],
            tied_to_origin: &[],
            displaced_by: &[],
            alternatives: &[],
            rate_from_density: None,
            has_fixed_rate: |_| false,
            needs_scramble_with_pad: false,
            decoder_keys: &[],
            design: None,
            benchmarks: &[],
            read,
        }
    }
}

/// A case of `nltc bench`.
pub(crate) struct Benchmark {
    pub name: &'static str,
    pub default_info_bits: usize,
    pub build: BuildCase,
    /// The case's decoder options, as pairs of a key and its value.
    pub decoder: &'static [(&'static str, &'static str)],
}

/// Makes a code with this many information bits, and a channel near its limit.
type BuildCase = fn(usize) -> Result<(Code, Channel)>;

impl Benchmark {
    pub const fn new(name: &'static str, default_info_bits: usize, build: BuildCase) -> Self {
        Self {
            name,
            default_info_bits,
            build,
            decoder: &[],
        }
    }
}

/// A manifest's top-level key that declares parts by name.
pub(crate) struct Declaration {
    pub key: Key,
    /// The key of a code that takes such a name.
    pub part: &'static str,
    /// Checks one declared part, even if no code uses it.
    pub check: fn(&Node, &Scope) -> Result<()>,
}

/// An option of one family's decoder. It is a key of a manifest's `decoder`, and a flag of the same
/// name for the commands that decode.
pub(crate) struct DecoderKey {
    pub key: Key,
    /// The flag's help text.
    pub help: &'static str,
    /// Sets the option from its value as written.
    pub set: fn(&mut DecoderOptions, &str) -> Result<()>,
}

impl DecoderKey {
    /// Whether `text` gives the option its default value, which every decoder accepts.
    pub fn is_default(&self, text: &str) -> bool {
        let mut options = DecoderOptions::default();
        (self.set)(&mut options, text).is_ok() && options == DecoderOptions::default()
    }
}

/// A recipe, and what is known of its code before that is built.
pub(crate) struct Outline {
    pub recipe: Arc<dyn Recipe>,
    /// A code with the right sizes, which may be only a placeholder for the one to be built.
    pub code: Code,
    /// The code's ones density, or for a designed code, the density that it aims at.
    pub density: f64,
    pub decoder_bytes: u64,
    pub basis: Basis,
}

impl Outline {
    /// The outline of a code that needs no design or construction.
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
    /// The name of the family that read the code's keys. It is `any` if a contest chooses one.
    pub family: &'static str,
    pub properties: Properties,

    pub info_bits: usize,
    pub codeword_bits: usize,
    /// The code's ones density, or for a designed code, the density that it aims at.
    pub density: f64,
    /// The approximate memory, in bytes, that decoding a frame takes.
    pub decoder_bytes: u64,
    pub basis: Basis,
    /// The error to give if a stream is read or written with this code. It is set if the code's
    /// keys gave other bits in an earlier release.
    pub stream_refusal: Option<Error>,
    pub swept: Option<Swept>,
    pub warnings: Vec<Error>,
}

impl CodeSpec {
    /// Its name in the manifest, without the setting that a sweep appends.
    pub fn stem(&self) -> &str {
        self.swept.as_ref().map_or(&self.name, |swept| &swept.code)
    }

    /// The bits in one of the code's own symbols.
    pub fn symbol_bits(&self) -> usize {
        self.recipe.shares().map_or(1, |own| own.symbol_bits())
    }

    /// The symbols in a codeword, on a channel whose symbols have this many bits.
    pub fn symbols(&self, symbol_bits: usize) -> usize {
        self.codeword_bits.div_ceil(symbol_bits)
    }

    /// The shares of the symbols that it is expected to send on such a channel.
    pub fn shares(&self, symbol_bits: usize) -> Shares {
        let of_bits = || GrayMapped::shares_of_independent_bits(self.density, symbol_bits);
        self.recipe.shares().unwrap_or_else(of_bits)
    }

    /// Its rate and its density on such a channel.
    pub fn signal(&self, symbol_bits: usize) -> Signal {
        Signal {
            rate: self.info_bits as f64 / self.symbols(symbol_bits) as f64,
            density: self.shares(symbol_bits).density(),
        }
    }

    /// Refuses a code whose keys may have given other bits to the streams of an earlier release.
    pub fn check_for_streams(&self) -> Result<()> {
        self.stream_refusal.clone().map_or(Ok(()), Err)
    }

    /// The memory that building the code needs. `None` unless it is designed, since only a design
    /// decodes frames while it is built.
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
    /// Builds the code, and runs each costly step as one of the engine's cached stages.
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

    /// Whether the code's results may be cached, which needs a fingerprint that no other code has.
    fn is_cacheable(&self) -> bool {
        true
    }

    /// The code's polynomials as nltc read them, in words for a report, if it has any.
    fn taps(&self) -> Option<&str> {
        None
    }

    /// The codes of its layers, if it has any.
    fn layers(&self) -> Vec<&CodeSpec> {
        Vec::new()
    }

    /// The shares that its symbols will have, or nearly, unless they are bits.
    fn shares(&self) -> Option<Shares> {
        None
    }
}

/// A finished code, and how it came about.
pub(crate) trait Product: Send + Sync {
    fn code(&self) -> Code;

    /// Adds what the family knows: the code's `origin`, its `facts` for the report, and any other
    /// fields.
    fn describe(&self, built: &Built, engine: &Engine, result: &mut CodeResult) -> Result<()>;

    /// The proven bounds on the code's runs, and on the number of ones in any `window` bits.
    fn bounds(&self, _built: &Built, _window: usize, _engine: &Engine) -> Result<FlickerBounds> {
        Ok(FlickerBounds::default())
    }

    fn floor(&self, _built: &Built, _channel: Channel, _engine: &Engine) -> Result<Option<Floor>> {
        Ok(None)
    }
}

/// A manifest's code, ready to use.
pub(crate) struct Built {
    pub spec: CodeSpec,
    pub code: Code,
    /// A hash of the code, which stands for it in the cache keys of later stages.
    pub fingerprint: String,
    pub product: Box<dyn Product>,
    /// The code on each alphabet, by the bits of a symbol less 1.
    mapped: [OnceLock<Result<Code>>; MOST_SYMBOL_BITS],
}

impl Built {
    pub fn new(spec: &CodeSpec, product: Box<dyn Product>) -> Self {
        let code = product.code();
        Self {
            spec: spec.clone(),
            fingerprint: code.fingerprint(),
            code,
            product,
            mapped: Default::default(),
        }
    }

    /// The code as it is sent on a channel whose symbols have this many bits.
    pub fn in_symbols_of(&self, symbol_bits: usize) -> Result<Code> {
        let map = || self.code.in_symbols_of(symbol_bits);
        self.mapped[symbol_bits - 1].get_or_init(map).clone()
    }
}

/// The forms in which a code is written out: its code file, and any exports.
pub(crate) trait Exportable: BlockCode {
    /// The keys of its code file, which are those that a manifest gives a code.
    fn file_keys(&self) -> Result<FileKeys>;

    /// A sentence on its code file's notation, for the comment at the top.
    fn file_notation(&self) -> &'static str {
        "Labels and masks are octal; the interleaver counts from 0"
    }

    /// Whether [`Self::export`] writes an encoder and a decoder in C.
    fn has_c(&self) -> bool {
        false
    }

    fn export(&self, _export: &Export) -> Result<String> {
        let cause = format!("a {} code has no table", self.properties().family);
        Err(Error::new(
            cause,
            "take its code file, as `--format yaml` gives it",
        ))
    }
}

/// A request to export a code as C, or one of its tables as CSV, LaTeX or C.
pub(crate) struct Export<'a> {
    pub format: ExportFormat,
    pub name: &'a str,
    pub prefix: Option<&'a Prefix>,
    /// The encoder whose table is exported. `table` selects one of its tables, and both count
    /// from 1.
    pub encoder: usize,
    pub table: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum ExportFormat {
    CsvTable,
    LatexTable,
    CTable,
    C(CPart),
}

/// One file of a whole code's export as C.
#[derive(Clone, Copy)]
pub(crate) enum CPart {
    Encoder,
    Decoder,
    Header,
}

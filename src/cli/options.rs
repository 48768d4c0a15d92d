//! Options that several subcommands share.

use crate::family;
use crate::syntax::Effort;
use crate::tasks::DEFAULT_CACHE;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use nltc_core::codec::{Arithmetic, Iterations};
use nltc_core::error::{Result, ensure};
use nltc_core::family::Code;
use nltc_core::family::polar::checked_list;
use nltc_core::simd::Backend;
use std::path::{Path, PathBuf};

pub(super) const MAX_THREADS: i64 = 1024;

/// Reads a number as a manifest would.
pub(super) fn number(text: &str) -> std::result::Result<f64, String> {
    crate::formats::scalar::number(text).map_err(|error| error.cause().to_owned())
}

/// Reads a count as a manifest would.
pub(super) fn count(text: &str) -> std::result::Result<u64, String> {
    crate::formats::scalar::count(text).map_err(|error| error.cause().to_owned())
}

/// Accepts one of `names`, and gives the value at its index.
pub(super) fn named<T: Copy + Send + Sync + 'static, const N: usize>(
    names: [&'static str; N],
    values: [T; N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names)
        .map(move |name| values[names.iter().position(|&known| known == name).unwrap_or(0)])
}

#[derive(clap::Args)]
pub(super) struct Work {
    /// The cache folder
    #[arg(long, value_name = "DIR", default_value = DEFAULT_CACHE)]
    pub cache: PathBuf,
    /// Which of the manifest's budgets to use
    #[arg(long, default_value = "standard", value_parser = named(Effort::NAMES, Effort::ALL))]
    pub effort: Effort,
    /// Overrides the manifest's seed
    #[arg(long, value_name = "N", value_parser = count)]
    pub seed: Option<u64>,
    /// Threads to use; changes the speed, never the result [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    threads: Option<u16>,
    /// The decoder's back end; changes the speed, never the result
    #[arg(long, default_value = "auto", value_parser = named(["auto", "autovec", "portable"], [Backend::fastest(), Backend::Autovec, Backend::Portable]))]
    pub backend: Backend,
}

impl Work {
    pub fn threads(&self) -> Option<usize> {
        self.threads.map(usize::from)
    }

    /// `--effort`, `--seed` and `--cache` as the user would type them, for a suggested command.
    pub fn typed(&self) -> String {
        typed_budget(self.effort, self.seed) + &self.typed_cache()
    }

    pub fn typed_cache(&self) -> String {
        let cache = (self.cache != Path::new(DEFAULT_CACHE)).then_some(&*self.cache);
        typed_path("--cache", cache)
    }
}

/// `--effort` and `--seed` as they would be typed, each after a space. Defaults are left out.
pub(super) fn typed_budget(effort: Effort, seed: Option<u64>) -> String {
    let mut typed = String::new();
    if effort != Effort::Standard {
        typed += &format!(" --effort {}", Effort::NAMES[effort as usize]);
    }
    if let Some(seed) = seed {
        typed += &format!(" --seed {seed}");
    }
    typed
}

/// An option with a path as it would be typed, after a space, or nothing if it was not given.
pub(super) fn typed_path(option: &str, path: Option<&Path>) -> String {
    path.map_or(String::new(), |path| {
        format!(" {option} {}", quoted_path(path))
    })
}

/// Quotes a path for a shell. A leading `-` gets `./` in front, so that it is not taken for an
/// option.
pub(super) fn quoted_path(path: &Path) -> String {
    let text = path.to_string_lossy();
    let lead = if text.starts_with('-') { "./" } else { "" };
    quoted(&format!("{lead}{text}"))
}

/// Quotes text as one word for a shell.
pub(super) fn quoted(text: &str) -> String {
    shlex::try_quote(text).unwrap_or_default().into_owned()
}

/// What a manifest's `decoder` says.
#[derive(clap::Args)]
pub(super) struct DecoderOptions {
    /// The most iterations for a frame
    #[arg(long, value_name = "N", default_value_t = Iterations::default().max_iterations, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    max_iterations: u32,
    /// A polar decoder's paths: a power of two, up to 256 [default: 128, 64 or 32 by length]
    #[arg(long, value_name = "N", value_parser = list)]
    list: Option<usize>,
    /// A turbo decoder's. int16 is the exported C decoder, bit for bit, and takes i8 LLRs as they
    /// are
    #[arg(long, default_value = "exact", value_parser = named(Arithmetic::NAMES, Arithmetic::ALL))]
    pub arithmetic: Arithmetic,
}

fn list(text: &str) -> std::result::Result<usize, String> {
    checked_list(count(text)?).map_err(|error| error.on_one_line())
}

impl DecoderOptions {
    /// Refuses an option that this code's decoder does not have.
    pub fn check(&self, code: &Code) -> Result<()> {
        let name = code.abilities().family;
        for (key, is_given) in [
            ("list", self.list.is_some()),
            ("arithmetic", !self.arithmetic.is_exact()),
        ] {
            ensure!(
                !is_given || family::takes_decoder_key(code, key),
                "`--{key}` has no meaning for a {name} code",
                "remove it"
            );
        }
        Ok(())
    }

    pub fn limits(&self) -> Iterations {
        Iterations {
            max_iterations: self.max_iterations,
            list: self.list,
            arithmetic: self.arithmetic,
            ..Iterations::default()
        }
    }
}

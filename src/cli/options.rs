//! Options that several subcommands share.

use crate::family;
use crate::syntax::{Effort, Shape};
use crate::tasks::DEFAULT_CACHE;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use nltc_core::codec::Iterations;
use nltc_core::error::{Result, ensure};
use nltc_core::family::{Code, DecoderOptions};
use nltc_core::modem::symbol_bits_of;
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

/// Reads a number of levels, and gives the bits in a symbol.
pub(super) fn symbol_bits(text: &str) -> std::result::Result<usize, String> {
    symbol_bits_of(count(text)?).map_err(|error| error.on_one_line())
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

/// The flags that match the keys of a manifest's `decoder`.
#[derive(clap::Args)]
pub(super) struct DecoderFlags {
    /// The most iterations for a frame
    #[arg(long, value_name = "N", default_value_t = Iterations::default().max_iterations, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    max_iterations: u32,
    #[command(flatten)]
    families: FamilyFlags,
}

/// The options that the families' decoders declare, with a flag for each.
#[derive(Default)]
struct FamilyFlags {
    options: DecoderOptions,
    /// Each flag that was given a value other than its default, and the family that it is for.
    given: Vec<(&'static str, &'static str)>,
}

impl clap::Args for FamilyFlags {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(family::decoder_keys().map(|(_, option)| {
            let name = option.key.name;
            let flag = clap::Arg::new(name).long(name).help(option.help);
            if let Shape::Choice(names) = option.key.shape {
                return flag
                    .value_name("NAME")
                    .value_parser(PossibleValuesParser::new(names));
            }
            flag.value_name("N").value_parser(move |text: &str| {
                let outcome = (option.set)(&mut DecoderOptions::default(), text);
                outcome
                    .map(|()| text.to_owned())
                    .map_err(|error| error.on_one_line())
            })
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for FamilyFlags {
    fn from_arg_matches(matches: &clap::ArgMatches) -> std::result::Result<Self, clap::Error> {
        let mut flags = Self::default();
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &clap::ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        for (family, option) in family::decoder_keys() {
            let text = matches.get_one::<String>(option.key.name);
            if let Some(text) = text.filter(|text| !option.is_default(text)) {
                (option.set)(&mut self.options, text).map_err(|error| {
                    clap::Error::raw(clap::error::ErrorKind::InvalidValue, error)
                })?;
                self.given.push((option.key.name, family));
            }
        }
        Ok(())
    }
}

impl DecoderFlags {
    /// Refuses an option that this code's decoder does not have.
    pub fn check(&self, code: &Code) -> Result<()> {
        let name = code.properties().family;
        let subject = family::a_code(name);
        for &(key, family) in &self.families.given {
            ensure!(
                code.parts()
                    .iter()
                    .any(|own| own.properties().family == family),
                "`--{key}` has no meaning for {subject}",
                "remove it"
            );
        }
        Ok(())
    }

    pub fn options(&self) -> DecoderOptions {
        let mut options = self.families.options;
        options.limits.max_iterations = self.max_iterations;
        options
    }
}

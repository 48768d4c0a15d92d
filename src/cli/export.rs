//! `nltc export`.

use super::options::{Loaded, OneCode};
use crate::code::Constituent;
use crate::error::{Error, Result, ensure};
use crate::formats::c_prefix::Prefix;
use crate::formats::export::Export;
use crate::formats::{c_encoder, code_file};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The table as CSV, which a manifest can load
    Csv,
    /// The table as a LaTeX float
    Latex,
    /// The table and the trellis as a C header
    C,
    /// The whole encoder, as one C99 file
    CEncoder,
    /// That encoder's header, for C and C++
    #[value(alias = "h")]
    CHeader,
    /// The whole code, as a code file
    Yaml,
}

/// Print a code's label table as CSV, LaTeX or a C header, or the whole code as a C encoder or a code file
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  nltc export experiment.yaml --code mine --format latex\n  nltc export reports/experiment/codes/mine.yaml --format c-encoder --prefix mine > mine.c"
)]
pub(super) struct Args {
    #[command(flatten)]
    code: OneCode,
    /// The form of the output
    #[arg(long, default_value = "csv")]
    format: Format,
    /// What the names in C begin with [default: nltc_ and the code's name]
    #[arg(long, value_name = "P", value_parser = |text: &str| Prefix::new(text).map_err(|error| error.on_one_line()))]
    prefix: Option<Prefix>,
    /// Whose table
    #[arg(long, value_name = "1|2", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=2))]
    encoder: u8,
    /// Which of an encoder's alternating tables
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..))]
    table: u8,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let is_c = matches!(self.format, Format::C | Format::CEncoder | Format::CHeader);
        ensure!(
            is_c || self.prefix.is_none(),
            "only C has names to prefix",
            "give `--format c`, `c-encoder` or `c-header`"
        );
        let Loaded { spec, code, .. } = self.code.build()?;
        let turbo = || code.turbo().ok_or_else(|| Error::new("a permutation code has no table", "use `--format yaml`"));
        let export = || {
            let turbo = turbo()?;
            let side = &turbo.encoders.constituents[usize::from(self.encoder) - 1];
            let missing = || {
                Error::new(
                    format!("there is no table {}", self.table),
                    format!("this encoder has {}", side.tables.len()),
                )
            };
            let table = side.tables.get(usize::from(self.table) - 1).ok_or_else(missing)?;
            let differs = |other: &Constituent| other.tables != [table.clone()] || other.masks != [0];
            if turbo.encoders.constituents.iter().any(differs)
                || turbo.scrambler.is_some()
                || turbo.matching.is_some()
                || turbo.outer.is_some()
                || !turbo.interleaver.is_regular()
            {
                crate::pipeline::inform(
                    "note: this code is more than this one table; `--format yaml` or `c-encoder` gives it whole",
                );
            }
            Ok::<_, Error>(Export { name: &spec.name, trellis: &side.trellis, table })
        };
        let prefix = self.prefix.clone().unwrap_or_else(|| Prefix::of_code(&spec.name));
        super::print(match self.format {
            Format::Csv => export()?.csv(),
            Format::Latex => export()?.latex(),
            Format::C => export()?.c_header(self.prefix.as_ref()),
            Format::CEncoder => c_encoder::write(turbo()?, &spec.name, &prefix),
            Format::CHeader => c_encoder::header(turbo()?, &spec.name, &prefix),
            Format::Yaml => code_file::write(&code),
        })
    }
}

//! `nltc export`.

use super::one_code::OneCode;
use crate::family::{self, CPart, Export, ExportFormat};
use crate::formats::c_prefix::Prefix;
use nltc_core::error::{Result, ensure};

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
    /// A decoder in 16-bit integers, as one C99 file
    CDecoder,
    /// The header of both, for C and C++
    CHeader,
    /// The whole code, as a code file
    Yaml,
}

/// Print a code's label table as CSV, LaTeX or a C header, or the whole code as a C encoder, a C
/// decoder or a code file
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
        let is_c = matches!(
            self.format,
            Format::C | Format::CEncoder | Format::CDecoder | Format::CHeader
        );
        ensure!(
            is_c || self.prefix.is_none(),
            "only C has names to prefix",
            "give `--format c`, `c-encoder`, `c-decoder` or `c-header`"
        );
        let built = if is_c {
            self.code.build_for_streams()?
        } else {
            self.code.build()?
        };
        let format = match self.format {
            Format::Yaml => return super::print(family::file_text(&built.code)?),
            Format::Csv => ExportFormat::CsvTable,
            Format::Latex => ExportFormat::LatexTable,
            Format::C => ExportFormat::CTable,
            Format::CEncoder => ExportFormat::C(CPart::Encoder),
            Format::CDecoder => ExportFormat::C(CPart::Decoder),
            Format::CHeader => ExportFormat::C(CPart::Header),
        };
        let export = Export {
            format,
            name: &built.spec.name,
            prefix: self.prefix.as_ref(),
            encoder: self.encoder.into(),
            table: self.table.into(),
        };
        let text = family::exportable(&built.code).export(&export)?;
        if is_c {
            self.code.keep_code_file(&built)?;
        }
        super::print(text)
    }
}

//! `nltc diff`.

use super::options::named;
use super::revisions::sources;
use crate::report::diff::{Comparison, Format};
use clap::builder::TypedValueParser;
use nltc_core::error::{Result, ensure};

/// Compare reports; exit 1 if a result changed significantly
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    nltc diff HEAD                  # every report, against the working tree\n  \
    nltc diff main...HEAD --fail-on worse --format markdown\n  \
    nltc diff HEAD~1:reports/bbsc reports/bbsc\n  \
    nltc diff old/ new/ --format html > diff.html")]
pub(super) struct Args {
    /// A report's folder, its results.json, a folder of reports, or in git REV, REV:PATH or A...B
    old: String,
    /// The same, for what to compare with it. Default: the working tree
    new: Option<String>,
    /// The form of the output
    #[arg(long, default_value = "table", value_parser = formats())]
    format: Format,
    /// Which changes give exit status 1
    #[arg(long, default_value = "any", value_parser = named(["any", "worse"], [FailOn::Any, FailOn::Worse]))]
    fail_on: FailOn,
}

#[derive(Clone, Copy)]
enum FailOn {
    Any,
    Worse,
}

pub(super) fn formats() -> impl TypedValueParser<Value = Format> {
    named(
        ["table", "markdown", "json", "html"],
        [Format::Table, Format::Markdown, Format::Json, Format::Html],
    )
}

impl Args {
    /// Prints the comparison, and returns whether it found a change that `--fail-on` selects.
    pub fn run(self) -> Result<bool> {
        let sources = sources(&self.old, self.new.as_deref())?;
        let reports = [sources[0].read()?, sources[1].read()?];
        let sides = sources.map(|source| source.side);
        let [old, new] = [&sides[0].name, &sides[1].name];
        ensure!(
            reports.iter().any(|side| !side.is_empty()),
            "there is no report in {old}, and none in {new}",
            "name the folder that has the reports, as in `nltc diff REV:PATH`"
        );
        for (own, other) in [(0, 1), (1, 0)] {
            let [name, other_name] = [&sides[own].name, &sides[other].name];
            if reports[other].contains_key("") {
                ensure!(
                    !reports[own].is_empty(),
                    "there is no report in {name}",
                    "check the path, and in git, that the report was committed in that revision"
                );
                ensure!(
                    reports[own].contains_key(""),
                    "{name} is a folder of reports, and {other_name} is one report",
                    "give two reports, or two folders of reports"
                );
            }
        }
        let comparison = Comparison::new(sides, &reports);
        super::print(comparison.render(self.format)?)?;
        Ok(match self.fail_on {
            FailOn::Any => comparison.has_change(),
            FailOn::Worse => comparison.has_regression(),
        })
    }
}

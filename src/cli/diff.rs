//! `nltc diff`.

use super::options::named;
use crate::report::diff::{Diff, Format};
use crate::results::Results;
use nltc_core::error::{Error, Result, ensure};
use std::path::Path;
use std::process::Command;

/// Compare two reports; exit 1 if an error rate changed significantly
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  nltc diff HEAD~1:reports/bbsc reports/bbsc\n  nltc diff old/ new/ --format html > diff.html"
)]
pub(super) struct Args {
    /// A report folder, its results.json, or REV:PATH in git
    old: String,
    /// The same, for the report to compare with it
    new: String,
    /// The form of the output
    #[arg(long, default_value = "table", value_parser = named(["table", "markdown", "json", "html"], [Format::Table, Format::Markdown, Format::Json, Format::Html]))]
    format: Format,
}

impl Args {
    /// Whether the change is significant.
    pub fn run(self) -> Result<bool> {
        let old = load(&self.old)?;
        let new = load(&self.new)?;
        let diff = Diff::new(&old, &new);
        super::print(diff.render(self.format)?)?;
        Ok(diff.significant)
    }
}

fn load(report: &str) -> Result<Results> {
    let with_file = |path: &str| match path.trim_end_matches('/') {
        file if file.ends_with(".json") => file.to_owned(),
        "" => format!("{path}results.json"),
        folder => format!("{folder}/results.json"),
    };
    let Some((revision, path)) = report
        .split_once(':')
        .filter(|_| !Path::new(report).exists())
    else {
        let file = with_file(report);
        return Results::parse(
            &std::fs::read(&file).map_err(|error| Error::file("read", file.as_ref(), &error))?,
            &file,
        );
    };
    ensure!(
        !revision.starts_with('-'),
        "`{revision}` is not a revision: git would take it for an option",
        "name a commit, branch or tag"
    );
    // In git the path is from the top of the repository, and in a shell it is from here. Either may
    // be meant.
    let file = with_file(path.trim_start_matches('/'));
    let object = format!("{revision}:{file}");
    let is_anchored = path.starts_with('/') || path.starts_with("./") || path.starts_with("../");
    let here = if is_anchored {
        None
    } else {
        show(&format!("{revision}:./{file}")).ok()
    };
    let bytes = match (show(&object), here) {
        (Ok(top), Some(here)) if top != here => {
            return Err(Error::new(
                format!(
                    "{revision} has a report at {path} both from this folder and from the top of the repository"
                ),
                format!(
                    "write {revision}:./{path} for this folder's, or {revision}:/{path} for the other"
                ),
            ));
        }
        (_, Some(here)) => here,
        (top, None) => top?,
    };
    Results::parse(&bytes, &object)
}

fn show(object: &str) -> Result<Vec<u8>> {
    let output = Command::new("git")
        .args(["cat-file", "blob", object])
        .output();
    let output = output.map_err(|error| {
        Error::new(
            format!("cannot run git: {error}"),
            "install git, or compare two folders",
        )
    })?;
    let said = String::from_utf8_lossy(&output.stderr);
    let said = said.trim();
    ensure!(
        output.status.success(),
        "git cannot show {object}: {said}",
        "check the revision, and that the report was committed in it"
    );
    Ok(output.stdout)
}

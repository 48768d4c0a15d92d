//! `nltc log`.

use super::diff::formats;
use super::revisions::{Argument, Object, RESULTS, read_from_git, reports_in_git};
use crate::report::diff::{Commit, Format, History};
use nltc_core::error::{Result, ensure};

/// Show how a report changed, commit by commit
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  nltc log reports/bbsc\n  nltc log main:reports/bbsc --format html > history.html"
)]
pub(super) struct Args {
    /// A report's folder or its results.json, or REV:PATH to go back from that revision
    report: String,
    /// The form of the output
    #[arg(long, default_value = "table", value_parser = formats())]
    format: Format,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let name = self.report.trim_end_matches('/');
        let latest = Argument::parse(&self.report)?.latest()?;
        if let Some((inner, _)) = reports_in_git(&latest)?.first() {
            ensure!(
                inner.is_empty(),
                "{name} is a folder of reports",
                "name one of them, as in `nltc log {name}/{inner}`"
            );
        }
        let is_shallow = latest.repository.is_shallow()?;
        let commits = commits(latest)?;
        ensure!(
            commits.iter().any(|commit| commit.version.is_some()),
            "no commit has a report at {name}",
            "give a report's folder, such as reports/NAME, and commit it first"
        );
        super::print(History::new(name, &commits, is_shallow).render(self.format)?)
    }
}

/// Every commit that changed the report, the latest first. It follows the report through any moves
/// of its folder.
fn commits(latest: Object) -> Result<Vec<Commit>> {
    let mut commits: Vec<Commit> = Vec::new();
    let mut next = Some(latest);
    while let Some(report) = next.take() {
        let log = report.log()?;
        if let Some((after_move, before_move)) = commits.last_mut().zip(log.first()) {
            after_move.parent = Some(before_move.hash.clone());
        }
        let is_file = report.path.ends_with(".json");
        let mut oldest_file = None;
        for mut commit in log {
            let found = reports_in_git(&report.in_commit(&commit.hash))?;
            let file = found.into_iter().find(|(name, _)| name.is_empty());
            oldest_file = file.map(|(_, file)| file);
            // One commit that cannot be read, as after a bad merge, must not hide all the others.
            commit.version = oldest_file.as_ref().map(read_from_git);
            commits.push(commit);
        }
        let moved = oldest_file.map(|file| file.moved_from()).transpose()?;
        next = moved
            .flatten()
            .map(|file| match file.path.rsplit_once('/') {
                Some((folder, RESULTS)) if !is_file => file.at(folder),
                _ => file,
            });
    }
    let versions = || commits.iter().filter_map(|commit| commit.version.as_ref());
    match versions().next() {
        Some(Err(error)) if versions().all(Result::is_err) => Err(error.clone()),
        _ => Ok(commits),
    }
}

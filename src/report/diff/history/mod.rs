//! A report's history, in which each commit is compared with the one before it.

mod headline;
mod output;
mod series;

use super::Diff;
use super::comparison::Fate;
use crate::results::Results;
use headline::Headline;
use nltc_core::error::Result;

/// A commit that changed a report.
pub(crate) struct Commit {
    pub hash: String,
    /// The hash of its nearest ancestor that also changed the report.
    pub parent: Option<String>,
    pub date: String,
    pub subject: String,
    /// The report's results in this commit, or why they cannot be read. `None` if it has none.
    pub version: Option<Result<Results>>,
}

pub(crate) struct History<'a> {
    report: &'a str,
    /// The latest first.
    entries: Vec<Entry<'a>>,
    /// Whether the clone may lack earlier commits.
    is_shallow: bool,
}

struct Entry<'a> {
    commit: &'a Commit,
    /// The index of the entry that it is compared with.
    parent: Option<usize>,
    /// `None` if the commit has no readable results and did not remove the report.
    fate: Option<Fate<'a>>,
    headlines: Vec<Headline>,
}

impl Commit {
    fn results(&self) -> Option<&Results> {
        self.version.as_ref()?.as_ref().ok()
    }
}

impl<'a> Entry<'a> {
    fn diff(&self) -> Option<&Diff<'a>> {
        self.fate.as_ref()?.diff()
    }
}

impl<'a> History<'a> {
    /// Builds the history. Each of `commits` must come before its parent.
    pub fn new(report: &'a str, commits: &'a [Commit], is_shallow: bool) -> Self {
        let entry = |commit: &'a Commit| {
            let parent = readable_parent(commits, commit);
            let before = parent.and_then(|index| commits[index].results());
            let fate = match (before, &commit.version) {
                (Some(old), Some(Ok(new))) => Some(Fate::compared(old, new)),
                (None, Some(Ok(new))) => Some(Fate::Added(new)),
                (Some(old), None) => Some(Fate::Removed(old)),
                _ => None,
            };
            Entry {
                commit,
                parent,
                fate,
                headlines: Vec::new(),
            }
        };
        let mut entries: Vec<Entry> = commits.iter().map(entry).collect();
        let headlines = headline::all(&series::through(&entries));
        for (entry, own) in entries.iter_mut().zip(headlines) {
            entry.headlines = own;
        }
        Self {
            report,
            entries,
            is_shallow,
        }
    }
}

/// The index of a commit's parent, passing over any whose results cannot be read.
fn readable_parent(commits: &[Commit], commit: &Commit) -> Option<usize> {
    let hash = commit.parent.as_ref()?;
    let index = commits.iter().position(|other| other.hash == *hash)?;
    match commits[index].version {
        Some(Err(_)) => readable_parent(commits, &commits[index]),
        _ => Some(index),
    }
}

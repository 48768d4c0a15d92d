//! What the arguments of `nltc diff` and `nltc log` refer to.

use super::git::{self, Repository};
use super::{Location, Source, reports_in_git, reports_on_disk};
use crate::report::diff::Side;
use nltc_core::error::{Error, Result, ensure};
use std::path::Path;

/// The folder in which `nltc run` puts reports. It is the default for a revision without a path.
const USUAL_FOLDER: &str = "reports";

#[derive(Clone, Copy)]
pub(in crate::cli) enum Argument<'a> {
    Disk(&'a str),
    Revision(&'a str),
    /// `REV:PATH`.
    PathInRevision(&'a str, &'a str),
}

impl<'a> Argument<'a> {
    /// Classifies an argument. If it names both a folder and a branch, the folder wins when it
    /// holds a report.
    pub fn parse(text: &'a str) -> Result<Self> {
        let path = Path::new(text);
        let is_revision = || {
            let repository = Repository::around(Path::new("."));
            repository.is_ok_and(|(repository, _)| repository.commit(text).is_ok())
        };
        if path.exists() && !(is_revision() && reports_on_disk(path)?.is_empty()) {
            return Ok(Self::Disk(text));
        }
        let is_in_folder = path.parent().is_some_and(Path::is_dir) && !is_revision();
        Ok(match text.split_once(':') {
            Some((revision, path)) => Self::PathInRevision(revision, path),
            None if is_in_folder || text.ends_with('/') || text.ends_with(".json") => {
                Self::Disk(text)
            }
            None => Self::Revision(text),
        })
    }
}

/// The old and the new side of `nltc diff`.
pub(in crate::cli) fn sources(old: &str, new: Option<&str>) -> Result<[Source; 2]> {
    use Argument::{Disk, PathInRevision, Revision};
    let arguments = (Argument::parse(old)?, new.map(Argument::parse).transpose()?);
    if let (Disk(old), Some(Disk(new))) = arguments {
        return Ok([on_disk(old)?, on_disk(new)?]);
    }
    if let (Disk(path), None) = arguments {
        let new = on_disk(path)?;
        let (repository, inside) = Repository::around(Path::new(path))?;
        return Ok([in_git(&repository, "HEAD", &inside)?, new]);
    }
    let current = CurrentRepository::find().map_err(|error| match arguments {
        (Revision(text), _) | (_, Some(Revision(text))) => Error::new(
            format!("`{text}` is no file or folder, and {}", error.cause()),
            "give a report's folder, or run this in a git repository to name a revision",
        ),
        _ => error,
    })?;
    match arguments {
        (Revision(old), Some(Revision(new))) => current.revisions(old, Some(new)),
        (Revision(range), None) => current.range(range),
        (PathInRevision(revision, path), None) => {
            let path = current.resolve(revision, path)?;
            Ok([
                current.in_git(revision, &path)?,
                current.working_tree(&path),
            ])
        }
        (old, new) => {
            let new = new.unwrap_or(old);
            Ok([current.source(old, new)?, current.source(new, old)?])
        }
    }
}

fn on_disk(path: &str) -> Result<Source> {
    ensure!(
        Path::new(path).exists(),
        "cannot read {path}: there is no such file or folder",
        "give a report's folder, its results.json, a folder of reports, or a revision in git"
    );
    Ok(Source::on_disk(path.to_owned(), path.into()))
}

fn in_git(repository: &Repository, revision: &str, path: &str) -> Result<Source> {
    let commit = repository.commit(revision)?;
    let location = Location::Git(repository.object(&commit, path)?);
    // The side keeps the commit that the user named, even if the object is in a submodule.
    let side = Side {
        name: format!("{revision}:{path}"),
        commit: Some(commit),
    };
    Ok(Source { side, location })
}

/// The repository of the current folder.
struct CurrentRepository {
    repository: Repository,
    /// The current folder's path from the top of the repository.
    folder: String,
}

impl CurrentRepository {
    fn find() -> Result<Self> {
        let (repository, folder) = Repository::around(Path::new("."))?;
        Ok(Self { repository, folder })
    }

    fn in_git(&self, revision: &str, path: &str) -> Result<Source> {
        in_git(&self.repository, revision, path)
    }

    fn working_tree(&self, path: &str) -> Source {
        let name = format!("{path} in the working tree");
        Source::on_disk(name, self.repository.on_disk(path))
    }

    /// Resolves one of two arguments. A revision without a path takes the path of `other`.
    fn source(&self, argument: Argument, other: Argument) -> Result<Source> {
        match (argument, other) {
            (Argument::Disk(path), _) => on_disk(path),
            (Argument::PathInRevision(revision, path), _) => {
                self.in_git(revision, &self.resolve(revision, path)?)
            }
            (Argument::Revision(revision), Argument::PathInRevision(theirs, path)) => {
                self.in_git(revision, &self.resolve(theirs, path)?)
            }
            (Argument::Revision(revision), Argument::Disk(path) | Argument::Revision(path)) => {
                on_disk(path)?;
                let inside = self.repository.path_of(Path::new(path));
                self.in_git(revision, inside.as_deref().unwrap_or(USUAL_FOLDER))
            }
        }
    }

    /// One revision against the working tree, or git's `A..B` or `A...B`.
    fn range(&self, range: &str) -> Result<[Source; 2]> {
        let or_head = |revision| match revision {
            "" => "HEAD",
            named => named,
        };
        if let Some((old, new)) = range.split_once("...") {
            let [old, new] = [old, new].map(or_head);
            let base = self.repository.merge_base(old, new)?;
            let mut sources = self.revisions(&base, Some(new))?;
            sources[0].side.name = format!("the merge base of {old} and {new}");
            return Ok(sources);
        }
        match range.split_once("..") {
            Some((old, new)) => self.revisions(or_head(old), Some(or_head(new))),
            None => self.revisions(range, None),
        }
    }

    /// The `reports` folder at two revisions, or at one and in the working tree. It uses the one in
    /// the current folder if that has reports, and otherwise the one at the top.
    fn revisions(&self, old: &str, new: Option<&str>) -> Result<[Source; 2]> {
        let at = |path: &str| -> Result<[Source; 2]> {
            let new = match new {
                Some(revision) => self.in_git(revision, path)?,
                None => self.working_tree(path),
            };
            Ok([self.in_git(old, path)?, new])
        };
        let nearby = at(&git::joined(&self.folder, USUAL_FOLDER).unwrap_or_default())?;
        if has_reports(&nearby[0])? || has_reports(&nearby[1])? {
            Ok(nearby)
        } else {
            at(USUAL_FOLDER)
        }
    }

    /// Resolves the path of `REV:PATH`. git reads it from the top of the repository and a shell
    /// user from the current folder, so both are tried.
    fn resolve(&self, revision: &str, path: &str) -> Result<String> {
        let from = |folder| git::joined(folder, path).ok_or_else(|| git::outside(path));
        if path.starts_with('/') {
            return from("");
        }
        let nearby = from(&self.folder)?;
        let is_anchored = matches!(path.split('/').next(), Some("." | ".."));
        if is_anchored || self.folder.is_empty() {
            return Ok(nearby);
        }
        let top = from("")?;
        let is_at_top = has_reports(&self.in_git(revision, &top)?)?;
        ensure!(
            !is_at_top || !has_reports(&self.in_git(revision, &nearby)?)?,
            "{revision} has a report at {path} both from this folder and from the top of the repository",
            "write {revision}:./{path} for this folder's, or {revision}:/{path} for the other"
        );
        Ok(if is_at_top { top } else { nearby })
    }
}

fn has_reports(source: &Source) -> Result<bool> {
    Ok(match &source.location {
        Location::Disk(path) => !reports_on_disk(path)?.is_empty(),
        Location::Git(object) => !reports_in_git(object)?.is_empty(),
    })
}

impl Argument<'_> {
    /// The path in the commit from which its history is followed back.
    pub fn latest(self) -> Result<git::Object> {
        let (repository, revision, path) = match self {
            Self::PathInRevision(revision, path) => {
                let current = CurrentRepository::find()?;
                let path = current.resolve(revision, path)?;
                (current.repository, revision, path)
            }
            // A report that has been deleted still has a history.
            Self::Disk(path) | Self::Revision(path) => {
                let (repository, path) = Repository::around(Path::new(path))?;
                (repository, "HEAD", path)
            }
        };
        repository.object(&repository.commit(revision)?, &path)
    }
}

//! Reading a git repository, through the `git` command.

use crate::report::diff::Commit;
use nltc_core::error::{Error, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// The mode of a tree's entry that stands for a submodule.
const SUBMODULE_MODE: &str = "160000";

#[derive(Clone, Debug)]
pub(in crate::cli) struct Repository {
    top: PathBuf,
}

/// A path in one commit. Paths are from the top of their repository, with `/` between their parts.
#[derive(Clone, Debug)]
pub(in crate::cli) struct Object {
    pub repository: Repository,
    pub commit: String,
    pub path: String,
}

/// Runs git in a folder. The inner error is what git said when it failed.
fn git(
    folder: &Path,
    arguments: &[&str],
    attributes_from: Option<&str>,
) -> Result<std::result::Result<Vec<u8>, String>> {
    let mut command = Command::new("git");
    command.arg("-C").arg(folder).arg("--literal-pathspecs");
    // A git hook sets these variables for its own repository, which would stop git from finding a
    // submodule or a subfolder.
    command.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE");
    command.envs(attributes_from.map(|commit| ("GIT_ATTR_SOURCE", commit)));
    let output = command.args(arguments).stdin(Stdio::null()).output();
    let output = output.map_err(|error| {
        Error::new(
            format!("cannot run git: {error}"),
            "install git, or compare two folders",
        )
    })?;
    Ok(if output.status.success() {
        Ok(output.stdout)
    } else {
        let said = String::from_utf8_lossy(&output.stderr);
        Err(said.split_whitespace().collect::<Vec<_>>().join(" "))
    })
}

/// Joins two paths and resolves their `.` and `..`. `None` if that leads out of the repository.
pub(super) fn joined(folder: &str, path: &str) -> Option<String> {
    let mut parts = Vec::new();
    for part in folder.split('/').chain(path.split('/')) {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()?),
            _ => parts.push(part),
        }
    }
    Some(parts.join("/"))
}

/// What follows `folder` in `path`, if it is that folder or lies within it.
pub(super) fn within<'a>(path: &'a str, folder: &str) -> Option<&'a str> {
    match path.strip_prefix(folder)? {
        rest if rest.is_empty() || folder.is_empty() => Some(rest),
        rest => rest.strip_prefix('/'),
    }
}

impl Repository {
    /// The repository that holds a path, and the path from its top. The path need not exist.
    pub fn around(path: &Path) -> Result<(Self, String)> {
        let here = Path::new(".");
        let existing = path.ancestors().find(|folder| folder.is_dir());
        let rest = existing.and_then(|folder| path.strip_prefix(folder).ok());
        let folder = existing.unwrap_or(here);
        let shown = if path == here {
            "this folder".to_owned()
        } else {
            path.display().to_string()
        };
        let found = git(folder, &["rev-parse", "--show-cdup", "--show-prefix"], None)?;
        let found = found.map_err(|said| {
            Error::new(
                format!("git cannot read the history of {shown}: {said}"),
                "run this in the repository that the reports are committed to",
            )
        })?;
        let found = String::from_utf8_lossy(&found);
        let mut lines = found.lines();
        let top = folder.join(lines.next().unwrap_or_default());
        let rest = rest.unwrap_or(path).to_string_lossy();
        let rest = rest.replace(std::path::MAIN_SEPARATOR, "/");
        let inside = joined(lines.next().unwrap_or_default(), &rest);
        let inside = inside.ok_or_else(|| outside(&shown))?;
        Ok((Self { top }, inside))
    }

    /// Converts a path from the top of the repository to a path on the disk.
    pub fn on_disk(&self, path: &str) -> PathBuf {
        self.top.join(path)
    }

    /// Converts a path on the disk to one from the top of the repository. `None` if it lies
    /// outside.
    pub fn path_of(&self, path: &Path) -> Option<String> {
        let path = path.canonicalize().ok()?;
        let inside = path.strip_prefix(self.top.canonicalize().ok()?).ok()?;
        Some(inside.to_str()?.replace(std::path::MAIN_SEPARATOR, "/"))
    }

    /// What git prints, or `None` if it fails.
    fn ask(&self, arguments: &[&str]) -> Result<Option<String>> {
        let output = git(&self.top, arguments, None)?.ok();
        Ok(output.map(|bytes| String::from_utf8_lossy(&bytes).trim_end().to_owned()))
    }

    /// Runs git and returns what it prints. A failure is an error.
    fn read(&self, arguments: &[&str]) -> Result<String> {
        let output = git(&self.top, arguments, None)?.map_err(|said| {
            Error::new(
                format!("`git {}` fails: {said}", arguments[0]),
                "check the repository with `git fsck`",
            )
        })?;
        Ok(String::from_utf8_lossy(&output).into_owned())
    }

    pub fn is_shallow(&self) -> Result<bool> {
        let answer = self.ask(&["rev-parse", "--is-shallow-repository"])?;
        Ok(answer.as_deref() == Some("true"))
    }

    /// The `found` hash, or else an error. In a shallow clone, that is named as the likely cause.
    fn or_missing(&self, found: Option<String>, cause: &str, fix: &str) -> Result<String> {
        if let Some(hash) = found {
            return Ok(hash);
        }
        ensure!(
            !self.is_shallow()?,
            "{cause}, and this clone is shallow: it has only the latest commits",
            "fetch the rest with `git fetch --unshallow`; in GitHub Actions, give the checkout `fetch-depth: 0`"
        );
        Err(Error::new(cause, fix))
    }

    fn find(&self, revision: &str) -> Result<Option<String>> {
        ensure!(
            !revision.starts_with('-'),
            "`{revision}` is not a revision: git would take it for an option",
            "name a commit, branch or tag"
        );
        self.ask(&["rev-parse", "--verify", &format!("{revision}^{{commit}}")])
    }

    /// The hash of the commit that a revision names.
    pub fn commit(&self, revision: &str) -> Result<String> {
        self.or_missing(
            self.find(revision)?,
            &format!("git cannot show `{revision}`: there is no such revision"),
            "name a commit, branch or tag, or a folder that holds a report",
        )
    }

    /// The commit at which two revisions parted.
    pub fn merge_base(&self, first: &str, second: &str) -> Result<String> {
        self.or_missing(
            self.ask(&["merge-base", &self.commit(first)?, &self.commit(second)?])?,
            &format!("git finds no commit that {first} and {second} share"),
            "give the two revisions apart, to compare them directly",
        )
    }

    /// The object at `path` in `commit`. If the path leads into a submodule, the object has the
    /// submodule's repository, commit and path.
    pub fn object(&self, commit: &str, path: &str) -> Result<Object> {
        let ends = path.match_indices('/').map(|(end, _)| end);
        for folder in ends.chain([path.len()]).map(|end| &path[..end]) {
            if !folder.is_empty()
                && let [entry] = &self.entries(&["-d", commit, "--", folder])?[..]
                && entry.mode == SUBMODULE_MODE
            {
                let rest = within(path, folder).unwrap_or_default();
                return self.submodule(entry)?.object(&entry.hash, rest);
            }
        }
        Ok(Object {
            repository: self.clone(),
            commit: commit.to_owned(),
            path: path.to_owned(),
        })
    }

    fn submodule(&self, entry: &TreeEntry) -> Result<Self> {
        let TreeEntry { path, hash, .. } = entry;
        let submodule = Self {
            top: self.on_disk(path),
        };
        ensure!(
            submodule.top.join(".git").exists(),
            "{path} is a submodule, and it is not checked out",
            "run `git submodule update --init --recursive`"
        );
        if submodule.find(hash)?.is_none() {
            let cause = format!("the submodule {path} lacks its commit {hash}");
            let fix = if submodule.is_shallow()? {
                "it is a shallow clone, so run `git fetch --unshallow` in it"
            } else {
                "run `git fetch` in it"
            };
            return Err(Error::new(cause, fix));
        }
        Ok(submodule)
    }

    fn entries(&self, arguments: &[&str]) -> Result<Vec<TreeEntry>> {
        let listing = self.read(&[&["ls-tree", "-z"], arguments].concat())?;
        let entry = |line: &str| {
            let (head, path) = line.split_once('\t')?;
            let (mode, rest) = head.split_once(' ')?;
            Some(TreeEntry {
                mode: mode.to_owned(),
                hash: rest.split_once(' ')?.1.to_owned(),
                path: path.to_owned(),
            })
        };
        Ok(listing.split('\0').filter_map(entry).collect())
    }
}

pub(super) fn outside(path: &str) -> Error {
    Error::new(
        format!("{path} is outside the repository"),
        "give a path within it",
    )
}

struct TreeEntry {
    mode: String,
    hash: String,
    path: String,
}

impl Object {
    /// Another path in the same commit.
    pub fn at(&self, path: &str) -> Self {
        Self {
            path: path.to_owned(),
            ..self.clone()
        }
    }

    /// The same path in another commit.
    pub fn in_commit(&self, commit: &str) -> Self {
        Self {
            commit: commit.to_owned(),
            ..self.clone()
        }
    }

    fn pathspec(&self) -> &str {
        match &*self.path {
            "" => ".",
            path => path,
        }
    }

    /// Every file at or under this path, in submodules too, each with its path relative to this
    /// one.
    pub fn files(&self) -> Result<Vec<(String, Self)>> {
        let mut files = Vec::new();
        let repository = &self.repository;
        for entry in repository.entries(&["-r", &self.commit, "--", self.pathspec()])? {
            let name = within(&entry.path, &self.path).unwrap_or_default();
            if entry.mode == SUBMODULE_MODE {
                for (inner, file) in repository.object(&self.commit, &entry.path)?.files()? {
                    files.push((format!("{name}/{inner}"), file));
                }
            } else {
                files.push((name.to_owned(), self.at(&entry.path)));
            }
        }
        Ok(files)
    }

    /// A file as a checkout of its commit would have it, after Git LFS or any other filter.
    pub fn contents(&self) -> Result<Vec<u8>> {
        let name = format!("{}:{}", self.commit, self.path);
        let arguments = ["cat-file", "--filters", &name];
        git(&self.repository.top, &arguments, Some(&self.commit))?.map_err(|said| {
            Error::new(
                format!("git cannot show {name}: {said}"),
                "if a filter such as Git LFS keeps the file, install it and fetch that commit's files",
            )
        })
    }

    /// The name of the git filter, such as `lfs`, that applies to the file, if any.
    pub fn filter(&self) -> Result<Option<String>> {
        let arguments = ["check-attr", "-z", "filter", "--", &self.path];
        let answer = git(&self.repository.top, &arguments, Some(&self.commit))?.unwrap_or_default();
        let answer = String::from_utf8_lossy(&answer);
        let value = answer.split('\0').nth(2);
        let name = value.filter(|value| !["unspecified", "unset", "set"].contains(value));
        Ok(name.map(str::to_owned))
    }

    /// The commits up to this one that changed the path, each before its parents. Their results are
    /// left out.
    pub fn log(&self) -> Result<Vec<Commit>> {
        let listing = self.repository.read(&[
            "rev-list",
            "--date-order",
            "--parents",
            "--date=short",
            "--encoding=UTF-8",
            "--format=%x00%H%x00%P%x00%ad%x00%s",
            &self.commit,
            "--",
            self.pathspec(),
        ])?;
        let entry = |line: &str| {
            let fields: Vec<&str> = line.split('\0').collect();
            let ["", hash, parents, date, subject] = fields[..] else {
                return None;
            };
            Some(Commit {
                hash: hash.to_owned(),
                parent: parents.split_whitespace().next().map(str::to_owned),
                date: date.to_owned(),
                subject: subject.to_owned(),
                version: None,
            })
        };
        Ok(listing.lines().filter_map(entry).collect())
    }

    /// The file in the parent commit, if this commit moved it here.
    pub fn moved_from(&self) -> Result<Option<Self>> {
        let Some(parent) = self.repository.find(&format!("{}^", self.commit))? else {
            return Ok(None);
        };
        let options = [
            "diff-tree",
            "-r",
            "-z",
            "-M",
            "--name-status",
            "--diff-filter=R",
        ];
        let arguments = [&options[..], &[&parent, &self.commit]].concat();
        let listing = self.repository.read(&arguments)?;
        let fields: Vec<&str> = listing.split('\0').collect();
        let rename = fields
            .chunks(3)
            .find(|rename| rename.get(2) == Some(&&*self.path));
        Ok(rename.map(|rename| self.in_commit(&parent).at(rename[1])))
    }
}

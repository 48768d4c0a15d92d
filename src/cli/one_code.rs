//! The one code that `encode`, `decode`, `receive` and `export` work with.

use super::options::{Work, quoted, quoted_path};
use crate::engine::{Engine, Store, Workers, inform};
use crate::family::Built;
use crate::manifest::Experiment;
use crate::tasks::{self, CodeChoice};
use nltc_core::error::{Error, Result, printable};
use std::path::PathBuf;

/// The most saved code files that one hint lists.
const MOST_NAMED_FILES: usize = 4;

/// Names one code.
#[derive(clap::Args)]
pub(super) struct OneCode {
    /// A manifest, or a code file
    manifest: PathBuf,
    /// The code's name; needed if the manifest has several
    #[arg(long, value_name = "NAME")]
    code: Option<String>,
    #[command(flatten)]
    pub work: Work,
}

impl OneCode {
    /// Builds the code, designing it if the cache lacks it.
    pub fn build(&self) -> Result<Built> {
        self.build_checked(false)
    }

    /// Builds the code for use on streams. It refuses a manifest from which an earlier release may
    /// have built a different code.
    pub fn build_for_streams(&self) -> Result<Built> {
        self.build_checked(true)
    }

    fn build_checked(&self, is_for_streams: bool) -> Result<Built> {
        let experiment = Experiment::load(&self.manifest, self.work.effort, self.work.seed)?;
        let choice = CodeChoice {
            experiment: &experiment,
            manifest: &self.manifest,
            name: self.code.as_deref(),
            option: "`--code`",
            is_for_streams,
        };
        let mut workers = Workers::new(self.work.threads(), self.work.backend)?;
        choice.build(Some(&self.work.cache), &mut workers)
    }

    /// Saves the code's file beside the manifest if the code depends on a seed or a search, and
    /// tells the user.
    pub fn keep_code_file(&self, built: &Built) -> Result<()> {
        if !built.spec.basis.needs_file() {
            return Ok(());
        }
        let workers = Workers::new(Some(1), self.work.backend)?;
        let engine = Engine::new(Store::default(), &workers);
        let path = tasks::save_beside(&self.manifest, built, &engine).map_err(|error| {
            let cause = format!(
                "this code depends on a seed or a search, and its file cannot be saved beside the manifest: {}",
                error.cause()
            );
            let fix = format!(
                "save it with `{} > code.yaml`, and use that file in place of the manifest",
                self.export_command()
            );
            Error::new(cause, fix)
        })?;
        inform(format_args!(
            "note: this code is saved as {}. Keep that file: the manifest may give another code later",
            printable(&path.to_string_lossy())
        ));
        Ok(())
    }

    fn export_command(&self) -> String {
        let code = match &self.code {
            Some(name) if name.starts_with('-') => format!(" --code={}", quoted(name)),
            Some(name) => format!(" --code {}", quoted(name)),
            None => String::new(),
        };
        let manifest = quoted_path(&self.manifest);
        format!(
            "nltc export {manifest}{code}{} --format yaml",
            self.work.typed()
        )
    }

    /// Adds a hint to a decoding error: the stream may have been encoded with another code from the
    /// same manifest.
    pub fn with_saved_files(&self, built: &Built, error: Error) -> Error {
        if !built.spec.basis.needs_file() {
            return error;
        }
        let others = tasks::others_beside(&self.manifest, &built.spec.name, &built.fingerprint);
        let named: Vec<String> = others
            .iter()
            .take(MOST_NAMED_FILES)
            .map(|path| path.display().to_string())
            .collect();
        let such_as = if named.is_empty() {
            String::new()
        } else {
            format!(", such as {}", named.join(" or "))
        };
        let fix = format!(
            "{}. The stream may also be of another code, since this one depends on a seed or a search: decode with \
             the code file that `encode` saved beside the manifest{such_as}. For a stream from before version 0.2.0, \
             see the changelog",
            error.fix()
        );
        error.with_fix(fix)
    }
}

//! Code files that are saved beside a manifest. Only such a file is sure to give a stream's code
//! again, since a seed may be forgotten and a search may improve.

use crate::engine::Engine;
use crate::family::{self, Built};
use crate::files::Staged;
use crate::formats::escape;
use nltc_core::error::{Result, ensure};
use std::path::{Path, PathBuf};

const FINGERPRINT_DIGITS: usize = 32;

fn prefix(name: &str) -> String {
    format!("{}-", escape::slug(name))
}

/// Saves the code's file beside its manifest, unless it is there already, and gives its path.
pub(crate) fn save_beside(manifest: &Path, built: &Built, engine: &Engine) -> Result<PathBuf> {
    let shown = manifest.display();
    ensure!(manifest.is_file(), "{shown} is not a file in a folder", "");
    let name = format!("{}{}.yaml", prefix(&built.spec.name), built.fingerprint);
    let path = manifest.with_file_name(name);
    if !path.exists() {
        Staged::new(&path, family::file_text(&built.code)?.as_bytes())?.commit_if_absent()?;
    }
    let shown = path.display();
    let is_same = engine.file_holds(&path, &built.fingerprint);
    ensure!(is_same, "{shown} holds something else", "");
    Ok(path)
}

/// The files that were saved under this code name with a fingerprint other than `fingerprint`.
pub(crate) fn others_beside(manifest: &Path, name: &str, fingerprint: &str) -> Vec<PathBuf> {
    let prefix = prefix(name);
    let is_other = |file: &str| {
        let digits = file
            .strip_prefix(&prefix)
            .and_then(|rest| rest.strip_suffix(".yaml"));
        digits.is_some_and(|digits| digits.len() == FINGERPRINT_DIGITS && digits != fingerprint)
    };
    let folder = std::fs::read_dir(manifest.with_file_name(".")).into_iter();
    let mut others: Vec<PathBuf> = folder
        .flatten()
        .filter_map(|file| file.ok()?.file_name().into_string().ok())
        .filter(|file| is_other(file))
        .map(|file| manifest.with_file_name(file))
        .collect();
    others.sort();
    others
}

//! One code out of a manifest or a code file, and back into one.

use crate::code::{Code, TurboCode};
use crate::decode::Backend;
use crate::error::{Error, Result};
use crate::files;
use crate::formats::code_file;
use crate::manifest::{CodeSpec, Effort, Experiment, unknown};
use crate::pipeline::{Pipeline, Store, Workers};
use std::path::Path;
use std::sync::Arc;

/// The code of this name, or the only one. `option` is how the caller's user names one.
pub(crate) fn select<'a>(
    experiment: &'a Experiment,
    manifest: &Path,
    name: Option<&str>,
    option: &str,
) -> Result<&'a CodeSpec> {
    let names = || experiment.codes.iter().map(|code| &*code.name);
    match (name, &experiment.codes[..]) {
        (None, [only]) => Ok(only),
        (None, _) => Err(Error::new(
            format!("{} has several codes", manifest.display()),
            format!("choose one with {option}: {}", names().collect::<Vec<_>>().join(", ")),
        )),
        (Some(name), codes) => {
            codes.iter().find(|code| code.name == name).ok_or_else(|| unknown("code", name, names()))
        }
    }
}

/// Builds a code, designing it unless `cache` has it.
pub(crate) fn build(spec: &CodeSpec, cache: Option<&Path>, mut workers: Workers) -> Result<Code> {
    workers.fit(spec.memory_need())?;
    let store = cache.map_or(Ok(Store::none()), |cache| Store::open(cache, false))?;
    Ok(Pipeline { store, workers: &workers, dry_run: false }.build(spec)?.code)
}

impl TurboCode {
    /// Reads a code file, or builds the one code of a manifest. It writes nothing.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let (path, workers) = (path.as_ref(), Workers::new(None, Backend::fastest())?);
        let experiment = Experiment::load(path, Effort::Standard, None)?;
        match build(select(&experiment, path, None, "`nltc export --format yaml --code`")?, None, workers)? {
            Code::Turbo(code) => Ok(Arc::unwrap_or_clone(code)),
            Code::Permutation(_) => {
                Err(Error::new(format!("{} is a permutation code", path.display()), "give the file of a turbo code"))
            }
        }
    }

    /// Writes a code file, which the `nltc` command and every later release can read.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let text = code_file::write(&Code::Turbo(Arc::new(self.clone())));
        files::write(path.as_ref(), text.as_bytes())
    }
}

#[cfg(test)]
mod tests {
    use crate::{Bits, Decoder, Received, TurboCode};

    #[test]
    fn a_code_survives_its_file_and_decodes_llrs() {
        let folder = tempfile::tempdir().unwrap();
        for fixture in ["code-v1", "code-v2", "code-v3", "code-v4"] {
            let code =
                TurboCode::load(format!("{}/tests/fixtures/{fixture}.yaml", env!("CARGO_MANIFEST_DIR"))).unwrap();
            code.save(folder.path().join("again.yaml")).unwrap();
            let again = TurboCode::load(folder.path().join("again.yaml")).unwrap();
            let data: Bits = (0..code.info_bits()).map(|at| at * at % 7 < 3).collect();
            let llrs: Vec<f32> = code.encode(&data).unwrap().iter().map(|one| if one { -4.0 } else { 4.0 }).collect();
            assert_eq!(Decoder::new(&again).decode(&Received::from_llrs(&llrs), 50).unwrap().data, data, "{fixture}");
        }
    }
}

//! `nltc init`.

use nltc_core::error::{Result, ensure};
use std::path::PathBuf;

/// Write a commented starter manifest that runs in seconds
#[derive(clap::Args)]
#[command(after_help = "Example:\n  nltc init && nltc run experiment.yaml")]
pub(super) struct Args {
    /// The file to write, or a folder to write experiment.yaml in
    #[arg(default_value = "experiment.yaml")]
    path: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let path = if self.path.is_dir() {
            self.path.join("experiment.yaml")
        } else {
            self.path
        };
        let shown = path.display();
        ensure!(
            path.symlink_metadata().is_err(),
            "{shown} exists already",
            "name another file: `nltc init other.yaml`"
        );
        crate::files::write(&path, include_bytes!("../../templates/starter.yaml"))?;
        crate::engine::note(format_args!("next: nltc run {shown}"));
        super::print(format!("{shown}\n"))
    }
}

//! `nltc cache`.

use super::options::number;
use crate::engine::Store;
use crate::report::{Table, row};
use crate::tasks::DEFAULT_CACHE;
use nltc_core::error::Result;
use std::path::PathBuf;

const DAY: f64 = 86_400.0;

/// List or prune the cache
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  nltc cache list\n  nltc cache prune --older-than 30")]
pub(super) struct Args {
    #[command(subcommand)]
    action: Option<Action>,
    /// The cache folder
    #[arg(long, global = true, value_name = "DIR", default_value = DEFAULT_CACHE)]
    cache: PathBuf,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the entries (the default)
    List,
    /// Remove corrupt files and those that killed runs left, and entries if asked
    Prune {
        /// Also remove entries that no run has used for this many days
        #[arg(long, value_name = "DAYS", value_parser = number)]
        older_than: Option<f64>,
        /// Also remove every entry
        #[arg(long, conflicts_with = "older_than")]
        all: bool,
    },
}

impl Args {
    pub fn run(self) -> Result<()> {
        let store = Store::open(&self.cache, true)?;
        let mut listings = store.list();
        let verb = if let Some(Action::Prune { older_than, all }) = self.action {
            listings.retain(|listing| {
                all || !listing.is_entry
                    || older_than.is_some_and(|days| listing.unused_for.as_secs_f64() >= days * DAY)
            });
            listings
                .iter()
                .try_for_each(|listing| store.remove(listing))?;
            "removed"
        } else {
            let rows = listings.iter().map(|listing| {
                let label = listing
                    .label()
                    .filter(|_| listing.is_entry)
                    .unwrap_or("(corrupt or half written)".to_owned());
                row! {
                    "Stage" => listing.stage.name(),
                    ">Bytes" => listing.bytes,
                    ">Days unused" => format!("{:.1}", listing.unused_for.as_secs_f64() / DAY),
                    "First run as" => label,
                }
            });
            if !listings.is_empty() {
                super::print(Table::new("", rows).to_string())?;
            }
            "in the cache"
        };
        let bytes: u64 = listings.iter().map(|listing| listing.bytes).sum();
        super::print(format!("{} files {verb}, {bytes} bytes\n", listings.len()))
    }
}

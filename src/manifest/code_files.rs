//! A manifest's `code_files`: whether a report holds its codes, whose interleavers can be long.

use super::keys;
use crate::syntax::Node;
use nltc_core::error::{Error, Result};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default)]
pub(crate) enum CodeFiles {
    #[default]
    Written,
    Omitted,
    /// A code that is a file in `folder` is found under `link`, and any other is written.
    Linked {
        folder: PathBuf,
        link: String,
    },
}

impl CodeFiles {
    pub(super) fn read(node: &Node) -> Result<Self> {
        if !node.is_map() {
            return Ok(if node.flag()? {
                Self::Written
            } else {
                Self::Omitted
            });
        }
        let fields = node.fields(keys::CODE_FILES)?;
        let place = fields.need("folder")?;
        let link = fields.need("link")?;
        let folder = place.path()?;
        let path = link.text()?.trim_end_matches('/');
        place.blame(
            std::fs::read_dir(&folder).map_err(|error| Error::file("read", &folder, &error)),
        )?;
        if path.is_empty()
            || !path
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "./-_".contains(c))
        {
            return Err(link.error(
                "this link is not a plain path",
                "use letters, digits and . / - _ alone",
            ));
        }
        Ok(Self::Linked {
            folder,
            link: path.to_owned(),
        })
    }

    pub fn are_omitted(&self) -> bool {
        matches!(self, Self::Omitted)
    }

    /// The folder of stored codes, if the report links to one.
    pub fn folder(&self) -> Option<&Path> {
        match self {
            Self::Linked { folder, .. } => Some(folder),
            _ => None,
        }
    }

    /// Where a report finds the code file `name`, if it is not to hold it. Empty for nowhere.
    /// `holds_code` says whether a stored file is that of the same code.
    pub fn elsewhere(&self, name: &str, holds_code: impl Fn(&Path) -> bool) -> Option<String> {
        match self {
            Self::Written => None,
            Self::Omitted => Some(String::new()),
            Self::Linked { folder, link } => {
                holds_code(&folder.join(name)).then(|| format!("{link}/{name}"))
            }
        }
    }
}

//! A manifest's `code_files`, which says whether a report holds its code files. Their interleavers
//! can make them large.

use super::keys;
use crate::syntax::Node;
use nltc_core::error::{Result, file_error};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default)]
pub(crate) enum CodeFiles {
    #[default]
    Written,
    Omitted,
    /// The report links, through the path `link`, to codes that are stored in `folder` already. It
    /// writes the others.
    Linked {
        folder: PathBuf,
        link: String,
    },
}

impl CodeFiles {
    pub(super) fn read(node: &Node) -> Result<Self> {
        if !node.is_map() {
            return node
                .flag()
                .map(|flag| if flag { Self::Written } else { Self::Omitted });
        }
        let fields = node.fields(keys::CODE_FILES)?;
        let place = fields.need("folder")?;
        let link = fields.need("link")?;
        let folder = place.path()?;
        let path = link.text()?.trim_end_matches('/');
        place.blame(
            std::fs::read_dir(&folder).map_err(|error| file_error("read", &folder, &error)),
        )?;
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "./-_".contains(c);
        link.require(
            !path.is_empty() && path.chars().all(is_plain),
            "this link is not a plain path",
            "use letters, digits and . / - _ alone",
        )?;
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

    /// The link to the code file `name`, or an empty string if code files are omitted. `None` if
    /// the report must hold the file. `holds_code` tests whether a stored file has the same code.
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

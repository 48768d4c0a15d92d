//! Complete tasks that read and write users' files. The command line, the Python package and the
//! library all call these.

mod code;
mod owners;
mod plan;
mod saved;
mod staleness;

pub use code::save;
pub(crate) use code::{CodeChoice, load};
pub(crate) use plan::{Plan, print_notes};
pub(crate) use saved::{others_beside, save_beside};
pub(crate) use staleness::Staleness;

/// The cache's folder, unless the user names another.
pub const DEFAULT_CACHE: &str = ".nltc/cache";

//! Complete tasks that read and write users' files. The command line, the Python package and the
//! library all call these.

mod code;
mod owners;
mod plan;
mod saved;
mod staleness;

pub(crate) use code::{build, load, save, select};
pub(crate) use plan::{Plan, remark_on};
pub(crate) use saved::{others_beside, save_beside};
pub(crate) use staleness::Staleness;

pub(crate) const DEFAULT_CACHE: &str = ".nltc/cache";

//! What the designs of all families share: the request, and the contest that chooses among codes.

mod cache;
mod contest;
mod forecast;
mod request;

pub use cache::Cache;
pub(crate) use contest::Entry;
pub use contest::{Comparison, Contest, TargetForecast, USUAL_FER};
pub(crate) use request::PRACTICAL_SHARE;
pub use request::{DENSITY_TOLERANCE, lower_rates};

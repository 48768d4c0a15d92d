//! What the designs of all families share: the request, the `Designer` trait, and the contest that
//! chooses among codes.

mod aim;
mod cache;
mod contest;
mod demand;
mod designer;
mod effort;
mod exit_chart;
mod forecast;
mod layers;
mod practical;
mod rate_search;
mod request;

pub use aim::{Aim, DensityRule};
pub use cache::Cache;
pub use contest::{Comparison, Contest, MOST_SURVEYED_BITS, TargetForecast, USUAL_FER};
pub(crate) use contest::{Entry, slowness};
pub use demand::Demand;
pub use designer::{Designer, unless_refused};
pub use effort::Effort;
pub use exit_chart::{ExitChart, Transfer};
pub(crate) use layers::LayerInformation;
pub use practical::expected_efficiency;
pub use rate_search::RateSearch;
pub use request::{DENSITY_TOLERANCE, Request};
pub(crate) use request::{PRACTICAL_SHARE, lower_rates};

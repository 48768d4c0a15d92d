//! The cache through which a design runs its costly steps.

use crate::error::Result;
use crate::simd::Backend;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// A cache for the results of costly computations.
pub trait Cache {
    /// Returns the result of `compute`, from the cache if it is there. The result must depend on
    /// `inputs` alone. `what` names the work for the user.
    fn cached<T: Serialize + DeserializeOwned + Send>(
        &self,
        what: &str,
        inputs: &serde_json::Value,
        compute: impl FnOnce(Backend) -> Result<T> + Send,
    ) -> Result<T>;
}

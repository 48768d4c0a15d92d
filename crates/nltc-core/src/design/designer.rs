//! The trait that each family's design implements.

use super::{Aim, Cache, Request};
use crate::error::{Kind, Result};

/// One family's way to find the best code for a [`Request`]. It runs each costly step through a
/// cache of type `C`.
pub trait Designer<C: Cache> {
    /// The code that was found, and how it came about.
    type Output;

    /// The family's best code for the request. If it has none, the error is a refusal that says
    /// what would work.
    fn design(&self, cache: &C) -> Result<Self::Output>;

    /// Whether a design for the same request with another `aim` is sure to find a code. It takes
    /// far less time than that design would.
    fn finds_code(&self, aim: Aim, cache: &C) -> Result<bool>;

    /// The advice to use the highest of the request's lower rates at which a code is found.
    fn lower_rate_advice(&self, request: &Request, cache: &C) -> Result<Option<String>> {
        for &aim in &request.lower_aims {
            if self.finds_code(aim, cache)? {
                let rate = aim.rate;
                return Ok(Some(format!(
                    "use rate {rate}, at which a design was found"
                )));
            }
        }
        Ok(None)
    }
}

/// Separates a refusal, after which another candidate may still succeed, from any other error. The
/// inner error is the refusal.
pub fn unless_refused<T>(result: Result<T>) -> Result<Result<T>> {
    match result {
        Err(error) if error.kind() != Kind::Refused => Err(error),
        other => Ok(other),
    }
}

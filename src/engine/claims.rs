//! Keeping two tasks of one run from computing the same entry.

use std::collections::HashSet;
use std::sync::{Condvar, Mutex, PoisonError};

/// The cache entries that some task is computing, which others wait for and do not compute again.
#[derive(Default)]
pub(super) struct Claims {
    held: Mutex<HashSet<String>>,
    released: Condvar,
}

pub(crate) struct Claim<'a> {
    claims: &'a Claims,
    name: String,
}

impl Claims {
    pub fn take(&self, name: &str) -> Claim<'_> {
        let held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
        let held = self.released.wait_while(held, |held| held.contains(name));
        held.unwrap_or_else(PoisonError::into_inner)
            .insert(name.to_owned());
        Claim {
            claims: self,
            name: name.to_owned(),
        }
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.claims
            .held
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .remove(&self.name);
        self.claims.released.notify_all();
    }
}

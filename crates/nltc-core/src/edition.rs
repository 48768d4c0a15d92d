//! Editions: which release's rules turn a request into a code.

use crate::error::{Result, ensure};
use serde::{Deserialize, Serialize};

/// A set of rules for design, puncturing and defaults. Once released, it builds the same bits for
/// ever.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Edition(u64);

impl Edition {
    pub const FIRST: Self = Self(1);
    pub const SECOND: Self = Self(2);
    pub const LATEST: Self = Self(3);

    pub fn new(number: u64) -> Result<Self> {
        let latest = Self::LATEST;
        ensure!(
            (1..=latest.0).contains(&number),
            "this nltc has no edition {number}",
            "use 1 to {latest}, or upgrade nltc"
        );
        Ok(Self(number))
    }

    pub fn is_first(&self) -> bool {
        *self == Self::FIRST
    }

    /// Whether designs may use matchers, and are judged by their whole error curves.
    pub fn is_third_or_later(self) -> bool {
        self > Self::SECOND
    }

    /// The earliest edition that makes the same tables and patterns from the same request.
    pub fn of_tables(self) -> Self {
        self.min(Self::SECOND)
    }

    /// The editions before this one, the latest first.
    pub fn earlier(self) -> impl Iterator<Item = Self> {
        (1..self.0).rev().map(Self)
    }
}

/// What was stored without an edition is of the first.
impl Default for Edition {
    fn default() -> Self {
        Self::FIRST
    }
}

impl std::fmt::Display for Edition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

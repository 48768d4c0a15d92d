//! The limits that every decoder takes, and the trait of the options that a family adds to them.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// The limits on a decoder's iterations.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Iterations {
    pub max_iterations: u32,
    /// Whether decoding stops once the decoder is sure of the frame or, in floating point, has
    /// reached a fixed point. Without it, every frame gets `max_iterations`.
    pub early_stop: bool,
    /// Whether decoding also stops as soon as it first seems sure, or stops making progress. That
    /// loses frames which would decode later, so no reported count may use it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub gives_up: bool,
}

impl Iterations {
    /// The limits for a search that only ranks codes, and so may give up on frames.
    pub fn for_search() -> Self {
        Self {
            gives_up: true,
            ..Self::default()
        }
    }

    /// Exactly `count` iterations for every frame.
    pub fn fixed(count: u32) -> Self {
        Self {
            max_iterations: count,
            early_stop: false,
            gives_up: false,
        }
    }
}

impl Default for Iterations {
    fn default() -> Self {
        Self {
            max_iterations: 100,
            early_stop: true,
            gives_up: false,
        }
    }
}

/// The options of one family's decoder, or `()` if it has none.
///
/// All families' options are serialised into one map, which is part of cache keys and results. So
/// a field must be left out when it has its default value, and no two families may share a name.
pub trait FamilyOptions: Copy + Default + Serialize + DeserializeOwned {
    /// The options in words for a report, unless they are the default.
    fn describe(&self) -> Option<String> {
        None
    }

    /// The unit, in nats, of the 8-bit LLRs that the decoder takes unchanged, if it takes any.
    fn llr_unit(&self) -> Option<f32> {
        None
    }
}

impl FamilyOptions for () {}

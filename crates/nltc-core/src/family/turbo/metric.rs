//! The metrics in which a code's distances are measured.

use crate::channel::{Channel, Discrete};
use crate::design::Aim;
use serde::{Deserialize, Serialize};

/// How far apart two words are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Metric {
    /// The number of positions at which the words differ.
    Hamming,
    /// Counts the positions where the first word has a 0 and the second a 1, and those with the
    /// reverse, and takes the larger count. It suits the Z-channel.
    Directional,
}

impl Metric {
    /// A channel of the kind that this metric suits, for a design whose user names none.
    pub fn usual_channel(self) -> Channel {
        match self {
            Self::Hamming => Aim::usual_channel(),
            Self::Directional => Discrete::z(0.5).into(),
        }
    }

    pub(crate) fn between(self, a: u64, b: u64) -> u32 {
        match self {
            Self::Hamming => (a ^ b).count_ones(),
            Self::Directional => (!a & b).count_ones().max((a & !b).count_ones()),
        }
    }

    /// The least distance between two of `labels`.
    pub(crate) fn least(self, labels: &[u64]) -> u32 {
        let from =
            |(index, &a): (usize, &u64)| labels[..index].iter().map(|&b| self.between(a, b)).min();
        labels
            .iter()
            .enumerate()
            .filter_map(from)
            .min()
            .unwrap_or(0)
    }
}

//! Comparisons of a design with baseline codes and with its target error rate.

use serde::{Deserialize, Serialize};

/// A design compared with the linear code of the same rate and length, on the channel that it was
/// designed for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct RivalResult {
    pub channel: String,
    pub frames: u64,
    pub frame_errors: u64,
    pub linear_info_bits: usize,
    pub linear_frames: u64,
    pub linear_frame_errors: u64,
    /// False if the design's density rules the linear code out.
    pub linear_is_allowed: bool,
    pub verdict: DuelVerdict,
}

/// Whether a design is better than a baseline code, level with it or worse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum DuelVerdict {
    Better,
    Level,
    Worse,
}

impl DuelVerdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Better => "better",
            Self::Level => "level",
            Self::Worse => "worse",
        }
    }
}

/// A design's forecast FER compared with its `target_fer`. The forecast is extrapolated, and no
/// errors were counted at so low a rate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TargetResult {
    pub fer: f64,
    pub channel: String,
    pub forecast_fer: f64,
    pub is_forecast_to_meet: bool,
    /// The worst channel on which the forecast meets the target, if there is one.
    pub needs: Option<String>,
}

//! Comparisons of a design with baseline codes and with its target error rate.

use nltc_core::channel::Channel;
use nltc_core::design::Comparison;
use nltc_core::family::turbo::design::LinearComparison;
use nltc_core::numeric::significant;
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

impl RivalResult {
    pub fn new(duel: &LinearComparison, channel: &Channel, linear_is_allowed: bool) -> Self {
        let verdict = if duel.is_won() {
            DuelVerdict::Better
        } else if duel.is_lost() {
            DuelVerdict::Worse
        } else {
            DuelVerdict::Level
        };
        Self {
            channel: channel.to_string(),
            frames: duel.design.frames,
            frame_errors: duel.design.frame_errors,
            linear_info_bits: duel.linear_info_bits,
            linear_frames: duel.linear.frames,
            linear_frame_errors: duel.linear.frame_errors,
            linear_is_allowed,
            verdict,
        }
    }
}

/// A turbo design compared with a polar code of the same rate, length and any given density.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PolarRival {
    /// The FER at which the codes are compared. The design reaches it on the channel `needs`, and
    /// the polar code on `polar_needs`.
    pub fer: f64,
    pub needs: String,
    pub polar_needs: String,
    /// The SNR that the polar code saves, where the channel has an SNR. `information_saved` is the
    /// share of mutual information that it saves. Both are negative if it needs more.
    pub gain_db: Option<f64>,
    pub information_saved: f64,
    pub verdict: DuelVerdict,
}

impl PolarRival {
    pub fn new(comparison: &Comparison) -> Self {
        let decibels = comparison
            .own_needs
            .decibels()
            .zip(comparison.rival_needs.decibels());
        Self {
            fer: comparison.fer,
            needs: comparison.own_needs.to_string(),
            polar_needs: comparison.rival_needs.to_string(),
            gain_db: decibels.map(|(own, polar)| ((own - polar) * 100.0).round() / 100.0 + 0.0),
            information_saved: significant(1.0 - comparison.information_ratio, 2),
            verdict: match (comparison.is_rival_better, comparison.is_rival_worse) {
                (true, _) => DuelVerdict::Worse,
                (_, true) => DuelVerdict::Better,
                _ => DuelVerdict::Level,
            },
        }
    }

    /// How far ahead the polar code is, in words.
    pub fn margin(&self) -> String {
        let fer = self.fer;
        match self.gain_db {
            Some(gain) => format!("it needs {gain:.2} dB less for a FER of {fer:e}"),
            None => format!(
                "it has a FER of {fer:e} on {}, and the design needs {}",
                self.polar_needs, self.needs
            ),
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

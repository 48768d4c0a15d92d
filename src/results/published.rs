//! Values and curves from elsewhere, which a report shows beside its own.

use nltc_core::channel::{ChannelKind, Parameter, Unit};
use serde::{Deserialize, Serialize};

/// Named quantities from one source, each with one value or one for each point.
#[derive(Clone, Debug, Default)]
pub(crate) struct Published {
    pub source: String,
    pub values: Vec<(&'static str, Vec<f64>)>,
}

/// A published value beside nltc's.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Comparison {
    pub subject: String,
    /// The index of the point, if the subject is one.
    pub point: Option<usize>,
    pub quantity: String,
    pub published: f64,
    pub value: Option<f64>,
    pub source: String,
}

/// An error-rate curve from elsewhere. `fer` and `ber` are empty, or as long as `x`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Overlay {
    pub name: String,
    pub source: Option<String>,
    pub figure: Option<String>,
    /// The quantity that `x` holds, if known: a channel's parameter, `esn0_db`, or `snr_db` for an
    /// SNR of unstated kind.
    pub quantity: Option<String>,
    /// The kind of channel, if known.
    pub channel: Option<String>,
    /// Whether nltc only guessed that the curve has the axis and the channel of the figures that it
    /// fits. Such a curve is drawn, but is compared with no code.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub axis_is_assumed: bool,
    /// The data bits in a frame of the curve's code, if known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub info_bits: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rate: Option<f64>,
    pub x: Vec<f64>,
    pub fer: Vec<f64>,
    pub ber: Vec<f64>,
}

impl Overlay {
    /// Whether it belongs on a waterfall against this parameter.
    pub fn fits(&self, figure: Option<&str>, kind: ChannelKind, parameter: &Parameter) -> bool {
        let is_probability = parameter.unit == Unit::Probability;
        let has_axis = match self.quantity.as_deref() {
            None => !is_probability || self.x.iter().all(|x| (0.0..=1.0).contains(x)),
            Some("snr_db") => ["ebn0_db", "snr_db"].contains(&parameter.name),
            Some("p") => is_probability,
            Some(quantity) => quantity == parameter.name,
        };
        has_axis
            && self
                .channel
                .as_deref()
                .is_none_or(|name| name == kind.name())
            && (self.figure.is_none() || self.figure.as_deref() == figure)
    }
}

impl Comparison {
    pub fn is_error_rate(&self) -> bool {
        ["fer", "ber"].contains(&&*self.quantity)
    }

    pub fn quantity_in_words(&self) -> String {
        if self.is_error_rate() {
            self.quantity.to_uppercase()
        } else {
            self.quantity.replace('_', " ")
        }
    }
}

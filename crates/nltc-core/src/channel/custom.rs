//! A channel that a user supplies. nltc can send through it, but has no model of it and so knows no
//! limits.

use super::{Evidence, Family, Kind, Parameter, Range, Received, Signal, Unit};
use crate::bits::Bits;
use crate::error::{Error, Result};
use crate::numeric::significant;
use serde::{Deserialize, Serialize};
use std::fmt::Debug;
use std::sync::{Arc, Mutex, PoisonError};

/// A threshold search divides a range that is not in dB into this many steps.
const STEPS: f64 = 500.0;

/// Every kind that this process has met. A [`Family`] is `Copy`, so each is kept for good.
static KINDS: Mutex<Vec<&'static Kind>> = Mutex::new(Vec::new());

/// The user's function.
pub trait Transmit: Debug + Send + Sync {
    /// Each codeword's ln P(y | 0) − ln P(y | 1), with the parameter at `value` and all noise drawn
    /// from `seed`.
    fn llrs(
        &self,
        codewords: &[Bits],
        value: f64,
        signal: Signal,
        seed: u64,
    ) -> Result<Vec<Vec<f32>>>;
}

/// What a user says of a channel. Results keep it, so that they can be drawn and compared without
/// the function.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CustomKind {
    pub name: String,
    /// It is in dB if it ends in `_db`.
    pub parameter: String,
    pub best: f64,
    pub worst: f64,
}

#[derive(Clone, Debug)]
pub struct CustomChannel {
    pub kind: CustomKind,
    /// Without one, nothing tells this channel from an edited one, so its results are not to be
    /// cached.
    pub version: Option<String>,
    pub function: Arc<dyn Transmit>,
}

impl CustomChannel {
    pub(crate) fn send(
        &self,
        codewords: &[Bits],
        value: f64,
        signal: Signal,
        seed: u64,
    ) -> Result<Vec<Received>> {
        let frames = self.function.llrs(codewords, value, signal, seed)?;
        Ok(frames
            .iter()
            .map(|llrs| Evidence::of_llrs(llrs, 1.0).into())
            .collect())
    }
}

impl CustomKind {
    pub fn family(&self) -> Family {
        let mut kinds = KINDS.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = kinds.iter().find(|kind| kind.custom == Some(self)) {
            return Family::of(known);
        }
        let own: &'static Self = Box::leak(Box::new(self.clone()));
        let title = format!("“{}” channel", own.name).leak();
        let no_model = |_: super::Arguments| {
            Err(Error::new(
                "nltc has no model of a custom channel",
                "design for a built-in channel that resembles it",
            ))
        };
        let kind = Kind::alone(&own.name, title, vec![own.as_parameter()].leak(), no_model);
        let kind: &'static Kind = Box::leak(Box::new(Kind {
            custom: Some(own),
            ..kind
        }));
        kinds.push(kind);
        Family::of(kind)
    }

    pub(super) fn range(&self) -> Range {
        Range {
            best: self.best,
            worst: self.worst,
        }
    }

    fn as_parameter(&'static self) -> Parameter {
        let name = &*self.parameter;
        let decibels = Parameter::decibels(name, name, name);
        if !name.ends_with("_db") {
            let resolution = significant((self.best - self.worst).abs() / STEPS, 1);
            return Parameter {
                unit: Unit::Other,
                resolution,
                ..decibels
            };
        }
        // An SNR that nltc knows keeps its label.
        Family::all_parameters()
            .into_iter()
            .find(|known| known.name == name)
            .copied()
            .unwrap_or(decibels)
    }
}

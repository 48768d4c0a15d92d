//! Channels that a user supplies as a function. nltc can simulate them, but has no model of them
//! and so cannot compute their limits.

use super::{ChannelKind, Definition, Parameter, Unit};
use crate::bits::Bits;
use crate::error::{Error, Result};
use crate::modem::{Received, Signal, exact_llrs};
use crate::numeric::significant;
use serde::{Deserialize, Serialize};
use std::fmt::Debug;
use std::sync::{Arc, Mutex, PoisonError};

/// A threshold search divides a range that is not in dB into this many steps.
const STEPS: f64 = 500.0;

/// Every custom kind that this process has registered. They are never freed, so that a
/// [`ChannelKind`] can refer to one and still be `Copy`.
static KINDS: Mutex<Vec<&'static Definition>> = Mutex::new(Vec::new());

/// A batch holds about this many transmitted bits, so that the cost of a call is small beside its
/// work.
const BATCH_BITS: usize = 1 << 18;
const MOST_BATCH_FRAMES: usize = 256;

/// The number of frames of `length` bits that a user's function is given in one call.
pub(crate) fn batch_frames(length: usize) -> usize {
    (BATCH_BITS / length).clamp(1, MOST_BATCH_FRAMES)
}

/// The user's function that simulates a custom channel.
pub trait Transmit: Debug + Send + Sync {
    /// Sends `codewords` through the channel, and returns ln P(y | 0) − ln P(y | 1) for each bit.
    /// The channel's parameter is `value`, and all noise must be drawn from `seed`.
    fn llrs(
        &self,
        codewords: &[Bits],
        value: f64,
        signal: Signal,
        seed: u64,
    ) -> Result<Vec<Vec<f32>>>;
}

/// The description of a custom channel. Results store it, so that they can be plotted and compared
/// without the user's function.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CustomKind {
    pub name: String,
    /// The name of the channel's parameter. The parameter is in dB if its name ends in `_db`.
    pub parameter: String,
    pub best: f64,
    pub worst: f64,
}

/// A custom channel: its description and the function that simulates it.
#[derive(Clone, Debug)]
pub struct CustomChannel {
    pub kind: CustomKind,
    /// The user's version of the function. Without one, an edit to the function cannot be detected,
    /// so the channel's results must not be cached.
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
        Ok(frames.iter().map(|llrs| exact_llrs(llrs)).collect())
    }
}

impl CustomKind {
    pub fn channel_kind(&self) -> ChannelKind {
        let mut kinds = KINDS.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = kinds.iter().find(|kind| kind.custom == Some(self)) {
            return ChannelKind::of(known);
        }
        let own: &'static Self = Box::leak(Box::new(self.clone()));
        let title = format!("“{}” channel", own.name).leak();
        let no_model = |_: super::Arguments| {
            Err(Error::new(
                "nltc has no model of a custom channel",
                "design for a built-in channel that resembles it",
            ))
        };
        let kind = Definition::new(&own.name, title, vec![own.as_parameter()].leak(), no_model);
        let kind: &'static Definition = Box::leak(Box::new(Definition {
            custom: Some(own),
            ..kind
        }));
        kinds.push(kind);
        ChannelKind::of(kind)
    }

    fn as_parameter(&'static self) -> Parameter {
        let name = &*self.parameter;
        if !name.ends_with("_db") {
            let step = significant((self.best - self.worst).abs() / STEPS, 1);
            return Unit::Other.parameter(name, name, name).in_steps_of(step);
        }
        // If the parameter has the name of a built-in SNR, use the built-in one and its axis label.
        let mut known = ChannelKind::all_parameters().into_iter().copied();
        let known = known.find(|known| known.name == name);
        known.unwrap_or(Unit::Decibels.parameter(name, name, name))
    }
}

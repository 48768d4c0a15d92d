//! The options of a turbo decoder.

use super::int16::INPUT_STEPS;
use crate::codec::FamilyOptions;
use serde::{Deserialize, Serialize};

/// The options of a turbo decoder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TurboOptions {
    #[serde(default, skip_serializing_if = "Arithmetic::is_exact")]
    pub arithmetic: Arithmetic,
}

/// The number format and algorithm of a turbo decoder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Arithmetic {
    /// MAP decoding in floats.
    #[default]
    Exact,
    /// Log-MAP in 16-bit integers, bit for bit as the exported C decoder.
    Int16,
    /// Max-log-MAP in 16-bit integers: no correction term, and damped extrinsic values.
    Int16MaxLog,
}

impl Arithmetic {
    pub const ALL: [Self; 3] = [Self::Exact, Self::Int16, Self::Int16MaxLog];
    pub const NAMES: [&str; 3] = ["exact", "int16", "int16-max-log"];

    fn is_exact(&self) -> bool {
        *self == Self::Exact
    }
}

impl FamilyOptions for TurboOptions {
    fn describe(&self) -> Option<String> {
        let name = Arithmetic::NAMES[self.arithmetic as usize];
        (!self.arithmetic.is_exact()).then(|| name.to_owned())
    }

    fn llr_unit(&self) -> Option<f32> {
        (!self.arithmetic.is_exact()).then_some(1.0 / INPUT_STEPS)
    }
}

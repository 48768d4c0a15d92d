//! The order in which a codeword's bits are sent.

use super::{RateMatching, TurboCode};
use crate::error::{Result, ensure};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum BitOrder {
    /// Step by step: all the bits of one step, and then those of the next.
    #[default]
    Steps,
    /// All systematic bits, then each column of the labels in turn with the encoders alternating,
    /// then any tails.
    SystematicFirst,
}

impl BitOrder {
    pub const ALL: [Self; 2] = [Self::Steps, Self::SystematicFirst];
    pub const NAMES: &[&str] = &["steps", "systematic-first"];

    /// The order's name, unless it is the default.
    pub fn unusual_name(self) -> Option<&'static str> {
        (!self.is_usual()).then_some(Self::NAMES[self as usize])
    }

    pub fn is_usual(&self) -> bool {
        *self == Self::Steps
    }
}

impl TurboCode {
    pub(crate) fn bit_order(&self) -> BitOrder {
        self.matching
            .as_ref()
            .map_or(BitOrder::Steps, |matching| matching.order)
    }

    /// Makes a code that has the default bit order send its bits in `order`.
    #[doc(hidden)]
    pub fn in_order(self, order: BitOrder) -> Result<Self> {
        if order.is_usual() {
            return Ok(self);
        }
        ensure!(
            self.matching.is_none(),
            "rate matching has an order of its own",
            "remove `bit_order`"
        );
        // Group 0 holds the systematic bits' positions in the default order. Each other group holds
        // those of one column of the labels.
        let mut groups = vec![Vec::new(); 65];
        let mut place = 0;
        for step in 0..self.steps() {
            groups[0].extend(place..place + self.encoders.systematic_bits());
            place += self.encoders.systematic_bits();
            for side in &self.encoders.constituents {
                let mask = side.masks[step % side.masks.len()];
                let width = side.label_bits();
                for column in (0..width).filter(|column| mask >> (width - 1 - column) & 1 == 0) {
                    groups[1 + column as usize].push(place);
                    place += 1;
                }
            }
        }
        let bits = self.unmatched_bits();
        let buffer = groups
            .into_iter()
            .flatten()
            .chain(place..bits as u32)
            .collect();
        Ok(Self {
            matching: Some(RateMatching {
                buffer,
                bits,
                order,
            }),
            ..self
        })
    }
}

//! The channels that a search along one parameter may try.

use super::points::Setting;
use crate::family::Built;
use crate::manifest::{SearchSpec, SimulationSpec};
use nltc_core::channel::{ChannelKind, Range};
use nltc_core::error::Result;
use nltc_core::numeric::significant;

/// The values that a search may give a channel's parameter, numbered from the worst channel to the
/// best. They are the whole multiples of a resolution within a range, and the range's best value.
pub(super) struct Grid {
    range: Range,
    step: f64,
    first: f64,
}

impl Grid {
    pub fn new(range: Range, resolution: f64) -> Self {
        let step = resolution.copysign(range.best - range.worst);
        Self {
            range,
            step,
            first: (range.worst / step - 1e-10).ceil(),
        }
    }

    pub fn last(&self) -> usize {
        ((self.range.best / self.step - 1e-10).ceil() - self.first) as usize
    }

    pub fn value(&self, index: usize) -> f64 {
        if index >= self.last() {
            self.range.best
        } else {
            significant((self.first + index as f64) * self.step, 10) + 0.0
        }
    }

    /// The index of the last grid value that is no better than `value`.
    pub fn index(&self, value: f64) -> usize {
        (((value / self.step).floor() - self.first) as usize).min(self.last())
    }

    /// The index of the channel at which the codes' rates equal their capacities.
    pub fn at_capacity(&self, kind: ChannelKind, search: &SearchSpec, codes: &[&Built]) -> usize {
        // A custom channel has no known capacity, so the search starts from the worst channel,
        // where few frames are needed.
        if kind.custom().is_some() {
            return 0;
        }
        let densities: Vec<f64> = codes
            .iter()
            .map(|built| built.code.ones_density())
            .collect();
        let limit = kind.limit(
            &search.values,
            search.free,
            codes[0].code.signal(),
            |medium| {
                codes
                    .iter()
                    .enumerate()
                    .all(|(user, built)| medium.bound(user, &densities) > built.code.rate())
            },
        );
        limit.map_or(self.last(), |limit| self.index(limit))
    }

    pub fn setting<'a>(
        &self,
        channel: usize,
        spec: &'a SimulationSpec,
        search: &SearchSpec,
        codes: &'a [&'a Built],
    ) -> Result<Setting<'a>> {
        let mut values = search.values.clone();
        values[search.free] = self.value(channel);
        Setting::new(spec, codes, values)
    }
}

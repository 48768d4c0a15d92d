//! The channels that a search along one parameter may try.

use super::points::Setting;
use crate::family::Built;
use crate::manifest::{SearchSpec, SimulationSpec};
use nltc_core::channel::Medium;
use nltc_core::error::Result;
use nltc_core::numeric::significant;

/// The values that a search may give a channel's parameter, numbered from the worst channel to the
/// best. They are the whole multiples of a resolution within a range, and the range's best value.
#[derive(Clone, Copy)]
pub(super) struct Grid<'a> {
    pub spec: &'a SimulationSpec,
    pub search: &'a SearchSpec,
    pub codes: &'a [&'a Built],
    pub resolution: f64,
}

impl<'a> Grid<'a> {
    pub fn new(spec: &'a SimulationSpec, search: &'a SearchSpec, codes: &'a [&'a Built]) -> Self {
        Self {
            spec,
            search,
            codes,
            resolution: search.resolution,
        }
    }

    pub fn with_resolution(self, resolution: f64) -> Self {
        Self { resolution, ..self }
    }

    /// The change in the parameter from one channel to the next better one.
    fn step(&self) -> f64 {
        let range = self.search.range;
        self.resolution.copysign(range.best - range.worst)
    }

    /// The worst channel's value, in steps.
    fn first(&self) -> f64 {
        (self.search.range.worst / self.step() - 1e-10).ceil()
    }

    pub fn last(&self) -> usize {
        ((self.search.range.best / self.step() - 1e-10).ceil() - self.first()) as usize
    }

    pub fn value(&self, index: usize) -> f64 {
        if index >= self.last() {
            self.search.range.best
        } else {
            significant((self.first() + index as f64) * self.step(), 10) + 0.0
        }
    }

    /// The index of the last grid value that is no better than `value`.
    pub fn index(&self, value: f64) -> usize {
        (((value / self.step()).floor() - self.first()) as usize).min(self.last())
    }

    /// The index of the channel at which the codes' rates equal their capacities.
    pub fn at_capacity(&self) -> usize {
        let (kind, search) = (self.spec.kind, self.search);
        // A custom channel has no known capacity, so the search starts from the worst channel,
        // where few frames are needed.
        if kind.custom().is_some() {
            return 0;
        }
        let sent = self.codes.iter();
        let sent = sent.flat_map(|built| built.in_symbols_of(kind.symbol_bits()));
        let (signals, inputs): (Vec<_>, Vec<_>) =
            sent.map(|code| (code.signal(), code.shares())).unzip();
        let carries = |medium: Medium| {
            (0..signals.len()).all(|user| medium.bound(user, &inputs) > signals[user].rate)
        };
        let limit = kind.limit(&search.values, search.free, signals[0], carries);
        limit.map_or(self.last(), |limit| self.index(limit))
    }

    pub fn setting(&self, channel: usize) -> Result<Setting<'a>> {
        let mut values = self.search.values.clone();
        values[self.search.free] = self.value(channel);
        Setting::new(self.spec, self.codes, values)
    }
}

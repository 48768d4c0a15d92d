//! Two true bounds on the best code of one length: the meta-converse, which no code beats, and a
//! random-coding union bound, which some code reaches. Both are integrals, and nothing is sampled.

mod composition;
mod converse;
mod ensemble;
mod fourier;
mod metric;
mod random_coding;
mod score;
mod slow_fading;
#[cfg(test)]
mod tests;

use super::{Capacity, Limit, holding_a_bit};
use crate::channel::{Channel, ChannelKind, Fading, Medium};
use crate::error::{Result, ensure};
use crate::modem::Signal;
use crate::numeric::{crossing, whole_peak};
use ensemble::Ensemble;
use serde::{Deserialize, Serialize};

/// Up to this length, the converse tries every weight.
const SHORT: usize = 24;
/// On a channel with few outputs, the converse ripples as the weight changes. So it also tries this
/// many weights to each side of the peak that a search finds.
const RIPPLE: usize = 5;

/// Which side of the best code a bound is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum BoundKind {
    /// The meta-converse: no code does better.
    Converse,
    /// A random-coding union bound: some code does this well.
    Achievable,
}

/// A bound on what the best code of one length can do.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Bound {
    pub kind: BoundKind,
    /// The ones density of every codeword, which is rounded to a whole weight. `None` lets the code
    /// choose the best.
    pub density: Option<f64>,
    /// The number of symbols in a codeword.
    pub length: usize,
}

/// A bound's value on one channel.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct BoundValue {
    /// The base-2 logarithm of the number of codewords.
    pub bits: f64,
    /// The weight of every codeword, which is the sum of its symbols. `None` if the bound is about
    /// codewords of any weights.
    pub weight: Option<usize>,
}

impl BoundValue {
    /// The rate of codewords of this length. It is 0 if a word would hold less than one bit.
    pub fn rate(self, length: usize) -> f64 {
        holding_a_bit(self.bits / length as f64, length as f64)
    }
}

impl Bound {
    pub const MOST_LENGTH: usize = 10_000_000;
    pub const LEAST_FER: f64 = 1e-9;
    pub const MOST_FER: f64 = 0.99;

    /// Refuses a length or a frame error rate at which the bounds are not computed.
    pub fn check(length: usize, fer: f64) -> Result<()> {
        let (most_length, least, most) = (Self::MOST_LENGTH, Self::LEAST_FER, Self::MOST_FER);
        ensure!(
            (1..=most_length).contains(&length),
            "the bounds are not computed for codewords of {length} bits",
            "use a length up to the limit of {most_length}, or the normal approximation, which is close at such lengths"
        );
        ensure!(
            (least..=most).contains(&fer),
            "the bounds are not computed at a FER of {fer:e}",
            "use a FER from the limit of {least:e} to {most}, or the normal approximation"
        );
        Ok(())
    }

    /// Refuses fading under which the bounds are not computed for codewords of this length.
    pub fn check_fading(length: usize, fading: Option<Fading>) -> Result<()> {
        ensure!(
            fading.is_none_or(|fading| fading.block() == 1 || fading.outlasts(length)),
            "the bounds are not computed for a gain that lasts several symbols but less than a codeword",
            "use a block of 1, or of {length} or more, or the normal approximation"
        );
        Ok(())
    }

    /// The bound at a frame error rate that [`Self::check`] accepts. Under fading that
    /// [`Self::check_fading`] refuses, it is the trivial one: every word, or a single word.
    pub fn value(&self, channel: Channel, fer: f64) -> BoundValue {
        if let Some(fading) = channel.fading().filter(|fading| fading.block() > 1) {
            return slow_fading::value(self, channel, fading, fer);
        }
        if channel.symbol_bits() > 1 {
            return self.value_on_symbols(channel, fer);
        }
        let length = self.length;
        let ensemble = |weight| Ensemble::new(channel, length, weight);
        let at = |weight: Option<usize>| {
            let ensemble = ensemble(weight);
            let bits = match self.kind {
                _ if ensemble.word_bits() <= 0.0 => 0.0,
                BoundKind::Converse => converse::most_bits(&ensemble, fer),
                BoundKind::Achievable => random_coding::achievable_bits(&ensemble, fer),
            };
            // A code has distinct words, and only a fixed density rules out any weight.
            let most = self.density.map_or(length as f64, |_| ensemble.word_bits());
            let bits = bits.clamp(0.0, most.max(0.0));
            BoundValue { bits, weight }
        };
        if let Some(density) = self.density {
            return at(Some((density * length as f64).round() as usize));
        }
        let all_words = ensemble(None);
        let has_fixed_power = channel.limits_average_power();
        if !has_fixed_power && all_words.is_symmetric() {
            return at(None);
        }
        // At a fixed power, a word with more ones than zeros does worse than its complement.
        let heaviest = if has_fixed_power {
            length / 2
        } else {
            length - 1
        }
        .max(1);
        if self.kind == BoundKind::Achievable {
            let estimate = |weight| random_coding::estimated_bits(&ensemble(Some(weight)), fer);
            let weight = if heaviest > 1 {
                whole_peak(1, heaviest, estimate)
            } else {
                1
            };
            return at(Some(weight));
        }
        let weights = if length <= SHORT {
            1..=heaviest
        } else {
            let peak = whole_peak(1, heaviest, |weight| at(Some(weight)).bits);
            let reach = if all_words.has_few_outputs() {
                RIPPLE
            } else {
                0
            };
            peak.saturating_sub(reach).max(1)..=heaviest.min(peak + reach)
        };
        let values = weights.map(|weight| at(Some(weight)));
        let best = values.max_by(|a, b| a.bits.total_cmp(&b.bits));
        best.expect("there is a weight")
    }

    /// The worst value of the parameter at index `free` at which the bound allows `rate`, or `None`
    /// if no value does.
    pub fn limit(
        &self,
        kind: ChannelKind,
        values: &[f64],
        free: usize,
        rate: f64,
        fer: f64,
    ) -> Option<f64> {
        let density = self.density;
        let signal = Signal {
            rate,
            density: density.unwrap_or(0.5),
        };
        let long_code = Capacity {
            density: Some(signal.density),
        };
        let most = 0.999 * kind.symbol_bits() as f64;
        let carries = |medium: Medium| {
            let channel = medium.single();
            channel.is_some_and(|channel| long_code.rate(channel, fer) >= rate.min(most))
        };
        let start = kind.limit(values, free, signal, carries);
        let spare_bits = |medium: Medium| {
            let bits = medium.single().map_or(0.0, |own| self.value(own, fer).bits);
            bits - rate * self.length as f64
        };
        kind.limit_near(values, free, signal, start, spare_bits)
    }
}

impl Limit for Bound {
    fn rate(&self, channel: Channel, fer: f64) -> f64 {
        self.value(channel, fer).rate(self.length)
    }

    /// Beyond the error rates that are computed, the result is the nearest that is still a bound.
    fn fer(&self, channel: Channel, rate: f64) -> f64 {
        let spare_bits =
            |log_fer: f64| self.value(channel, libm::exp(log_fer)).bits - rate * self.length as f64;
        let ends = [Self::MOST_FER, Self::LEAST_FER].map(libm::log);
        let [highest, lowest] = ends.map(|end| [end, spare_bits(end)]);
        match self.kind {
            BoundKind::Converse if lowest[1] >= 0.0 => 0.0,
            BoundKind::Converse if highest[1] < 0.0 => Self::MOST_FER,
            BoundKind::Achievable if lowest[1] >= 0.0 => Self::LEAST_FER,
            BoundKind::Achievable if highest[1] < 0.0 => 1.0,
            _ => libm::exp(crossing(highest, lowest, |_| 1e-4, spare_bits)),
        }
    }
}

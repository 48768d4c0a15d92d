//! The timing of a frame's bits, and its refinement from the levels or from the decoded bits.

use super::buffer::SampleBuffer;
use super::drift::DriftPrior;
use super::levels::Levels;
use nltc_core::bits::Bits;

/// The fewest samples per bit at which the edges make a spectral line, whatever the clock's phase.
pub(super) const LEAST_TIMED_SAMPLES: f64 = 2.5;
/// The number of bits between two knots of a clock that wanders.
pub(super) const KNOT_BITS: usize = 128;
/// The step of the search for the likeliest clock, in bits.
const STEP: f64 = 0.04;
/// The number of steps that the search takes to each side.
const REACH: usize = 6;
/// The frame is searched in at most this many segments, of at least this many bits.
const MOST_SEGMENTS: usize = 32;
const LEAST_SEGMENT_BITS: usize = 64;
/// The most clocks that a search returns.
const MOST_CLOCKS: usize = 6;
/// Two clocks are distinct if they differ by this many steps, as a root mean square over the frame.
const DISTINCT_STEPS: f64 = 1.0;

/// The timing of a frame's bits, in samples.
#[derive(Clone, Debug)]
pub(super) struct Clock {
    origin: f64,
    /// The samples in a bit.
    pub period: f64,
    /// How late the edge at each knot is, against a steady clock. It is empty for a steady clock.
    pub bends: Vec<f64>,
    /// Whether edges are rounded to whole samples, which suits samples that are taken at an
    /// instant. Otherwise a sample on an edge is shared between two bits.
    pub is_snapped: bool,
}

/// What is known of a frame's bits when its clock is refined.
pub(super) struct BitModel<'a> {
    pub sync: &'a [bool],
    /// The level of a 0 at each bit.
    pub zeros: Vec<f64>,
    /// The probability that each bit is a 1.
    pub ones: Vec<f32>,
    pub levels: Levels,
}

impl Clock {
    pub fn straight(origin: f64, period: f64) -> Self {
        Self {
            origin,
            period,
            bends: Vec::new(),
            is_snapped: false,
        }
    }

    /// The time at which a bit begins, before any rounding.
    #[inline]
    pub fn time(&self, bit: usize) -> f64 {
        let steady = self.origin + bit as f64 * self.period;
        match self.bends.get(bit / KNOT_BITS..) {
            Some([before, after, ..]) => {
                steady + before + (after - before) * (bit % KNOT_BITS) as f64 / KNOT_BITS as f64
            }
            _ => steady,
        }
    }

    /// The edges of `bits` bits, from the start of the first to the end of the last.
    fn edges(&self, bits: usize) -> Vec<f64> {
        let mut edges: Vec<f64> = (0..bits + 1).map(|bit| self.time(bit)).collect();
        if self.is_snapped {
            for edge in &mut edges {
                *edge = (*edge + 0.5) as i64 as f64;
            }
        }
        edges
    }

    /// How much longer a bit is than `nominal` samples, as a share of that.
    pub fn drift(&self, nominal: f64) -> f64 {
        let bend = match self.bends[..] {
            [first, .., last] => (last - first) / ((self.bends.len() - 1) * KNOT_BITS) as f64,
            _ => 0.0,
        };
        (self.period + bend) / nominal - 1.0
    }

    pub fn shifted(&self, bits: f64) -> Self {
        Self {
            origin: self.origin + bits * self.period,
            ..self.clone()
        }
    }

    /// The mean of each bit's samples.
    pub fn read(&self, bits: usize, buffer: &SampleBuffer) -> Vec<f64> {
        means_between(&self.edges(bits), buffer)
    }

    /// The likeliest distinct clocks near this one, with their log-likelihoods, the best first.
    pub fn refined(
        &self,
        model: &BitModel,
        prior: &DriftPrior,
        buffer: &SampleBuffer,
    ) -> Vec<(Self, f64)> {
        let nominal = buffer.samples_per_bit;
        let bits = model.zeros.len();
        let length = bits.div_ceil(MOST_SEGMENTS).max(LEAST_SEGMENT_BITS);
        let step = if nominal < LEAST_TIMED_SAMPLES {
            2.0 * STEP
        } else {
            STEP
        };
        let shift = |index: usize| (index as f64 - REACH as f64) * step;
        let table: Vec<Vec<f64>> = (0..=2 * REACH)
            .map(|index| {
                let each = self.shifted(shift(index)).bit_likelihoods(model, buffer);
                each.chunks(length)
                    .map(|bits| bits.iter().sum::<f32>().into())
                    .collect()
            })
            .collect();
        let segments = table[0].len();
        let stretch = |[first, last]: [usize; 2]| (shift(last) - shift(first)) / bits as f64;
        // A clock is given by its shifts at the two ends of the frame.
        let likelihood = |[first, last]: [usize; 2]| {
            let at = |segment: usize| {
                let part = (segment as f64 + 0.5) / segments as f64;
                table[(first as f64 + part * (last as f64 - first as f64)).round() as usize]
                    [segment]
            };
            (0..segments).map(at).sum::<f64>()
                + prior.log_density(self.drift(nominal) + stretch([first, last]))
        };
        let mut lines: Vec<([usize; 2], f64)> = (0..table.len() * table.len())
            .map(|pair| [pair / table.len(), pair % table.len()])
            .map(|ends| (ends, likelihood(ends)))
            .collect();
        lines.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut chosen: Vec<([usize; 2], f64)> = Vec::new();
        for (ends, likelihood) in lines {
            let is_distinct = |(other, _): &([usize; 2], f64)| {
                let [first, last] = [0, 1].map(|end| ends[end] as f64 - other[end] as f64);
                (first * first + first * last + last * last) / 3.0 >= DISTINCT_STEPS.powi(2)
            };
            if chosen.len() < MOST_CLOCKS && chosen.iter().all(is_distinct) {
                chosen.push((ends, likelihood));
            }
        }
        let clock = |ends: [usize; 2]| Self {
            period: self.period * (1.0 + stretch(ends)),
            ..self.shifted(shift(ends[0]))
        };
        let chosen = chosen.into_iter();
        chosen.map(|(ends, own)| (clock(ends), own)).collect()
    }

    /// Each bit's log-likelihood under this clock, less a term that no clock changes.
    fn bit_likelihoods(&self, model: &BitModel, buffer: &SampleBuffer) -> Vec<f32> {
        let BitModel { zeros, ones, .. } = model;
        let gain = model.levels.gain;
        let per_sample = gain / (model.levels.variance() * self.period);
        let density = model.levels.density;
        let prior_odds = libm::log(density / (1.0 - density)) as f32;
        let edges = self.edges(zeros.len());
        let means = means_between(&edges, buffer);
        let likelihood = |bit: usize| {
            let (from, to) = (edges[bit], edges[bit + 1]);
            let odds = (per_sample * (to - from) * (means[bit] - zeros[bit] - gain / 2.0)) as f32;
            let own = match model.sync.get(bit) {
                Some(&is_one) => odds * f32::from(u8::from(is_one)),
                None => {
                    let log_odds = odds + prior_odds;
                    log_odds.max(0.0) + softplus_excess(log_odds.abs())
                }
            };
            // Correct for a sample that a 0 and a 1 share, which has less energy than its two parts.
            let [before, one] = [ones[bit.saturating_sub(1)], ones[bit]];
            let part = from - from as i64 as f64;
            own + (before + one - 2.0 * before * one)
                * (per_sample * gain / 2.0 * part * (1.0 - part)) as f32
        };
        (0..zeros.len()).map(likelihood).collect()
    }

    /// Fits the clock to the edges of a decoded `frame`, and gives the variance of its drift.
    /// `middle` gives the level halfway between a 0 and a 1 at a bit, unless that bit was erased.
    pub fn fitted(
        &self,
        frame: &Bits,
        gain: f64,
        middle: impl Fn(usize) -> Option<f64>,
        buffer: &SampleBuffer,
    ) -> Option<(Self, f64)> {
        let reach = (0.2 * self.period).max(1.0).min(0.5 * self.period);
        // The light within `reach` of an edge shows how late the edge is.
        let mut edges = Vec::new();
        for (bit, (before, own)) in (1..).zip(frame.iter().zip(frame.iter().skip(1))) {
            if let Some(middle) = middle(bit).filter(|_| before != own) {
                let time = self.time(bit);
                let light = buffer.total(time + reach) - buffer.total(time - reach);
                let excess = (light - 2.0 * reach * middle) / gain;
                edges.push([bit as f64, if own { -excess } else { excess }]);
            }
        }
        let count = edges.len() as f64;
        let mean = |of: &dyn Fn(&[f64; 2]) -> f64| edges.iter().map(of).sum::<f64>() / count;
        let [centre, delay] = [0, 1].map(|axis| mean(&|edge| edge[axis]));
        let spread = mean(&|[bit, _]| (bit - centre).powi(2));
        let slope = mean(&|[bit, late]| (bit - centre) * late) / spread;
        let scatter = mean(&|[bit, late]| (late - delay - slope * (bit - centre)).powi(2));
        let clock = Self {
            origin: self.origin + delay - slope * centre,
            period: self.period + slope,
            ..self.clone()
        };
        // Sampling hides errors of a small part of a sample, even without noise.
        let variance = (scatter / count + 1e-4) / spread / buffer.samples_per_bit.powi(2);
        (count >= 8.0 && variance.is_finite()).then_some((clock, variance))
    }
}

/// The mean of the samples between each two `edges`.
fn means_between(edges: &[f64], buffer: &SampleBuffer) -> Vec<f64> {
    let totals: Vec<f64> = edges.iter().map(|&edge| buffer.total(edge)).collect();
    let mean =
        |(total, edge): (&[f64], &[f64])| (total[1] - total[0]) / (edge[1] - edge[0]).max(0.5);
    totals.windows(2).zip(edges.windows(2)).map(mean).collect()
}

/// ln(1 + e^−x) for an x that is not negative, to within 0.0002.
fn softplus_excess(x: f32) -> f32 {
    let root = 1.0 + x * (0.18072 + x * (0.03586 + x * 0.00297));
    std::f32::consts::LN_2 / (root * root * root * root)
}

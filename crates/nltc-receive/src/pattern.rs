//! Tells a repeating pattern, such as PWM between packets or a preamble, from the bits of a frame.

use super::buffer::{NEIGHBOURHOOD, SampleBuffer};
use super::statistics::dot;
use nltc_core::bits::Bits;

/// The fewest bits that can be tested.
const LEAST_BITS: usize = 48;
/// The longest lag, in bits, at which a repetition is sought.
const LONGEST_LAG: usize = 256;
/// The score at which a stretch is probably a pattern. A few frames in a thousand reach it.
pub(super) const LIKELY_PATTERN: f64 = 4.5;
/// The score at which a stretch is surely a pattern.
pub(super) const SURE_PATTERN: f64 = 7.0;

/// Ljung and Box's test for correlation at any lag.
#[derive(Clone, Copy, Default)]
pub(super) struct PatternTest {
    /// The mean squared autocorrelation of the code's own frames, which padding or puncturing gives.
    own: f64,
}

impl PatternTest {
    /// `frame` is a frame of random data.
    pub fn new(frame: &Bits) -> Self {
        let density = frame.ones() as f32 / frame.len() as f32;
        let centred = |bit: bool| f32::from(u8::from(bit)) - density;
        let values: Vec<f32> = frame.iter().take(4096).map(centred).collect();
        let own = statistic(&values).map_or(0.0, |(mean, deviation)| {
            (mean - 1.0 - deviation).max(0.0) / values.len() as f64
        });
        Self { own }
    }

    /// How much more `values` repeat than a frame would, in standard deviations. They have no
    /// mean, and there is one for each bit.
    pub fn score(self, values: &[f32]) -> f64 {
        statistic(values).map_or(0.0, |(mean, deviation)| {
            (mean - 1.0 - 2.0 * self.own * values.len() as f64) / deviation
        })
    }

    /// [`Self::score`] for values that are half a bit apart. It takes the stronger of the two phases.
    pub fn score_halves(self, halves: &[f32]) -> f64 {
        let [even, odd] = [0, 1].map(|phase| {
            let values = halves.iter().skip(phase).step_by(2);
            values.copied().collect::<Vec<f32>>()
        });
        let is_even_stronger = dot(&even, &even) >= dot(&odd, &odd);
        self.score(if is_even_stronger { &even } else { &odd })
    }

    /// [`Self::score`] for `bits` bits of the buffer from `place` on.
    pub fn score_at(self, place: usize, bits: usize, buffer: &SampleBuffer) -> f64 {
        let step = buffer.samples_per_bit / 2.0;
        let halves: Vec<f32> = (0..2 * bits)
            .map(|half| buffer.detrended_at(place + (half as f64 * step) as usize))
            .collect();
        self.score_halves(&halves)
    }
}

/// The mean of the squared autocorrelations, scaled to be 1 by chance, and its standard deviation.
fn statistic(values: &[f32]) -> Option<(f64, f64)> {
    let count = values.len();
    let largest = values.iter().map(|value| value.abs()).fold(0.0, f32::max);
    if count < LEAST_BITS || largest == 0.0 {
        return None;
    }
    let values: Vec<f32> = values.iter().map(|value| value / largest).collect();
    let energy = dot(&values, &values);
    let squared = |lag: usize| f64::from(dot(&values[lag..], &values) / energy).powi(2);
    // By Bartlett's formula, correlation at short lags widens the spread of that at long ones.
    let widening = 1.0 + 2.0 * (1..NEIGHBOURHOOD).map(squared).sum::<f64>();
    let lags = NEIGHBOURHOOD..LONGEST_LAG.min(count / 2);
    let number = lags.len() as f64;
    let scaled = |lag: usize| squared(lag) * (count * count) as f64 / (count - lag) as f64;
    let mean = lags.map(scaled).sum::<f64>() / number / widening;
    Some((mean, (3.0 / number).sqrt()))
}

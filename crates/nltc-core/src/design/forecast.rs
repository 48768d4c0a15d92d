//! Forecasts a code's frame error rate at every noise level of one channel, by measuring its
//! waterfall and extrapolating it. A noise level is called a *quality*. It is the log odds of the
//! channel's information, as `QualityScale` defines it.
//!
//! Below the last measured point, a waterfall steepens, but by less than the tail of a normal
//! distribution. So the forecast is half way between that tail and a straight line, in the log of
//! the FER. Any estimated error floor is added.

use crate::codec::FloorSearch;
use crate::codec::{AnyCode, Iterations};
use crate::error::Result;
use crate::limits::QualityScale;
use crate::numeric::{bisect, gaussian_tail};
use crate::seed::Seed;
use crate::simd::Backend;
use crate::simulate::{StopRule, Tally, count_until};
use serde::{Deserialize, Serialize};

/// The first point aims at a FER of `FIRST_FER`, and each further point at a FER that is
/// `STEP_DOWN` times lower.
const FIRST_FER: f64 = 0.12;
const STEP_DOWN: f64 = 11.0;
/// No point aims at a FER so low that its budget of frames would give fewer wrong frames than this.
const FEW_ERRORS: u64 = 15;
const MOST_POINTS: usize = 16;
/// The estimated floor is multiplied by this, because simulated floors are up to about this much
/// higher.
const FLOOR_MARGIN: f64 = 1.5;
/// The channels on which the floor is estimated, in units of quality above the channel where the FER is 0.01.
const FLOOR_QUALITIES: [f64; 4] = [0.0, 0.25, 0.8, 2.5];
const LEAST_FER: f64 = 1e-30;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Point {
    #[serde(rename = "rung")]
    quality: f64,
    errors: u64,
    frames: u64,
}

impl Point {
    /// The measured FER, as (errors + ½) / (frames + 1), so that it is never 0 or 1.
    fn fer(&self) -> f64 {
        (self.errors as f64 + 0.5) / (self.frames as f64 + 1.0)
    }

    /// Whether the point lies within the waterfall, and so shows where that is.
    fn is_in_waterfall(&self) -> bool {
        self.errors >= 2 && self.fer() < 0.7
    }
}

/// Whether so many of the first frames are wrong that the channel is clearly worse than the
/// waterfall. Wrong frames take the most iterations, so more of them would cost much and show little.
fn is_hopeless(tally: &Tally) -> bool {
    let right = tally.frames - tally.frame_errors;
    tally.frame_errors >= 6 * (right + 1)
}

/// Q⁻¹(fer), where Q is the Gaussian tail function. On this scale, in standard deviations, a
/// waterfall is nearly straight.
fn deviations(fer: f64) -> f64 {
    bisect(-12.0, 12.0, |x| gaussian_tail(x) > fer)
}

/// How far down a waterfall is measured.
#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Depth {
    pub fer: f64,
    /// The most frames for one point, and the wrong frames at which it stops sooner.
    pub frames: u64,
    pub errors: u64,
}

/// A code's measured waterfall and estimated floor, from which its FER on any quality is forecast.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Forecast {
    /// The measured points, from the worst channel to the best.
    points: Vec<Point>,
    /// The waterfall's width by the normal approximation, in units of quality per standard deviation.
    width: f64,
    /// Pairs of a quality and the log of the error floor there. `None` until the floor has been
    /// estimated.
    floors: Option<Vec<[f64; 2]>>,
    /// Whether the waterfall is extrapolated as a normal tail, which is optimistic. A code that has
    /// been measured only roughly needs this, or it would never be chosen for a closer look.
    #[serde(skip)]
    pub is_optimistic: bool,
}

/// The settings for measuring one code's waterfall on one `QualityScale` of channels.
pub(super) struct Measurement<'a, C> {
    pub code: &'a C,
    pub scale: QualityScale,
    pub iterations: Iterations,
    pub seed: Seed,
    pub backend: Backend,
}

impl<C: AnyCode> Measurement<'_, C> {
    /// Measures the waterfall down to `depth`, adding to the points that are already `known`.
    pub fn run(&self, known: Option<&Forecast>, depth: Depth) -> Result<Forecast> {
        let limit = |fer| {
            self.scale
                .quality_for(self.code.info_bits(), self.code.symbols(), fer)
        };
        let width =
            ((limit(1e-3) - limit(0.16)) / 2.0).max(0.5 / (self.code.info_bits() as f64).sqrt());
        let mut forecast = known.cloned().unwrap_or(Forecast {
            width,
            ..Forecast::default()
        });
        for _ in forecast.points.len()..MOST_POINTS {
            let next = match forecast.points[..] {
                [] => Some(limit(FIRST_FER) + 0.12),
                _ => forecast.next_quality(depth),
            };
            let Some(quality) = next else { break };
            // All codes get the same seeds, so that the differences between them are less noisy
            // than their counts.
            let seed = self.seed.index(forecast.points.len() as u64);
            let is_finding = !forecast.points.iter().any(Point::is_in_waterfall);
            let frames = if is_finding {
                depth.frames.min(1000)
            } else {
                depth.frames
            };
            let stop = StopRule::at_frame_errors(frames, depth.errors);
            let channel = self.scale.channel(quality);
            let options = self.iterations.into();
            let tally = count_until(
                self.code,
                channel,
                stop,
                is_hopeless,
                options,
                seed,
                self.backend,
            )?;
            forecast.points.push(Point {
                quality,
                errors: tally.frame_errors,
                frames: tally.frames,
            });
            forecast
                .points
                .sort_by(|a, b| a.quality.total_cmp(&b.quality));
        }
        Ok(forecast)
    }

    /// Adds the code's estimated error floor, if its family has one.
    pub fn with_floor(&self, forecast: Forecast, search: FloorSearch) -> Forecast {
        let start = forecast.quality_for(0.01);
        let qualities = FLOOR_QUALITIES.map(|above| start + above);
        let density = self.code.ones_density();
        let channels = qualities.map(|quality| self.scale.channel(quality).for_density(density));
        let fers = self.code.floor_fers(&channels[1], &channels, search);
        let point =
            |(quality, fer): (f64, f64)| [quality, libm::log((FLOOR_MARGIN * fer).max(LEAST_FER))];
        Forecast {
            floors: Some(qualities.into_iter().zip(fers).map(point).collect()),
            ..forecast
        }
    }
}

impl Forecast {
    fn next_quality(&self, depth: Depth) -> Option<f64> {
        let first = self.points[0];
        let last = self.points[self.points.len() - 1];
        let reach = self.width * libm::exp2(self.points.len() as f64);
        let Some(lowest) = self.points.iter().rfind(|point| point.is_in_waterfall()) else {
            // No point lies within the waterfall yet. Extend the range, or bisect the gap that
            // contains the waterfall.
            return match self.points.iter().position(|point| point.errors < 2) {
                None => (last.quality < QualityScale::TOP).then_some(last.quality + reach),
                Some(0) => Some(first.quality - reach),
                Some(clean) => Some(
                    self.points[clean - 1]
                        .quality
                        .midpoint(self.points[clean].quality),
                ),
            };
        };
        let lowest_measurable = FEW_ERRORS as f64 / depth.frames as f64;
        let end = depth.fer.max(lowest_measurable);
        if last.fer() < 2.0 * end
            || last.errors < 2 && last.frames >= depth.frames
            || last.quality >= QualityScale::TOP
        {
            return None;
        }
        let aim = (lowest.fer() / STEP_DOWN).max(end);
        let rise = self.slope().recip() * (deviations(aim) - deviations(lowest.fer()));
        let quality = lowest.quality + rise;
        self.points
            .iter()
            .all(|point| point.quality != quality)
            .then_some(quality)
    }

    /// The points that trace the waterfall. Each has a clearly lower FER than the one before.
    fn descent(&self) -> Vec<Point> {
        let mut descent = Vec::<Point>::new();
        for point in &self.points {
            let is_lower = descent
                .last()
                .is_none_or(|last| point.fer() < 0.6 * last.fer());
            if is_lower {
                descent.push(*point);
            }
        }
        descent
    }

    /// The waterfall's slope between its two lowest points, in standard deviations per quality. It is
    /// clamped near the theoretical slope, since the counts are noisy.
    fn slope(&self) -> f64 {
        let waterfall: Vec<&Point> = self
            .points
            .iter()
            .filter(|point| point.is_in_waterfall())
            .collect();
        let usual = 0.9 / self.width;
        let [.., upper, lower] = waterfall[..] else {
            return usual;
        };
        let rise = deviations(lower.fer()) - deviations(upper.fer());
        (rise / (lower.quality - upper.quality).max(1e-9)).clamp(0.2 * usual, 2.0 * usual)
    }

    /// Whether the error floor has been estimated yet.
    pub fn has_floor(&self) -> bool {
        self.floors.is_some()
    }

    pub fn floor(&self, quality: f64) -> f64 {
        let floors = self.floors.as_deref().unwrap_or_default();
        let Some(first) = floors.first() else {
            return 0.0;
        };
        let quality = quality.max(first[0]);
        let pair = floors.windows(2).find(|pair| quality <= pair[1][0]);
        let pair = pair.unwrap_or(&floors[floors.len() - 2..]);
        let ([low, at_low], [high, at_high]) = (pair[0], pair[1]);
        libm::exp(at_low + (at_high - at_low) * (quality - low) / (high - low))
    }

    pub fn fer(&self, quality: f64) -> f64 {
        let descent = self.descent();
        let first = descent[0];
        let last = descent[descent.len() - 1];
        if quality <= first.quality {
            return gaussian_tail(deviations(first.fer()) - (first.quality - quality) / self.width);
        }
        if let Some(pair) = descent.windows(2).find(|pair| quality <= pair[1].quality) {
            let [upper, lower] = [pair[0], pair[1]].map(|point| deviations(point.fer()));
            let part = (quality - pair[0].quality) / (pair[1].quality - pair[0].quality);
            return gaussian_tail(upper + part * (lower - upper));
        }
        // Subtract the floor from the last points, so that only the waterfall is extrapolated.
        let above_floor =
            |point: &Point| (point.fer() - self.floor(point.quality)).max(point.fer() / 3.0);
        let depth = deviations(above_floor(&last));
        let usual = 1.1 / self.width;
        let is_well_above =
            |point: &&Point| point.is_in_waterfall() && point.fer() > 5.0 * last.fer();
        let slope = descent.iter().rfind(is_well_above).map_or(usual, |upper| {
            (depth - deviations(above_floor(upper))) / (last.quality - upper.quality)
        });
        let rise = slope.clamp(0.2 * usual, 1.6 * usual) * (quality - last.quality);
        let normal = gaussian_tail(depth + rise);
        let straight = above_floor(&last) * libm::exp(-depth.max(1.0) * rise);
        let waterfall = if self.is_optimistic {
            normal
        } else {
            (normal * straight).sqrt()
        };
        (waterfall + self.floor(quality))
            .min(last.fer())
            .max(LEAST_FER)
    }

    fn lowest(&self) -> Point {
        let lowest = self
            .points
            .iter()
            .rfind(|point| point.errors >= FEW_ERRORS / 2);
        *lowest.unwrap_or(&self.points[0])
    }

    /// The FER of the lowest point that has enough wrong frames to trust.
    pub fn lowest_fer(&self) -> f64 {
        self.lowest().fer()
    }

    /// The number of wrong frames at the point of `lowest_fer`, but at least 1.
    pub fn lowest_errors(&self) -> u64 {
        self.lowest().errors.max(1)
    }

    /// The quality of the worst channel on which the forecast meets `fer`, or the top of the scale if
    /// there is none.
    pub fn quality_for(&self, fer: f64) -> f64 {
        bisect(-QualityScale::TOP, QualityScale::TOP, |quality| {
            self.fer(quality) > fer
        })
    }
}

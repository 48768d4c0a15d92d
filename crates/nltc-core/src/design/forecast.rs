//! Forecasts a code's frame error rate at every noise level of one channel, by measuring its
//! waterfall and extrapolating it. A noise level is called a *quality*. It is the log odds of the
//! channel's information, as `QualityScale` defines it.
//!
//! A low FER is measured by importance sampling, on noise so unlucky that a few frames in a hundred
//! fail. That takes about a tenth of the time of a plain simulation.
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
use crate::simulate::{WeightedTally, weighted_count};
use serde::{Deserialize, Serialize};

/// The first point aims at a FER of `FIRST_FER`. Without importance sampling, each further point aims at
/// a FER that is `STEP_DOWN` times lower.
pub(super) const FIRST_FER: f64 = 0.12;
const STEP_DOWN: f64 = 11.0;
/// No point aims at a FER so low that its budget of frames would give fewer wrong frames than this.
const FEW_ERRORS: f64 = 15.0;
/// A point needs this many wrong frames to overrule one on a worse channel.
const TELLING_ERRORS: f64 = 3.0;
/// Importance sampling aims to have this share of its frames fail. With more, their weights would be
/// too uneven. It gets at most `SAMPLED_FRAMES` frames for each wrong frame that is wanted.
const SAMPLED_FER: f64 = 0.04;
const SAMPLED_FRAMES: f64 = 120.0;
/// About how strongly a frame's failure is correlated with the information that it receives.
const CORRELATION: f64 = 0.85;
/// While the waterfall is still being sought, a point with hardly an error stops after this many frames,
/// or after a quarter of its budget.
const CLEAN_FRAMES: u64 = 60;
/// Points that are closer than this share of the waterfall's width count as one.
const POOLED_WIDTH: f64 = 0.25;
const MOST_POINTS: usize = 16;
/// The estimated floor is multiplied by this, because simulated floors are up to about this much
/// higher.
const FLOOR_MARGIN: f64 = 1.5;
/// The channels on which the floor is estimated, in units of quality above the channel where the FER is 0.01.
const FLOOR_QUALITIES: [f64; 4] = [0.0, 0.25, 0.8, 2.5];
const LEAST_FER: f64 = 1e-30;

/// A measurement on one channel. Under importance sampling, its counts are those of a plain simulation
/// that is as precise.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Point {
    quality: f64,
    errors: f64,
    frames: f64,
    /// The share of the error floor that importance sampling has missed.
    missed: f64,
}

impl Point {
    /// The measured FER, as (errors + ½) / (frames + 1), so that it is never 0 or 1.
    fn fer(&self) -> f64 {
        (self.errors + 0.5) / (self.frames + 1.0)
    }

    fn is_clean(&self) -> bool {
        self.errors < 1.5
    }

    /// Whether the point lies within the waterfall, and so shows where that is.
    fn is_in_waterfall(&self) -> bool {
        !self.is_clean() && self.fer() < 0.7
    }

    /// The point that two measurements on nearly the same channel add up to.
    fn pooled(self, other: Self) -> Self {
        let frames = self.frames + other.frames;
        let mean = |own: f64, theirs: f64| (own * self.frames + theirs * other.frames) / frames;
        Self {
            quality: mean(self.quality, other.quality),
            errors: self.errors + other.errors,
            frames,
            missed: mean(self.missed, other.missed),
        }
    }
}

/// Whether so many of the first frames are wrong that more would show little. Wrong frames take the
/// most iterations, so they would cost much. A small `budget` of frames gives up sooner.
fn is_hopeless(tally: &WeightedTally, budget: u64) -> bool {
    let right = tally.frames as f64 - tally.weight;
    tally.weight >= (budget / 6).clamp(3, 6) as f64 * (right + 1.0)
}

/// Whether the FER seems far below `FIRST_FER`, with one wrong frame at most.
fn is_nearly_clean(tally: &WeightedTally) -> bool {
    tally.weight <= (tally.frames as f64 / 40.0).min(1.0)
}

/// Whether the FER is clearly far above `FIRST_FER`.
fn is_far_behind(tally: &WeightedTally) -> bool {
    tally.weight >= 3.5 + 0.3 * tally.frames as f64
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
    pub errors: f64,
    /// Whether importance sampling may be used.
    pub is_weighted: bool,
    pub start: Start,
}

/// Where a measurement begins.
#[derive(Clone, Copy, Debug, Serialize)]
pub(super) enum Start {
    /// From the points that are known, or else from theory.
    Alone,
    /// At the quality where a rival has `FIRST_FER`. If the code is no better there, one point is enough.
    Screened(f64),
    /// At a quality where rivals are measured too, on the same noise.
    Shared(f64),
}

impl Depth {
    /// Whether importance sampling is allowed, and has enough frames.
    pub fn is_tilted(&self) -> bool {
        self.is_weighted && self.frames as f64 * SAMPLED_FER >= FEW_ERRORS
    }

    /// The lowest FER that is both wanted and within the budget of frames.
    pub fn end(&self) -> f64 {
        if self.is_tilted() {
            self.fer
        } else {
            self.fer.max(FEW_ERRORS / self.frames as f64)
        }
    }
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
        match depth.start {
            Start::Alone if known.is_some() => {}
            Start::Alone => self.add(&mut forecast, limit(FIRST_FER) + 0.12, FIRST_FER, depth)?,
            Start::Shared(quality) => self.add(&mut forecast, quality, depth.end(), depth)?,
            Start::Screened(quality) => {
                self.add(&mut forecast, quality, FIRST_FER, depth)?;
                if !forecast.points[0].is_clean() {
                    return Ok(forecast);
                }
            }
        }
        while forecast.points.len() < MOST_POINTS
            && let Some((quality, aim)) = forecast.next_point(depth)
        {
            self.add(&mut forecast, quality, aim, depth)?;
        }
        Ok(forecast)
    }

    /// Measures one more point, whose FER is expected to be `aim`.
    fn add(&self, forecast: &mut Forecast, quality: f64, aim: f64, depth: Depth) -> Result<()> {
        // All codes get the same seeds, so that the differences between them are less noisy than their
        // counts.
        let seed = match depth.start {
            Start::Shared(shared) if shared == quality => self.seed.child("shared"),
            _ => self.seed.index(forecast.points.len() as u64),
        };
        let (mut tilt, mut frames) = (0.0, depth.frames);
        if depth.is_tilted() && aim < SAMPLED_FER {
            tilt = (deviations(aim) - deviations(SAMPLED_FER)) / CORRELATION;
            frames = frames.min((SAMPLED_FRAMES * depth.errors) as u64);
        }
        let is_seeking = aim == FIRST_FER;
        let clean_frames = (depth.frames / 4).min(CLEAN_FRAMES);
        let is_screened = matches!(depth.start, Start::Screened(_)) && forecast.points.is_empty();
        let enough = |tally: &WeightedTally| {
            tally.effective_errors() >= depth.errors
                || is_hopeless(tally, depth.frames)
                || is_screened && is_far_behind(tally)
                || is_seeking && tally.frames >= clean_frames && is_nearly_clean(tally)
        };
        let noise = (self.scale.channel(quality), tilt);
        let options = self.iterations.into();
        let tally = weighted_count(
            self.code,
            noise,
            frames,
            enough,
            options,
            seed,
            self.backend,
        )?;
        let place = forecast
            .points
            .partition_point(|point| point.quality <= quality);
        let point = Point {
            quality,
            errors: tally.effective_errors(),
            frames: tally.effective_frames(),
            missed: 1.0 - tally.most,
        };
        forecast.points.insert(place, point);
        Ok(())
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
    /// The quality of the next point to measure and the FER that it aims at, unless `depth` is reached.
    fn next_point(&self, depth: Depth) -> Option<(f64, f64)> {
        let Some(lowest) = self.points.iter().rfind(|point| point.is_in_waterfall()) else {
            return self.next_guess().map(|quality| (quality, FIRST_FER));
        };
        let last = *self.informative_points().last()?;
        let end = depth.end();
        // A point under importance sampling is aimed from far away, so it may fall further short.
        let (slack, step) = if depth.is_tilted() && end < SAMPLED_FER {
            (4.0, f64::INFINITY)
        } else {
            (2.0, STEP_DOWN)
        };
        if last.fer() < slack * end || last.is_clean() || last.quality >= QualityScale::TOP {
            return None;
        }
        let aim = (lowest.fer() / step).max(end);
        let rise = self.slope().recip() * (deviations(aim) - deviations(lowest.fer()));
        let quality = lowest.quality + rise;
        let is_new = self.points.iter().all(|point| point.quality != quality);
        is_new.then_some((quality, aim))
    }

    /// Where to seek the waterfall while no point lies within it: beyond the points so far, or in the
    /// middle of the gap that contains it.
    fn next_guess(&self) -> Option<f64> {
        let first = self.points[0];
        let last = self.points[self.points.len() - 1];
        let reach = self.width * libm::exp2(self.points.len() as f64);
        match self.points.iter().position(Point::is_clean) {
            None => (last.quality < QualityScale::TOP).then_some(last.quality + reach),
            Some(0) => Some(first.quality - reach),
            Some(clean) => Some(
                self.points[clean - 1]
                    .quality
                    .midpoint(self.points[clean].quality),
            ),
        }
    }

    /// The points, with near ones pooled. Those that were clean in a few frames are left out once the
    /// waterfall is found, since their FER may be far lower than it seems.
    fn informative_points(&self) -> Vec<Point> {
        let is_found = self.points.iter().any(Point::is_in_waterfall);
        let mut points = Vec::<Point>::new();
        for &point in &self.points {
            match points.last_mut() {
                _ if is_found && point.is_clean() && point.frames <= CLEAN_FRAMES as f64 => {}
                Some(last) if point.quality - last.quality < POOLED_WIDTH * self.width => {
                    *last = last.pooled(point);
                }
                _ => points.push(point),
            }
        }
        points
    }

    /// The points that trace the waterfall, with the part of the floor that they missed. Each has a
    /// clearly lower FER than the one before.
    fn descent(&self) -> Vec<Point> {
        let mut descent = Vec::<Point>::new();
        for mut point in self.informative_points() {
            let missed = point.missed * self.floor(point.quality) / FLOOR_MARGIN;
            point.frames = (point.errors + 0.5) / (point.fer() + missed).min(0.999) - 1.0;
            let is_level = |last: &Point| point.fer() >= 0.6 * last.fer();
            // The curve has not fallen yet, so it must not be extrapolated from the earlier point.
            while point.errors >= TELLING_ERRORS && descent.last().is_some_and(is_level) {
                descent.pop();
            }
            if !descent.last().is_some_and(is_level) {
                descent.push(point);
            }
        }
        descent
    }

    /// The waterfall's slope between its two lowest points, in standard deviations per quality. It is
    /// clamped near the theoretical slope, since the counts are noisy.
    fn slope(&self) -> f64 {
        let mut waterfall = self.informative_points();
        waterfall.retain(Point::is_in_waterfall);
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
        let points = self.informative_points();
        let lowest = points
            .iter()
            .rfind(|point| point.errors >= FEW_ERRORS / 2.0);
        *lowest.unwrap_or(&points[0])
    }

    /// The FER of the lowest point that has enough wrong frames to trust.
    pub fn lowest_fer(&self) -> f64 {
        self.lowest().fer()
    }

    /// The number of wrong frames at the point of `lowest_fer`, but at least 1.
    pub fn lowest_errors(&self) -> f64 {
        self.lowest().errors.max(1.0)
    }

    /// The quality of the worst channel on which the forecast meets `fer`, or the top of the scale if
    /// there is none.
    pub fn quality_for(&self, fer: f64) -> f64 {
        bisect(-QualityScale::TOP, QualityScale::TOP, |quality| {
            self.fer(quality) > fer
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forecast_passes_through_its_last_point_though_the_fer_has_hardly_fallen() {
        for counts in [
            [[5.0, 5.0], [5.0, 5.0], [18.0, 32.0]],
            [[3.0, 3.0], [3.0, 3.0], [3.0, 3.0]],
            [[40.0, 300.0], [30.0, 20_000.0], [25.0, 20_000.0]],
        ] {
            let point = |(quality, [errors, frames]): (f64, [f64; 2])| Point {
                quality,
                errors,
                frames,
                missed: 0.0,
            };
            let forecast = Forecast {
                points: [1.35, 1.45, 1.65]
                    .into_iter()
                    .zip(counts)
                    .map(point)
                    .collect(),
                width: 0.05,
                ..Forecast::default()
            };
            let ratio = forecast.fer(1.65) / forecast.points[2].fer();
            assert!((ratio - 1.0).abs() < 1e-6, "{counts:?}: {ratio}");
        }
    }
}

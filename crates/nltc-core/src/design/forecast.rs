//! A code's frame error rate on every level of one channel: measured down its waterfall, and
//! carried on from there.
//!
//! Below the last measured point a waterfall steepens, but by less than a normal tail. So it is
//! taken half way between that and a straight line in the log of the FER. A turbo code's floor is
//! added.

use crate::channel::{Channel, Ladder};
use crate::codec::{Backend, Iterations};
use crate::error::Result;
use crate::family::Code;
use crate::floor::{Floor, Hunt};
use crate::numeric::{bisect, gaussian_tail};
use crate::seed::Seed;
use crate::simulate::{StopRule, count};
use serde::{Deserialize, Serialize};

/// A waterfall is first met at this FER, and each further point is this many times lower.
const FIRST_FER: f64 = 0.12;
const STEP_DOWN: f64 = 11.0;
const ENOUGH_ERRORS: u64 = 80;
/// A point with fewer wrong frames is the last.
const FEW_ERRORS: u64 = 15;
const MOST_POINTS: usize = 16;
/// Simulated floors are up to about this multiple of their estimates.
const FLOOR_MARGIN: f64 = 1.5;
/// The floor is estimated this far above the last point that is in the waterfall.
const FLOOR_RUNGS: [f64; 4] = [0.0, 0.25, 0.8, 2.5];
const LEAST_FER: f64 = 1e-30;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Point {
    rung: f64,
    errors: u64,
    frames: u64,
}

impl Point {
    /// Never quite 0 or 1.
    fn fer(&self) -> f64 {
        (self.errors as f64 + 0.5) / (self.frames as f64 + 1.0)
    }

    fn is_telling(&self) -> bool {
        self.errors >= 2 && self.fer() < 0.7
    }
}

/// The standard deviations at which a normal tail is `fer`. A waterfall is nearly straight in them.
fn deviations(fer: f64) -> f64 {
    bisect(-12.0, 12.0, |x| gaussian_tail(x) > fer)
}

/// How far down a waterfall is measured.
#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Depth {
    pub fer: f64,
    /// The most frames for one point.
    pub frames: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Forecast {
    /// From the worst channel to the best.
    points: Vec<Point>,
    /// The rungs for one standard deviation, in theory.
    width: f64,
    /// Rungs, each with the log of the floor there.
    floors: Option<Vec<[f64; 2]>>,
    /// Whether the waterfall is carried on as a normal tail. A code that is known only in part must
    /// be flattered, or it would never get a closer look.
    #[serde(skip)]
    pub flatters: bool,
}

/// One code on one ladder.
pub(super) struct Survey<'a> {
    pub code: &'a Code,
    pub ladder: Ladder,
    pub iterations: Iterations,
    pub seed: Seed,
    pub backend: Backend,
}

impl Survey<'_> {
    /// Measures a waterfall to this depth, going on from what is `known`.
    pub fn run(&self, known: Option<&Forecast>, depth: Depth) -> Result<Forecast> {
        let limit = |fer| {
            self.ladder
                .rung_for(self.code.info_bits(), self.code.codeword_bits(), fer)
        };
        let width =
            ((limit(1e-3) - limit(0.16)) / 2.0).max(0.5 / (self.code.info_bits() as f64).sqrt());
        let mut forecast = known.cloned().unwrap_or(Forecast {
            points: Vec::new(),
            width,
            floors: None,
            flatters: false,
        });
        for _ in forecast.points.len()..MOST_POINTS {
            let next = match forecast.points[..] {
                [] => Some(limit(FIRST_FER) + 0.12),
                _ => forecast.next_rung(depth),
            };
            let Some(rung) = next else { break };
            // Codes share their frames, which makes their differences surer than their counts.
            let seed = self.seed.index(forecast.points.len() as u64);
            let is_finding = !forecast.points.iter().any(Point::is_telling);
            let stop = StopRule {
                max_frames: if is_finding {
                    depth.frames.min(1000)
                } else {
                    depth.frames
                },
                frame_errors: Some(if is_finding {
                    ENOUGH_ERRORS / 2
                } else {
                    ENOUGH_ERRORS
                }),
                bit_errors: None,
            };
            let tally = count(
                self.code,
                self.ladder.channel(rung),
                stop,
                self.iterations,
                seed,
                self.backend,
            )?;
            forecast.points.push(Point {
                rung,
                errors: tally.frame_errors,
                frames: tally.frames,
            });
            forecast.points.sort_by(|a, b| a.rung.total_cmp(&b.rung));
        }
        Ok(forecast)
    }

    /// Adds the floor, if the code has an estimate. Its search gets `effort` times the usual work.
    pub fn with_floor(&self, forecast: Forecast, is_thorough: bool, effort: f64) -> Forecast {
        let mut floors = Vec::new();
        let Code::Turbo(code) = self.code else {
            return Forecast {
                floors: Some(floors),
                ..forecast
            };
        };
        let start = forecast.rung_for(0.01);
        let channel = |above: f64| -> Channel {
            self.ladder
                .channel(start + above)
                .for_density(code.ones_density())
        };
        let typical = channel(FLOOR_RUNGS[1]);
        let hunt = if is_thorough {
            Hunt::thorough(&typical, code.encoders.input_bits())
        } else {
            Hunt::brief(&typical)
        };
        let mut events = hunt.with_effort(effort).events(code);
        if code.outer.is_none() {
            events.truncate(3000);
        }
        for above in FLOOR_RUNGS {
            let floor = FLOOR_MARGIN * Floor::of(code, &events, &channel(above)).fer;
            floors.push([start + above, libm::log(floor.max(LEAST_FER))]);
        }
        Forecast {
            floors: Some(floors),
            ..forecast
        }
    }
}

impl Forecast {
    fn next_rung(&self, depth: Depth) -> Option<f64> {
        let first = self.points[0];
        let last = self.points[self.points.len() - 1];
        let reach = self.width * libm::exp2(self.points.len() as f64);
        let Some(lowest) = self.points.iter().rfind(|point| point.is_telling()) else {
            // The waterfall is not found yet, so go further, or halve the gap that holds it.
            return match self.points.iter().position(|point| point.errors < 2) {
                None => (last.rung < Ladder::TOP).then_some(last.rung + reach),
                Some(0) => Some(first.rung - reach),
                Some(clean) => Some(
                    self.points[clean - 1]
                        .rung
                        .midpoint(self.points[clean].rung),
                ),
            };
        };
        let lowest_measurable = FEW_ERRORS as f64 / depth.frames as f64;
        let end = depth.fer.max(lowest_measurable);
        if last.fer() < 2.0 * end
            || last.errors < 2 && last.frames >= depth.frames
            || last.rung >= Ladder::TOP
        {
            return None;
        }
        let aim = (lowest.fer() / STEP_DOWN).max(end);
        let rise = self.slope().recip() * (deviations(aim) - deviations(lowest.fer()));
        let rung = lowest.rung + rise;
        self.points
            .iter()
            .all(|point| point.rung != rung)
            .then_some(rung)
    }

    /// The points that say where the waterfall is, each lower than the last.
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

    /// In standard deviations a rung, at the lowest points. Noise cannot make it absurd.
    fn slope(&self) -> f64 {
        let telling: Vec<&Point> = self
            .points
            .iter()
            .filter(|point| point.is_telling())
            .collect();
        let usual = 0.9 / self.width;
        let [.., upper, lower] = telling[..] else {
            return usual;
        };
        let rise = deviations(lower.fer()) - deviations(upper.fer());
        (rise / (lower.rung - upper.rung).max(1e-9)).clamp(0.2 * usual, 2.0 * usual)
    }

    /// Whether its floor has been looked for.
    pub fn has_floor(&self) -> bool {
        self.floors.is_some()
    }

    pub fn floor(&self, rung: f64) -> f64 {
        let floors = self.floors.as_deref().unwrap_or_default();
        let Some(first) = floors.first() else {
            return 0.0;
        };
        let rung = rung.max(first[0]);
        let pair = floors.windows(2).find(|pair| rung <= pair[1][0]);
        let pair = pair.unwrap_or(&floors[floors.len() - 2..]);
        let ([low, at_low], [high, at_high]) = (pair[0], pair[1]);
        libm::exp(at_low + (at_high - at_low) * (rung - low) / (high - low))
    }

    pub fn fer(&self, rung: f64) -> f64 {
        let descent = self.descent();
        let first = descent[0];
        let last = descent[descent.len() - 1];
        if rung <= first.rung {
            return gaussian_tail(deviations(first.fer()) - (first.rung - rung) / self.width);
        }
        if let Some(pair) = descent.windows(2).find(|pair| rung <= pair[1].rung) {
            let [upper, lower] = [pair[0], pair[1]].map(|point| deviations(point.fer()));
            let part = (rung - pair[0].rung) / (pair[1].rung - pair[0].rung);
            return gaussian_tail(upper + part * (lower - upper));
        }
        // What the floor explains of the last points is no part of the waterfall.
        let above_floor =
            |point: &Point| (point.fer() - self.floor(point.rung)).max(point.fer() / 3.0);
        let depth = deviations(above_floor(&last));
        let usual = 1.1 / self.width;
        let is_well_above = |point: &&Point| point.is_telling() && point.fer() > 5.0 * last.fer();
        let slope = descent.iter().rfind(is_well_above).map_or(usual, |upper| {
            (depth - deviations(above_floor(upper))) / (last.rung - upper.rung)
        });
        let rise = slope.clamp(0.2 * usual, 1.6 * usual) * (rung - last.rung);
        let normal = gaussian_tail(depth + rise);
        let straight = above_floor(&last) * libm::exp(-depth.max(1.0) * rise);
        let waterfall = if self.flatters {
            normal
        } else {
            (normal * straight).sqrt()
        };
        (waterfall + self.floor(rung))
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

    /// The FER of the lowest point that has enough wrong frames to trust, and their number.
    pub fn lowest_fer(&self) -> f64 {
        self.lowest().fer()
    }

    pub fn lowest_errors(&self) -> u64 {
        self.lowest().errors.max(1)
    }

    /// The worst channel that gives this FER, or the top of the ladder if none does.
    pub fn rung_for(&self, fer: f64) -> f64 {
        bisect(-Ladder::TOP, Ladder::TOP, |rung| self.fer(rung) > fer)
    }
}

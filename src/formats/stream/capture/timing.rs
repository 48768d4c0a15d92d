//! Works out from a table's times whether its rows are evenly spaced, and at what rate.

use super::columns::{Axis, Unit};
use super::resample::{Resampler, Spacing};
use super::{Capture, FIRST_ROWS, Point};
use crate::formats::stream::Input;
use crate::formats::stream::recording::{Rate, Recording, Request, SampleRate};
use itertools::Itertools;
use nltc_core::error::{Result, ensure};
use std::collections::VecDeque;

/// Rounded times are read until they span this many times their error, which gives the rate to 0.1%.
const WANTED_SPAN: f64 = 1000.0;
/// The least such span at the end of the input, or after [`MOST_ROWS`].
const LEAST_SPAN: f64 = 40.0;
const MOST_ROWS: usize = 1 << 16;
/// The samples that are made for each bit from unevenly spaced rows.
const SAMPLES_PER_BIT: f64 = 8.0;
/// Evenly spaced rows of a logic signal may be edges if a bit has fewer than this many.
const FEWEST_LOGIC_SAMPLES: f64 = 2.5;

/// What the first rows show of their spacing, in the table's own unit of time.
struct Survey {
    /// The slope of a line that is fitted to the times, and the furthest that any is from it.
    period: f64,
    error: f64,
    span: f64,
    median_step: f64,
    rounding: f64,
    /// Whether the values have at most two levels.
    is_logic: bool,
    /// Whether rows often share a time, because the clock that stamped them is slower than they are.
    is_coarse: bool,
}

impl Survey {
    fn of(points: &[Point]) -> Self {
        // A log may begin with stale rows of a later time, and with a line that was cut.
        let early = &points[..points.len().min(FIRST_ROWS)];
        let restart = early
            .windows(2)
            .rposition(|pair| pair[1].time < pair[0].time);
        let start = restart.map_or(0, |index| index + 1) + 2;
        let points = &points[if points.len() > start + 8 { start } else { 0 }..];

        let origin = points.first().map_or(0.0, |point| point.time);
        let times: Vec<f64> = points.iter().map(|point| point.time - origin).collect();
        let count = times.len() as f64;
        let mean = times.iter().sum::<f64>() / count;
        let centred = || {
            (0..)
                .map(|index| f64::from(index) - (count - 1.0) / 2.0)
                .zip(&times)
        };
        let moment: f64 = centred().map(|(index, time)| index * time).sum();
        let period = 12.0 * moment / (count * (count * count - 1.0));
        let errors = centred().map(|(index, time)| (time - mean - period * index).abs());

        let steps = times.windows(2).map(|pair| pair[1] - pair[0]);
        let steps: Vec<f64> = steps
            .filter(|&step| step > 0.0)
            .sorted_by(f64::total_cmp)
            .collect();
        let repeated_share = 1.0 - (steps.len() + 1) as f64 / count;
        let levels = points
            .iter()
            .map(|point| point.value)
            .sorted_by(f32::total_cmp);
        let is_logic = levels.dedup().count() <= 2;
        Self {
            period,
            error: errors.fold(0.0, f64::max),
            span: times.last().copied().unwrap_or(0.0),
            median_step: steps.get(steps.len() / 2).copied().unwrap_or(0.0),
            rounding: points.last().map_or(0.0, |point| point.rounding),
            is_logic,
            // A list of edges may have two rows for each, with the level before it and after it.
            is_coarse: repeated_share > if is_logic { 0.6 } else { 0.25 },
        }
    }

    fn is_even(&self) -> bool {
        self.is_coarse || self.error <= self.rounding.max(0.1 * self.period)
    }

    fn spans(&self, errors: f64) -> bool {
        self.span > 0.0 && self.span >= errors * self.error
    }

    /// The seconds in the unit of times that do not name it. Whole numbers are taken in the largest
    /// unit that gives a bit at least one sample, or that leaves edges a few bits apart.
    fn likely_unit(&self, points: &[Point], bit_rate: f64) -> (f64, &'static str) {
        let units = [
            (1.0, "seconds"),
            (1e-3, "milliseconds"),
            (1e-6, "microseconds"),
            (1e-9, "nanoseconds"),
        ];
        let step = if self.is_even() {
            self.period
        } else {
            self.median_step
        };
        let is_edges = self.is_logic
            && !self.is_coarse
            && points
                .iter()
                .tuple_windows()
                .all(|(a, b)| a.value != b.value || a.time == b.time);
        let most_bits = if self.is_even() && !is_edges {
            1.05
        } else {
            30.0
        };
        let are_whole = points.iter().all(|point| point.time.fract() == 0.0);
        let fits =
            |(seconds, _): &(f64, &str)| !are_whole || step * seconds * bit_rate <= most_bits;
        units.into_iter().find(fits).unwrap_or(units[0])
    }
}

/// Reads rows until there are `count`. Returns false if the input ends first.
fn read_up_to(count: usize, capture: &mut Capture, points: &mut Vec<Point>) -> Result<bool> {
    while points.len() < count {
        match (capture.next)()? {
            Some(point) => points.push(point),
            None => return Ok(false),
        }
    }
    Ok(true)
}

/// Reads enough rows to tell their spacing, and returns it with the rate of the samples to come.
fn by_times(
    capture: &mut Capture,
    axis: &Axis,
    bit_rate: f64,
    points: &mut Vec<Point>,
) -> Result<(Spacing, SampleRate)> {
    let mut has_more = read_up_to(FIRST_ROWS, capture, points)?;
    let mut survey = Survey::of(points);
    while has_more && survey.is_even() && !survey.spans(WANTED_SPAN) && points.len() < MOST_ROWS {
        has_more = read_up_to(points.len() * 3 / 2, capture, points)?;
        survey = Survey::of(points);
    }
    let name = &axis.name;
    ensure!(
        survey.spans(if survey.is_even() { LEAST_SPAN } else { 0.0 }),
        "the times in {name} are too coarse or too few to give the sample rate",
        "give `--samples-per-bit` in place of `--bit-rate`, or record for longer"
    );
    let (seconds, source) = match axis.unit {
        Unit::Seconds(seconds) => (seconds, name.clone()),
        _ => {
            let (seconds, unit) = survey.likely_unit(points, bit_rate);
            (seconds, format!("{name}, read as {unit}"))
        }
    };
    let hertz = 1.0 / (survey.period * seconds);
    let may_be_edges =
        survey.is_logic && !survey.is_coarse && hertz < FEWEST_LOGIC_SAMPLES * bit_rate;
    if !survey.is_even() || may_be_edges {
        capture
            .clauses
            .push("held each value until the next row's time".to_owned());
        let hertz = SAMPLES_PER_BIT * bit_rate;
        let spacing = Spacing::Uneven {
            period: 1.0 / (hertz * seconds),
        };
        return Ok((
            spacing,
            SampleRate {
                hertz,
                source: format!("the times in {source}"),
            },
        ));
    }
    let spacing = if survey.is_coarse {
        Spacing::Untimed
    } else {
        Spacing::Even {
            period: survey.period,
            is_exact: survey.error < 1e-6 * survey.period,
        }
    };
    Ok((
        spacing,
        SampleRate {
            hertz,
            source: format!("the times in {source}"),
        },
    ))
}

/// Turns a table's rows into evenly spaced samples.
pub(super) fn recording(mut capture: Capture, request: &Request) -> Result<Recording> {
    let mut points = Vec::new();
    let stated = capture.stated_rate.take().map(|stated| SampleRate {
        hertz: stated.hertz,
        source: format!("the setting on line {}", stated.line),
    });
    let (spacing, rate) = match (capture.axis.take(), request.rate) {
        (None, _) => (Spacing::Untimed, stated),
        (
            Some(Axis {
                unit: Unit::Samples,
                ..
            }),
            _,
        ) => (
            Spacing::Even {
                period: 1.0,
                is_exact: true,
            },
            stated,
        ),
        (Some(axis), Rate::BitsPerSecond(bit_rate)) => {
            let (spacing, rate) = by_times(&mut capture, &axis, bit_rate, &mut points)?;
            (spacing, Some(rate))
        }
        (Some(axis), Rate::SamplesPerBit(_)) => {
            read_up_to(FIRST_ROWS, &mut capture, &mut points)?;
            if !Survey::of(&points).is_even() {
                capture.clauses.push(format!(
                    "took each row as one sample, though the times in {} are uneven; to use them, give `--bit-rate`",
                    axis.name
                ));
            }
            (Spacing::Untimed, None)
        }
    };
    let samples_per_bit = request.samples_per_bit(rate.as_ref())?;
    let mut resampler = Resampler::new(spacing, samples_per_bit, request.tell);
    let mut first = points.into_iter();
    let mut next = move || {
        first
            .next()
            .map_or_else(&mut capture.next, |point| Ok(Some(point)))
    };
    let mut input = Input::of(move |values: &mut VecDeque<f32>| resampler.read(&mut next, values));
    input.note = (!capture.clauses.is_empty()).then(|| capture.clauses.join("; "));
    Recording::of(input, rate, request)
}

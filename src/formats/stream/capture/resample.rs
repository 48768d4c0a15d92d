//! Turns rows that have times into evenly spaced samples, in bounded memory.

use super::Point;
use crate::formats::stream::recording::Remark;
use nltc_core::error::{Result, ensure};
use std::collections::VecDeque;

/// A pause between two rows is cut to this many bits, and to this many samples.
const LONGEST_PAUSE_BITS: f64 = 32_768.0;
const LONGEST_PAUSE_SAMPLES: f64 = 16e6;
/// This many rows in succession, each more than `SPARSE_BITS` after the last, show a wrong unit.
const MOST_SPARSE_ROWS: usize = 100;
const SPARSE_BITS: f64 = 500.0;
/// A list of edges may end with its last edge, so its last level is held for this many bits.
const FINAL_BITS: f64 = 256.0;
/// The share of the lag that is forgotten at each row, so that a small error in the period never
/// adds up to a sample. The receiver's own clock recovery follows such an error with less loss.
const LEAK: f64 = 1.0 / 256.0;
/// The most samples that one call gives.
const BLOCK: u64 = 4096;

/// How the rows are spaced. A `period` is the time of one sample, in the table's own unit.
#[derive(Clone, Copy)]
pub(super) enum Spacing {
    /// Each row is a sample, whatever its time.
    Untimed,
    /// Each row is a sample, unless the times show that rows are missing or extra. `is_exact` says
    /// that the first times had no error from rounding.
    Even { period: f64, is_exact: bool },
    /// Each value holds until the next row, and a sample is the mean over its period.
    Uneven { period: f64 },
}

pub(super) struct Resampler {
    spacing: Spacing,
    samples_per_bit: f64,
    tell: fn(Remark),
    last: Option<Point>,
    /// Samples that are yet to be given, as runs of a value and its count.
    runs: VecDeque<(f32, u64)>,
    /// For even rows, the samples by which the output is behind their times.
    lag: f64,
    /// For uneven rows, the part of a sample that has passed, and the signal's integral over it.
    phase: f64,
    integral: f64,
    sparse_rows: usize,
    /// What a note at the end reports.
    filled: u64,
    dropped: u64,
    restarts: u64,
    pauses: u64,
}

impl Resampler {
    pub fn new(spacing: Spacing, samples_per_bit: f64, tell: fn(Remark)) -> Self {
        Self {
            spacing,
            samples_per_bit,
            tell,
            last: None,
            runs: VecDeque::new(),
            lag: 0.0,
            phase: 0.0,
            integral: 0.0,
            sparse_rows: 0,
            filled: 0,
            dropped: 0,
            restarts: 0,
            pauses: 0,
        }
    }

    /// Appends some samples to `values`, and takes at most one row from `next`. Returns false at the
    /// end.
    pub fn read(
        &mut self,
        next: &mut impl FnMut() -> Result<Option<Point>>,
        values: &mut VecDeque<f32>,
    ) -> Result<bool> {
        if self.runs.is_empty() {
            match next()? {
                Some(point) if matches!(self.spacing, Spacing::Untimed) => {
                    values.push_back(point.value)
                }
                Some(point) => self.add(point)?,
                None => {
                    self.finish(values);
                    return Ok(false);
                }
            }
        }
        if let Some((value, count)) = self.runs.pop_front() {
            values.extend(std::iter::repeat_n(value, count.min(BLOCK) as usize));
            if count > BLOCK {
                self.runs.push_front((value, count - BLOCK));
            }
        }
        Ok(true)
    }

    fn add(&mut self, point: Point) -> Result<()> {
        match (self.last.replace(point), self.spacing) {
            (Some(last), Spacing::Even { period, is_exact }) => {
                let rounding = point.rounding / period;
                let tolerance = if is_exact && rounding < 1.001 {
                    0.5
                } else {
                    0.5 + rounding
                };
                let steps = self.steps(last, point, period)?;
                self.lag = self.lag * (1.0 - LEAK) + steps - 1.0;
                let missing = if self.lag.abs() > tolerance {
                    self.lag.round().max(-1.0)
                } else {
                    0.0
                };
                self.lag -= missing;
                if missing < 0.0 {
                    self.dropped += 1;
                    return Ok(());
                }
                if missing > 0.0 {
                    self.filled += missing as u64;
                    self.runs.push_back((last.value, missing as u64));
                }
                self.runs.push_back((point.value, 1));
            }
            (Some(last), Spacing::Uneven { period }) => {
                let steps = self.steps(last, point, period)?;
                self.hold(last.value, steps);
            }
            (None, Spacing::Uneven { .. }) => {}
            _ => self.runs.push_back((point.value, 1)),
        }
        Ok(())
    }

    /// The time from one row to the next, in samples.
    fn steps(&mut self, last: Point, point: Point, period: f64) -> Result<f64> {
        let steps = (point.time - last.time) / period;
        let is_sparse = steps > SPARSE_BITS * self.samples_per_bit;
        self.sparse_rows = if is_sparse { self.sparse_rows + 1 } else { 0 };
        ensure!(
            self.sparse_rows < MOST_SPARSE_ROWS,
            "{MOST_SPARSE_ROWS} rows in succession are each more than {SPARSE_BITS} bits apart",
            "check `--bit-rate`, and name the unit in the heading of the times, as in `time (us)`"
        );
        let longest = (LONGEST_PAUSE_BITS * self.samples_per_bit).min(LONGEST_PAUSE_SAMPLES);
        // Time goes back where files were joined, and where a counter wraps round.
        if steps < 0.0 || steps.is_nan() {
            self.restarts += 1;
            return Ok(1.0);
        }
        self.pauses += u64::from(steps > longest);
        Ok(steps.min(longest))
    }

    /// Adds `steps` samples' time of a constant value.
    fn hold(&mut self, value: f32, steps: f64) {
        let level = f64::from(value);
        let end = self.phase + steps;
        if end < 1.0 {
            self.integral += level * steps;
        } else {
            let first = self.integral + level * (1.0 - self.phase);
            self.runs.push_back((first as f32, 1));
            self.runs.push_back((value, end as u64 - 1));
            self.integral = level * end.fract();
        }
        self.phase = end.fract();
    }

    fn finish(&mut self, values: &mut VecDeque<f32>) {
        if let (Some(last), Spacing::Uneven { .. }) = (self.last, self.spacing) {
            self.hold(last.value, FINAL_BITS * self.samples_per_bit);
        }
        for (value, count) in self.runs.drain(..) {
            values.extend(std::iter::repeat_n(value, count as usize));
        }
        let counts = [
            (
                "missing samples that were filled with the value before them",
                self.filled,
            ),
            ("rows that came too soon and were left out", self.dropped),
            (
                "places where the times or the row numbers start again",
                self.restarts,
            ),
            ("long pauses that were shortened", self.pauses),
        ];
        let found = counts.iter().filter(|(_, count)| *count > 0);
        let clauses: Vec<String> = found
            .map(|(what, count)| format!("{what}: {count}"))
            .collect();
        if !clauses.is_empty() {
            (self.tell)(Remark::Note(clauses.join("; ")));
        }
    }
}

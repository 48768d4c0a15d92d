//! Recordings that instruments save as tables, in text or as NumPy arrays.
//!
//! A table's first rows show which column is the signal and which has the times. The times then
//! give the sample rate, or place rows that are not evenly spaced. No rule here is for one maker.

mod array;
mod cell;
mod columns;
mod outline;
mod resample;
mod settings;
mod table;
mod timing;

use super::input::Sniffed;
use super::npy::Npy;
use super::recording::{Recording, Request};
use super::{Format, Input, STANDARD_INPUT, names};
use crate::formats::rows::Rows;
use columns::Axis;
use nltc_core::error::{Result, ensure};
use outline::Outline;
use settings::StatedRate;
use std::io::BufRead;

/// The number of rows that show a table's layout. No frame is shorter, so waiting for them delays
/// no packet.
const FIRST_ROWS: usize = 48;
/// The number of values from which a list's layout is inferred.
const LIST_FRAME: usize = 61;

/// What one row says.
#[derive(Clone, Copy)]
struct Point {
    /// The time in the table's own unit, or the row's number, or 0 if the table has neither.
    time: f64,
    /// The step to which `time` may have been rounded.
    rounding: f64,
    value: f32,
}

/// A table whose signal has been found.
struct Capture {
    /// Gives the next row, or `None` at the end.
    next: Box<dyn FnMut() -> Result<Option<Point>>>,
    axis: Option<Axis>,
    stated_rate: Option<StatedRate>,
    /// What was skipped and which column was taken, as clauses of a note.
    clauses: Vec<String>,
}

/// Opens text, which may be a table, a list or JSON.
pub(super) fn text(bytes: impl BufRead + Send + 'static, request: &Request) -> Result<Recording> {
    let (format, wanted) = (Format::Samples, request.column);
    let sniffed = Sniffed::new(bytes)?;
    if sniffed.has_objects {
        let input = Input::of_json(sniffed.text, format, LIST_FRAME, wanted, true)?;
        return Recording::of(input, None, request);
    }
    let mut rows = Rows::of_log(sniffed.text, STANDARD_INPUT);
    let first = outline::first_rows(&mut rows)?;
    ensure!(
        !first.is_empty(),
        "the recording is empty",
        "give it samples"
    );
    match Outline::of(&first, wanted)? {
        Some(outline) => timing::recording(table::capture(outline, first, rows, request)?, request),
        None => {
            let rows = first.into_iter().map(Ok).chain(rows);
            Recording::of(
                Input::of_rows(rows, format, LIST_FRAME, wanted)?,
                None,
                request,
            )
        }
    }
}

/// Opens a NumPy file.
pub(super) fn numpy(mut bytes: impl BufRead + 'static, request: &Request) -> Result<Recording> {
    let mut arrays = Npy::new(LIST_FRAME);
    if request.column == Some(names::ALL) {
        let input = Input::of(move |values| arrays.read_flat(&mut bytes, values));
        return Recording::of(input, None, request);
    }
    timing::recording(array::capture(bytes, request)?, request)
}

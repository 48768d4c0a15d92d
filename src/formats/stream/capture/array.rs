//! Finds the signal in a NumPy array.

use super::columns::{Column, choose};
use super::{Capture, FIRST_ROWS, Point};
use crate::formats::stream::npy_table::NpyTable;
use crate::formats::stream::recording::Request;
use nltc_core::error::Result;
use std::io::BufRead;

pub(super) fn capture(bytes: impl BufRead + 'static, request: &Request) -> Result<Capture> {
    let mut table = NpyTable::new(bytes);
    let mut first: Vec<Vec<f64>> = Vec::new();
    while first.len() < FIRST_ROWS
        && let Some(row) = table.next_row()?
    {
        first.push(row.to_vec());
    }
    let column = |place: usize| Column {
        number: place + 1,
        place,
        values: first.iter().map(|row| row[place]).collect(),
        ..Column::default()
    };
    let columns: Vec<Column> = (0..first.first().map_or(1, Vec::len)).map(column).collect();
    let choice = choose(&columns, request.column)?;
    let time = choice.axis.as_ref().map(|axis| axis.place);
    let number = table.number();
    let point = move |row: &[f64]| {
        let time = time.map_or(0.0, |place| row[place]);
        Point {
            time,
            rounding: number.rounding(time),
            value: row[choice.signal] as f32,
        }
    };
    let mut first = first.into_iter();
    let next = move || match first.next() {
        Some(row) => Ok(Some(point(&row))),
        None => Ok(table.next_row()?.map(point)),
    };
    Ok(Capture {
        next: Box::new(next),
        axis: choice.axis,
        stated_rate: None,
        clauses: choice.clause.into_iter().collect(),
    })
}

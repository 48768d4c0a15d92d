//! The results as one flat table, with a row for each user at each point.

use super::table::or_blank;
use crate::formats::escape;
use crate::formats::export::csv;
use crate::results::{Point, Results, User, Yardstick};
use nltc_core::channel::ChannelKind;
use nltc_core::error::{Error, Result};
use nltc_core::limits::BoundKind;
use polars::prelude::*;

/// The channel parameters that always have columns, early and in the middle. Any other has a column
/// at the end if a point has a value for it, so that no existing column ever moves.
const LEADING_PARAMETERS: [&str; 6] = ["p", "p01", "p10", "ebn0_db", "alpha", "beta"];
const MIDDLE_PARAMETERS: [&str; 6] = [
    "esn0_db",
    "snr_db",
    "peak_snr_db",
    "signal",
    "background",
    "erasure",
];

type Row<'a> = (&'a Point, usize, &'a User);

#[derive(serde::Serialize)]
#[serde(untagged)]
pub(crate) enum Cells {
    Text(Vec<String>),
    Counts(Vec<Option<i64>>),
    Numbers(Vec<Option<f64>>),
}

pub(crate) fn columns(results: &Results) -> Vec<(&'static str, Cells)> {
    let rows: Vec<Row> = results
        .points
        .iter()
        .flat_map(|point| {
            point
                .users
                .iter()
                .enumerate()
                .map(move |(index, user)| (point, index + 1, user))
        })
        .collect();
    let text = |cell: fn(Row) -> String| Cells::Text(rows.iter().copied().map(cell).collect());
    let count = |cell: fn(Row) -> u64| {
        Cells::Counts(rows.iter().map(|&row| Some(cell(row) as i64)).collect())
    };
    let number =
        |cell: fn(&User) -> f64| Cells::Numbers(rows.iter().map(|row| Some(cell(row.2))).collect());
    let optional = |cell: fn(&User) -> Option<f64>| {
        Cells::Numbers(rows.iter().map(|row| cell(row.2)).collect())
    };
    let parameter = |name| {
        (
            name,
            Cells::Numbers(rows.iter().map(|row| row.0.value_or_snr(name)).collect()),
        )
    };
    let mut columns = vec![
        ("simulation", text(|row| row.0.simulation.clone())),
        ("channel", text(|row| row.0.channel.kind.clone())),
    ];
    columns.extend(LEADING_PARAMETERS.map(parameter));
    columns.extend([
        ("users", count(|row| row.0.users.len() as u64)),
        (
            "efficiency",
            Cells::Numbers(rows.iter().map(|row| row.0.limits.efficiency).collect()),
        ),
        ("user", count(|row| row.1 as u64)),
        ("code", text(|row| row.2.code.clone())),
        ("rate", number(|user| user.rate)),
        ("ones_density", number(|user| user.ones_density)),
        ("capacity", optional(|user| user.capacity)),
        ("gap", optional(|user| user.gap)),
        ("info_bits", count(|row| row.2.info_bits as u64)),
        ("frames", count(|row| row.2.frames)),
        ("frame_errors", count(|row| row.2.frame_errors)),
        ("bit_errors", count(|row| row.2.bit_errors)),
        ("fer", number(|user| user.fer)),
        ("fer_lower", number(|user| user.fer_lower)),
        ("fer_upper", number(|user| user.fer_upper)),
        ("ber", number(|user| user.ber)),
        ("ber_lower", number(|user| user.ber_lower)),
        ("ber_upper", number(|user| user.ber_upper)),
        ("mean_iterations", number(|user| user.mean_iterations)),
        ("floor_fer", optional(|user| user.floor_fer)),
        ("floor_ber", optional(|user| user.floor_ber)),
        ("information", optional(|user| user.information)),
        ("gap_db", optional(|user| user.gap_db)),
        (
            "finite_length_rate",
            optional(|user| user.finite_length_rate),
        ),
    ]);
    columns.extend(MIDDLE_PARAMETERS.map(parameter));
    columns.extend([
        (
            "gap_at_density",
            optional(|user| Some(user.at_density?.gap)),
        ),
        (
            "efficiency_at_density",
            optional(|user| user.at_density?.efficiency),
        ),
        (
            "gap_db_at_density",
            optional(|user| user.at_density?.gap_db),
        ),
        (
            "finite_length_rate_at_density",
            optional(|user| Some(user.at_density?.finite_length_rate)),
        ),
    ]);
    let of_point = |cell: fn(&Point) -> Option<f64>| {
        Cells::Numbers(rows.iter().map(|row| cell(row.0)).collect())
    };
    columns.extend([
        (
            "simulated_time_sharing_ratio",
            of_point(|point| point.simulated_time_sharing_ratio),
        ),
        (
            "bound_fer",
            of_point(|point| Some(point.bounds.first()?.fer)),
        ),
        (
            "converse_rate",
            of_point(|point| Some(point.bound(BoundKind::Converse, Yardstick::Capacity)?.rate)),
        ),
        (
            "achievable_rate",
            of_point(|point| {
                Some(
                    point
                        .bound(BoundKind::Achievable, Yardstick::Capacity)?
                        .rate,
                )
            }),
        ),
        (
            "converse_gap_db",
            of_point(|point| point.converse_shortfall(Yardstick::Capacity)?.gap_db),
        ),
    ]);
    let own = results
        .points
        .iter()
        .flat_map(|point| point.kind().parameters());
    for name in own.chain(ChannelKind::all_parameters()).map(|own| own.name) {
        let is_new = columns.iter().all(|(known, _)| *known != name);
        if is_new
            && results
                .points
                .iter()
                .any(|point| point.value_or_snr(name).is_some())
        {
            columns.push(parameter(name));
        }
    }
    let fading = |point: &Point| point.channel.settings.fading;
    if results.points.iter().any(|point| fading(point).is_some()) {
        let written = rows.iter().map(|row| or_blank(fading(row.0)));
        columns.extend([
            ("fading", Cells::Text(written.collect())),
            (
                "outage_probability",
                optional(|user| user.outage_probability),
            ),
            (
                "outage_probability_at_density",
                optional(|user| user.outage_probability_at_density),
            ),
        ]);
    }
    columns
}

pub(super) fn csv_and_parquet(results: &Results) -> Result<(String, Vec<u8>)> {
    let columns = columns(results);
    let height = results.points.iter().map(|point| point.users.len()).sum();
    let cell = |cells: &Cells, row: usize| match cells {
        Cells::Text(cells) => escape::spreadsheet(&cells[row]),
        Cells::Counts(cells) => cells[row]
            .map(|count| count.to_string())
            .unwrap_or_default(),
        Cells::Numbers(cells) => cells[row]
            .map(|number| format!("{number:?}"))
            .unwrap_or_default(),
    };
    let header = columns.iter().map(|(name, _)| (*name).to_owned()).collect();
    let text = csv(std::iter::once(header)
        .chain((0..height).map(|row| columns.iter().map(|(_, cells)| cell(cells, row)).collect())));

    let column = |(name, cells): (&str, Cells)| match cells {
        Cells::Text(cells) => Column::new(name.into(), cells),
        Cells::Counts(cells) => Column::new(name.into(), cells),
        Cells::Numbers(cells) => Column::new(name.into(), cells),
    };
    let mut bytes = Vec::new();
    let format = KeyValueMetadata::from_static(vec![(
        "nltc-results-format".to_owned(),
        results.format.to_string(),
    )]);
    // The file is uncompressed, so that its bytes do not depend on a compressor's version.
    let writer = ParquetWriter::new(&mut bytes)
        .set_parallel(false)
        .with_compression(ParquetCompression::Uncompressed)
        .with_key_value_metadata(Some(format));
    let written = DataFrame::new(height, columns.into_iter().map(column).collect())
        .and_then(|mut frame| writer.finish(&mut frame));
    written.map_err(|error| {
        Error::new(
            format!("cannot make results.parquet: {error}"),
            "please report this, with the manifest",
        )
    })?;
    Ok((text, bytes))
}

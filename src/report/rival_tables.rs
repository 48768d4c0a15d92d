//! The report's tables that compare designs with baseline codes and with their targets.

use super::figure::grouped;
use super::table::{Row, Table, or_blank, row, scientific};
use crate::results::{CodeResult, Results, RivalResult, RivalRow};

fn duels<'a>(
    results: &'a Results,
    title: &str,
    rival: impl Fn(&'a CodeResult) -> Option<&'a RivalResult>,
) -> Table {
    let row = |code: &'a CodeResult| {
        let rival = rival(code)?;
        let other_length =
            (rival.linear_info_bits != code.info_bits).then_some(rival.linear_info_bits);
        Some(row! {
            "Design" => code.name,
            "Channel" => rival.channel,
            ">Its wrong frames" => format!("{}/{}", rival.frame_errors, rival.frames),
            ">The linear code's" => format!("{}/{}", rival.linear_frame_errors, rival.linear_frames),
            ">Linear code's bits" => or_blank(other_length),
            "The design is" => rival.verdict.name(),
        })
    };
    Table::new(title, results.codes.iter().filter_map(row))
}

pub(super) fn linear(results: &Results) -> Table {
    duels(results, "Against the linear code", CodeResult::linear_rival).noted(
        "Each design is compared with a linear turbo code of the same rate, built from DVB-RCS2's encoders. Both run on \
         the channel that the design was made for, with frames that the design did not use. \"Level\" means that the \
         difference is not significant at the 1% level.",
    )
}

pub(super) fn padded(results: &Results) -> Table {
    duels(results, "Against the padded linear code", |code| code.padded_rival.as_ref()).noted(
        "The usual way to reach a ones density is to take a linear code of a higher rate, and pad it with constant \
         bits. The padded code here uses DVB-RCS2's encoders, and has the design's length and density. A design has no \
         row if its padded rival would need a rate above 1.",
    )
}

/// A table for each family that compared designs with its own codes.
pub(super) fn others(results: &Results) -> Vec<Table> {
    let rows = results.codes.iter().flat_map(|code| &code.rival_rows);
    let cells = |row: &RivalRow| -> Row {
        let cells = row.cells.iter().cloned();
        cells
            .map(|(heading, cell)| (heading.to_owned(), cell))
            .collect()
    };
    let table = |((title, note), rows): ((&str, &str), Vec<&RivalRow>)| {
        Table::new(title, rows.into_iter().map(cells)).noted(note)
    };
    grouped(rows, |row| (row.title, row.note))
        .into_iter()
        .map(table)
        .collect()
}

pub(super) fn targets(results: &Results) -> Table {
    let row = |code: &CodeResult| {
        let target = code.target.as_ref()?;
        Some(row! {
            "Design" => code.name,
            "Channel" => target.channel,
            ">Target FER" => scientific(target.fer),
            ">Forecast" => scientific(target.forecast_fer),
            "The target needs" => target.needs.as_deref().unwrap_or("out of reach"),
        })
    };
    Table::new("Targets", results.codes.iter().filter_map(row)).noted(
        "A forecast extends the measured waterfall to the target, and adds the estimate of any error floor. No frames \
         were counted at that error rate, so simulate the code to confirm it.",
    )
}

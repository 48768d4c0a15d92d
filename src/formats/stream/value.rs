//! One cell of a text stream.

use super::Format;
use super::layout::is_truth;
use super::lines::Line;
use crate::formats::scalar::quote;
use nltc_core::error::Error;

/// Whether a cell is bits with nothing between them.
pub(super) fn is_run(cell: &str) -> bool {
    cell.bytes().all(|byte| byte == b'0' || byte == b'1')
}

/// Gives `take` the cell's value, or each of its bits. `None` if it holds neither.
pub(super) fn read(cell: &str, format: Format, mut take: impl FnMut(f32)) -> Option<()> {
    let is_bits = format == Format::Bits;
    if is_bits && is_run(cell) {
        for digit in cell.bytes() {
            take(f32::from(digit - b'0'));
        }
        return Some(());
    }
    let value = match cell
        .parse::<f32>()
        .or_else(|_| cell.replace(',', ".").parse())
    {
        Ok(value) if is_bits => Some(value).filter(|&value| value == 0.0 || value == 1.0),
        Ok(value) => Some(value).filter(|value| !value.is_nan()),
        Err(_) => (is_bits && is_truth(cell)).then(|| f32::from(cell.starts_with(['t', 'T']))),
    };
    value.map(take)
}

/// The error for a cell of `line` that is not a valid bit or LLR.
pub(super) fn refusal(line: &Line, cell: &str, format: Format) -> Error {
    if format == Format::Llr {
        let cause = format!("{} is not an LLR", quote(cell));
        return line.error(
            cell,
            cause,
            "give numbers, positive for a likely 0; 0 is an erasure",
        );
    }
    let culprit = if cell.len() > 30 {
        cell.trim_start_matches(['0', '1'])
    } else {
        cell
    };
    let cause = format!("{} is not 0 or 1", quote(culprit));
    line.error(
        culprit,
        cause,
        "correct it, or choose the input's form with `--format`",
    )
}

//! Interleavers in users' files: a list counted from 0 or 1, two columns, or AFF3CT's format.

use super::grid::with_point;
use super::{grid, scalar};
use nltc_core::error::{Error, Place, Result, ensure};

/// Reads a permutation of `symbols` positions, and returns it counted from 0. `locate` finds a part
/// of `text` in its file, for errors.
pub(crate) fn read(text: &str, symbols: usize, locate: &dyn Fn(&str) -> Place) -> Result<Vec<u32>> {
    // A line with words after a number is first taken for a title. If that fails, the words are
    // taken for a column of remarks.
    read_rows(text, symbols, false, locate)
        .or_else(|error| read_rows(text, symbols, true, locate).map_err(|_| error))
}

fn read_rows(
    text: &str,
    symbols: usize,
    has_remarks: bool,
    locate: &dyn Fn(&str) -> Place,
) -> Result<Vec<u32>> {
    let mut cells: Vec<(&str, u64)> = Vec::new();
    let mut stray = None;
    for row in grid::rows(text).filter(|row| !row.is_comment) {
        if row.cells.contains(&"*")
            || row.cells.contains(&"...") && row.cells.last() != Some(&"...")
        {
            let fix =
                "write the whole array with `numpy.savetxt` or `writematrix`, not by printing it";
            return Err(
                Error::new("the numbers were shortened for display", fix).at(locate(row.line))
            );
        }
        // MATLAB continues a line with three dots.
        let numbers = row.cells.strip_suffix(&["..."]).unwrap_or(&row.cells);
        let leading = numbers
            .iter()
            .take_while(|cell| grid::is_numeric(cell))
            .count();
        let numbers = if has_remarks {
            &numbers[..leading]
        } else {
            numbers
        };
        if let Some(word) = numbers.iter().find(|cell| !grid::is_numeric(cell)) {
            stray = stray.or(Some(*word).filter(|_| !cells.is_empty() || row.numeric_cells() > 4));
            continue;
        }
        for &cell in numbers {
            cells.push((
                cell,
                scalar::count(&with_point(cell)).map_err(|error| error.at(locate(cell)))?,
            ));
        }
        let found = cells.len();
        ensure!(
            found <= 8 * symbols + 100,
            "the interleaver has over {found} entries for {symbols} symbols",
            "check `info_bits`"
        );
    }
    let counts_up = |cells: &[(&str, u64)]| {
        cells[0].1 <= 1
            && cells
                .iter()
                .step_by(2)
                .zip(cells[0].1..)
                .all(|(cell, index)| cell.1 == index)
    };
    let entries: Vec<(&str, u64)> = match (&cells[..], cells.len().checked_sub(symbols)) {
        (all, Some(0)) => all.to_vec(),
        // One extra number in front is the length, or the header `0` that pandas gives an unnamed
        // column.
        ([(_, first), rest @ ..], Some(1)) if *first == 0 || *first == symbols as u64 => {
            rest.to_vec()
        }
        ([(count, sequences), (_, size), rest @ ..], _)
            if *size == symbols as u64
                && sequences.checked_mul(*size) == Some(rest.len() as u64)
                && *sequences > 0 =>
        {
            if *sequences > 1 {
                let cause = format!(
                    "this AFF3CT file holds {sequences} interleavers, one for each frame in turn"
                );
                return Err(
                    Error::new(cause, "keep one of them, and change this count to 1")
                        .at(locate(count)),
                );
            }
            rest.to_vec()
        }
        (all, _) if all.len() / 2 == symbols && counts_up(&all[all.len() % 2..]) => all
            [all.len() % 2 + 1..]
            .iter()
            .step_by(2)
            .copied()
            .collect(),
        (all, _) if all.len() == 2 * symbols && counts_up(&all[1..]) => {
            all.iter().step_by(2).copied().collect()
        }
        (all, _) => {
            let (cause, fix) = match stray {
                Some(word) => (format!("{} is not a position", scalar::quote(word)), "correct it".to_owned()),
                None => (
                    format!("the interleaver has {} entries, but a frame has {symbols} symbols", all.len()),
                    "interleavers move whole symbols: list `info_bits` over the trellis's inputs, without thousands separators".to_owned(),
                ),
            };
            return Err(Error::new(cause, fix).at(locate(
                stray
                    .or(all.last().map(|cell| cell.0))
                    .unwrap_or(&text[..0]),
            )));
        }
    };
    let first = u64::from(entries.iter().all(|entry| entry.1 != 0));
    let last = symbols as u64 - 1 + first;
    let mut seen = vec![false; symbols];
    let position = |&(cell, value): &(&str, u64)| {
        let fault = match seen
            .get_mut((value - first) as usize)
            .map(|seen| std::mem::replace(seen, true))
        {
            Some(false) => return Ok((value - first) as u32),
            Some(true) => "appears twice",
            None => "is out of range",
        };
        Err(Error::new(
            format!("position {value} {fault}"),
            format!("list each of {first} to {last} once"),
        )
        .at(locate(cell)))
    };
    entries.iter().map(position).collect()
}

#[cfg(test)]
mod tests {
    use super::super::source::Source;
    use super::*;

    fn parse(text: &str) -> Result<Vec<u32>> {
        let source = Source::decode("pi.txt".as_ref(), text.as_bytes())?;
        read(&source.text, 5, &|part| source.place_of(part))
    }

    #[test]
    fn every_dialect_gives_the_same_order() {
        let dialects = [
            "2 0 4 1 3",
            "Interleaver 1\r\n\r\n3\r\n1\r\n5\r\n2\r\n4\r\n",
            "1\n\n5\n\n2 0 4 1 3\n",
            "pi = [3, 1, 5, ...\n 2, 4];",
            "pi =\n\n  Columns 1 through 3\n\n 3 1 5\n\n  Columns 4 through 5\n\n 2 4\n",
            "2.000e+00\n0.000e+00\n4.000e+00\n1.000e+00\n3.000e+00\n",
            ",0\n0,2\n1,0\n2,4\n3,1\n4,3\n",
            "pi,j,remarks\n2,0,checked\n0,1,\n4,2,see note\n1,3,\n3,4,\n",
            "j;pi\n1;3\n2;1\n3;5\n4;2\n5;4\n",
        ];
        for text in dialects {
            assert_eq!(parse(text).unwrap(), [2, 0, 4, 1, 3], "{text}");
        }
    }

    #[test]
    fn ambiguous_files_name_the_cause() {
        let cases = [
            ("2 0 4 1 2", "twice"),
            ("2 0 5 1 3", "out of range"),
            ("2 0 4 1", "4 entries"),
            ("[2 0 ... 1 3]", "shortened"),
            ("2\n5\n2 0 4 1 3\n0 1 2 3 4", "2 interleavers"),
        ];
        cases.into_iter().for_each(|(text, cause)| {
            assert!(
                parse(text).unwrap_err().to_string().contains(cause),
                "{text}"
            )
        });
    }
}

//! Label tables in users' files: a row for each state, with or without a header and a state column.

use super::grid::{Row, with_point};
use super::source::Source;
use super::{grid, scalar};
use nltc_core::bits::low_mask;
use nltc_core::error::{Error, Result, ensure};

/// One label, which must fit in `bits`.
pub(crate) fn label(text: &str, base: u32, bits: u32) -> Result<u64> {
    let label = scalar::label(text, base)?;
    let shown = scalar::quote(text);
    ensure!(
        label <= low_mask(bits),
        "{shown} is wider than the {bits}-bit labels",
        "correct it, or the table's `bits`"
    );
    Ok(label)
}

/// Reads a table of `states` rows and `symbols` columns, and returns its labels row by row.
pub(crate) fn read(
    source: &Source,
    [states, symbols]: [usize; 2],
    bits: u32,
    base: u32,
) -> Result<Vec<u64>> {
    let at =
        |part: &str, cause: String, fix: &str| Error::new(cause, fix).at(source.place_of(part));
    let read_cell = |cell: &&str| {
        label(&with_point(cell), base, bits).map_err(|error| error.at(source.place_of(cell)))
    };
    let is_label = |cell: &str| {
        grid::is_numeric(cell) || base == 16 && cell.chars().all(|digit| digit.is_ascii_hexdigit())
    };
    let mostly_labels = |row: &Row| {
        !row.is_comment
            && 2 * row.cells.iter().filter(|cell| is_label(cell)).count() > row.cells.len()
    };
    let mut rows: Vec<Row> = grid::rows(&source.text)
        .filter(mostly_labels)
        .take(states * symbols + 100)
        .collect();
    if rows.iter().all(Row::is_numeric) && (rows.len() == 1 || rows.len() == states * symbols) {
        let flat: Vec<&str> = rows
            .iter()
            .flat_map(|row| row.cells.iter().copied())
            .collect();
        if flat.len() == states * symbols {
            return flat.iter().map(read_cell).collect();
        }
    }

    // Titles and footers may hold a few numbers; between rows of labels, nothing may be skipped.
    let is_short = |row: &Row| row.cells.len() < symbols;
    let first = rows.iter().position(|row| !is_short(row));
    let last = rows.iter().rposition(|row| !is_short(row));
    if let Some((first, last)) = first.zip(last) {
        rows.truncate(last + 1);
        rows.drain(..first);
    }
    let mut columns: Vec<usize> = (0..symbols).collect();
    if let Some(header) = rows.first().filter(|header| {
        header.cells.len() >= symbols && (rows.len() > states || !header.is_numeric())
    }) && let Some(order) = numbering(&header.cells[header.cells.len() - symbols..])
    {
        columns = order;
        rows.remove(0);
    }

    let shape = format!(
        "the trellis needs {states} rows of {symbols} labels, each with or without its state in front"
    );
    let width = rows
        .get(rows.len() / 2)
        .map_or(symbols, |row| row.cells.len().clamp(symbols, symbols + 1));
    if let Some(odd) = rows.iter().find(|row| row.cells.len() != width) {
        let turned = if rows.len() != states
            && (states..=states + 1).contains(&odd.cells.len())
            && states > symbols
        {
            "; this table looks transposed"
        } else {
            ""
        };
        return Err(at(
            odd.line,
            format!(
                "this row has {} cells, not {width}{turned}",
                odd.cells.len()
            ),
            &shape,
        ));
    }
    if rows.len() != states {
        let line = rows
            .get(states)
            .or(rows.last())
            .map_or(&source.text[..0], |row| row.line);
        return Err(at(
            line,
            format!("the table has {} rows of labels, not {states}", rows.len()),
            &shape,
        ));
    }
    let first_cells: Vec<&str> = rows.iter().map(|row| row.cells[0]).collect();
    let row_states = if width == symbols {
        Some((0..states).collect())
    } else {
        numbering(&first_cells)
    };
    let row_states: Vec<usize> = row_states.ok_or_else(|| {
        at(
            first_cells[0],
            "the first column does not list every state once".to_owned(),
            "number the states in binary or decimal, or drop the column",
        )
    })?;
    if width == symbols
        && states >= 16
        && numbering(&first_cells).is_some_and(|order| order.is_sorted())
        && first_cells[2].trim_start_matches('0') == "10"
    {
        return Err(at(
            rows[0].line,
            "the first column lists states, so a column of labels is missing".to_owned(),
            &shape,
        ));
    }
    let mut labels = vec![0; states * symbols];
    for (row, state) in rows.iter().zip(row_states) {
        for (cell, symbol) in row.cells[width - symbols..].iter().zip(&columns) {
            labels[state * symbols + symbol] = read_cell(cell)?;
        }
    }
    Ok(labels)
}

/// Reads `cells` as a permutation of indices, written in binary, or in decimal from 0 or from 1.
/// `None` if they are not one.
fn numbering(cells: &[&str]) -> Option<Vec<usize>> {
    [(2, 0), (10, 0), (10, 1)]
        .into_iter()
        .find_map(|(base, first)| {
            let value = |cell: &&str| {
                usize::try_from(
                    scalar::label(&with_point(cell), base)
                        .ok()?
                        .checked_sub(first)?,
                )
                .ok()
            };
            let values: Vec<usize> = cells.iter().map(value).collect::<Option<_>>()?;
            (0..cells.len())
                .all(|wanted| values.contains(&wanted))
                .then_some(values)
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(bytes: &[u8]) -> Result<Vec<u64>> {
        read(&*Source::decode("t.csv".as_ref(), bytes)?, [4, 4], 9, 8)
    }

    #[test]
    fn every_dialect_gives_the_same_table() {
        let expected = [
            0o534, 0o343, 0o671, 0o517, 0o476, 0o73, 0o707, 0o364, 0, 1, 2, 3, 0o137, 0o752, 0o711,
            0o265,
        ];
        let dialects = [
            "state,00,01,10,11\n00,534,343,671,517\n01,476,073,707,364\n10,0,1,2,3\n11,137,752,711,265\n",
            "\u{feff}Table 1;;;;\r\n;;;;\r\nSTATE;0;1;10;11\r\n0;534;343;671;517\r\n1;476;73;707;364\r\n\r\n10;0;1;2;3\r\n11;137;752;711;265,00",
            "T = [534, 343, 671, 517; 476, 73, 707, 364; 0, 1, 2, 3; 137, 752, 711, 265];",
            "array([[534, 343, 671, 517],\n [476,  73, 707, 364],\n [0, 1, 2, 3],\n [137, 752, 711, 265]], dtype=int64)",
            "# labels\n5.34e+02 3.43e+02 6.71e+02 5.17e+02\n476. 73. 707. 364.\n0.0 1.0 2.0 3.0\n137 752 711 265 # last\n",
            "\\cline{1-5} state & \\multicolumn{4}{c|}{input}\\\\\n& 00 & 01 & 10 & 11 \\\\\n\\cline{1-5}\n00 & 534\t& 343 & 671 & 517\\\\\n\
             01 & 476 & 073 & 707 & 364 \\\\ \\hline\n10 & 0 & 1 & 2 & 3\\\\\n11 & 137 & 752 & 711 & 265\\\\\n",
            "| s | 00 | 10 | 01 | 11 |\n|---|---|---|---|---|\n| 4 | 137 | 711 | 752 | 265 |\n| 3 | 0 | 2 | 1 | 3 |\n| 2 | 476 | 707 | 73 | 364 |\n| 1 | 534 | 671 | 343 | 517 |",
            "534 343 671 517 476 73 707 364 0 1 2 3 137 752 711 265",
        ];
        for text in dialects {
            assert_eq!(parse(text.as_bytes()).unwrap(), expected, "{text}");
            assert_eq!(
                parse(
                    &text
                        .encode_utf16()
                        .flat_map(u16::to_le_bytes)
                        .collect::<Vec<_>>()
                )
                .unwrap(),
                expected
            );
            assert_eq!(
                parse(
                    &text
                        .encode_utf16()
                        .flat_map(u16::to_be_bytes)
                        .collect::<Vec<_>>()
                )
                .unwrap(),
                expected
            );
        }
    }

    #[test]
    fn faults_name_their_line() {
        let fault = |text: &str| parse(text.as_bytes()).unwrap_err().to_string();
        assert!(
            fault("1,2,3,4\n1,289,3,4\n1,2,3,4\n1,2,3,4").contains("not octal\n --> t.csv:2:3")
        );
        assert!(
            fault("0,1,2,3,4\n1,1,,3,4\n2,1,2,3,4\n3,1,2,3,4")
                .contains("4 cells, not 5\n --> t.csv:2:1")
        );
        assert!(fault("1,2,3,4\n1,2,3,4\n1,2,3,4").contains("3 rows"));
        assert!(fault("1,2,3,4\n1,2,3,4\n1,2,x,4\n1,2,3,4").contains("t.csv:3:5"));
    }
}

//! Label tables in users' files: a row for each state, with or without a header and a state column.

use super::rows::{Row, is_numeric, with_point};
use super::scalar;
use super::source::Source;
use itertools::Itertools;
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
    let read_cell = |row: &Row, cell: &str| {
        label(&with_point(cell), base, bits).map_err(|error| error.at(row.line.place(cell)))
    };
    let is_label = |cell: &&str| {
        is_numeric(cell) || base == 16 && cell.chars().all(|digit| digit.is_ascii_hexdigit())
    };
    let mut rows = Vec::new();
    for row in source.rows() {
        let row = row?;
        let has_labels =
            !row.is_comment && 2 * row.words().filter(is_label).count() > row.words().count();
        if has_labels && rows.len() < states * symbols + 100 {
            rows.push(row.with_cells(row.words()));
        }
    }
    let is_one_list = rows.len() == 1 || rows.len() == states * symbols;
    if is_one_list && rows.iter().map(Row::width).sum::<usize>() == states * symbols {
        return rows
            .iter()
            .flat_map(|row| row.cells().map(|cell| read_cell(row, cell)))
            .collect();
    }

    // Titles and footers may hold a few numbers; between rows of labels, nothing may be skipped.
    let is_wide = |row: &Row| row.width() >= symbols;
    if let Some((first, last)) = rows.iter().positions(is_wide).minmax().into_option() {
        rows.truncate(last + 1);
        rows.drain(..first);
    }
    let mut columns: Vec<usize> = (0..symbols).collect();
    if let Some(header) = rows.first().filter(|header| is_wide(header))
        && (rows.len() > states || !header.cells().all(is_numeric))
        && let Some(order) = numbering(header.cells().skip(header.width() - symbols).collect())
    {
        columns = order;
        rows.remove(0);
    }

    let shape = format!(
        "the trellis needs {states} rows of {symbols} labels, each with or without its state in front"
    );
    let middle = rows.get(rows.len() / 2);
    let width = middle.map_or(symbols, |row| row.width().clamp(symbols, symbols + 1));
    if let Some(odd) = rows.iter().find(|row| row.width() != width) {
        let is_transposed = rows.len() != states
            && states > symbols
            && (states..=states + 1).contains(&odd.width());
        let remark = if is_transposed {
            "; this table looks transposed"
        } else {
            ""
        };
        return Err(odd.error(
            format!("this row has {} cells, not {width}{remark}", odd.width()),
            shape,
        ));
    }
    if rows.len() != states {
        let cause = format!("the table has {} rows of labels, not {states}", rows.len());
        let place = rows
            .get(states)
            .or(rows.last())
            .map(|row| row.line.place(""));
        return Err(Error::new(cause, shape).at(place.unwrap_or_else(|| source.place(1, 0, 1))));
    }
    let first_column = numbering(rows.iter().map(|row| row.cell(0)).collect());
    let row_states = if width > symbols {
        let fix = "number the states in binary or decimal, or drop the column";
        first_column
            .ok_or_else(|| rows[0].error("the first column does not list every state once", fix))?
    } else if states >= 16
        && first_column.is_some_and(|order| order.is_sorted())
        && rows[2].cell(0).trim_start_matches('0') == "10"
    {
        return Err(rows[0].error(
            "the first column lists states, so a column of labels is missing",
            shape,
        ));
    } else {
        (0..states).collect()
    };
    let mut labels = vec![0; states * symbols];
    for (row, state) in rows.iter().zip(row_states) {
        for (cell, symbol) in row.cells().skip(width - symbols).zip(&columns) {
            labels[state * symbols + symbol] = read_cell(row, cell)?;
        }
    }
    Ok(labels)
}

/// Reads `cells` as a permutation of indices, written in binary, or in decimal from 0 or from 1.
/// `None` if they are not one.
fn numbering(cells: Vec<&str>) -> Option<Vec<usize>> {
    let read_as = |(base, first): (u32, u64)| {
        let value = |cell: &&str| {
            scalar::label(&with_point(cell), base)
                .ok()?
                .checked_sub(first)
        };
        let values: Vec<u64> = cells.iter().map(value).collect::<Option<_>>()?;
        let has_all = (0..cells.len() as u64).all(|wanted| values.contains(&wanted));
        has_all.then(|| values.into_iter().map(|value| value as usize).collect())
    };
    [(2, 0), (10, 0), (10, 1)].into_iter().find_map(read_as)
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
            for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                let utf16 = |text: &str| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
                assert_eq!(parse(&utf16(&format!("\u{feff}{text}"))).unwrap(), expected);
                let unmarked = parse(&utf16(text.trim_start_matches('\u{feff}'))).unwrap_err();
                assert!(unmarked.to_string().contains("without a byte-order mark"));
            }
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

//! Interleavers in users' files: a list counted from 0 or 1, two columns, or AFF3CT's format.

use super::rows::{Rows, is_numeric, with_point};
use super::scalar;
use super::source::Source;
use nltc_core::error::{Error, Result, ensure};

/// A number in the file, and the line that it is on.
#[derive(Clone, Copy)]
struct Entry {
    value: u64,
    line: usize,
}

/// Makes an error at an entry's place, from a cause and a fix.
type Blame<'a> = &'a dyn Fn(Entry, String, &str) -> Error;

/// Reads a permutation of `symbols` positions, and returns it counted from 0.
pub(crate) fn read(source: &Source, symbols: usize) -> Result<Vec<u32>> {
    read_text(&source.text, &source.path.display().to_string(), symbols)
        .map_err(|error| error.at(source.place(1, 0, 1)))
}

/// Reads a permutation that is written inside a manifest. Its errors have no place.
pub(crate) fn parse(text: &str, symbols: usize) -> Result<Vec<u32>> {
    read_text(text, "", symbols).map_err(|error| Error::new(error.cause(), error.fix()))
}

fn read_text(text: &str, file: &str, symbols: usize) -> Result<Vec<u32>> {
    let rows = || Rows::new(text.as_bytes(), file);
    // Only an entry's line is kept, so its place is looked up when it is needed.
    let blame = |entry: Entry, cause: String, fix: &str| {
        let error = Error::new(cause, fix);
        match rows().flatten().find(|row| row.line.number == entry.line) {
            Some(row) => error.at(row.line.place(&entry.value.to_string())),
            None => error,
        }
    };
    let attempt = |has_remarks: bool| {
        let (entries, stray) = entries(rows(), symbols, has_remarks)?;
        match (positions(&entries, symbols, &blame)?, stray) {
            (Some(positions), _) => permutation(&positions, &blame),
            (None, Some(stray)) => Err(stray),
            (None, None) => {
                let cause = format!(
                    "the interleaver has {} entries, but a frame has {symbols} symbols",
                    entries.len()
                );
                let fix = "interleavers move whole symbols: list `info_bits` over the trellis's inputs, without thousands separators";
                let last = entries.last().unwrap_or(&Entry { value: 0, line: 1 });
                Err(blame(*last, cause, fix))
            }
        }
    };
    // A line with words after a number is first taken for a title. If that fails, the words are
    // taken for a column of remarks.
    attempt(false).or_else(|error| attempt(true).map_err(|_| error))
}

/// All the numbers, and an error for the first word that stands among them.
fn entries(
    rows: Rows<&[u8]>,
    symbols: usize,
    has_remarks: bool,
) -> Result<(Vec<Entry>, Option<Error>)> {
    let mut entries = Vec::new();
    let mut stray = None;
    for row in rows {
        let row = row?;
        let mut words: Vec<&str> = row.words().filter(|_| !row.is_comment).collect();
        if words.contains(&"*") || words.contains(&"...") {
            let fix =
                "write the whole array with `numpy.savetxt` or `writematrix`, not by printing it";
            return Err(row.error("the numbers were shortened for display", fix));
        }
        if let Some(index) = words.iter().position(|word| !is_numeric(word)) {
            if stray.is_none() && (!entries.is_empty() || index > 4) {
                let cause = format!("{} is not a position", scalar::quote(words[index]));
                stray = Some(Error::new(cause, "correct it").at(row.line.place(words[index])));
            }
            words.truncate(if has_remarks { index } else { 0 });
        }
        for word in words {
            let value = word.parse().or_else(|_| scalar::count(&with_point(word)));
            let value = value.map_err(|error| error.at(row.line.place(word)))?;
            entries.push(Entry {
                value,
                line: row.line.number,
            });
        }
        let found = entries.len();
        ensure!(
            found <= 8 * symbols + 100,
            "the interleaver has over {found} entries for {symbols} symbols",
            "check `info_bits`"
        );
    }
    Ok((entries, stray))
}

/// The `symbols` positions among `all` the numbers. `None` if no layout has that many.
fn positions(all: &[Entry], symbols: usize, blame: Blame) -> Result<Option<Vec<Entry>>> {
    let size = symbols as u64;
    let column = |first: usize| all[first..].iter().step_by(2).copied();
    let counts_up = |first: usize| {
        [0, 1].into_iter().any(|start| {
            column(first)
                .zip(start..)
                .all(|(entry, due)| entry.value == due)
        })
    };
    Ok(match all {
        _ if all.len() == symbols => Some(all.to_vec()),
        // One extra number in front is the length, or the header `0` that pandas gives an unnamed column.
        [first, rest @ ..] if rest.len() == symbols && [0, size].contains(&first.value) => {
            Some(rest.to_vec())
        }
        // AFF3CT begins with the number of interleavers and their length.
        [count, length, rest @ ..]
            if length.value == size
                && !rest.is_empty()
                && count.value.checked_mul(size) == Some(rest.len() as u64) =>
        {
            if count.value > 1 {
                let cause = format!(
                    "this AFF3CT file holds {} interleavers, one for each frame in turn",
                    count.value
                );
                let fix = "keep one of them, and change this count to 1";
                return Err(blame(*count, cause, fix));
            }
            Some(rest.to_vec())
        }
        _ if all.len() / 2 == symbols && counts_up(all.len() % 2) => {
            Some(column(all.len() % 2 + 1).collect())
        }
        _ if all.len() == 2 * symbols && counts_up(1) => Some(column(0).collect()),
        _ => None,
    })
}

/// Checks that each position comes once, and counts them from 0.
fn permutation(positions: &[Entry], blame: Blame) -> Result<Vec<u32>> {
    let first = u64::from(positions.iter().all(|entry| entry.value != 0));
    let last = positions.len() as u64 - 1 + first;
    let mut is_seen = vec![false; positions.len()];
    let position = |&entry: &Entry| {
        let index = entry.value - first;
        let fault = match is_seen.get_mut(index as usize) {
            Some(true) => "appears twice",
            None => "is out of range",
            Some(seen) => {
                *seen = true;
                return Ok(index as u32);
            }
        };
        let cause = format!("position {} {fault}", entry.value);
        let fix = format!("list each of {first} to {last} once");
        Err(blame(entry, cause, &fix))
    };
    positions.iter().map(position).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Vec<u32>> {
        let source = Source::decode("pi.txt".as_ref(), text.as_bytes())?;
        read(&source, 5)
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

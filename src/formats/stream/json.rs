//! Reads a JSON stream that contains objects, in bounded memory. Plain arrays are left to the text
//! reader.
//!
//! Values under a key that is clearly the right one are passed on at once. Those under any other
//! key are held until their object ends, when all its keys can be compared.

use super::held::Held;
use super::layout::{named, only, plain};
use super::lines::{Line, Lines};
use super::tokens::{Token, Tokens, malformed};
use super::{Format, value};
use nltc_core::error::{Error, Result};
use std::collections::VecDeque;
use std::io::BufRead;

const MAX_DEPTH: usize = 128;

pub(super) struct Json {
    tokens: Tokens,
    format: Format,
    wanted: Option<String>,
    /// The arrays and objects that are open, the outermost first.
    levels: Vec<Level>,
    /// Held values that have been chosen, and go out before any more is read.
    chosen: VecDeque<Held>,
    /// The last token, if it was a bracket, a brace, a comma or a colon.
    last_mark: Option<u8>,
    first_key: Option<String>,
    is_key_told: bool,
}

enum Level {
    Array,
    Object(Object),
}

#[derive(Default)]
struct Object {
    /// The entries whose values are held.
    entries: Vec<Entry>,
    /// The key that has been read, while its value has not begun.
    key: Option<String>,
    /// Whether the current entry's values are passed on without being held. `has_flowed` says
    /// whether any entry's were.
    flows: bool,
    has_flowed: bool,
    /// The last row number that arrived in order. pandas writes row numbers as keys.
    last_row: Option<u64>,
}

struct Entry {
    key: String,
    is_container: bool,
    values: Held,
    /// The error from the entry's first invalid cell. It is reported only if the entry is chosen.
    fault: Option<Error>,
}

impl Json {
    /// Starts reading just after the opening brace of the first object.
    pub fn new(format: Format, wanted: Option<&str>) -> Self {
        Self {
            tokens: Tokens::default(),
            format,
            wanted: wanted.map(plain),
            levels: vec![Level::Object(Object::default())],
            chosen: VecDeque::new(),
            last_mark: Some(b'{'),
            first_key: None,
            is_key_told: false,
        }
    }

    /// Takes the key that the first values were under. It is returned only once.
    pub fn take_first_key(&mut self) -> Option<String> {
        let key = self.first_key.take().filter(|_| !self.is_key_told)?;
        self.is_key_told = true;
        Some(key)
    }

    /// Reads one step further, appending any values to `values`. Returns false at the end.
    pub fn read(
        &mut self,
        lines: &mut Lines<impl BufRead>,
        values: &mut VecDeque<f32>,
    ) -> Result<bool> {
        if let Some(held) = self.chosen.front_mut() {
            match held.take()? {
                Some(block) => values.extend(block),
                None => drop(self.chosen.pop_front()),
            }
            return Ok(true);
        }
        let Some(token) = self.tokens.next(lines)? else {
            return if self.levels.is_empty() {
                Ok(false)
            } else {
                Err(malformed(lines, "it ends too soon"))
            };
        };
        let last_mark = std::mem::replace(
            &mut self.last_mark,
            if let Token::Mark(mark) = token {
                Some(mark)
            } else {
                None
            },
        );
        let is_outermost = self
            .levels
            .iter()
            .filter(|level| matches!(level, Level::Object(_)))
            .count()
            == 1;
        match (token, self.levels.last_mut()) {
            (Token::Text(key), Some(Level::Object(object)))
                if matches!(last_mark, Some(b'{' | b',')) =>
            {
                object.key = Some(key);
            }
            (Token::Mark(b':'), Some(Level::Object(Object { key: Some(_), .. }))) => {}
            (Token::Mark(b','), _) if matches!(last_mark, None | Some(b']' | b'}')) => {}
            // The objects may be in an array that opened before the first of them.
            (Token::Mark(b']'), Some(Level::Array) | None) => drop(self.levels.pop()),
            (Token::Mark(b'}'), Some(Level::Object(Object { key: None, .. }))) => {
                self.close(is_outermost, lines)?
            }
            (Token::Mark(mark @ (b'[' | b'{')), _) => {
                if self.levels.len() >= MAX_DEPTH {
                    return Err(malformed(
                        lines,
                        &format!("it nests deeper than the limit of {MAX_DEPTH} levels"),
                    ));
                }
                self.begin_value(true, is_outermost);
                self.levels.push(if mark == b'[' {
                    Level::Array
                } else {
                    Level::Object(Object::default())
                });
            }
            (Token::Mark(mark), _) => {
                return Err(malformed(
                    lines,
                    &format!("a `{}` is out of place", char::from(mark)),
                ));
            }
            // The end of a Markdown fence.
            (Token::Text(text), None) if text == "```" => {}
            (Token::Text(cell) | Token::Piece(cell), _) => {
                self.begin_value(false, is_outermost);
                self.add_cell(cell, lines.number(), values)?;
            }
        }
        Ok(true)
    }

    /// Decides where the value of the key that was just read goes.
    fn begin_value(&mut self, is_container: bool, is_outermost: bool) {
        let Some(Level::Object(object)) = self.levels.last_mut() else {
            return;
        };
        let Some(key) = object.key.take() else { return };
        let row = key.parse::<u64>().ok();
        let is_next_row = |row: u64| {
            object.entries.is_empty() && object.last_row.map_or(row <= 1, |last| row == last + 1)
        };
        object.flows = match (row, &self.wanted) {
            (Some(row), _) => is_next_row(row),
            _ if object.has_flowed => false,
            (None, Some(wanted)) if is_outermost => plain(&key) == *wanted,
            (None, _) => is_container && ["llr", "llrs"].contains(&&*plain(&key)),
        };
        if !object.flows {
            return object.entries.push(Entry {
                key,
                is_container,
                values: Held::default(),
                fault: None,
            });
        }
        (object.has_flowed, object.last_row) = (true, row);
        if row.is_none() && is_outermost {
            self.first_key = Some(key);
        }
    }

    /// The innermost entry whose values are being held, if any is.
    fn holder(&mut self) -> Option<&mut Entry> {
        self.levels.iter_mut().rev().find_map(|level| match level {
            Level::Object(object) if !object.flows => object.entries.last_mut(),
            _ => None,
        })
    }

    fn add_cell(&mut self, cell: String, number: usize, values: &mut VecDeque<f32>) -> Result<()> {
        let mut found = Vec::new();
        if value::read(&cell, self.format, |value| found.push(value)).is_none() {
            let line = Line {
                text: cell,
                number,
                is_continued: false,
            };
            return self.fail(value::refusal(&line, &line.text, self.format));
        }
        match self.holder() {
            Some(entry) => entry.values.extend(&found)?,
            None => values.extend(found),
        }
        Ok(())
    }

    /// Returns the error, unless it lies among held values. Those may never be chosen, so the error
    /// is stored with them.
    fn fail(&mut self, fault: Error) -> Result<()> {
        let Some(entry) = self.holder() else {
            return Err(fault);
        };
        entry.fault.get_or_insert(fault);
        Ok(())
    }

    /// Ends an object, chooses among its held entries, and passes their values on.
    fn close(&mut self, is_outermost: bool, lines: &Lines<impl BufRead>) -> Result<()> {
        let Some(Level::Object(object)) = self.levels.pop() else {
            return Ok(());
        };
        let entries = match object.chosen(self.wanted.as_deref().filter(|_| is_outermost)) {
            Ok(entries) => entries,
            Err(fault) => {
                let line = Line {
                    text: "}".to_owned(),
                    number: lines.number(),
                    is_continued: false,
                };
                return self.fail(line.error("}", fault.cause(), fault.fix()));
            }
        };
        for Entry {
            key,
            mut values,
            fault,
            ..
        } in entries
        {
            if is_outermost && key.parse::<u64>().is_err() {
                self.first_key = Some(key);
            }
            fault.map_or(Ok(()), |fault| self.fail(fault))?;
            let Some(outer) = self.holder() else {
                self.chosen.push_back(values);
                continue;
            };
            while let Some(block) = values.take()? {
                outer.values.extend(&block)?;
            }
        }
        Ok(())
    }
}

impl Object {
    /// The held entries that are this object's values, in order.
    fn chosen(mut self, wanted: Option<&str>) -> Result<Vec<Entry>> {
        let row = |entry: &Entry| entry.key.parse::<u64>().ok();
        if self.has_flowed && self.last_row.is_none() {
            return Ok(Vec::new());
        }
        if self.entries.iter().all(|entry| row(entry) > self.last_row) {
            self.entries.sort_by_key(row);
            return Ok(self.entries);
        }
        let names: Vec<&str> = self.entries.iter().map(|entry| &*entry.key).collect();
        let count = names.len();
        let found = match wanted {
            _ if self.has_flowed => None,
            Some(_) => named(&names, wanted),
            None => only(count, |index| {
                self.entries[index].is_container || count == 1
            })
            .or_else(|| named(&names, None)),
        };
        let Some(index) = found else {
            let keys: Vec<&str> = self
                .entries
                .iter()
                .take(20)
                .map(|entry| &*entry.key)
                .collect();
            let fix = format!("choose one with `--column`: {}", keys.join(", "));
            return Err(Error::new(
                "it is not plain which key holds the values",
                fix,
            ));
        };
        Ok(vec![self.entries.swap_remove(index)])
    }
}

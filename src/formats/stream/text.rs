//! Bits and LLRs as text, in the layouts that people and their programs write.

use super::json::Json;
use super::layout::{TextLayout, cells, cleaned, is_numbering, is_words};
use super::lines::{Line, Lines, opens_json};
use super::table::NamedColumn;
use super::value::is_run;
use super::{Format, value};
use crate::formats::scalar::quote;
use nltc_core::error::Result;
use std::collections::VecDeque;
use std::io::BufRead;

const MAX_HEADER_LINES: usize = 20;

pub(super) struct Text<R> {
    lines: Lines<R>,
    format: Format,
    frame: usize,
    column: Option<String>,
    /// The stream's layout, which is `None` until the first frame has been seen.
    layout: Option<TextLayout>,
    header: Option<Line>,
    named: Option<NamedColumn>,
    last_index: Option<f64>,
    json: Option<Json>,
    pub note: Option<String>,
}

impl<R: BufRead> Text<R> {
    pub fn new(reader: R, format: Format, frame: usize, column: Option<String>) -> Self {
        let lines = Lines::new(reader, (format == Format::Bits).then_some(frame));
        Self {
            lines,
            format,
            frame,
            column,
            layout: None,
            header: None,
            named: None,
            last_index: None,
            json: None,
            note: None,
        }
    }

    /// Reads one step further, appending any values to `values`. Returns false at the end.
    pub fn read(&mut self, values: &mut VecDeque<f32>) -> Result<bool> {
        if let Some(json) = &mut self.json {
            let has_more = json.read(&mut self.lines, values)?;
            if let Some(key) = json.take_first_key() {
                self.note = Some(format!(
                    "standard input: took the values of {}",
                    quote(&key)
                ));
            }
            return Ok(has_more);
        }
        if self.layout.is_none() {
            return self.begin(values);
        }
        let Some(line) = self.lines.next()? else {
            return Ok(false);
        };
        // Files that were joined repeat their header.
        if self
            .header
            .as_ref()
            .is_none_or(|header| header.text != line.text)
        {
            self.add_row(&line, &self.values_of(&line)?, values)?;
        }
        Ok(true)
    }

    /// Reads the first frame's lines, and learns the layout from them.
    fn begin(&mut self, values: &mut VecDeque<f32>) -> Result<bool> {
        let mut rows = Vec::new();
        let mut titles = Vec::new();
        let mut counted = 0;
        // Read at least a frame. One value too many may be a row number, and it takes further rows
        // to confirm that.
        while counted < self.frame
            || rows.len() == 2
            || rows.len() == 1 && counted == self.frame + 1
        {
            let Some(line) = self.lines.next()? else {
                break;
            };
            if rows.is_empty() && opens_json(&line.text) {
                self.json = Some(Json::new(self.format, self.column.as_deref()));
                return Ok(true);
            }
            let text = self.values_of(&line)?;
            let is_units = rows.is_empty()
                && !titles.is_empty()
                && cells(&text, false).all(|cell| cell.trim_matches(['-', ':']).is_empty());
            if cells(&text, false).next().is_none() || is_units {
                continue;
            }
            if rows.is_empty()
                && titles.len() < MAX_HEADER_LINES
                && (is_words(&text) || is_numbering(line.text.replace('"', "").trim_end()))
            {
                self.named = self
                    .named
                    .take()
                    .or_else(|| NamedColumn::find(&line.text, self.column.as_deref()));
                titles.push(line);
                continue;
            }
            let size = |cell: &str| {
                if self.format == Format::Bits && is_run(cell) {
                    cell.len()
                } else {
                    1
                }
            };
            counted += cells(&text, false).map(size).sum::<usize>();
            rows.push((line, text));
        }
        if let (Some(first), []) = (titles.first(), &rows[..]) {
            return Err(value::refusal(
                first,
                cells(&first.text, false).next().unwrap_or_default(),
                self.format,
            ));
        }
        self.header = titles
            .into_iter()
            .rfind(|line| line.text.contains(char::is_alphanumeric));
        let mut layout = match &self.named {
            Some(column) => {
                let note = Some(format!(
                    "standard input: took column {}",
                    quote(&column.name)
                ));
                TextLayout {
                    note,
                    ..TextLayout::of(None, &rows, self.format, None)?
                }
            }
            None => TextLayout::of(
                self.header.as_ref(),
                &rows,
                self.format,
                self.column.as_deref(),
            )?,
        };
        layout.has_index |= rows.len() == 2
            && counted == 2 * (self.frame + 1)
            && rows[1].1.trim_start().starts_with(['1', '2']);
        self.note = layout.note.take();
        self.layout = Some(layout);
        rows.iter()
            .try_for_each(|(line, text)| self.add_row(line, text, values))?;
        Ok(!rows.is_empty())
    }

    /// The part of a line that holds values.
    fn values_of(&self, line: &Line) -> Result<String> {
        let Some(column) = &self.named else {
            return Ok(cleaned(&line.text));
        };
        Ok(cleaned(&column.cell(line)?.replace(',', ".")))
    }

    fn add_row(&mut self, line: &Line, text: &str, values: &mut VecDeque<f32>) -> Result<()> {
        let Some(TextLayout {
            decimal_commas,
            has_index,
            column,
            ..
        }) = self.layout
        else {
            return Ok(());
        };
        let mut row: Vec<&str> = cells(text, decimal_commas).collect();
        if row.is_empty() {
            return Ok(());
        }
        if let Some((column, width)) = column {
            if row.len() != width {
                return Err(line.error(
                    "",
                    format!("this row has {} cells, not {width}", row.len()),
                    "fill every cell",
                ));
            }
            row = vec![row[column]];
        } else if has_index && !line.is_continued {
            let index = row.remove(0).replace(',', ".").parse::<f64>().ok();
            let follows =
                |index: f64| index <= 1.0 || self.last_index.is_none_or(|last| index == last + 1.0);
            if row.is_empty() || !index.is_some_and(follows) {
                return Err(line.error(
                    "",
                    "the rows were numbered in order until this one",
                    "restore the missing row or value",
                ));
            }
            self.last_index = index;
        }
        row.into_iter().try_for_each(|cell| {
            value::read(cell, self.format, |value| values.push_back(value))
                .ok_or_else(|| value::refusal(line, cell, self.format))
        })
    }
}

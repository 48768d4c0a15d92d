//! Cuts text into lines, in bounded memory.

use nltc_core::error::{Error, Place, Result, file_error};
use std::io::{BufRead, Bytes};
use std::rc::Rc;

/// A line of more bytes than this is returned in pieces.
const PIECE: usize = 1 << 20;

/// A line of a file, or a piece of a long one.
#[derive(Debug)]
pub(in crate::formats) struct Line {
    file: Rc<str>,
    /// The line's number, counted from 1.
    pub number: usize,
    pub text: String,
    /// Whether an earlier piece holds the start of the line.
    pub is_continued: bool,
}

impl Line {
    /// The place where `part` first stands as a whole word, or else the place of the whole line.
    pub fn place(&self, part: &str) -> Place {
        let text = &self.text;
        let is_inner = |c: char| c.is_alphanumeric() || ".-".contains(c);
        let is_whole = |&(at, _): &(usize, &str)| {
            !text[..at].ends_with(is_inner) && !text[at + part.len()..].starts_with(is_inner)
        };
        let found = text.match_indices(part).find(is_whole);
        let (start, part) = found.filter(|_| !part.is_empty()).unwrap_or((0, text));
        Place {
            file: self.file.to_string(),
            line: self.number,
            column: text[..start].chars().count(),
            width: part.chars().count(),
            text: text.clone(),
        }
    }
}

/// The lines of a text. CR, LF and CRLF each end a line, except inside a quoted cell.
pub(super) struct Lines<R> {
    bytes: Bytes<R>,
    file: Rc<str>,
    number: usize,
    last_byte: u8,
    /// The length at which an unbroken run of bits is returned without waiting for its line to end.
    pub longest_run: usize,
    /// Whether a quoted cell may go on to the next line.
    pub may_quote_line_ends: bool,
}

impl<R: BufRead> Lines<R> {
    pub fn new(text: R, file: &str) -> Self {
        Self {
            bytes: text.bytes(),
            file: file.into(),
            number: 1,
            last_byte: b'\n',
            longest_run: PIECE,
            may_quote_line_ends: true,
        }
    }

    /// The next line, or `None` at the end. It reads nothing beyond that line.
    pub fn read(&mut self) -> Result<Option<Line>> {
        let number = self.number;
        let is_continued = !b"\r\n".contains(&self.last_byte);
        let mut bytes = Vec::with_capacity(64);
        let mut is_run = true;
        let mut is_quoted = false;
        let mut is_complete = false;
        while !is_complete && let Some(byte) = self.bytes.next() {
            let byte = byte.map_err(|error| file_error("read", (*self.file).as_ref(), &error))?;
            let before = std::mem::replace(&mut self.last_byte, byte);
            match byte {
                b'\n' if before == b'\r' => continue,
                b'\r' | b'\n' => self.number += 1,
                b'"' if self.may_quote_line_ends => {
                    is_quoted = !is_quoted && b"\r\n\t,;\"".contains(&before)
                }
                _ => {}
            }
            is_run &= matches!(byte, b'0' | b'1');
            // A long line is cut between values. A comma may be a decimal mark, so it is a last resort.
            let longest = match byte {
                _ if is_quoted => 3 * PIECE,
                b'\r' | b'\n' => 0,
                _ if is_run => self.longest_run,
                b' ' | b'\t' | b';' => PIECE,
                b',' => 2 * PIECE,
                _ => 3 * PIECE,
            };
            bytes.push(if matches!(byte, b'\r' | b'\n') {
                b' '
            } else {
                byte
            });
            is_complete = bytes.len() >= longest;
        }
        let line = Line {
            file: self.file.clone(),
            number,
            text: String::from_utf8_lossy(&bytes).trim_end_matches(' ').into(),
            is_continued,
        };
        if is_quoted && !is_complete {
            let error = Error::new("a quote here is never closed", "close it, or remove it");
            return Err(error.at(line.place("")));
        }
        Ok((!bytes.is_empty()).then_some(line))
    }
}

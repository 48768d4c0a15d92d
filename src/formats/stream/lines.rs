//! A text stream's lines, in UTF-8 or UTF-16.

use nltc_core::error::{Error, Place, Result, file_error};
use std::io::{BufRead, Bytes};

/// A line longer than this is returned in pieces, so that memory stays bounded.
const PIECE: usize = 1 << 22;
/// The shortest frame whose bits are handed on without waiting for the end of their line.
const LEAST_RUN: usize = 16;

pub(super) fn unreadable(error: std::io::Error) -> Error {
    file_error("read", "standard input".as_ref(), &error)
}

/// A line, or a piece of one.
#[derive(Clone, Debug)]
pub(super) struct Line {
    pub text: String,
    pub number: usize,
    pub is_continued: bool,
}

impl Line {
    /// An error at the first place where `part` appears.
    pub fn error(&self, part: &str, cause: impl Into<String>, fix: impl Into<String>) -> Error {
        let column = self.text[..self.text.find(part).unwrap_or(0)]
            .chars()
            .count();
        let file = "standard input".to_owned();
        let text = self.text.clone();
        Error::new(cause, fix).at(Place {
            file,
            line: self.number,
            column,
            width: part.chars().count(),
            text,
        })
    }
}

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

pub(super) struct Lines<R> {
    bytes: Bytes<R>,
    /// The bytes that were read ahead to detect the encoding, in reverse order.
    early: Vec<u8>,
    encoding: Option<Encoding>,
    /// The length at which an unbroken run of bits is returned without waiting for the line's end.
    run: Option<usize>,
    number: usize,
    is_continued: bool,
    after_return: bool,
}

impl<R: BufRead> Lines<R> {
    pub fn new(reader: R, run: Option<usize>) -> Self {
        let run = run.filter(|&run| run >= LEAST_RUN);
        Self {
            bytes: reader.bytes(),
            early: Vec::new(),
            encoding: None,
            run,
            number: 1,
            is_continued: false,
            after_return: false,
        }
    }

    fn byte(&mut self) -> Result<Option<u8>> {
        self.early
            .pop()
            .map(Ok)
            .or_else(|| self.bytes.next())
            .transpose()
            .map_err(unreadable)
    }

    fn encoding(&mut self) -> Result<Encoding> {
        if let Some(known) = self.encoding {
            return Ok(known);
        }
        let start: Vec<u8> = [self.byte()?, self.byte()?].into_iter().flatten().collect();
        self.early = start.iter().rev().copied().collect();
        Ok(*self.encoding.insert(match start[..] {
            [0xff, 0xfe] | [1..=255, 0] => Encoding::Utf16(u16::from_le_bytes),
            [0xfe, 0xff] | [0, 1..=255] => Encoding::Utf16(u16::from_be_bytes),
            _ => Encoding::Utf8,
        }))
    }

    /// A byte of UTF-8, or a unit of UTF-16.
    fn unit(&mut self, encoding: Encoding) -> Result<Option<u16>> {
        let first = self.byte()?;
        Ok(match encoding {
            Encoding::Utf8 => first.map(u16::from),
            Encoding::Utf16(join) => first
                .zip(self.byte()?)
                .map(|(first, second)| join([first, second])),
        })
    }

    /// The next byte of UTF-8 or unit of UTF-16, for a caller that does not read by lines.
    pub fn next_unit(&mut self) -> Result<Option<u16>> {
        let encoding = self.encoding()?;
        let unit = self.unit(encoding)?;
        self.number += usize::from(unit == Some(b'\n'.into()));
        Ok(unit)
    }

    /// The number of the line that is being read.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The text that these units spell.
    pub fn text(&self, units: &[u16]) -> String {
        match self.encoding {
            Some(Encoding::Utf16(_)) => String::from_utf16_lossy(units),
            _ => String::from_utf8_lossy(&units.iter().map(|&unit| unit as u8).collect::<Vec<_>>())
                .into_owned(),
        }
    }

    /// The next line. A line that opens a JSON object is cut after the brace, since the rest of it
    /// may be the whole stream.
    pub fn next(&mut self) -> Result<Option<Line>> {
        let encoding = self.encoding()?;
        let mut units = Vec::new();
        let mut is_run = true;
        let number = self.number;
        let is_continued = self.is_continued;
        let mut has_brace = false;
        loop {
            let Some(unit) = self.unit(encoding)? else {
                if units.is_empty() {
                    return Ok(None);
                }
                break;
            };
            let byte = u8::try_from(unit).unwrap_or(u8::MAX);
            if std::mem::replace(&mut self.after_return, byte == b'\r') && byte == b'\n' {
                continue;
            }
            self.is_continued = !matches!(byte, b'\r' | b'\n');
            if !self.is_continued {
                self.number += 1;
                break;
            }
            units.push(unit);
            if byte == b'{'
                && !std::mem::replace(&mut has_brace, true)
                && opens_json(&self.text(&units))
            {
                break;
            }
            is_run &= matches!(byte, b'0' | b'1');
            let is_long = units.len() >= PIECE && (b" \t;".contains(&byte) || is_run)
                || units.len() >= 2 * PIECE && byte == b',';
            if is_long || is_run && Some(units.len()) == self.run || units.len() >= 3 * PIECE {
                break;
            }
        }
        let text = self.text(&units);
        Ok(Some(Line {
            text: text.trim_matches(['\u{feff}', '\u{1a}']).to_owned(),
            number,
            is_continued,
        }))
    }
}

pub(super) fn opens_json(line: &str) -> bool {
    line.trim_start_matches(['\u{feff}', '[', ' ', '\t']) == "{"
}

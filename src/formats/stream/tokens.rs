//! JSON, a token at a time. Python's `Infinity` and `NaN` are words like any other.

use super::lines::{Line, Lines};
use nltc_core::error::{Error, Result};
use std::io::BufRead;

/// A string longer than this is returned in pieces, since it may hold a whole stream of bits.
const PIECE: usize = 1 << 12;

#[derive(Debug, PartialEq)]
pub(super) enum Token {
    /// A bracket, a brace, a comma or a colon.
    Mark(u8),
    /// A number, a word, or a string without its quotes.
    Text(String),
    /// A piece of a string that goes on.
    Piece(String),
}

#[derive(Default)]
pub(super) struct Tokens {
    /// One unit of look-ahead: the character that ended the last word.
    ahead: Option<u16>,
    is_in_string: bool,
}

/// An error for invalid JSON. It gives the line's number without its text, which may be very long.
pub(super) fn malformed(lines: &Lines<impl BufRead>, cause: &str) -> Error {
    let line = Line {
        text: String::new(),
        number: lines.number(),
        is_continued: false,
    };
    line.error("", format!("this is not JSON: {cause}"), "correct it")
}

fn is_one_of(unit: u16, characters: &[u8]) -> bool {
    u8::try_from(unit).is_ok_and(|byte| characters.contains(&byte))
}

impl Tokens {
    pub fn next(&mut self, lines: &mut Lines<impl BufRead>) -> Result<Option<Token>> {
        if self.is_in_string {
            return self.string(lines).map(Some);
        }
        let mut word = Vec::new();
        while let Some(unit) = self
            .ahead
            .take()
            .map_or_else(|| lines.next_unit(), |unit| Ok(Some(unit)))?
        {
            if !is_one_of(unit, b"{}[],:\" \t\r\n\x1a") && word.len() < PIECE {
                word.push(unit);
            } else if !word.is_empty() {
                self.ahead = Some(unit);
                break;
            } else if is_one_of(unit, b"\"") {
                return self.string(lines).map(Some);
            } else if is_one_of(unit, b"{}[],:") {
                return Ok(Some(Token::Mark(unit as u8)));
            }
        }
        Ok((!word.is_empty()).then(|| Token::Text(lines.text(&word))))
    }

    fn string(&mut self, lines: &mut Lines<impl BufRead>) -> Result<Token> {
        let mut units = Vec::new();
        let mut is_escaped = false;
        self.is_in_string = true;
        while units.len() < PIECE || is_escaped {
            let unit = lines
                .next_unit()?
                .ok_or_else(|| malformed(lines, "it ends inside a string"))?;
            if is_one_of(unit, b"\"") && !is_escaped {
                self.is_in_string = false;
                let text = lines.text(&units);
                let unescaped = text
                    .contains('\\')
                    .then(|| serde_json::from_str(&format!("\"{text}\"")).ok());
                return Ok(Token::Text(unescaped.flatten().unwrap_or(text)));
            }
            is_escaped = is_one_of(unit, b"\\") && !is_escaped;
            units.push(unit);
        }
        Ok(Token::Piece(lines.text(&units)))
    }
}

//! Bits and LLRs on standard input and output, a frame at a time.

use crate::bits::Bits;
use crate::error::{Error, Result, ensure};
use std::io::{BufReader, Bytes, Read, StdinLock};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(super) enum Format {
    /// 0 and 1 as text; whitespace is ignored
    Bits,
    /// Eight bits to a byte, first bit most significant
    Bytes,
    /// ln P(y|0) − ln P(y|1) as text, separated by whitespace or commas
    Llr,
    /// The same as little-endian 32-bit floats
    F32,
}

impl Format {
    pub fn is_soft(self) -> bool {
        matches!(self, Self::Llr | Self::F32)
    }
}

/// What each frame of data in this format is XORed with.
///
/// A nonlinear code has its density and its distance only on data that looks random, and files
/// have long runs. So bytes are scrambled by x¹⁵ + x¹⁴ + 1, from all ones; bits are left alone.
pub(super) fn scrambler(format: Format, length: usize) -> Bits {
    let mut register = if format == Format::Bytes { 0x7fff_u16 } else { 0 };
    let step = |_| {
        let bit = (register >> 14 ^ register >> 13) & 1;
        register = register << 1 | bit;
        bit == 1
    };
    (0..length).map(step).collect()
}

pub(super) struct Input {
    bytes: Bytes<BufReader<StdinLock<'static>>>,
    format: Format,
    offset: u64,
    /// The unread bits of the last byte, and their number.
    spare: (u8, u32),
}

impl Input {
    pub fn new(format: Format) -> Self {
        Self { bytes: BufReader::new(std::io::stdin().lock()).bytes(), format, offset: 0, spare: (0, 0) }
    }

    fn byte(&mut self) -> Result<Option<u8>> {
        self.offset += 1;
        self.bytes.next().transpose().map_err(|error| Error::file("read", "standard input".as_ref(), &error))
    }

    /// A byte of text, past any UTF-8 byte-order mark.
    fn text_byte(&mut self) -> Result<Option<u8>> {
        loop {
            match (self.byte()?, self.offset) {
                (Some(0xef), 1) | (Some(0xbb), 2) | (Some(0xbf), 3) => {}
                (byte, _) => return Ok(byte),
            }
        }
    }

    /// `count` bits, or fewer at the end of the input.
    pub fn bits(&mut self, count: usize) -> Result<Bits> {
        let mut bits = Bits::with_capacity(count);
        while bits.len() < count {
            if self.spare.1 > 0 {
                self.spare.1 -= 1;
                bits.push((self.spare.0 >> self.spare.1 & 1).into(), 1);
                continue;
            }
            let Some(byte) = (if self.format == Format::Bytes { self.byte()? } else { self.text_byte()? }) else {
                break;
            };
            match byte {
                _ if self.format == Format::Bytes => self.spare = (byte, 8),
                b'0' | b'1' => self.spare = (byte, 1),
                _ => {
                    let (offset, shown) = (self.offset, byte.escape_ascii());
                    ensure!(
                        byte.is_ascii_whitespace(),
                        "byte {offset} of standard input is `{shown}`, not 0 or 1",
                        "choose the input's form with `--format`"
                    );
                }
            }
        }
        Ok(bits)
    }

    /// `count` LLRs, or fewer at the end of the input.
    pub fn llrs(&mut self, count: usize) -> Result<Vec<f32>> {
        let mut llrs = Vec::with_capacity(count);
        while llrs.len() < count {
            let mut word = Vec::new();
            let llr = if self.format == Format::F32 {
                while word.len() < 4
                    && let Some(byte) = self.byte()?
                {
                    word.push(byte);
                }
                <[u8; 4]>::try_from(&word[..]).ok().map(f32::from_le_bytes)
            } else {
                while word.len() < 400
                    && let Some(byte) = self.text_byte()?
                {
                    match byte.is_ascii_whitespace() || byte == b',' {
                        true if word.is_empty() => {}
                        true => break,
                        false => word.push(byte),
                    }
                }
                String::from_utf8_lossy(&word).parse().ok()
            };
            if word.is_empty() {
                break;
            }
            let cause = || {
                format!(
                    "`{}`, before byte {} of standard input, is not an LLR",
                    word[..word.len().min(30)].escape_ascii(),
                    self.offset
                )
            };
            llrs.push(
                llr.filter(|llr| !llr.is_nan())
                    .ok_or_else(|| Error::new(cause(), "give numbers, positive for a likely 0; 0 is an erasure"))?,
            );
        }
        Ok(llrs)
    }
}

pub(super) struct Output {
    format: Format,
    /// Bits that do not yet fill a byte.
    spare: Bits,
}

impl Output {
    /// A certain bit as an LLR.
    const CERTAIN: f32 = 20.0;

    pub fn new(format: Format) -> Self {
        Self { format, spare: Bits::default() }
    }

    /// Writes a frame, as one line if the format is text. False if nobody is reading any more.
    pub fn write(&mut self, bits: &Bits) -> Result<bool> {
        let llr = |one: bool| if one { -Self::CERTAIN } else { Self::CERTAIN };
        let bytes: Vec<u8> = match self.format {
            Format::Bits => bits.iter().map(|one| b'0' + u8::from(one)).chain([b'\n']).collect(),
            Format::Llr => (bits.iter().map(|one| llr(one).to_string()).collect::<Vec<_>>().join(" ") + "\n").into(),
            Format::F32 => bits.iter().flat_map(|one| llr(one).to_le_bytes()).collect(),
            Format::Bytes => {
                self.spare.append(bits);
                let whole = self.spare.len() / 8;
                let bytes = (0..whole).map(|index| self.spare.field(8 * index, 8) as u8).collect();
                self.spare = self.spare.slice(8 * whole, self.spare.len() % 8);
                bytes
            }
        };
        super::print_while_read(&bytes)
    }

    pub fn is_aligned(&self) -> bool {
        self.spare.is_empty()
    }

    /// Fills a last partial byte with zeros.
    pub fn finish(self) -> Result<()> {
        if self.is_aligned() { Ok(()) } else { super::print([self.spare.field(0, 8) as u8]) }
    }
}

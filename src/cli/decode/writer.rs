//! Writing decoded frames.

use super::failures::Failures;
use super::frames::Heard;
use crate::cli::{print, print_while_read};
use crate::engine::inform;
use crate::formats::stream::{Format, Output};
use nltc_core::bits::Bits;
use nltc_core::error::{Result, ensure};
use nltc_core::family::Code;
use nltc_core::numeric::significant;

pub(super) struct Writer {
    format: Format,
    output: Output,
    scrambler: Bits,
    /// Only the last frame is padded, so with bytes each frame waits for the next.
    waiting: Option<Bits>,
    has_fixed_scale: bool,
    is_scale_told: bool,
    pub failures: Failures,
}

impl Writer {
    pub fn new(format: Format, output: Output, code: &Code, has_fixed_scale: bool) -> Self {
        let scrambler = format.scrambler(code);
        let failures = Failures::default();
        Self {
            format,
            output,
            scrambler,
            waiting: None,
            has_fixed_scale,
            is_scale_told: false,
            failures,
        }
    }

    /// Writes a frame, and says whether anyone is still reading.
    pub fn write(
        &mut self,
        Heard {
            values,
            decoded,
            posteriors,
        }: Heard,
    ) -> Result<bool> {
        self.failures.add(decoded.converged, &values);
        if decoded.converged
            && decoded.llr_scale != 1.0
            && !std::mem::replace(&mut self.is_scale_told, true)
        {
            let frame = self.failures.frames;
            let scale = significant(decoded.llr_scale.into(), 2);
            let cause = if self.has_fixed_scale {
                "too large to decode as they are"
            } else {
                "not at their true scale"
            };
            inform(format_args!(
                "note: the LLRs are {cause}, so each frame's are rescaled: frame {frame}'s were multiplied by {scale}"
            ));
        }
        let data = decoded.data.combine(&self.scrambler, |a, b| a ^ b);
        let bytes = match self.format {
            Format::Bits | Format::Packets => self.output.bits(&data)?,
            Format::Bytes => self
                .waiting
                .replace(data)
                .map_or(Ok(Vec::new()), |data| self.output.bits(&data))?,
            _ => self.output.llrs(posteriors.into_iter())?,
        };
        print_while_read(&bytes)
    }

    /// Writes what is left. Bytes lose their padding if the stream `is_whole` and the padding can
    /// be found.
    pub fn finish(mut self, is_whole: bool, has_last_converged: bool) -> Result<()> {
        let Some(data) = self.waiting else {
            return self.output.finish(print);
        };
        let marker = (0..data.len()).rev().find(|&at| data.bit(at));
        let end =
            marker.filter(|end| is_whole && (self.output.spare_bits() + end).is_multiple_of(8));
        print(
            self.output
                .bits(&data.slice(0, end.unwrap_or(data.len())))?,
        )?;
        ensure!(
            end.is_some() || !has_last_converged || !is_whole,
            "the last frame does not end in the padding that `nltc encode --format bytes` adds",
            "the stream may be cut short; for the C encoder's packets use `--format packets`, and for data that \
             was encoded as bits, `--output bits`"
        );
        if has_last_converged && end.is_some_and(|end| data.len() - end <= 8) {
            inform(
                "note: the last byte was taken for the end marker of `nltc encode --format bytes`, and left out; \
                 if these are the C encoder's packets, it is data, so use `--format packets`",
            );
        }
        Ok(())
    }
}

//! The frames that did not converge, and the likely cause.

use super::listener::Listener;
use crate::engine::note;
use crate::formats::stream::Format;
use nltc_core::codec::{Cause, Suspects};
use nltc_core::numeric::significant;

/// The number of frames that are kept from a run of failures, to diagnose its cause.
const KEPT_FRAMES: u64 = 4;

/// Frames in a row that did not converge.
#[derive(Default)]
struct Run {
    /// The number of frames before the run.
    start: u64,
    frames: u64,
    values: Vec<f32>,
}

/// The record of failed frames. It reports each run of failures as the run ends, with frames
/// counted from 1.
#[derive(Default)]
pub(super) struct Failures {
    pub frames: u64,
    pub count: u64,
    present: Run,
    longest: Run,
    /// The number of values after the last whole frame.
    leftover: usize,
}

impl Failures {
    /// Counts a frame, and keeps its values if they may be needed.
    pub fn add(&mut self, has_converged: bool, values: &[f32]) {
        self.frames += 1;
        if has_converged {
            return self.end_run();
        }
        self.count += 1;
        self.present.frames += 1;
        if self.present.frames <= KEPT_FRAMES {
            self.present.values.extend(values);
        }
    }

    /// Ends the stream, with the values that made no whole frame.
    pub fn finish(&mut self, rest: &[f32]) {
        self.leftover = rest.len();
        if (1..KEPT_FRAMES).contains(&self.present.frames) {
            self.present.values.extend(rest);
        }
        self.end_run();
    }

    fn end_run(&mut self) {
        let run = std::mem::replace(
            &mut self.present,
            Run {
                start: self.frames,
                ..Run::default()
            },
        );
        match run.frames {
            0 => {}
            1 => note(format_args!("frame {} did not converge", run.start + 1)),
            frames => note(format_args!(
                "frames {} to {} did not converge",
                run.start + 1,
                run.start + frames
            )),
        }
        if run.frames > self.longest.frames {
            self.longest = run;
        }
    }

    /// Looks for an input mistake, such as a wrong sign, scale or alignment, whose correction lets
    /// the failed frames decode, and says how to correct it. `skipped` is the number of values that
    /// were dropped before the first frame.
    pub fn hint(&self, listener: &mut Listener, skipped: u64) -> Option<String> {
        // A few scattered failures come from channel noise, and need no diagnosis.
        if self.count == 0 || self.longest.frames < 2 && 4 * self.count < self.frames {
            return None;
        }
        let hearing = listener.hearing;
        let stride = listener.stride();
        let length = listener.code.codeword_bits();
        let other = if stride == length {
            length.next_multiple_of(8)
        } else {
            length
        };
        let start = self.longest.start * stride as u64;
        let first_of_other = (start.next_multiple_of(other as u64) - start) as usize;
        let suspects = Suspects {
            llrs: &listener.input_llrs(&self.longest.values)?,
            stride,
            other_stride: (other != stride).then_some((other, first_of_other)),
            leftover: self.leftover,
            has_fixed_scale: hearing.scale.is_some(),
            is_analogue: listener.slope().is_some(),
        };
        let has_llrs = hearing.format.is_soft() && hearing.channel.is_none();
        let flip = match (has_llrs, hearing.sign < 0.0) {
            (true, false) => "add `--flip-llrs`",
            (true, true) => "remove `--flip-llrs`",
            (false, _) => "invert the input, so that ones and zeros change places",
        };
        Some(match listener.diagnose(&suspects)? {
            Cause::Scale(scale) => format!(
                "the scale is wrong: these LLRs decode when multiplied by about {}; remove `--llr-scale`",
                significant(scale.into(), 2)
            ),
            Cause::Sign => format!("these values decode with the opposite sign; {flip}"),
            Cause::Offset { by, is_flipped } => {
                let offset = significant(f64::from(hearing.offset + by / listener.slope()?), 3);
                let sign =
                    if is_flipped { format!(", and they have the opposite sign: {flip}") } else { String::new() };
                format!("these values have an offset; give `--offset {offset}`{sign}")
            }
            Cause::Stride(_) if hearing.format == Format::Packets => {
                "the alignment is wrong: these codewords follow each other with no padding; use `--format bytes`"
                    .to_owned()
            }
            Cause::Stride(_) if hearing.format == Format::Bytes => {
                "the alignment is wrong: each codeword starts a byte, as the C encoder's do; use `--format packets`"
                    .to_owned()
            }
            Cause::Stride(other) => format!(
                "the alignment is wrong: each codeword is padded to whole bytes; drop the last {} of every {other} values",
                other - length
            ),
            Cause::Shift(shift) if start == 0 => {
                let skip = skipped + shift as u64;
                format!("the alignment is wrong: the first whole codeword follows {skip} values; give `--skip {skip}`")
            }
            Cause::Shift(shift) => format!(
                "the alignment is lost at frame {}, where values were dropped or added; `--skip {}` decodes what follows",
                self.longest.start + 1,
                skipped + start + shift as u64
            ),
        })
    }
}

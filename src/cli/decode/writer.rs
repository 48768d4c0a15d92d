//! Writing decoded frames.

use super::failures::Failures;
use super::frames::Heard;
use crate::cli::data::DataWriter;
use crate::engine::inform;
use nltc_core::error::Result;
use nltc_core::numeric::significant;

pub(super) struct Writer {
    pub data: DataWriter,
    has_fixed_scale: bool,
    is_scale_told: bool,
    pub failures: Failures,
}

impl Writer {
    pub fn new(data: DataWriter, has_fixed_scale: bool) -> Self {
        Self {
            data,
            has_fixed_scale,
            is_scale_told: false,
            failures: Failures::default(),
        }
    }

    /// Writes a frame. Returns false once the reader has closed the pipe.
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
        self.data
            .write(&decoded.data, &posteriors, decoded.converged)
    }
}

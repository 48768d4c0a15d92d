//! The mistakes in a user's stream that a decoder can look for.

/// A mistake in the input that explains failed frames: once it is undone, a frame decodes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// The LLRs must be multiplied by this factor.
    Scale(f32),
    Sign,
    /// The LLRs have an offset. `by` must be subtracted, and then if `is_flipped`, the signs must
    /// be changed.
    Offset {
        by: f32,
        is_flipped: bool,
    },
    /// The codewords are this many values apart.
    Stride(usize),
    /// A codeword begins this many values after the first frame does.
    Shift(usize),
}

/// Consecutive frames that did not converge, to be diagnosed.
pub struct Suspects<'a> {
    /// The stream's LLRs, from the start of the first failed frame.
    pub llrs: &'a [f32],
    /// The number of values from the start of one frame to the start of the next.
    pub stride: usize,
    /// Another stride to try, and where the first of its frames begins among `llrs`.
    pub other_stride: Option<(usize, usize)>,
    /// The number of values left over at the end of the stream, which a header would explain.
    pub leftover: usize,
    pub has_fixed_scale: bool,
    /// Whether the values are soft, and so can have an offset. Hard bits cannot.
    pub is_analogue: bool,
}

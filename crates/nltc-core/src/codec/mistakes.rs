//! The mistakes in a user's stream that a decoder can look for.

/// A mistake whose undoing lets a frame decode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// The LLRs need multiplying by this.
    Scale(f32),
    Sign,
    /// This must be subtracted from the LLRs, and they may need their signs changed too.
    Offset {
        by: f32,
        is_flipped: bool,
    },
    /// The codewords are this many values apart.
    Stride(usize),
    /// A codeword begins this many values after the first frame does.
    Shift(usize),
}

/// Frames in a row that did not converge.
pub struct Suspects<'a> {
    /// From the start of the first.
    pub llrs: &'a [f32],
    /// The values from one frame to the next.
    pub stride: usize,
    /// Another stride to try, and where the first of its frames begins among `llrs`.
    pub other_stride: Option<(usize, usize)>,
    /// The values that were left over at the end of the stream, which a header would explain.
    pub leftover: usize,
    pub has_fixed_scale: bool,
    /// Whether the values can have an offset, as bits cannot.
    pub is_analogue: bool,
}

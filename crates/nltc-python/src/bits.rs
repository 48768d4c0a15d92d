//! Bits as NumPy holds them, with a byte for each.

use nltc_core::Bits;

pub(super) fn to_bits(values: &[u8]) -> Bits {
    values.iter().map(|&value| value != 0).collect()
}

/// The bits of `frames` end to end, with a byte for each.
pub(super) fn to_values<'a>(frames: impl IntoIterator<Item = &'a Bits>) -> Vec<u8> {
    frames
        .into_iter()
        .flat_map(Bits::iter)
        .map(u8::from)
        .collect()
}

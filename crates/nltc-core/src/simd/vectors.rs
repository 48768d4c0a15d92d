//! Vectors of `N` lanes in memory, none of which straddles a cache line.

use std::ops::{Deref, DerefMut, Range};

const LINE_BYTES: usize = 64;

pub(crate) struct Vectors<const N: usize, T = f32> {
    values: Vec<T>,
    used: Range<usize>,
}

impl<const N: usize, T: Copy> Vectors<N, T> {
    pub fn filled(count: usize, value: T) -> Self {
        let spare = LINE_BYTES / size_of::<T>();
        let values = vec![value; count * N + spare];
        let start = values.as_ptr().align_offset(LINE_BYTES).min(spare);
        Self {
            values,
            used: start..start + count * N,
        }
    }
}

impl<const N: usize> Vectors<N> {
    pub fn ones(count: usize) -> Self {
        Self::filled(count, 1.0)
    }
}

impl<const N: usize, T> Deref for Vectors<N, T> {
    type Target = [[T; N]];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        self.values[self.used.clone()].as_chunks().0
    }
}

impl<const N: usize, T> DerefMut for Vectors<N, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.values[self.used.clone()].as_chunks_mut().0
    }
}

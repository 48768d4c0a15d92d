//! Vectors of `N` lanes in memory, none of which straddles a cache line.

use std::ops::{Deref, DerefMut, Range};

const LINE_VALUES: usize = 16;

pub(super) struct Vectors<const N: usize> {
    values: Vec<f32>,
    used: Range<usize>,
}

impl<const N: usize> Vectors<N> {
    pub fn ones(count: usize) -> Self {
        let values = vec![1.0_f32; count * N + LINE_VALUES];
        let start = values
            .as_ptr()
            .align_offset(LINE_VALUES * size_of::<f32>())
            .min(LINE_VALUES);
        Self {
            values,
            used: start..start + count * N,
        }
    }
}

impl<const N: usize> Deref for Vectors<N> {
    type Target = [[f32; N]];

    fn deref(&self) -> &Self::Target {
        self.values[self.used.clone()].as_chunks().0
    }
}

impl<const N: usize> DerefMut for Vectors<N> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.values[self.used.clone()].as_chunks_mut().0
    }
}

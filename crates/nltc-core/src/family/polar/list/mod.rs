//! Successive-cancellation list decoding in 16-bit integers, by the min-sum rule.
//!
//! The shaping encoder uses this decoder too, so the way that ties are broken determines a saved
//! code's bits. Every shortcut here gives exactly the paths of the plain bit-by-bit algorithm in
//! `tests.rs`. Paths share their ancestors' arrays, after Tal and Vardy, so a fork copies only
//! indices.

mod block;
#[cfg(test)]
mod tests;

use crate::bits::Bits;
use crate::simd::{Backend, vectorised};
use block::Paths;

/// The size in bits of a block, which is the smallest node that has arrays of its own.
pub(super) const BLOCK: usize = 16;
/// The most paths that a list can have.
pub const MAX_LIST: usize = 256;
const MAX_LEVELS: usize = 24;

type Chunk = [i16; BLOCK];

const PLACES: [u16; BLOCK] = {
    let mut places = [0; BLOCK];
    let mut at = 0;
    while at < BLOCK {
        places[at] = 0x8000 >> at;
        at += 1;
    }
    places
};

/// The LLRs of the XOR of two bits, by the min-sum rule: sign(a)·sign(b)·min(|a|, |b|).
#[inline(always)]
fn check_node(first: &Chunk, second: &Chunk) -> Chunk {
    std::array::from_fn(|at| {
        let (a, b) = (first[at], second[at]);
        a.min(b).max(a.max(b).wrapping_neg())
    })
}

/// The LLRs of the second of two bits, given their XOR, which is 1 where `known` is not zero. The
/// results are kept above −32768, so that they can be negated.
#[inline(always)]
fn variable_node(first: &Chunk, second: &Chunk, known: &[u16; BLOCK]) -> Chunk {
    std::array::from_fn(|at| {
        let signed = if known[at] == 0 {
            first[at]
        } else {
            first[at].wrapping_neg()
        };
        second[at].saturating_add(signed).max(-i16::MAX)
    })
}

/// At each level, the rows in which a path finds its LLRs and its left sibling's word.
#[derive(Clone, Copy, Default)]
struct Ancestry {
    llrs: [u8; MAX_LEVELS],
    left: [u8; MAX_LEVELS],
}

/// The arrays of the nodes of one size, with a row for each path.
struct Level {
    llrs: Vec<Chunk>,
    /// `left` holds the words of the latest left child, and `finished` those of the latest node.
    left: Vec<u16>,
    finished: Vec<u16>,
}

/// A path that is still in the list when decoding ends.
pub(super) struct Survivor {
    /// The sum of the magnitudes of the LLRs that this path contradicts, minus that sum for the
    /// best path.
    pub metric: u16,
    path: usize,
}

pub(super) struct ListDecoder {
    backend: Backend,
    free: Vec<u16>,
    /// The number of free bits before each block.
    free_before: Vec<usize>,
    levels: Vec<Level>,
    ancestries: Vec<Ancestry>,
    paths: Paths,
}

impl ListDecoder {
    /// A decoder for which the bits that are not `free` are frozen to zero. The length of `free`
    /// and the size of the `list` must be powers of two.
    pub fn new(free: &Bits, list: usize, backend: Backend) -> Self {
        let blocks = free.len() / BLOCK;
        let free: Vec<u16> = (0..blocks)
            .map(|block| free.field(block * BLOCK, BLOCK as u32) as u16)
            .collect();
        let mut free_before = vec![0];
        for mask in &free {
            free_before.push(free_before[free_before.len() - 1] + mask.count_ones() as usize);
        }
        let level = |level: u32| {
            let size = 1 << level;
            let rows = if size == blocks { 1 } else { list };
            Level {
                llrs: vec![[0; BLOCK]; rows * size],
                left: vec![0; rows * size],
                finished: vec![0; list * size],
            }
        };
        Self {
            backend,
            free,
            free_before,
            levels: (0..=blocks.ilog2()).map(level).collect(),
            ancestries: vec![Ancestry::default(); list],
            paths: Paths::new(list),
        }
    }

    pub fn list(&self) -> usize {
        self.ancestries.len()
    }

    /// Decodes `llrs`, and returns the survivors, the best first. No LLR may be −32768.
    pub fn run(&mut self, llrs: &[i16]) -> Vec<Survivor> {
        let top = self.levels.len() - 1;
        self.levels[top].llrs.copy_from_slice(llrs.as_chunks().0);
        self.ancestries[0] = Ancestry::default();
        self.paths.restart();
        self.node(top, 0);
        let survivor = |path: usize| Survivor {
            metric: self.paths.metric(path),
            path,
        };
        let mut survivors: Vec<Survivor> = (0..self.paths.alive).map(survivor).collect();
        survivors.sort_by_key(|survivor| survivor.metric);
        survivors
    }

    pub fn word(&self, survivor: &Survivor) -> Bits {
        let blocks = self.free.len();
        let row = &self.levels[self.levels.len() - 1].finished[survivor.path * blocks..][..blocks];
        Bits::from_words(blocks * BLOCK, |index| {
            let block = |part: usize| u64::from(row.get(4 * index + part).copied().unwrap_or(0));
            block(0) << 48 | block(1) << 32 | block(2) << 16 | block(3)
        })
    }

    /// Decides the 2^`level` blocks from `first`, and leaves each path's word in `finished`.
    fn node(&mut self, level: usize, first: usize) {
        let size = 1 << level;
        let free = self.free_before[first + size] - self.free_before[first];
        if free == 0 {
            return vectorised!(self.backend, self.freeze(level));
        }
        if free == size * BLOCK && vectorised!(self.backend, self.follow_signs(level)) {
            return;
        }
        if level == 0 {
            return vectorised!(self.backend, self.block(first));
        }
        vectorised!(self.backend, self.go_left(level));
        self.node(level - 1, first);
        vectorised!(self.backend, self.go_right(level));
        self.node(level - 1, first + size / 2);
        vectorised!(self.backend, self.join(level));
    }

    #[inline(always)]
    fn llrs(&self, level: usize, path: usize) -> &[Chunk] {
        let row = usize::from(self.ancestries[path].llrs[level]);
        &self.levels[level].llrs[row << level..][..1 << level]
    }

    #[inline(always)]
    fn freeze(&mut self, level: usize) {
        let mut metrics = [0u64; MAX_LIST];
        let metrics = &mut metrics[..self.paths.alive];
        for (path, metric) in metrics.iter_mut().enumerate() {
            let mut sums = [0u16; BLOCK];
            let mut total = 0;
            // The first frozen node's sum can be huge, but there is only one path then. A later sum
            // saturates only on a path that is far behind.
            for chunks in self.llrs(level, path).chunks(64) {
                for chunk in chunks {
                    sums = std::array::from_fn(|at| {
                        sums[at].saturating_add(chunk[at].min(0).unsigned_abs())
                    });
                }
                total += u64::from(sums.into_iter().map(u32::from).sum::<u32>());
                sums = [0; BLOCK];
            }
            *metric = u64::from(self.paths.metric(path)) + total;
        }
        let best = metrics.iter().copied().min().unwrap_or(0);
        for (path, metric) in metrics.iter().enumerate() {
            let behind = u16::try_from(metric - best).unwrap_or(u16::MAX);
            self.paths.set_metric(path, behind);
        }
        self.levels[level].finished[..metrics.len() << level].fill(0);
    }

    /// Decides a node of free bits by their signs. Returns false, and does nothing, if a fork in
    /// the node might displace a path.
    #[inline(always)]
    fn follow_signs(&mut self, level: usize) -> bool {
        if !self.paths.is_full() {
            return false;
        }
        let worst = self.paths.worst();
        for path in 0..self.paths.alive {
            let mut weakest = [u16::MAX; BLOCK];
            for chunk in self.llrs(level, path) {
                weakest = std::array::from_fn(|at| weakest[at].min(chunk[at].unsigned_abs()));
            }
            if weakest.into_iter().fold(u16::MAX, u16::min) <= worst - self.paths.metric(path) {
                return false;
            }
        }
        let Level { llrs, finished, .. } = &mut self.levels[level];
        for (ancestry, words) in self.ancestries.iter().zip(finished.chunks_mut(1 << level)) {
            let row = &llrs[usize::from(ancestry.llrs[level]) << level..];
            for (word, chunk) in words.iter_mut().zip(row) {
                *word = (0..BLOCK).fold(0, |word, at| word | (chunk[at] >> 15) as u16 & PLACES[at]);
            }
        }
        true
    }

    #[inline(always)]
    fn block(&mut self, block: usize) {
        let Level { llrs, finished, .. } = &mut self.levels[0];
        for (path, ancestry) in self.ancestries[..self.paths.alive].iter().enumerate() {
            self.paths.load(path, &llrs[usize::from(ancestry.llrs[0])]);
        }
        let ancestries = &mut self.ancestries;
        self.paths.decide(
            self.free[block],
            #[inline(always)]
            |from, to| ancestries[to] = ancestries[from],
        );
        for (path, word) in finished[..self.paths.alive].iter_mut().enumerate() {
            *word = self.paths.sums(path);
        }
    }

    #[inline(always)]
    fn go_left(&mut self, level: usize) {
        let half = 1 << (level - 1);
        let (child, parent) = child_and_parent(&mut self.levels, level);
        let rows = child.llrs.chunks_exact_mut(half).take(self.paths.alive);
        for (path, (row, ancestry)) in rows.zip(&mut self.ancestries).enumerate() {
            let above = &parent.llrs[usize::from(ancestry.llrs[level]) << level..];
            for (chunk, (first, second)) in row.iter_mut().zip(above.iter().zip(&above[half..])) {
                *chunk = check_node(first, second);
            }
            ancestry.llrs[level - 1] = path as u8;
        }
    }

    #[inline(always)]
    fn go_right(&mut self, level: usize) {
        let half = 1 << (level - 1);
        let (child, parent) = child_and_parent(&mut self.levels, level);
        std::mem::swap(&mut child.left, &mut child.finished);
        let rows = child.llrs.chunks_exact_mut(half).take(self.paths.alive);
        for (path, (row, ancestry)) in rows.zip(&mut self.ancestries).enumerate() {
            let above = &parent.llrs[usize::from(ancestry.llrs[level]) << level..];
            let inputs = above.iter().zip(&above[half..]);
            let left = &child.left[path * half..];
            for ((chunk, (first, second)), &word) in row.iter_mut().zip(inputs).zip(left) {
                *chunk = variable_node(first, second, &PLACES.map(|place| word & place));
            }
            ancestry.llrs[level - 1] = path as u8;
            ancestry.left[level - 1] = path as u8;
        }
    }

    #[inline(always)]
    fn join(&mut self, level: usize) {
        let half = 1 << (level - 1);
        let (child, parent) = child_and_parent(&mut self.levels, level);
        let rows = parent.finished.chunks_exact_mut(2 * half);
        let rights = child.finished.chunks_exact(half).take(self.paths.alive);
        for ((row, right), ancestry) in rows.zip(rights).zip(&self.ancestries) {
            let left = &child.left[usize::from(ancestry.left[level - 1]) * half..][..half];
            let (sums, copies) = row.split_at_mut(half);
            for at in 0..half {
                sums[at] = left[at] ^ right[at];
                copies[at] = right[at];
            }
        }
    }
}

#[inline(always)]
fn child_and_parent(levels: &mut [Level], level: usize) -> (&mut Level, &mut Level) {
    let (below, above) = levels.split_at_mut(level);
    (&mut below[level - 1], &mut above[0])
}

//! Bounds on what a window of the stream can hold. Each position of the window takes one pass along
//! each encoder's trellis.

use super::stream::{Branch, Piece, Stream};
use crate::simd::{Backend, vectorised};
use std::ops::Range;

/// The budget of branch visits for the density bounds. To stay within it, neighbouring windows are
/// bounded together, which widens the bounds by at most 1/`COARSEST` of a window.
const WORK: usize = 200_000_000;
const COARSEST: usize = 8;

/// A path metric: how it is extended along a branch, and combined where paths merge.
trait Measure: Copy {
    const NONE: Self;
    const EMPTY: Self;

    /// Extends a path by a branch that sends `bits` bits within the window, of which `ones` are
    /// ones. `choices` is the number of branches that leave a state.
    fn extended(self, ones: u32, bits: u32, choices: f64) -> Self;
    fn merged(self, other: Self) -> Self;
}

/// The fewest zeros and the fewest ones.
#[derive(Clone, Copy)]
struct Fewest([u32; 2]);

impl Measure for Fewest {
    const NONE: Self = Self([u32::MAX / 2; 2]);
    const EMPTY: Self = Self([0; 2]);

    fn extended(self, ones: u32, bits: u32, _: f64) -> Self {
        Self([self.0[0] + bits - ones, self.0[1] + ones])
    }

    fn merged(self, other: Self) -> Self {
        Self([self.0[0].min(other.0[0]), self.0[1].min(other.0[1])])
    }
}

/// The weight of the paths that send only zeros, and of those that send only ones.
#[derive(Clone, Copy)]
struct Constant([f64; 2]);

impl Measure for Constant {
    const NONE: Self = Self([0.0; 2]);
    const EMPTY: Self = Self([1.0; 2]);

    fn extended(self, ones: u32, bits: u32, choices: f64) -> Self {
        // The weight is floored, so that a long path cannot underflow to zero and seem impossible.
        let kept = |weight: f64, is_kept: bool| {
            if is_kept && weight > 0.0 {
                (weight / choices).max(1e-100)
            } else {
                0.0
            }
        };
        Self([kept(self.0[0], ones == 0), kept(self.0[1], ones == bits)])
    }

    fn merged(self, other: Self) -> Self {
        Self([self.0[0] + other.0[0], self.0[1] + other.0[1]])
    }
}

/// Each encoder's measure of the bits that it sends within `window`, from any state.
fn measure<M: Measure>(stream: &Stream, window: Range<usize>) -> [M; 2] {
    vectorised!(Backend::fastest(), follow(stream, window))
}

#[inline(always)]
fn follow<M: Measure>(stream: &Stream, window: Range<usize>) -> [M; 2] {
    let first = stream.body_before(window.start);
    let end = stream.body_before(window.end);
    let mut frame = first - first % stream.body_bits;
    let mut index = stream
        .frame
        .partition_point(|placed| frame + placed.start as usize <= first)
        - 1;
    let mut paths = stream.states.map(|states| vec![M::EMPTY; states]);
    let mut after = Vec::new();
    let total = |paths: &[M]| {
        paths
            .iter()
            .fold(M::NONE, |total, &path| total.merged(path))
    };
    while frame + (stream.frame[index].start as usize) < end {
        let start = frame + stream.frame[index].start as usize;
        let Piece {
            side,
            bits,
            ref branches,
        } = stream.pieces[stream.frame[index].piece as usize];
        let skipped = first.saturating_sub(start).min(bits);
        let cut = (start + bits).saturating_sub(end);
        let width = (bits - skipped).saturating_sub(cut) as u32;
        let mask = ((1u128 << width) - 1) << cut;
        let choices = (branches.len() as f64 / stream.states[side] as f64).max(1.0);
        after.clear();
        after.resize(stream.states[side], M::NONE);
        for &Branch { from, to, word } in branches {
            let path =
                paths[side][usize::from(from)].extended((word & mask).count_ones(), width, choices);
            after[usize::from(to)] = after[usize::from(to)].merged(path);
        }
        std::mem::swap(&mut paths[side], &mut after);
        index += 1;
        if index == stream.frame.len() {
            (index, frame) = (0, frame + stream.body_bits);
            for paths in &mut paths {
                let any = total(paths);
                paths.fill(if stream.starts_anywhere { any } else { M::NONE });
                paths[0] = any;
            }
        }
    }
    paths.map(|paths| total(&paths))
}

/// The window positions that must be searched, as two ranges around the repetitive part.
fn places(stream: &Stream, window: usize) -> [Range<usize>; 2] {
    let skipped = stream.repetitive(window);
    if skipped.is_empty() {
        [0..stream.frame_bits, 0..0]
    } else {
        [0..skipped.start, skipped.end..stream.frame_bits]
    }
}

/// About how many branches the search of one window visits.
fn work(stream: &Stream, window: usize) -> usize {
    let branches = stream.code.encoders.constituents[0].trellis.branches();
    (window * stream.frame.len() / stream.frame_bits + 2) * branches
}

/// The least and the most ones in a window.
pub(super) fn ones(stream: &Stream, window: usize) -> [usize; 2] {
    let places = places(stream, window);
    let count: usize = places.iter().map(Range::len).sum();
    let stride = count
        .saturating_mul(work(stream, window))
        .div_ceil(WORK)
        .min(window / COARSEST)
        .max(1);
    let mut fewest = [window; 2];
    for place in places.into_iter().flat_map(|places| places.step_by(stride)) {
        // Only the bits common to the next `stride` windows are counted. None of those windows can
        // have fewer zeros or fewer ones.
        let shared = place + stride - 1..place + window;
        let [first, second]: [Fewest; 2] = measure(stream, shared.clone());
        let ones =
            stream.constant_ones_before(shared.end) - stream.constant_ones_before(shared.start);
        let constants =
            shared.len() - (stream.body_before(shared.end) - stream.body_before(shared.start));
        for (value, constants) in [constants - ones, ones].into_iter().enumerate() {
            fewest[value] =
                fewest[value].min((first.0[value] + second.0[value]) as usize + constants);
        }
    }
    [fewest[1], window - fewest[0]]
}

/// Sums, over all window positions, the weight of the paths that make the window constant. Also
/// returns the work spent. The code must have no framing.
pub(super) fn constant_chance(stream: &Stream, window: usize) -> (f64, usize) {
    let mut chance = 0.0;
    let mut spent = stream.frame.len();
    for place in places(stream, window).into_iter().flatten() {
        let [first, second]: [Constant; 2] = measure(stream, place..place + window);
        chance += first.0[0] * second.0[0] + first.0[1] * second.0[1];
        spent += work(stream, window);
    }
    (chance, spent)
}

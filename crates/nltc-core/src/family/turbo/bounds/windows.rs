//! What can be sent within a window, by a pass along each encoder's trellis for each place.

use super::stream::{Branch, Piece, Stream};
use crate::codec::{Backend, vectorised};
use std::ops::Range;

/// The branches that the bounds on brightness may visit. Beyond that, neighbouring windows are
/// bounded together, which widens the bounds by at most this share of a window.
const WORK: usize = 200_000_000;
const COARSEST: usize = 8;

/// A way to value paths, and to merge those that meet.
trait Measure: Copy {
    const NONE: Self;
    const EMPTY: Self;

    /// After a branch that has `ones` among `bits` in the window, and is one of `choices`.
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
        // A long path's weight must not vanish.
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

/// The places at which windows differ, as two stretches.
fn places(stream: &Stream, window: usize) -> [Range<usize>; 2] {
    let skipped = stream.repetitive(window);
    if skipped.is_empty() {
        [0..stream.frame_bits, 0..0]
    } else {
        [0..skipped.start, skipped.end..stream.frame_bits]
    }
}

/// The branches that one window visits.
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
        // What the windows from here to the next place share has no more zeros or ones than any.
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

/// The sum over all places of the weight of the constant windows there, in a code without framing.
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

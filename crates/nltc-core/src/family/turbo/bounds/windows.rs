//! Bounds on what a window of the stream can hold. A pass along each encoder's trellis serves
//! several neighbouring positions of the window, one in each lane.

use super::stream::{Piece, Stream};
use crate::simd::{Backend, vectorised};
use std::ops::Range;

/// The budget of branch visits for the density bounds. To stay within it, neighbouring windows are
/// bounded together, which widens the bounds by at most 1/`COARSEST` of a window.
const WORK: usize = 200_000_000;
const COARSEST: usize = 8;
const LANES: usize = 8;

/// A path metric for one value of a bit: how it is extended along a branch, and combined where paths
/// merge.
trait Measure: Copy {
    const NONE: Self;
    const EMPTY: Self;

    /// Extends a path by a branch that sends the value `count` times within the window. `choices` is
    /// the number of branches that leave a state.
    fn extended(self, count: u32, choices: f64) -> Self;
    fn merged(self, other: Self) -> Self;
}

/// The metrics for zeros and for ones, in each lane.
type Metrics<M> = [[M; LANES]; 2];

/// The fewest bits with the value.
#[derive(Clone, Copy)]
struct Fewest(u32);

impl Measure for Fewest {
    const NONE: Self = Self(u32::MAX / 2);
    const EMPTY: Self = Self(0);

    fn extended(self, count: u32, _: f64) -> Self {
        Self(self.0 + count)
    }

    fn merged(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }
}

/// The weight of the paths that never send the value.
#[derive(Clone, Copy)]
struct Absent(f64);

impl Measure for Absent {
    const NONE: Self = Self(0.0);
    const EMPTY: Self = Self(1.0);

    fn extended(self, count: u32, choices: f64) -> Self {
        if count == 0 && self.0 > 0.0 {
            // The weight is floored, so that a long path cannot underflow to zero and seem impossible.
            Self((self.0 / choices).max(1e-100))
        } else {
            Self::NONE
        }
    }

    fn merged(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

/// Gives `take` each of `windows`, with each encoder's measures of the zeros and the ones that it sends there,
/// from any state. The windows must be equally long, and in rising order.
fn measure<M: Measure>(
    stream: &Stream,
    mut windows: impl Iterator<Item = Range<usize>>,
    mut take: impl FnMut(&Range<usize>, [[M; 2]; 2]),
) {
    loop {
        let near: Vec<_> = windows.by_ref().take(LANES).collect();
        let Some(last) = near.last() else {
            return;
        };
        let bodies = std::array::from_fn(|lane| {
            let window = near.get(lane).unwrap_or(last);
            stream.body_before(window.start)..stream.body_before(window.end)
        });
        let measures = vectorised!(Backend::fastest(), follow::<M>(stream, &bodies));
        for (window, measures) in near.iter().zip(measures) {
            take(window, measures);
        }
    }
}

/// Measures these ranges of the body's bits. Outside its own range, a lane holds nothing of use.
#[inline(always)]
fn follow<M: Measure>(stream: &Stream, bodies: &[Range<usize>; LANES]) -> Vec<[[M; 2]; 2]> {
    let first = bodies[0].start;
    let mut frame = first - first % stream.body_bits;
    let mut index = stream
        .frame
        .partition_point(|placed| frame + placed.start as usize <= first)
        - 1;
    let mut paths = stream
        .states
        .map(|states| vec![[[M::EMPTY; LANES]; 2]; states]);
    let mut before = Vec::new();
    let mut measures = Vec::with_capacity(LANES);
    loop {
        let start = frame + stream.frame[index].start as usize;
        let piece = &stream.pieces[stream.frame[index].piece as usize];
        for (lane, body) in bodies.iter().enumerate() {
            if (start..start + piece.bits.max(1)).contains(&body.start) {
                for metrics in paths.iter_mut().flatten().flatten() {
                    metrics[lane] = M::EMPTY;
                }
            }
            if lane == measures.len() && body.end <= start {
                measures.push(
                    paths
                        .each_ref()
                        .map(|paths| total(paths).map(|metrics| metrics[lane])),
                );
            }
        }
        if measures.len() == LANES {
            return measures;
        }
        before.clone_from(&paths[piece.side]);
        advance(piece, start, bodies, &before, &mut paths[piece.side]);
        index += 1;
        if index == stream.frame.len() {
            (index, frame) = (0, frame + stream.body_bits);
            for paths in &mut paths {
                let any = total(paths);
                paths.fill(if stream.starts_anywhere {
                    any
                } else {
                    [[M::NONE; LANES]; 2]
                });
                paths[0] = any;
            }
        }
    }
}

#[inline(always)]
fn total<M: Measure>(paths: &[Metrics<M>]) -> Metrics<M> {
    let mut total = [[M::NONE; LANES]; 2];
    for path in paths {
        for (total, &metric) in total.as_flattened_mut().iter_mut().zip(path.as_flattened()) {
            *total = total.merged(metric);
        }
    }
    total
}

/// Extends the paths `before` along `piece`, which begins at bit `start` of the body.
#[inline(always)]
fn advance<M: Measure>(
    piece: &Piece,
    start: usize,
    bodies: &[Range<usize>; LANES],
    before: &[Metrics<M>],
    after: &mut [Metrics<M>],
) {
    let choices = (piece.branches.len() as f64 / before.len() as f64).max(1.0);
    let mut weights = &piece.weights[..];
    for (path, &count) in after.iter_mut().zip(&piece.arrivals) {
        let entering;
        (entering, weights) = weights.split_at(count.into());
        let mut merged = [[M::NONE; LANES]; 2];
        for &[from, ones] in entering {
            let known = &before[usize::from(from)];
            let counts = [piece.bits as u32 - u32::from(ones), ones.into()];
            for value in 0..2 {
                for (merged, known) in merged[value].iter_mut().zip(known[value]) {
                    *merged = merged.merged(known.extended(counts[value], choices));
                }
            }
        }
        *path = merged;
    }
    // A lane whose range starts or ends within the piece is done again, for the bits that it holds.
    let end = start + piece.bits;
    for (lane, body) in bodies.iter().enumerate() {
        let is_inside = |border: usize| start < border && border < end;
        if !is_inside(body.start) && !is_inside(body.end) {
            continue;
        }
        let width = (body.end.min(end) - body.start.max(start)) as u32;
        let mask = ((1u128 << width) - 1) << end.saturating_sub(body.end);
        let mut branches = piece.branches.iter();
        for (path, &count) in after.iter_mut().zip(&piece.arrivals) {
            let mut merged = [M::NONE; 2];
            for branch in branches.by_ref().take(count.into()) {
                let known = &before[usize::from(branch.from)];
                let ones = (branch.word & mask).count_ones();
                for (value, count) in [width - ones, ones].into_iter().enumerate() {
                    merged[value] =
                        merged[value].merged(known[value][lane].extended(count, choices));
                }
            }
            [path[0][lane], path[1][lane]] = merged;
        }
    }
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
    // Only the bits common to the next `stride` windows are counted. None of those windows can have fewer
    // zeros or fewer ones.
    let shared = |place: usize| place + stride - 1..place + window;
    let mut fewest = [window; 2];
    let mut take = |shared: &Range<usize>, [first, second]: [[Fewest; 2]; 2]| {
        let ones =
            stream.constant_ones_before(shared.end) - stream.constant_ones_before(shared.start);
        let constants =
            shared.len() - (stream.body_before(shared.end) - stream.body_before(shared.start));
        for (value, constants) in [constants - ones, ones].into_iter().enumerate() {
            fewest[value] =
                fewest[value].min((first[value].0 + second[value].0) as usize + constants);
        }
    };
    for places in places {
        measure(stream, places.step_by(stride).map(shared), &mut take);
    }
    [fewest[1], window - fewest[0]]
}

/// Sums, over all window positions, the weight of the paths that make the window constant. Also
/// returns the work spent. The code must have no framing.
pub(super) fn constant_chance(stream: &Stream, window: usize) -> (f64, usize) {
    let mut chance = 0.0;
    let mut spent = stream.frame.len();
    for places in places(stream, window) {
        let windows = places.map(|place| place..place + window);
        measure(stream, windows, |_, [first, second]: [[Absent; 2]; 2]| {
            chance += first[0].0 * second[0].0 + first[1].0 * second[1].0;
            spent += work(stream, window);
        });
    }
    (chance, spent)
}

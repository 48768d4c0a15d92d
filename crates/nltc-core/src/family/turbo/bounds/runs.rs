//! A bound on the longest run of equal bits.
//!
//! A pass along the stream keeps, for each state, the earliest position since which the encoder
//! could have sent only the run's bit.

use super::stream::{Piece, Stream};

const NEVER: usize = usize::MAX;

/// How one piece of the stream can end, continue or start a run of a given bit.
struct Effect {
    /// For each start state, the longest run with which a branch's word can begin.
    leading: Vec<usize>,
    /// For each bit of the piece, the longest run that ends there and starts within the piece.
    /// `None` if no run does.
    inner: Vec<Option<usize>>,
    /// The start and end states of the branches that send only the run's bit.
    through: Vec<[usize; 2]>,
    /// For each end state, the longest run with which the word of any other branch can end.
    trailing: Vec<Option<usize>>,
}

impl Effect {
    fn of(piece: &Piece, value: bool, states: usize) -> Self {
        let mut effect = Self {
            leading: vec![0; states],
            inner: vec![None; piece.bits],
            through: Vec::new(),
            trailing: vec![None; states],
        };
        for branch in &piece.branches {
            let [from, to] = [branch.from, branch.to].map(usize::from);
            let mut run = None;
            for (at, inner) in effect.inner.iter_mut().enumerate() {
                if (branch.word >> (piece.bits - 1 - at) & 1 == 1) != value {
                    run = Some(0);
                } else if let Some(run) = &mut run {
                    *run += 1;
                } else {
                    effect.leading[from] = effect.leading[from].max(at + 1);
                }
                *inner = run.max(*inner);
            }
            if run.is_none() {
                effect.through.push([from, to]);
            }
            effect.trailing[to] = effect.trailing[to].max(run);
        }
        effect
    }
}

pub(super) fn longest(stream: &Stream) -> Option<usize> {
    let longest = longest_of(stream, false).max(longest_of(stream, true));
    (longest < stream.code.tail_start(0)).then_some(longest)
}

/// The longest possible run of `value`. Two frames are searched, since a run that is shorter than a
/// frame lies within two.
fn longest_of(stream: &Stream, value: bool) -> usize {
    let effect = |piece: &Piece| Effect::of(piece, value, stream.states[piece.side]);
    let effects: Vec<Effect> = stream.pieces.iter().map(effect).collect();
    // The earliest start of the run that is allowed by encoder 1, by encoder 2, and by the sync
    // word and padding.
    let mut earliest = [0; 3];
    let mut longest = 0;
    let mut next = 0;
    let mut by_lead = Vec::new();
    let mut after = Vec::new();
    for frame in [0, stream.frame_bits] {
        let mut starts = [0, 1].map(|side| {
            let start = |state| {
                if state == 0 || stream.starts_anywhere {
                    earliest[side]
                } else {
                    NEVER
                }
            };
            (0..stream.states[side]).map(start).collect::<Vec<usize>>()
        });
        let mut pass_constants = |until: usize, earliest: &mut [usize; 3], longest: &mut usize| {
            for place in next..until {
                if stream.constant_at(place - frame) != value {
                    earliest[2] = place + 1;
                }
                *longest = (place + 1 - latest(earliest)).max(*longest);
            }
            next = until + usize::from(until < frame + stream.frame_bits);
        };
        for placed in &stream.frame {
            let Piece { side, bits, .. } = stream.pieces[placed.piece as usize];
            let effect = &effects[placed.piece as usize];
            let place = |bit: usize| frame + stream.place_of(placed.start as usize + bit);
            by_lead.clear();
            by_lead.resize(bits + 1, NEVER);
            for (&start, &lead) in starts[side].iter().zip(&effect.leading) {
                by_lead[lead] = by_lead[lead].min(start);
            }
            for lead in (0..bits).rev() {
                by_lead[lead] = by_lead[lead].min(by_lead[lead + 1]);
            }
            for bit in 0..bits {
                pass_constants(place(bit), &mut earliest, &mut longest);
                let inner = effect.inner[bit].map_or(NEVER, |run| place(bit - run) + 1);
                earliest[side] = inner.min(by_lead[bit + 1]);
                longest = longest.max((place(bit) + 1).saturating_sub(latest(&earliest)));
            }
            let start = |run: &Option<usize>| run.map_or(NEVER, |run| place(bits - 1 - run) + 1);
            after.clear();
            after.extend(effect.trailing.iter().map(start));
            for &[from, to] in &effect.through {
                after[to] = after[to].min(starts[side][from]);
            }
            std::mem::swap(&mut starts[side], &mut after);
        }
        pass_constants(frame + stream.frame_bits, &mut earliest, &mut longest);
    }
    longest
}

fn latest(earliest: &[usize; 3]) -> usize {
    earliest[0].max(earliest[1]).max(earliest[2])
}

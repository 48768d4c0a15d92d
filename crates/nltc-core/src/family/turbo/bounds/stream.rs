//! A code's output as a sequence of pieces. A piece is what one encoder can send in one step, or in
//! part of its tail.

use crate::bits::low_mask;
use crate::family::turbo::{Termination, TurboCode};

/// A longer tail is cut into pieces of this many bits.
const PIECE_BITS: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub from: u8,
    pub to: u8,
    /// The bits sent, the first most significant.
    pub word: u128,
}

pub(super) struct Piece {
    pub side: usize,
    pub bits: usize,
    /// Those that enter one state are next to each other.
    pub branches: Vec<Branch>,
    /// For each state, the number of branches that enter it.
    pub arrivals: Vec<u16>,
    /// For each branch, its first state and its number of ones. Most windows need no more of it.
    pub weights: Vec<[u8; 2]>,
}

impl Piece {
    fn new(side: usize, bits: usize, states: usize, mut branches: Vec<Branch>) -> Self {
        branches.sort_by_key(|branch| branch.to);
        let mut arrivals = vec![0; states];
        for branch in &branches {
            arrivals[usize::from(branch.to)] += 1;
        }
        let weight = |branch: &Branch| [branch.from, branch.word.count_ones() as u8];
        Self {
            side,
            bits,
            arrivals,
            weights: branches.iter().map(weight).collect(),
            branches,
        }
    }
}

/// A piece, and the number of the body's bits before it.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub piece: u32,
    pub start: u32,
}

pub(super) struct Stream<'a> {
    pub code: &'a TurboCode,
    pub pieces: Vec<Piece>,
    pub frame: Vec<Placed>,
    pub states: [usize; 2],
    /// Whether a frame may start in any state, or only in zero.
    pub starts_anywhere: bool,
    pub body_bits: usize,
    pub frame_bits: usize,
}

impl<'a> Stream<'a> {
    pub fn of(code: &'a TurboCode) -> Option<Self> {
        if code.matching.is_some() {
            return None;
        }
        let sides = &code.encoders.constituents;
        let mut stream = Self {
            code,
            pieces: Vec::new(),
            frame: Vec::with_capacity(2 * code.steps()),
            states: sides.each_ref().map(|side| side.trellis.states()),
            starts_anywhere: code.encoders.termination == Termination::TailBiting,
            body_bits: 0,
            frame_bits: code.codeword_bits(),
        };
        let firsts = [0, 1].map(|side| stream.add_sections(side));
        for step in 0..code.steps() {
            for (first, schedule) in firsts.iter().zip(&code.schedules) {
                stream.place(first + schedule.section_at[step] as usize);
            }
        }
        for side in 0..2 {
            stream.add_tail(side);
        }
        Some(stream)
    }

    fn place(&mut self, piece: usize) {
        self.frame.push(Placed {
            piece: piece as u32,
            start: self.body_bits as u32,
        });
        self.body_bits += self.pieces[piece].bits;
    }

    /// Adds a piece for each of an encoder's sections, and returns the index of the first. Encoder
    /// 1's pieces include the systematic bits.
    fn add_sections(&mut self, side: usize) -> usize {
        let first = self.pieces.len();
        let trellis = &self.code.encoders.constituents[side].trellis;
        let ends = trellis.ends();
        let systematic = if side == 0 {
            self.code.encoders.systematic_bits()
        } else {
            0
        };
        for section in &self.code.schedules[side].sections {
            let table = &section.table;
            let branch = |(index, (&label, &to)): (usize, (&u64, &u8))| Branch {
                from: (index >> trellis.input_bits()) as u8,
                to,
                word: u128::from(index as u64 & low_mask(systematic)) << table.bits
                    | u128::from(label),
            };
            let branches = table.labels.iter().zip(&ends).enumerate().map(branch);
            let bits = (systematic + table.bits) as usize;
            self.pieces
                .push(Piece::new(side, bits, trellis.states(), branches.collect()));
        }
        first
    }

    /// Appends an encoder's tail. Its bits depend only on the state in which the data ended, so its
    /// branches stay in that state.
    fn add_tail(&mut self, side: usize) {
        let tail = &self.code.tails[side];
        for first in (0..tail.bits()).step_by(PIECE_BITS) {
            let bits = (tail.bits() - first).min(PIECE_BITS);
            let branch = |state: usize| Branch {
                from: state as u8,
                to: state as u8,
                word: tail.words[state].field(first, bits as u32).into(),
            };
            let states = (0..tail.words.len()).filter(|&state| tail.is_reachable[state]);
            let branches = states.map(branch).collect();
            self.pieces
                .push(Piece::new(side, bits, self.states[side], branches));
            self.place(self.pieces.len() - 1);
        }
    }

    /// Where in its frame a bit of the body is sent.
    pub fn place_of(&self, bit: usize) -> usize {
        let framing = &self.code.framing;
        let padded = (self.body_bits + framing.padding.bits) as u64;
        framing.sync.len() + (bit as u64 * padded / self.body_bits as u64) as usize
    }

    /// The number of body bits before a position in the stream.
    pub fn body_before(&self, place: usize) -> usize {
        let framing = &self.code.framing;
        let padded = (self.body_bits + framing.padding.bits) as u64;
        let within = (place % self.frame_bits).saturating_sub(framing.sync.len()) as u64;
        place / self.frame_bits * self.body_bits
            + (within * self.body_bits as u64).div_ceil(padded) as usize
    }

    /// The number of ones in sync words and padding before a position in the stream.
    pub fn constant_ones_before(&self, place: usize) -> usize {
        let framing = &self.code.framing;
        let within_frame = |place: usize| {
            let sync = &framing.sync[..place.min(framing.sync.len())];
            let padding = place - sync.len() - self.body_before(place);
            sync.iter().filter(|&&bit| bit).count() + usize::from(framing.padding.is_ones) * padding
        };
        place / self.frame_bits * within_frame(self.frame_bits)
            + within_frame(place % self.frame_bits)
    }

    /// The sync or padding bit at a position in the frame that is outside the body.
    pub fn constant_at(&self, place: usize) -> bool {
        let framing = &self.code.framing;
        framing
            .sync
            .get(place)
            .copied()
            .unwrap_or(framing.padding.is_ones)
    }

    /// A range of positions at which every window of this length repeats an earlier one, and so
    /// need not be searched.
    pub fn repetitive(&self, window: usize) -> std::ops::Range<usize> {
        let sides = &self.code.encoders.constituents;
        let period = self.code.encoders.period();
        // A start from state zero is forgotten after this many steps.
        let settled = period + sides[0].trellis.memory().max(sides[1].trellis.memory()) as usize;
        match self
            .frame
            .get(2 * settled)
            .filter(|_| self.code.framing.padding.bits == 0)
        {
            Some(placed) => {
                let end = self.code.framing.sync.len() + self.code.tail_start(0);
                self.place_of(placed.start as usize)..end.saturating_sub(window)
            }
            None => 0..0,
        }
    }
}

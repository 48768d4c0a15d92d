//! A shaped polar code, after Honda and Yamamoto, and its encoder.

use super::list::{BLOCK, ListDecoder};
use super::positions::Positions;
use super::transform::transform;
use crate::bits::Bits;
use crate::codec::{Crc, Framing, Scrambler};
use crate::error::{Error, Result, ensure};
use crate::numeric::significant;
use crate::seed::Seed;
use crate::simd::Backend;
use serde::{Deserialize, Serialize};
use std::sync::OnceLock;

/// The longest transform.
pub const MAX_LENGTH: usize = 1 << 22;
/// The LLR of a shortened bit, which is known to be zero. A few of these can be added without
/// saturating an `i16`.
pub(super) const KNOWN: i16 = 8000;
/// A code's density is measured on about this many bits. `MEASURED_FRAMES` limits the number of
/// frames that this takes.
const MEASURED_BITS: usize = 1 << 19;
const MEASURED_FRAMES: [usize; 2] = [2, 2048];

/// The width and polynomial, without its leading term, of each CRC that can select from a polar
/// decoder's list. Those of 6, 11 and 24 bits are 5G's, and that of 8 bits is LTE's.
const LIST_CHECKS: [(u32, u32); 9] = [
    (0, 0),
    (4, 0x3),
    (6, 0x21),
    (8, 0x9b),
    (11, 0x621),
    (16, 0x1021),
    (20, 0x8_3a75),
    (24, 0xb2_b117),
    (32, 0x04c1_1db7),
];

/// The CRC of `bits` bits by which the decoder selects from its list.
pub fn list_check(bits: u32) -> Result<Crc> {
    let Some(&(_, polynomial)) = LIST_CHECKS.iter().find(|check| check.0 == bits) else {
        let cause = format!("a polar code cannot have {bits} check bits");
        return Err(Error::new(cause, "use 0, 4, 6, 8, 11, 16, 20, 24 or 32"));
    };
    Ok(Crc::plain(bits, polynomial))
}

/// Everything that fixes a polar code's bits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PolarParts {
    /// The length of the transform, a power of two.
    pub length: usize,
    /// The inputs that carry the message and then its check bits. An input that is in neither
    /// `data` nor `shaping` is frozen.
    pub data: Positions,
    /// The inputs that the encoder chooses in order to reach the ones density.
    pub shaping: Positions,
    /// Shortened outputs are always zero, and punctured ones may be anything. Neither are sent.
    pub shortened: Positions,
    pub punctured: Positions,
    /// The width of the CRC by which the decoder picks from its list.
    pub check_bits: u32,
    pub encoder_list: usize,
    /// The target weight. The encoder sends the word in its list whose weight is nearest to this.
    /// It lists low-weight words, or high-weight ones if this is over half of the bits sent.
    pub weight: usize,
    pub scrambler: Option<Scrambler>,
    #[serde(default, skip_serializing_if = "Framing::is_plain")]
    pub framing: Framing,
}

/// A shaped polar code whose parts have been validated.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "PolarParts", into = "PolarParts")]
pub struct PolarCode {
    parts: PolarParts,
    pub(super) check: Crc,
    pub(super) sent: Positions,
    /// The transform of the frozen inputs' pseudo-random values, which is XORed into every
    /// codeword.
    pub(super) coset: Bits,
    density: OnceLock<f64>,
}

impl PolarCode {
    pub fn new(parts: PolarParts) -> Result<Self> {
        let length = parts.length;
        let check = list_check(parts.check_bits)?;
        parts.check()?;
        let shortened = parts.shortened.mask(length);
        let unsent = shortened.combine(&parts.punctured.mask(length), |a, b| a | b);
        let free = parts.free();
        let pattern = Scrambler::default().apply(&Bits::zeros(length));
        let frozen = pattern.combine(&free.combine(&shortened, |a, b| a | b), |a, b| a & !b);
        Ok(Self {
            check,
            sent: Positions::of(unsent.iter().map(|is_unsent| !is_unsent)),
            coset: transform(&frozen),
            density: OnceLock::new(),
            parts,
        })
    }

    pub fn parts(&self) -> &PolarParts {
        &self.parts
    }

    /// The length of the message: the data and any packet CRC.
    pub(super) fn message_bits(&self) -> usize {
        self.parts.data.count() - self.parts.check_bits as usize
    }

    pub(super) fn whitened(&self, message: Bits) -> Bits {
        match self.parts.scrambler {
            Some(scrambler) => scrambler.apply(&message),
            None => message,
        }
    }

    /// Adds the scrambler under which constant data comes nearest to the code's density.
    pub fn scrambled(mut self) -> Self {
        let shaper = std::cell::RefCell::new(self.shaper());
        let encode = |message: &Bits| self.word_of(message, &mut shaper.borrow_mut());
        // Shaping makes a word far costlier to encode than a turbo code's, so the search is
        // shorter.
        let effort = if self.parts.shaping.count() > 0 {
            0.02
        } else {
            0.2
        };
        let scrambler =
            Scrambler::for_idle_data(self.message_bits(), self.body_density(), effort, encode);
        self.parts.scrambler = Some(scrambler);
        self
    }

    pub fn with_scrambler(mut self, scrambler: Option<Scrambler>) -> Self {
        self.parts.scrambler = scrambler;
        self
    }

    pub fn framed(mut self, framing: Framing) -> Self {
        self.parts.framing = framing;
        self
    }

    /// Makes the list decoder with which the encoder chooses the shaping bits.
    pub(super) fn shaper(&self) -> ListDecoder {
        let free = self.parts.shaping.mask(self.parts.length);
        ListDecoder::new(&free, self.parts.encoder_list, Backend::fastest())
    }

    /// Encodes a scrambled message, without any framing.
    pub(super) fn word_of(&self, message: &Bits, shaper: &mut ListDecoder) -> Bits {
        let PolarParts { length, weight, .. } = self.parts;
        let inputs = self
            .parts
            .data
            .scatter(&self.check.appended(message), length);
        let unshaped = transform(&inputs).combine(&self.coset, |a, b| a ^ b);
        if self.parts.shaping.count() == 0 {
            return self.sent.gather(&unshaped);
        }
        // The XOR of the shaping word and the unshaped word is sent, so the shaping word nearest to
        // the unshaped one leaves the fewest ones. A dense code seeks the farthest instead.
        let is_bright = 2 * weight > self.sent.count();
        let mut llrs = vec![0; length];
        for at in self.sent.iter() {
            llrs[at] = if unshaped.bit(at) == is_bright { 1 } else { -1 };
        }
        for at in self.parts.shortened.iter() {
            llrs[at] = KNOWN;
        }
        let survivors = shaper.run(&llrs);
        let word = |survivor| {
            let shaped = shaper.word(survivor).combine(&unshaped, |a, b| a ^ b);
            self.sent.gather(&shaped)
        };
        let extreme = word(&survivors[0]);
        let room = if is_bright {
            extreme.ones().saturating_sub(weight)
        } else {
            weight.saturating_sub(extreme.ones())
        };
        // A survivor's metric is the difference between its weight and the best survivor's.
        let nearest = survivors
            .iter()
            .min_by_key(|survivor| usize::from(survivor.metric).abs_diff(room));
        nearest.map_or(extreme, word)
    }

    /// The share of ones without any framing. No formula gives it, so it is measured.
    pub fn body_density(&self) -> f64 {
        *self
            .density
            .get_or_init(|| self.measured_density(MEASURED_BITS))
    }

    pub(super) fn measured_density(&self, bits: usize) -> f64 {
        if self.parts.shaping.count() == 0 {
            return 0.5;
        }
        let frames = (bits / self.parts.length).clamp(MEASURED_FRAMES[0], MEASURED_FRAMES[1]);
        let mut shaper = self.shaper();
        let mut rng = Seed::new(0).child("polar density").rng();
        let mut weight = |_| {
            let message = Bits::random(self.message_bits(), &mut rng);
            self.word_of(&message, &mut shaper).ones()
        };
        let ones: usize = (0..frames).map(&mut weight).sum();
        let density = ones as f64 / (frames * self.sent.count()) as f64;
        significant(density.clamp(1e-6, 1.0 - 1e-4), 4)
    }
}

impl PolarParts {
    /// A mask of the inputs that are not frozen, which a decoder must find.
    pub(super) fn free(&self) -> Bits {
        let shaping = self.shaping.mask(self.length);
        self.data.mask(self.length).combine(&shaping, |a, b| a | b)
    }

    fn check(&self) -> Result<()> {
        let length = self.length;
        ensure!(
            length.is_power_of_two() && (BLOCK..=MAX_LENGTH).contains(&length),
            "a polar transform cannot have length {length}",
            "use a power of two from {BLOCK} to the limit of {MAX_LENGTH}, and shorten or puncture it"
        );
        super::checked_list(self.encoder_list as u64)?;
        let sets = [&self.data, &self.shaping, &self.shortened, &self.punctured];
        ensure!(
            sets.iter().all(|set| set.iter().all(|at| at < length)),
            "a position is past the end of the transform",
            "count its {length} positions from 0"
        );
        let free = self.free();
        let shortened = self.shortened.mask(length);
        ensure!(
            free.ones() == self.data.count() + self.shaping.count(),
            "a position is in both `data` and `shaping`",
            "give it to one of them"
        );
        ensure!(
            self.punctured.iter().all(|at| !shortened.bit(at)),
            "a position is both shortened and punctured",
            "give it to one of them"
        );
        // Output j is the XOR of the inputs i with `i & j == j`, so all of those must be zero.
        for at in self.shortened.iter() {
            let mut above = (0..length.ilog2()).map(|bit| at | 1 << bit);
            ensure!(
                !free.bit(at) && above.all(|other| shortened.bit(other)),
                "shortened position {at} is not always zero",
                "keep it out of `data` and `shaping`, and shorten every position that has all its binary ones"
            );
        }
        let sent = length - self.shortened.count() - self.punctured.count();
        let carried = self.data.count();
        let checks = self.check_bits as usize + self.framing.crc_bits();
        ensure!(
            carried > checks,
            "{carried} data positions leave no room beside {checks} check bits",
            "add data positions, or use fewer check bits"
        );
        ensure!(
            carried <= sent && self.weight <= sent,
            "{sent} bits are sent, which is too few for {carried} data positions or that weight",
            "puncture less, or lower the weight"
        );
        Ok(())
    }
}

impl TryFrom<PolarParts> for PolarCode {
    type Error = Error;

    fn try_from(parts: PolarParts) -> Result<Self> {
        Self::new(parts)
    }
}

impl From<PolarCode> for PolarParts {
    fn from(code: PolarCode) -> Self {
        code.parts
    }
}

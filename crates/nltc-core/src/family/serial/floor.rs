//! An estimate of the error floor, as a union bound averaged over interleavers.
//!
//! One wrong input leaves the inner trellis in a wrong state, and a second one nearby can end that
//! error. So a word of the outer code is confused with the sent one if the interleaver happens to put
//! its bits in close pairs. The spread interleaver seldom pairs a word's bits with each other, so the
//! largest terms are those in which two words of one weight pair off.
//!
//! Labels that repeat are at distance 0, so such a floor remains even without noise.

use super::interleaver::spreads;
use super::{LabelTrellis, Section, Serial, code_bits};
use crate::channel::Channel;

/// Words are counted up to this weight, less one.
const WEIGHTS: usize = 11;
/// Words are counted if they start in the first `STARTS` steps, and last for up to `LONGEST` steps.
const STARTS: usize = 60;
const LONGEST: usize = 100;
/// Pairs of wrong inputs are counted up to this many labels apart.
const MOST_LABELS: usize = 60;
/// The share of a word's pairs of bits that are too far apart for the interleaver to separate.
const UNSPREAD: f64 = 0.02;

/// The number of an outer code's shortest words that start at one step, by their weight.
pub(super) type Spectrum = [f64; WEIGHTS];

pub(super) fn spectrum(section: &Section) -> Spectrum {
    let states = 1 << section.memory();
    let mut words = [0.0; WEIGHTS];
    let mut paths = vec![[0.0; WEIGHTS]; states];
    let mut puncturing = section.puncturing();
    for step in 0..STARTS + LONGEST {
        let generators = &section.generators[puncturing.advance()..];
        paths[0] = [0.0; WEIGHTS];
        paths[0][0] = f64::from(u8::from(step < STARTS)) / STARTS as f64;
        let mut next = vec![[0.0; WEIGHTS]; states];
        for branch in 1..2 * states {
            let output = |generator: &u32| (generator & branch as u32).count_ones() as usize % 2;
            let added: usize = generators.iter().map(output).sum();
            for weight in added..WEIGHTS {
                next[branch / 2][weight] += paths[branch % states][weight - added];
            }
        }
        paths = next;
        for (words, ended) in words.iter_mut().zip(paths[0]) {
            *words += ended;
        }
    }
    words
}

/// A bound on the probability that two wrong inputs at random places are confused with the right ones.
#[derive(Clone, Copy)]
pub(super) struct Pairing {
    any: f64,
    /// The same for two bits of one word, which the interleaver keeps apart.
    within_word: f64,
}

impl Pairing {
    /// That of a frame of `code_bits` inputs.
    pub fn of(trellis: &LabelTrellis, code_bits: usize, bhattacharyya: f64) -> Self {
        let confusions = confusions(trellis, bhattacharyya);
        let (bits, feedback) = (trellis.bits(), trellis.feedback_bits());
        let states = feedback.len();
        let (mut all, mut distant) = (0.0, 0.0);
        for first in 0..bits {
            // The filter is linear, so this follows the difference between two of its runs.
            let (mut state, mut difference, mut filled) = (1, 1, first + 1);
            let mut earlier = 1.0;
            for distance in 1..MOST_LABELS * bits {
                if filled == bits {
                    earlier *= confusions[difference];
                    (difference, filled) = (0, 0);
                }
                let output = feedback[state];
                if (2 * state + (output ^ 1)) % states == 0 {
                    let confusion = earlier * confusions[difference << (bits - filled)];
                    all += confusion;
                    if distance >= spreads(code_bits)[1] {
                        distant += confusion;
                    }
                }
                state = (2 * state + output) % states;
                (difference, filled) = (2 * difference + output, filled + 1);
            }
        }
        let scale = 2.0 / (bits as f64 * code_bits as f64);
        Self {
            any: scale * all,
            within_word: scale * distant.max(UNSPREAD * all),
        }
    }

    /// The floor due to single words and that due to two words, for these counts of words in a frame.
    pub fn floors(self, words: Spectrum) -> [f64; 2] {
        let [mut singles, mut doubles] = [0.0; 2];
        let [mut single, mut double] = [1.0, 0.5];
        for (weight, count) in words.into_iter().enumerate().skip(1) {
            // The odd bit of a word pairs with the end of the frame.
            if weight % 2 == 1 {
                single *= weight as f64 * self.within_word;
            }
            double *= weight as f64 * self.any;
            singles += count * single;
            doubles += count * count * double;
        }
        [singles, doubles]
    }
}

/// For each difference between two of the filter's outputs, the mean Bhattacharyya bound on confusing
/// their labels.
fn confusions(trellis: &LabelTrellis, bhattacharyya: f64) -> Vec<f64> {
    let powers = powers(bhattacharyya, trellis.slots());
    let labels = trellis.labels();
    let mean = |difference: usize| {
        let distance = |output: usize| labels[output].distance(&labels[output ^ difference]);
        let sum: f64 = (0..labels.len()).map(|own| powers[distance(own)]).sum();
        sum / labels.len() as f64
    };
    (0..labels.len()).map(mean).collect()
}

/// The powers of `base` from 0 to `most`.
pub(super) fn powers(base: f64, most: usize) -> Vec<f64> {
    let powers = std::iter::successors(Some(1.0), |power| Some(power * base));
    powers.take(most + 1).collect()
}

/// The estimated FER of the floor of `code` on `channel`.
pub(super) fn fer(code: &Serial, channel: &Channel) -> f64 {
    let mut words = [0.0; WEIGHTS];
    for section in &code.outer {
        for (words, per_step) in words.iter_mut().zip(spectrum(section)) {
            *words += per_step * section.data_bits as f64;
        }
    }
    let pairing = Pairing::of(
        &code.trellis,
        code_bits(&code.outer),
        channel.bhattacharyya(),
    );
    let [singles, doubles] = pairing.floors(words);
    (singles + doubles).min(1.0)
}

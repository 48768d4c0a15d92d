//! The layers around the two encoders.
//!
//! Data gets any CRC, and is then the message. That is scrambled, matched to a constant weight and
//! given an outer code's parity, and the encoders take the result. What they send is rate-matched
//! or reordered, and is then the body, to which padding and a sync word are added.

use super::{Path, TurboCode};
use crate::bits::Bits;
use crate::channel::Received;
use crate::codec::{Codebook, Guess};
use std::borrow::Cow;

/// A message's bit depends on its matcher's word up to about this many bits past its own place.
const LOOKAHEAD: usize = 16;

/// A scrambled message, from a decoder's decisions.
pub(super) struct Unwrapped {
    pub message: Bits,
    /// Whether a layer vouches for it or has found it wrong. Absent if none can say.
    pub verdict: Option<bool>,
}

impl TurboCode {
    /// The data and any CRC.
    #[doc(hidden)]
    pub fn message_bits(&self) -> usize {
        match (self.matcher, &self.outer) {
            (Some(matcher), _) => matcher.info_bits,
            (None, Some(outer)) => outer.info_bits,
            (None, None) => self.inner_bits(),
        }
    }

    #[doc(hidden)]
    pub fn codeword(&self, data: &Bits) -> Bits {
        self.framing.wrap(self.body_along(&self.path(data)))
    }

    /// Whether the decoder tries again on a frame that the outer code finds wrong.
    #[doc(hidden)]
    pub fn retries(&self) -> bool {
        self.outer.as_ref().is_some_and(|outer| outer.retries)
    }

    pub(super) fn codebook(&self) -> Codebook<'_> {
        Codebook {
            info_bits: self.info_bits(),
            density: self.body_density(),
            is_scrambled: self.scrambler.is_some(),
            framing: Some(&self.framing),
        }
    }

    /// What the encoders took, once any outer code has corrected `decided`. Absent if it cannot.
    pub(super) fn corrected(&self, decided: &Bits) -> Option<Bits> {
        let Some(outer) = &self.outer else {
            return Some(decided.clone());
        };
        let word = outer.encode(&outer.decode(decided)?);
        // Padding is read from past the end, as zeros.
        Some(word.slice(0, decided.len()))
    }

    /// Scrambles a message, or unscrambles it, if the code has a scrambler.
    #[doc(hidden)]
    pub fn whitened(&self, message: &Bits) -> Bits {
        self.scrambler
            .map_or_else(|| message.clone(), |scrambler| scrambler.apply(message))
    }

    /// The branches that `data` takes.
    pub(crate) fn path(&self, data: &Bits) -> Path {
        self.path_of_message(&self.whitened(&self.framing.sealed(data)))
    }

    /// The same for a scrambled message.
    pub(super) fn path_of_message(&self, message: &Bits) -> Path {
        let mut word = Cow::Borrowed(message);
        if let Some(matcher) = self.matcher {
            word = Cow::Owned(matcher.word(&word));
        }
        if let Some(outer) = &self.outer {
            word = Cow::Owned(outer.encode(&word));
        }
        // Padding is read from past the end, as zeros.
        Path::new(self, &word)
    }

    pub(crate) fn body_along(&self, path: &Path) -> Bits {
        let word = path.codeword(self);
        match &self.matching {
            Some(matching) => matching.select(&word),
            None => word,
        }
    }

    /// The evidence on the bits that the encoders sent, in their order.
    pub(super) fn restored<'a>(&self, received: &'a Received) -> Cow<'a, Received> {
        let body = self.framing.strip(received);
        match &self.matching {
            Some(matching) => Cow::Owned(matching.restore(&body)),
            None => body,
        }
    }

    pub(super) fn guess(&self, decided: &Bits, iterations: u32) -> Guess {
        let message = self.unwrapped(decided).message;
        self.framing.opened(&self.whitened(&message), iterations)
    }

    /// The data's posteriors, from those of the bits that the encoders took.
    pub(super) fn data_llrs(&self, mut llrs: Vec<f32>, decided: &Bits) -> Vec<f32> {
        let Unwrapped { message, verdict } = self.unwrapped(decided);
        let data = self.whitened(&message).slice(0, self.info_bits());
        if let Some(matcher) = self.matcher {
            llrs = sizes_after_matcher(&llrs[..matcher.length], matcher.info_bits, verdict);
            let signed = |(size, is_one): (f32, bool)| if is_one { -size } else { size };
            return llrs.into_iter().zip(data.iter()).map(signed).collect();
        }
        // The scrambler turns some bits over, and so do an outer code's corrections.
        let flips = data.combine(decided, |a, b| a ^ b);
        let flipped = |(llr, is_flipped): (f32, bool)| if is_flipped { -llr } else { llr };
        llrs.into_iter().zip(flips.iter()).map(flipped).collect()
    }

    /// `decided` is what the encoders are thought to have taken.
    pub(super) fn unwrapped(&self, decided: &Bits) -> Unwrapped {
        let mut verdict = None;
        let word = match &self.outer {
            Some(outer) => {
                let corrected = outer.decode(decided);
                verdict = Some(corrected.is_some());
                corrected.unwrap_or_else(|| decided.slice(0, outer.info_bits))
            }
            None => decided.clone(),
        };
        let Some(matcher) = self.matcher else {
            return Unwrapped {
                message: word,
                verdict,
            };
        };
        Unwrapped {
            message: matcher.message(&word),
            verdict: if word.ones() == matcher.weight {
                verdict
            } else {
                Some(false)
            },
        }
    }
}

/// The sizes of the LLRs of a message of `bits`, from those of its matcher's word. After the word's
/// first wrong bit, half of the message's are wrong.
fn sizes_after_matcher(word: &[f32], bits: usize, verdict: Option<bool>) -> Vec<f32> {
    let mut doubt = 0.0;
    let mut add = |llr: &f32| {
        doubt += 1.0 / (1.0 + libm::exp(f64::from(llr.abs())));
        doubt
    };
    let doubts: Vec<f64> = word.iter().map(&mut add).collect();
    let scale = match verdict {
        Some(false) => (1.0 / doubt.max(1e-300)).max(1.0),
        Some(true) => (1e-4 / doubt.max(1e-300)).min(1.0),
        None => 1.0,
    };
    let size = |bit: usize| {
        let place = ((bit + LOOKAHEAD) * word.len() / bits).min(word.len() - 1);
        let wrong = (scale * doubts[place] / 2.0).clamp(1e-30, 0.499);
        libm::log((1.0 - wrong) / wrong) as f32
    };
    (0..bits).map(size).collect()
}

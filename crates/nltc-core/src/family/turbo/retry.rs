//! More tries at a nearly decoded frame that its outer code finds wrong.
//!
//! In an error floor, the turbo decoder has settled on a neighbour of the word that was sent, or
//! the two constituents have each other trapped. Damped max-log decoding of dithered LLRs takes
//! other routes. After some iterations the outer code tries every route's decisions, also with
//! their least sure bits turned over, and the first of its words that explains what was received is
//! taken.

use super::int16::{self, Damping, Frames, LANES, Plan};
use super::{Path, TurboCode};
use crate::bits::Bits;
use crate::channel::Received;
use crate::codec::{Arithmetic, Backend, Fit};
use crate::seed::Seed;
use rand::RngExt;
use std::sync::Arc;

/// A frame with more than this share of its symbols in doubt, and more than this many, was lost in
/// the waterfall.
const NEAR_SHARE: f64 = 0.02;
const NEAR_SYMBOLS: f64 = 8.0;
/// The iterations after which the outer code is asked.
const LOOKS: [u32; 8] = [3, 4, 5, 6, 8, 12, 16, 24];
/// The last lane's dither is up to this share of the LLRs' mean size. The first lane has none.
const MOST_DITHER: f32 = 0.5;
/// In that mean an LLR counts for no more than this, in the decoder's steps, since some are
/// certain.
const LARGE_LLR: u8 = 32;

pub(super) struct Retry {
    code: Arc<TurboCode>,
    backend: Backend,
    /// Made when a frame first needs them.
    lanes: Option<Box<Frames<LANES>>>,
}

impl Retry {
    pub fn new(code: Arc<TurboCode>, backend: Backend) -> Self {
        Self {
            code,
            backend,
            lanes: None,
        }
    }

    /// Whether a frame with this many wrong symbols expected has a chance.
    pub fn is_near(&self, doubt: f64) -> bool {
        doubt < NEAR_SYMBOLS.max(NEAR_SHARE * self.code.symbols as f64)
    }

    /// What the encoders took, if `decided` is not within the outer code's reach of that and a try
    /// finds it.
    pub fn run(&mut self, decided: &Bits, received: &Received) -> Option<Bits> {
        let code = &*self.code;
        let outer = code.outer.as_ref()?;
        let corrected = |decided: &Bits| {
            Some(
                outer
                    .encode(&outer.decode(decided)?)
                    .slice(0, decided.len()),
            )
        };
        let explains = |word: &Bits| {
            let body = code.body_along(&Path::new(code, word));
            Fit::of(&body, code.body_density(), &code.framing.strip(received))
                .is_convincing(code.info_bits())
        };
        if corrected(decided).is_some_and(|word| word == *decided || explains(&word)) {
            return None;
        }
        if self.lanes.is_none() {
            let plan = Plan::new(self.code.clone());
            self.lanes = plan.fits_lanes().then(|| {
                Box::new(Frames::new(Arc::new(plan), self.backend).damped(Damping::PROPORTIONAL))
            });
        }
        let lanes = self.lanes.as_mut()?;
        for (lane, llrs) in dithered(received).iter().enumerate() {
            lanes.load(lane, llrs);
        }
        for iteration in 1..=LOOKS[LOOKS.len() - 1] {
            lanes.iterate(Arithmetic::Int16MaxLog, true);
            for lane in (0..LANES).filter(|_| LOOKS.contains(&iteration)) {
                let mut tries = turned_over(&lanes.input_llrs(lane), outer.corrects).into_iter();
                if let Some(word) = tries.find_map(|bits| corrected(&bits).filter(explains)) {
                    return Some(word);
                }
            }
        }
        None
    }
}

/// Each lane's input. The dither is the same for every frame, so a result depends on its frame
/// alone.
fn dithered(received: &Received) -> [Vec<i8>; LANES] {
    let mut llrs = Vec::new();
    int16::quantise(received, &mut llrs);
    let sizes = llrs
        .iter()
        .map(|llr| u64::from(llr.unsigned_abs().min(LARGE_LLR)));
    let mean = sizes.sum::<u64>() as f32 / llrs.len() as f32;
    let mut rng = Seed::new(0).child("dither").rng();
    std::array::from_fn(|lane| {
        let most = (MOST_DITHER * mean * lane as f32 / (LANES - 1) as f32).ceil() as i8;
        let moved = |llr: &i8| {
            llr.saturating_add(rng.random_range(-most..=most))
                .max(-i8::MAX)
        };
        llrs.iter().map(moved).collect()
    })
}

/// The decisions as they are, and with their least sure `corrects` bits turned over, and then twice
/// as many. One of them is within reach if the wrong bits are the least sure, and at most three
/// times as many.
fn turned_over(llrs: &[i16], corrects: usize) -> [Bits; 3] {
    let decided = Bits::from_words(llrs.len(), |word| {
        let signs = llrs[64 * word..].iter().take(64).enumerate();
        signs.fold(0, |word, (at, &llr)| word | u64::from(llr < 0) << (63 - at))
    });
    let mut weakest: Vec<u64> = (0..)
        .zip(llrs)
        .map(|(at, llr)| u64::from(llr.unsigned_abs()) << 32 | at)
        .collect();
    let most = (2 * corrects).min(llrs.len() - 1);
    weakest.select_nth_unstable(most).0.sort_unstable();
    [0, most / 2, most].map(|count| {
        let mut flips = Bits::zeros(llrs.len());
        for &ranked in &weakest[..count] {
            flips.set(ranked as u32 as usize);
        }
        decided.combine(&flips, |a, b| a ^ b)
    })
}

#[cfg(test)]
mod tests {
    use crate::channel::Channel;
    use crate::codec::Backend;
    use crate::family::turbo::{Bch, Interleaver, TurboCode, lte};
    use crate::seed::Seed;
    use crate::simulate::run_frames;

    #[test]
    fn retries_clear_a_floor_and_lose_no_frame_on_any_back_end() {
        let outer = Bch::new(200, 2).unwrap();
        let inner =
            TurboCode::assemble(lte::encoders(), Interleaver::random(outer.length(), 1)).unwrap();
        let run = |retries: bool, frames: u64, backend: Backend| {
            let outer = Some(outer.clone().retrying(retries));
            let code = TurboCode {
                outer,
                ..inner.clone()
            };
            let channel = Channel::awgn(1.9, code.rate()).unwrap();
            run_frames(
                &code.into(),
                channel,
                frames,
                Default::default(),
                Seed::new(1),
                backend,
            )
            .unwrap()
        };
        let [plain, retried] =
            [false, true].map(|retries| run(retries, 12_000, Backend::fastest()));
        let mut saved = Vec::new();
        for (frame, (plain, retried)) in plain.iter().zip(&retried).enumerate() {
            assert!(plain.bit_errors > 0 || retried.bit_errors == 0);
            saved.extend((plain.bit_errors > 0 && retried.bit_errors == 0).then_some(frame));
        }
        let lost = retried.iter().filter(|frame| frame.bit_errors > 0).count();
        assert!(
            saved.len() >= 10 && saved.len() > lost,
            "{} saved, {lost} lost",
            saved.len()
        );
        for backend in Backend::testable() {
            assert_eq!(
                run(true, saved[1] as u64 + 1, backend),
                retried[..=saved[1]]
            );
        }
    }
}
